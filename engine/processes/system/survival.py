"""A system's reliability, with repair.

Parts in series that share nothing fail independently, so their reliabilities multiply. Within such
a part, reliability is availability if nothing is repaired. Otherwise it takes the product chain.
"""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.core.method import Estimate, Method
from engine.numerics import quadrature
from engine.numerics.bdd.circuit import Circuit, Gate, beneath, events_of, is_coherent
from engine.numerics.bdd.diagram import Diagram, diagram_of
from engine.processes.as_block import Condition
from engine.processes.process import Process
from engine.processes.system.components import Component, Fixed, common_period
from engine.processes.system.product import MOST_STATES, Class, Product, like_events
from engine.processes.system.settling import Curve, Settling, settling_time
from engine.processes.system.submodels import Submodel

_REMEMBERED = 256
_MOST_CYCLES = 3000


class Factor(NamedTuple):
    """`process` is there if the factor has one of its own, which then knows its MTTF."""

    survival: Curve
    process: Process | None = None
    error: float = 1e-14


_products: dict[Hashable, Factor | NoAnswerError] = {}


def parts_in_series(gates: Sequence[Gate], root: int) -> tuple[Circuit, list[int]]:
    """Gates that share no event, and any of which fails the system."""
    circuit = Circuit.holding(gates)
    terms, waiting = [], [root]
    while waiting:
        if gates[gate := waiting.pop()].is_or:
            waiting += gates[gate].inputs
        else:
            terms.append(gate)
    owner: dict[int, int] = {}
    groups: dict[int, tuple[list[int], list[int]]] = {}
    for term in dict.fromkeys(terms):
        members, events = [term], events_of(gates, term)
        for other in {owner[event] for event in events if event in owner}:
            earlier, theirs = groups.pop(other)
            members, events = earlier + members, theirs + events
        groups[term] = members, events
        owner |= dict.fromkeys(events, term)
    return circuit, [circuit.any_of(members) for members, _ in groups.values()]


def status_through(
    gates: Sequence[Gate], root: int, components: Sequence[Component], times: Vector
) -> Condition:
    return combined(diagram_of(tuple(gates), root), statuses(components, lambda c: c.at(times)))


def statuses(components: Sequence[Component], ask: Callable[[Component], Condition]) -> Any:
    """Indexed by the field of Condition, the event and the time."""
    known = {key: ask(component) for key, component in {c.key: c for c in components}.items()}
    return np.array([known[component.key] for component in components]).swapaxes(0, 1)


def combined(diagram: Diagram, events: Any) -> Condition:
    """The system fails at the rate Σ Birnbaum × each event's own rate."""
    down, up, flow = events
    if diagram.is_worth_compiling(down.shape[1]) and np.isfinite(flow).all():
        failed, working, rate = diagram.curves(events)
        return Condition(np.minimum(failed, 1), np.minimum(working, 1), np.maximum(rate, 0))
    chances = diagram.chances(down, up, importance=bool(flow.any()))
    with np.errstate(invalid="ignore"):
        rate = (
            0 * chances.true
            if chances.birnbaum is None
            else np.where(chances.birnbaum > 0, chances.birnbaum * flow, 0).sum(axis=0)
        )
    return Condition(np.minimum(chances.true, 1), np.minimum(chances.false, 1), rate)


def _in_series(curves: Counter[Curve], times: Vector) -> Condition:
    failed, surviving, density = np.zeros(len(times)), np.ones(len(times)), np.zeros(len(times))
    with np.errstate(invalid="ignore"):
        for curve, copies in curves.items():
            down, up, flow = curve(times)
            for _ in range(copies):
                failed, density = failed + surviving * down, density * up + surviving * flow
                surviving = surviving * up
    return Condition(np.minimum(failed, 1), surviving, np.where(surviving > 0, density, 0))


class Survival:
    """`out_of_reach` says why some factor has no exact reliability, or is empty."""

    def __init__(
        self, gates: Sequence[Gate], root: int, components: Sequence[Component], unit: str
    ) -> None:
        self.components, self.unit, self.out_of_reach = components, unit, ""
        self.factors: list[Factor] = []
        circuit, parts = parts_in_series(gates, root)
        self.gates, unrepaired = circuit.gates, []
        for part in parts:
            own = [components[event] for event in events_of(self.gates, part)]
            static = all(isinstance(component, Fixed) for component in own)
            if static or (all(c.lasting for c in own) and is_coherent(self.gates, part)):
                unrepaired.append(part)
            elif self.gates[part].kind == "event":
                process = own[0].process if isinstance(own[0], Submodel) else None
                self.factors.append(Factor(own[0].survival, process, own[0].error))
            else:
                try:
                    self.factors.append(self._product(part))
                except NoAnswerError as error:
                    self.out_of_reach = str(error).rstrip(".")
        if unrepaired:
            whole = (
                (gates, root)
                if not self.factors and not self.out_of_reach
                else (circuit.gates, circuit.any_of(unrepaired))
            )
            lasting = [c if c.lasting else Fixed(0, 1) for c in components]
            rounding = max(c.error for c in lasting) * 8
            self.factors.append(Factor(partial(status_through, *whole, lasting), None, rounding))

    def _product(self, part: int) -> Factor:
        """Remembered by what it is made of, so that an edit solves only the part that
        it touches.
        """
        order = sorted(beneath(self.gates, part))
        rank = {gate: index for index, gate in enumerate(order)}
        key = (
            self.unit,
            *(
                self.components[k].key if kind == "event" else (kind, k, *map(rank.get, inputs))
                for kind, k, inputs in map(self.gates.__getitem__, order)
            ),
        )
        if (known := _products.pop(key, None)) is None:
            try:
                known = self._solved(part)
            except NoAnswerError as error:
                known = NoAnswerError(str(error))
        _products[key] = known
        if len(_products) > _REMEMBERED:
            del _products[next(iter(_products))]
        if isinstance(known, NoAnswerError):
            raise NoAnswerError(str(known))
        return known

    def _solved(self, part: int) -> Factor:
        from engine.processes.system.until_failure import stopped_process  # loads scipy

        like = like_events(self.gates, part, self.components)
        classes = [Class(events, self.components[events[0]].automaton()) for events in like]
        if len(like) > 12:  # then it is worth counting the up states before exploring them
            halves = np.full((len(self.components), 1), 0.5)
            share = float(Diagram(self.gates, part).chances(halves, halves).false[0])
            lumped = sum(
                len(e) * math.log(2) - math.log(math.comb(len(e), len(e) // 2)) for e in like
            )
            if share and math.log(share) + lumped > math.log(MOST_STATES):
                count = sum(map(len, like))
                raise NoAnswerError(
                    f"{count} of its blocks together make a chain of over {MOST_STATES:,} states"
                )
        process = stopped_process(Product(self.gates, part, classes, stopped=True), self.unit)
        error = process.usual_error if process.size < 700 else 1e-9
        survival: Curve = Submodel(process, None).survival
        if process.is_constant and process.size < 200:
            start = settling_time(survival, process.fastest_rate(), process.mttf().value)
            survival = Settling(survival, start)
        return Factor(survival, process, error)

    def require_exact(self) -> None:
        if self.out_of_reach:
            raise NoAnswerError(f"the exact value is out of reach, because {self.out_of_reach}.")

    @property
    def method(self) -> Method:
        error = 2 * max((factor.error for factor in self.factors), default=0.0)
        return Method("the product over independent parts in series", error)

    @cached_property
    def _curves(self) -> Counter[Curve]:
        """Those that settle are taken together, and then settle as one."""
        curves = Counter(factor.survival for factor in self.factors)
        starts = {c: c.start for c in curves if isinstance(c, Settling) and c.start < math.inf}
        if len(starts) > 1:
            together = Counter[Curve]({curve: curves.pop(curve) for curve in starts})
            start = 2.0 ** math.ceil(math.log2(max(starts.values())))
            curves[Settling(partial(_in_series, together), start)] = 1
        return curves

    def at(self, times: Vector) -> Condition:
        """Of the factors that are exact."""
        return _in_series(self._curves, times)

    def mttf(self, fastest: float) -> Estimate:
        self.require_exact()
        if len(self.factors) == 1 and (process := self.factors[0].process):
            return process.mttf()
        timed = [factor.process for factor in self.factors if factor.process]
        area = area_under(self.at, fastest, timed, max(self.method.error, 1e-10))
        return Estimate(area, Method("the integral of reliability", self.method.error + 1e-11))


def last_age(curve: Curve, start: float) -> float:
    """By which the rest of ∫R is negligible; infinite if R does not die away."""
    largest = 0.0
    while start < 1e250:
        ages = start * 4.0 ** np.arange(-2, 6)
        tails = ages * curve(ages).up
        peaks = np.maximum.accumulate(np.maximum(tails, largest))
        if (over := tails <= 1e-14 * peaks).any():
            return float(ages[over.argmax()])
        start, largest = start * 4.0**8, float(peaks[-1])
    return math.inf


def area_under(
    curve: Curve, fastest: float, timed: Sequence[Process] = (), tolerance: float = 1e-10
) -> float:
    """∫R from 0 on.

    After enough cycles of tests, each further cycle shrinks R by the same factor.
    """
    shortest = 4.0 ** math.floor(-math.log(fastest or 1, 4))  # the same after a small edit
    if math.isinf(end := last_age(curve, shortest)):
        return end

    def area(*asked: float) -> Vector:
        corners = np.concatenate(
            [[], *(process.every_corner(asked[-1], False) for process in timed)]
        )
        edges = np.union1d(quadrature.graded(corners, asked[-1], min(shortest, end / 100)), asked)
        panels = quadrature.integrate(
            lambda times: curve(times).up[None], edges, np.array(asked[-1:]), tolerance
        )
        return np.asarray(panels.up_to(np.array(asked))[0])

    period = common_period(process.cycle_length for process in timed)
    for cycles in (8, 64, 512, _MOST_CYCLES) if period else ():
        if cycles * period >= end:
            break
        marks = period * np.array([cycles / 2 - 1, cycles / 2, cycles - 1, cycles])
        failed, surviving, _ = curve(marks)
        early, late = (
            np.where(failed[1::2] < 0.5, np.diff(failed)[::2], -np.diff(surviving)[::2])
            / surviving[::2]
        )
        if abs(early - late) <= 1e-10 * late:
            before, total = area(*marks[2:])
            return float(before + (total - before) / late)
    return float(area(end)[0])
