"""What a drag does, on any diagram. A view has at most one gesture under way."""

from collections.abc import Callable

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.diagram.geometry import unit
from gui.canvas.geometry import point
from gui.canvas.snapping import Guide
from gui.canvas.viewport import Viewport
from gui.style import theme
from gui.workspace.document import Document


class Gesture:
    """`move` and `finish` are called only once the pointer has really moved."""

    label = ""

    def __init__(self, view: Viewport, document: Document, origin: complex) -> None:
        self.view = view
        self.document = document
        self.origin = origin
        self.guides: list[Guide] = []

    def move(self, position: complex, keys: Qt.KeyboardModifier) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        if self.label:
            self.document.apply(self.document.model, self.label)

    def cancel(self) -> None:
        self.document.revert()

    def paint(self, painter: QPainter) -> None:
        painter.setPen(
            QPen(QColor(theme.current().accent), 1 / self.view.scale, Qt.PenStyle.DashLine)
        )
        for start, end in self.guides:
            overshoot = 60 * unit(end - start)
            painter.drawLine(point(start - overshoot), point(end + overshoot))


class Pan(Gesture):
    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        self.view.look_at(self.view.centre + self.origin - position)


class RubberBand(Gesture):
    def __init__(
        self,
        view: Viewport,
        document: Document,
        origin: complex,
        inside: Callable[[QRectF], set[int]],
    ) -> None:
        super().__init__(view, document, origin)
        self.inside = inside
        self.before = self.document.selection
        self.band = QRectF()

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        self.band = QRectF(point(self.origin), point(position)).normalized()
        self.document.select(self.before | self.inside(self.band))

    def cancel(self) -> None:
        self.document.select(self.before)

    def paint(self, painter: QPainter) -> None:
        colour = QColor(theme.current().accent)
        painter.setPen(QPen(colour, 0))
        colour.setAlpha(30)
        painter.setBrush(colour)
        painter.drawRect(self.band)
