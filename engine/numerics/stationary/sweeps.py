"""Gauss–Seidel sweeps.

A small change per sweep proves nothing on a nearly decomposable chain, which can look converged
when it is not. So the solvers run a pair of vectors from different starts, on two threads, and the
two must come to agree.
"""

from functools import partial

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.numerics.compiled import TINY, inlined, lean_kernel
from engine.numerics.inflows import inflows
from engine.numerics.slices import Slices
from engine.numerics.threads import Pair

IGNORED = 1e-278  # differences between numbers this small do not count against convergence
NO_INFLOW = np.empty(0)

_WORTH_A_THREAD = 30_000  # arrows
_RUN = 256  # entries, which are compared at once


class Sweeper:
    """Passes of x[j] = (inflow[j] + Σ x[i]·rate[i, j])·stay[j]. In a `with` block, the two vectors
    of a pair have a thread each."""

    def __init__(self, incoming: Slices, stay: Vector, both_ways: bool) -> None:
        # In breadth-first order the way back adds little on most reliability models.
        self.incoming, self.stay, self.both_ways = incoming, stay, both_ways
        self.threads = Pair(False)

    def __enter__(self) -> "Sweeper":
        self.threads = Pair(len(self.incoming.rate) > _WORTH_A_THREAD)
        return self

    def __exit__(self, *_: object) -> None:
        self.threads.__exit__()
        self.threads = Pair(False)

    def sweep(self, values: Vector, times: int, inflow: Vector = NO_INFLOW) -> None:
        for _ in range(times):
            sweep(self.incoming, self.stay, values, inflow)
            if self.both_ways:
                _sweep_back(self.incoming, self.stay, values, inflow)

    def _sweep_and_scale(self, values: Vector, times: int, inflow: Vector) -> None:
        self.sweep(values, times, inflow)
        scale_to_one(values)

    def step(
        self, pair: Matrix, previous: Vector, times: int, inflow: Vector
    ) -> tuple[float, float]:
        """Sweeps both, and scales each to sum to 1. Returns the first's largest relative change
        from `previous`, which it then replaces, and the largest relative gap between the two."""
        first, second = (partial(self._sweep_and_scale, own, times, inflow) for own in pair)
        self.threads.run(first, second)
        change = largest_gap(pair[0], previous)
        previous[:] = pair[0]
        return change, largest_gap(pair[0], pair[1])


@inlined
def _settle(j: int, total: float, stay: Vector, values: Vector, inflow: Vector) -> None:
    value = (total + inflow[j] if len(inflow) else total) * stay[j]
    values[j] = value if abs(value) > TINY else 0.0


@inlined
def _settle_slice(incoming: Slices, k: int, stay: Vector, values: Vector, inflow: Vector) -> None:
    starts, states, source, rate = incoming
    a, b, c, d = inflows(source, rate, values, starts[k], starts[k + 1])
    first, second, third, fourth = states[k, 0], states[k, 1], states[k, 2], states[k, 3]
    if first == second:  # the slice has one state
        _settle(first, a + b + c + d, stay, values, inflow)
    else:
        _settle(first, a, stay, values, inflow)
        _settle(second, b, stay, values, inflow)
        _settle(third, c, stay, values, inflow)
        _settle(fourth, d, stay, values, inflow)


@lean_kernel
def sweep(incoming: Slices, stay: Vector, values: Vector, inflow: Vector) -> None:
    for k in range(len(incoming.states)):
        _settle_slice(incoming, k, stay, values, inflow)


@lean_kernel
def _sweep_back(incoming: Slices, stay: Vector, values: Vector, inflow: Vector) -> None:
    for k in range(len(incoming.states) - 1, -1, -1):
        _settle_slice(incoming, k, stay, values, inflow)


@lean_kernel
def scale_to_one(values: Vector) -> float:
    """Returns what they summed to."""
    total = 0.0
    for j in range(len(values)):
        total += values[j]
    factor = 1 / total
    for j in range(len(values)):
        values[j] *= factor
    return total


@lean_kernel
def largest_gap(first: Vector, second: Vector) -> float:
    gap = 0.0
    for low in range(0, len(first), _RUN):
        ours, theirs, excess = first[low : low + _RUN], second[low : low + _RUN], 0
        for j in range(len(ours)):  # this loop can be vectorised, and usually ends the matter
            excess += abs(ours[j] - theirs[j]) > gap * max(ours[j], theirs[j]) + IGNORED
        for j in range(len(ours) if excess else 0):
            apart, larger = abs(ours[j] - theirs[j]), max(ours[j], theirs[j])
            if apart > gap * larger + IGNORED:
                gap = apart / larger
    return gap if np.isfinite(first[0] + second[0]) else 1.0


@lean_kernel
def shift_and_compare(
    values: Vector, scale: Vector, amount: float, unit: Vector, previous: Vector
) -> float:
    """Adds `amount` times `scale` to the values. Returns their largest change from `previous` over
    their largest entry, both measured in `unit`."""
    change = largest = 0.0
    for low in range(0, len(values), _RUN):
        new, old = values[low : low + _RUN], previous[low : low + _RUN]
        shape, units, excess = scale[low : low + _RUN], unit[low : low + _RUN], 0
        for j in range(len(new)):  # as in largest_gap
            new[j] = value = new[j] + amount * shape[j]
            excess += abs(value - old[j]) > change * units[j] + IGNORED
            excess += abs(value) > largest * units[j]
        for j in range(len(new) if excess else 0):
            moved = abs(new[j] - old[j])
            if moved > change * units[j] + IGNORED:
                change = moved / units[j]
            if abs(new[j]) > largest * units[j]:
                largest = abs(new[j]) / units[j]
        for j in range(len(new)):
            old[j] = new[j]
    return change / largest if largest else 0.0


def scattered(values: Vector) -> Vector:
    """Each multiplied by its own random factor around 1. Seeded, so that results repeat."""
    return values * (0.5 + np.random.default_rng(0).random(len(values)))
