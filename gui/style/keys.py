"""Keys that differ from one system to another."""

import platform
import re

_MAC_SIGNS = {"Alt+": "⌥", "Shift+": "⇧", "Ctrl+": "⌘"}  # in the order that macOS writes them


def _on_a_mac() -> bool:
    return platform.system() == "Darwin"


def panel_key(number: int) -> str:
    """Option and a digit types [ ] { } on many European Macs, so there it takes Command too."""
    return f"Ctrl+Alt+{number}" if _on_a_mac() else f"Alt+{number}"


def in_native_words(text: str) -> str:
    """Help is written with the keys of Windows and Linux."""
    if not _on_a_mac():
        return text
    text = re.sub(r"(?<!\+)\bAlt\+(\d)\b", lambda match: panel_key(int(match[1])), text)
    return re.sub(
        r"\b(?:(?:Ctrl|Alt|Shift)\+)+",
        lambda match: "".join(sign for key, sign in _MAC_SIGNS.items() if key in match[0]),
        text,
    )
