"""Examples and icons."""

from pathlib import Path

ICONS = Path(__file__).parent / "icons"


def examples() -> list[Path]:
    """In gallery order."""
    return sorted((Path(__file__).parent / "examples").glob("*.markov"))
