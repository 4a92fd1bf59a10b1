"""What the canvas keeps for each state, arrow and note: its geometry, ready to paint."""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainterPath, QPolygonF

from engine.diagram.geometry import CHAMFER, CORNER, Box, Curve, Shape, left_of, unit
from engine.diagram.routing import Route
from engine.model.document import Note, State
from gui.canvas import lettering
from gui.canvas.geometry import Bounds, point
from gui.canvas.lettering import Lettering

RADIUS = 38.0
NOTE_PADDING = 10.0
NOTE_FLAGS = int(Qt.TextFlag.TextWordWrap)
_HEAD = 11.0  # an arrowhead's length
_LEAST_NAME_WIDTH = 72  # at which a name wraps, unless its state has been made wider
_BESIDE_NAME = 15
_ABOVE_NAME, _LEAST_ABOVE_NAME = 18, 14  # the second in a state that the user has sized
_SQUARE_SMALLER = 4  # a square looks larger than a circle of its width


def rect(box: Box) -> QRectF:
    centre, half_width, half_height = box
    return QRectF(
        centre.real - half_width, centre.imag - half_height, 2 * half_width, 2 * half_height
    )


def bounds_of(box: Box, margin: float = 0) -> Bounds:
    x, y = box.centre.real, box.centre.imag
    across, down = box.half_width + margin, box.half_height + margin
    return x - across, y - down, x + across, y + down


def outline(shape: Shape) -> QPainterPath:
    path, frame = QPainterPath(), rect(shape.box)
    if shape.status == "degraded":
        cut = CHAMFER * shape.box.half_height
        left, top, right, bottom = bounds_of(shape.box)
        xs = (left + cut, right - cut, right, right, right - cut, left + cut, left, left)
        ys = (top, top, top + cut, bottom - cut, bottom, bottom, bottom - cut, top + cut)
        path.addPolygon(QPolygonF(list(map(QPointF, xs, ys))))
        path.closeSubpath()
    else:
        radius = shape.box.half_height if shape.status == "up" else CORNER
        path.addRoundedRect(frame, radius, radius)
    return path


def shaft_and_head(curve: Curve) -> tuple[QPainterPath, QPolygonF]:
    # The shaft stops inside the head, so that the tip stays sharp. The curve's speed at its end
    # turns that length into a value of its parameter.
    t = max(1 - 0.8 * _HEAD / (abs(curve.velocity(1)) or 1), 0.3)
    shaft = curve.between(0, t)
    path = QPainterPath(point(shaft.start))
    path.cubicTo(point(shaft.first), point(shaft.second), point(shaft.end))
    heading = unit(curve.end - shaft.end)
    base, wing = curve.end - _HEAD * heading, 0.38 * _HEAD * left_of(heading)
    corners = (curve.end, base + wing, base + 0.15 * _HEAD * heading, base - wing)
    return path, QPolygonF(list(map(point, corners)))


class StateItem:
    def __init__(self, state: State, rewards: str = "") -> None:
        self.state, self.rewards = state, rewards
        width, height = state.size or (0, 0)
        self.name = lettering.wrapped(state.name, max(_LEAST_NAME_WIDTH, width - 2 * _BESIDE_NAME))
        is_square = state.status == "down"
        least = RADIUS - (_SQUARE_SMALLER if is_square else 0)
        half_height = max(least, self.name.size.imag / 2 + _ABOVE_NAME)
        # A round end cuts further into a name, the more lines it has.
        padding = 8 if is_square else 6 + 3 * len(self.name.pieces)
        half_width = max(half_height, self.name.size.real / 2 + padding)
        if state.size:  # never so small that the name is cut
            half_height = max(height / 2, self.name.size.imag / 2 + _LEAST_ABOVE_NAME)
            half_width = max(width / 2, half_height, self.name.size.real / 2 + padding)
        centre = complex(*(state.position or (0, 0)))
        self.shape = Shape(Box(centre, half_width, half_height), state.status)
        self.bounds = bounds_of(self.shape.box, 4)
        self.frame = rect(self.shape.box)
        self.corner = centre + complex(half_width, half_height)
        if rewards:
            room = max(half_width, lettering.small(rewards).size.real / 2)
            self.bounds = bounds_of(Box(centre + 9j, room, half_height + 9), 4)

    @cached_property
    def path(self) -> QPainterPath:
        return outline(self.shape)


class Sketch(NamedTuple):
    """Stands for a route until it is needed. The ends are the centres of the states."""

    box: Box
    route: Callable[[], Route]
    start: complex
    end: complex


class ArrowItem:
    """`implied` marks a remainder's loop. Only an item of the model is `pickable`."""

    def __init__(
        self,
        course: Route | Sketch,
        label: Lettering,
        implied: bool = False,
        jump: bool = False,
        pickable: bool = True,
    ) -> None:
        self._course = course
        self.label = label
        self.implied = implied
        self.jump, self.pickable = jump, pickable
        if isinstance(course, Sketch):
            self.bounds, start, end = bounds_of(course.box), course.start, course.end
        else:
            self.bounds, start, end = _bounds_of_route(course), course.curve.start, course.curve.end
        self.line = QLineF(start.real, start.imag, end.real, end.imag)

    @cached_property
    def route(self) -> Route:
        return self._course.route() if isinstance(self._course, Sketch) else self._course

    @cached_property
    def drawing(self) -> tuple[QPainterPath, QPolygonF]:
        return shaft_and_head(self.route.curve)

    def distance(self, target: complex) -> float:
        label = self.route.label
        return 0 if label.overlap(Box(target, 1, 1)) else self.route.curve.distance(target)


def _bounds_of_route(route: Route) -> Bounds:
    left, top, right, bottom = bounds_of(route.label)
    points = [route.curve.at(t) for t in (0, 0.25, 0.5, 0.75, 1)]
    xs, ys = [z.real for z in points], [z.imag for z in points]
    return (
        min(left, min(xs) - 8),
        min(top, min(ys) - 8),
        max(right, max(xs) + 8),
        max(bottom, max(ys) + 8),
    )


class NoteItem:
    def __init__(self, note: Note) -> None:
        self.note = note
        room = QRectF(0, 0, max(note.width, 60) - 2 * NOTE_PADDING, 0)
        text = lettering.metrics(lettering.NAME_SIZE).boundingRect(
            room, NOTE_FLAGS, note.text or " "
        )
        width = max(room.width(), text.width()) + 2 * NOTE_PADDING
        self.frame = QRectF(*note.position, width, text.height() + 2 * NOTE_PADDING)
        frame = self.frame
        self.bounds = frame.left(), frame.top(), frame.right(), frame.bottom()
