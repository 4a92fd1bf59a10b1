"""One run of sweeps towards the stationary distribution."""

import math
from threading import Event

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, Vector
from engine.numerics.stationary import bicgstab
from engine.numerics.stationary.sweeps import Sweeper, largest_gap, scale_to_one

_ROUGH, _NEAR = 0.3, 0.05  # relative changes; BiCGStab needs each entry's order of magnitude
_WARM_UP = 24  # sweeps
_PATIENCE = 4  # cycles with no progress
_MOST_WORK = 3e8  # in one cycle, which cannot be cancelled


class Lane:
    """It makes plain sweeps for as long as they gain as much as BiCGStab would.

    `failed` is shared with the other lane, so that one stops when the other does.
    """

    def __init__(self, sweeper: Sweeper, values: Vector, most_sweeps: int, failed: Event) -> None:
        self.sweeper, self.values, self.best = sweeper, values, values
        self.most_sweeps, self.failed = most_sweeps, failed
        self.room = np.empty((bicgstab.ROOM, len(values)))
        self.sweeps, self.change, self.magnified, self.plain = 0, math.inf, 1.0, True

    @property
    def error(self) -> float:
        """Rounding moves the fixed point alike in both lanes, so their gap cannot show it."""
        return self.magnified * (2 * self.change + 32 * EPSILON)

    def converge(self, aim: float) -> None:
        try:
            if not self._reaches(aim):
                self.failed.set()
        except BaseException:
            self.failed.set()
            raise

    def _reaches(self, aim: float) -> bool:
        least, idle = math.inf, 0
        while self.change > max(aim / self.magnified, 16 * EPSILON):
            report_error(self.change)
            if self.failed.is_set() or self.sweeps > self.most_sweeps or idle >= _PATIENCE:
                return False
            if self.plain:
                self._sweep_plainly()
                continue
            if self.change < least and self.change > _NEAR:
                self.best = self.values.copy()  # a cycle that starts far away can do harm
            if self.change > 0.9 and least == math.inf:
                return False
            least = min(least, self.change)
            self._cycle(aim)
            idle = 0 if self.change < 0.7 * least else idle + 1
        return True

    def _sweep(self, times: int) -> None:
        self.sweeper.sweep(self.values, times - 1)
        self.room[0] = self.values
        self.sweeper.sweep(self.values, 1)
        self.sweeps += times
        self.change = largest_gap(self.values, self.room[0])
        scale_to_one(self.values)

    def _sweep_plainly(self) -> None:
        before = self.change
        self._sweep(3)
        rough = self.change > _ROUGH and self.sweeps < _WARM_UP
        self.plain = rough or self.change < max(0.1 * before, 16 * EPSILON)

    def _cycle(self, aim: float) -> None:
        far, incoming = self.change > _NEAR, self.sweeper.incoming
        steps = 6 if far else int(np.clip(_MOST_WORK / len(incoming.rate), 25, 100))
        magnified, steps = bicgstab.cycle(
            incoming,
            self.sweeper.stay,
            self.values,
            self.room,
            steps,
            1e-4 if far else aim / 2,
            1.0 if far else self.magnified,
        )
        self.sweeps += 2 * steps + 1
        self.magnified = 1.0 if far else magnified
        self._sweep(3 if far else 2)


def report_error(error: float) -> None:
    progress.report("Iterating", min(math.log(min(error, 1) + 1e-16) / math.log(1e-11), 1))
