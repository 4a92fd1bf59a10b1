"""Nested dissection: an elimination order that keeps fill low on chains shaped like grids.

A breadth-first level near the middle of a part separates it in two, and is eliminated after both.

George, SIAM Journal on Numerical Analysis 10(2), 1973.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from engine.core.errors import AccuracyError
from engine.numerics.compiled import Offsets, grouped, lean_kernel
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.threads import in_halves

Ints = NDArray[np.int32]

WORTH_A_THREAD = 4000  # states

_LEAF = 16
_LARGEST_SEPARATOR = 4000


# One integer type at every call, so that a kernel is compiled once.
widened = cast("Callable[[int], int]", np.int64)

# A state is a hub if it has more neighbours than both of these: a number, and a multiple of √n.
_HUB, _HUB_PER_ROOT = 100, 4
_WORK_OVER_CUBE = 8  # on a grid, the whole elimination over the cube of its largest separator
_LARGEST_SHARE = 0.65  # of the states in one part, at which the two threads can take over
_BALANCE = 1.5  # the power of a cut's smaller side; above 1, it favours even cuts


class Dissection(NamedTuple):
    """`order` lists the states. Each row of `blocks` is (first descendant, start, end) in it."""

    order: Ints
    blocks: Ints


def dissect(arrows: RateMatrix, root: int, most_work: float) -> Dissection:
    """`root` comes last, after any states that are joined to too many others to be separated."""
    ends = np.concatenate([arrows.source, arrows.target])
    mates = np.concatenate([arrows.target, arrows.source])
    starts, neighbours, _ = grouped(arrows.size, ends, mates, np.zeros(len(ends)))
    late = np.diff(starts) > max(_HUB, _HUB_PER_ROOT * math.sqrt(arrows.size))
    late[root] = True
    hubs = np.flatnonzero(late)
    order = np.concatenate([np.flatnonzero(~late), hubs[hubs != root], [root]]).astype(np.int32)
    count = arrows.size - len(hubs)
    widest = int(min(math.cbrt(most_work / _WORK_OVER_CUBE), _LARGEST_SEPARATOR))
    scratch = np.zeros((2, arrows.size), np.int32)

    def split(parts: Ints, largest_left: float) -> tuple[Ints, Ints]:
        """The blocks that were found, and the parts that are left."""
        blocks, stack = np.empty((2, arrows.size + 1, 3), np.int32)
        stack[: len(parts)] = parts
        found, left = _dissect(
            starts,
            neighbours,
            order,
            blocks,
            stack,
            len(parts),
            int(largest_left),
            widest,
            *scratch,
        )
        if found < 0 or len(hubs) > _LARGEST_SEPARATOR:
            raise AccuracyError("elimination would need too much memory")
        return blocks[:found], stack[len(stack) - left :]

    top, parts = split(
        np.array([[0, count, 0]] * (count > 0), np.int32).reshape(-1, 3), _LARGEST_SHARE * count
    )
    # No arrow joins two parts, so each thread can have some of them.
    lengths = np.cumsum([0, *(parts[:, 1] - parts[:, 0])])
    half = int(np.abs(lengths - lengths[-1] / 2).argmin())
    halves = in_halves(lambda k: split(np.split(parts, [half])[k], 0), count > WORTH_A_THREAD)
    last = np.array([[0, count, arrows.size]], np.int32)
    blocks = np.concatenate([top, halves[0][0], halves[1][0], last])
    return Dissection(order, blocks[np.argsort(blocks[:, 1])])


@lean_kernel
def _search(
    starts: Offsets, neighbours: Offsets, depth: Ints, queue: Ints, at: int, seed: int
) -> int:
    """Visits the states of depth -1 that `seed` reaches, queueing them from `at`."""
    queue[at], depth[seed], end = seed, 0, at + 1
    while at < end:
        state = queue[at]
        at += 1
        for index in range(starts[state], starts[state + 1]):
            mate = neighbours[index]
            if depth[mate] < 0:
                depth[mate] = depth[state] + 1
                queue[end] = mate
                end += 1
    return end


@lean_kernel
def _narrowest_level(depth: Ints, queue: Ints, low: int, high: int) -> tuple[int, int]:
    """The level with the fewest states for the size of the smaller side."""
    best, best_start, best_end = np.inf, low, high
    start = low
    for end in range(low + 1, high):
        if depth[queue[end]] != depth[queue[start]]:
            side = min(start - low, high - end)
            cost = (end - start) / float(side) ** _BALANCE if side else np.inf
            if cost < best:
                best, best_start, best_end = cost, start, end
            start = end
    return best_start, best_end


@lean_kernel
def _dissect(
    starts: Offsets,
    neighbours: Offsets,
    order: Ints,
    blocks: Ints,
    parts: Ints,
    waiting: int,
    largest_left: int,
    widest: int,
    depth: Ints,
    queue: Ints,
) -> tuple[int, int]:
    """`parts` is a stack of (low, high, known to be connected). Connected parts up to
    `largest_left` go to its far end. Returns the number of blocks, or -1, and of those parts."""
    found = left = 0
    while waiting:
        waiting -= 1
        low, high, connected = parts[waiting, 0], parts[waiting, 1], parts[waiting, 2]
        if connected and high - low <= largest_left:
            left += 1
            parts[-left, 0], parts[-left, 1], parts[-left, 2] = low, high, 1
            continue
        if high - low <= _LEAF:
            blocks[found, 0], blocks[found, 1], blocks[found, 2] = low, low, high
            found += 1
            continue
        for index in range(low, high):
            depth[order[index]] = -1
        if not connected:
            at = widened(low)
            for index in range(low, high):
                if depth[order[index]] < 0:
                    end = _search(starts, neighbours, depth, queue, at, widened(order[index]))
                    parts[waiting, 0], parts[waiting, 1], parts[waiting, 2] = at, end, 1
                    waiting, at = waiting + 1, end
            start = end = high
        else:
            # The last state that the search for components reached lies at the part's edge.
            _search(starts, neighbours, depth, queue, widened(low), widened(order[high - 1]))
            start, end = _narrowest_level(depth, queue, widened(low), widened(high))
            if end - start > widest:
                return -1, left
            rest = high - (end - start)
            blocks[found, 0], blocks[found, 1], blocks[found, 2] = low, rest, high
            parts[waiting, 0], parts[waiting, 1], parts[waiting, 2] = low, rest, 0
            found, waiting = found + 1, waiting + int(rest > low)
        for index in range(low, high):
            moved = (
                index
                if index < start
                else index + high - end
                if index < end
                else index - end + start
            )
            order[moved] = queue[index]
    return found, left
