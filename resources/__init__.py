"""Examples, icons, fonts, the report's template and the manual."""

import site
import sys
from pathlib import Path

_HERE = Path(__file__).parent

ICONS = _HERE / "icons"
FONTS = _HERE / "fonts"
NOTICES = _HERE / "NOTICES.txt"  # only in a download, which includes other software
DESKTOP = _HERE / "desktop"
REPORT = _HERE / "report" / "report.html"

_PAGE_ORDER = (
    "tutorial installing editor expressions results templates studies lifetimes phases systems "
    "durations fitting classroom lecture importing exporting open-psa command-line python api "
    "file-format methods verify performance architecture development"
)


def examples() -> list[Path]:
    """In gallery order."""
    return sorted((_HERE / "examples").glob("*.markov"))


def manual() -> Path:
    """Beside the code in a checkout or a frozen folder, and under share/ once installed."""
    shared = (Path(prefix or "", "share/doc/sojourn") for prefix in (sys.prefix, site.USER_BASE))
    places = [_HERE.parent / "docs", *shared]
    return next((place for place in places if (place / "tutorial.md").is_file()), places[0])


def manual_pages() -> list[Path]:
    return [page for name in _PAGE_ORDER.split() if (page := manual() / f"{name}.md").is_file()]
