"""The solutions of a chain with constant rates, in symbols and in numbers."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from operator import methodcaller

from engine.analysis.symbolic import rewards
from engine.analysis.symbolic.closed import ClosedForms
from engine.analysis.symbolic.equations import Equations, Notation
from engine.analysis.symbolic.lines import Line, Section
from engine.analysis.symbolic.steps import Steps
from engine.building import build
from engine.core.errors import NoAnswerError
from engine.measures import number_format
from engine.model.evaluation import Evaluation
from engine.templates import recipes

_HIGHEST_POWER_SHOWN = 12  # a polynomial of a higher degree tells a reader nothing
# One with four digits or more, such as 889/2160, that stands first in its term.
_AWKWARD_FRACTION = re.compile(r"(?<![\w.*/])(?=[0-9/]*[0-9]{4})([0-9]+)/([0-9]+)(?![\w.]|\*\*)")
_LONGEST_SHOWN = 700  # characters
_TITLES = {
    "availability": "the steady state",
    "mttf": "MTTF",
    "availability_at": "A(t)",
    "reliability_at": "R(t)",
}


class Solutions:
    def __init__(
        self, equations: Equations, evaluation: Evaluation, forms: ClosedForms, has_values: bool
    ) -> None:
        self.equations, self.evaluation, self.has_values = equations, evaluation, has_values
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
        formula = formula and _AWKWARD_FRACTION.sub(_as_decimal, formula)
        if formula and _degree(formula) > _HIGHEST_POWER_SHOWN:
            formula, self.too_long = None, True
        if formula and value is not None and re.fullmatch(r"[0-9]*\.[0-9e+-]*", formula):
            formula = None  # it would only repeat the value
        if not self.has_values:
            value, unit = None, False
        for notation in self.notations:
            symbolic = formula and notation.formula(formula, _LONGEST_SHOWN)
            self.too_long |= bool(formula and not symbolic)
            number = (
                None
                if value is None
                else notation.number(value, shown or number_format.number(value))
            )
            parts = list(dict.fromkeys(filter(None, [symbolic, number]))) or ["?"]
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
        forms, steps = self.forms, None
        if forms.chain and forms.symbols:
            steps = Steps(self.equations, forms.chain, forms.symbols)
        if steps and forms.probabilities:
            yield from steps.for_steady_state()
        yield _section("Steady state", self._steady())
        yield from self._rewards()
        if not self.process.up.all():
            if steps and "mttf" in forms.formulas:
                yield from steps.for_mttf()
            yield _section("Mean time to failure", self._mean_times())
        if steps:
            yield from steps.for_two_states_over_time()
        if not self.process.up.all():
            yield _section("Over time", self._over_time())
        elif forms.state_curves:
            yield _section("Over time, from the start", self._states_over_time())

    def _rewards(self) -> list[Section]:
        if not self.has_values or recipes.is_unbounded(self.model):
            return []
        try:
            steady = self.process.steady_state()
        except NoAnswerError:
            return []  # the section before says why
        return list(rewards.sections(self.equations, self.evaluation, steady))

    def _steady(self) -> Iterator[Line]:
        steady, forms = self.process.steady_state(), self.forms
        for index, state in enumerate(self.model.states):
            formula = forms.probabilities[index] if forms.probabilities else None
            value, shown = (
                steady.probabilities[index],
                number_format.share(steady.probabilities, index),
            )
            yield self._line(methodcaller("share", index), formula, value, shown, state=state.name)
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


def _section(title: str, lines: Iterator[Line]) -> Section:
    try:
        return Section(title, list(lines))
    except NoAnswerError as error:
        return Section(title, [Line(f"There is none: {error}")])


def _as_decimal(fraction: re.Match[str]) -> str:
    return f"{int(fraction[1]) / int(fraction[2]):.6g}"


def _degree(formula: str) -> int:
    return max(map(int, re.findall(r"\*\*([0-9]+)", formula)), default=1)


def _as_written(text: str, _: Notation) -> str:
    return text


def _as_expression(text: str, notation: Notation) -> str:
    return notation.expression(text).text


def _at_time(state: int, notation: Notation) -> str:
    return notation.at(state, "t")
