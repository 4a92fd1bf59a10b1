"""GTH elimination in which each rate is a small matrix, with a row for each instant of a step."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from engine.core.arrays import Indices, Matrix

Blocks = np.ndarray  # an array of square matrices

_LITTLE_FILL = 4  # new arrows, from a state with two neighbours: always worth eliminating


class _Round(NamedTuple):
    """States with no arrow between them, eliminated together.

    Arrows are given by their slots.
    """

    pivots: Indices
    leaving: Indices
    leaving_pivot: Indices  # positions in `pivots`
    entering: Indices
    entering_pivot: Indices
    pairs: tuple[
        Indices, Indices
    ]  # positions in `leaving` and `entering` of each new arrow's parts
    filled: "_Sum"
    exits: "_Sum"
    to_sources: "_Sum"
    to_targets: "_Sum"
    to_pivots: "_Sum"


class _Sum:
    """Adds up the rows of an array by their keys."""

    def __init__(self, keys: list[int]) -> None:
        self.keys, position = np.unique(np.array(keys, int), return_inverse=True)
        self._matrix = None
        self._order = np.argsort(position)
        if len(self.keys) < len(keys):
            self._matrix = sparse.csr_array((np.ones(len(keys)), (position, np.arange(len(keys)))))

    def add(self, into: np.ndarray, rows: np.ndarray) -> None:
        if self._matrix is not None:
            totals = self._matrix @ rows.reshape(len(rows), -1)
            into[self.keys] += totals.reshape(-1, *rows.shape[1:])
        elif len(rows):
            into[self.keys] += rows[self._order]


class BlockElimination:
    """Solves (S + Σₖ Rⱼₖ) yⱼ − Σᵢ Rᵢⱼ yᵢ = bⱼ for each state j, for one pattern of arrows.

    A pivot is S plus the blocks that leave its state, and is never found as a difference. So
    probability is conserved however large the rates are beside S, which ordinary elimination
    loses once they are 1e16 times larger. The order is worked out once, in rounds of independent
    states with few neighbours, so that a round is a handful of array operations. If that
    takes over `most_work` products of blocks, the plan is not `complete`, and cannot be used.
    """

    def __init__(self, size: int, source: Indices, target: Indices, most_work: float) -> None:
        self.size = size
        self._slots: dict[tuple[int, int], int] = {}
        self._leaving: list[set[int]] = [set() for _ in range(size)]
        self._entering: list[set[int]] = [set() for _ in range(size)]
        ends = zip(source.tolist(), target.tolist(), strict=True)
        self._given = _Sum([self._slot(*pair) for pair in ends])
        self._rounds: list[_Round] = []
        self.complete = True
        remaining, work = set(range(size)), 0
        while remaining and self.complete:
            pivots = self._independent(remaining)
            work += sum(len(self._leaving[k]) * len(self._entering[k]) for k in pivots)
            self.complete = work <= most_work
            if self.complete:
                self._rounds.append(self._plan(pivots))
                remaining -= set(pivots)
        self._source = np.array([source for source, _ in self._slots], int)

    def _slot(self, source: int, target: int) -> int:
        self._leaving[source].add(target)
        self._entering[target].add(source)
        return self._slots.setdefault((source, target), len(self._slots))

    def _independent(self, remaining: set[int]) -> list[int]:
        fill = {
            state: len(self._leaving[state]) * len(self._entering[state]) for state in remaining
        }
        least = min(fill.values(), default=0)
        chosen, blocked = [], set()
        for state in sorted(remaining, key=lambda state: (fill[state], state)):
            if fill[state] <= max(2 * least, _LITTLE_FILL) and state not in blocked:
                chosen.append(state)
                blocked |= self._leaving[state] | self._entering[state]
        return chosen

    def _plan(self, pivots: list[int]) -> _Round:
        leaving = [(n, k, j) for n, k in enumerate(pivots) for j in sorted(self._leaving[k])]
        entering = [(n, i, k) for n, k in enumerate(pivots) for i in sorted(self._entering[k])]
        arrivals: dict[int, list[tuple[int, int]]] = {pivot: [] for pivot in pivots}
        for position, (_, source, pivot) in enumerate(entering):
            arrivals[pivot].append((position, source))
            self._leaving[source].discard(pivot)
        pairs, filled = [], []
        for position, (_, pivot, target) in enumerate(leaving):
            self._entering[target].discard(pivot)
            for arrival, source in arrivals[pivot]:
                if source != target:  # a way back to the same state is no way out of it
                    pairs.append((position, arrival))
                    filled.append(self._slot(source, target))
        first, second = np.array(pairs, int).reshape(-1, 2).T
        return _Round(
            np.array(pivots),
            np.array([self._slots[k, j] for _, k, j in leaving], int),
            np.array([n for n, _, _ in leaving], int),
            np.array([self._slots[i, k] for _, i, k in entering], int),
            np.array([n for n, _, _ in entering], int),
            (first, second),
            _Sum(filled),
            _Sum([n for n, _, _ in leaving]),
            _Sum([i for _, i, _ in entering]),
            _Sum([j for _, _, j in leaving]),
            _Sum([n for n, _, _ in entering]),
        )

    def solve(self, slack: Matrix, rates: Matrix, right: Blocks) -> Blocks:
        """`slack` is S, each row of `rates` the diagonal of an arrow's block, and `right` b."""
        width = len(slack)
        diagonals = np.zeros((len(self._slots), width))
        self._given.add(diagonals, rates)
        blocks = np.zeros((len(self._slots), width, width))
        blocks[:, np.arange(width), np.arange(width)] = diagonals
        slacks, values, feeds = np.tile(slack, (self.size, 1, 1)), right.copy(), []
        for step in self._rounds:
            leaving, pivots = blocks[step.leaving], slacks[step.pivots]
            step.exits.add(pivots, leaving)
            inverses = np.linalg.inv(pivots)
            feed = inverses[step.entering_pivot] @ blocks[step.entering]
            values[step.pivots] = own = inverses @ values[step.pivots]
            step.filled.add(blocks, leaving[step.pairs[0]] @ feed[step.pairs[1]])
            step.to_sources.add(slacks, slacks[step.pivots[step.entering_pivot]] @ feed)
            step.to_targets.add(values, leaving @ own[step.leaving_pivot])
            feeds.append(feed)
        for step, feed in zip(reversed(self._rounds), reversed(feeds), strict=True):
            own = values[step.pivots]
            step.to_pivots.add(own, feed @ values[self._source[step.entering]])
            values[step.pivots] = own
        return values
