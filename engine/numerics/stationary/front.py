"""GTH elimination of the first states of a dense front."""

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.numerics.compiled import TINY, kernel, lean_kernel

_PANEL, _BLOCK = 16, 64  # pivots
_ROWS = 128  # in one matrix product
WORTH_BLAS = 100  # states


@lean_kernel
def _add_panel(front: Matrix, row: int, low: int, high: int, end: int) -> None:
    """Reroutes the row's flow into pivots `low` to `high` along those pivots' own rows, as far
    as the column `end`."""
    line = front[row]
    for pivot in range(low, high):
        flow, later, shares = line[pivot], line[pivot + 1 : high], front[pivot, pivot + 1 : high]
        for k in range(len(later) if flow else 0):
            later[k] += flow * shares[k]
    rest, pivot = line[high:end], low
    while pivot + 4 <= high:  # four at a time, so that the row is read and written less often
        a, b, c, d = line[pivot], line[pivot + 1], line[pivot + 2], line[pivot + 3]
        if a + b + c + d > 0:
            ra, rb = front[pivot, high:end], front[pivot + 1, high:end]
            rc, rd = front[pivot + 2, high:end], front[pivot + 3, high:end]
            for k in range(len(rest)):
                rest[k] += a * ra[k] + b * rb[k] + c * rc[k] + d * rd[k]
        pivot += 4
    for single in range(pivot, high):
        a, ra = line[single], front[single, high:end]
        for k in range(len(rest)):
            rest[k] += a * ra[k]


@lean_kernel
def eliminate_pivots(front: Matrix, exits: Vector, first: int, last: int, end: int) -> None:
    """The rows after `last` are brought up to date only as far as the column `end`."""
    for low in range(first, last, _PANEL):
        high = min(low + _PANEL, last)
        for row in range(low, len(front)):
            _add_panel(front, row, low, min(row, high), len(front) if row < last else end)
            if row < high:
                onward, total = front[row, row + 1 :], 0.0
                for k in range(len(onward)):
                    total += onward[k]
                exits[row] = total = max(total, TINY)
                for k in range(len(onward)):
                    share = onward[k] / total
                    onward[k] = share if share > TINY else 0.0


@kernel
def eliminate_in_blocks(front: Matrix, exits: Vector) -> None:
    """Leaves most of the work to matrix products."""
    size = len(front)
    room = np.empty(_ROWS * size)
    for first in range(0, len(exits), _BLOCK):
        last = min(first + _BLOCK, len(exits))
        eliminate_pivots(front, exits, first, last, last)
        shares = np.ascontiguousarray(front[first:last, last:])
        for top in range(last, size, _ROWS):
            flows = np.ascontiguousarray(front[top : top + _ROWS, first:last])
            rerouted = room[: len(flows) * (size - last)].reshape(len(flows), size - last)
            np.dot(flows, shares, rerouted)
            _add_to(front, top, last, rerouted)


@lean_kernel
def _add_to(front: Matrix, top: int, left: int, amounts: Matrix) -> None:
    for row in range(len(amounts)):
        line, added = front[top + row, left:], amounts[row]
        for k in range(len(line)):
            line[k] += added[k]
