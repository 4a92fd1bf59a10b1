"""The font of diagrams and exports. It comes with Sojourn, so figures are alike on every system."""

from functools import cache

from PySide6.QtGui import QFont, QFontDatabase

import resources

_FAMILY = "DejaVu Sans"
_USUAL_SIZE = 12  # pixels


@cache
def _load() -> None:
    for path in sorted(resources.FONTS.glob("*.ttf")):
        # From memory, since Qt cannot open a font by every path that Windows allows.
        QFontDatabase.addApplicationFontFromData(path.read_bytes())


def for_figures(pixels: int = _USUAL_SIZE) -> QFont:
    _load()
    font = QFont(_FAMILY)
    font.setPixelSize(pixels)
    return font
