"""Snaps a dragged state into line with its neighbours, to equal spacing, or else to the grid."""

import numpy as np

from engine.core.arrays import Vector

GRID = 10

Guide = tuple[complex, complex]


def snap(position: complex, others: np.ndarray, reach: float) -> tuple[complex, list[Guide]]:
    """`others` holds points as complex numbers."""
    row = others.real[abs(others.imag - position.imag) <= reach]
    column = others.imag[abs(others.real - position.real) <= reach]
    x = _nearest(position.real, np.append(others.real, _evenly_spaced(row)), reach)
    y = _nearest(position.imag, np.append(others.imag, _evenly_spaced(column)), reach)
    snapped = complex(x, y)
    aligned = others[others.real == x], others[others.imag == y]
    return snapped, [
        (complex(line[abs(line - snapped).argmin()]), snapped) for line in aligned if len(line)
    ]


def _evenly_spaced(places: Vector) -> Vector:
    line = np.sort(places)
    first, second = line[:-1], line[1:]
    return np.concatenate([2 * first - second, (first + second) / 2, 2 * second - first])


def _nearest(value: float, targets: Vector, reach: float) -> float:
    best = float(targets[abs(targets - value).argmin()]) if len(targets) else np.inf
    return best if abs(best - value) <= reach else float(round(value / GRID) * GRID)
