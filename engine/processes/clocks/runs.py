"""Simulates a scheme of clocks.

A running clock is kept across a change of state for as long as the new state has that activity too.
Where it has fewer of them, the clocks started last are dropped; a dropped clock starts afresh.
"""

import math
import random
from bisect import bisect
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from engine.core import progress
from engine.core.arrays import Mask, Vector
from engine.measures.results import Interval
from engine.processes.clocks.scheme import Scheme

FEWEST_FAILURES = 30

_BATCHES = 30
_STUDENT = 2.045  # for 95% with 29 degrees of freedom, and so a little wide with more


class _Outcomes(NamedTuple):
    """Arrows to choose among, and `clocks` of the activity, each running at `speed`."""

    arrows: list[int]
    sums: list[float]
    clocks: int = 0
    speed: float = 0.0


class Run:
    def __init__(self, scheme: Scheme, up: Mask, initial: Vector, seed: int) -> None:
        self.scheme, self.generator = scheme, random.Random(seed)
        self.up, self.initial, self.targets = up.tolist(), initial.tolist(), scheme.target.tolist()
        self.samplers = [partial(law.draw, self.generator) for law in scheme.laws.values()]
        leaving: list[list[int]] = [[] for _ in up]
        for arrow, source in enumerate(scheme.source.tolist()):
            leaving[source].append(arrow)

        def outcomes(state: int, weights: Vector, clocks: int = 0, speed: float = 0) -> _Outcomes:
            arrows = [arrow for arrow in leaving[state] if weights[arrow]]
            return _Outcomes(
                arrows, list(accumulate(weights[arrows].tolist())), int(clocks), float(speed)
            )

        self.memoryless = [outcomes(state, scheme.rest) for state in range(scheme.size)]
        each = list(zip(scheme.parts, scheme.counts, scheme.speeds, strict=True))
        self.timed = [[outcomes(s, w, n[s], v[s]) for w, n, v in each] for s in range(scheme.size)]
        self.restart()

    def restart(self) -> None:
        self.state = self.generator.choices(range(len(self.up)), self.initial)[0]
        self.clocks: list[list[float]] = [[] for _ in self.samplers]

    def fire(self) -> tuple[float, int]:
        """Moves on by one event. Returns the time that took and the arrow; inf if none can fire."""
        outcomes, timed = self.memoryless[self.state], self.timed[self.state]
        wait = self.generator.expovariate(outcomes.sums[-1]) if outcomes.sums else math.inf
        expired: tuple[list[float], int] | None = None
        for clocks, activity, sampler in zip(self.clocks, timed, self.samplers, strict=True):
            del clocks[activity.clocks :]
            while len(clocks) < activity.clocks:
                clocks.append(sampler())
            if clocks and (soonest := min(clocks)) / activity.speed < wait:
                wait, outcomes, expired = (
                    soonest / activity.speed,
                    activity,
                    (clocks, clocks.index(soonest)),
                )
        if wait == math.inf:
            return wait, -1
        if expired:
            del expired[0][expired[1]]
        for clocks, activity in zip(self.clocks, timed, strict=True):
            clocks[:] = [max(left - wait * activity.speed, 0.0) for left in clocks]
        choice = bisect(outcomes.sums, self.generator.random() * outcomes.sums[-1])
        arrow = outcomes.arrows[min(choice, len(outcomes.arrows) - 1)]
        self.state = self.targets[arrow]
        return wait, arrow


def _ratio_interval(amounts: np.ndarray, spans: np.ndarray) -> Interval:
    mean = float(amounts.sum() / spans.sum())
    spread = float((amounts - mean * spans).std(ddof=1) / spans.mean() / math.sqrt(len(spans)))
    return Interval(mean, _STUDENT * spread)


def long_run(run: Run, rewards: Sequence[str], events: int) -> dict[str, Interval | str]:
    """By batch means, after one batch to warm up."""
    scheme, failures, names = run.scheme, 0, [f"reward:{name}" for name in rewards]
    spent, fired = (
        np.zeros((_BATCHES + 1, scheme.size)),
        np.zeros((_BATCHES + 1, len(scheme.source))),
    )
    for batch in range(_BATCHES + 1):
        progress.report("Simulating the long run", batch / _BATCHES / 2)
        times, counts = [0.0] * scheme.size, [0] * len(scheme.source)
        for _ in range(events // (_BATCHES + 1)):
            state = run.state
            wait, arrow = run.fire()
            if arrow < 0:
                return dict.fromkeys(
                    ["unavailability", *names], "the run ends in a state that cannot be left"
                )
            times[state] += wait
            counts[arrow] += 1
            failures += batch > 0 and run.up[state] and not run.up[run.state]
        spent[batch], fired[batch] = times, counts
    spent, fired, spans = spent[1:], fired[1:], spent[1:].sum(axis=1)
    results: dict[str, Interval | str] = {
        "unavailability": too_few(failures) or _ratio_interval(spent @ ~np.array(run.up), spans)
    }
    amounts = spent @ scheme.held + fired @ scheme.earned
    for key, net in zip(names, (amounts[:, ::2] - amounts[:, 1::2]).T, strict=True):
        results[key] = _ratio_interval(net, spans)
    return results


def too_few(failures: int) -> str:
    return (
        f"too few failures observed: {failures}, and {FEWEST_FAILURES} are needed"
        if failures < FEWEST_FAILURES
        else ""
    )


def time_to_failure(run: Run, events: int) -> Interval | str:
    """By independent lives.

    The one under way at the end is finished: dropping it would favour short ones.
    """
    lives: list[float] = []
    time, count = 0.0, 0
    run.restart()
    while count < events or (time and count < 2 * events and len(lives) >= FEWEST_FAILURES):
        if (count := count + 1) % 20_000 == 0:
            progress.report("Simulating lives", 0.5 + min(count / events, 1) / 2)
        if run.up[run.state]:
            time += run.fire()[0]
        if time == math.inf:
            return "a run reached a state from which it never fails"
        if not run.up[run.state]:
            lives.append(time)
            time = 0.0
            run.restart()
    return too_few(len(lives)) or _ratio_interval(np.array(lives), np.ones(len(lives)))
