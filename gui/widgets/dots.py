"""The dots that stand for tokens."""

from collections.abc import Iterable

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from gui.style import theme


def paint_dots(painter: QPainter, places: Iterable[complex | None], radius: float) -> None:
    colours = theme.current()
    painter.setPen(QPen(QColor(colours.paper), 2) if radius > 5 else Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colours.series[7]))
    for place in places:
        if place is not None:
            painter.drawEllipse(QPointF(place.real, place.imag), radius, radius)
