"""A Boolean function of basic events, as a list of gates in which inputs come first."""

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence, Set
from itertools import product
from typing import Literal, NamedTuple, assert_never

import numpy as np

from engine.core.arrays import Mask

FALSE, TRUE = 0, 1
Kind = Literal["constant", "event", "atleast", "not", "xor"]


class Gate(NamedTuple):
    """`k` is the event's number, or how many inputs must be true."""

    kind: Kind
    k: int = 0
    inputs: tuple[int, ...] = ()

    @property
    def is_or(self) -> bool:
        return self.kind == "atleast" and self.k == 1

    @property
    def is_and(self) -> bool:
        return self.kind == "atleast" and self.k == len(self.inputs)

    @property
    def negates(self) -> bool:
        """Can it become false when an input becomes true?"""
        match self.kind:
            case "constant" | "event" | "atleast":
                return False
            case "not" | "xor":
                return True
            case _:
                assert_never(self.kind)


class Circuit:
    """Each method returns a gate's number. Constants are folded, and equal gates are one."""

    def __init__(self) -> None:
        self.gates = [Gate("constant", FALSE), Gate("constant", TRUE)]
        self._numbers: dict[Gate, int] = {}

    @classmethod
    def holding(cls, gates: Sequence[Gate]) -> "Circuit":
        circuit = cls()
        circuit.gates, circuit._numbers = list(gates), {gate: n for n, gate in enumerate(gates)}
        return circuit

    def _add(self, gate: Gate) -> int:
        if gate not in self._numbers:
            self._numbers[gate] = len(self.gates)
            self.gates.append(gate)
        return self._numbers[gate]

    def event(self, number: int) -> int:
        return self._add(Gate("event", number))

    def any_of(self, inputs: Iterable[int]) -> int:
        return self.at_least(1, list(inputs))

    def all_of(self, inputs: Iterable[int]) -> int:
        return self.at_least(len(gates := list(inputs)), gates)

    def at_least(self, k: int, inputs: Sequence[int]) -> int:
        k, open_inputs = k - inputs.count(TRUE), [gate for gate in inputs if gate > TRUE]
        if not 0 < k <= len(open_inputs):
            return TRUE if k <= 0 else FALSE
        if k in (1, len(open_inputs)):
            open_inputs = list(dict.fromkeys(open_inputs))
            k = min(k, len(open_inputs))
        return (
            open_inputs[0]
            if len(open_inputs) == 1
            else self._add(Gate("atleast", k, tuple(open_inputs)))
        )

    def at_least_with_causes(self, k: int, inputs: Sequence[int], causes: Set[int]) -> int:
        """As `at_least`. A common cause that decides the vote alone is taken out of it, which
        leaves the members independent."""
        terms = [self.gates[i].inputs if self.gates[i].is_or else (i,) for i in inputs]
        struck = Counter(gate for own in terms for gate in set(own) if gate in causes)
        decisive = {cause for cause, count in struck.items() if count >= k}
        if not decisive:
            return self.at_least(k, inputs)
        rest = [self.any_of(gate for gate in own if gate not in decisive) for own in terms]
        return self.any_of([self.at_least(k, rest), *sorted(decisive)])

    def negation(self, gate: int) -> int:
        return 1 - gate if gate <= TRUE else self._add(Gate("not", 0, (gate,)))

    def either(self, first: int, second: int) -> int:
        low, high = sorted((first, second))
        if low <= TRUE:
            return self.negation(high) if low else high
        return FALSE if low == high else self._add(Gate("xor", 0, (first, second)))

    def cut_off(
        self, links: Iterable[tuple[str, str]], failed: Mapping[str, int], ends: tuple[str, str]
    ) -> int:
        """True when no path of links joins the two ends. Nodes are eliminated one at a time."""
        broken = {(a, b): FALSE for a, b in links if a != b}
        waiting = set(failed)
        while waiting:
            degree = Counter(node for link in broken for node in link)
            waiting.remove(node := min(sorted(waiting), key=degree.__getitem__))
            into = [(a, broken.pop((a, b))) for a, b in list(broken) if b == node]
            out = [(b, broken.pop((a, b))) for a, b in list(broken) if a == node]
            for (a, first), (b, second) in product(into, out):
                if a != b:
                    detour = self.any_of([first, failed[node], second])
                    broken[a, b] = self.all_of([broken.get((a, b), TRUE), detour])
        return broken.get(ends, TRUE)


def beneath(gates: Sequence[Gate], root: int, stop: Container[int] = ()) -> list[int]:
    """Every gate that `root` depends on, in the order of a depth-first search that
    ends at `stop`.
    """
    seen: dict[int, None] = {}
    waiting = [root]
    while waiting:
        if (gate := waiting.pop()) not in seen:
            seen[gate] = None
            if gate == root or gate not in stop:
                waiting += gates[gate].inputs[::-1]
    return list(seen)


def events_of(gates: Sequence[Gate], root: int) -> list[int]:
    return [gates[gate].k for gate in beneath(gates, root) if gates[gate].kind == "event"]


def is_coherent(gates: Sequence[Gate], root: int) -> bool:
    """Can no failure ever help?"""
    return not any(gates[gate].negates for gate in beneath(gates, root))


class Subcircuit(NamedTuple):
    """A gate and all beneath it, numbered afresh, so that alike parts have equal `gates`.

    The last gate is the root. `sources` has, for each event, the gate that it stands for.
    """

    gates: tuple[Gate, ...]
    sources: list[int]


def subcircuit(gates: Sequence[Gate], root: int, stop: Container[int] = ()) -> Subcircuit:
    """A gate in `stop` becomes an event."""
    new: dict[int, int] = {}
    own, sources = list[Gate](), list[int]()
    for number in sorted(beneath(gates, root, stop)):
        kind, k, inputs = gates[number]
        new[number] = len(own)
        if kind == "event" or (number in stop and number != root):
            own.append(Gate("event", len(sources)))
            sources.append(number)
        else:
            own.append(Gate(kind, k, tuple(new[gate] for gate in inputs)))
    return Subcircuit(tuple(own), sources)


class Truth:
    """Says whether the last of `gates` is true, for many assignments at once."""

    def __init__(self, gates: Sequence[Gate]) -> None:
        self.size = len(gates)
        self.events = np.flatnonzero([gate.kind == "event" for gate in gates])
        self.others = [
            (number, kind, k, np.array(inputs, int))
            for number, (kind, k, inputs) in enumerate(gates)
            if kind != "event"
        ]

    def __call__(self, events: Mask) -> Mask:
        """`events` has a row for each event, in the order of their gates."""
        values = np.empty((self.size, events.shape[1]), bool)
        values[self.events] = events
        for number, kind, k, inputs in self.others:
            count = values[inputs].sum(axis=0)
            match kind:
                case "atleast":
                    values[number] = count >= k
                case "not":
                    values[number] = count == 0
                case "xor":
                    values[number] = count == 1
                case "constant":
                    values[number] = k == TRUE
                case _:
                    assert_never(kind)
        return np.asarray(values[-1])
