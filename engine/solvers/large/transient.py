"""Follows a large chain through time: early times by uniformisation, late ones by projection."""

from functools import cached_property

import numpy as np

from engine.arrays import Mask
from engine.errors import AccuracyError
from engine.results import Method
from engine.solvers.chain import Chain, per_chain
from engine.solvers.classes import reachable_from
from engine.solvers.large.krylov import WINDOW, Projection
from engine.solvers.large.uniformisation import uniformise
from engine.solvers.trace import Question, Trace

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

    def __init__(self, chain: Chain) -> None:
        self.size = chain.size
        self.order = reachable_from(chain.arrows, chain.initial)
        self.arrows = chain.arrows.among(self.order)
        self.initial = chain.initial[self.order]
        self.stay = None if chain.stay is None else chain.stay[self.order]
        self.rate = float(self.arrows.exit_rates.max()) if chain.stay is None else 1.0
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

    def trace(self, question: Question) -> Trace:
        times = question.times
        question = question._replace(observables=question.observables[self.order])
        pieces: list[tuple[Mask, Trace]] = []
        waiting = np.ones(len(times), bool)
        while waiting.any():
            window = waiting & (times >= times[waiting].max() / WINDOW)
            if projected := self._projected(question._replace(times=times[window])):
                window[window.copy()], trace = projected
            else:
                window = waiting.copy()
                rest = question._replace(times=times[window])
                trace = uniformise(self.arrows, self.stay, self.initial, rest)
            pieces.append((window, trace))
            waiting &= ~window
        return self._joined(pieces, question)

    def _projected(self, question: Question) -> tuple[Mask, Trace] | None:
        """None where uniformisation should do it."""
        times, observables, _, states = question
        latest, cause = float(times.max()), "projection does not suit a chain without self-loops"
        if not self.initial[self.arrows.exit_rates > 0].any():
            rows = np.tile(self.initial, (len(times), 1))
            values = rows @ observables
            return times >= 0, Trace(
                values, values * times[:, None], rows, Method("graph analysis", 0.0)
            )
        if self._worth_projecting(latest):
            try:
                kept, trace = self.projection.trace(question, self.rate * latest > _MANY_STEPS)
            except AccuracyError as error:
                cause = str(error)
            else:
                gaps = states and trace.has_gaps
                return None if gaps and self.work(latest) <= _WORK_FOR_STATES else (kept, trace)
        if self.work(latest) > _MOST_WORK:
            raise AccuracyError(
                f"no method reached a relative error of 1e-8 at time {latest:.6g} ({cause}; "
                f"uniformisation would take {self.rate * latest:.0e} steps)."
            )
        return None

    def _joined(self, pieces: list[tuple[Mask, Trace]], question: Question) -> Trace:
        count = len(question.times)
        values, integrals = np.zeros((2, count, question.observables.shape[1]))
        rows = None if question.states is False else np.zeros((count, self.size))
        for window, trace in pieces:
            values[window], integrals[window] = trace.values, trace.integrals
            if rows is not None:
                rows[np.ix_(window, self.order)] = trace.probabilities
        names = " and ".join(sorted({trace.method.name for _, trace in pieces}))
        error = max((trace.method.error for _, trace in pieces), default=0)
        return Trace(values, integrals, rows, Method(names, error))


@per_chain
def large_chain(chain: Chain) -> LargeChain:
    return LargeChain(chain)
