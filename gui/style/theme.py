"""Light and dark colours. Status and curve colours follow Okabe and Ito's colour-blind-safe set."""

from collections.abc import Mapping
from dataclasses import dataclass

from PySide6.QtCore import QSettings, Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

APPEARANCES = ("System", "Light", "Dark")


@dataclass(frozen=True)
class Theme:
    window: str
    paper: str
    ink: str
    muted: str
    line: str
    grid: str
    accent: str
    error: str
    warning: str
    note: str
    status: Mapping[str, str]
    series: tuple[str, ...]

    def tint(self, colour: str, share: float) -> QColor:
        """`colour` thinned with the paper."""
        paper, ink = QColor(self.paper), QColor(colour)
        pairs = ((paper.red(), ink.red()), (paper.green(), ink.green()), (paper.blue(), ink.blue()))
        return QColor(*(round(a + share * (b - a)) for a, b in pairs))


LIGHT = Theme(
    window="#f2f3f5",
    paper="#ffffff",
    ink="#1d2430",
    muted="#626b78",
    line="#d3d7dd",
    grid="#e6e9ed",
    accent="#1f6feb",
    error="#c62828",
    warning="#9a6700",
    note="#fff8dc",
    status={"up": "#0072b2", "degraded": "#c98a00", "down": "#cc4400"},
    series=("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#7a52c7"),
)
DARK = Theme(
    window="#26292f",
    paper="#1b1d22",
    ink="#e4e7ec",
    muted="#9ba3af",
    line="#3d424b",
    grid="#2c3037",
    accent="#5c9dff",
    error="#ff7b72",
    warning="#e3b341",
    note="#35321f",
    status={"up": "#56b4e9", "degraded": "#f0c442", "down": "#ff8246"},
    series=("#56b4e9", "#ff8246", "#2fcf9f", "#e39cc3", "#f0c442", "#8f9dff", "#bbbbbb", "#b48cff"),
)

_current = LIGHT


def current() -> Theme:
    return _current


def appearance() -> str:
    return str(QSettings().value("appearance", "System"))


def set_appearance(name: str) -> None:
    QSettings().setValue("appearance", name)
    apply()


def apply() -> None:
    """Widgets that paint themselves follow by handling QEvent.PaletteChange."""
    global _current
    system_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = {"Light": LIGHT, "Dark": DARK}.get(appearance(), DARK if system_dark else LIGHT)
    QApplication.setPalette(_palette(_current))
    boxes = _palette(_current)
    if _current is DARK:  # Fusion outlines a check box in a shade darker than the window
        boxes.setColor(QPalette.ColorRole.Base, _current.tint(_current.muted, 0.45))
    QApplication.setPalette(boxes, "QCheckBox")  # type: ignore[arg-type]


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.window), QColor(theme.window))
    role = QPalette.ColorRole
    colours: dict[QPalette.ColorRole, str | QColor] = {
        role.Base: theme.paper,
        role.AlternateBase: theme.tint(theme.window, 0.6),
        role.ToolTipBase: theme.paper,
        role.Highlight: theme.accent,
        role.Accent: theme.accent,
        role.HighlightedText: theme.paper,
        role.Link: theme.accent,
        role.PlaceholderText: theme.muted,
        role.Mid: theme.line,
    }
    texts = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for key, colour in (colours | dict.fromkeys(texts, theme.ink)).items():
        palette.setColor(key, QColor(colour))
    for key in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, key, theme.tint(theme.muted, 0.7))
    return palette
