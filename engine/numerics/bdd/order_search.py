"""Finds an order of the variables in which a module's decision diagram stays small.

No rule gives a good order for every fault tree, and a bad one can cost a thousand times as much.
So the diagram is begun in several orders. Each may use the same number of nodes, and that budget
doubles until one of them is finished. Little is wasted: an order goes on from where it stopped.
"""

from collections.abc import Iterator, Sequence

from engine.core import limits
from engine.core.errors import NoAnswerError
from engine.numerics.bdd.circuit import Gate
from engine.numerics.bdd.manager import Manager, too_large
from engine.numerics.bdd.ordering import PREFERENCES, Preference, ordered

_FIRST_BUDGET = 2**19  # nodes; most diagrams are finished within it, in the first order
_LAST_ORDER_FROM = 2**21  # that order is seldom the best, so it starts late
_MOST_FOR_EACH = 2**23  # so that all the orders together stay within the limit of memory


class Construction:
    """A diagram that is being built gate by gate, in one order of its variables."""

    def __init__(self, gates: Sequence[Gate], preference: Preference) -> None:
        self.gates, self.variables = gates, ordered(gates, preference)
        self.manager = Manager(len(self.variables))
        self._nodes = {gate: self.manager.variable(n) for n, gate in enumerate(self.variables)}

    @property
    def root(self) -> int:
        return self._nodes[len(self.gates) - 1]

    @property
    def gates_left(self) -> int:
        return len(self.gates) - len(self._nodes)

    def finishes_within(self, budget: int) -> bool:
        self.manager.budget = budget
        try:
            for number, gate in enumerate(self.gates):
                if number not in self._nodes:
                    operands = [self._nodes[inner] for inner in gate.inputs]
                    self._nodes[number] = self.manager.gate(gate, operands)
        except NoAnswerError:
            return False
        self.manager.budget = limits.DIAGRAM_NODES  # for its cut sets
        return True


def constructed(gates: Sequence[Gate]) -> Construction:
    """The last gate is the module, and depends on all the others."""
    _require_votes_within_limit(gates)
    begun: list[Construction] = []
    for budget in _shared_budgets():
        for construction in sorted(begun, key=_gates_left):
            if construction.finishes_within(budget):
                return construction
        preferences = PREFERENCES if budget >= _LAST_ORDER_FROM else PREFERENCES[:-1]
        for preference in preferences[len(begun) :]:
            begun.append(Construction(gates, preference))
            if begun[-1].finishes_within(budget):
                return begun[-1]
    construction = min(begun, key=_gates_left)
    begun.clear()  # the furthest on gets the others' memory
    if not construction.finishes_within(limits.DIAGRAM_NODES):
        raise too_large()
    return construction


def _gates_left(construction: Construction) -> int:
    return construction.gates_left


def _shared_budgets() -> Iterator[int]:
    budget = min(_FIRST_BUDGET, limits.DIAGRAM_NODES)
    while budget <= min(_MOST_FOR_EACH, limits.DIAGRAM_NODES):
        yield budget
        budget *= 2


def _require_votes_within_limit(gates: Sequence[Gate]) -> None:
    """A vote of k in n takes k·(n − k) operations, whatever the order."""
    for gate in gates:
        if gate.kind == "atleast" and gate.k * (len(gate.inputs) - gate.k) > limits.TANGLED_VOTE:
            raise NoAnswerError(
                f"a vote among {len(gate.inputs):,} members shares some with another group. For "
                f"k of n that fail, k·(n − k) then has a limit of {limits.TANGLED_VOTE:,}."
            )
