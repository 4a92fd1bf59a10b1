"""What the docks and dialogs ask of a worker. Each imports its solvers there, not in the window."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from engine.analysis.symbolic.lines import pieces_of
from engine.building import build
from engine.core import limits, progress
from engine.core.errors import NoAnswerError, SojournError
from engine.diagram import layout
from engine.fitting.choices import ROLES, Choices, Option, Question
from engine.formats import sources
from engine.formats.options import Options, UndecidedError
from engine.formats.records.shown import Shown, shown
from engine.measures.proofs import Verification
from engine.measures.results import ClassStructure, CutSets, StateMatrix
from engine.model.document import Analysis, Model, Study
from engine.model.scope import Scope
from engine.processes.system.process import System
from gui.workers.subject import LargeFile

if TYPE_CHECKING:
    from engine.analysis.simulation.comparison import Comparison
    from engine.analysis.studies.kept import Outcome
    from engine.analysis.studies.outcomes import Sweep
    from engine.analysis.symbolic.lines import Derivation
    from engine.fitting.results import Fit
    from engine.lifetimes.summary import LifetimeSummary
    from engine.model.activities import Duration

_MOST_ARROWS_DRAWN = 60_000


@dataclass(frozen=True)
class Opened:
    """With `large`, the model holds only the title, the kind of time and its unit."""

    model: Model
    large: LargeFile | None
    size: int
    labels: Sequence[str]
    warnings: Sequence[str]
    decided: Options


def open_source(origin: Path | str, options: Options) -> Opened:
    """From a file, or from pasted text."""
    source = (
        sources.read(origin, options)
        if isinstance(origin, Path)
        else sources.read_pasted(origin, options)
    )
    explicit, model = source.explicit, source.model
    labels = [label for label in explicit.labels if label != "init"] if explicit else []
    arrows = len(explicit.value if explicit else model.transitions)
    if isinstance(origin, Path) and (
        source.size > limits.DRAWN_STATES or arrows > _MOST_ARROWS_DRAWN
    ):
        model, large = (
            Model(model.title, model.kind, model.time_unit),
            LargeFile(origin, options, source.size),
        )
    else:
        progress.report("Laying out the diagram")
        model, large = layout.with_positions(source.whole_model()), None
    return Opened(model, large, source.size, labels, source.warnings, source.decided)


@dataclass(frozen=True)
class Attempt:
    """`choices` has what there is to choose from, by the field of Options that chooses."""

    opened: Opened | None
    refusal: str
    choices: Mapping[str, Sequence[str]]
    table: Shown | None = None  # of a parts list


def try_source(origin: Path | str, options: Options) -> Attempt:
    from engine.formats.parts_list.detection import shown_if_parts
    from engine.formats.table import is_table
    from engine.formats.tables.workbooks import sheet_titles

    choices: dict[str, Sequence[str]] = {}
    if isinstance(origin, Path) and len(titles := sheet_titles(origin)) > 1:
        choices["sheet"] = titles
    try:
        attempt = Attempt(open_source(origin, options), "", choices)
    except UndecidedError as error:
        attempt = Attempt(None, str(error), {error.option: error.choices, **choices})
    except SojournError as error:
        attempt = Attempt(None, str(error), choices)
    decided = attempt.opened.decided if attempt.opened else options
    is_a_table = isinstance(origin, str) or is_table(origin)
    if is_a_table and decided.layout in (None, "parts"):
        return replace(attempt, table=shown_if_parts(origin, decided))
    return attempt


@dataclass(frozen=True)
class FitAttempt:
    """Without a fit there is a refusal. It is a question if it has `options`."""

    fit: Fit | None
    refusal: str = ""
    table: Shown | None = None
    options: Sequence[Option] = ()
    sheets: Sequence[str] = ()


def try_fit(origin: Path | str, choices: Choices, model: Model | None) -> FitAttempt:
    from engine.fitting.fit import fit_records
    from engine.fitting.records import Records

    records = None
    try:
        attempt = FitAttempt(fit_records(records := Records(origin, choices), model))
    except Question as question:
        attempt = FitAttempt(None, question.message, options=question.options)
    except UndecidedError as error:
        options = [
            Option(text.replace("-", " ").capitalize(), [(error.option, text)])
            for text in error.choices
        ]
        attempt = FitAttempt(
            None,
            str(error),
            options=options,
            sheets=error.choices if error.option == "sheet" else (),
        )
    except SojournError as error:
        attempt = FitAttempt(None, str(error))
    if records is None:
        return attempt
    roles = {
        name: role for name, role in records.assigned() if attempt.fit or records.is_settled(name)
    }
    return replace(attempt, table=shown(records.table, roles, ROLES))


def sweep(model: Model, study: Study) -> Sweep:
    from engine.analysis.studies.sweep import run_study

    return run_study(model, study)


def analysis(model: Model, setup: Analysis) -> Outcome:
    from engine.analysis.studies import kept

    return kept.run(model, setup)


def state_matrix(model: Model, which: str, time: str) -> StateMatrix | ClassStructure | None:
    from engine.solvers import structure

    process = build.process_for(model)
    try:
        if which == "transition_matrix":
            return structure.transition_matrix(
                process, Scope(model).number(time, "duration", "Time")
            )
        result: StateMatrix | ClassStructure | None = getattr(structure, which)(process)
    except NoAnswerError as error:
        raise NoAnswerError(f"There is none: {error}") from None
    return result


def cut_sets(model: Model, time: float | None) -> CutSets:
    """`time` is that of the importance shown beside them, if the user has chosen one."""
    from engine.solvers.cut_sets import minimal_cut_sets

    system = build.process_for(model)
    assert isinstance(system, System)
    try:
        return minimal_cut_sets(system, time)
    except NoAnswerError as error:
        raise NoAnswerError(f"No cut sets: {error}") from None


def verification(model: Model, times: Sequence[float]) -> Verification:
    from engine.analysis.proof.verify import verify

    return verify(model, [round(time) for time in times] if model.discrete else times)


def lifetime(model: Model, name: str, age: str, span: str) -> LifetimeSummary:
    from engine.model.lifetime_summary import lifetime_summary

    scope = Scope(model)
    ahead = scope.number(span, "duration", "Span") if span else None
    return lifetime_summary(model, name, scope.number(age or "0", "duration", "Age"), ahead)


def simulate(model: Model, durations: Mapping[str, Duration], events: int, seed: int) -> Comparison:
    from engine.analysis.simulation import durations as simulation

    return simulation.simulate(model, durations, events=events, seed=seed)


def comparison(model: Model, path: Path) -> tuple[bool, list[str]]:
    from engine.analysis.comparison.compare import compare

    found = compare(model, sources.load(path))
    return found.same, [*found.differences, *found.warnings]


@lru_cache(maxsize=4096)
def typeset(latex: str) -> str | None:
    """As SVG in `currentColor`; None if it cannot be set, and the plain text must serve."""
    import ziamath

    ziamath.config.svg2 = False  # Qt draws only the older form
    try:
        return ziamath.Latex(latex, size=17, color="currentColor").svg()
    except Exception:  # it has no error type of its own
        return None


def derivation(
    model: Model, pi: bool | None = None
) -> Iterator[tuple[Derivation, dict[str, str | None], bool]]:
    """Each stage of the working, with its pictures by their LaTeX, and whether it is the last."""
    from engine.analysis.symbolic.derivation import in_stages

    for stage in in_stages(model, pi):
        formulas = [
            line.latex for section in stage.sections for line in section.lines if line.latex
        ]
        pictures: dict[str, str | None] = {}
        for index, latex in enumerate(formulas):
            progress.report("Typesetting", index / len(formulas))
            pictures |= {piece: typeset(piece) for piece in (latex, *pieces_of(latex))}
        yield stage, pictures, bool(stage.closed_form)
