"""The off-diagonal part of a generator, as three parallel arrays."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.arrays import Indices, Mask, Matrix, Vector


@dataclass(frozen=True)
class Arrows:
    """Positive rates between distinct states. Parallel arrows may occur, and add up."""

    size: int
    source: Indices
    target: Indices
    rate: Vector

    def __len__(self) -> int:
        return len(self.rate)

    @cached_property
    def exit_rates(self) -> Vector:
        return np.bincount(self.source, self.rate, self.size).astype(float, copy=False)

    @cached_property
    def matrix(self) -> sparse.csr_array[np.float64]:
        shape = self.size, self.size
        if (self.source[1:] < self.source[:-1]).any():
            return sparse.csr_array((self.rate, (self.source, self.target)), shape)
        starts = np.searchsorted(self.source, np.arange(self.size + 1, dtype=np.int32))
        matrix = sparse.csr_array((self.rate, self.target, starts.astype(np.int32)), shape)
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return matrix

    def dense(self) -> Matrix:
        cells = self.source.astype(np.int64) * self.size + self.target
        return np.bincount(cells, self.rate, self.size**2).astype(float).reshape(self.size, -1)

    def rate_into(self, targets: Mask) -> Vector:
        chosen = np.flatnonzero(targets[self.target])
        return np.bincount(self.source[chosen], self.rate[chosen], self.size).astype(float)

    def among(self, states: Indices, *, others: bool = False) -> Arrows:
        """The arrows that leave `states`, renumbered in that order.

        With `others`, all remaining states become one last, absorbing state. Without it, no arrow
        may lead out of `states`.
        """
        count = len(states)
        number = np.full(self.size, count, np.int32)
        number[states] = np.arange(count, dtype=np.int32)
        source = number[self.source]
        if count == self.size:
            return Arrows(count + others, source, number[self.target], self.rate)
        kept = np.flatnonzero(source < count)
        return Arrows(count + others, source[kept], number[self.target[kept]], self.rate[kept])

    def restarted(self, start: Vector) -> Arrows:
        """With arrows from the last state to the others, at the rates in `start`."""
        target = np.flatnonzero(start[: self.size - 1]).astype(np.int32)
        return Arrows(
            self.size,
            np.concatenate([self.source, np.full_like(target, self.size - 1)]),
            np.concatenate([self.target, target]),
            np.concatenate([self.rate, start[target]]),
        )
