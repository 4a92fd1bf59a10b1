"""Dots that sit in states and travel along arrows."""

import cmath
from collections.abc import Iterable

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from gui import theme
from gui.canvas.items import point
from gui.canvas.scene import Scene


def on_arrow(scene: Scene, arrow: int, share: float) -> complex | None:
    item = scene.arrows.get(arrow)
    return item.route.curve.at(min(max(share, 0), 1)) if item else None


def on_rim(scene: Scene, state: str) -> complex | None:
    shape = scene.router.shapes.get(state)
    return shape and shape.rim(-1j) + 3j


def in_state(scene: Scene, state: str, token: int, count: int) -> complex | None:
    """Each token has its own spot, in a ring that leaves the name readable."""
    if (shape := scene.router.shapes.get(state)) is None:
        return None
    direction = cmath.rect(1, token * 2.399963)  # the golden angle spreads any run of tokens evenly
    return shape.rim(direction) + direction * (3 + 13 * token / count)


def paint_dots(painter: QPainter, places: Iterable[complex | None], radius: float) -> None:
    colours = theme.current()
    painter.setPen(QPen(QColor(colours.paper), 2) if radius > 5 else Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colours.series[7]))
    for place in places:
        if place is not None:
            painter.drawEllipse(point(place), radius, radius)
