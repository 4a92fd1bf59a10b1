"""Gauss–Seidel sweeps, sped up by BiCGStab once they slow down.

BiCGStab works in cycles. Each measures every state in units of the estimate that it starts from.
Far from the answer those units are poor, so cycles are short, and the run is soon given up if they
gain nothing: that is the mark of a wide chain, which aggregation suits better.
"""

import math
from threading import Event

import numpy as np

from engine.core.arrays import EPSILON, Vector
from engine.numerics.stationary import bicgstab
from engine.numerics.stationary.run import Run
from engine.numerics.stationary.sweeps import Sweeper, largest_gap, scale_to_one

# Relative changes in one sweep.
_LOST = 0.9  # some entry has not even the right order of magnitude
_WIDE = 0.45  # still there after a cycle that gained nothing, it shows a wide chain
_ROUGH = 0.3  # above it, plain sweeps still find orders of magnitude, which BiCGStab needs
_NEAR = 0.05  # below it, the estimate is a good unit, and cycles may be long
_ROUNDING = 16 * EPSILON  # no sweep changes less

_WARM_UP = 24  # sweeps, after which plain ones must be quick to go on
_PLAIN_SWEEPS, _PLAIN_GAIN = 3, 0.1  # they go on while so many gain a digit
_PROGRESS = 0.7  # a cycle that leaves more than this of the change has stalled
_FAR_STEPS = 6, 6, 20  # of a cycle far from the answer, after none, one and two stalls
_FAR_AIM = 1e-4  # of its residual: its units are not good for more
_MOST_NEAR_STALLS = 4
_FEWEST_NEAR_STEPS, _MOST_NEAR_STEPS = 25, 100
_MOST_WORK = 3e8  # arrows times steps in one cycle, which cannot be cancelled
_TIGHTER_AFTER_A_STALL = 8  # a cycle aims at the mean residual, and the largest must follow
_MOST_SHRINKING = 100  # of the floor by rescaling, before it is put back
_UNSETTLED = 0.5  # the change that is assumed after that


class KrylovRun(Run):
    """Every state is kept above `floor`. A set of states that is entered only by flows that
    underflow, but is never left, then still gathers probability, and the two runs disagree."""

    AIMS = (3e-11, 3e-11), (1e-12, 1e-12)
    ERROR_OVER_GAP = 4

    def __init__(
        self, sweeper: Sweeper, values: Vector, most_sweeps: int, failed: Event, floor: float
    ) -> None:
        super().__init__(sweeper, values, most_sweeps, failed)
        values += floor
        self.best = values  # for the next method to start from, if this one fails
        self._floor, self._shrunk_by = floor, 1.0
        self._scratch = np.empty((bicgstab.SCRATCH_VECTORS, len(values)))
        self._condition = 1.0  # how far the error has been seen to exceed the change
        self._is_plain = True

    @property
    def name(self) -> str:
        return "Gauss–Seidel" if self._is_plain else "Gauss–Seidel with BiCGStab"

    @property
    def error(self) -> float:
        return 2 * self._condition * (self.change + _ROUNDING)

    @property
    def _is_far(self) -> bool:
        return self.change > _NEAR

    def _reaches(self, aim: float) -> bool:
        least_change, stalls = math.inf, 0
        while self.change > max(aim / self._condition, _ROUNDING):
            most_stalls = len(_FAR_STEPS) if self._is_far else _MOST_NEAR_STALLS
            if self._must_stop() or stalls >= most_stalls:
                return False
            if self._is_plain:
                self._sweep_plainly()
                continue
            if self._is_far and self.change < least_change:
                self.best = self.values.copy()  # a cycle that starts far away can do harm
            if self._is_hopeless(least_change, stalls):
                return False
            least_change = min(least_change, self.change)
            if self._is_far:
                self._cycle_from_afar(stalls)
            else:
                self._cycle_nearby(aim / 2 / _TIGHTER_AFTER_A_STALL**stalls)
            stalls = 0 if self.change < _PROGRESS * least_change else stalls + 1
        return True

    def _is_hopeless(self, least_change: float, stalls: int) -> bool:
        if least_change == math.inf:  # before the first cycle
            return self.change > _LOST
        if stalls == 1:
            return min(least_change, self.change) > _WIDE
        return stalls == 2 and self.change > _WIDE

    def _sweep_plainly(self) -> None:
        before = self.change
        self._sweep(_PLAIN_SWEEPS)
        is_warming_up = self.change > _ROUGH and self.sweeps < _WARM_UP
        self._is_plain = is_warming_up or self.change < max(_PLAIN_GAIN * before, _ROUNDING)

    def _cycle_from_afar(self, stalls: int) -> None:
        self._condition = 1.0
        self._cycle(_FAR_STEPS[stalls], _FAR_AIM)
        self._sweep(_PLAIN_SWEEPS)

    def _cycle_nearby(self, aim: float) -> None:
        affordable = _MOST_WORK / len(self.sweeper.incoming.rate)
        steps = int(np.clip(affordable, _FEWEST_NEAR_STEPS, _MOST_NEAR_STEPS))
        self._condition = self._cycle(steps, aim)
        self._sweep(2)

    def _cycle(self, most_steps: int, aim: float) -> float:
        """Returns the condition that it has seen."""
        incoming, stay = self.sweeper.incoming, self.sweeper.stay
        condition, steps = bicgstab.cycle(
            incoming, stay, self.values, self._scratch, most_steps, aim, self._condition
        )
        self.sweeps += 2 * steps + 1
        return condition

    def _sweep(self, times: int) -> None:
        """The last of them sets `change`."""
        self.sweeper.sweep(self.values, times - 1)
        before = self._scratch[0]
        before[:] = self.values
        self.sweeper.sweep(self.values, 1)
        self.sweeps += times
        self.change = largest_gap(self.values, before)
        self._shrunk_by *= scale_to_one(self.values)
        if self._floor and self._shrunk_by > _MOST_SHRINKING:
            self._shrunk_by = 1.0
            if self.values.min() < self._floor:
                self.values += self._floor
                self.change = max(self.change, _UNSETTLED)
