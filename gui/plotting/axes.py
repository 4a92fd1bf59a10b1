"""The grid, ticks and titles around a plot.

pyqtgraph's axes take 2 ms to lay out new ticks, which is too long while a slider is dragged.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetrics, QPainter, QPen
from PySide6.QtWidgets import QGraphicsItem, QStyleOptionGraphicsItem, QWidget

from gui.style.theme import Theme

_TICK, _GAP, _EDGE = 3, 4, 6  # pixels


@dataclass(frozen=True)
class Axis:
    title: str = ""
    ticks: Sequence[tuple[float, str]] = ()  # each with its place from 0 to 1


class Axes(QGraphicsItem):
    """`area` is the plot's, and `page` all that may be written on."""

    def __init__(self, colours: Theme) -> None:
        super().__init__()
        self.across = self.upward = Axis()
        self.colours, self.font = colours, QFont()
        self.area = self.page = QRectF()
        self.levels: Sequence[tuple[float, QPen]] = ()  # lines right across, at heights from 0 to 1
        self.setZValue(-1000)

    def describe(self, across: Axis, upward: Axis, colours: Theme, font: QFont) -> None:
        self.across, self.upward, self.colours, self.font = across, upward, colours, font
        self.update()

    def surround(self, area: QRectF, page: QRectF) -> None:
        self.prepareGeometryChange()
        self.area, self.page = area, page

    def margins(self) -> tuple[int, int]:
        """What it needs to the left of the plot, and below."""
        metrics = QFontMetrics(self.font)
        widest = max((metrics.horizontalAdvance(text) for _, text in self.upward.ticks), default=0)
        beside = metrics.height() + _TICK + _GAP + _EDGE
        return beside + widest + 2 * _GAP, beside + metrics.height()

    def boundingRect(self) -> QRectF:
        return self.page

    def paint(
        self, painter: QPainter, _option: QStyleOptionGraphicsItem, _widget: QWidget | None = None
    ) -> None:
        area = self.area
        left, top, right, bottom = area.left(), area.top(), area.right(), area.bottom()
        columns = [(left + share * (right - left), text) for share, text in self.across.ticks]
        rows = [(bottom - share * (bottom - top), text) for share, text in self.upward.ticks]
        grid = [QLineF(x, top, x, bottom) for x, _ in columns]
        grid += [QLineF(left, y, right, y) for y, _ in rows]
        frame = [QLineF(left, top, left, bottom), QLineF(left, bottom, right, bottom)]
        frame += [QLineF(x, bottom, x, bottom + _TICK) for x, _ in columns]
        frame += [QLineF(left - _TICK, y, left, y) for y, _ in rows]
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        for lines, colour in ((grid, self.colours.grid), (frame, self.colours.line)):
            painter.setPen(QColor(colour))
            painter.drawLines(lines)
        for share, pen in self.levels:
            painter.setPen(pen)
            y = bottom - share * (bottom - top)
            painter.drawLine(QLineF(left, y, right, y))
        painter.setFont(self.font)
        self._write_ticks(painter, columns, rows)
        self._write_titles(painter)

    def _write_ticks(
        self, painter: QPainter, columns: list[tuple[float, str]], rows: list[tuple[float, str]]
    ) -> None:
        metrics = QFontMetrics(self.font)
        baseline = self.area.bottom() + _TICK + 2 + metrics.ascent()
        painter.setPen(QColor(self.colours.muted))
        for x, text in columns:
            width = metrics.horizontalAdvance(text)
            painter.drawText(QPointF(min(x - width / 2, self.page.right() - width), baseline), text)
        for y, text in rows:
            start = self.area.left() - _TICK - _GAP - metrics.horizontalAdvance(text)
            painter.drawText(QPointF(start, y + metrics.capHeight() / 2), text)

    def _write_titles(self, painter: QPainter) -> None:
        metrics, middle = QFontMetrics(self.font), self.area.center()

        def write(title: str, centre: float, length: float, baseline: float) -> None:
            text = metrics.elidedText(title, Qt.TextElideMode.ElideMiddle, int(length))
            width = metrics.horizontalAdvance(text)
            start = min(max(centre - width / 2, 0), length - width)
            painter.drawText(QPointF(start, baseline), text)

        painter.setPen(QColor(self.colours.ink))
        width, height = self.page.width(), self.page.height()
        write(self.across.title, middle.x(), width, height - metrics.descent() - 2)
        painter.save()
        painter.translate(0, height)
        painter.rotate(-90)
        write(self.upward.title, height - middle.y(), height, _GAP + metrics.ascent())
        painter.restore()
