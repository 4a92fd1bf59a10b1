"""The process of a system: a Boolean structure over independent components."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import EPSILON, NEGLIGIBLE, Vector
from engine.core.errors import NoAnswerError, listed
from engine.core.memo import memoised
from engine.core.method import GRAPH_ANALYSIS, Estimate, Method
from engine.measures.results import NO_MTBF, Reliability, Solution, SteadyState, Transient
from engine.numerics import quadrature
from engine.numerics.bdd.circuit import FALSE, Gate, Truth, is_coherent, subcircuit
from engine.numerics.periods import Families, common_period
from engine.numerics.transient.problem import States
from engine.processes.as_block import Automaton, Condition
from engine.processes.axes import rounded_up
from engine.processes.life_search import never_falls, reached, search_curve
from engine.processes.process import Process
from engine.processes.system.components import Component, Fixed, Repairable, Tested
from engine.processes.system.evaluation import Plan, Status
from engine.processes.system.factors import all_surviving, corners_of
from engine.processes.system.long_run import LongRun
from engine.processes.system.mean_life import last_age, mean_life
from engine.processes.system.parts import part_of
from engine.processes.system.product import Product
from engine.processes.system.submodels import Submodel
from engine.processes.system.survival import Survival
from engine.processes.system.tree import Nested, Node, tree_of

MOST_STATES_AS_A_BLOCK = 300  # of its whole chain, which each state of the others multiplies

_FEW_TIMES = 20
_MOST_CORNERS = 120  # in a plot
_OF_INTEGRALS = 1e-11  # their relative error
_NAME = "binary decision diagram"


class Event(NamedTuple):
    """One copy of a block, or a common cause. `name` tells copies apart, and `owner` does not.

    `cause` is the number of the event that is its common cause.
    """

    name: str
    owner: str
    component: Component
    cause: int | None = None


class System(Process):
    """The gate `root` is true when the system is down."""

    feature = "a structure of blocks"

    def __init__(
        self, gates: Sequence[Gate], root: int, events: Sequence[Event], time_unit: str
    ) -> None:
        super().__init__()
        self.gates, self.root, self.events, self.time_unit = tuple(gates), root, events, time_unit
        self.names, self.up, self.initial = (), np.empty(0, bool), np.empty(0)
        self.components = [event.component for event in events] or [Fixed(0, 1)]
        self.distinct = list({component.key: component for component in self.components}.values())
        self.static = all(isinstance(component, Fixed) for component in self.distinct)
        self.has_frequency = self.static or is_coherent(gates, root)
        self.usual_error = (
            8 * max(component.error for component in self.distinct) + len(events) * EPSILON
        )
        self.cycle_length = common_period(self.periods)

    @property
    def special_parts(self) -> set[str]:
        importance = {"blocks", "blocks_at", "blocks_within_life", "cut_sets"}
        usual = super().special_parts - ({"mission"} if self.static else set())
        return usual | importance | {"approximate_mttf", "approximate_reliability"}

    @property
    def is_safety_function(self) -> bool:
        return self.called_safety_function or any(
            block.process.is_safety_function if block.process else isinstance(block, Tested)
            for block in self.distinct
        )

    def has_bare_probabilities(self) -> bool:
        return any(block.is_bare_probability() for block in self.plain_blocks)

    @property
    def periods(self) -> frozenset[float]:
        return frozenset[float]().union(*(component.periods for component in self.distinct))

    @property
    def longest_wait(self) -> float:
        return max(component.longest_wait for component in self.distinct)

    @cached_property
    def plain_blocks(self) -> Counter[Component]:
        """With the blocks of each block that is a system put in for it."""
        counts = Counter(component.key for component in self.components)
        blocks: Counter[Component] = Counter()
        for component in self.distinct:
            inner = component.process.plain_blocks if isinstance(component, Subsystem) else None
            for block, copies in (inner or {component: 1}).items():
                blocks[block] += copies * counts[component.key]
        return blocks

    @property
    @memoised
    def tree(self) -> Node:
        return tree_of(self.gates, self.root, self.components)

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.tree.module, stop=lambda module: module.component is not None)

    @property
    @memoised
    def long_run(self) -> LongRun:
        repeating = [(b, n) for b, n in self.plain_blocks.items() if b.periods or b.keeps_time]
        if sum(n for _, n in repeating) > 1 and any(block.keeps_time for block, _ in repeating):
            raise NoAnswerError(
                "a block's fixed durations never drift, so it may stay in step with other blocks "
                "that repeat. Give its cycle as phases."
            )
        return LongRun(self.tree.module)

    @cached_property
    def survival(self) -> Survival:
        def within(block: Component) -> Survival | None:
            return block.process.survival if isinstance(block, Subsystem) else None

        return Survival(self.gates, self.root, self.components, self.time_unit, within)

    def status(self, times: Vector) -> Condition:
        return Condition(*Status().at(self.plan, times))

    def every_corner(self, horizon: float) -> Vector:
        return corners_of(self.distinct, horizon)

    def corners(self, horizon: float) -> Vector:
        tests = self.every_corner(horizon)
        tests = tests[(tests > 0) & (tests <= horizon)]
        tests = tests[:: len(tests) // _MOST_CORNERS + 1]
        return np.append(tests, np.minimum(tests * (1 + 1e-12), horizon))

    def integrated(self, function: Callable[[Vector], Any], times: Vector) -> quadrature.Panels:
        """Between the instants of the tests. A curve's own times are too many to be edges."""
        asked = np.unique(times[times > 0])
        shortest = min(2 / (self.fastest_rate() or 1 / asked[-1]), asked[-1])
        edges = quadrature.graded(self.every_corner(asked[-1]), asked[-1], shortest)
        few = len(asked) <= _FEW_TIMES
        asked = asked if few else asked[[0, -1]]
        return quadrature.integrate(
            function, np.union1d(edges, asked), asked, max(1e-10 if few else 1e-7, self.usual_error)
        )

    @memoised
    def steady_state(self) -> SteadyState:
        down, up, flow = self.long_run.average(Status()).tolist()
        name, error = (f"{_NAME}, averaged over the tests", 1e-11) if self.periods else (_NAME, 0)
        error += self.long_run.families.error
        flow = flow if self.has_frequency else math.nan
        nothing, method = np.empty(0), Method(name, self.usual_error + error)
        return SteadyState(nothing, nothing, min(up, 1.0), min(down, 1.0), flow, {}, method)

    def transient(self, times: Vector, _states: States = "unwanted") -> Transient:
        down, up, flow = self.status(times)
        mean, failures = self.totals(times)
        if not self.has_frequency:
            flow = np.full(len(times), np.nan)
        return Transient(times, None, up, down, flow, {}, mean, failures, {}, self.method_over_time)

    @property
    def method_over_time(self) -> Method:
        return Method(_NAME, self.usual_error + (0 if self.static else _OF_INTEGRALS))

    def totals(self, times: Vector) -> tuple[Vector, Vector]:
        """The mean unavailability and the expected failures up to each time, or NaN.

        They exist even at a time at which a block's unavailability jumps, and is not resolved.
        """
        down = np.repeat(self.status(np.zeros(1)).down, len(times))
        downtime, failures = down * times, 0 * times
        if times.any() and not self.static:
            try:
                panels = self.integrated(lambda at: np.array(self.status(at))[::2], times)
                downtime, failures = panels.up_to(times)
            except NoAnswerError as error:
                downtime = failures = np.full(len(times), np.nan)
                self.memo["integrals"] = f"No mean unavailability or expected failures: {error}"
        if not self.has_frequency:
            failures = np.full(len(times), np.nan)
        return np.minimum(np.divide(downtime, times, out=down.copy(), where=times > 0), 1), failures

    def reliability(self, times: Vector) -> Reliability:
        self.survival.require_exact()
        failed, surviving, density = self.survival.at(times)
        hazard = np.divide(
            density, surviving, out=np.full(len(times), np.nan), where=surviving > NEGLIGIBLE
        )
        return Reliability(times, surviving, failed, hazard, self.survival.method)

    @memoised
    def mttf(self) -> Estimate:
        if self.static or self.root == FALSE:
            return Estimate(math.inf if self.status(np.zeros(1)).up[0] else 0.0, GRAPH_ANALYSIS)
        self.survival.require_exact()
        if process := self.survival.only_process:
            return process.mttf()
        return mean_life(self.survival.merged, self.fastest_rate())

    def failure_probability(self) -> Estimate:
        if self.static:
            return Estimate(self.steady_state().unavailability, self.steady_state().method)
        if self.survival.out_of_reach:
            if self.has_frequency and all(
                isinstance(block, Repairable | Tested) for block in self.plain_blocks
            ):
                return Estimate(1.0, GRAPH_ANALYSIS)
            with suppress(NoAnswerError):
                if not self.steady_state().availability:
                    return Estimate(1.0, GRAPH_ANALYSIS)
        elif process := self.survival.only_process:
            return process.failure_probability()
        elif math.isinf(self.mttf().value):
            return Estimate(
                float(self.survival.at(np.array([1e120])).down[0]), self.survival.method
            )
        return super().failure_probability()

    def life_until(self, failed_share: float) -> Estimate:
        if self.status(np.zeros(1)).down[0] >= reached(failed_share):
            return Estimate(0.0, GRAPH_ANALYSIS)
        if not self.static and (process := self.survival.only_process):
            return process.life_until(failed_share)
        if (
            math.isinf(life := self.mttf().value)
            and self.failure_probability().value <= failed_share
        ):
            raise never_falls(failed_share)
        typical = life if math.isfinite(life) else 1 / (self.fastest_rate() or 1)
        typical = 2.0 ** round(math.log2(typical))  # the same after a small edit
        smooth = not any(factor.period for factor in self.survival.factors)
        return search_curve(self.reliability, failed_share, typical, False, smooth)

    def fastest_rate(self) -> float:
        return max(component.fastest_rate for component in self.distinct)

    def transient_horizon(self) -> float:
        settling = [c.settling_time() for c in self.distinct if not c.lasting]
        if self.periods:
            return max(self.mission_time or 0, self.longest_wait, *settling)
        if len(settling) + sum(isinstance(c, Fixed) for c in self.distinct) == len(self.distinct):
            return rounded_up(max(settling, default=1.0))
        return self.wear_out_horizon()

    def settling_horizon(self) -> float:
        """Of the blocks that may overshoot. One with constant rates goes straight to its limit."""
        return max(
            block.process.settling_horizon() if block.process else block.settling_time()
            for block in (*self.plain_blocks, Fixed(0, 1))
            if not isinstance(block, Repairable)
        )

    def wear_out_horizon(self) -> float:
        """Many blocks in parallel last a few times as long as one."""
        end = 4 * max(block.settling_time() for block in self.plain_blocks) or 1.0
        ages = self._ages_until(4.0 ** math.ceil(math.log(end, 4)))
        return _nearly_all_failed(ages, self.status(ages).down)

    def reliability_horizon(self) -> float:
        self.survival.require_exact()
        if self.static:
            return 1.0
        surviving, start = partial(all_surviving, self.survival.merged), self._quickest_time()
        ages = self._ages_until(min(last_age(surviving, start) or start, 1e40 * start))
        up = surviving(ages)
        return _nearly_all_failed(ages, 1 - up if up[-1] < 0.5 else self.survival.at(ages).down)

    def _quickest_time(self) -> float:
        """A power of 4, so that it is the same after a small edit."""
        return 4.0 ** math.floor(-math.log(self.fastest_rate() or 1, 4))

    def _ages_until(self, end: float) -> Vector:
        return np.geomspace(min(self._quickest_time(), end) / 1e6, end, 200)

    def why_it_never_fails(self) -> str:
        if self.root != FALSE:
            can_fail = np.array([component.can_fail() for component in self.components])
            if can_fail.all() or not is_coherent(self.gates, self.root):
                return ""
            own, events = subcircuit(self.gates, self.root)
            if Truth(own)(can_fail[[self.gates[event].k for event in events], None])[0]:
                return ""
        return "nothing can make it fail"

    def fails_for_good(self) -> bool:
        return any(block.fails_for_good() for block in self.plain_blocks)

    def stays_failed(self) -> bool:
        return self.has_frequency and all(component.lasting for component in self.distinct)

    def why_not_a_block(self) -> str:
        return "" if self.has_frequency else "it has a NOT or an XOR over blocks that change"

    def automaton(self) -> Automaton:
        whole = part_of(self.gates, self.root, self.components)
        return Product(whole, stopped=False, most=MOST_STATES_AS_A_BLOCK).automaton()

    def remarks(self, solution: Solution) -> Iterator[str]:
        solution.static = self.static
        if "integrals" in self.memo:
            yield self.memo["integrals"]
        if self.static:
            solution.reasons.pop("rated_life", None)
            yield "Every block has a fixed probability, if only 0, so nothing changes with time."
        elif not self.has_frequency:
            yield "With NOT or XOR a repair can fail the system, so it has no failure frequency."
        elif solution.steady_state and not solution.steady_state.availability:
            yield self._why_it_ends_down()
            return
        elif solution.steady_state and solution.steady_state.mtbf is None:
            yield NO_MTBF
        if len(Families(self.periods).ticks) > 1:
            yield (
                "The test intervals have no common period, so in the long run the tests fall at "
                "every distance from each other. Long-run results are averages over that."
            )
        elif self.periods:
            yield "With tests or phases, long-run results are averages over one cycle of them."

    def _why_it_ends_down(self) -> str:
        failed = {component.key for component in self.distinct if component.fails_for_good()}
        names = dict.fromkeys(e.owner for e in self.events if e.component.key in failed)
        cause = f", since nothing brings back {listed(names)}" if names else ""
        return f"In the long run it is down for good{cause}, so there is no MTBF."


def _nearly_all_failed(ages: Vector, down: Vector) -> float:
    """The age by which nearly all have failed that are going to."""
    return rounded_up(float(ages[np.argmax(down - down[0] >= 0.98 * (down[-1] - down[0]))]))


class Subsystem(Submodel, Nested):
    """A block that is a system. Its blocks are averaged in step with those outside it."""

    process: System

    def __init__(self, system: System, key: Hashable) -> None:
        super().__init__(system, key)
        self.inside = system.tree.module if system.periods else None
