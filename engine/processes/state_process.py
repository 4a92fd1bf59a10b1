"""What the processes that move among listed states have in common."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import ModelError, NoAnswerError
from engine.core.memo import remembered
from engine.core.method import Estimate
from engine.measures.results import (
    Absorption,
    QueueRegime,
    Reliability,
    RewardsUntilFailure,
    Simulated,
    Solution,
    Transient,
)
from engine.numerics.transient.problem import States, TransientSolution
from engine.processes import remarks
from engine.processes.observables import reliability_from, transient_from
from engine.processes.process import Process
from engine.processes.state_space import StateSpace


class StateProcess(Process):
    """A subclass gives the probabilities over time. The measures follow from them here."""

    def __init__(self, chain: StateSpace) -> None:
        super().__init__()
        self.chain = chain
        self.names, self.up, self.time_unit = chain.names, chain.up, chain.time_unit
        self.initial = chain.initial
        self.discrete, self.reward_names = chain.discrete, list(chain.rewards)
        self.mission_time, self.warnings = chain.mission_time, chain.warnings

    @abstractmethod
    def over(self, chain: StateSpace) -> "StateProcess":
        """The same kind of motion, with another start or other states down."""

    @abstractmethod
    def evolution(self, times: Vector, states: States) -> TransientSolution:
        """With the columns of `observables_of`, and their integrals."""

    @abstractmethod
    def survival(self, times: Vector) -> TransientSolution:
        """With the same columns, when down states cannot be left."""

    def transient(self, times: Vector, states: States = "unwanted") -> Transient:
        return transient_from(self.reward_names, times, self.evolution(times, states))

    def reliability(self, times: Vector) -> Reliability:
        return reliability_from(times, self.survival(times))

    def stays_failed(self) -> bool:
        return not self.chain.arrows.rate_into(self.up)[~self.up].any()

    def rewards_until_failure(self) -> RewardsUntilFailure:
        raise NoAnswerError(f"they are not computed with {self.feature}.")

    def absorption(self) -> Absorption | None:
        """None where there is nothing to say."""
        return None

    def simulated(self) -> Simulated | None:
        """Estimates of what has no exact value."""
        return None

    def holding_times(self) -> Vector | None:
        return None

    def as_block(self) -> "StateProcess":
        """The same process, in the form that tells a system most."""
        return self

    def queue_regimes(self) -> list[QueueRegime]:
        raise NoAnswerError("this model is not a queue.")

    def expect_early_times(self) -> None:
        """A hint that times of every order of magnitude will be asked for."""

    def fastest_rate(self) -> float:
        return self.chain.fastest_rate

    def why_it_never_fails(self) -> str:
        if self.up.all():
            return "no state is marked down"
        return "no down state can be reached" if self.up[self.chain.classes.reachable].all() else ""

    @property
    def special_parts(self) -> set[str]:
        return (
            super().special_parts
            | {"classes", "recurrence"}
            | ({"queue"} if self.chain.queue else set())
        )

    def passage_time(self, targets: Iterable[str | int], source: str | int | None) -> Estimate:
        chain, chosen = self.chain, np.zeros(self.size, bool)
        for state in targets:
            if isinstance(state, bool | np.bool_):
                raise ModelError("Give the target states by name or number, not as a mask.")
            chosen[chain.index(state)] = True
        start = chain.initial if source is None else np.eye(1, self.size, chain.index(source))[0]
        return self.over(replace(chain, up=~chosen, initial=start)).mttf()

    def remarks(self, solution: Solution) -> Iterable[str]:
        on_structure = remembered(self, "remarks", lambda: list(self.remarks_on_structure()))
        return [*on_structure, *remarks.on_results(self.chain, solution)]

    def remarks_on_structure(self) -> Iterator[str]:
        yield from remarks.on_reachability(self.chain)
        if not self.chain.queue:
            yield from remarks.on_failing(self.chain)
