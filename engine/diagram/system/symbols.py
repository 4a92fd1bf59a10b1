"""The outline of each symbol, as closed polygons fine enough to pass for curves."""

import cmath
import math
from functools import cache
from typing import assert_never

from engine.diagram.system.figure import Node, Symbol

_STEPS = 14


def _curve(start: complex, control: complex, end: complex) -> list[complex]:
    shares = (step / _STEPS for step in range(_STEPS + 1))
    return [(1 - s) ** 2 * start + 2 * s * (1 - s) * control + s**2 * end for s in shares]


def _arc(centre: complex, radius: float, turns: float) -> list[complex]:
    count = round(3 * _STEPS * turns)
    return [centre - cmath.rect(radius, 2 * math.pi * turns * n / count) for n in range(count + 1)]


@cache
def _within_unit_box(symbol: Symbol) -> list[list[complex]]:
    shield = [*_curve(-1 + 1j, -1 - 0.45j, -1j), *_curve(-1j, 1 - 0.45j, 1 + 1j)]
    shield += _curve(1 + 1j, 0.3j, -1 + 1j)
    match symbol:
        case "and":
            return [[-1 + 1j, *_arc(0, 1, 0.5), 1 + 1j]]
        case "or":
            return [shield]
        case "xor":
            return [shield, [-1 + 1j, -1j, 1 + 1j, -1j]]
        case "not":
            return [[-0.8 + 0.9j, -0.6j, 0.8 + 0.9j], _arc(-0.8j, 0.2, 1)]
        case "network":
            return [[-1, -1j, 1, 1j], [-1j, 1j]]
        case "house":
            return [[-1 + 1j, -1 - 0.2j, -1j, 1 - 0.2j, 1 + 1j]]
        case "transfer":
            return [[-1.1 + 1j, -1j, 1.1 + 1j]]
        case "basic" | "junction" | "terminal":
            return [_arc(0, 1, 1)]
        case "block" | "closed" | "frame" | "label":
            return [[-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j]]
        case _:
            assert_never(symbol)


def outlines(node: Node) -> list[list[complex]]:
    """A block that can be opened has a second edge on each side."""
    centre, across, down = node.box
    polygons = _within_unit_box(node.symbol)
    if node.symbol == "closed":
        inset = 1 - 5 / across
        polygons = [*polygons, *([x - 1j, x + 1j] for x in (-inset, inset))]
    return [[centre + complex(z.real * across, z.imag * down) for z in p] for p in polygons]
