"""How much each block of a system matters."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import NoAnswerError
from engine.core.memo import memoised, remembered
from engine.core.method import Method
from engine.expressions.units import convert
from engine.measures.results import BlockImportance, Importances
from engine.numerics import quadrature
from engine.numerics.bdd.circuit import Circuit
from engine.processes.system.evaluation import MOST_CELLS, Importance, Plan, Status, sway_of
from engine.processes.system.long_run import LongRun
from engine.processes.system.process import System
from engine.processes.system.tree import Module, places_of_events, tree_of
from engine.solvers.safety import USUAL_LIFE

_EARLY_IN_LIFE = 0.1  # of the time by which nearly all have failed
_MOST_AVERAGED = 10_000_000  # blocks times instants, which take a few seconds


class When(NamedTuple):
    """At `time`, or on average up to it. With no time, on average in the long run."""

    time: float | None = None
    averaged: bool = False


@memoised
def telling_time(system: System) -> When:
    """When blocks and cut sets are ranked.

    The long run ranks nothing if a block fails for good, since by then it has. With tests no one
    instant is typical, since it may fall just after one.
    """
    try:
        system.steady_state()
        if not system.fails_for_good():
            return When()
    except NoAnswerError:
        pass
    early = min(
        _EARLY_IN_LIFE * system.wear_out_horizon(), convert(USUAL_LIFE, "y", system.time_unit)
    )
    time = system.mission_time or max(early, system.longest_wait)
    return When(time, averaged=bool(system.periods) and _can_average(system, time))


def _can_average(system: System, time: float) -> bool:
    try:
        instants, _ = _averaging_rule(system, time)
    except NoAnswerError:
        return False
    return len(instants) * len(system.events) <= _MOST_AVERAGED


def _averaging_rule(system: System, time: float) -> tuple[Vector, Vector]:
    """Instants up to that time, and weights that sum to 1."""

    def fitted() -> tuple[Vector, Vector]:
        panels = system.integrated(lambda at: np.array(system.status(at))[::2], np.array([time]))
        instants, weights = quadrature.rule(np.append(panels.starts, time))
        return instants, weights / time

    return remembered(system, (_averaging_rule, time), fitted)


def value_of(system: System, module: Module, kind: Status, when: When) -> Vector:
    """Of the whole system, or of any structure over its blocks."""
    if when.time is None:
        return LongRun(module).average(kind)
    plan = Plan(module, stop=lambda inner: inner.component is not None)
    if not when.averaged:
        return kind.at(plan, np.array([when.time]))[:, 0]
    instants, weights = _averaging_rule(system, when.time)
    pieces = np.array_split(np.arange(len(instants)), 1 + len(instants) * module.size // MOST_CELLS)
    shares = np.array([kind.at(plan, instants[piece]) @ weights[piece] for piece in pieces])
    return np.asarray(shares.sum(axis=0))


def chance_down(system: System, events: Sequence[int], k: int, when: When) -> float:
    """That k of those events hold at once."""
    components = [system.components[event] for event in events]

    def solved() -> float:
        circuit = Circuit()
        root = circuit.at_least(k, [circuit.event(n) for n in range(len(events))])
        module = tree_of(circuit.gates, root, components).module
        return float(value_of(system, module, Status(), when)[0])

    key: Hashable = k, when, *(component.key for component in components)
    return remembered(system, key, solved)


def _by_block(system: System, value: Vector, when: When) -> dict[str, BlockImportance]:
    """Of the first copy of each. Its unavailability alone takes in its common cause."""
    whole, sway = value[0], sway_of(value)
    with np.errstate(all="ignore"):
        ratios = sway.critical / whole, sway.if_down / whole, whole / sway.if_up
        rows = np.array([sway.down, sway.birnbaum, *ratios]).T.tolist()
        idle = [0.0, *(np.array([0, whole, whole]) / whole).tolist()]
    places = remembered(system, places_of_events, lambda: places_of_events(system.tree))
    copies = defaultdict(list)
    for number, event in enumerate(system.events):
        copies[event.owner].append(number)
    found = {}
    for owner, (first, *_) in copies.items():
        if first in places:
            down, *effects = rows[places[first]]
        else:
            down, effects = chance_down(system, [first], 1, when), idle
        if (cause := system.events[first].cause) is not None:
            down = chance_down(system, [first, cause], 1, when)
        found[owner] = BlockImportance(down, *effects)
    return found


def _method(system: System, rounding: float) -> Method:
    return Method("derivatives of the decision diagram", 10 * system.usual_error + 4 * rounding)


def in_the_long_run(system: System) -> Importances:
    kind = Importance()
    found = _by_block(system, system.long_run.average(kind), When())
    averaging = system.steady_state().method.error
    return Importances([found], _method(system, kind.error + averaging))


def at_times(system: System, times: Vector) -> Importances:
    kind = Importance()
    found = [
        _by_block(system, kind.at(system.plan, np.array([time]))[:, 0], When(time))
        for time in times.tolist()
    ]
    return Importances(found, _method(system, kind.error), times.tolist(), bool(system.periods))


def within_life(system: System) -> Importances | None:
    """None where the long run tells as much."""
    when = telling_time(system)
    if when.time is None:
        return None
    if not when.averaged:
        return at_times(system, np.array([when.time]))
    kind = Importance()
    found = _by_block(system, value_of(system, system.tree.module, kind, when), when)
    method = _method(system, kind.error + quadrature.TOLERANCE)
    return Importances([found], method, [when.time], averaged=True)
