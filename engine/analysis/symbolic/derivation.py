"""The whole working for a model: its equations, then their solutions in symbols and in numbers."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller

from engine.analysis.symbolic import first_course
from engine.analysis.symbolic.closed import ClosedForms, closed_forms
from engine.analysis.symbolic.equations import Equations, Notation
from engine.analysis.symbolic.lines import Derivation, Line, Section
from engine.analysis.symbolic.systems import SystemWorking
from engine.building import build, references
from engine.core.errors import NoAnswerError, listed
from engine.measures import number_format
from engine.model.document import Model
from engine.model.evaluation import Evaluation

MOST_STATES = 60

_LONGEST_SHOWN = 700  # characters
_TITLES = {
    "availability": "the steady state",
    "mttf": "MTTF",
    "availability_at": "A(t)",
    "reliability_at": "R(t)",
}


def explain(model: Model) -> Derivation:
    """The model's equations, and their solutions in symbols.

    Args:
        model: With more than 60 states, the result only says that they are too many.

    Returns:
        `text()` and `latex()` give the working. `closed_form` holds formulas in the expression
        language, or None where there is none.

    Raises:
        ModelError: The model cannot be evaluated.
    """
    *_, whole = in_stages(model)
    return whole


def in_stages(model: Model) -> Iterator[Derivation]:
    """The equations come first, since the closed forms can take a while."""
    evaluation = build.evaluate(model)
    if isinstance(evaluation, build.OfSystem):
        working = SystemWorking(evaluation.builder)
        yield Derivation(working.sections(), _fields(ClosedForms()), working.system.warnings)
        return
    fixed = [Line(remark) for remark in references.on_fixed_values(model)]
    chain, model = build.state_process_of(evaluation).chain, evaluation.model
    if evaluation.timed:
        remark = Line(
            f"The balance equations do not hold, because {listed(evaluation.timed)} does not last "
            "an exponential time."
        )
        yield Derivation([Section("Equations", [remark])], _fields(ClosedForms()), chain.warnings)
        return
    if not 0 < len(model.states) <= MOST_STATES:
        remark = Line(
            f"With more than {MOST_STATES} states, the equations are too many to be useful."
        )
        yield Derivation([Section("Equations", [remark])], _fields(ClosedForms()), chain.warnings)
        return
    equations, constant = Equations(model), not (model.phases or evaluation.varying)
    sections = [Section("Other sheets", fixed)] if fixed else []
    sections += equations.sections(constant)
    if constant and chain.classes.closed_count > 1:
        remark = Line(
            "There are several closed classes, so the start decides among the solutions of the "
            "balance equations."
        )
        sections.append(Section("Closed classes", [remark]))
    yield Derivation(sections)
    forms = closed_forms(evaluation)
    solutions = _Solutions(equations, evaluation, forms)
    cause = "phases" if evaluation.model.phases else "rates that change with time"
    more = (
        solutions.sections()
        if constant
        else [Section("Solution", [Line(f"There is no closed form for a model with {cause}.")])]
    )
    course = first_course.sections(solutions.process, equations)
    yield Derivation([*sections, *more, *course], _fields(forms), chain.warnings)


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


class _Solutions:
    def __init__(self, equations: Equations, evaluation: Evaluation, forms: ClosedForms) -> None:
        self.notations, self.model, self.forms = equations.notations, evaluation.model, forms
        self.process = build.state_process_of(evaluation)
        self.too_long = False

    def _line(
        self,
        name: Callable[[Notation], str],
        formula: str | None,
        value: float | None = None,
        shown: str = "",
        *,
        unit: bool = False,
        state: str | None = None,
        sign: tuple[str, str] = ("=", "="),
    ) -> Line:
        texts = []
        for notation in self.notations:
            symbolic = formula and notation.formula(formula, _LONGEST_SHOWN)
            self.too_long |= bool(formula and not symbolic)
            number = (
                None
                if value is None
                else notation.number(value, shown or number_format.number(value))
            )
            parts = list(dict.fromkeys(filter(None, [symbolic, number])))
            suffix = notation.pick(" {}", r"\,\mathrm{{{}}}").format(self.model.time_unit)
            suffix = suffix if unit and value != math.inf else ""
            texts.append(f"{name(notation)} {notation.pick(*sign)} {' = '.join(parts)}{suffix}")
        return Line(texts[0], texts[1], state)

    def _remarks(self, key: str) -> list[Line]:
        reason = self.forms.reasons.get(key) or ("too large to be useful" if self.too_long else "")
        self.too_long = False
        if reason == "too large to be useful":
            return [Line(f"The formula for {_TITLES[key]} is {reason}.")]
        return [Line(f"No formula for {_TITLES[key]}: {reason}.")] if reason else []

    def _leading(self, key: str, name: Callable[[Notation], str]) -> list[Line]:
        if key not in self.forms.leading or len(self.forms.leading[key][0]) > _LONGEST_SHOWN:
            return []
        line = self._line(
            name, *self.forms.leading[key], unit=key == "mttf", sign=("≈", r"\approx")
        )
        return [Line("Where failures are much rarer than repairs:"), line]

    def sections(self) -> Iterator[Section]:
        parts = {"Steady state": self._steady}
        if not self.process.up.all():
            parts |= {"Mean time to failure": self._mean_times, "Over time": self._over_time}
        elif self.forms.state_curves:
            parts["Over time, from the start"] = self._states_over_time
        for title, lines in parts.items():
            try:
                yield Section(title, list(lines()))
            except NoAnswerError as error:
                yield Section(title, [Line(f"There is none: {error}")])

    def _steady(self) -> Iterator[Line]:
        steady, forms = self.process.steady_state(), self.forms
        for index, state in enumerate(self.model.states):
            formula = forms.probabilities[index] if forms.probabilities else None
            value, shown = (
                steady.probabilities[index],
                number_format.share(steady.probabilities, index),
            )
            yield self._line(
                methodcaller("index", "P", index), formula, value, shown, state=state.name
            )
        if not self.process.up.all():
            up, down = steady.availability, steady.unavailability
            yield self._line(
                lambda _: "A",
                forms.formulas.get("availability"),
                up,
                number_format.probability(up, down),
            )
            yield self._line(
                lambda _: "U",
                forms.formulas.get("unavailability"),
                down,
                number_format.probability(down, up),
            )
            yield from self._leading("unavailability", lambda _: "U")
        yield from self._remarks("availability")

    def _mean_times(self) -> Iterator[Line]:
        def name(notation: Notation) -> str:
            return notation.pick("MTTF", r"\mathrm{MTTF}")

        down = [state.name for state in self.model.states if state.status == "down"]
        for index, state in enumerate(self.model.states):
            if state.status != "down":
                value, formula = (
                    self.process.passage_time(down, index).value,
                    self.forms.times.get(index),
                )
                yield self._line(
                    methodcaller("time_from", index), formula, value, unit=True, state=state.name
                )
        yield self._line(
            name, self.forms.formulas.get("mttf"), self.process.mttf().value, unit=True
        )
        yield from self._leading("mttf", name)
        yield from self._remarks("mttf")

    def _states_over_time(self) -> Iterator[Line]:
        curves = self.forms.state_curves
        if len({root for curve in curves for root in curve.roots}) > 2:
            curves = [curve._replace(short=curve.full, roots=[]) for curve in curves]
        for index, (state, curve) in enumerate(zip(self.model.states, curves, strict=True)):
            if len(curve.short) <= _LONGEST_SHOWN:
                yield self._line(partial(_at_time, index), curve.short, state=state.name)
        for root, value in dict.fromkeys(root for curve in curves for root in curve.roots):
            yield self._line(partial(_as_expression, root), value)

    def _over_time(self) -> Iterator[Line]:
        for key in ("availability_at", "reliability_at"):
            curve = self.forms.curves.get(key)
            if (
                curve
                and max(len(curve.short), *(len(value) for _, value in curve.roots), 0)
                <= _LONGEST_SHOWN
            ):
                yield self._line(partial(_as_written, _TITLES[key]), curve.short)
                for root, value in curve.roots:
                    yield self._line(partial(_as_expression, root), value)
            else:
                self.too_long = curve is not None
            yield from self._remarks(key)


def _as_written(text: str, _: Notation) -> str:
    return text


def _as_expression(text: str, notation: Notation) -> str:
    return notation.expression(text).text


def _at_time(state: int, notation: Notation) -> str:
    return notation.index("P", state) + "(t)"
