"""The process of a finite chain whose rates never change."""

from collections.abc import Iterator

from engine.core.arrays import Vector
from engine.core.method import Estimate
from engine.measures.results import Absorption, QueueRegime, RewardsUntilFailure, SteadyState
from engine.numerics.transient.problem import States, TransientProblem, TransientSolution
from engine.processes import remarks
from engine.processes.as_block import Automaton
from engine.processes.homogeneous import horizon, passage, rated_life, steady_state, transient
from engine.processes.observables import observables_of
from engine.processes.state_process import StateProcess
from engine.processes.state_space import ConstantChain, StateSpace, fields_of, until_failure


class Homogeneous(StateProcess):
    feature = ""
    chain: ConstantChain

    def __init__(self, chain: StateSpace) -> None:
        exact = isinstance(chain, ConstantChain)  # then what it remembers is kept
        super().__init__(chain if exact else ConstantChain(**fields_of(chain)))

    def over(self, chain: StateSpace) -> "Homogeneous":
        return Homogeneous(chain)

    def constant_chain(self) -> ConstantChain:
        return self.chain

    def steady_state(self) -> SteadyState:
        return steady_state.steady_state(self.chain)

    def evolution(self, times: Vector, states: States) -> TransientSolution:
        problem = TransientProblem(times, observables_of(self.chain), True, states)
        return transient.evolve(self.chain, problem)

    def survival(self, times: Vector) -> TransientSolution:
        return transient.survival(self.chain, times)

    def mttf(self) -> Estimate:
        return passage.mttf(self.chain)

    def absorption(self) -> Absorption | None:
        ends = len(self.chain.classes.transient) or self.chain.classes.closed_count > 1
        return passage.absorption(self.chain) if ends else None

    def holding_times(self) -> Vector:
        return passage.holding_times(self.chain)

    def automaton(self) -> Automaton:
        arrows = self.chain.arrows
        entries = zip(
            arrows.source.tolist(), arrows.target.tolist(), arrows.rate.tolist(), strict=True
        )
        return Automaton(self.initial.tolist(), self.up.tolist(), list(entries))

    def failure_probability(self) -> Estimate:
        return passage.failure_probability(self.chain)

    def rewards_until_failure(self) -> RewardsUntilFailure:
        rates = {name: values[self.up] for name, values in self.chain.rewards.items()}
        return passage.earned_until_last_state(until_failure(self.chain), rates)

    def life_until(self, failed_share: float) -> Estimate:
        return rated_life.life_until(self.chain, failed_share)

    def expect_early_times(self) -> None:
        transient.expect_early_times(self.chain)
        transient.expect_early_times(until_failure(self.chain))

    def transient_horizon(self) -> float:
        return horizon.transient_horizon(self.chain)

    def reliability_horizon(self) -> float:
        return horizon.reliability_horizon(self.chain)

    def queue_regimes(self) -> list[QueueRegime]:
        if self.chain.queue is None:
            return super().queue_regimes()
        shares = self.steady_state().probabilities
        return [QueueRegime(self.chain.queue, shares, self.chain.rewards["jobs"])]

    def remarks_on_structure(self) -> Iterator[str]:
        yield from super().remarks_on_structure()
        if not self.chain.queue:
            yield from remarks.on_classes(self.chain)
