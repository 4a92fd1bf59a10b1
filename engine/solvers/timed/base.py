"""What such a chain must answer for itself. The public functions hand over to these methods."""

from abc import ABC, abstractmethod
from dataclasses import fields
from typing import Any

import numpy as np

from engine.arrays import Vector
from engine.results import Estimate, SteadyState
from engine.solvers.chain import Chain
from engine.solvers.trace import Trace


class TimedChain(Chain, ABC):
    """`arrows` holds every move that is ever possible, which is enough to classify states."""

    @abstractmethod
    def long_run(self) -> SteadyState: ...

    @abstractmethod
    def mean_life(self) -> Estimate: ...

    @abstractmethod
    def life_at_rating(self) -> Estimate: ...

    @abstractmethod
    def trace(self, times: Vector) -> Trace:
        """With the columns of `observables_of`, integrals and probabilities."""

    @abstractmethod
    def survival(self, times: Vector) -> Trace:
        """Columns: reliability, unreliability and the density of the first failure."""

    @abstractmethod
    def horizons(self) -> tuple[float, float]:
        """How far to plot transient measures, and reliability."""

    @property
    def period(self) -> float:
        """The length of one cycle of phases; 0 if there are none."""
        return 0.0

    def failures_by_jumps_at(self, _time: float) -> float:
        """The expected failures in jumps at exactly that time, which `trace` stops short of."""
        return 0.0

    def undetected_failures(self, _time: float) -> float | None:
        """The expected failures up to that time in which the last step is undetected."""
        return None

    def edges(self, _horizon: float) -> Vector:
        """Times that a plot must include to show its corners."""
        return np.empty(0)


def fields_of(chain: Chain) -> dict[str, Any]:
    return {entry.name: getattr(chain, entry.name) for entry in fields(Chain) if entry.init}
