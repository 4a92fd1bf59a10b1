"""The survival of one independent part of a system, with repair."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.core import limits
from engine.core.arrays import Matrix, Vector
from engine.core.errors import NoAnswerError
from engine.numerics import many_chains
from engine.numerics.periods import common_period
from engine.numerics.voting import Vote
from engine.processes.as_block import Condition
from engine.processes.cyclic import Cyclic
from engine.processes.process import Process
from engine.processes.system.components import NO_TIMES, Component, Fixed, Repairable
from engine.processes.system.evaluation import Plan, Status
from engine.processes.system.parts import Part
from engine.processes.system.product import MOST_STATES, Product, too_large
from engine.processes.system.settling import Curve, Settling, settling_time
from engine.processes.system.submodels import survival_of
from engine.processes.system.tree import Node, tree_of

_REMEMBERED = 256
_CLASSES_WORTH_COUNTING = 12  # with more, the up states are counted before they are explored
_MOST_TO_SETTLE = 200
MOST_SIDE_BY_SIDE = 16  # states of each of many chains that are solved at once


@dataclass(frozen=True, eq=False)
class Factor:
    """`process` is there if it has one, which then knows its MTTF.

    Its curve bends or jumps at `corners`. With a `period`, these repeat for ever.
    """

    survival: Curve
    error: float
    process: Process | None = None
    period: float = 0.0
    corners: Callable[[float], Vector] = lambda _: NO_TIMES

    def in_cycles(self, starts: Vector, offsets: Vector) -> Matrix:
        """R(start + offset), with a row for each start. The starts are multiples of its period."""
        if isinstance(self.process, Cyclic):
            return self.process.surviving_in_cycles(starts, offsets)
        return self.survival(np.add.outer(starts, offsets).ravel()).up.reshape(len(starts), -1)


def all_survive(factors: Counter[Factor], times: Vector) -> Condition:
    each = np.stack([np.array(factor.survival(times)) for factor in factors], axis=1)
    return Condition(*Vote(1, tuple(factors.values())).condition(each))


def all_surviving(factors: Counter[Factor], times: Vector) -> Vector:
    """Their reliability alone, for an integral."""
    product = np.ones(len(times))
    for factor, copies in factors.items():
        product *= factor.survival(times).up ** copies
    return product


def corners_of(components: Sequence[Component], horizon: float) -> Vector:
    return np.unique(np.concatenate([component.corners(horizon) for component in components]))


def without_repair(tree: Node) -> Factor:
    """Where nothing comes back, reliability is availability."""
    plan = Plan(tree.module)
    blocks = [module.component for module in plan.inputs if module.component]
    return Factor(
        lambda times: Condition(*Status().at(plan, times)),
        8 * max(block.error for block in blocks),
        period=common_period(tree.module.periods),
        corners=partial(corners_of, blocks),
    )


def of_process(process: Process) -> Factor:
    survival = partial(survival_of, process)
    return Factor(
        survival, process.usual_error, process, process.late_period(), process.every_corner
    )


_products: dict[Hashable, Factor | str] = {}


def of_product(part: Part, unit: str) -> Factor:
    """Remembered by what it is made of, so that an edit solves only the part that it touches."""
    if (known := _products.pop(key := (unit, part.key), None)) is None:
        try:
            known = _solved(part, unit)
        except NoAnswerError as error:
            known = str(error)
    _products[key] = known
    if len(_products) > _REMEMBERED:
        del _products[next(iter(_products))]
    if isinstance(known, str):
        raise NoAnswerError(known)
    return known


def _solved(part: Part, unit: str) -> Factor:
    from engine.processes.system.until_failure import process_of  # loads scipy

    if _is_certainly_too_large(part):
        raise too_large(part, MOST_STATES)
    process = process_of(Product(part, stopped=True).automaton(), unit)
    survival: Curve = partial(survival_of, process)
    if process.is_constant and process.size < _MOST_TO_SETTLE:
        start = settling_time(survival, process.fastest_rate(), process.mttf().value)
        survival = Settling(survival, start)
    error = process.usual_error if process.size < limits.DENSE_CURVE_STATES else 1e-9
    turns = max((c.late_period() / max(c.periods) for c in part.components if c.periods), default=1)
    return Factor(survival, error, process, process.cycle_length * turns, process.every_corner)


def _is_certainly_too_large(part: Part) -> bool:
    """With each block down half the time, the chance of being up counts the up states."""
    like = part.like_events()
    if len(like) <= _CLASSES_WORTH_COUNTING:
        return False
    halves = tree_of(part.gates, part.root, [Fixed(0.5, 0.5)] * len(part.components))
    share = float(Status().at(Plan(halves.module), np.zeros(1))[1, 0])
    lumped = sum(len(e) * math.log(2) - math.log(math.comb(len(e), len(e) // 2)) for e in like)
    return share > 0 and math.log(share) + lumped > math.log(MOST_STATES)


def shape_of(part: Part) -> Hashable | None:
    """Equal for parts whose chains differ in their rates alone. None unless all are constant."""
    if not all(isinstance(component, Repairable) for component in part.components):
        return None
    keys = [component.key for component in part.components]
    first = {key: place for place, key in reversed(list(enumerate(keys)))}
    return part.gates, tuple(map(first.get, keys)), tuple(c.lasting for c in part.components)


def side_by_side(parts: Sequence[Part], copies: Sequence[int]) -> Factor:
    """For parts of one shape. Raises NoAnswerError unless their chains are very small."""
    whole = Product(parts[0], stopped=True, most=MOST_SIDE_BY_SIDE)
    size = len(whole.states) + 1
    if not whole.states:
        raise NoAnswerError("it is down from the start")
    by_class = [
        np.array([[a[2] for a in part.components[events[0]].automaton().arrows] for part in parts])
        for events, _ in whole.classes
    ]
    rates = np.zeros((len(parts), size, size))
    for source, target, count, kind, own in whole.arrows:
        rates[:, source, whole.number[target]] += count * by_class[kind][:, own]
    total = many_chains.TotalHazard(rates, np.array(copies, float))

    def survival(times: Vector) -> Condition:
        spent, hazard = total(times)
        return Condition(-np.expm1(-spent), np.exp(-spent), hazard * np.exp(-spent))

    return Factor(survival, many_chains.ERROR)
