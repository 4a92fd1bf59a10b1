"""The process of a chain with durations: exact where it regenerates, and simulated elsewhere."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np
from scipy.optimize import brentq

from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised
from engine.core.method import GRAPH_ANALYSIS, Estimate, Method
from engine.measures.results import (
    Absorption,
    Interval,
    RewardsUntilFailure,
    Simulated,
    SteadyState,
)
from engine.numerics.transient.problem import States, TransientSolution
from engine.processes.as_block import Condition
from engine.processes.axes import rounded_up
from engine.processes.clocks import runs
from engine.processes.clocks.curves import Curves
from engine.processes.clocks.cycles import Cycles
from engine.processes.clocks.scheme import Scheme
from engine.processes.cycle import PhaseChain
from engine.processes.homogeneous import passage
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.homogeneous.steady_state import long_run_shares
from engine.processes.life_search import never_falls, reached
from engine.processes.observables import DOWN, FAILING, net_rewards
from engine.processes.phased import Phased
from engine.processes.state_process import StateProcess
from engine.processes.state_space import StateSpace, assemble, entries_of, fields_of, until_failure

MOST_STATES = 300
_EVENTS = 60_000
_PANEL = 16


class Clocked(StateProcess):
    """`chain` has the mean rates, and so is the model with every duration exponential."""

    feature, usual_error = "durations that are not exponential", 1e-7

    def __init__(self, chain: StateSpace, scheme: Scheme) -> None:
        super().__init__(StateSpace(**fields_of(chain)))
        self.scheme, self.exponential = scheme, Homogeneous(chain)

    def over(self, chain: StateSpace) -> "Clocked":
        return Clocked(chain, self.scheme)

    def _obstacle(self, scheme: Scheme) -> str:
        if self.size > MOST_STATES:
            return f"with durations the exact solver takes up to {MOST_STATES} states"
        return scheme.overlap(self.names, self.chain.classes.reachable)

    def _solved(self, scheme: Scheme) -> Cycles:
        if obstacle := self._obstacle(scheme):
            raise NoAnswerError(f"there is no exact value, because {obstacle}.")
        return Cycles(scheme, self.up, self.initial)

    @memoised
    def _free(self) -> Cycles:
        return self._solved(self.scheme)

    @memoised
    def _stopped(self) -> Cycles:
        return self._solved(self.scheme.stopped(self.up))

    @cached_property
    def _over_time(self) -> Curves:
        return Curves(self._free())

    @cached_property
    def _until_failure(self) -> Curves:
        return Curves(self._stopped())

    @memoised
    def steady_state(self) -> SteadyState:
        cycles, scheme = self._free(), self.scheme
        shares, method = long_run_shares(cycles.chain)
        spent = shares @ cycles.per_unit_time
        values, moves = np.einsum("kj,kjc->c", spent, cycles.yields), scheme.source != scheme.target
        leaving = np.array([scheme.by_source(w * moves) for w in (scheme.rest, *scheme.choices)])
        rewards = {k: float(v) for k, v in net_rewards(self.reward_names, values).items()}
        up, down = np.minimum(values[:FAILING], 1).tolist()
        return SteadyState(
            spent[0],
            (spent * leaving).sum(axis=0),
            up,
            down,
            float(values[FAILING]),
            rewards,
            cycles.method(method),
        )

    def mttf(self) -> Estimate:
        if self.why_it_never_fails():
            return Estimate(math.inf, GRAPH_ANALYSIS)
        found = passage.mttf(self._stopped().chain)
        return Estimate(found.value, self._stopped().method(found.method))

    def failure_probability(self) -> Estimate:
        if self.why_it_never_fails() or self._obstacle(self.scheme.stopped(self.up)):
            return super().failure_probability()
        found = passage.failure_probability(self._stopped().chain)
        return Estimate(found.value, self._stopped().method(found.method))

    def rewards_until_failure(self) -> RewardsUntilFailure:
        cycles = self._stopped()
        earned = net_rewards(
            self.reward_names, (cycles.per_unit_time @ cycles.yields).sum(axis=0)[self.up]
        )
        found = passage.earned_until_last_state(until_failure(cycles.chain), earned)
        return RewardsUntilFailure(found.rewards_until_failure, cycles.method(found.method))

    def absorption(self) -> Absorption | None:
        classes = self.chain.classes
        if (
            classes.larger_closed_classes()
            or not len(classes.transient)
            or self._obstacle(self.scheme)
        ):
            return None
        return Absorption(self.steady_state().probabilities, self.steady_state().method)

    def evolution(self, times: Vector, _states: States) -> TransientSolution:
        return self._over_time.solve(times)

    def survival(self, times: Vector) -> TransientSolution:
        return self._until_failure.solve(times)

    def status(self, times: Vector) -> Condition:
        is_asked_for = len(times) < _PANEL  # more are the nodes of an integral, or of a plot
        up, down, flow = self._over_time.solve(times, is_asked_for).values[:, : FAILING + 1].T
        return Condition(down, up, flow)

    def life_until(self, failed_share: float) -> Estimate:
        def excess(time: float, closely: bool = False) -> float:
            return (
                float(self._until_failure.solve(np.array([time]), closely).values[0, DOWN])
                - failed_share
            )

        if self.initial[~self.up].sum() >= reached(failed_share):
            return Estimate(0.0, GRAPH_ANALYSIS)
        if self.failure_probability().value <= failed_share:
            raise never_falls(failed_share)
        life = self.mttf().value
        high = 4.0 ** math.ceil(
            math.log(life * failed_share if life < math.inf else self.transient_horizon(), 4)
        )
        while excess(high) < 0:
            high *= 4
        while excess(high / 4 * (1 + 1e-12)) > 0 and high > 1e-250:
            high /= 4
        low = high / 4 * (1 + 1e-12)
        time = (
            high if excess(high) < 0 else float(brentq(excess, low, high, xtol=1e-300, rtol=1e-10))
        )
        found = self._until_failure.solve(np.array([time]), closely=False)
        slope = float(found.values[0, FAILING]) * time / failed_share
        error = (
            4 * found.method.error / slope
            if abs(excess(time)) < 1e-6 * failed_share < slope
            else 1e-9
        )
        return Estimate(time, Method(f"search by {found.method.name}", error))

    def transient_horizon(self) -> float:
        lengths = (3 * law.mean for law in self.scheme.laws.values())
        return rounded_up(max(self.exponential.transient_horizon(), *lengths))

    def reliability_horizon(self) -> float:
        life = self.mttf().value
        return rounded_up(4 * life) if 0 < life < math.inf else self.transient_horizon()

    def corners(self, horizon: float) -> Vector:
        if self._obstacle(self.scheme):
            return np.empty(0)
        ends = [
            x
            for law in self.scheme.laws.values()
            if law.name in ("fixed", "uniform")
            for x in law.ends
        ]
        times = np.append(self._over_time.jumps(horizon)[0][1:60], ends)
        times = times[(times > 0) & (times < horizon)]
        return np.append(times, times * (1 + 1e-11))

    @property
    def longest_wait(self) -> float:
        """A clock that runs on through a failure, and so does not notice it, may be a test's."""
        scheme = self.scheme
        fails = self.up[scheme.source] & ~self.up[scheme.target]
        running = scheme.counts > 0
        hidden = (running[:, scheme.source] & running[:, scheme.target] & fails).any(axis=1)
        return max((law.mean for law in compress(scheme.laws.values(), hidden)), default=0.0)

    def keeps_time(self) -> bool:
        """Within a closed class, one random moment is enough to make it drift."""
        scheme = self.scheme
        fixed = np.array([law.name == "fixed" for law in scheme.laws.values()], bool)
        running = scheme.counts[fixed] > 0
        carried = (running[:, scheme.source] & running[:, scheme.target]).any(axis=0)
        at_random = ((scheme.rest > 0) & ~carried) | (scheme.parts[~fixed] > 0).any(axis=0)
        drifts = ~running.any(axis=0) | (scheme.by_source(at_random) > 0)
        return any(not drifts[s].any() for s in self.chain.classes.larger_closed_classes())

    def as_block(self) -> StateProcess:
        """One fixed clock that always runs is a phase, whose end is a jump."""
        scheme, laws = self.scheme, list(self.scheme.laws.values())
        if [law.name for law in laws] != ["fixed"] or (scheme.totals != 1).any():
            return self
        between = assemble(entries_of(scheme.matrix(scheme.rest)), False, self.up, self.initial)
        stage = PhaseChain(laws[0].mean, between, scheme.matrix(scheme.choices[0]))
        return Phased(replace(self.chain, rewards={}), [stage])

    def why_not_a_block(self) -> str:
        if obstacle := self._obstacle(self.scheme):
            return f"it has no exact solution: {obstacle}"
        if self._over_time.jumps(math.inf)[2][:, FAILING].any():
            return "it can fail at a set instant, which a system's failure frequency would miss"
        return ""

    @property
    def special_parts(self) -> set[str]:
        return super().special_parts - {"queue"} | (
            {"simulated"} if self._obstacle(self.scheme) else set()
        )

    def simulated(self) -> Simulated:
        """Of the measures that have no exact value."""
        found = self.simulate(_EVENTS, 1, lives=bool(self._obstacle(self.scheme.stopped(self.up))))
        return Simulated(found, Method(f"simulation of {_EVENTS:,} events", math.nan))

    def simulate(self, events: int, seed: int, lives: bool = True) -> dict[str, Interval | str]:
        run = runs.Run(self.scheme, self.up, self.initial, seed)
        results = runs.long_run(run, self.reward_names, events)
        if self.chain.classes.closed_count > 1:
            results = dict.fromkeys(results, "one run sees only one of the closed classes")
        if lives:
            finite = self.exponential.mttf().value < math.inf
            results["mttf"] = (
                runs.time_to_failure(run, events) if finite else "failure may never come"
            )
        return results
