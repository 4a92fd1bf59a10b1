"""One run of sweeps towards the stationary distribution."""

import math
from abc import ABC, abstractmethod
from threading import Event

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, Vector
from engine.numerics.stationary import bicgstab
from engine.numerics.stationary.anderson import NEAR, Anderson
from engine.numerics.stationary.multilevel import TOTAL, Corrector
from engine.numerics.stationary.sweeps import Sweeper, largest_gap, scale_to_one

_ROUGH, _NEAR = 0.3, 0.05  # relative changes; BiCGStab needs each entry's order of magnitude
_FAR = 0.45  # a change this large after an idle cycle shows a wide chain
_WARM_UP = 24  # sweeps
_SWEEPS_PER_CYCLE = 2  # each of them forth and back
_SWING = -0.5  # the cosine between two steps
# The steps of a cycle far from the answer, after none, one and two that made no progress.
_FAR_STEPS = 6, 6, 20
_PATIENCE = 4  # such cycles near the answer
_COMPARED = 1e40  # so that even probabilities too small to report are compared
_MOST_WORK = 3e8  # in one cycle, which cannot be cancelled


class Lane(ABC):
    """`failed` is shared with the other lane, so that one stops when the other does."""

    AIMS: tuple[tuple[float, float], ...]  # for the two lanes, in each round
    GAPS: float  # the error may be this many times the gap between the lanes

    def __init__(self, sweeper: Sweeper, values: Vector, most_sweeps: int, failed: Event) -> None:
        self.sweeper, self.values = sweeper, values
        self.most_sweeps, self.failed = most_sweeps, failed
        self.sweeps, self.change = 0, math.inf

    @property
    @abstractmethod
    def name(self) -> str: ...

    @property
    @abstractmethod
    def error(self) -> float:
        """Rounding moves the fixed point alike in both lanes, so their gap cannot show it."""

    @abstractmethod
    def _reaches(self, aim: float) -> bool: ...

    def converge(self, aim: float) -> None:
        try:
            if not self._reaches(aim):
                self.failed.set()
        except BaseException:
            self.failed.set()
            raise

    def _must_stop(self) -> bool:
        gained = math.log(min(self.change, 1) + 1e-16) / math.log(1e-11)
        progress.report("Iterating", min(gained, 1))
        return self.failed.is_set() or self.sweeps > self.most_sweeps


class KrylovLane(Lane):
    """It makes plain sweeps for as long as they gain as much as BiCGStab would.

    `trace` is given to every state, so that a trap beyond an underflow holds some of it.
    """

    AIMS, GAPS = ((3e-11, 3e-11), (1e-12, 1e-12)), 4

    def __init__(
        self, sweeper: Sweeper, values: Vector, most_sweeps: int, failed: Event, trace: float
    ) -> None:
        super().__init__(sweeper, values, most_sweeps, failed)
        values += trace
        self.trace, self.diluted = trace, 1.0
        self.room = np.empty((bicgstab.ROOM, len(values)))
        self.best, self.magnified, self.plain = values, 1.0, True

    @property
    def name(self) -> str:
        return "Gauss–Seidel" if self.plain else "Gauss–Seidel with BiCGStab"

    @property
    def error(self) -> float:
        return self.magnified * (2 * self.change + 32 * EPSILON)

    def _reaches(self, aim: float) -> bool:
        least, idle = math.inf, 0
        while self.change > max(aim / self.magnified, 16 * EPSILON):
            if self._must_stop() or idle >= (len(_FAR_STEPS) if self.change > _NEAR else _PATIENCE):
                return False
            if self.plain:
                self._sweep_plainly()
                continue
            if self.change < least and self.change > _NEAR:
                self.best = self.values.copy()  # a cycle that starts far away can do harm
            if self._is_hopeless(least, idle):
                return False
            least = min(least, self.change)
            self._cycle(aim, idle)
            idle = 0 if self.change < 0.7 * least else idle + 1
        return True

    def _is_hopeless(self, least: float, idle: int) -> bool:
        """On a wide chain it stays far from the answer, where aggregation does not."""
        if least == math.inf:
            return self.change > 0.9
        return (idle == 1 and min(least, self.change) > _FAR) or (idle == 2 and self.change > _FAR)

    def _sweep(self, times: int) -> None:
        self.sweeper.sweep(self.values, times - 1)
        self.room[0] = self.values
        self.sweeper.sweep(self.values, 1)
        self.sweeps += times
        self.change = largest_gap(self.values, self.room[0])
        self.diluted *= scale_to_one(self.values)
        if self.trace and self.diluted > 100:
            if self.values.min() < self.trace:
                self.values += self.trace
                self.change = max(self.change, 0.5)
            self.diluted = 1.0

    def _sweep_plainly(self) -> None:
        before = self.change
        self._sweep(3)
        rough = self.change > _ROUGH and self.sweeps < _WARM_UP
        self.plain = rough or self.change < max(0.1 * before, 16 * EPSILON)

    def _cycle(self, aim: float, idle: int) -> None:
        far, incoming = self.change > _NEAR, self.sweeper.incoming
        steps = _FAR_STEPS[idle] if far else int(np.clip(_MOST_WORK / len(incoming.rate), 25, 100))
        magnified, steps = bicgstab.cycle(
            incoming,
            self.sweeper.stay,
            self.values,
            self.room,
            steps,
            1e-4 if far else aim / 2 / 8**idle,  # it aims at the mean, and the largest must follow
            1.0 if far else self.magnified,
        )
        self.sweeps += 2 * steps + 1
        self.magnified = 1.0 if far else magnified
        self._sweep(3 if far else 2)


class MultilevelLane(Lane):
    """Its values sum to _COMPARED."""

    name = "Gauss–Seidel with multilevel aggregation"
    # Stopped at the same change, both could be left with the same error in a slow mode.
    AIMS, GAPS = ((1e-12, 1.5e-11), (5e-14, 7e-13)), 8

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
        self.corrector, self.mixer = corrector, Anderson(corrector.values)
        self.changes, self.imbalance = [math.inf], math.inf

    @property
    def error(self) -> float:
        return 8 * self.change + 2 * self.imbalance + 2e-11

    def _reaches(self, aim: float) -> bool:
        scaled = self.corrector.values
        while self.change > aim:
            if self._must_stop() or self._has_stalled():
                return False
            self.corrector.correct()
            self.sweeper.sweep(scaled, _SWEEPS_PER_CYCLE)
            self.sweeps += _SWEEPS_PER_CYCLE
            if not 1e-200 < (total := scaled.sum()) < math.inf:
                return False
            scaled *= TOTAL / total
            self.change = self.mixer.improve(scaled)
            if self.mixer.turn < _SWING and self.change > max(self.changes[-1], NEAR):
                self.corrector.shorten_strides()
            self.changes.append(self.change)
        np.multiply(scaled, _COMPARED / scaled.sum(), out=self.values)
        # The sweeps could be undoing the corrections, at a point that is no solution.
        self.corrector.correct()
        self.imbalance = largest_gap(self.values, scaled * (_COMPARED / scaled.sum()))
        scaled[:] = self.mixer.before
        return True

    def _has_stalled(self) -> bool:
        patience = self.most_sweeps // (8 * _SWEEPS_PER_CYCLE)
        before = min(self.changes[:-patience], default=math.inf)
        return before < NEAR and min(self.changes[-patience:]) > 0.5 * before
