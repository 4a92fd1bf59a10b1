"""The job behind every edit: model → networkx graph → process → results and curves."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from time import sleep
from typing import TYPE_CHECKING

from engine.building import build, changes
from engine.core import limits, progress
from engine.core.errors import ModelError, NoAnswerError, Problem
from engine.core.method import Estimate
from engine.measures.plots import STATE_PROBABILITIES, Curves, Plot, Sampling
from engine.measures.results import Solution
from engine.model import edits
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.numerics import blas
from gui.workers.subject import LargeFile, Subject, source_of

if TYPE_CHECKING:
    from engine.processes.process import Process

_SMALL = 150  # states, up to which all the numbers take no longer than a curve
_HANDOVER = 2e-4  # seconds
_SEARCHED = ("rated_life", "chosen_life")  # each costs as much as a curve


@dataclass(frozen=True)
class Passage:
    source: str | None
    targets: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    time: float | None = None
    sampling: Sampling = field(default_factory=Sampling)
    passage: Passage | None = None
    plot: Plot | None = None  # the one on show, whose curves should not wait for the rest


@dataclass(frozen=True)
class Answer:
    """`solution` is None while the model has errors.

    `passage` is a result, or why there is none.
    """

    problems: Sequence[Problem] = ()
    values: Mapping[str, float] = field(default_factory=dict)
    remainders: Mapping[int, float] = field(default_factory=dict)
    # By phase, the arrows whose rates it changes: True if they still fire, False if they stop.
    phase_changes: Mapping[int, Mapping[int, bool]] = field(default_factory=dict)
    solution: Solution | None = None
    curves: Curves | None = None
    passage: Estimate | str | None = None
    pinned: Answer | None = None
    units: Mapping[str, str] = field(default_factory=dict)  # of the parameters, by key
    idle: Collection[int | None] = ()  # the ids of the parameters that affect nothing
    row_sums: Mapping[str, float] = field(default_factory=dict)  # by state
    unfinished: bool = False  # more curves or numbers will follow

    def cut_short(self, cause: str) -> Answer:
        """With that as the reason for all that was still to come."""
        if not (self.solution and self.unfinished):
            return replace(self, problems=[Problem(cause)])
        reasons = self.solution.reasons | dict.fromkeys(self.solution.pending, cause)
        return replace(
            self,
            problems=[Problem(cause)],
            solution=replace(self.solution, reasons=reasons, pending=[]),
            curves=replace(self.curves or Curves(None, None), reasons=[cause]),
        )


@dataclass(frozen=True)
class Glimpse(Answer):
    """Comes ahead of an answer, and holds only what `plot` needs."""

    plot: Plot | None = None


# Moving the time cursor asks again about the same process, which remembers its own results.
# It is a list because meanings are far quicker to tell apart than to hash.
_prepared: list[tuple[Hashable, tuple[Answer, Process | None]]] = []


def answer(model: Subject, question: Question, pinned: Subject | None = None) -> Iterator[Answer]:
    """A pinned model is solved at the same times, so that like is compared with like."""
    if isinstance(model, Model) and isinstance(pinned, Model) and not pinned.discrete:
        pinned = (
            changes.with_time_unit(edits.without_uncertainty(pinned), model.time_unit)
            if pinned.time_unit != model.time_unit
            else pinned
        )
    subjects = [entry for entry in (model, pinned) if entry]
    meanings = [entry.meaning() for entry in subjects]
    _prepared[:] = [entry for entry in _prepared if entry[0] in meanings]
    current, *others = map(_prepared_for, subjects, meanings)
    for result in answer_for_process(*current, question):
        if pinned is None or result.curves is None or result.unfinished:
            yield result
            continue
        sampling = replace(question.sampling, previous=result.curves.horizons, hold=True)
        with progress.watching(Answer, None):
            *_, before = answer_for_process(*others[0], Question(question.time, sampling))
        yield replace(result, pinned=before)


def _prepared_for(model: Subject, meaning: Hashable) -> tuple[Answer, Process | None]:
    for known, prepared in _prepared:
        if known == meaning:
            return prepared
    _prepared.append((meaning, _prepare(model)))
    return _prepared[-1][1]


def _prepare(model: Subject) -> tuple[Answer, Process | None]:
    if isinstance(model, LargeFile):
        return Answer(), source_of(model).process()
    evaluation = build.evaluate(model)
    remainders = {key: float(value) for key, value in evaluation.remainders.items() if value}
    checked = Answer(
        evaluation.problems,
        evaluation.scope.numbers,
        remainders,
        _phase_changes(evaluation),
        units=evaluation.units,
        row_sums=evaluation.row_sums(),
        idle={problem.item for problem in evaluation.idle},
    )
    if evaluation.errors or model.is_empty:
        return checked, None
    return checked, build.process_of(evaluation)


def _phase_changes(evaluation: Evaluation) -> dict[int, dict[int, bool]]:
    return {
        phase.id: {
            key: bool(rate)
            for key, rate in (dict.fromkeys(evaluation.rates, 0) | numbers.evaluation.rates).items()
            if not rate or rate != evaluation.rates.get(key)
        }
        for phase, numbers in zip(evaluation.model.phases, evaluation.phases, strict=False)
    }


def answer_for_process(
    checked: Answer, process: Process | None, question: Question
) -> Iterator[Answer]:
    if process is None:
        yield checked
        return
    with blas.one_thread() if process.size <= _SMALL else nullcontext():
        yield from _solved(checked, process, question)


def _solved(checked: Answer, process: Process, question: Question) -> Iterator[Answer]:
    """What is on show comes first, and what is slow comes last."""
    from engine.solvers.curves import MORE_TO_COME, curves, first_curves, has_curves
    from engine.solvers.solve import completed, solve

    plot, sampling = question.plot, question.sampling
    part = plot.part if plot else "transient"
    is_new, is_small = not has_curves(process), process.size <= _SMALL
    if is_new and is_small and plot:
        yield _glimpse(process, sampling, plot)
        sleep(_HANDOVER)  # the window may have been woken on this very core
    in_stages = is_new and not is_small
    times = [] if question.time is None else [question.time]
    times = [round(time) for time in times] if process.discrete else times
    solution = solve(process, times, postponed=_SEARCHED * in_stages)
    passage = _passage(process, question.passage)
    so_far = replace(checked, solution=solution, passage=passage, unfinished=True)
    if in_stages:
        # Where one curve comes quickly, the numbers can wait for it.
        each_stage = not (
            plot and process.is_constant and process.size <= limits.DENSE_CURVE_STATES
        )
        if each_stage:
            yield so_far
        if plot:
            with _growing(so_far):
                begun = first_curves(process, sampling, part)
            yield (so_far := replace(so_far, curves=replace(begun, reasons=MORE_TO_COME)))
        so_far = replace(so_far, solution=completed(process, solution))
        if each_stage:
            yield so_far
    with _growing(so_far):
        finished = curves(process, sampling, part)
    yield replace(so_far, curves=finished, unfinished=False)


def _growing(numbers: Answer) -> AbstractContextManager[None]:
    show = progress.watcher_of(Answer)
    return progress.watching(Curves, show and (lambda part: show(replace(numbers, curves=part))))


def _glimpse(process: Process, sampling: Sampling, plot: Plot) -> Glimpse:
    from engine.solvers.curves import first_curves
    from engine.solvers.solve import solve

    limits = solve(process, parts=["steady_state"] * (plot.part == "transient"))
    curves = first_curves(process, sampling, plot.part)
    if curves.transient and plot != STATE_PROBABILITIES:
        curves = replace(curves, transient=replace(curves.transient, probabilities=None))
    return Glimpse(solution=limits, curves=curves, unfinished=True, plot=plot)


def _passage(process: Process, passage: Passage | None) -> Estimate | str | None:
    from engine.solvers.solve import passage_time

    if passage is None:
        return None
    try:
        return passage_time(process, passage.targets, passage.source)
    except (ModelError, NoAnswerError) as error:
        return str(error)
