"""Symmetric Gauss–Seidel sweeps, on two vectors at once.

A small change per sweep proves nothing on a nearly decomposable chain, which can look converged
when it is not. So a second vector starts elsewhere, and the two must come to agree. It costs
little, because both are fetched from memory together.
"""

import numpy as np

from engine.arrays import Matrix, Vector
from engine.solvers.large.compiled import TINY, Grouped, Offsets, kernel

# Differences between numbers this small do not count against convergence.
_IGNORED = 1e-278


def sweep(incoming: Grouped, stay: Vector, pair: Matrix, inflow: Vector | None = None) -> None:
    """One forward and one backward pass of x[j] = (inflow[j] + Σ x[i]·rate[i, j])·stay[j]."""
    _sweep(*incoming, stay, pair.reshape(-1), np.empty(0) if inflow is None else inflow)


@kernel
def _sweep(
    starts: Offsets, source: Offsets, rate: Vector, stay: Vector, pair: Vector, inflow: Vector
) -> None:
    size, one = len(stay), np.uint64(1)
    for step in range(2 * size - 1):
        j = np.uint64(step if step < size else 2 * size - 2 - step)
        first = second = inflow[j] if len(inflow) else 0.0
        index, end = np.uint64(starts[j]), np.uint64(starts[j + one])
        while index < end:
            at = np.uint64(source[index]) << one
            first += rate[index] * pair[at]
            second += rate[index] * pair[at + one]
            index += one
        first, second = first * stay[j], second * stay[j]
        pair[j << one] = first if abs(first) > TINY else 0.0
        pair[(j << one) + one] = second if abs(second) > TINY else 0.0


@kernel
def normalise_and_compare(pair: Matrix, previous: Vector) -> tuple[float, float]:
    """Scales both to sum to 1. Returns the first's largest relative change from `previous`, which
    it then replaces, and the largest relative gap between the two."""
    first = second = 0.0
    for j in range(len(pair)):
        first += pair[j, 0]
        second += pair[j, 1]
    first, second = 1 / first, 1 / second
    change = gap = 0.0
    for j in range(len(pair)):
        a, b = pair[j, 0] * first, pair[j, 1] * second
        moved, apart = abs(a - previous[j]), abs(a - b)
        if moved > _IGNORED and moved > change * max(a, previous[j]):
            change = moved / max(a, previous[j])
        if apart > _IGNORED and apart > gap * max(a, b):
            gap = apart / max(a, b)
        pair[j, 0], pair[j, 1], previous[j] = a, b, a
    return (change, gap) if first > 0 and second > 0 else (1.0, 1.0)


@kernel
def shift_and_compare(
    pair: Matrix, scale: Vector, amount: float, unit: Vector, previous: Vector
) -> float:
    """Adds `amount` times `scale` to the first vector. Returns its largest change from `previous`
    over its largest entry, both measured in `unit`."""
    change = largest = 0.0
    for j in range(len(pair)):
        value = pair[j, 0] + amount * scale[j]
        moved = abs(value - previous[j])
        if moved > _IGNORED and moved > change * unit[j]:
            change = moved / unit[j]
        if abs(value) > largest * unit[j]:
            largest = abs(value) / unit[j]
        pair[j, 0] = pair[j, 1] = previous[j] = value
    return change / largest if largest else 0.0


def scattered(values: Vector, seed: int = 0) -> Vector:
    """Each multiplied by its own random factor around 1. Seeded, so that results repeat."""
    return values * (0.5 + np.random.default_rng(seed).random(len(values)))
