"""Tokens that jump through a chain: one to watch, or a crowd."""

import math
import random
from bisect import bisect
from collections import deque
from heapq import heapify, heappop, heappush
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from engine.building import build
from engine.core.arrays import Vector
from engine.core.errors import ModelError
from engine.model.document import Model
from engine.templates import recipes
from engine.templates.standard import TAIL

_REMEMBERED = 400


class Hop(NamedTuple):
    """The token stayed in `source` for `stay`, then followed the arrow with id `arrow`."""

    source: int
    target: int
    arrow: int
    stay: float


class Moves:
    """For each state, the arrows that leave it for another."""

    def __init__(self, model: Model) -> None:
        evaluation = build.evaluate(model)
        evaluation.require_valid()
        if not model.states:
            raise ModelError("There is no diagram to run.")
        if model.phases or evaluation.varying:
            raise ModelError("Tokens run only on a model whose rates do not change with time.")
        if evaluation.timed:
            raise ModelError("Tokens run only on a model whose durations are exponential.")
        self.discrete, self.time_unit = model.discrete, model.time_unit
        self.names = [state.name for state in model.states]
        self.up = np.array([state.status != "down" for state in model.states])
        self.initial = [float(evaluation.initial.get(state.id, 0)) for state in model.states]
        number = {name: index for index, name in enumerate(self.names)}
        self.arrows: list[list[tuple[int, int]]] = [[] for _ in self.names]
        rates: list[list[float]] = [[] for _ in self.names]
        for arrow in model.transitions:
            rate = float(evaluation.rates[arrow.id])
            if arrow.source == TAIL and recipes.is_unbounded(model):
                rate = float(
                    evaluation.scope.value(recipes.in_own_names(model.template, "c mu - lambda"))
                )  # the mean of a busy period
            if rate > 0 and arrow.source != arrow.target:
                self.arrows[number[arrow.source]].append((number[arrow.target], arrow.id))
                rates[number[arrow.source]].append(rate)
        self.sums = [list(accumulate(row)) for row in rates]
        exits = [row[-1] for row in self.sums if row]
        self.shortest_stay, self.longest_stay = 1 / max(exits, default=1), 1 / min(exits, default=1)

    def start(self, generator: random.Random) -> int:
        return generator.choices(range(len(self.names)), self.initial)[0]

    def hop(self, state: int, generator: random.Random) -> Hop | None:
        """None from a state that cannot be left."""
        if not (sums := self.sums[state]):
            return None
        stay = generator.expovariate(1)
        if self.discrete:
            stay = 1 + stay // -math.log1p(-sums[-1]) if sums[-1] < 1 else 1
        else:
            stay /= sums[-1]
        target, arrow = self.arrows[state][
            min(bisect(sums, generator.random() * sums[-1]), len(sums) - 1)
        ]
        return Hop(state, target, arrow, stay)

    def screen_time(self, stay: float) -> float:
        """About 0.3 for the shortest stays and 1.5 for the longest, however far apart they are."""
        spread = math.log1p(3 * self.longest_stay / self.shortest_stay)
        return 0.2 + 1.5 * min(math.log1p(stay / self.shortest_stay) / spread, 1.3)


class Walk:
    """One token, with the record of where it has been.

    `ahead` is the hop that it will make next.
    """

    def __init__(self, moves: Moves, seed: int) -> None:
        self.moves, self._generator = moves, random.Random(seed)
        self.state = moves.start(self._generator)
        self.ahead = moves.hop(self.state, self._generator)
        self.time = 0.0
        self.spent = [0.0] * len(moves.names)
        self.entries, self.exits = [0] * len(moves.names), [0] * len(moves.names)
        self.recent: deque[Hop] = deque(maxlen=_REMEMBERED)

    def step(self) -> Hop | None:
        if hop := self.ahead:
            self.time += hop.stay
            self.spent[hop.source] += hop.stay
            self.exits[hop.source] += 1
            self.entries[hop.target] += 1
            self.recent.append(hop)
            self.state, self.ahead = hop.target, self.moves.hop(hop.target, self._generator)
        return hop

    @property
    def shares(self) -> Vector:
        return np.array(self.spent, dtype=np.float64) / (self.time or 1.0)


class Crowd:
    """Independent tokens on one clock. The share that is up traces out A(t)."""

    def __init__(self, moves: Moves, count: int, seed: int) -> None:
        self.moves, self._generator = moves, random.Random(seed)
        self.states = [moves.start(self._generator) for _ in range(count)]
        self._ahead = [moves.hop(state, self._generator) for state in self.states]
        self._due = [hop.stay if hop else math.inf for hop in self._ahead]
        self.times, self.up_shares = [0.0], [self._up_share()]

    def _up_share(self) -> float:
        return float(self.moves.up[self.states].mean())

    def advance(self, time: float, most_hops: int = 6000) -> dict[int, Hop]:
        """Returns each moved token's last hop.

        A stiff chain gets less far, to keep within `most_hops`.
        """
        moved: dict[int, Hop] = {}
        queue = [(due, token) for token, due in enumerate(self._due) if due <= time]
        heapify(queue)
        while queue and most_hops:
            now, token = heappop(queue)
            hop = self._ahead[token]
            assert hop is not None, "a token with no way on is never due"
            moved[token] = hop
            self.states[token] = hop.target
            ahead = self._ahead[token] = self.moves.hop(hop.target, self._generator)
            self._due[token], most_hops = now + ahead.stay if ahead else math.inf, most_hops - 1
            if self._due[token] <= time:
                heappush(queue, (self._due[token], token))
        self.times.append(queue[0][0] if queue else time)
        self.up_shares.append(self._up_share())
        return moved


def flows(moves: Moves, probabilities: Vector) -> dict[int, float]:
    """The probability that passes along each arrow per unit time, by the arrow's id."""
    return {
        arrow: float(share * rate)
        for share, arrows, sums in zip(probabilities, moves.arrows, moves.sums, strict=True)
        for (_, arrow), rate in zip(arrows, np.diff(sums, prepend=0), strict=True)
    }
