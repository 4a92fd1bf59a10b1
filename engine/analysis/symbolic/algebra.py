"""The long-run and first-passage equations of a chain, solved exactly."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import networkx as nx

from engine.analysis.symbolic.ratio import Ratio
from engine.core import progress

Rates = Mapping[tuple[int, int], Ratio]


def solve(rows: dict[int, dict[int, Ratio]], right: dict[int, Ratio]) -> dict[int, Ratio]:
    """Σ rows[i][j]·x[j] = right[i], eliminating the least connected unknown first."""
    order = []
    while rows:
        progress.report("Solving in symbols")
        k = min(rows, key=lambda k: (len(rows[k]) - 1) * sum(k in row for row in rows.values()))
        row = rows.pop(k)
        pivot = row.pop(k)
        row, right[k] = {j: value / pivot for j, value in row.items()}, right[k] / pivot
        for i, other in rows.items():
            if (factor := other.pop(k, None)) is not None:
                right[i] = right[i] - factor * right[k]
                for j, value in row.items():
                    other[j] = other[j] - factor * value if j in other else -(factor * value)
        order.append((k, row))
    for k, row in reversed(order):
        for j, value in row.items():
            right[k] = right[k] - value * right[j]
    return right


@dataclass(frozen=True)
class SymbolicChain:
    rates: Rates
    up: Sequence[bool]
    initial: Sequence[Ratio]

    @property
    def zero(self) -> Ratio:
        return self.initial[0].like(0)

    @cached_property
    def graph(self) -> "nx.DiGraph[int]":
        graph: nx.DiGraph[int] = nx.DiGraph(list(self.rates))
        graph.add_nodes_from(range(len(self.up)))
        return graph

    @cached_property
    def reachable(self) -> list[int]:
        starts = [state for state, share in enumerate(self.initial) if share]
        return sorted(
            {*starts, *(other for start in starts for other in nx.descendants(self.graph, start))}
        )

    def until_failure(self) -> "SymbolicChain":
        return SymbolicChain(
            {ends: rate for ends, rate in self.rates.items() if self.up[ends[0]]},
            self.up,
            self.initial,
        )

    def _system(
        self, states: Sequence[int], shift: Ratio, forward: bool
    ) -> dict[int, dict[int, Ratio]]:
        rows = {state: {state: shift} for state in states}
        for (i, j), rate in self.rates.items():
            if i in rows:
                rows[i][i] = rows[i][i] + rate
                if j in rows:
                    rows[j if forward else i][i if forward else j] = -rate
        return rows

    def occupancy(
        self, states: Sequence[int], start: Mapping[int, Ratio], shift: Ratio
    ) -> dict[int, Ratio]:
        """The time spent in each of `states` before any other is entered, discounted at `shift`."""
        return solve(
            self._system(states, shift, True),
            {state: start.get(state, self.zero) for state in states},
        )

    def long_run(self) -> list[Ratio]:
        classes = [
            sorted(states)
            for states in nx.attracting_components(self.graph.subgraph(self.reachable))
        ]
        entered = [
            self.zero.like(1) if i == classes[0][0] else self.zero for i in range(len(self.up))
        ]
        if len(classes) > 1:
            passing = [
                state for state in self.reachable if not any(state in states for states in classes)
            ]
            times, entered = (
                self.occupancy(passing, dict(enumerate(self.initial)), self.zero),
                list(self.initial),
            )
            for (i, j), rate in self.rates.items():
                entered[j] = entered[j] + times[i] * rate if i in times else entered[j]
        shares = [self.zero] * len(self.up)
        for root, *others in classes:
            start = {j: rate for (i, j), rate in self.rates.items() if i == root}
            weights = {root: self.zero.like(1), **self.occupancy(others, start, self.zero)}
            scale = sum((entered[state] for state in weights), self.zero) / sum(
                weights.values(), self.zero
            )
            for state, weight in weights.items():
                shares[state] = weight * scale
        return shares

    def times_to_failure(self) -> dict[int, Ratio]:
        """From each up state in which failure is certain."""
        graph = self.until_failure().graph
        safe = {
            state
            for states in nx.attracting_components(graph)
            for state in states
            if self.up[state]
        }
        safe |= {other for state in safe for other in nx.ancestors(graph, state)}
        states = [state for state, up in enumerate(self.up) if up and state not in safe]
        return solve(
            self._system(states, self.zero, False), dict.fromkeys(states, self.zero.like(1))
        )

    def mttf(self, times: Mapping[int, Ratio]) -> Ratio | None:
        starts = [state for state, share in enumerate(self.initial) if share and self.up[state]]
        return (
            None
            if set(starts) - set(times)
            else sum((self.initial[s] * times[s] for s in starts), self.zero)
        )

    def total(self, shares: Sequence[Ratio], up: bool) -> Ratio:
        return sum(
            (share for share, is_up in zip(shares, self.up, strict=True) if is_up == up), self.zero
        )
