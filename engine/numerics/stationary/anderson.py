"""Anderson acceleration on the logarithms, which keeps every probability positive.

Walker and Ni, SIAM Journal on Numerical Analysis 49(4), 2011.
"""

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Matrix, Vector
from engine.numerics.compiled import TINY, lean_kernel
from engine.numerics.stationary.multilevel import LEAST_COUNTED, factor, move

Singles = NDArray[np.float32]

NEAR = 0.5  # further from the answer, the logarithms do not move linearly

_MEMORY = 5
_RUN = 1024  # states, whose entries stay in the nearest cache
_RIDGE = 1e-6  # keeps the least squares well posed when two steps are nearly parallel
_NOT_ZERO = 1e-30


class Anderson:
    """Extrapolates a fixed-point iteration from its last few steps."""

    def __init__(self, start: Vector) -> None:
        self.before, self.after = start.copy(), start.copy()
        self.residual = np.zeros(len(start))
        # Each row is in units of its own step's size, so that single precision is enough.
        self.residual_steps, self.value_steps = np.zeros((2, _MEMORY, len(start)), np.float32)
        self.gram = np.zeros((_MEMORY, _MEMORY))
        self.count, self.size, self.turn = 0, np.inf, 0.0

    def improve(self, values: Vector) -> float:
        """`values` came from one step on the last ones. Returns their largest relative change."""
        slot, unit = self.count % _MEMORY, min(self.size, 1.0) + _NOT_ZERO
        steps = self.residual_steps[slot], self.value_steps[slot]
        size, turn = _record(values, self.before, self.after, self.residual, 1 / unit, *steps)
        if max(size, self.size) < NEAR:
            self.count += 1
            products = np.zeros((2, _MEMORY))
            _project(self.residual_steps, slot, self.residual, products)
            self.gram[slot] = self.gram[:, slot] = products[0]
            damped = self.gram + np.diag(_RIDGE * self.gram.diagonal() + _NOT_ZERO)
            _extrapolate(
                values, self.value_steps, np.linalg.solve(damped, products[1]), self.before
            )
        else:
            self.residual_steps[:], self.gram[:] = 0, 0
            if size > NEAR and turn < 0:  # it swings to and fro
                values[:] = np.where(self.residual, np.sqrt(values) * np.sqrt(self.before), values)
        self.before[:], self.size, self.turn = values, size, turn
        return size


@lean_kernel
def _record(
    values: Vector,
    before: Vector,
    after: Vector,
    residual: Vector,
    scale: float,
    residual_step: Singles,
    value_step: Singles,
) -> tuple[float, float]:
    """Returns the new residual's largest entry, and the cosine of its angle with the old one."""
    largest = turn = old = new = 0.0
    for j in range(len(values)):
        counts = min(values[j], before[j]) > LEAST_COUNTED
        now = move(before[j], values[j]) if counts else 0.0
        residual_step[j] = (now - residual[j]) * scale
        value_step[j] = move(after[j], values[j]) * scale if counts else 0.0
        turn, old, new = turn + now * residual[j], old + residual[j] ** 2, new + now**2
        residual[j], after[j] = now, values[j]
    for j in range(len(values)):
        if abs(residual[j]) > largest:
            largest = abs(residual[j])
    return largest, turn / (np.sqrt(old * new) + TINY)


@lean_kernel
def _project(steps: Singles, slot: int, residual: Vector, products: Matrix) -> None:
    for low in range(0, len(residual), _RUN):
        newest, aim = steps[slot][low : low + _RUN], residual[low : low + _RUN]
        for row in range(len(steps)):
            step, with_newest, with_aim = steps[row][low : low + _RUN], 0.0, 0.0
            for j in range(len(aim)):
                with_newest += np.float64(step[j]) * newest[j]
                with_aim += step[j] * aim[j]
            products[0, row] += with_newest
            products[1, row] += with_aim


@lean_kernel
def _extrapolate(values: Vector, steps: Singles, weights: Vector, scratch: Vector) -> None:
    for low in range(0, len(values), _RUN):
        part, back = values[low : low + _RUN], scratch[low : low + _RUN]
        back[:] = 0.0
        for row in range(len(steps)):
            step, weight = steps[row][low : low + _RUN], weights[row]
            for j in range(len(part)):
                back[j] -= weight * step[j]
        for j in range(len(part)):
            part[j] *= factor(min(max(back[j], -1.0), 1.0))
