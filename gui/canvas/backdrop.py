"""A picture of a crowded diagram, which is only shifted while the view pans or a few items move."""

from collections.abc import Callable, Hashable, Sequence, Set
from typing import Any

from PySide6.QtCore import QPointF, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPainter, QTransform

from gui.canvas.atlas import Atlas
from gui.canvas.geometry import Bounds

_MARGIN = 0.4  # of the view, on each side
_MOST_LEFT_OUT = 3000


class Backdrop:
    def __init__(self) -> None:
        self._image, self._covered = QImage(), QRectF()
        self._shows: Hashable = None
        self._scale = 0.0
        self._left_out: Set[int] = frozenset()

    def paint(
        self,
        painter: QPainter,
        area: Bounds,
        atlases: Sequence[Atlas[Any]],
        style: Hashable,
        draw: Callable[[QPainter, Bounds, Set[int]], None],
    ) -> Set[int]:
        """`draw` paints an area, without some items. Returns those, for the caller to paint."""
        scale, before = painter.transform().m11(), self._scale
        self._scale = scale
        if scale != before:  # while zooming, no picture would be used twice
            draw(painter, area, frozenset())
            return frozenset()
        ratio = painter.device().devicePixelRatioF()
        shows = scale, ratio, style, *(atlas.edition for atlas in atlases)
        view = QRectF(QPointF(*area[:2]), QPointF(*area[2:]))
        replaced = set[int]().union(*(atlas.replaced for atlas in atlases))
        if shows != self._shows or not (
            self._covered.contains(view) and replaced <= self._left_out
        ):
            self._shows = shows
            self._left_out = replaced if len(replaced) <= _MOST_LEFT_OUT else frozenset()
            self._redraw(view, ratio, draw)
            for atlas in atlases:
                atlas.replaced.clear()
        corner = painter.transform().map(self._covered.topLeft()).toPoint()
        painter.save()
        painter.resetTransform()
        painter.drawImage(corner, self._image)
        painter.restore()
        return self._left_out

    def _redraw(
        self, view: QRectF, ratio: float, draw: Callable[[QPainter, Bounds, Set[int]], None]
    ) -> None:
        across, down = _MARGIN * view.width(), _MARGIN * view.height()
        covered = self._covered = view.adjusted(-across, -down, across, down)
        size = (QSizeF(covered.size()) * self._scale * ratio).toSize()
        self._image = QImage(size, QImage.Format.Format_ARGB32_Premultiplied)
        self._image.setDevicePixelRatio(ratio)
        self._image.fill(Qt.GlobalColor.transparent)
        with QPainter(self._image) as painter:
            scaled = QTransform.fromScale(self._scale, self._scale)
            painter.setTransform(scaled.translate(-covered.left(), -covered.top()))
            sides = covered.left(), covered.top(), covered.right(), covered.bottom()
            draw(painter, sides, self._left_out)
