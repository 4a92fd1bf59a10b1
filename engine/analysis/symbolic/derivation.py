"""The whole working for a model: its equations, then their solutions in symbols and in numbers."""

from collections.abc import Iterator

from engine.analysis.symbolic import first_course, preparation, series
from engine.analysis.symbolic.closed import ClosedForms, closed_forms
from engine.analysis.symbolic.equations import Equations
from engine.analysis.symbolic.lines import Derivation, Line, Section
from engine.analysis.symbolic.queues import QueueWorking
from engine.analysis.symbolic.solutions import Solutions
from engine.analysis.symbolic.systems import SystemWorking
from engine.building import build, references
from engine.core.errors import listed
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.templates import recipes

MOST_STATES = 60


def explain(model: Model, *, pi: bool | None = None) -> Derivation:
    """The model's equations, and their solutions in symbols.

    Args:
        model: With more than 60 states, the result only says that they are too many. Where a
            parameter has no value yet, the working is in symbols alone.
        pi: Whether long-run probabilities are written π, and not P. Unless it is given, they are
            in discrete time, where P is the matrix.

    Returns:
        `text()` and `latex()` give the working. `closed_form` holds formulas in the expression
        language, or None where there is none.

    Raises:
        ModelError: The model cannot be evaluated.
    """
    *_, whole = in_stages(model, pi)
    return whole


def in_stages(model: Model, pi: bool | None = None) -> Iterator[Derivation]:
    """The equations come first, since the closed forms can take a while."""
    drawn = [state.name for state in model.states]
    evaluation, unvalued = _evaluated(preparation.in_numbered_order(model))
    if isinstance(evaluation, build.OfSystem):
        working = SystemWorking(evaluation.builder)
        yield Derivation(working.sections(), _fields(ClosedForms()), working.system.warnings)
        return
    remarks = list(_remarks(model, unvalued))
    process, model = build.state_process_of(evaluation), evaluation.model
    warnings = () if unvalued else process.chain.warnings
    if remark := _why_no_equations(evaluation):
        yield Derivation([Section("Equations", [Line(remark)])], _fields(ClosedForms()), warnings)
        return
    equations = Equations(model, model.discrete if pi is None else pi)
    constant = not (model.phases or evaluation.varying)
    is_endless_queue = constant and recipes.is_unbounded(model) and bool(process.up.all())
    queue = QueueWorking(equations) if is_endless_queue else None
    sections = [*remarks, *([queue.balance()] if queue else equations.sections(constant))]
    if constant and process.chain.classes.closed_count > 1:
        remark = "There are several closed classes, so the start decides among the solutions of"
        sections.append(Section("Closed classes", [Line(f"{remark} the balance equations.")]))
    yield Derivation(sections)

    forms = closed_forms(evaluation)
    if unvalued:
        forms.leading.clear()  # which rates are rare is not known yet
    if queue:
        sections = [*sections, *queue.solutions(process)]
    elif constant:
        sections = [*sections, *Solutions(equations, evaluation, forms, not unvalued).sections()]
    elif not unvalued and (in_series := series.sections(equations, evaluation, process)):
        sections = [*sections, *in_series]
    else:
        cause = "phases" if model.phases else "rates that change with time"
        remark = f"There is no closed form for a model with {cause}."
        sections = [*sections, Section("Solution", [Line(remark)])]
    if not unvalued:
        sections = [*sections, *first_course.sections(process, equations)]
    if forms.probabilities and not model.template:  # they are listed as the file lists the states
        by_name = dict(zip(process.names, forms.probabilities, strict=True))
        forms.probabilities = [by_name[name] for name in drawn]
    yield Derivation(sections, _fields(forms), warnings)


def _evaluated(model: Model) -> tuple[Evaluation, list[str]]:
    """And the parameters that have only stand-ins for values."""
    completed, unvalued = preparation.with_stand_ins(model)
    if unvalued and not (evaluation := build.evaluate(completed)).errors:
        return evaluation, unvalued
    return build.evaluate(model), []


def _why_no_equations(evaluation: Evaluation) -> str:
    if evaluation.timed:
        return (
            f"The balance equations do not hold, because {listed(evaluation.timed)} does not last "
            "an exponential time."
        )
    if not 0 < len(evaluation.model.states) <= MOST_STATES:
        return f"With more than {MOST_STATES} states, the equations are too many to be useful."
    return ""


def _remarks(model: Model, unvalued: list[str]) -> Iterator[Section]:
    if unvalued:
        remark = f"There is no value yet for {listed(unvalued)}, so the working has no numbers."
        yield Section("In symbols", [Line(remark)])
    if fixed := [Line(remark) for remark in references.on_fixed_values(model)]:
        yield Section("Other sheets", fixed)


def _fields(forms: ClosedForms) -> dict[str, object]:
    curves = {key: curve.full for key, curve in forms.curves.items()}
    keys = ("availability", "unavailability", "mttf", "availability_at", "reliability_at")
    leading = {
        f"{key}_leading": forms.leading[key][0] if key in forms.leading else None
        for key in keys[1:3]
    }
    return (
        {key: (forms.formulas | curves).get(key) for key in keys}
        | leading
        | {"probabilities": forms.probabilities or None}
    )
