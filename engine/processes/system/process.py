"""The process of a system: a Boolean structure over independent components."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import EPSILON, NEGLIGIBLE, Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised
from engine.core.method import GRAPH_ANALYSIS, Estimate, Method
from engine.measures.results import NO_MTBF, Reliability, Solution, SteadyState, Transient
from engine.numerics import quadrature
from engine.numerics.bdd.circuit import FALSE, Gate, is_coherent
from engine.numerics.bdd.diagram import Diagram, diagram_of
from engine.numerics.transient.problem import States
from engine.processes.as_block import Automaton, Condition
from engine.processes.axes import rounded_up
from engine.processes.life_search import never_falls, reached, search_curve
from engine.processes.process import Process
from engine.processes.system.components import Component, Fixed, Repairable, common_period
from engine.processes.system.product import Class, Product, like_events
from engine.processes.system.survival import Survival, combined, last_age, statuses

_FEW_TIMES = 20
_MOST_CORNERS = 120  # in a plot
_NAME = "binary decision diagram"


class Event(NamedTuple):
    """One copy of a block, or a common cause. `name` tells copies apart, and `owner` does not."""

    name: str
    owner: str
    component: Component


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
        periods = [component.period for component in self.distinct]
        try:
            self.cycle_length = common_period(periods)
        except NoAnswerError:
            self.cycle_length = max(periods)

    @property
    def special_parts(self) -> set[str]:
        own = {"blocks", "blocks_at", "cut_sets", "approximate_mttf", "approximate_reliability"}
        return super().special_parts | own

    @property
    @memoised
    def diagram(self) -> Diagram:
        return diagram_of(self.gates, self.root)

    @cached_property
    def survival(self) -> Survival:
        return Survival(self.gates, self.root, self.components, self.time_unit)

    def events_at(self, times: Vector) -> Any:
        return statuses(self.components, lambda component: component.at(times))

    def events_late(self, offsets: Vector) -> Any:
        return statuses(self.components, lambda component: component.long_run(offsets))

    def status(self, times: Vector) -> Condition:
        return self._in_pieces(self.events_at, times)

    def late_status(self, offsets: Vector) -> Condition:
        return self._in_pieces(self.events_late, offsets)

    def _in_pieces(self, events: Callable[[Vector], Any], times: Vector) -> Condition:
        pieces = np.array_split(times, 1 + len(times) * len(self.components) // 2_000_000)
        return Condition(
            *np.concatenate([combined(self.diagram, events(piece)) for piece in pieces], axis=1)
        )

    def every_corner(self, horizon: float, late: bool) -> Vector:
        return np.unique(np.concatenate([c.corners(horizon, late) for c in self.distinct]))

    def corners(self, horizon: float) -> Vector:
        tests = self.every_corner(horizon, False)
        tests = tests[(tests > 0) & (tests <= horizon)]
        tests = tests[:: len(tests) // _MOST_CORNERS + 1]
        return np.append(tests, np.minimum(tests * (1 + 1e-12), horizon))

    def integrated(
        self, function: Callable[[Vector], Any], times: Vector, late: bool = False
    ) -> quadrature.Panels:
        """Between the instants of the tests. A curve's own times are too many to be edges."""
        asked = np.unique(times[times > 0])
        shortest = min(2 / (self.fastest_rate() or 1 / asked[-1]), asked[-1])
        edges = quadrature.graded(self.every_corner(asked[-1], late), asked[-1], shortest)
        few = len(asked) <= _FEW_TIMES
        asked = asked if few else asked[[0, -1]]
        return quadrature.integrate(
            function, np.union1d(edges, asked), asked, max(1e-10 if few else 1e-7, self.usual_error)
        )

    @memoised
    def long_run_rule(self) -> tuple[Vector, Vector]:
        """Times within one cycle and their weights, for an average over the long run."""
        if not common_period(component.period for component in self.distinct):
            return np.zeros(1), np.ones(1)
        cycle = np.array([self.cycle_length])
        times, weights = self.integrated(
            lambda t: np.array(self.late_status(t)), cycle, late=True
        ).rule
        return times, weights / weights.sum()

    @memoised
    def steady_state(self) -> SteadyState:
        times, weights = self.long_run_rule()
        down, up, flow = (float(values @ weights) for values in self.late_status(times))
        name, error = (
            (f"{_NAME}, averaged over one cycle", 1e-11) if self.cycle_length else (_NAME, 0)
        )
        flow = flow if self.has_frequency else math.nan
        nothing, method = np.empty(0), Method(name, self.usual_error + error)
        return SteadyState(nothing, nothing, min(up, 1.0), min(down, 1.0), flow, {}, method)

    def transient(self, times: Vector, _states: States = "unwanted") -> Transient:
        down, up, flow = self.status(times)
        downtime, failures = down * times, 0 * times
        if times.any() and not self.static:
            try:
                panels = self.integrated(lambda at: np.array(self.status(at))[::2], times)
                downtime, failures = panels.up_to(times)
            except NoAnswerError as error:
                downtime = failures = np.full(len(times), np.nan)
                self.memo["integrals"] = f"No mean unavailability or expected failures: {error}"
        if not self.has_frequency:
            flow = failures = np.full(len(times), np.nan)
        mean = np.minimum(np.divide(downtime, times, out=down.copy(), where=times > 0), 1)
        method = Method(_NAME, self.usual_error + (0 if self.static else 1e-11))
        return Transient(times, None, up, down, flow, {}, mean, failures, {}, method)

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
        return self.survival.mttf(self.fastest_rate())

    def failure_probability(self) -> Estimate:
        if self.static:
            return Estimate(self.steady_state().unavailability, self.steady_state().method)
        if self.survival.out_of_reach:
            if self.has_frequency and all(isinstance(c, Repairable) for c in self.distinct):
                return Estimate(1.0, GRAPH_ANALYSIS)
        elif math.isinf(self.mttf().value):
            return Estimate(
                float(self.survival.at(np.array([1e120])).down[0]), self.survival.method
            )
        return super().failure_probability()

    def life_until(self, failed_share: float) -> Estimate:
        if self.status(np.zeros(1)).down[0] >= reached(failed_share):
            return Estimate(0.0, GRAPH_ANALYSIS)
        if (
            math.isinf(life := self.mttf().value)
            and self.failure_probability().value <= failed_share
        ):
            raise never_falls(failed_share)
        typical = life if math.isfinite(life) else 1 / (self.fastest_rate() or 1)
        typical = 2.0 ** round(math.log2(typical))  # the same after a small edit
        return search_curve(self.reliability, failed_share, typical, discrete=False)

    def fastest_rate(self) -> float:
        return max(component.fastest_rate for component in self.distinct)

    def transient_horizon(self) -> float:
        settling = [c.settling_time for c in self.distinct if not c.lasting]
        if any(component.period for component in self.distinct):
            return max(self.mission_time or 0, *settling)
        if len(settling) + sum(isinstance(c, Fixed) for c in self.distinct) == len(self.distinct):
            return rounded_up(max(settling, default=1.0))
        return self._by_when(self.status, 1 / (self.fastest_rate() or 1))

    def reliability_horizon(self) -> float:
        self.survival.require_exact()
        return (
            1.0 if self.static else self._by_when(self.survival.at, 1 / (self.fastest_rate() or 1))
        )

    @staticmethod
    def _by_when(curve: Callable[[Vector], Condition], start: float) -> float:
        """Nearly all has failed that is going to."""
        start = 4.0 ** math.floor(math.log(start, 4))
        end = min(last_age(curve, start), 1e40 * start)
        ages = np.geomspace(min(start, end) / 1e6, end, 200)
        down = curve(ages).down
        return rounded_up(float(ages[np.argmax(down - down[0] >= 0.98 * (down[-1] - down[0]))]))

    def why_it_never_fails(self) -> str:
        return "nothing can make it fail" if self.root == FALSE else ""

    def stays_failed(self) -> bool:
        return self.has_frequency and all(component.lasting for component in self.distinct)

    def why_not_a_block(self) -> str:
        return "" if self.has_frequency else "it has a NOT or an XOR over blocks that change"

    def automaton(self) -> Automaton:
        like = like_events(self.gates, self.root, self.components)
        classes = [Class(events, self.components[events[0]].automaton()) for events in like]
        return Product(self.gates, self.root, classes, stopped=False, most=300).as_automaton()

    def remarks(self, solution: Solution) -> Iterator[str]:
        solution.static = self.static
        if self.static:
            solution.reasons.pop("rated_life", None)
            yield "Every block has a fixed probability, so nothing changes with time."
        elif not self.has_frequency:
            yield "With NOT or XOR a repair can fail the system, so it has no failure frequency."
        elif solution.steady_state and solution.steady_state.mtbf is None:
            yield NO_MTBF
        if self.cycle_length:
            yield "With tests, long-run results are averages over one cycle of them."
        if "integrals" in self.memo:
            yield self.memo["integrals"]
