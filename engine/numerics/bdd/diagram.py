"""The exact probability that a circuit is true, repeated events included.

P(node) = q·P(high) + p·P(low). Bryant, IEEE Transactions on Computers C-35(8), 1986.
"""

import decimal
import sys
from collections.abc import Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import EPSILON, NEGLIGIBLE, Indices, Matrix, Vector
from engine.numerics.bdd import cut_sets, operations
from engine.numerics.bdd.circuit import FALSE, TRUE, Gate, is_coherent
from engine.numerics.bdd.layers import Layered, layered
from engine.numerics.bdd.order_search import constructed
from engine.numerics.logic import Influence, Orders

# A cell is one node at one time.
_MOST_CELLS = 12_000_000  # in one pass, for the sake of memory
_CELLS_WORTH_LOADING_NUMBA = 5_000_000
_CELLS_IN_CACHE = 60_000  # the compiled pass takes so many times at once as fit
_FEWEST_AT_ONCE, _MOST_AT_ONCE = 4, 64  # times
# A Birnbaum importance with over this error is found again in decimals, up to this many cells.
_REDONE_IN_DECIMALS = ((1e-11, 5000), (1e-10, 400_000))
_DIGITS = 330  # enough to take the least double from 1
_CANCELLED = 1e-4  # a difference this far below its terms is found directly


class _Chances(NamedTuple):
    """`birnbaum` has a row for each event, and `doubt` a bound on its rounding, in units of it."""

    true: Any
    false: Any
    birnbaum: Any = None
    doubt: Any = None


class Diagram:
    """The logic of the last of `gates`, whose events are its members."""

    def __init__(self, gates: Sequence[Gate]) -> None:
        self.coherent = is_coherent(gates, len(gates) - 1)
        self._built = built = constructed(gates)
        self._events = [gates[variable].k for variable in built.variables]
        self.nodes = layered(built.manager.extract(built.root), self._events)
        self._cells_so_far = 0
        self._latest: dict[tuple[bytes, bytes], _Chances] = {}

    @cached_property
    def _cut_sets(self) -> Layered:
        """Rauzy, Reliability Engineering and System Safety 40(3), 1993."""
        manager, root = self._built.manager, self._built.root
        minimal = operations.MINIMAL_COHERENT if self.coherent else operations.MINIMAL
        family = layered(manager.extract(manager.apply(minimal, root)), self._events)
        del self._built  # its tables can take a gigabyte
        return family

    def cut_set_orders(self, members: Sequence[Orders]) -> Orders:
        return cut_sets.by_order(self._cut_sets, members)

    def likeliest_sets(self, costs: Vector, most: int) -> list[tuple[int, ...]]:
        return cut_sets.likeliest(self._cut_sets, costs, most)

    def condition(self, members: Any) -> Matrix:
        """The whole fails at the rate Σ Birnbaum × each member's own rate."""
        down, up, flow = members
        columns = down.shape[1]
        self._cells_so_far += self.nodes.size * columns
        is_worth_it = self._cells_so_far > _CELLS_WORTH_LOADING_NUMBA or "numba" in sys.modules
        if columns > 1 and is_worth_it and np.isfinite(flow).all():
            failed, working, rate = self._compiled_condition(members)
        else:
            failed, working, birnbaum, _ = self._chances(down, up, importance=bool(flow.any()))
            rate = np.zeros(columns)
            if birnbaum is not None:
                rate = (birnbaum * np.where(birnbaum > 0, flow, 0)).sum(axis=0)
        return np.array([np.minimum(failed, 1), np.minimum(working, 1), np.maximum(rate, 0)])

    def influence(self, down: Matrix, up: Matrix) -> Influence:
        whole, birnbaum, error = self._birnbaum(down, up)
        if_up, if_down = whole - down * birnbaum, whole + up * birnbaum
        for given, failed in ((if_up, 0), (if_down, 1)):
            for member in np.flatnonzero((given < _CANCELLED * whole).any(axis=1)):
                forced = down.copy(), up.copy()
                forced[0][member], forced[1][member] = failed, 1 - failed
                given[member] = self._chances(*forced).true
        return Influence(birnbaum, if_up, if_down, error)

    def _birnbaum(self, down: Matrix, up: Matrix) -> tuple[Vector, Matrix, float]:
        """A difference that has lost too many digits in doubles is found again in decimals."""
        chances = self._chances(down, up, importance=True)
        lost = EPSILON * chances.doubt / np.maximum(np.abs(chances.birnbaum), NEGLIGIBLE)
        error, cells = float(np.minimum(lost, 1).max(initial=0)), self.nodes.size * down.shape[1]
        if not any(error > bad and cells <= most for bad, most in _REDONE_IN_DECIMALS):
            return chances.true, chances.birnbaum, error
        with decimal.localcontext(decimal.Context(_DIGITS)):
            smaller = np.vectorize(Decimal, [object])(np.minimum(down, up))
            exact_down = np.where(down < up, smaller, 1 - smaller)
            exact = self._chances(exact_down, 1 - exact_down, importance=True)
        return chances.true, exact.birnbaum.astype(float), 0.0

    @cached_property
    def _event_of_node(self) -> Indices:
        layers = self.nodes.layers
        counts = [2, *(nodes.stop - nodes.start for nodes, _ in layers)]
        return np.repeat(np.array([0, *(event for _, event in layers)], np.int32), counts)

    def _compiled_condition(self, members: Any) -> Any:
        from engine.numerics.bdd.sweep import DOWN, UP, sweep  # loads numba

        lows, highs, _, root = self.nodes
        fitting = _CELLS_IN_CACHE // (members.shape[1] + len(lows))
        at_once, pieces = max(min(fitting, _MOST_AT_ONCE), _FEWEST_AT_ONCE), []
        for start in range(0, members.shape[2], at_once):
            progress.report("Evaluating the structure")
            events = np.ascontiguousarray(members[:, :, start : start + at_once].swapaxes(0, 1))
            nodes = np.empty((len(lows), *events.shape[1:]))
            nodes[[FALSE, TRUE]] = 0
            nodes[FALSE, UP] = nodes[TRUE, DOWN] = 1
            sweep(lows, highs, self._event_of_node, events, nodes)
            pieces.append(nodes[root].copy())
        return np.concatenate(pieces, axis=1)

    def _chances(self, true: Any, false: Any, importance: bool = False) -> _Chances:
        """The arguments have a row for each event. They may hold floats or decimals."""
        if true.shape[1] == 1 and true.dtype == float:  # several measures ask the same of it
            asked = true.tobytes(), false.tobytes()
            known = self._latest.get(asked)
            if known is None or (importance and known.birnbaum is None):
                self._latest = {asked: (known := self._swept(true, false, importance))}
            return known
        stride = max(_MOST_CELLS // (3 * self.nodes.size), 1)
        parts = [
            self._swept(true[:, at : at + stride], false[:, at : at + stride], importance)
            for at in range(0, max(true.shape[1], 1), stride)
        ]
        fields = (field for field in zip(*parts, strict=True) if field[0] is not None)
        return _Chances(*(np.concatenate(field, axis=-1) for field in fields))

    def _swept(self, q: Any, p: Any, importance: bool) -> _Chances:
        progress.report("Evaluating the structure")
        lows, highs, layers, root = self.nodes
        true, false = np.zeros((2, len(lows), q.shape[1]), q.dtype)
        true[TRUE] = false[FALSE] = 1
        for nodes, event in layers:
            low, high = lows[nodes], highs[nodes]
            true[nodes] = q[event] * true[high] + p[event] * true[low]
            false[nodes] = q[event] * false[high] + p[event] * false[low]
        if not importance:
            return _Chances(true[root], false[root])
        reach, (birnbaum, doubt) = np.zeros_like(true), np.zeros((2, *q.shape), q.dtype)
        reach[root] = 1
        for nodes, event in reversed(layers):
            low, high = lows[nodes], highs[nodes]
            here, failing, working = reach[nodes], true[high], false[low]
            # From whichever side is smaller, which loses the fewest digits.
            rise = np.where(failing < working, failing - true[low], working - false[high])
            birnbaum[event] = (here * rise).sum(axis=0)
            doubt[event] = (here * np.minimum(failing, working)).sum(axis=0)
            for children, weight in ((low, p[event]), (high, q[event])):
                if len(children) == 1:
                    reach[children[0]] += here[0] * weight
                else:
                    np.add.at(reach, children, here * weight)
        return _Chances(true[root], false[root], birnbaum, doubt)
