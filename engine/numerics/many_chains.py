"""The total hazard of thousands of small chains of one shape, found side by side.

Squaring a transition matrix doubles its time. So matrices at the Gauss nodes of one octave give
those of the next, and the total is interpolated within each octave. Nothing is subtracted.
"""

import math
from typing import Any

import numpy as np

from engine.core import progress
from engine.core.arrays import Matrix, Vector

ERROR = 1e-12
_POINTS = 20  # in an octave: the series of a function with no pole at Re t > 0 falls by 5.8 a term
_FIRST_STEPS = 1 / 16  # the expected jumps of the fastest chain, by the start of the first octave
_TERMS = 12  # past the longest path; then the next is below 1e-20
_NOTHING_SURVIVES = 750.0  # exp(−this) is 0
_LATEST = 1e280
_NOT_ZERO = 1e-300


class TotalHazard:
    """`rates` is indexed by chain, source and target. Each starts first, and fails in its last."""

    def __init__(self, rates: Any, copies: Vector) -> None:
        self.copies, self.into_last = copies, rates[:, :, -1]
        exits = rates.sum(axis=2)
        self.fastest = float(exits.max())
        self.step = rates + (self.fastest - exits)[:, :, None] * np.eye(exits.shape[1])
        self.step /= self.fastest
        self.start = _FIRST_STEPS / self.fastest
        nodes = np.polynomial.legendre.leggauss(_POINTS)[0]
        matrices = self._early(np.eye(exits.shape[1]), self.start * (3 + nodes) / 2)
        octaves = [self._totals(matrices[:, :, 0])]
        while octaves[-1][0, 0] < _NOTHING_SURVIVES and self.start * 2.0 ** len(octaves) < _LATEST:
            progress.report("Solving the parts in series")
            matrices = matrices @ matrices
            matrices /= matrices.sum(axis=3, keepdims=True)
            octaves.append(self._totals(matrices[:, :, 0]))
        to_series = np.linalg.inv(np.polynomial.legendre.legvander(nodes, _POINTS - 1))
        self.series = np.array(octaves) @ to_series.T

    def __call__(self, times: Vector) -> Matrix:
        """Rows of the cumulative hazard, and of the hazard."""
        fraction, exponent = np.frexp(np.clip(times / self.start, 1, 2.0 ** len(self.series) - 1))
        basis = np.polynomial.legendre.legvander(4 * fraction - 3, _POINTS - 1)
        octave = np.minimum(exponent, len(self.series)) - 1
        totals = np.einsum("tkn,tn->kt", self.series[octave], basis)
        if (early := times < self.start).any():
            first = np.eye(1, self.step.shape[1])
            totals[:, early] = self._totals(self._early(first, times[early])[:, :, 0])
        return np.asarray(totals)

    def _early(self, rows: Matrix, times: Vector) -> Any:
        """By uniformisation. Indexed by time, chain, row and state."""
        powers = [np.broadcast_to(rows, (len(self.step), *rows.shape))]
        for _ in range(_TERMS + rows.shape[1]):
            powers.append(powers[-1] @ self.step)
        steps, mean = np.arange(len(powers)), self.fastest * times[:, None]
        weights = np.exp(-mean) * mean**steps / np.array([float(math.factorial(n)) for n in steps])
        return np.tensordot(weights, np.array(powers), 1)

    def _totals(self, rows: Any) -> Matrix:
        failed, surviving = rows[:, :, -1], np.maximum(rows[:, :, :-1].sum(axis=2), _NOT_ZERO)
        spent = np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(surviving))
        hazard = (rows * self.into_last).sum(axis=2) / surviving
        return np.array([spent @ self.copies, hazard @ self.copies])
