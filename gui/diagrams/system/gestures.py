"""Dragging a part to another place, and from one block to another."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.diagram.system.figure import Node
from engine.model.parts import beneath
from gui.canvas.geometry import point
from gui.canvas.gestures import Gesture
from gui.diagrams.system.commands import SystemCommands
from gui.diagrams.system.scene import frame_of, name_lettering
from gui.style import theme


class _FromNode(Gesture):
    def __init__(self, commands: SystemCommands, origin: complex, node: Node) -> None:
        super().__init__(commands.canvas, commands.document, origin)
        self.commands, self.canvas, self.node, self.position = (
            commands,
            commands.canvas,
            node,
            origin,
        )


class Carry(_FromNode):
    """With Alt, the same unit is repeated there. Ctrl does too, where the desktop takes Alt."""

    repeats = False

    def move(self, position: complex, keys: Qt.KeyboardModifier) -> None:
        held = Qt.KeyboardModifier
        self.position, self.repeats = (
            position,
            bool(keys & (held.AltModifier | held.ControlModifier)),
        )
        inside = beneath(self.document.model, self.node.spot.name)
        others = [
            a
            for a in self.canvas.scene.figure.anchors
            if a.place.target != self.node.spot.name and a.place.parent not in inside
        ]
        at_home = frame_of(self.node).contains(point(position)) and self.node.symbol != "frame"
        self.canvas.landing = (
            None if at_home else min(others, key=lambda a: abs(a.point - position), default=None)
        )

    def finish(self) -> None:
        landing, self.canvas.landing = self.canvas.landing, None
        if landing:
            self.commands.carry(self.node.spot, landing.place, self.repeats)

    def cancel(self) -> None:
        self.canvas.landing = None

    def paint(self, painter: QPainter) -> None:
        name = name_lettering(self.node.spot.name + (" again" if self.repeats else ""))
        reach = name.size / 2 + complex(12, 8)
        painter.setOpacity(0.75)
        painter.setPen(QPen(QColor(theme.current().accent), 1.5))
        painter.setBrush(QColor(theme.current().paper))
        painter.drawRect(QRectF(point(self.position - reach), point(self.position + reach)))
        name.paint(painter, self.position)


class Link(_FromNode):
    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        self.position = position

    def _target(self) -> Node | None:
        node = self.canvas.node_at(self.position)
        is_other = node and node.symbol in ("block", "closed") and node.spot != self.node.spot
        return node if is_other else None

    def finish(self) -> None:
        if target := self._target():
            self.commands.link(self.node.spot.name, target.spot.name)

    def paint(self, painter: QPainter) -> None:
        painter.setPen(QPen(QColor(theme.current().accent), 2))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawLine(
            point(self.node.box.centre + self.node.box.half_width), point(self.position)
        )
        if target := self._target():
            painter.drawRect(frame_of(target))
