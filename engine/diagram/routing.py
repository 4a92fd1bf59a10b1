"""Curves arrows clear of states and of each other, and finds a free place for each label."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from engine.diagram.geometry import Box, Curve, Grid, Shape, dot, left_of, towards, unit

_CLEARANCE = 14.0
_PARALLEL_GAP = 30.0
_LOOP_SIZE = 52.0
_LOOP_SPREAD = 24.0
_LABEL_GAP = 3.0
_ELBOW_ROOM = 12.0
_DETOURS = (0.1, 0.16, 0.22, 0.28, 0.35, 0.43, 0.52)  # as shares of the arrow's length
_LABEL_PLACES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)
_APART = math.cos(math.radians(15))
_PARTINGS = (0, *(side * degrees for degrees in range(4, 41, 4) for side in (1, -1)))
_DIRECTIONS = (90, 270, 0, 180, 45, 135, 315, 225)


class Link(NamedTuple):
    """An arrow to route. `rank` counts the earlier arrows with the same two ends."""

    key: int
    source: str
    target: str
    bend: float | None
    label_size: complex
    rank: int = 0
    opposed: bool = False
    label_at: complex | None = None


class Route(NamedTuple):
    curve: Curve
    label: Box
    handle: complex


class Router:
    """Remembers shapes and labels, so that a few arrows of a large diagram can be routed alone."""

    def __init__(self) -> None:
        self.shapes: dict[str, Shape] = {}
        self._states: Grid[Shape] = Grid()
        self._labels: Grid[Box] = Grid()
        self._taken: dict[str, dict[int, complex]] = defaultdict(dict)  # directions at each state
        self._ends: dict[int, tuple[str, str]] = {}

    def place_state(self, name: str, shape: Shape) -> None:
        self.shapes[name] = shape
        centre, half_width, half_height = shape.box
        padded = Box(centre, half_width + _CLEARANCE, half_height + _CLEARANCE)
        self._states.put(name, padded, shape)

    def remove_state(self, name: str) -> None:
        self.shapes.pop(name, None)
        self._states.discard(name)

    def remove_link(self, key: int) -> None:
        self._labels.discard(key)
        for name in self._ends.pop(key, ()):
            self._taken[name].pop(key, None)

    def route(self, links: Sequence[Link], careful: bool = True) -> dict[int, Route]:
        """Without `careful`, arrows ignore states in their way and labels stay mid-arrow."""
        for link in links:
            self.remove_link(link.key)
        curves = {}
        for link in sorted(links, key=lambda link: link.source == link.target):
            curves[link.key] = self._curve(link, careful)
        lines: Grid[tuple[int, complex]] = Grid()
        for key, (curve, _, _) in curves.items() if careful else ():
            for index, point in enumerate(curve.samples(9)):
                lines.put((key, index), Box(point, 0, 0), (key, point))
        routes = {}
        for link in links:
            curve, handle, side = curves[link.key]
            places = _label_places(curve, link, side)
            if link.label_at is None:
                label = self._freest(places, lines, link.key) if careful else next(places)
            else:
                label = next(places)._replace(centre=handle + link.label_at)
            if careful:
                self._labels.put(link.key, label, label)
            routes[link.key] = Route(curve, label, handle)
        return routes

    def sketch(self, link: Link) -> tuple[Box, Callable[[], Route]]:
        """For a link between two states: a box that holds it, and how to get the route that `route`
        would give without care. Most arrows of a large diagram are never seen that closely."""
        source, target = self.shapes[link.source], self.shapes[link.target]
        self.remove_link(link.key)
        self._ends[link.key] = link.source, link.target
        span = target.centre - source.centre
        self._taken[link.source][link.key] = heading = unit(span)
        self._taken[link.target][link.key] = -heading
        bend = self._bend(link, careful=False) if link.bend is None else link.bend

        def route() -> Route:
            curve, handle, side = _between(source, target, bend)
            label = next(_label_places(curve, link, side))
            if link.label_at is not None:
                label = label._replace(centre=handle + link.label_at)
            return Route(curve, label, handle)

        room = abs(bend) + abs(link.label_size) + abs(link.label_at or 0) + _LABEL_GAP + 8
        middle = source.centre + span / 2
        return Box(middle, abs(span.real) / 2 + room, abs(span.imag) / 2 + room), route

    def free_direction(self, name: str, preferred: Iterable[float] = _DIRECTIONS) -> float:
        """The first of `preferred` well clear of the state's arrows, or else the clearest."""
        taken = self._taken[name].values()
        crowding = {
            degrees: max((dot(towards(degrees), other) for other in taken), default=0)
            for degrees in preferred
        }
        return min(crowding, key=lambda degrees: max(crowding[degrees], 0.62))

    def _curve(self, link: Link, careful: bool) -> tuple[Curve, complex, float]:
        """The curve, its handle, and the side (1 for left) on which its label belongs."""
        source, target = self.shapes[link.source], self.shapes[link.target]
        self._ends[link.key] = link.source, link.target
        if link.source == link.target:
            degrees = self.free_direction(link.source) if link.bend is None else link.bend
            self._taken[link.source][link.key] = towards(degrees)
            curve = loop(source, degrees)
            return curve, curve.at(0.5), 1
        bend = self._bend(link, careful) if link.bend is None else link.bend
        curve, handle, side = _between(source, target, bend)
        if careful:
            out, into = (
                self._parting(link.source, curve.start),
                self._parting(link.target, curve.end),
            )
            curve = Curve(
                curve.start + out, curve.first + out, curve.second + into, curve.end + into
            )
        self._taken[link.source][link.key] = unit(curve.start - source.centre)
        self._taken[link.target][link.key] = unit(curve.end - target.centre)
        return curve, handle, side

    def _parting(self, name: str, end: complex) -> complex:
        """How far an arrow's end must move along the rim, to stand clear of the other arrows'."""
        shape, taken = self.shapes[name], self._taken[name].values()
        heading = unit(end - shape.centre)
        for degrees in _PARTINGS:
            turned = heading * towards(degrees)
            if all(dot(turned, other) < _APART for other in taken):
                return shape.rim(turned) - shape.rim(heading) if degrees else 0
        return 0

    def _bend(self, link: Link, careful: bool) -> float:
        start, end = self.shapes[link.source].centre, self.shapes[link.target].centre
        length = abs(end - start)
        least = min(max(0.13 * length, 20), 36) if link.opposed else 0.0
        offset = link.rank * _PARALLEL_GAP
        if not careful:
            return least + offset
        bends = [least]
        for share in _DETOURS:
            if share * length > least:
                bends += [share * length] if link.opposed else [share * length, -share * length]
        best, fewest = least, math.inf
        for bend in bends:
            blocked = self._blockage(arc(start, end, bend), link)
            if blocked < fewest:
                best, fewest = bend, blocked
            if not blocked:
                break
        return best + math.copysign(offset, best)

    def _blockage(self, curve: Curve, link: Link) -> float:
        total = 0.0
        for point in curve.samples(20):
            for name, shape in self._states.at(point).items():
                if name != link.source and name != link.target:
                    total += max(_CLEARANCE - shape.distance(point), 0)
        return total

    def _freest(self, places: Iterable[Box], lines: Grid[tuple[int, complex]], key: int) -> Box:
        tried: dict[Box, float] = {}
        for box in places:
            cost = sum(box.overlap(other) for other in self._labels.near(box).values()) * 4
            cost += sum(
                box.overlap(shape.box) * 2
                for shape in self._states.near(box).values()
                if shape.distance(box.centre) < box.reach(unit(box.centre - shape.centre))
            )
            # A label that merely lies near another arrow could be taken for that arrow's.
            around = Box(box.centre, box.half_width + _ELBOW_ROOM, box.half_height + _ELBOW_ROOM)
            for owner, point in lines.near(around).values():
                across, down = abs(point.real - box.centre.real), abs(point.imag - box.centre.imag)
                if across < box.half_width and down < box.half_height:
                    cost += 40
                elif owner != key and across < around.half_width and down < around.half_height:
                    cost += 3
            if not cost:
                return box
            tried[box] = cost + len(tried) / 2
        return min(tried, key=tried.__getitem__)


def arc(start: complex, end: complex, bend: float) -> Curve:
    """A parabola whose middle lies `bend` to the left of the straight line."""
    third, lift = (end - start) / 3, left_of(unit(end - start)) * bend * 4 / 3
    return Curve(start, start + third + lift, end - third + lift, end)


def loop(shape: Shape, degrees: float) -> Curve:
    start, end = (shape.rim(towards(degrees + side * _LOOP_SPREAD)) for side in (1, -1))
    first = start + _LOOP_SIZE * towards(degrees + 1.3 * _LOOP_SPREAD)
    return Curve(start, first, end + _LOOP_SIZE * towards(degrees - 1.3 * _LOOP_SPREAD), end)


def _between(source: Shape, target: Shape, bend: float) -> tuple[Curve, complex, float]:
    whole = arc(source.centre, target.centre, bend)
    curve = whole.between(_leaves(whole, source, 0.0), _leaves(whole, target, 1.0))
    # A straight arrow carries its label above it.
    upwards = -left_of(unit(target.centre - source.centre)).imag
    return curve, whole.at(0.5), math.copysign(1, bend or upwards + 1e-9)


def _leaves(curve: Curve, shape: Shape, inside: float) -> float:
    """The parameter at which the curve, followed from its end `inside`, crosses the outline."""
    t, sign = inside, 1 - 2 * inside
    for _ in range(6):
        depth = 1 - shape.distance(curve.at(t))
        if abs(depth) < 0.3:
            break
        t = min(max(t + sign * depth / (abs(curve.velocity(t)) or 1), 0), 1)
    return t


def _label_places(curve: Curve, link: Link, side: float) -> Iterator[Box]:
    size = Box(0, link.label_size.real / 2, link.label_size.imag / 2)
    for sign in (side, -side):
        for t in _LABEL_PLACES:
            normal = left_of(curve.heading(t)) * sign
            yield size._replace(centre=curve.at(t) + normal * (size.reach(normal) + _LABEL_GAP))
