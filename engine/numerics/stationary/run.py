"""One vector on its way to the stationary distribution.

A vector that has stopped changing may only be stuck. So two runs start from different vectors, each
on a thread of its own, and an answer stands only if they agree.
"""

import math
from abc import ABC, abstractmethod
from threading import Event

from engine.core import progress
from engine.core.arrays import EPSILON, Vector
from engine.numerics.stationary.sweeps import Sweeper

_USUAL_AIM = 1e-11  # for the progress bar, which shows the digits gained


class Run(ABC):
    """`change` is the largest relative change of any entry of `values` in the last sweep.

    `failed` is shared with the other run, so that one stops when the other gives up.
    """

    # The changes that the two runs go down to, in a first round and in a second if that is needed.
    AIMS: tuple[tuple[float, float], ...]
    ERROR_OVER_GAP: float  # the most that has been seen, of the error over the gap between them

    def __init__(self, sweeper: Sweeper, values: Vector, most_sweeps: int, failed: Event) -> None:
        self.sweeper, self.values = sweeper, values
        self.most_sweeps, self.failed = most_sweeps, failed
        self.sweeps, self.change = 0, math.inf

    @property
    @abstractmethod
    def name(self) -> str:
        """Of the method."""

    @property
    @abstractmethod
    def error(self) -> float:
        """What the gap between the runs cannot show, since rounding moves both alike."""

    @abstractmethod
    def _reaches(self, aim: float) -> bool:
        """Iterates until `change` is below `aim`. False if it gives up."""

    def converge(self, aim: float) -> None:
        try:
            if not self._reaches(aim):
                self.failed.set()
        except BaseException:  # such as the user's Cancel
            self.failed.set()
            raise

    def _must_stop(self) -> bool:
        gained = math.log(min(self.change, 1) + EPSILON) / math.log(_USUAL_AIM)
        progress.report("Iterating", min(gained, 1))
        return self.failed.is_set() or self.sweeps > self.most_sweeps
