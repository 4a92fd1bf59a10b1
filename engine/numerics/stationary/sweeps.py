"""Gauss–Seidel sweeps.

A small change per sweep proves nothing on a nearly decomposable chain, which can look converged
when it is not. So the solvers run a pair of vectors from different starts, on two threads, and the
two must come to agree.
"""

from concurrent.futures import ThreadPoolExecutor
from types import TracebackType

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.numerics.compiled import TINY, Grouped, Offsets, kernel

# Differences between numbers this small do not count against convergence.
_IGNORED = 1e-278
_WORTH_A_THREAD = 100_000  # arrows
_NO_INFLOW = np.empty(0)


class Sweeper:
    """Passes of x[j] = (inflow[j] + Σ x[i]·rate[i, j])·stay[j]. Use it in a `with` block
    for pairs.
    """

    def __init__(self, incoming: Grouped, stay: Vector, both_ways: bool) -> None:
        # In breadth-first order the way back adds little on most reliability models.
        self.incoming, self.stay, self.both_ways = incoming, stay, both_ways
        self._helper: ThreadPoolExecutor | None = None

    def __enter__(self) -> "Sweeper":
        if len(self.incoming.rate) > _WORTH_A_THREAD:
            self._helper = ThreadPoolExecutor(1)
        return self

    def __exit__(self, _kind: object, _error: object, _trace: TracebackType | None) -> None:
        if self._helper:
            self._helper.shutdown()
        self._helper = None

    def sweep(self, values: Vector, times: int, inflow: Vector = _NO_INFLOW) -> None:
        _sweep(*self.incoming, self.stay, values, inflow, times, self.both_ways)

    def _sweep_and_scale(self, values: Vector, times: int, inflow: Vector) -> None:
        self.sweep(values, times, inflow)
        _scale_to_one(values)

    def step(
        self, pair: Matrix, previous: Vector, times: int, inflow: Vector = _NO_INFLOW
    ) -> tuple[float, float]:
        """Sweeps both, and scales each to sum to 1. Returns the first's largest relative change
        from `previous`, which it then replaces, and the largest relative gap between the two."""
        second = self._helper and self._helper.submit(self._sweep_and_scale, pair[1], times, inflow)
        self._sweep_and_scale(pair[0], times, inflow)
        if second:
            second.result()
        else:
            self._sweep_and_scale(pair[1], times, inflow)
        gap = self._helper and self._helper.submit(_largest_gap, pair[0], pair[1])
        change = _largest_gap(pair[0], previous)
        previous[:] = pair[0]
        return change, gap.result() if gap else _largest_gap(pair[0], pair[1])


@kernel
def _sweep(
    starts: Offsets,
    source: Offsets,
    rate: Vector,
    stay: Vector,
    values: Vector,
    inflow: Vector,
    times: int,
    both_ways: bool,
) -> None:
    one = np.uint64(1)
    for _ in range(times):
        index = np.uint64(0)
        for j in range(len(stay)):
            total, end = inflow[j] if len(inflow) else 0.0, np.uint64(starts[j + 1])
            while index < end:
                total += rate[index] * values[source[index]]
                index += one
            total *= stay[j]
            values[j] = total if abs(total) > TINY else 0.0
        for j in range(len(stay) - 1 if both_ways else -1, -1, -1):
            total, end = inflow[j] if len(inflow) else 0.0, np.uint64(starts[j])
            while index > end:
                index -= one
                total += rate[index] * values[source[index]]
            total *= stay[j]
            values[j] = total if abs(total) > TINY else 0.0


@kernel
def _scale_to_one(values: Vector) -> None:
    total = 0.0
    for j in range(len(values)):
        total += values[j]
    factor = 1 / total
    for j in range(len(values)):
        values[j] *= factor


@kernel
def _largest_gap(first: Vector, second: Vector) -> float:
    gap = 0.0
    for j in range(len(first)):
        apart, larger = abs(first[j] - second[j]), max(first[j], second[j])
        if apart > gap * larger + _IGNORED:
            gap = apart / larger
    return gap if np.isfinite(first[0] + second[0]) else 1.0


@kernel
def shift_and_compare(
    values: Vector, scale: Vector, amount: float, unit: Vector, previous: Vector
) -> float:
    """Adds `amount` times `scale` to the values. Returns their largest change from `previous` over
    their largest entry, both measured in `unit`."""
    change = largest = 0.0
    for j in range(len(values)):
        value = values[j] + amount * scale[j]
        moved = abs(value - previous[j])
        if moved > change * unit[j] + _IGNORED:
            change = moved / unit[j]
        if abs(value) > largest * unit[j]:
            largest = abs(value) / unit[j]
        values[j] = previous[j] = value
    return change / largest if largest else 0.0


def scattered(values: Vector) -> Vector:
    """Each multiplied by its own random factor around 1. Seeded, so that results repeat."""
    return values * (0.5 + np.random.default_rng(0).random(len(values)))
