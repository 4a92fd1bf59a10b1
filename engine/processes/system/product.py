"""The chain of several independent blocks together, in which like blocks are lumped.

A state says, for each class of like blocks, how many of them are in each of their own states.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import Mask, Vector
from engine.core.errors import NoAnswerError
from engine.numerics.bdd.circuit import Gate, beneath, truth
from engine.processes.as_block import Automaton
from engine.processes.system.components import Component, common_period

MOST_STATES = 20_000
_MOST_IN_TIME = 250  # with tests or ageing, whose solvers are dense
_MOST_PHASES = 100

Counts = tuple[tuple[int, ...], ...]


class Class(NamedTuple):
    events: list[int]
    automaton: Automaton


def like_events(
    gates: Sequence[Gate], root: int, components: Sequence[Component]
) -> list[list[int]]:
    """Events can be exchanged if they behave alike and are inputs of the same gates."""
    order, parents = beneath(gates, root), defaultdict(list)
    for number in order:
        for gate in gates[number].inputs:
            parents[gate].append(number)
    classes = defaultdict(list)
    for number in order:
        if gates[number].kind == "event":
            classes[components[gates[number].k].key, *parents[number]].append(gates[number].k)
    return list(classes.values())


class Product:
    """With `stopped`, only the up states are explored, and all down states are one last state."""

    def __init__(
        self,
        gates: Sequence[Gate],
        root: int,
        classes: Sequence[Class],
        stopped: bool,
        most: int = MOST_STATES,
    ) -> None:
        self.gates, self.root, self.classes, self.stopped = gates, root, classes, stopped
        self.tests = [
            (index, c.automaton.tests) for index, c in enumerate(classes) if c.automaton.tests
        ]
        self.ages = any(callable(rate) for c in classes for *_, rate in c.automaton.arrows)
        self.most = min(most, _MOST_IN_TIME) if self.tests or self.ages else most
        self.states: list[Counts] = []
        self.up: list[bool] = []
        self.number: dict[Counts, int] = {}  # -1 for a down state that is not kept
        self.arrows: list[tuple[int, Counts, int, Any]] = []  # source, target, multiple and rate
        self.start = self._start()
        frontier = self._admit(self.start)
        while frontier:
            progress.report("Combining the blocks")
            frontier = self._admit(
                dict.fromkeys(t for state in frontier for t in self._successors(state))
            )

    def _too_large(self) -> NoAnswerError:
        count = sum(len(entry.events) for entry in self.classes)
        return NoAnswerError(
            f"{count} of its blocks together make a chain of over {self.most:,} states"
        )

    def _start(self) -> dict[Counts, float]:
        chances: dict[Counts, float] = {(): 1.0}
        for events, automaton in self.classes:
            own: dict[tuple[int, ...], float] = {(0,) * len(automaton.up): 1.0}
            for _ in events:
                before, own = own, defaultdict(float)
                for (counts, chance), (state, share) in product(
                    before.items(), enumerate(automaton.initial)
                ):
                    if share:
                        own[_moved(counts, None, state)] += chance * share
            if len(chances) * len(own) > 8 * self.most:
                raise self._too_large()
            chances = {
                (*state, counts): a * b for state, a in chances.items() for counts, b in own.items()
            }
        return chances

    def _admit(self, candidates: Iterable[Counts]) -> list[Counts]:
        fresh = [state for state in candidates if state not in self.number]
        failed: dict[int, Mask] = {}
        for index, (events, automaton) in enumerate(self.classes if fresh else ()):
            count = np.array([state[index] for state in fresh]) @ ~np.array(automaton.up)
            failed |= {event: count > rank for rank, event in enumerate(events)}
        kept = []
        for state, down in zip(
            fresh, truth(self.gates, self.root, failed).tolist() if fresh else (), strict=True
        ):
            self.number[state] = -1 if down and self.stopped else len(self.states)
            if self.number[state] >= 0:
                self.states.append(state)
                self.up.append(not down)
                kept.append(state)
        if len(self.states) > self.most:
            raise self._too_large()
        return kept

    def _successors(self, state: Counts) -> Iterator[Counts]:
        source = self.number[state]
        for index, (counts, (_, automaton)) in enumerate(zip(state, self.classes, strict=True)):
            for i, j, rate in automaton.arrows:
                if counts[i]:
                    target = (*state[:index], _moved(counts, i, j), *state[index + 1 :])
                    self.arrows.append((source, target, counts[i], rate))
                    yield target
        for _, tested in self.instants if self.tests else ():
            yield self.after_tests(state, tested)

    @cached_property
    def instants(self) -> list[tuple[float, list[int]]]:
        """Within one common period: when there are tests, and of which classes."""
        period, found = common_period(tests.interval for _, tests in self.tests), defaultdict(list)
        if self.ages or any(tests.first > tests.interval for _, tests in self.tests):
            raise NoAnswerError(
                "it mixes tests with ageing, or with a first test after the interval"
            )
        if sum(period / tests.interval for _, tests in self.tests) > _MOST_PHASES * len(self.tests):
            raise NoAnswerError("its tests repeat only after very many of them")
        for index, (first, interval, _) in self.tests:
            for count in range(round(period / interval)):
                found[float(f"{(first or interval) + count * interval:.14g}")].append(index)
        found.setdefault(float(f"{period:.14g}"), [])
        return sorted(found.items())

    def after_tests(self, state: Counts, tested: Iterable[int]) -> Counts:
        result = list(state)
        for index in tested:
            tests = self.classes[index].automaton.tests
            assert tests is not None
            result[index] = tuple(
                sum(n for n, to in zip(state[index], tests.moves, strict=True) if to == own)
                for own in range(len(tests.moves))
            )
        return tuple(result)

    def initial(self) -> Vector:
        """With `stopped`, it has one more entry than there are states."""
        initial = np.zeros(len(self.states) + self.stopped)
        for state, chance in self.start.items():
            initial[self.number[state]] += chance
        return initial

    def as_automaton(self) -> Automaton:
        if self.tests or self.ages:
            raise NoAnswerError("one of its blocks is a system with tests or ageing")
        arrows = [(i, self.number[target], n * rate) for i, target, n, rate in self.arrows]
        return Automaton(self.initial().tolist(), self.up, arrows)


def _moved(counts: tuple[int, ...], source: int | None, target: int) -> tuple[int, ...]:
    return tuple(n - (state == source) + (state == target) for state, n in enumerate(counts))
