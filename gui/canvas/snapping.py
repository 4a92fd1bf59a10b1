"""Snaps a dragged state into line with its neighbours, to equal spacing, or else to the grid."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

GRID = 10

Guide = tuple[complex, complex]


def snap(position: complex, others: Sequence[complex], reach: float) -> tuple[complex, list[Guide]]:
    row = sorted(z.real for z in others if abs(z.imag - position.imag) <= reach)
    column = sorted(z.imag for z in others if abs(z.real - position.real) <= reach)
    x = _nearest(position.real, [*(z.real for z in others), *_evenly_spaced(row)], reach)
    y = _nearest(position.imag, [*(z.imag for z in others), *_evenly_spaced(column)], reach)
    snapped = complex(x, y)
    aligned = ([z for z in others if z.real == x], [z for z in others if z.imag == y])
    return snapped, [
        (min(line, key=lambda z: abs(z - snapped)), snapped) for line in aligned if line
    ]


def _evenly_spaced(line: Sequence[float]) -> Iterable[float]:
    for first, second in pairwise(line):
        yield from (2 * first - second, (first + second) / 2, 2 * second - first)


def _nearest(value: float, targets: Iterable[float], reach: float) -> float:
    best = min(targets, key=lambda target: abs(target - value), default=float("inf"))
    return best if abs(best - value) <= reach else float(round(value / GRID) * GRID)
