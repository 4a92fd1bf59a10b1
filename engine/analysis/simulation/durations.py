"""Simulates a model in which chosen activities do not last an exponential time.

A running clock is kept across a change of state for as long as the new state has that activity too.
Where it has fewer of them, the clocks started last are dropped; a dropped clock starts afresh.
"""

import math
import random
from bisect import bisect
from collections.abc import Callable, Mapping
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from engine.analysis.simulation.activities import Activity, Duration, choose
from engine.analysis.simulation.comparison import Comparison, Interval
from engine.building import build, changes
from engine.core import limits, progress
from engine.core.errors import ModelError, NoAnswerError
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.templates import recipes

FEWEST_FAILURES = 30

_BATCHES = 30
_STUDENT = 2.045  # for 95% with 29 degrees of freedom, and so a little wide with more


class _Outcomes(NamedTuple):
    """Arrows to choose among, and `clocks` of the activity, each running at `speed`."""

    arrows: list[int]
    sums: list[float]
    clocks: int = 0
    speed: float = 0.0


def _sampler(mean: float, duration: Duration, generator: random.Random) -> Callable[[], float]:
    spread = duration.spread
    if duration.shape == "weibull":
        scale = mean / math.gamma(1 + 1 / spread)
        return lambda: generator.weibullvariate(scale, spread)
    if duration.shape == "lognormal":
        return lambda: generator.lognormvariate(math.log(mean) - spread**2 / 2, spread)
    return lambda: mean


class _Process:
    def __init__(
        self, evaluation: Evaluation, chosen: list[tuple[Activity, Duration]], seed: int
    ) -> None:
        model = evaluation.model
        self.generator = random.Random(seed)
        number = {state.name: index for index, state in enumerate(model.states)}
        self.up = [state.status != "down" for state in model.states]
        self.initial = [float(evaluation.initial.get(state.id, 0)) for state in model.states]
        self.targets = [number[arrow.target] for arrow in model.transitions]
        self.samplers = [
            _sampler(activity.mean, duration, self.generator) for activity, duration in chosen
        ]
        leaving: list[list[int]] = [[] for _ in model.states]
        rest = []
        for index, arrow in enumerate(model.transitions):
            leaving[number[arrow.source]].append(index)
            rate = float(evaluation.rates[arrow.id])
            left = rate - sum(
                activity.parts.get(arrow.id, 0) / activity.mean for activity, _ in chosen
            )
            if left < -1e-9 * rate:
                raise ModelError(f"{arrow.place} belongs to two of the chosen activities at once.")
            rest.append(left if left > 1e-12 * rate else 0)
        shares = [
            [activity.parts.get(arrow.id, 0) for arrow in model.transitions]
            for activity, _ in chosen
        ]
        self.memoryless = [self._outcomes(arrows, rest) for arrows in leaving]
        self.timed = [[self._outcomes(arrows, weights) for weights in shares] for arrows in leaving]
        self.restart()

    @staticmethod
    def _outcomes(arrows: list[int], weights: list[float]) -> _Outcomes:
        arrows = [arrow for arrow in arrows if weights[arrow]]
        sums = list(accumulate(weights[arrow] for arrow in arrows))
        clocks = min(max(math.ceil(sums[-1] - 1e-9), 1), 1000) if sums else 0
        return _Outcomes(arrows, sums, clocks, sums[-1] / clocks if sums else 0)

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


def _long_run(
    process: _Process, evaluation: Evaluation, names: list[str], events: int
) -> dict[str, Interval | str]:
    """By batch means, after one batch to warm up."""
    model, failures = evaluation.model, 0
    spent, fired = (
        np.zeros((_BATCHES + 1, len(model.states))),
        np.zeros((_BATCHES + 1, len(model.transitions))),
    )
    for batch in range(_BATCHES + 1):
        progress.report("Simulating the long run", batch / _BATCHES / 2)
        times, counts = [0.0] * len(model.states), [0] * len(model.transitions)
        for _ in range(events // (_BATCHES + 1)):
            state = process.state
            wait, arrow = process.fire()
            if arrow < 0:
                return dict.fromkeys(
                    ["unavailability", *names], "the run ends in a state that cannot be left"
                )
            times[state] += wait
            counts[arrow] += 1
            failures += batch > 0 and process.up[state] and not process.up[process.state]
        spent[batch], fired[batch] = times, counts
    spent, fired, spans = spent[1:], fired[1:], spent[1:].sum(axis=1)
    results: dict[str, Interval | str] = {
        "unavailability": _too_few(failures)
        or _ratio_interval(spent @ ~np.array(process.up), spans)
    }
    for key in names:
        held, earned = (
            [evaluation.rewards.get(item.id, {}).get(key.partition(":")[2], 0) for item in items]
            for items in (model.states, model.transitions)
        )
        results[key] = _ratio_interval(spent @ held + fired @ earned, spans)
    return results


def _too_few(failures: int) -> str:
    return (
        f"too few failures observed: {failures}, and {FEWEST_FAILURES} are needed"
        if failures < FEWEST_FAILURES
        else ""
    )


def _time_to_failure(process: _Process, events: int) -> Interval | str:
    """By independent lives.

    The one under way at the end is finished: dropping it would favour short ones.
    """
    lives: list[float] = []
    time, count = 0.0, 0
    process.restart()
    while count < events or (time and count < 2 * events and len(lives) >= FEWEST_FAILURES):
        if (count := count + 1) % 20_000 == 0:
            progress.report("Simulating lives", 0.5 + min(count / events, 1) / 2)
        if process.up[process.state]:
            time += process.fire()[0]
        if time == math.inf:
            return "a run reached a state from which it never fails"
        if not process.up[process.state]:
            lives.append(time)
            time = 0.0
            process.restart()
    return _too_few(len(lives)) or _ratio_interval(np.array(lives), np.ones(len(lives)))


def simulate(
    model: Model, durations: Mapping[str, Duration], *, events: int = 400_000, seed: int = 1
) -> Comparison:
    """Simulates the model with some durations not exponential.

    Args:
        model: It is drawn and continuous, and its rates do not change with time.
        durations: By the name of a rate parameter, the shape of that activity's duration.
        events: The length of each of two runs.
        seed: The same seed gives the same result.

    Returns:
        95% confidence intervals, beside the values with every duration exponential.

    Raises:
        ModelError: The model is of another kind, or a name is not that of an activity.
    """
    from engine.solvers.solve import solve

    evaluation = build.evaluate(model)
    markov, model = build.state_process_of(evaluation), evaluation.model
    chain = markov.chain
    if model.discrete or model.phases or evaluation.varying or model.undrawn:
        raise ModelError(
            "Durations can be given only in a drawn, continuous model whose rates do not change "
            "with time."
        )
    if not 1000 <= events <= 10**10:
        raise ModelError("Simulate at least 1,000 events.")
    exact = solve(markov, parts=["steady_state", "mttf"])
    if recipes.is_unbounded(model):
        if exact.steady_state is None:
            raise NoAnswerError(exact.reasons["steady_state"])
        if not chain.up.all():
            raise ModelError(
                "An unbounded queue with down states cannot be simulated. Give it a finite room."
            )
        room = recipes.in_own_names(model.template, "K")
        evaluation = build.evaluate(changes.with_values(model, {room: limits.DRAWN_STATES - 1}))
    process = _Process(evaluation, choose(evaluation.model, durations), seed)
    names = [f"reward:{name}" for name in chain.rewards]
    results = _long_run(process, evaluation, names, events)
    if chain.classes.closed_count > 1:
        results = dict.fromkeys(results, "one run sees only one of the closed classes")
    if recipes.is_unbounded(model):
        if not str(results.pop("unavailability")).startswith(_too_few(0)):
            results = dict.fromkeys(
                results, f"the queue grew beyond {limits.DRAWN_STATES - 1:,} jobs"
            )
    else:
        finite = exact.mttf is None or exact.mttf.value < math.inf
        results["mttf"] = _time_to_failure(process, events) if finite else "failure may never come"
    return Comparison(exact, results)
