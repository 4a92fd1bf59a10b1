"""Which clocks run in each state, and whether the past can be forgotten often enough."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.core.arrays import Indices, Mask, Matrix, Vector
from engine.core.errors import quoted
from engine.lifetimes.durations import Duration
from engine.model.activities import ROUNDED_SHARES

_MOST_CLOCKS = 1000


@dataclass(frozen=True, eq=False)
class Scheme:
    """By arrow: `rest` is its exponential rate, and `parts` its share of each activity.

    `held` is what each state earns in a unit of time, and `earned` what each arrow does. Their
    columns are each reward's gains and losses.
    """

    size: int
    source: Indices
    target: Indices
    rest: Vector
    parts: Matrix
    laws: Mapping[str, Duration]
    held: Matrix
    earned: Matrix

    def by_source(self, amounts: Any) -> Any:
        total = np.zeros((self.size, *amounts.shape[1:]))
        np.add.at(total, self.source, amounts)
        return total

    def matrix(self, amounts: Vector) -> Matrix:
        cells = np.bincount(self.source * self.size + self.target, amounts, self.size**2)
        return cells.reshape(self.size, self.size).astype(float)

    @cached_property
    def totals(self) -> Matrix:
        """By activity and state."""
        return np.asarray(self.by_source(self.parts.T).T)

    @cached_property
    def counts(self) -> Any:
        """How many clocks run. A total of 0.5 is one at half speed, and 1.5 is two at 0.75."""
        return np.clip(np.ceil(self.totals - ROUNDED_SHARES), self.totals > 0, _MOST_CLOCKS).astype(
            int
        )

    @cached_property
    def speeds(self) -> Matrix:
        speeds = self.totals / np.maximum(self.counts, 1)
        return np.where(abs(speeds - 1) < 1e-14, 1.0, speeds)

    @cached_property
    def choices(self) -> Matrix:
        """By activity and arrow: the chance of that arrow, when the activity ends at its source."""
        return np.divide(
            self.parts, self.totals[:, self.source], out=0 * self.parts, where=self.parts > 0
        )

    def stopped(self, up: Mask) -> "Scheme":
        """Down states cannot be left, and earn nothing."""
        live = up[self.source]
        return replace(
            self, rest=self.rest * live, parts=self.parts * live, held=self.held * up[:, None]
        )

    def overlap(self, names: Any, reachable: Indices) -> str:
        """Where a clock is part-way through beside another, or "" if there is no such place."""
        before, after, activities = (
            self.counts[:, self.source],
            self.counts[:, self.target],
            list(self.laws),
        )
        simple = (self.source == self.target) | (
            np.maximum(before.sum(axis=0), after.sum(axis=0)) == 1
        )
        ways = [((self.rest > 0) & ~simple, before)]
        ways += [
            (parts > 0, before - np.eye(len(before), dtype=int)[:, [a]])
            for a, parts in enumerate(self.parts)
        ]
        for fires, running in ways:
            carried = np.minimum(running, after) > 0
            for arrow in np.flatnonzero(
                fires & carried.any(axis=0) & np.isin(self.source, reachable)
            )[:1]:
                crowded, counts = max(
                    (self.source[arrow], before[:, arrow]),
                    (self.target[arrow], after[:, arrow]),
                    key=lambda end: end[1].sum(),
                )
                clocks = " and ".join(
                    f"{n} clocks of {quoted(a)}" if n > 1 else quoted(a)
                    for a, n in zip(activities, counts, strict=True)
                    if n
                )
                return (
                    f"{clocks} overlap in {quoted(names[crowded])}, and "
                    f"{quoted(activities[carried[:, arrow].argmax()])} runs on from "
                    f"{quoted(names[self.source[arrow]])} into {quoted(names[self.target[arrow]])}"
                )
        return ""
