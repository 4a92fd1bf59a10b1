"""What every kind of model answers. Nothing above this asks which kind it has."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from engine.core.arrays import Mask, Vector
from engine.core.errors import ModelError, NoAnswerError
from engine.core.method import GRAPH_ANALYSIS, Estimate
from engine.measures.results import (
    Reliability,
    Solution,
    SteadyState,
    Transient,
)
from engine.numerics.transient.problem import States
from engine.processes.as_block import Automaton, Condition, constant_condition

if TYPE_CHECKING:
    from engine.processes.state_space import ConstantChain


class Process(ABC):
    """A method raises NoAnswerError, with the reason, where its measure does not exist.

    `feature` names what makes the process more than a finite chain with constant rates, for use
    in messages. A process with no states of its own has no `names`.
    """

    feature: str
    names: Sequence[str]
    up: Mask
    initial: Vector
    time_unit: str
    discrete: bool = False
    reward_names: Sequence[str] = ()
    mission_time: float | None = None  # only if it is stated
    warnings: Sequence[str] = ()
    reward_units: Mapping[str, str] = MappingProxyType({})
    failed_share: float | None = None  # at the second rated life, if one is asked for
    usual_error: float = 1e-12  # of its curves, for a system that has it as a block
    cycle_length: float = 0.0  # of the phases or tests: 0 if none, infinite if they never repeat
    called_safety_function: bool = False  # by its user

    def __init__(self) -> None:
        self.memo: dict[object, Any] = {}

    @abstractmethod
    def steady_state(self) -> SteadyState: ...

    @abstractmethod
    def transient(self, times: Vector, states: States = "unwanted") -> Transient: ...

    @abstractmethod
    def reliability(self, times: Vector) -> Reliability: ...

    @abstractmethod
    def mttf(self) -> Estimate: ...

    @abstractmethod
    def life_until(self, failed_share: float) -> Estimate:
        """The time by which that share of systems has failed."""

    @abstractmethod
    def transient_horizon(self) -> float:
        """How far a plot of availability must run to show what happens."""

    @abstractmethod
    def reliability_horizon(self) -> float: ...

    @abstractmethod
    def fastest_rate(self) -> float:
        """It sets the earliest time on a logarithmic axis."""

    @abstractmethod
    def why_it_never_fails(self) -> str:
        """Such as "no state is marked down"; empty if it can fail."""

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def special_parts(self) -> set[str]:
        """The parts of a solution that it has and most processes lack."""
        has_mission = self.mission_time or self.cycle_length
        wanted = {
            "safety": has_mission or self.is_safety_function,
            "mission": has_mission,
            "chosen_life": self.failed_share,
            "rewards_until_failure": self.reward_names,
        }
        return {part for part, given in wanted.items() if given}

    @property
    def is_safety_function(self) -> bool:
        """Only then is SIL spoken of."""
        return self.called_safety_function

    def failure_probability(self) -> Estimate:
        """The chance that a down state is ever entered."""
        if self.why_it_never_fails():
            return Estimate(0.0, GRAPH_ANALYSIS)
        if math.isfinite(self.mttf().value):
            return Estimate(1.0, GRAPH_ANALYSIS)
        raise NoAnswerError(f"with {self.feature}, it is known only where the MTTF is finite.")

    def status(self, times: Vector) -> Condition:
        result = self.transient(times)
        return Condition(result.unavailability, result.availability, result.failure_frequency)

    @property
    def periods(self) -> frozenset[float]:
        """Of its phases, or of each of its blocks."""
        return frozenset([self.cycle_length] if self.cycle_length else [])

    @property
    def longest_wait(self) -> float:
        """By which every test has been made once."""
        return self.cycle_length

    def settling_horizon(self) -> float:
        """By which it has come near its long run."""
        return self.transient_horizon()

    def late_period(self) -> float:
        """After which its long run repeats. It may be several cycles."""
        return self.cycle_length

    def keeps_time(self) -> bool:
        """Does it repeat for ever, by fixed durations, with a period that is not known?"""
        return False

    def late_status(self, offsets: Vector) -> Condition:
        """At those times after a very late multiple of `late_period`."""
        result = self.steady_state()
        return constant_condition(
            result.unavailability, result.availability, result.failure_frequency, offsets
        )

    def every_corner(self, horizon: float) -> Vector:
        """As `corners`, with none left out for the sake of a plot."""
        return self.corners(horizon)

    def fails_for_good(self) -> bool:
        """Does it, or a part of it, end down and never come back?"""
        try:
            result = self.steady_state()
        except NoAnswerError:
            return True  # it ages, and so never settles
        return result.unavailability > 0 and result.failure_frequency == 0

    def stays_failed(self) -> bool:
        """Is it never up again, once it is down?"""
        return False

    def why_not_a_block(self) -> str:
        return "it moves in steps, and a system runs in continuous time" if self.discrete else ""

    def automaton(self) -> Automaton:
        raise NoAnswerError(f"one of its blocks has {self.feature}")

    @property
    def is_constant(self) -> bool:
        return not self.feature

    def constant_chain(self) -> ConstantChain:
        """For the measures and formats that are defined for nothing else."""
        raise NoAnswerError("it is defined only for a finite chain whose rates do not change.")

    def remarks(self, _solution: Solution) -> Iterable[str]:
        """Why the results look the way they do."""
        return ()

    def corners(self, _horizon: float) -> Vector:
        """Times that a plot must include to show its jumps and bends."""
        return np.empty(0)

    def checked_times(self, times: ArrayLike) -> Vector:
        try:
            values = np.array(times, dtype=float).ravel()
        except (TypeError, ValueError):
            raise ModelError("Times must be numbers.") from None
        if not ((values >= 0) & (values <= 1e300)).all():
            raise ModelError("A time must lie between 0 and 1e300.")
        if self.discrete and (partial := values != np.rint(values)).any():
            raise ModelError(
                f"Time {values[partial][0]:.15g} is not a whole number of steps of "
                f"1 {self.time_unit}, and this model is discrete."
            )
        return values
