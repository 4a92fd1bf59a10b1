"""Solves a collocation step one instant at a time, for diagrams too tangled to eliminate whole."""

import numpy as np

from engine.core.arrays import Indices, Matrix

_MOST_SWEEPS = 150
_CONVERGED = 3e-13
_FLOOR = 1e-92
_MILD = 30


class StageSweeps:
    """Solves yᵢ = y₀ + Σⱼ Aᵢⱼ Mⱼ yⱼ, where Mⱼ is the generator at instant j, by iteration.

    A is replaced by the lower factor of its LU decomposition, so that a sweep is one implicit Euler
    solve for each instant in turn, and the error dies out for stiff and slow modes alike. It stops
    when no component changes by more than 3e-13 of its largest value.
    """

    def __init__(self, size: int, source: Indices, target: Indices, integrate: Matrix) -> None:
        self.size, self.cells = size, target.astype(np.int64) * size + source
        upper = integrate.T.copy()
        for k in range(len(upper)):
            upper[k + 1 :] -= np.outer(upper[k + 1 :, k] / upper[k, k], upper[k])
        self.lower = np.triu(upper).T
        self.integrate = integrate

    def solve(self, rates: Matrix, start: Matrix) -> np.ndarray:
        """By state, instant and column of `start`. NaN if the sweeps do not converge."""
        steps, size = np.diag(self.lower), self.size
        tables = np.array(
            [np.bincount(self.cells, column, size**2) for column in rates.T * steps[:, None]]
        )
        inverses = _inverse(tables.reshape(-1, size, size), np.ones((len(steps), 1, size)))
        values, slopes = np.zeros((2, len(steps), start.size))
        for _ in range(_MOST_SWEEPS):
            before, known = values.copy(), start.ravel() + (self.integrate - self.lower) @ slopes
            for stage, step in enumerate(steps):
                right = known[stage] + self.lower[stage, :stage] @ slopes[:stage]
                values[stage] = (inverses[stage] @ right.reshape(start.shape)).ravel()
                slopes[stage] = (values[stage] - right) / step
            change = np.abs(values - before).max(axis=0).reshape(start.shape)[:, 0]
            largest = np.abs(values).max(axis=0).reshape(start.shape)[:, 0]
            if (change <= _CONVERGED * (np.maximum(largest, start[:, 0]) + _FLOOR)).all():
                return values.reshape(len(steps), *start.shape).transpose(1, 0, 2)
        return np.full((size, len(steps), start.shape[1]), np.nan)


def _inverse(rates: np.ndarray, slack: np.ndarray) -> np.ndarray:
    """The inverses of M-matrices, given minus their off-diagonal entries and their column sums.

    By halves, as in GTH elimination: nothing is subtracted, and the diagonal is never read.
    """
    if (size := rates.shape[1]) == 1:
        return np.asarray(1 / slack)
    exits = rates.sum(axis=1, keepdims=True, where=~np.eye(size, dtype=bool))
    if (exits <= _MILD * slack).all():  # then a pivot found by subtraction loses little
        matrices = -rates
        matrices[:, np.arange(size), np.arange(size)] = (exits + slack)[:, 0]
        return np.asarray(np.linalg.inv(matrices))
    first, second = slice(0, size // 2), slice(size // 2, None)
    out, back = rates[:, second, first], rates[:, first, second]
    inner = _inverse(rates[:, first, first], slack[:, :, first] + out.sum(axis=1, keepdims=True))
    returning = inner @ back
    outer = _inverse(
        rates[:, second, second] + out @ returning,
        slack[:, :, second] + slack[:, :, first] @ returning,
    )
    result = np.empty_like(rates)
    result[:, second, second], result[:, first, second] = outer, returning @ outer
    result[:, second, first] = leaving = outer @ (out @ inner)
    result[:, first, first] = inner + returning @ leaving
    return result
