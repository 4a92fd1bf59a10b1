"""The job behind every edit: model → networkx graph → process → results and curves."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TYPE_CHECKING

from threadpoolctl import ThreadpoolController

from engine.building import build, changes
from engine.core import progress
from engine.core.errors import ModelError, NoAnswerError, Problem
from engine.core.method import Estimate
from engine.measures.plots import Curves, Sampling
from engine.measures.results import Solution
from engine.model import edits
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from gui.workers.subject import LargeFile, Subject, source_of

if TYPE_CHECKING:
    from engine.processes.process import Process

_WORTH_THREADS = 150  # states
_NUMBERS_FIRST = 150  # above this many states, the numbers do not wait for the curves


@dataclass(frozen=True)
class Passage:
    source: str | None
    targets: tuple[str, ...]


@dataclass(frozen=True)
class Question:
    time: float | None = None
    sampling: Sampling = field(default_factory=Sampling)
    passage: Passage | None = None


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


# Moving the time cursor asks again about the same process, which remembers its own results.
_prepared: dict[Hashable, tuple[Answer, Process | None]] = {}


def answer(model: Subject, question: Question, pinned: Subject | None = None) -> Iterator[Answer]:
    """A pinned model is solved at the same times, so that like is compared with like."""
    if isinstance(model, Model) and isinstance(pinned, Model) and not pinned.discrete:
        pinned = (
            changes.with_time_unit(edits.without_uncertainty(pinned), model.time_unit)
            if pinned.time_unit != model.time_unit
            else pinned
        )
    wanted = {entry.meaning(): entry for entry in (model, pinned) if entry}
    for key in _prepared.keys() - wanted.keys():
        del _prepared[key]
    for key in wanted.keys() - _prepared.keys():
        _prepared[key] = _prepare(wanted[key])
    keys = list(wanted)
    for result in answer_for_process(*_prepared[keys[0]], question):
        if pinned is None or result.curves is None:
            yield result
            continue
        sampling = replace(question.sampling, previous=result.curves.horizons, hold=True)
        with progress.watching(Answer, None):
            *_, before = answer_for_process(*_prepared[keys[-1]], Question(question.time, sampling))
        yield replace(result, pinned=before)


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
    # Idle BLAS threads spin, and would take from the window the core that it paints with.
    with _blas().limit(limits=1 if process.size <= _WORTH_THREADS else None):
        yield from _solved(checked, process, question)


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def _solved(checked: Answer, process: Process, question: Question) -> Iterator[Answer]:
    from engine.solvers.curves import curves, has_curves
    from engine.solvers.solve import solve

    times = [] if question.time is None else [question.time]
    solution = solve(process, [round(time) for time in times] if process.discrete else times)
    numbers = replace(checked, solution=solution, passage=_passage(process, question.passage))
    if process.size > _NUMBERS_FIRST and not has_curves(process):
        yield numbers
    show = progress.watcher_of(Answer)
    with progress.watching(Curves, show and (lambda part: show(replace(numbers, curves=part)))):
        finished = curves(process, question.sampling)
    yield replace(numbers, curves=finished)


def _passage(process: Process, passage: Passage | None) -> Estimate | str | None:
    from engine.solvers.solve import passage_time

    if passage is None:
        return None
    try:
        return passage_time(process, passage.targets, passage.source)
    except (ModelError, NoAnswerError) as error:
        return str(error)
