"""Solves πQ = 0 by sparse GTH elimination, with one dense front for each block of a dissection.

The chain must be irreducible. The method is direct, and as accurate as the dense one however stiff
the chain is. It raises AccuracyError where the predicted fill or work is too great.

Duff and Reid, ACM Transactions on Mathematical Software 9(3), 1983.
"""

import math
from functools import partial
from threading import Event

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics import blas
from engine.numerics.compiled import TINY, Grouped, Offsets, grouped, kernel, lean_kernel
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.stationary.assembly import Bench, Layout, Longs, bench_for, factor
from engine.numerics.stationary.dissection import WORTH_A_THREAD, Ints, dissect
from engine.numerics.threads import Pair

_MOST_CELLS = 130_000_000  # about 1 GB
_HUGE = 1e250  # a weight, beside the root's 1, that is about to overflow
_ATTEMPTS = 5  # each with a likelier root
_ASSEMBLY = 50  # the cost of a cell of a front, in multiplications
_PIECE = 2e9  # multiplications between chances to cancel
_FRONT_MEMBERS_PER_STATE, _FRONT_MEMBERS_BESIDES = 30, 1_000_000  # more would not fit _MOST_CELLS
_LARGEST_SUBTREES = 16  # among which a pair is sought for the two threads
_ROUNDING = 1e-12  # by which two substitutions may differ with nothing lost to underflow


class Factors:
    """Every state but `root` eliminated. `rows` keeps what `solve` needs beyond `weights`."""

    def __init__(
        self, arrows: RateMatrix, root: int, rows: bool, most_work: float = np.inf
    ) -> None:
        progress.report("Ordering the states")
        self.order, self.blocks = dissect(arrows, root, most_work)
        place = np.empty(arrows.size, np.int32)
        place[self.order] = np.arange(arrows.size, dtype=np.int32)
        source, target = place[arrows.source], place[arrows.target]
        # An arrow enters the front of whichever end goes first; its sign tells which end that is.
        signed = np.where(source < target, arrows.rate, -arrows.rate)
        entries = grouped(
            arrows.size, np.minimum(source, target), np.maximum(source, target), signed
        )
        del source, target, signed
        self.bounds = np.zeros(len(self.blocks) + 1, np.int64)
        most_members = _FRONT_MEMBERS_PER_STATE * arrows.size + _FRONT_MEMBERS_BESIDES
        self.members = np.empty(most_members, np.int32)  # touched only as it fills
        stacked = _find_fronts(*entries[:2], self.blocks, self.bounds, self.members, place)
        sizes, pivots = np.diff(self.bounds), self.blocks[:, 2] - self.blocks[:, 1]
        self.offsets = np.concatenate([[0], np.cumsum(sizes * pivots)])
        work = sizes.astype(float) ** 2 * pivots
        cells = self.offsets[-1] * (1 + rows) + stacked + sizes.max() ** 2
        if stacked < 0 or cells > _MOST_CELLS or work.sum() > most_work:
            raise AccuracyError("elimination would need too much memory")
        self.columns = np.empty(self.offsets[-1])
        self.rows = np.empty(self.offsets[-1] if rows else 0)
        self.exits = np.ones(arrows.size)
        self.error = _error(arrows.size, int(sizes.max()))
        cost = np.cumsum(np.append(0, work + _ASSEMBLY * sizes**2))
        middle, end = _two_forests(self.blocks, cost) if arrows.size > WORTH_A_THREAD else (0, 0)
        ours, theirs = (bench_for(arrows.size, sizes, stacked) for _ in range(2))
        eliminate = partial(self._eliminate, entries, cost, Event())
        with Pair(end > 0) as threads, blas.one_thread():
            threads.run(lambda: eliminate(ours, 0, middle), lambda: eliminate(theirs, middle, end))
            ours.take_over(theirs)
            eliminate(ours, end, len(sizes))

    def _eliminate(
        self, entries: Grouped, cost: Vector, stopped: Event, bench: Bench, first: int, end: int
    ) -> None:
        """A piece at a time, so that it can be cancelled."""
        while first < end and not stopped.is_set():
            try:
                progress.report("Eliminating states", min(2 * cost[first] / cost[-1], 1))
            except BaseException:
                stopped.set()
                raise
            last = min(int(np.searchsorted(cost, cost[first] + _PIECE)), end)
            factor(entries, self._layout, self.columns, self.rows, self.exits, bench, first, last)
            first = last

    @property
    def _layout(self) -> Layout:
        return Layout(self.blocks, self.bounds, self.members, self.offsets)

    def _backward(self, values: Vector, slack: float) -> Vector:
        _substitute(*self._layout, self.columns, self.exits, values, slack)
        result = np.empty_like(values)
        result[self.order] = values
        return result

    def weights(self, slack: float = 0.0) -> Vector:
        """Stationary weights with the root's at 1, every flow raised by `slack`."""
        return self._backward(np.eye(1, len(self.order), len(self.order) - 1)[0], slack)

    def solve(self, start: Vector) -> Vector:
        """The time spent in each state before the root is reached, from `start`."""
        values = start[self.order]
        _pass_on(*self._layout, self.rows, values)
        values[-1] = 0
        return self._backward(values, 0.0)


def _error(states: int, largest_front: int) -> float:
    """Roundings add up along a path across a grid, within a front, and at worst along a line."""
    across_a_grid, along_a_line = 8 * math.sqrt(states), states / 4
    return EPSILON * (across_a_grid + 2 * largest_front + along_a_line)


def _two_forests(blocks: Ints, cost: Vector) -> tuple[int, int]:
    """The blocks before `middle`, and those from there to `end`, need nothing from each other."""
    best, saved = (0, 0), 0.0
    for first in blocks[np.argsort(blocks[:, 0] - blocks[:, 2])[:_LARGEST_SUBTREES], 0]:
        middle = int(np.searchsorted(blocks[:, 1], first))
        end = middle + int((blocks[middle:, 0] < first).argmax())
        if (shared := min(cost[middle], cost[end] - cost[middle])) > saved:
            best, saved = (middle, end), shared
    return best


def eliminate_sparse(
    arrows: RateMatrix, root: int, most_work: float = np.inf
) -> tuple[Vector, Method]:
    """`root` should be a likely state.

    If it proves too unlikely to compute with, it is replaced.
    """
    for _ in range(_ATTEMPTS):
        factors = Factors(arrows, root, rows=False, most_work=most_work)
        weights, raised = factors.weights(), factors.weights(TINY)
        total = float(weights.sum())
        traps = np.flatnonzero(factors.exits < NEGLIGIBLE)
        lost = raised - weights - _ROUNDING * weights
        if not len(traps) and total < _HUGE and lost.max() < NEGLIGIBLE * total:
            return weights / total, Method("sparse GTH elimination", factors.error)
        root = int(factors.order[traps[0]] if len(traps) else raised.argmax())
        del factors
    raise AccuracyError("its probabilities span too many orders of magnitude")


@kernel
def _find_fronts(
    starts: Offsets, other: Offsets, blocks: Ints, bounds: Longs, members: Ints, seen: Ints
) -> int:
    """Lists each front's states, pivots first. Returns the room that waiting updates need."""
    seen[:] = -1
    waiting = np.empty(len(blocks), np.int64)
    depth = used = most = end = 0
    for block in range(len(blocks)):
        first, start, stop = blocks[block, 0], blocks[block, 1], blocks[block, 2]
        if end + len(seen) > len(members):
            return -1
        for state in range(start, stop):
            members[end], seen[state] = state, block
            end += 1
        for index in range(starts[start], starts[stop]):
            if seen[other[index]] != block:
                members[end], seen[other[index]] = other[index], block
                end += 1
        while depth and blocks[waiting[depth - 1], 1] >= first:
            depth -= 1
            child = waiting[depth]
            rest = bounds[child] + blocks[child, 2] - blocks[child, 1]
            used -= (bounds[child + 1] - rest) ** 2
            for state in members[rest : bounds[child + 1]]:
                if seen[state] != block:
                    members[end], seen[state] = state, block
                    end += 1
        bounds[block + 1] = end
        used += (end - bounds[block] - (stop - start)) ** 2
        waiting[depth], depth, most = block, depth + 1, max(most, used)
    return most


@kernel
def _pass_on(
    blocks: Ints, bounds: Longs, members: Ints, offsets: Longs, rows: Vector, values: Vector
) -> None:
    """Moves what starts in each pivot on to the states eliminated after it."""
    local = np.empty(len(values))
    for block in range(len(blocks)):
        states = members[bounds[block] : bounds[block + 1]]
        for k in range(len(states)):
            local[k] = values[states[k]]
        for pivot in range(blocks[block, 2] - blocks[block, 1]):
            amount, later = local[pivot], local[pivot + 1 : len(states)]
            shares = rows[offsets[block] + pivot * (len(states) + 1) + 1 :]
            for k in range(len(later)):
                later[k] += amount * shares[k]
        for k in range(len(states)):
            values[states[k]] = local[k]


@lean_kernel
def _substitute(
    blocks: Ints,
    bounds: Longs,
    members: Ints,
    offsets: Longs,
    columns: Vector,
    exits: Vector,
    values: Vector,
    slack: float,
) -> None:
    for block in range(len(blocks) - 1, -1, -1):
        start, pivots = blocks[block, 1], blocks[block, 2] - blocks[block, 1]
        for i in range(bounds[block + 1] - bounds[block] - 1, -1, -1):
            state = members[bounds[block] + i]
            if i < pivots and state < len(values) - 1:
                values[state] = min((values[state] + slack) / exits[state], _HUGE)
            weight, rates = values[state], columns[offsets[block] + i * pivots :]
            earlier = values[start : start + min(i, pivots)]
            for k in range(len(earlier)):
                earlier[k] += weight * (rates[k] + slack)
