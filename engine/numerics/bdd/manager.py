"""The tables in which the decision diagram of one module is built."""

from collections.abc import Sequence
from functools import cache, partial, reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from engine.core import limits, progress
from engine.core.arrays import Indices
from engine.core.errors import NoAnswerError
from engine.numerics.bdd import machine
from engine.numerics.bdd.circuit import TRUE, Gate
from engine.numerics.native import native

_TERMINAL = 2**30  # the variable of nodes 0 and 1, which comes after every other
_INTERPRETED_STEPS = 20_000  # past these, loading the compiled machine pays
_SLICE = 3_000_000


class Nodes(NamedTuple):
    """Children come first. Rows 0 and 1 are the terminals."""

    variable: Indices
    low: Indices
    high: Indices
    root: int


@cache
def _compiled() -> Any:
    return SimpleNamespace(
        run=native(machine.run, "int32", "int32", "int32", "int64", "int64", "int"),
        rehash=native(machine.rehash, "int32", "int32", "int", "int"),
        mark=native(machine.mark, "int32", "int", "int32"),
    )


def too_large() -> NoAnswerError:
    return NoAnswerError(
        f"its decision diagram outgrows the limit of {limits.DIAGRAM_NODES:,} nodes, or about 1 GB."
    )


class Manager:
    def __init__(self, variables: int) -> None:
        self.budget = limits.DIAGRAM_NODES
        self.code: Any = machine
        self.nodes: Any = [_TERMINAL, 0, 0, _TERMINAL, 1, 1]
        self.stack: Any = [0] * (machine.FRAME * (2 * variables + 4))
        self.registers: Any = [-1, 2, 0, 0, 0]
        self.spent = 0
        self._grow(64)

    @property
    def count(self) -> int:
        return int(self.registers[machine.COUNT])

    def _grow(self, room: int) -> None:
        if room > self.budget:
            raise too_large()

        def zeros(size: int) -> Any:
            return [0] * size if self.code is machine else np.zeros(size, np.int32)

        kept, self.nodes = self.nodes[: 3 * self.count], zeros(3 * room)
        self.nodes[: len(kept)] = kept
        lines = min(room, 2**22)
        self.unique, self.cache = zeros(2 * room), zeros(4 * lines)
        self.registers[machine.ROOM :] = room, lines
        self.code.rehash(self.nodes, self.unique, self.count, room)

    def _compile(self) -> None:
        self.code = _compiled()
        self.stack, self.registers = (
            np.array(self.stack, np.int64),
            np.array(self.registers, np.int64),
        )
        self._grow(min(max(len(self.nodes) // 3, 2**15), self.budget))

    def apply(self, operation: int, first: int, second: int = 0) -> int:
        self.stack[:4] = operation, first, second, 0
        self.registers[machine.HEIGHT] = 0
        while True:
            steps = 2000 if self.code is machine else _SLICE
            tables = self.nodes, self.unique, self.cache, self.stack, self.registers
            if self.code.run(*tables, steps) == machine.DONE:
                return int(self.registers[machine.RESULT])
            progress.report("Building the decision diagram")
            self.spent += steps
            patience = 0 if _compiled.cache_info().currsize else _INTERPRETED_STEPS
            if self.code is machine and max(self.spent, 6 * self.count) > patience:
                self._compile()
            elif 3 * self.count == len(self.nodes):
                self._grow(min(4 * self.count, max(self.budget, 2 * self.count)))

    def top_variable(self, node: int) -> int:
        return int(self.nodes[3 * node])

    def gate(self, gate: Gate, operands: Sequence[int]) -> int:
        if gate.kind == "atleast":
            return self._at_least(gate.k, operands)
        return self.apply(machine.XOR, *[*operands, TRUE][:2])

    def _at_least(self, k: int, operands: Sequence[int]) -> int:
        """From the last variable to the first, so that each step adds to the top of the diagram."""
        operands = sorted(operands, key=self.top_variable, reverse=True)
        if k in (1, len(operands)):
            return reduce(partial(self.apply, machine.OR if k == 1 else machine.AND), operands)
        enough = [1] + [0] * k  # by how many are still needed
        for done, operand in enumerate(operands, 1):
            for needed in range(min(k, done), max(k - len(operands) + done, 1) - 1, -1):
                with_it = self.apply(machine.AND, operand, enough[needed - 1])
                enough[needed] = self.apply(machine.OR, with_it, enough[needed])
        return enough[k]

    def extract(self, root: int) -> Nodes:
        used: Any = [0] * self.count if self.code is machine else np.zeros(self.count, np.int32)
        self.code.mark(self.nodes, root, used)
        used[0] = used[1] = 1
        number = np.cumsum(used, dtype=np.int32) - 1
        rows = np.asarray(self.nodes[: 3 * self.count], np.int32).reshape(-1, 3)[
            np.flatnonzero(used)
        ]
        variable, low, high = rows.T
        return Nodes(variable, number[low], number[high], int(number[root]))
