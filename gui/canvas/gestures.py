"""What a drag does. The canvas has at most one gesture under way."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.diagram.geometry import Box, Shape, degrees_of, dot, left_of, unit
from engine.diagram.routing import arc, loop
from engine.model import edits
from engine.model.document import Note, State, Transition
from gui import theme
from gui.canvas.items import RADIUS, outline, point, shaft_and_head
from gui.canvas.snapping import Guide

if TYPE_CHECKING:
    from gui.canvas.view import Canvas


class Gesture:
    """`move` and `finish` are called only once the pointer has really moved."""

    label = ""

    def __init__(self, canvas: Canvas, origin: complex) -> None:
        self.canvas = canvas
        self.document = canvas.document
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
            QPen(QColor(theme.current().accent), 1 / self.canvas.scale, Qt.PenStyle.DashLine)
        )
        for start, end in self.guides:
            overshoot = 60 * unit(end - start)
            painter.drawLine(point(start - overshoot), point(end + overshoot))


class Pan(Gesture):
    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        self.canvas.look_at(self.canvas.centre + self.origin - position)


class Move(Gesture):
    label = "Move"

    def __init__(self, canvas: Canvas, origin: complex, grabbed: int) -> None:
        super().__init__(canvas, origin)
        items: list[State | Note] = [*self.document.selected(State), *self.document.selected(Note)]
        self.starts = {item.id: complex(*(item.position or (0, 0))) for item in items}
        self.anchor = self.starts.get(grabbed, origin)

    def move(self, position: complex, keys: Qt.KeyboardModifier) -> None:
        target = self.anchor + position - self.origin
        if keys & Qt.KeyboardModifier.AltModifier:
            target, self.guides = complex(round(target.real), round(target.imag)), []
        else:
            target, self.guides = self.canvas.snap(target, ignoring=self.starts)
        moved = {key: start + target - self.anchor for key, start in self.starts.items()}
        positions = {key: (z.real, z.imag) for key, z in moved.items()}
        self.document.preview_positions(edits.move(self.document.committed, positions))


class RubberBand(Gesture):
    def __init__(self, canvas: Canvas, origin: complex) -> None:
        super().__init__(canvas, origin)
        self.before = self.document.selection
        self.band = QRectF()

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        band = self.band = QRectF(point(self.origin), point(position)).normalized()
        scene, area = self.canvas.scene, (band.left(), band.top(), band.right(), band.bottom())
        inside = {key for key, _ in scene.states_in(area)}
        inside.update(key for key, note in scene.notes.items() if band.intersects(note.frame))
        inside.update(
            key
            for key, item in scene.arrows_in(area)
            if not item.implied and band.contains(point(item.route.handle))
        )
        self.document.select(self.before | inside)

    def cancel(self) -> None:
        self.document.select(self.before)

    def paint(self, painter: QPainter) -> None:
        colour = QColor(theme.current().accent)
        painter.setPen(QPen(colour, 0))
        colour.setAlpha(30)
        painter.setBrush(colour)
        painter.drawRect(self.band)


class Connect(Gesture):
    """Pulls an arrow from a state's rim to a state, or to empty canvas."""

    def __init__(self, canvas: Canvas, origin: complex, source: int) -> None:
        super().__init__(canvas, origin)
        self.source = source
        self.target: int | None = source
        self.position = origin

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        scene = self.canvas.scene
        found = scene.state_at(position, 14)
        # Just outside the source there is no room for a new state.
        beside_source = scene.states[self.source].shape.distance(position) < RADIUS
        self.target = found[0] if found else self.source if beside_source else None
        self.position, self.guides = (
            self.canvas.snap(position) if self.target is None else (position, [])
        )

    def finish(self) -> None:
        if self.target is None:
            self.canvas.editing.connect_to_new_state(self.source, self.position)
        else:
            self.canvas.editing.connect(self.source, self.target)

    def paint(self, painter: QPainter) -> None:
        super().paint(painter)
        states, accent = self.canvas.scene.states, QColor(theme.current().accent)
        source = states[self.source].shape
        if self.target is None:
            target = Shape(Box(self.position, RADIUS, RADIUS), "up")
            painter.strokePath(outline(target), QPen(accent, 1.5, Qt.PenStyle.DashLine))
        else:
            target = states[self.target].shape
            painter.strokePath(outline(target), QPen(accent, 3))
        if self.target == self.source:
            curve = loop(source, degrees_of(self.origin - source.centre))
        else:
            heading = unit(target.centre - source.centre)
            curve = arc(source.rim(heading), target.rim(-heading), 0)
        shaft, head = shaft_and_head(curve)
        painter.strokePath(shaft, QPen(accent, 2))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(accent)
        painter.drawPolygon(head)


class Bend(Gesture):
    label = "Bend Arrow"

    def __init__(self, canvas: Canvas, origin: complex, arrow: Transition) -> None:
        super().__init__(canvas, origin)
        self.arrow = arrow
        self.grip = canvas.scene.arrows[arrow.id].route.handle - origin

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        shapes, arrow = self.canvas.scene.router.shapes, self.arrow
        start, end = shapes[arrow.source].centre, shapes[arrow.target].centre
        if arrow.source == arrow.target:
            bend = 15 * round(degrees_of(position - start) / 15)
        else:
            bend = round(dot(position + self.grip - start, left_of(unit(end - start))))
            bend *= abs(bend) * self.canvas.scale > 5
        self.document.preview(edits.put(self.document.committed, replace(arrow, bend=float(bend))))


class ResizeNote(Gesture):
    label = "Resize Note"

    def __init__(self, canvas: Canvas, origin: complex, note: Note) -> None:
        super().__init__(canvas, origin)
        self.note = note

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        width = float(max(round(position.real - self.note.position[0]), 80))
        self.document.preview(edits.put(self.document.committed, replace(self.note, width=width)))
