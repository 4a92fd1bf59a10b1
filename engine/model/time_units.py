"""Keeps a system the same while the model's time unit changes."""

import math
from dataclasses import replace
from fractions import Fraction

from engine.core.errors import ModelError, listed, quoted
from engine.expressions.explicit_units import unit_word, with_units
from engine.expressions.lexer import ExpressionError
from engine.expressions.parser import parse
from engine.expressions.units import STEP, TIME_UNITS, convert
from engine.model.dimensions import REQUIRED, Dimensions
from engine.model.document import Lifetime, Model, Study
from engine.model.scope import UNBOUNDED, Scope
from engine.model.uses import Use, rewritten


def in_time_unit(model: Model, dimensions: Dimensions, unit: str) -> Model:
    """The same system, with its results in `unit`: the old unit is written in where it was implied.

    A state's reward accrues per unit time, so it is converted as a rate. A template's rewards are
    counts, such as jobs, and stay.
    """
    if unit == model.time_unit:
        return model
    if unit not in TIME_UNITS:
        raise ModelError(f"The time unit is one of {', '.join(TIME_UNITS)}, not {quoted(unit)}.")
    if any(sheet.discrete for sheet in (model, *model.sheets)):
        raise ModelError(
            f"This discrete model takes a step each {TIME_UNITS.get(model.time_unit, STEP)}, so it "
            f"cannot be the same system in {TIME_UNITS[unit]}s."
        )
    for parameter in model.parameters:
        beta = parameter.uncertainty and parameter.uncertainty.distribution == "beta"
        if beta and (label := dimensions.label(parameter.name)):
            raise ModelError(
                f"{parameter.place} has a beta distribution, between 0 and 1 {label}, which "
                "cannot be said in another unit. Give it another distribution first."
            )
    studies = tuple(_with_count(study, dimensions) for study in model.studies)
    converter = _Converter(dimensions, unit)
    result = replace(rewritten(replace(model, studies=studies), converter.rewrite), time_unit=unit)
    earned = list(dict.fromkeys(name for state in model.states for name in state.rewards))
    if earned and not model.template:
        result = result.with_notices(
            f"A state earns its reward in each unit of time, so {listed(earned)} was converted as "
            f"a rate. If it is a plain count, take /{converter.word} off its values."
        )
    return result


def spelt_out(text: str, dimension: Fraction | int | None, dimensions: Dimensions) -> str:
    """One expression with the model's present unit written in. Unreadable text is left as it is."""
    if text.strip().lower() in UNBOUNDED or dimensions.model.time_unit == STEP:
        return text
    model = dimensions.model
    try:
        return with_units(
            text, dimension or 0, dimensions.known, model.parameter_keys, model.time_unit
        )
    except ExpressionError:
        return text


def _with_count(study: Study, dimensions: Dimensions) -> Study:
    """Steps of 1 are steps of one time unit, so the points are fixed before that changes."""
    if study.count.strip() or not dimensions.of_parameter(study.parameter):
        return study
    try:
        start, stop = (float(dimensions.scope.value(end)) for end in (study.start, study.stop))
    except ExpressionError:
        return study
    steps = math.floor(abs(stop - start) + 1e-9)
    last = start + math.copysign(steps, stop - start)
    stop_text = study.stop if math.isclose(last, stop) else f"{last:.15g}"
    return replace(study, stop=stop_text, count=str(steps + 1))


class _Converter:
    def __init__(self, dimensions: Dimensions, unit: str) -> None:
        self.dimensions, self.model, self.unit = dimensions, dimensions.model, unit
        self.word = unit_word(self.model.time_unit, self.model.parameter_keys)

    def rewrite(self, use: Use) -> str:
        own = self.dimensions.known.get(use.parameter, Fraction(0))
        match use.purpose:
            case "value" | "alternative":
                return spelt_out(use.text, own, self.dimensions)
            case "exposure":
                return spelt_out(use.text, abs(own), self.dimensions)
            case "state reward":
                return spelt_out(use.text, -1, self.dimensions)
            case "weibull lambda":
                return self._weibull_lambda(use)
            case "log time":
                return self._log_time(use.text)
        return spelt_out(use.text, REQUIRED.get(use.purpose, 0), self.dimensions)

    def _weibull_lambda(self, use: Use) -> str:
        """λ·t^a is a pure number."""
        assert isinstance(use.owner, Lifetime)
        try:
            if self.dimensions.scope.stated_dimension(use.text):
                return use.text
        except ExpressionError:
            return use.text
        number, shape = (
            _bracketed(spelt_out(text, 0, self.dimensions))
            for text in (use.text, use.owner.values.get("shape", "1"))
        )
        return f"{number}/{self.word}^{shape}"

    def _log_time(self, text: str) -> str:
        """ln(500 h) needs nothing, and a bare 6.2 becomes 6.2 + ln(1 h)."""
        shift = math.log(convert(1, self.model.time_unit, self.unit))
        try:
            if not parse(text, self.model.parameter_keys).names:
                before, after = (
                    float(Scope(replace(self.model, time_unit=unit)).value(text))
                    for unit in (self.model.time_unit, self.unit)
                )
                if math.isclose(after - before, shift):
                    return text
        except ExpressionError:
            return text
        return f"{spelt_out(text, 0, self.dimensions)} + ln(1 {self.word})"


def _bracketed(text: str) -> str:
    try:
        float(text)
    except ValueError:
        return f"({text})"
    return text.strip()
