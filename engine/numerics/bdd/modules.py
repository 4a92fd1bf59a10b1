"""Finds the independent modules of a circuit: gates that share nothing with the rest.

Dutuit and Rauzy, IEEE Transactions on Reliability 45(3), 1996.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import assert_never

from engine.numerics.bdd.circuit import FALSE, TRUE, Circuit, Gate, beneath


def simplified(gates: Sequence[Gate], root: int) -> tuple[list[Gate], int]:
    """The same function with more modules.

    Nested gates of one kind become one, and the inputs that the same gates share are gathered.
    """
    gates, root = _coalesced(gates, root)
    order = sorted(beneath(gates, root))
    parents: dict[int, list[int]] = defaultdict(list)
    for number in order:
        for gate in gates[number].inputs:
            parents[gate].append(number)
    private, alike = modules_of(gates, root), defaultdict(list)
    for number in order:
        above = [gates[parent] for parent in parents[number]]
        uniform = all(gate.is_or for gate in above) or all(gate.is_and for gate in above)
        if above and uniform and (number in private or gates[number].kind == "event"):
            alike[tuple(parents[number])].append(number)
    peers = {number: group for group in alike.values() for number in group}

    def gathered(circuit: Circuit, gate: Gate, new: Mapping[int, int]) -> list[int]:
        join = circuit.any_of if gate.is_or else circuit.all_of
        leaders = (i for i in gate.inputs if peers.get(i, [i])[0] == i)
        return [join(new[peer] for peer in peers.get(i, [i])) for i in leaders]

    return _rebuilt(gates, root, gathered)


def _coalesced(gates: Sequence[Gate], root: int) -> tuple[list[Gate], int]:
    uses = Counter(gate for number in beneath(gates, root) for gate in gates[number].inputs)

    def spliced(circuit: Circuit, gate: Gate, new: Mapping[int, int]) -> list[int]:
        inputs: list[int] = []
        for number in gate.inputs:
            inner = circuit.gates[new[number]]
            same = inner.is_or if gate.is_or else inner.is_and
            inputs += inner.inputs if same and uses[number] == 1 else [new[number]]
        return inputs

    return _rebuilt(gates, root, spliced)


def _rebuilt(
    gates: Sequence[Gate],
    root: int,
    inputs_of: Callable[[Circuit, Gate, Mapping[int, int]], list[int]],
) -> tuple[list[Gate], int]:
    circuit, new = Circuit(), {FALSE: FALSE, TRUE: TRUE}
    for number in sorted(beneath(gates, root)):
        gate = gates[number]
        inputs = [new[i] for i in gate.inputs]
        match gate.kind:
            case "atleast" if gate.is_or:
                new[number] = circuit.any_of(inputs_of(circuit, gate, new))
            case "atleast" if gate.is_and:
                new[number] = circuit.all_of(inputs_of(circuit, gate, new))
            case "atleast":
                new[number] = circuit.at_least(gate.k, inputs)
            case "event":
                new[number] = circuit.event(gate.k)
            case "not":
                new[number] = circuit.negation(*inputs)
            case "xor":
                new[number] = circuit.either(*inputs)
            case "constant":
                pass
            case _:
                assert_never(gate.kind)
    return circuit.gates, new[root]


def modules_of(gates: Sequence[Gate], root: int) -> set[int]:
    """Those in which, and above which, nothing is negated: their cut sets can be put
    in for them.
    """
    first: dict[int, int] = {}
    left, last = {}, {}
    waiting, clock = [(root, False)], 0
    while waiting:
        (gate, leaving), clock = waiting.pop(), clock + 1
        last[gate] = clock
        if leaving:
            left[gate] = clock
        elif gate not in first:
            first[gate] = clock
            waiting += [(gate, True), *((i, False) for i in gates[gate].inputs)]
    earliest, latest = dict(first), dict(last)
    found, negating, negated = {root}, set[int](), set[int]()
    for gate in sorted(first):
        if inputs := gates[gate].inputs:
            low, high = min(earliest[i] for i in inputs), max(latest[i] for i in inputs)
            if gates[gate].negates or negating.intersection(inputs):
                negating.add(gate)
            elif first[gate] < low and high < left[gate]:
                found.add(gate)
            earliest[gate], latest[gate] = min(low, first[gate]), max(high, last[gate])
    for gate in sorted(first, reverse=True):
        if gate in negated or gates[gate].negates:
            negated.update(gates[gate].inputs)
    return found - negated
