"""What a drag does to states, arrows and notes."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.diagram.geometry import Box, Shape, degrees_of, dot, left_of, unit
from engine.diagram.routing import arc, loop
from engine.model import edits
from engine.model.document import Note, State, Transition
from gui.canvas.gestures import Gesture
from gui.diagrams.markov.editing import Editing
from gui.diagrams.markov.items import RADIUS, outline, shaft_and_head
from gui.diagrams.markov.view import ChainView
from gui.style import theme


class _OnChain(Gesture):
    def __init__(self, canvas: ChainView, origin: complex) -> None:
        super().__init__(canvas, canvas.document, origin)
        self.canvas = canvas


class Move(_OnChain):
    label = "Move"

    def __init__(self, canvas: ChainView, origin: complex, grabbed: int) -> None:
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


class Connect(_OnChain):
    """Pulls an arrow from a state's rim to a state, or to empty canvas."""

    def __init__(self, canvas: ChainView, origin: complex, source: int, editing: Editing) -> None:
        super().__init__(canvas, origin)
        self.editing = editing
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
            self.editing.connect_to_new_state(self.source, self.position)
        else:
            self.editing.connect(self.source, self.target)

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


class Bend(_OnChain):
    label = "Bend Arrow"

    def __init__(self, canvas: ChainView, origin: complex, arrow: Transition) -> None:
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
            bend = bend if abs(bend) * self.canvas.scale > 5 else 0
        self.document.preview(edits.put(self.document.committed, replace(arrow, bend=float(bend))))


class ResizeNote(_OnChain):
    label = "Resize Note"

    def __init__(self, canvas: ChainView, origin: complex, note: Note) -> None:
        super().__init__(canvas, origin)
        self.note = note

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        width = float(max(round(position.real - self.note.position[0]), 80))
        self.document.preview(edits.put(self.document.committed, replace(self.note, width=width)))


class MoveLabel(_OnChain):
    label = "Move Label"

    def __init__(self, canvas: ChainView, origin: complex, arrow: Transition) -> None:
        super().__init__(canvas, origin)
        route = canvas.scene.arrows[arrow.id].route
        self.arrow, self.grip = arrow, route.label.centre - route.handle - origin

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        place = position + self.grip
        moved = replace(self.arrow, label_at=(round(place.real), round(place.imag)))
        self.document.preview_positions(edits.put(self.document.committed, moved))


class ResizeState(_OnChain):
    label = "Resize State"

    def __init__(self, canvas: ChainView, origin: complex, state: State) -> None:
        super().__init__(canvas, origin)
        self.state = state

    def move(self, position: complex, _keys: Qt.KeyboardModifier) -> None:
        reach = position - complex(*(self.state.position or (0, 0)))
        width, height = (min(max(4 * round(x / 2), 40), 2000) for x in (reach.real, reach.imag))
        resized = replace(self.state, size=(width, height))
        self.document.preview_positions(edits.put(self.document.committed, resized))
