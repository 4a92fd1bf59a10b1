"""The exact probability that a circuit is true, repeated events included.

P(node) = q·P(high) + p·P(low). The chances of true and of false are carried side by side, so that
neither is ever taken from 1. Every array has a column for each time or sample.
"""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import NEGLIGIBLE, Indices, Mask
from engine.numerics.bdd import machine
from engine.numerics.bdd.circuit import FALSE, TRUE, Gate, is_coherent
from engine.numerics.bdd.manager import Nodes
from engine.numerics.bdd.modules import modules_of, simplified
from engine.numerics.bdd.race import winner
from engine.numerics.bdd.sweep import sweep
from engine.numerics.native import native

_MOST_CELLS = 12_000_000


class Layer(NamedTuple):
    """The nodes of one variable, which is an `event` or else the module whose root is `module`."""

    nodes: slice
    event: int
    module: int


class Forest:
    """The diagrams of all modules in one table, in layers that depend only on earlier ones."""

    def __init__(self) -> None:
        self.layers: list[Layer] = []
        self.roots: dict[int, int] = {}  # by gate
        self.size = 2
        self._children = [np.array([[0, 1], [0, 1]], np.int32)]

    def add(self, gate: int, nodes: Nodes, variables: Sequence[int], gates: Sequence[Gate]) -> None:
        order = 2 + np.argsort(-nodes.variable[2:], kind="stable")
        number = np.arange(len(nodes.low), dtype=np.int32)
        number[order] = self.size + np.arange(len(order))
        self._children.append(np.stack([number[nodes.low[order]], number[nodes.high[order]]]))
        counts = np.bincount(nodes.variable[2:], minlength=len(variables)).tolist()
        for variable, count in zip(variables[::-1], counts[::-1], strict=True):
            if count:
                event = gates[variable].k if gates[variable].kind == "event" else -1
                self.layers.append(
                    Layer(slice(self.size, self.size + count), event, self.roots.get(variable, -1))
                )
                self.size += count
        self.roots[gate] = int(number[nodes.root])

    @cached_property
    def children(self) -> tuple[Indices, Indices]:
        low, high = np.concatenate(self._children, axis=1)
        return low, high


class Chances(NamedTuple):
    """`birnbaum` has a row for each event, and `doubt` a bound on its rounding, in units of it."""

    true: Any
    false: Any
    birnbaum: Any = None
    doubt: Any = None


class Diagram:
    def __init__(self, gates: Sequence[Gate], root: int) -> None:
        self.gates, self.root = simplified(gates, root)
        self.forest, self._latest = Forest(), dict[tuple[bytes, bytes], Chances]()
        modules = modules_of(self.gates, self.root) if self.root > TRUE else set()
        self._built = {module: winner(self.gates, module, modules) for module in sorted(modules)}
        for module, built in self._built.items():
            self.forest.add(module, built.manager.extract(built.root), built.variables, self.gates)
        self.top = self.forest.roots.get(self.root, self.root)

    @cached_property
    def cut_sets(self) -> tuple[Forest, int]:
        """The zero-suppressed diagram of the minimal cut sets, and its root."""
        forest = Forest()
        for module, built in self._built.items():
            coherent = module != self.root or is_coherent(self.gates, module)
            operation = machine.MINIMAL_COHERENT if coherent else machine.MINIMAL
            family = built.manager.extract(built.manager.apply(operation, built.root))
            forest.add(module, family, built.variables, self.gates)
        self._built.clear()
        return forest, forest.roots.get(self.root, self.root)

    @cached_property
    def _weight_rows(self) -> tuple[Indices, Mask]:
        """By node: its event or its module's root, and which of the two that is."""
        layers = self.forest.layers
        counts = [2, *(layer.nodes.stop - layer.nodes.start for layer in layers)]
        modules = np.repeat([False, *(layer.event < 0 for layer in layers)], counts)
        rows = [0, *(layer.module if layer.event < 0 else layer.event for layer in layers)]
        return np.repeat(np.array(rows, np.int32), counts), modules

    def is_worth_compiling(self, columns: int) -> bool:
        in_use = "_weight_rows" in vars(self)
        return in_use or (columns > 1 and self.forest.size * columns > 50_000)

    def curves(self, events: Any) -> Any:
        """From the events' chances of true and false and their flows, those of the root."""
        count, size, (rows, modules) = events.shape[1], self.forest.size, self._weight_rows
        run = native(sweep, "int32", "int32", "int32", "float64", "int", "int", "int")
        stride, pieces = max(min(60_000 // (count + size), 64), 4), []
        tables = *self.forest.children, rows + np.int32(count) * modules
        for start in range(0, events.shape[2], stride):
            progress.report("Evaluating the structure")
            part = events[:, :, start : start + stride].swapaxes(0, 1)
            values = np.empty((count + size, 3, part.shape[2]))
            values[:count], values[count : count + 2] = part, [[[0], [1], [0]], [[1], [0], [0]]]
            run(*tables, values, count, size, part.shape[2])
            pieces.append(values[count + self.top].copy())
        return np.concatenate(pieces, axis=1)

    def chances(self, true: Any, false: Any, importance: bool = False) -> Chances:
        """The arguments have a row for each event. They may hold floats or decimals."""
        if true.shape[1] == 1 and true.dtype == float:  # several measures ask the same of it
            asked = true.tobytes(), false.tobytes()
            known = self._latest.get(asked)
            if known is None or (importance and known.birnbaum is None):
                self._latest = {asked: (known := self._chances(true, false, importance))}
            return known
        stride = max(_MOST_CELLS // (3 * self.forest.size), 1)
        parts = [
            self._chances(
                true[:, start : start + stride], false[:, start : start + stride], importance
            )
            for start in range(0, max(true.shape[1], 1), stride)
        ]
        joined = (
            np.concatenate(part, axis=-1)
            for part in zip(*parts, strict=True)
            if part[0] is not None
        )
        return Chances(*joined)

    def _chances(self, q: Any, p: Any, importance: bool) -> Chances:
        progress.report("Evaluating the structure")
        lows, highs = self.forest.children
        true, false = np.zeros((2, self.forest.size, q.shape[1]), q.dtype)
        true[TRUE] = false[FALSE] = 1

        def weights(layer: Layer) -> tuple[Any, Any]:
            return (
                (q[layer.event], p[layer.event])
                if layer.event >= 0
                else (true[layer.module], false[layer.module])
            )

        for layer in self.forest.layers:
            (yes, no), low, high = weights(layer), lows[layer.nodes], highs[layer.nodes]
            true[layer.nodes] = yes * true[high] + no * true[low]
            false[layer.nodes] = yes * false[high] + no * false[low]
        if not importance:
            return Chances(true[self.top], false[self.top])
        reach, (birnbaum, doubt) = np.zeros_like(true), np.zeros((2, *q.shape), q.dtype)
        reach[self.top] = 1
        inherited: dict[int, Any] = {}  # by the first node of a module: the doubt in its weight
        for layer in reversed(self.forest.layers):
            (yes, no), low, high = weights(layer), lows[layer.nodes], highs[layer.nodes]
            here, failing, working = reach[layer.nodes], true[high], false[low]
            # From whichever side is smaller, which loses the fewest digits.
            rise = np.where(failing < working, failing - true[low], working - false[high])
            total, size = (
                (here * rise).sum(axis=0),
                (here * np.minimum(failing, working)).sum(axis=0),
            )
            if layer.event >= 0:
                birnbaum[layer.event], doubt[layer.event] = total, size
            else:
                reach[layer.module], inherited[layer.module] = total, size
            for children, weight in ((low, no), (high, yes)):
                if len(children) == 1:
                    reach[children[0]] += here[0] * weight
                else:
                    np.add.at(reach, children, here * weight)
        if inherited:  # a module's own doubt passes to all within it; the worst is taken for all
            with np.errstate(all="ignore"):
                worst = (
                    np.max(
                        [
                            size / np.maximum(abs(reach[root]), NEGLIGIBLE)
                            for root, size in inherited.items()
                        ],
                        axis=0,
                    )
                    if q.dtype != object
                    else 0
                )
            doubt = doubt + abs(birnbaum) * worst
        return Chances(true[self.top], false[self.top], birnbaum, doubt)


@lru_cache(maxsize=8)
def diagram_of(gates: tuple[Gate, ...], root: int) -> Diagram:
    """Remembered, since most edits change a number and leave the structure alone."""
    return Diagram(gates, root)
