"""Says where two chains part, by walking through both from their starts."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator

from engine.analysis.comparison.merging import Behaviour, alike, distances
from engine.core.errors import listed, quoted
from engine.measures import number_format

_MULTIPLES = {2: "twice", 3: "three times", 4: "four times", 10: "ten times"}
_PARTS = {2: "half", 3: "a third of", 4: "a quarter of", 10: "a tenth of"}
_ENOUGH_DIGITS = (6, 12)  # the fewer that tell two numbers apart


def _roles(chain: Behaviour) -> list[tuple[bool, float]]:
    """Each state's status, and its distance from the start. Counterparts are alike in these."""
    from_start = distances(chain.rates, chain.initial)
    return [(is_up, from_start[state]) for state, is_up in enumerate(chain.up)]


def _against(ours: float, theirs: float, unit: str) -> str:
    digits = next(
        (
            d
            for d in _ENOUGH_DIGITS
            if number_format.number(ours, d) != number_format.number(theirs, d)
        ),
        _ENOUGH_DIGITS[-1],
    )
    own, other = (f"{number_format.number(value, digits)}{unit}" for value in (ours, theirs))
    ratios = [
        *((n, word) for n, word in _MULTIPLES.items()),
        *((1 / n, w) for n, w in _PARTS.items()),
    ]
    for ratio, word in ratios:
        if alike(ours, ratio * theirs):
            return f"is {word} that of the second: {own} against {other}"
    return f"is {own}, and in the second it is {other}"


class Walk:
    """Sentences use the names of the first chain, where it has the state."""

    def __init__(self, first: Behaviour, second: Behaviour, rate: str, unit: str) -> None:
        self.first, self.second, self.rate, self.unit = first, second, rate, unit
        self.roles = _roles(first), _roles(second)
        self.waiting: deque[tuple[int, int]] = deque()
        self.visited: set[int] = set()

    def sentences(self) -> Iterator[str]:
        first, second = self.first, self.second
        starts = ({i: p for i, p in enumerate(chain.initial) if p} for chain in (first, second))
        for ours, theirs in self._counterparts(*starts):
            if theirs is None:
                yield f"The first can start in {self._described(first, ours)}, unlike the second."
            elif ours is None:
                start = self._described(second, theirs)
                yield f"The second can start in {start}, unlike the first."
            elif not alike(first.initial[ours], second.initial[theirs]):
                comparison = _against(first.initial[ours], second.initial[theirs], "")
                yield f"The chance of starting in {quoted(first.names[ours])} {comparison}."
        while self.waiting:
            yield from self._from(*self.waiting.popleft())

    @staticmethod
    def _described(chain: Behaviour, state: int | None) -> str:
        assert state is not None
        return f"{quoted(chain.names[state])} ({'up' if chain.up[state] else 'down'})"

    def _from(self, state: int, other: int) -> Iterator[str]:
        first, second = self.first, self.second
        name, rates, others = quoted(first.names[state]), first.rates[state], second.rates[other]
        for reward, values in first.rewards.items():
            if not alike(values[state], second.rewards[reward][other]):
                comparison = _against(values[state], second.rewards[reward][other], "")
                yield f"In {name}, the reward {listed([reward])} {comparison}."
        for ours, theirs in self._counterparts(dict(rates), dict(others)):
            if theirs is None:
                target = self._described(first, ours)
                yield f"From {name}, the second has no arrow like that to {target}."
            elif ours is None:
                target = self._described(second, theirs)
                yield f"From {name}, the first lacks an arrow like the second's to {target}."
            elif not alike(rates[ours], others[theirs]):
                comparison = _against(rates[ours], others[theirs], self.unit)
                yield f"From {name}, the {self.rate} to {quoted(first.names[ours])} {comparison}."

    def _counterparts(
        self, ours: dict[int, float], theirs: dict[int, float]
    ) -> Iterator[tuple[int | None, int | None]]:
        """Pairs states of one role, those with the nearest rates first, and visits them later."""
        by_role: dict[tuple[bool, float], list[int]] = defaultdict(list)
        for state in theirs:
            by_role[self.roles[1][state]].append(state)
        pairs = [(i, j) for i in ours for j in by_role[self.roles[0][i]]]
        for i, j in sorted(pairs, key=lambda pair: abs(math.log(ours[pair[0]] / theirs[pair[1]]))):
            if i in ours and j in theirs:
                del ours[i], theirs[j]
                if i not in self.visited:
                    self.visited.add(i)
                    self.waiting.append((i, j))
                yield i, j
        yield from ((state, None) for state in ours)
        yield from ((None, state) for state in theirs)
