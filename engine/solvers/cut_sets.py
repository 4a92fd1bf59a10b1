"""The minimal cut sets of a system: how many there are of each size, and the likeliest.

A cut set of a module stands in for that module in each cut set of the whole.
"""

import heapq
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from engine.core import progress
from engine.core.errors import NoAnswerError
from engine.core.method import Method
from engine.measures.results import CutSet, CutSets
from engine.numerics.logic import Orders
from engine.processes.system.components import conditions_at
from engine.processes.system.evaluation import Status
from engine.processes.system.process import System
from engine.processes.system.tree import Module, Node
from engine.solvers.importance import When, chance_down, telling_time, value_of

LIKELIEST = 20
_CANDIDATES_IN_STEP = 3 * LIKELIEST  # blocks tested together are down together, which reorders sets
MOST_DIGITS = 4000  # of a count; Python writes no longer number


class _Choice(NamedTuple):
    """A cut set of a module: which of its members are down, and by which of their own sets.

    `cost` is −log of its probability. A member takes its likeliest set, unless `ranks` names it.
    """

    cost: float
    members: tuple[int, ...] = ()
    ranks: tuple[int, ...] = ()  # a member stands here once for each set that it passes over


def minimal_cut_sets(system: System, time: float | None = None) -> CutSets:
    """With a NOT, they are the least sets whose failure alone brings the system down."""
    when = telling_time(system) if time is None else When(time)
    method = Method("zero-suppressed decision diagram", system.usual_error)
    if system.tree.event is None and not system.tree.members:  # nothing can change it
        certain = [CutSet([], 1.0)] if system.status(np.zeros(1)).down[0] else []
        return CutSets(len(certain), {0: 1} if certain else {}, certain, when.time, method)
    orders = _orders(system)
    if sum(orders.values()).bit_length() * math.log10(2) > MOST_DIGITS:
        raise NoAnswerError(f"their number has over {MOST_DIGITS:,} digits.")
    in_step = when.averaged or (when.time is None and len(system.periods) > 0)
    choices = _choices(system, when, _CANDIDATES_IN_STEP if in_step else LIKELIEST)
    found = []
    for choice in choices[system.tree.module]:
        events = sorted(_events(system.tree, choice, choices))
        chance = chance_down(system, events, len(events), when) if in_step else None
        names = [system.events[event].name for event in events]
        found.append(CutSet(names, math.exp(-choice.cost) if chance is None else chance))
    likeliest = sorted(found, key=lambda entry: -entry.probability)[:LIKELIEST]
    by_order = dict(sorted(orders.items()))
    return CutSets(sum(orders.values()), by_order, likeliest, when.time, method, when.averaged)


def _orders(system: System) -> Orders:
    orders: dict[Module, Orders] = {block: {1: 1} for block in system.plan.inputs}
    for module in system.plan.inner:
        orders[module] = module.logic.cut_set_orders([orders[m] for m in module.members])
    return orders[system.tree.module]


def _choices(system: System, when: When, most: int) -> dict[Module, list[_Choice]]:
    blocks = system.plan.inputs
    if when.time is None or when.averaged:
        chances = [_mean_down(system, block, when) for block in blocks]
    else:
        components = [block.component for block in blocks if block.component]
        chances = conditions_at(components, np.array([when.time]))[0, :, 0].tolist()
    never = 1e6  # a cost that is far past underflow, and can still be subtracted
    choices = {
        block: [_Choice(-math.log(chance) if chance > 0 else never)]
        for block, chance in zip(blocks, chances, strict=True)
    }
    for module in system.plan.inner:
        progress.report("Ranking the cut sets")
        pairs = zip(module.members, module.copies, strict=True)
        members = [choices[member] for member, copies in pairs for _ in range(copies)]
        choices[module] = _likeliest(module, members, most)
    return choices


def _mean_down(system: System, block: Module, when: When) -> float:
    if when.time is None and block.component and not block.periods:
        return float(block.component.long_run(np.zeros(1)).down[0])
    return float(value_of(system, block, Status(), when)[0])


def _likeliest(module: Module, members: Sequence[list[_Choice]], most: int) -> list[_Choice]:
    def step(member: int, rank: int) -> float:
        own = members[member]
        return own[rank + 1].cost - own[rank].cost if rank + 1 < len(own) else math.inf

    costs = [own[0].cost for own in members]
    waiting = [
        _Choice(math.fsum(costs[member] for member in chosen), chosen)
        for chosen in module.logic.likeliest_sets(np.array(costs), most)
    ]
    heapq.heapify(waiting)
    seen, found = set(waiting), list[_Choice]()
    while waiting and len(found) < most:
        found.append(choice := heapq.heappop(waiting))
        ranks = Counter(choice.ranks)
        steps = ((step(member, ranks[member]), member) for member in choice.members)
        for extra, member in heapq.nsmallest(most, (s for s in steps if s[0] < math.inf)):
            later = _Choice(0.0, choice.members, tuple(sorted((*choice.ranks, member))))
            if later not in seen:
                seen.add(later)
                heapq.heappush(waiting, later._replace(cost=choice.cost + extra))
    return found


def _events(root: Node, choice: _Choice, choices: dict[Module, list[_Choice]]) -> Iterator[int]:
    waiting = [(root, choice)]
    while waiting:
        node, choice = waiting.pop()
        if node.event is not None:
            yield node.event
            continue
        ranks = Counter(choice.ranks)
        for place in choice.members:
            member = node.members[place]
            waiting.append((member, choices[member.module][ranks[place]]))
