"""Follows a large chain through time: early times by uniformisation, late ones by projection."""

from functools import cached_property

import numpy as np

from engine.core.arrays import Mask, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.classification import reachable_from
from engine.numerics.rate_matrix import RateMatrix
from engine.numerics.transient.problem import TransientProblem, TransientSolution
from engine.numerics.transient.shift_invert import WINDOW, Projection
from engine.numerics.transient.uniformisation import uniformise

# Projection costs about as much as this many steps, and is not worth trying on less work.
_FEW_STEPS = 1200
_LITTLE_WORK = 3e7
_MANY_STEPS = 20_000  # and as this many, where its systems must be solved by elimination
# Rounding grows with each step, and so does the wait.
_MOST_STEPS = 2e7
_MOST_WORK = 2e11
_WORK_FOR_STATES = 3e10
_FEWEST_DISCRETE_STEPS = 40_000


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

    @cached_property
    def projection(self) -> Projection:
        return Projection(self.arrows, self.initial, self.stay is not None)

    def work(self, time: float) -> float:
        """Of uniformisation; inf where it would lose its accuracy."""
        steps = self.rate * time
        return steps * self.step_work if steps <= _MOST_STEPS else np.inf

    def _worth_projecting(self, time: float) -> bool:
        if self.stay is not None:
            # Without self-loops a chain may oscillate for ever, which projection would miss.
            return bool(
                time > _FEWEST_DISCRETE_STEPS
                and self.stay.min() * time > _FEWEST_DISCRETE_STEPS / 2
            )
        return self.rate * time > _FEW_STEPS and self.work(time) > _LITTLE_WORK

    def solve(self, problem: TransientProblem) -> TransientSolution:
        times = problem.times
        problem = problem._replace(observables=problem.observables[self.order])
        pieces: list[tuple[Mask, TransientSolution]] = []
        waiting = np.ones(len(times), bool)
        while waiting.any():
            window = waiting & (times >= times[waiting].max() / WINDOW)
            if projected := self._projected(problem._replace(times=times[window])):
                window[window.copy()], solved = projected
            else:
                window = waiting.copy()
                rest = problem._replace(times=times[window])
                solved = uniformise(self.arrows, self.stay, self.initial, rest)
            pieces.append((window, solved))
            waiting &= ~window
        return self._joined(pieces, problem)

    def _projected(self, problem: TransientProblem) -> tuple[Mask, TransientSolution] | None:
        """None where uniformisation should do it."""
        times, observables, _, states = problem
        latest, cause = float(times.max()), "projection does not suit a chain without self-loops"
        if not self.initial[self.arrows.exit_rates > 0].any():
            rows = np.tile(self.initial, (len(times), 1))
            values = rows @ observables
            return times >= 0, TransientSolution(
                values, values * times[:, None], rows, Method("graph analysis", 0.0)
            )
        if self._worth_projecting(latest):
            try:
                kept, solved = self.projection.solve(problem, self.rate * latest > _MANY_STEPS)
            except AccuracyError as error:
                cause = str(error)
            else:
                gaps = states == "required" and solved.has_gaps
                return None if gaps and self.work(latest) <= _WORK_FOR_STATES else (kept, solved)
        if self.work(latest) > _MOST_WORK:
            raise AccuracyError(
                f"no method reached a relative error of 1e-8 at time {latest:.6g} ({cause}; "
                f"uniformisation would take {self.rate * latest:.0e} steps)."
            )
        return None

    def _joined(
        self, pieces: list[tuple[Mask, TransientSolution]], problem: TransientProblem
    ) -> TransientSolution:
        count = len(problem.times)
        values, integrals = np.zeros((2, count, problem.observables.shape[1]))
        rows = None if problem.states == "unwanted" else np.zeros((count, self.size))
        for window, solved in pieces:
            values[window], integrals[window] = solved.values, solved.integrals
            if rows is not None:
                rows[np.ix_(window, self.order)] = solved.probabilities
        names = " and ".join(sorted({solved.method.name for _, solved in pieces}))
        error = max((solved.method.error for _, solved in pieces), default=0)
        return TransientSolution(values, integrals, rows, Method(names, error))
