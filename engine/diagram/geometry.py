"""Boxes, state outlines and curves."""

import cmath
import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

from engine.model.document import Status

T = TypeVar("T")

CORNER = 7.0  # the radius of a down state's corners
CHAMFER = 0.58  # the share of its half-height cut from each corner of a degraded state


class Box(NamedTuple):
    centre: complex
    half_width: float
    half_height: float

    def overlap(self, other: "Box") -> float:
        gap = self.centre - other.centre
        across = self.half_width + other.half_width - abs(gap.real)
        down = self.half_height + other.half_height - abs(gap.imag)
        return across * down if across > 0 and down > 0 else 0.0

    def reach(self, direction: complex) -> float:
        """How far the box extends from its centre along a unit vector."""
        return abs(direction.real) * self.half_width + abs(direction.imag) * self.half_height


class Shape(NamedTuple):
    """Up states are round, degraded ones octagonal, and down ones square."""

    box: Box
    status: Status

    @property
    def centre(self) -> complex:
        return self.box.centre

    def distance(self, point: complex) -> float:
        """From the outline to the point; negative inside."""
        centre, half_width, half_height = self.box
        x = abs(point.real - centre.real) - half_width
        y = abs(point.imag - centre.imag) - half_height
        if self.status == "degraded":
            return max(x, y, (x + y + CHAMFER * half_height) * math.sqrt(0.5))
        radius = half_height if self.status == "up" else CORNER
        x, y = x + radius, y + radius
        return (math.hypot(x, y) if x > 0 and y > 0 else max(x, y)) - radius

    def rim(self, direction: complex) -> complex:
        """Where a ray from the centre, along a unit vector, crosses the outline."""
        length = self.box.half_width + self.box.half_height
        for _ in range(8):
            length -= self.distance(self.centre + length * direction)
        return self.centre + length * direction


class Curve(NamedTuple):
    """A cubic Bézier curve."""

    start: complex
    first: complex
    second: complex
    end: complex

    def at(self, t: float) -> complex:
        s = 1 - t
        return s * s * (s * self.start + 3 * t * self.first) + t * t * (
            3 * s * self.second + t * self.end
        )

    def velocity(self, t: float) -> complex:
        s = 1 - t
        return 3 * (
            s * s * (self.first - self.start)
            + 2 * s * t * (self.second - self.first)
            + t * t * (self.end - self.second)
        )

    def heading(self, t: float) -> complex:
        return unit(self.velocity(t))

    def between(self, low: float, high: float) -> "Curve":
        start, end, third = self.at(low), self.at(high), (high - low) / 3
        return Curve(
            start, start + third * self.velocity(low), end - third * self.velocity(high), end
        )

    def samples(self, spacing: float, most: int = 40) -> list[complex]:
        length = (
            abs(self.first - self.start)
            + abs(self.second - self.first)
            + abs(self.end - self.second)
        )
        count = min(max(int(length / spacing), 4), most)
        return [self.at((index + 0.5) / count) for index in range(count)]

    def distance(self, point: complex) -> float:
        corners = [self.at(index / 16) for index in range(17)]
        return min(_from_segment(point, *ends) for ends in pairwise(corners))


def _from_segment(point: complex, start: complex, end: complex) -> float:
    along = dot(point - start, end - start) / (abs(end - start) ** 2 or 1)
    return abs(start + min(max(along, 0), 1) * (end - start) - point)


def unit(vector: complex) -> complex:
    return vector / abs(vector) if vector else 1


def left_of(direction: complex) -> complex:
    """On screen, where y grows downwards."""
    return direction * -1j


def towards(degrees: float) -> complex:
    """0 is to the right and 90 is up."""
    return cmath.rect(1, -math.radians(degrees))


def degrees_of(direction: complex) -> float:
    return -math.degrees(cmath.phase(direction)) % 360


def dot(first: complex, second: complex) -> float:
    return first.real * second.real + first.imag * second.imag


class Grid(Generic[T]):
    """Finds the things near a box without looking at all of them."""

    CELL = 128

    def __init__(self) -> None:
        self._cells: dict[tuple[int, int], dict[Hashable, T]] = defaultdict(dict)
        self._boxes: dict[Hashable, Box] = {}

    def _covered(self, box: Box) -> Iterator[tuple[int, int]]:
        (centre, half_width, half_height), cell = box, self.CELL
        left, right = (centre.real - half_width) // cell, (centre.real + half_width) // cell
        top, bottom = (centre.imag - half_height) // cell, (centre.imag + half_height) // cell
        for column in range(int(left), int(right) + 1):
            for row in range(int(top), int(bottom) + 1):
                yield column, row

    def put(self, key: Hashable, box: Box, thing: T) -> None:
        self.discard(key)
        self._boxes[key] = box
        for cell in self._covered(box):
            self._cells[cell][key] = thing

    def discard(self, key: Hashable) -> None:
        if box := self._boxes.pop(key, None):
            for cell in self._covered(box):
                del self._cells[cell][key]

    def at(self, point: complex) -> dict[Hashable, T]:
        return self._cells.get((int(point.real // self.CELL), int(point.imag // self.CELL)), {})

    def near(self, box: Box) -> dict[Hashable, T]:
        found: dict[Hashable, T] = {}
        for cell in self._covered(box):
            found.update(self._cells.get(cell, ()))
        return found
