"""Multilevel aggregation: scales whole groups of states until the flows between them balance.

Sweeps settle the shares of neighbours quickly, but take very long to move probability across a wide
or a nearly decomposable chain. On a coarser level, such a move is between neighbours again. Each
level's unknowns are factors on the finer one's values, so nothing is subtracted. Nothing else
answers a large chain that is both slow to mix and too wide to eliminate.

Horton and Leutenegger, Performance Evaluation Review 22(1), 1994.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Indices, Vector
from engine.numerics.compiled import TINY, inlined, lean_kernel
from engine.numerics.stationary.hierarchy import Hierarchy

# The values sum to this, so that even a probability too small to report is far from underflow.
TOTAL = 2.0**300
LEAST_COUNTED = 1e-230  # smaller values need not converge
_LEAST_CORRECTED = 1e-270  # the flows of smaller values may have underflowed

_DESCEND, _SWEEP, _SWEEP_BACK, _CORRECT, _CORRECT_AGAIN, _CORRECT_ONCE = range(6)
_SPARE_WORK, _MOST_SPARE = 0.025, 30  # for extra sweeps on small levels: passes, and their number
_MOST_WORK = 1.3  # on any level, in passes over the chain's own arrows
_WORK_OF_A_VISIT = 100  # in arrows: what any level costs, however small it is
_MOST_SHORTFALL = 0.6  # of a first correction, that a second is believed to show
_LONGEST_EXTRA_MOVE = 0.5  # as a logarithm; beyond it, an error is no longer smooth


class _Scratch(NamedTuple):
    values: Vector
    flows: Vector
    outflows: Vector
    first_moves: Vector
    strides: Vector  # of each level, and last the longest that is allowed


class Corrector:
    """`values` are the chain's own, which `correct` changes in place."""

    def __init__(self, hierarchy: Hierarchy, arrows: int, longest_stride: float) -> None:
        self.hierarchy, firsts = hierarchy, hierarchy.firsts
        states, flows, _ = firsts[-1]
        self.scratch = _Scratch(
            np.ones(states + 1),
            np.empty(flows),
            np.empty(states + 1),
            np.zeros(states + 1),
            np.append(np.ones(len(firsts)), longest_stride),
        )
        self.scratch.flows[: len(hierarchy.rates)] = hierarchy.rates
        self.values = self.scratch.values[: firsts[1, 0]]
        work = (np.diff(firsts[:, 1]) + _WORK_OF_A_VISIT) / (_MOST_WORK * arrows)
        self.schedule = np.array(list(_visit(0, 1, work)), np.int64).reshape(-1, 2)

    def shorten_strides(self) -> None:
        strides = self.scratch.strides
        np.minimum(strides, (1 + strides[-1]) / 2, out=strides)

    def correct(self) -> None:
        _run(self.hierarchy, self.scratch, self.schedule)


def _visit(level: int, visits: int, work: Vector) -> Iterator[tuple[int, int]]:
    """Two corrections of each coarse level, which make a W-cycle, where that is affordable."""
    if level + 1 == len(work):  # the level after it has a single state
        return
    twice = level > 0 and 2 * visits * work[level] <= 1
    for correction in (_CORRECT, _CORRECT_AGAIN) if twice else (_CORRECT_ONCE,):
        yield _DESCEND, level
        # Sweeps cost next to nothing on a small level, and a hub can make it the last.
        spare = _SPARE_WORK / (visits * (1 + twice) * work[level + 1])
        yield from [(_SWEEP_BACK, level + 1), (_SWEEP, level + 1)] * min(int(spare), _MOST_SPARE)
        yield from _visit(level + 1, visits * (1 + twice), work)
        yield correction, level
        if correction == _CORRECT:
            yield _SWEEP, level


@lean_kernel
def _run(hierarchy: Hierarchy, scratch: _Scratch, schedule: Indices) -> None:
    for row in range(len(schedule)):
        action, level = schedule[row, 0], schedule[row, 1]
        if action == _DESCEND:
            _restrict(hierarchy, scratch, level)
            _sweep(hierarchy, scratch, level + 1, 1)
        elif action in (_SWEEP, _SWEEP_BACK):
            _sweep(hierarchy, scratch, level, 1 if action == _SWEEP else -1)
        else:
            _prolong(hierarchy, scratch, level, action)
            if level:
                _sweep(hierarchy, scratch, level, -1)


@lean_kernel
def _restrict(hierarchy: Hierarchy, scratch: _Scratch, level: int) -> None:
    firsts, values, flows, outflows = (
        hierarchy.firsts,
        scratch.values,
        scratch.flows,
        scratch.outflows,
    )
    states = slice(firsts[level + 1, 0], firsts[level + 2, 0])
    coarse = slice(firsts[level + 1, 1], firsts[level + 2, 1])
    links = slice(firsts[level, 2], firsts[level + 1, 2])
    values[states], outflows[states], flows[coarse] = 1.0, 0.0, 0.0
    source, flow = hierarchy.link_source[links], hierarchy.link_flow[links]
    into = hierarchy.link_sum[links]
    for k in range(len(into)):
        flows[into[k]] += values[source[k]] * flows[flow[k]]
    source, summed = hierarchy.source[coarse], flows[coarse]
    for k in range(len(source)):
        outflows[source[k]] += summed[k]


@lean_kernel
def _sweep(hierarchy: Hierarchy, scratch: _Scratch, level: int, direction: int) -> None:
    starts, source, values, flows = (
        hierarchy.starts,
        hierarchy.source,
        scratch.values,
        scratch.flows,
    )
    low, high, one = hierarchy.firsts[level, 0], hierarchy.firsts[level + 1, 0], np.uint64(1)
    for k in range(high - low):
        state = np.uint64(low + k if direction > 0 else high - 1 - k)
        at, end, inflow = np.uint64(starts[state]), np.uint64(starts[state + one]), 0.0
        while at < end:
            inflow += values[source[at]] * flows[at]
            at += one
        if min(inflow, scratch.outflows[state]) > TINY:
            values[state] = inflow / scratch.outflows[state]


@inlined
def move(before: float, after: float) -> float:
    """Close to ln(after / before) while that is small, and never beyond ±2."""
    return 2 * (after - before) / (after + before)


@inlined
def factor(amount: float) -> float:
    """The inverse of `move`."""
    return (2 + amount) / (2 - amount)


@lean_kernel
def _prolong(hierarchy: Hierarchy, scratch: _Scratch, level: int, action: int) -> None:
    """A factor that is the same all over a group falls short where the error is smooth. So it is
    taken further, by a stride that is learnt from how much a second correction adds to a first."""
    firsts, values, strides = hierarchy.firsts, scratch.values, scratch.strides
    coarse = slice(firsts[level + 1, 0], firsts[level + 2, 0])
    factors, moves, earlier = values[coarse], scratch.outflows[coarse], scratch.first_moves[coarse]
    mean = along = length = 0.0
    for k in range(len(factors)):
        moves[k] = move(1.0, factors[k])
        mean += moves[k] / len(factors)
    for k in range(len(factors)):
        moves[k] -= mean
        earlier[k] = earlier[k] if action == _CORRECT_AGAIN else moves[k]
        along, length = along + moves[k] * earlier[k], length + earlier[k] ** 2
    stride = strides[level + (action == _CORRECT_ONCE)]
    if action == _CORRECT_AGAIN and length > 0:
        stride = min(max(stride / (1 - min(along / length, _MOST_SHORTFALL)), 1.0), strides[-1])
        strides[level] = (strides[level] + stride) / 2
    for k in range(len(factors)):
        extra = (stride - 1) * moves[k]
        factors[k] *= factor(min(max(extra, -_LONGEST_EXTRA_MOVE), _LONGEST_EXTRA_MOVE))
    own = slice(firsts[level, 0], firsts[level + 1, 0])
    fine, group, least = values[own], hierarchy.group[own], 0.0 if level else _LEAST_CORRECTED
    for k in range(len(fine)):
        fine[k] *= values[group[k]] if fine[k] > least else 1.0
