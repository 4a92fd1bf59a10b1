"""Follows a large chain through time, by uniformisation or by projection.

The steps that uniformisation needs can be predicted. Projection is tried first, and is given up as
soon as it shows that it would cost more than they do.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from engine.core import progress
from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.classification import reachable_from
from engine.numerics.compiled import Grouped, by_target
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.sparse_graph import breadth_first
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.resolvent import TooCostlyError
from engine.numerics.transient.shift_invert import WINDOW, Projection
from engine.numerics.transient.uniformisation import (
    TRIAL_STEPS,
    TooNarrowError,
    Uniformised,
    steps_needed,
)

_STEPS_PER_SWEEP = 2  # in cost, with all that projection does between its sweeps
_FEWEST_SWEEPS = 120  # that any projection takes
_LITTLE_WORK = 1e7  # arrows times steps, which take a hundredth of a second
_MANY_STEPS = 20_000  # from here on, it pays even if its systems must be solved by elimination
_FIRST_WIDTH, _WIDEST = 0.012, 0.6  # of the ellipse
# Rounding grows with each step, and so does the wait.
_MOST_STEPS = 2e7
_MOST_WORK = 2e11
_WORK_FOR_STATES = 3e10  # the most that is spent on states that another method left out
_FEWEST_DISCRETE_STEPS = 40_000  # from which fast modes have died away in discrete time
_WORTH_ANOTHER_TRY = 3  # times the steps at which projection was last found too costly
# What a narrow ellipse must save. It often loses the rarest states, and is then wasted.
_LEAST_SAVING, _LEAST_SAVING_WITH_STATES = 1.3, 2.6
_WORTH_A_TRIAL = 10 * TRIAL_STEPS
# Factors on the sweeps that projection is allowed. Against plain uniformisation, which is sure, it
# must promise to be well ahead. Against a narrow ellipse that may lose states, it need not.
_AGAINST_PLAIN, _AGAINST_NARROW_WITH_STATES = 0.55, 1.5


class LargeChain:
    """The reachable states, in breadth-first order."""

    def __init__(self, arrows: RateMatrix, stay: Vector | None, initial: Vector) -> None:
        self.size = arrows.size
        self.order = reachable_from(arrows, initial)
        self.arrows = arrows.among(self.order)
        self.initial = initial[self.order]
        self.stay = None if stay is None else stay[self.order]
        self.rate = float(self.arrows.exit_rates.max()) if stay is None else 1.0
        self.step_work = len(self.arrows) + 2 * self.arrows.size
        self.width = _FIRST_WIDTH if stay is None else 1.0
        self._parts: dict[bytes, tuple[Indices, LargeChain] | None] = {}

    @cached_property
    def _incoming(self) -> Grouped:
        return by_target(self.arrows)

    @cached_property
    def uniformised(self) -> Uniformised:
        return Uniformised(self.arrows, self.stay, self.initial)

    @cached_property
    def projection(self) -> Projection:
        return Projection(self.arrows, self.initial, self.stay is not None)

    def _steps(self, time: float, width: float) -> float:
        return steps_needed(self.rate * time, width)

    def _work(self, time: float, width: float) -> float:
        """Of uniformisation; inf where it would lose its accuracy."""
        if self.rate * time > _MOST_STEPS:
            return np.inf
        return self._steps(time, width) * self.step_work

    def solve(self, problem: TransientProblem) -> TransientSolution:
        """A watcher of TransientSolution sees the answer grow, with NaN where it is not done."""
        problem = problem._replace(observables=problem.observables[self.order])
        if self._steps(problem.times.max(initial=0), self.width) > _MANY_STEPS:
            for column in problem.observables.T:
                if feeding := self._part_that_feeds(column > 0):
                    return self._in_two_parts(problem, *feeding)
        pieces: list[tuple[Mask, TransientSolution]] = []
        waiting, times = np.ones(len(problem.times), bool), problem.times
        watcher = progress.watcher_of(TransientSolution)

        def among_all(kept: Mask) -> Mask:
            window = waiting.copy()
            window[waiting] = kept
            return window

        def show(kept: Mask, solved: TransientSolution) -> None:
            assert watcher
            so_far = [*pieces, (among_all(kept), solved.at(kept))]
            watcher(self._joined(so_far, problem._replace(states="unwanted")))

        while waiting.any():
            rest = problem._replace(times=times[waiting])
            kept, solved = self._latest(rest, show if watcher else None)
            pieces.append((among_all(kept), solved))
            waiting &= ~pieces[-1][0]
            if watcher and waiting.any():
                watcher(self._joined(pieces, problem._replace(states="unwanted")))
        return self._joined(pieces, problem)

    def _part_that_feeds(self, counted: Mask) -> "tuple[Indices, LargeChain] | None":
        """The states that lead to those, and their chain, if it leaves out some that move."""
        if (key := counted.tobytes()) not in self._parts:
            states = np.sort(breadth_first(self._incoming, np.flatnonzero(counted)))
            moving = self.arrows.exit_rates > 0
            self._parts[key] = None
            if 0 < moving[states].sum() < moving.sum():
                start = np.append(self.initial[states], np.delete(self.initial, states).sum())
                stay = None if self.stay is None else np.append(self.stay[states], 1.0)
                part = LargeChain(self.arrows.among(states, others=True), stay, start)
                self._parts[key] = states, part
        return self._parts[key]

    def _in_two_parts(
        self, problem: TransientProblem, states: Indices, part: "LargeChain"
    ) -> TransientSolution:
        """Projection loses an observable that dies away while other states live on. In the part
        of the chain that feeds it, it is what lives longest."""
        inside: Mask = np.delete(problem.observables, states, axis=0).sum(axis=0) == 0
        own = np.vstack([problem.observables[states][:, inside], np.zeros(inside.sum())])
        others = np.ones((self.size, max(len(inside) - inside.sum(), 1)))
        others[self.order, : len(inside) - inside.sum()] = problem.observables[:, ~inside]
        watcher = progress.watcher_of(TransientSolution)
        sums = np.full((2, len(problem.times), len(inside)), np.nan)

        def solved_for(
            columns: Mask, chain: LargeChain, asked: TransientProblem
        ) -> TransientSolution:
            def keep(solved: TransientSolution) -> None:
                sums[..., columns] = np.stack([solved.values, solved.integrals])[
                    ..., : columns.sum()
                ]
                if watcher:
                    watcher(TransientSolution(sums[0].copy(), sums[1].copy(), None, solved.method))

            with progress.watching(TransientSolution, keep if watcher else None):
                keep(whole := chain.solve(asked))
            return whole

        first = solved_for(inside, part, problem._replace(observables=own, states="unwanted"))
        second = solved_for(~inside, self, problem._replace(observables=others))
        return TransientSolution(sums[0], sums[1], second.probabilities, _worst([first, second]))

    def _latest(
        self, problem: TransientProblem, show: Callable[[Mask, TransientSolution], None] | None
    ) -> tuple[Mask, TransientSolution]:
        """Answers the latest time, and any others that come with it. Says which."""
        times, latest = problem.times, float(problem.times.max())
        if not self.initial[self.arrows.exit_rates > 0].any():
            rows = np.tile(self.initial, (len(times), 1))
            values = rows @ problem.observables
            return times >= 0, TransientSolution(
                values, values * times[:, None], rows, Method("graph analysis", 0.0)
            )
        width, tried, doubted = self.width, 0.0, False
        cause = "projection does not suit a chain without self-loops"
        while True:
            width = self._worthwhile(width, problem, doubted)
            steps = self._steps(latest, width)
            if min(steps, _MANY_STEPS) > _WORTH_ANOTHER_TRY * tried or steps > _MANY_STEPS >= tried:
                try:
                    if projected := self._projected(problem, width):
                        return projected
                except TooCostlyError as error:
                    cause, tried = str(error), steps
                except AccuracyError as error:  # more sweeps will not help, but elimination may
                    cause, tried = str(error), max(steps, _MANY_STEPS)
            if self._work(latest, width) > _MOST_WORK:
                raise AccuracyError(
                    f"no method reached a relative error of 1e-8 at time {latest:.6g} ({cause}; "
                    f"uniformisation would take {steps:.0e} steps)."
                )
            try:
                accurate, solved = self.uniformised.solve(problem, width, show)
            except TooNarrowError as error:
                width, self.width, doubted = error.better, error.better, True
                continue
            every_state = problem.states == "required" and self._work(latest, 1) <= _WORK_FOR_STATES
            if every_state and solved.probabilities is not None:
                accurate &= ~np.isnan(solved.probabilities).any(axis=1)
            if accurate[times.argmax()]:
                return accurate, solved.at(accurate)
            width, doubted = 1.0, False

    def _worthwhile(self, width: float, problem: TransientProblem, doubted: bool) -> float:
        """1 in place of a width that saves little. One in doubt is tried, so that projection is
        weighed against the true cost."""
        time = float(problem.times.max())
        gain = _LEAST_SAVING_WITH_STATES if problem.states == "required" else _LEAST_SAVING
        if doubted and self._steps(time, width) > _WORTH_A_TRIAL:
            width = self.width = self.uniformised.fitting(width)
        saves = width <= _WIDEST and gain * self._steps(time, width) <= self._steps(time, 1)
        return width if saves else 1.0

    def _projected(
        self, problem: TransientProblem, width: float
    ) -> tuple[Mask, TransientSolution] | None:
        """None where it is not worth trying."""
        latest = float(problem.times.max())
        steps = self._steps(latest, width)
        if self.stay is not None and not (
            # Without self-loops a chain may oscillate for ever, which projection would miss.
            latest > _FEWEST_DISCRETE_STEPS
            and self.stay.min() * latest > _FEWEST_DISCRETE_STEPS / 2
        ):
            return None
        sweeps = steps / _STEPS_PER_SWEEP
        if width == 1:
            sweeps *= _AGAINST_PLAIN
        elif problem.states == "required":
            sweeps *= _AGAINST_NARROW_WITH_STATES
        if sweeps < _FEWEST_SWEEPS or self._work(latest, width) < _LITTLE_WORK:
            return None
        window = problem.times >= latest / WINDOW
        window[window.copy()], solved = self.projection.solve(
            problem._replace(times=problem.times[window]), np.inf if steps > _MANY_STEPS else sweeps
        )
        gaps = problem.states == "required" and solved.has_gaps
        if gaps and self._work(latest, 1) <= _WORK_FOR_STATES:
            raise AccuracyError("projection left out some states")
        return window, solved

    def _joined(
        self, pieces: list[tuple[Mask, TransientSolution]], problem: TransientProblem
    ) -> TransientSolution:
        count = len(problem.times)
        values, integrals = np.full((2, count, problem.observables.shape[1]), np.nan)
        rows = None if problem.states == "unwanted" else np.zeros((count, self.size))
        for window, solved in pieces:
            values[window], integrals[window] = solved.values, solved.integrals
            if rows is not None:
                rows[np.ix_(window, self.order)] = solved.probabilities
        return TransientSolution(values, integrals, rows, _worst([each for _, each in pieces]))


def _worst(solutions: list[TransientSolution]) -> Method:
    names = {name for solved in solutions for name in solved.method.name.split(" and ")}
    error = max((solved.method.error for solved in solutions), default=0)
    return Method(" and ".join(sorted(names)), error)
