"""Gauss–Seidel sweeps, with a correction by multilevel aggregation before each pair of them.

One correction and its sweeps are a cycle. Anderson's method extrapolates from the last few cycles.
"""

import math
from threading import Event

import numpy as np

from engine.core.arrays import Vector
from engine.numerics.stationary.anderson import NEAR, Anderson
from engine.numerics.stationary.multilevel import TOTAL, Corrector
from engine.numerics.stationary.run import Run
from engine.numerics.stationary.sweeps import Sweeper, largest_gap

_SWEEPS_PER_CYCLE = 2  # each of them forth and back
_COMPARED = 1e40  # what `values` sum to, so that even probabilities too small to report count
_COLLAPSED = 1e-200  # a total from which the values could not be scaled back
_OVERSHOOTING = -0.5  # the cosine between two steps, of which the second undoes the first
_PATIENCE = 1 / 8  # of the sweeps allowed, in which the change must halve
_ROUNDING = 2e-11  # the error that the corrections' own rounding has been seen to leave


class MultilevelRun(Run):
    name = "Gauss–Seidel with multilevel aggregation"
    # The changes at which the first run and the second stop, and then the same for a second try.
    # Stopped at the same change, both runs could be left with the same error in a slow mode.
    AIMS = (1e-12, 1.5e-11), (5e-14, 7e-13)
    ERROR_OVER_GAP = 8

    def __init__(
        self,
        sweeper: Sweeper,
        values: Vector,
        most_sweeps: int,
        failed: Event,
        corrector: Corrector,
    ) -> None:
        super().__init__(sweeper, values, most_sweeps, failed)
        np.multiply(values, TOTAL / values.sum(), out=corrector.values)
        self._corrector, self._anderson = corrector, Anderson(corrector.values)
        self._changes = [math.inf]  # of each cycle so far
        self._imbalance = math.inf  # what one more correction would change

    @property
    def error(self) -> float:
        # The last change stands in for the gap to another run. The imbalance has a margin of 2.
        return self.ERROR_OVER_GAP * self.change + 2 * self._imbalance + _ROUNDING

    def _reaches(self, aim: float) -> bool:
        while self.change > aim:
            if self._must_stop() or self._has_stalled() or not self._cycle():
                return False
        working = self._corrector.values
        np.multiply(working, _COMPARED / working.sum(), out=self.values)
        # The sweeps could be undoing the corrections, at a point that is no solution.
        self._corrector.correct()
        self._imbalance = largest_gap(self.values, working * (_COMPARED / working.sum()))
        working[:] = self._anderson.before  # undoes that trial correction
        return True

    def _cycle(self) -> bool:
        """False if the values have overflowed or collapsed."""
        working = self._corrector.values
        self._corrector.correct()
        self.sweeper.sweep(working, _SWEEPS_PER_CYCLE)
        self.sweeps += _SWEEPS_PER_CYCLE
        if not _COLLAPSED < (total := working.sum()) < math.inf:
            return False
        working *= TOTAL / total
        self.change = self._anderson.improve(working)
        is_growing = self.change > max(self._changes[-1], NEAR)
        if is_growing and self._anderson.turn < _OVERSHOOTING:
            self._corrector.shorten_strides()
        self._changes.append(self.change)
        return True

    def _has_stalled(self) -> bool:
        """Judged only near the answer. Far from it, the change may stay large and then fall."""
        cycles = int(_PATIENCE * self.most_sweeps / _SWEEPS_PER_CYCLE)
        best_earlier = min(self._changes[:-cycles], default=math.inf)
        return best_earlier < NEAR and min(self._changes[-cycles:]) > best_earlier / 2
