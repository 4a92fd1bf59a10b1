"""Owns the tables in which the decision diagram of one module is built."""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any, NamedTuple, assert_never

import numpy as np

from engine.core import limits, progress
from engine.core.arrays import Indices
from engine.core.errors import NoAnswerError
from engine.numerics.bdd import operations
from engine.numerics.bdd.circuit import Gate
from engine.numerics.bdd.operations import AND, FALSE, OR, TRUE, XOR, Tables

_AFTER_ALL = 2**30  # the variable of the terminal nodes
_FIRST_ROOM = 64  # nodes
_GROWTH = 4  # so that few nodes are ever copied
_MOST_CACHE_LINES = 2**22  # more would be slower to reach than to work out again
_PLAIN_STEPS = 60_000  # which take about as long as loading numba
_PLAIN_STEPS_IF_LOADED = 2_000
_STEPS_BETWEEN_REPORTS = 3_000_000  # compiled, they take well under a tenth of a second


class Nodes(NamedTuple):
    """Children come first. Rows 0 and 1 are the terminals."""

    variable: Indices
    low: Indices
    high: Indices
    root: int


def too_large() -> NoAnswerError:
    return NoAnswerError(
        f"its decision diagram outgrows the limit of {limits.DIAGRAM_NODES:,} nodes, or about 1 GB."
    )


def plain_steps() -> int:
    """How many to take in plain Python, before compiled code is worth loading."""
    is_loaded = f"{__package__}.compiled_operations" in sys.modules
    return _PLAIN_STEPS_IF_LOADED if is_loaded else _PLAIN_STEPS


class Manager:
    """An operation raises NoAnswerError if it needs room for more nodes than `budget`."""

    def __init__(self, variables: int) -> None:
        self.budget = limits.DIAGRAM_NODES
        self._plain_steps_left = plain_steps()
        terminals = np.array([[_AFTER_ALL, FALSE, FALSE], [_AFTER_ALL, TRUE, TRUE]], np.int32)
        deepest = 2 * variables + 4  # a call on each variable, and as many again to prune
        stack, counters = np.zeros((deepest, operations.SPLIT + 1), np.int64), np.zeros(3, np.int64)
        counters[operations.NODE_COUNT] = len(terminals)
        self._arrays = Tables(terminals, None, None, stack, counters)
        self._make_room(_FIRST_ROOM)

    @property
    def count(self) -> int:
        return int(self._views.counters[operations.NODE_COUNT])

    def _code_and_tables(self) -> tuple[Any, Tables]:
        if self._plain_steps_left > 0:
            return operations, self._views
        from engine.numerics.bdd import compiled_operations  # loads numba

        return compiled_operations, self._arrays

    def _make_room(self, room: int) -> None:
        if room > self.budget:
            raise too_large()
        nodes = np.zeros((room, 3), np.int32)
        nodes[: len(self._arrays.nodes)] = self._arrays.nodes
        self._arrays = self._arrays._replace(
            nodes=nodes,
            unique=np.zeros(2 * room, np.int32),  # at most half full, so that a search is short
            cache=np.zeros((min(room, _MOST_CACHE_LINES), operations.RESULT + 1), np.int32),
        )
        # The same memory. Plain Python gets whole numbers from a view faster than from an array.
        self._views = Tables(*(array.data for array in self._arrays))
        code, tables = self._code_and_tables()
        code.rehash(tables)

    def _grow_if_full(self) -> None:
        if self.count == len(self._arrays.nodes):
            self._make_room(min(_GROWTH * self.count, max(self.budget, 2 * self.count)))

    def variable(self, number: int) -> int:
        """The function that is true where that variable is."""
        self._grow_if_full()
        return operations.node_of(self._views, number, FALSE, TRUE)

    def apply(self, operation: int, first: int, second: int = FALSE) -> int:
        counters = self._views.counters
        counters[operations.DEPTH] = 0
        operations.call(self._views, operation, first, second)
        while True:
            self._grow_if_full()
            code, tables = self._code_and_tables()
            most = self._plain_steps_left if code is operations else _STEPS_BETWEEN_REPORTS
            self._plain_steps_left -= code.run(tables, most)
            if not counters[operations.DEPTH]:
                return int(counters[operations.LATEST])
            progress.report("Building the decision diagram")

    def gate(self, gate: Gate, operands: Sequence[int]) -> int:
        match gate.kind:
            case "atleast":
                return self._at_least(gate.k, operands)
            case "not":
                return self.apply(XOR, operands[0], TRUE)
            case "xor":
                return self.apply(XOR, *operands)
            case "constant":
                return gate.k
            case "event":
                raise ValueError("An event is a variable, and has no operands.")
            case _:
                assert_never(gate.kind)

    def _top_variable(self, node: int) -> int:
        return int(self._views.nodes[node, operations.VARIABLE])

    def _at_least(self, k: int, operands: Sequence[int]) -> int:
        """From the last variable to the first, so that each step adds to the top of the diagram."""
        operands = sorted(operands, key=self._top_variable, reverse=True)
        if k in (1, len(operands)):
            return reduce(partial(self.apply, OR if k == 1 else AND), operands)
        at_least = [TRUE] + [FALSE] * k  # by number, of the operands so far
        for done, operand in enumerate(operands, 1):
            fewest_that_matter = max(k - (len(operands) - done), 1)
            for number in range(min(k, done), fewest_that_matter - 1, -1):
                with_it = self.apply(AND, operand, at_least[number - 1])
                at_least[number] = self.apply(OR, with_it, at_least[number])
        return at_least[k]

    def extract(self, root: int) -> Nodes:
        """Those that `root` leads to, numbered afresh."""
        used = np.zeros(self.count, bool)
        code, tables = self._code_and_tables()
        code.mark(tables.nodes, root, used)
        used[[FALSE, TRUE]] = True
        number = np.cumsum(used, dtype=np.int32) - 1
        variable, low, high = self._arrays.nodes[np.flatnonzero(used)].T
        return Nodes(variable, number[low], number[high], int(number[root]))
