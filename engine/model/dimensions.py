"""The dimension of each parameter, from its units if it has any, and else from its use."""

import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

from engine.core.errors import ModelError, Problem, listed, quoted
from engine.expressions import dimensions as forms
from engine.expressions.dimensions import Evidence, Form, described, unit_label
from engine.expressions.exact import Quantity
from engine.expressions.explicit_units import unit_word
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import key_of
from engine.expressions.parser import parse
from engine.model.document import Block, Lifetime, Model, Phase, Transition
from engine.model.scope import Scope
from engine.model.uses import Purpose, Use

REQUIRED: Mapping[Purpose, int] = {"rate": -1, "duration": 1, "probability": 0, "count": 0}

_GUESSES = (Evidence.NAME, Evidence.NONE)
_USUAL_NAMES = (
    (re.compile(r"(?i)(lambda|lam|mu)(_.*|[0-9]*)|(.*_)?rate(_.*)?"), -1),
    (re.compile(r"(?i:(mttf|mttr|mtbf|mdt|tau)(_.*|[0-9]*)|(.*_)?(time|interval))|T(_.*)?"), 1),
)


_Inference = tuple[Sequence[Form], Mapping[str, Fraction]]
_latest: list[tuple[object, _Inference]] = []


class Dimensions:
    """`known` has the parameters whose dimension is certain or can be told, by key.

    `declared` gives the dimensions that a template's settings have.
    """

    def __init__(
        self, model: Model, scope: Scope, uses: Sequence[Use], declared: Mapping[str, int]
    ) -> None:
        self.model, self.scope, self.uses = model, scope, uses
        self.stated = {
            key: Fraction(value.dimension)
            for key, value in scope.quantities.items()
            if isinstance(value, Quantity) and value.dimension
        }
        self.equations, found = self._inferred(declared) if model.parameters else ([], {})
        self.known = {
            key: power
            for key, power in found.items()
            if key in self.stated or (key in scope.keys and power.denominator <= 2)
        }

    def _inferred(self, declared: Mapping[str, int]) -> _Inference:
        """The last answer is kept, since a slider changes a value and never its dimension."""

        def gist(use: Use) -> object:
            analysed = self._analysed(use.text) if use.purpose == "value" else None
            if analysed is None:
                return use.text
            return analysed if analysed[0].literal is None else None

        uses = [(gist(use), use.purpose, use.parameter) for use in self.uses]
        question = uses, dict(declared), self.stated, self.scope.keys, self.model.discrete
        for asked, answer in _latest:
            if asked == question:
                return answer
        equations = list(self._equations(declared))
        answer = equations, forms.solve(equations)
        _latest[:] = [(question, answer)]
        return answer

    def _analysed(self, text: str) -> tuple[Form, tuple[Form, ...]] | None:
        try:
            return forms.analyse(text, self.scope.keys)
        except ExpressionError:
            return None

    def _equations(self, declared: Mapping[str, int]) -> Iterator[Form]:
        for given in (declared, self.stated):
            for key in given:
                yield forms.of_name(key).plus(forms.fixed(given[key]), -1)
        used: set[str] = set()
        for text, purpose, key in dict.fromkeys(
            (u.text, u.purpose, u.parameter) for u in self.uses
        ):
            if (analysed := self._analysed(text)) is None:
                continue
            form, inner = analysed
            yield from (equation for equation in inner if equation.powers)
            used.update(form.powers)
            if self._holds_its_unit(text, purpose):
                continue
            if purpose in REQUIRED and form.powers:
                yield form.plus(forms.fixed(REQUIRED[purpose]), -1)
            elif purpose in ("value", "alternative") and form.literal is None:
                equation = form.plus(forms.of_name(key), -1)
                # The units of a range are checked against the parameter, and do not define it.
                if purpose == "value" or form.powers:
                    yield equation
        for key in sorted(used) if not self.model.discrete else ():
            for pattern, power in _USUAL_NAMES:
                if pattern.fullmatch(key):
                    yield Form({key: Fraction(1)}, Fraction(-power), Evidence.NAME)

    def _holds_its_unit(self, text: str, purpose: Purpose) -> bool:
        """As `a*b/h` does, which tells nothing of a or b alone."""
        analysed = self._analysed(text)
        if analysed is None or len(analysed[0].powers) < 2 or not REQUIRED.get(purpose):
            return False
        expression = parse(text, self.scope.keys)
        return (
            analysed[0].constant == REQUIRED[purpose]
            and bool(expression.mentions("unit"))
            and not expression.mentions("hazard")
        )

    def _second_unit(self, use: Use, dimensions: Mapping[str, Fraction]) -> str:
        """The complaint, if a parameter brings a unit to an expression that has its own."""
        analysed = self._analysed(use.text)
        if analysed is None or not self._holds_its_unit(use.text, use.purpose):
            return ""
        powers = analysed[0].powers
        if not sum(power * dimensions.get(key, 0) for key, power in powers.items()):
            return ""
        with_unit = listed([key for key in powers if dimensions.get(key)])
        return (
            f"{quoted(use.text)} has its unit written in, and {with_unit} would bring a second. "
            "Take one of the two away."
        )

    def could_be(self, name: str, dimension: Fraction | int) -> bool:
        """Would its uses allow that dimension? What was guessed from names does not count."""
        key = key_of(name)
        firm = [form for form in self.equations if form.evidence not in _GUESSES]
        settled = forms.solve(firm)
        if key in settled:
            return settled[key] == dimension
        settled[key] = Fraction(dimension)
        for form in (form for form in firm if key in form.powers):
            gap = form.constant + sum(p * settled.get(k, 0) for k, p in form.powers.items())
            if abs(gap) > sum(abs(p) for k, p in form.powers.items() if k not in settled):
                return False
        return True

    def of_counted(self, name: str) -> Fraction | None:
        """Of a parameter that failures in a time describe: a divisor is then a mean time."""
        own = self.of_parameter(name)
        if own is None and not self.could_be(name, -1) and self.could_be(name, 1):
            return Fraction(1)
        return own

    def of_parameter(self, name: str) -> Fraction | None:
        return self.known.get(key_of(name))

    def label(self, name: str) -> str:
        """The unit in which the parameter's value is given, such as "/h"."""
        return unit_label(self.of_parameter(name), self.model.time_unit)

    def unit_word(self, unit: str) -> str:
        return unit_word(unit, self.scope.keys)

    def of_text(self, text: str) -> Fraction | None:
        """None for a bare number, which takes the unit of its place, and where it is unknown."""
        analysed = self._analysed(text)
        if analysed is None or analysed[0].literal is not None:
            return None
        form = analysed[0]
        return form.value(self.known if form.evidence < Evidence.NONE else self.stated) or None

    def value_for(self, name: str, text: str, place: str) -> float:
        """`text` as a value of that parameter, in the model's unit. Raises ModelError."""
        value = self.scope.number(text, "number", place)
        wanted, given = self.of_parameter(name), self.of_text(text)
        if given is None or given == wanted:
            return value
        if self.model.discrete:
            if wanted is not None and (wanted != 0 or given != -1):
                raise ModelError(f"{place}: {mismatch(text, given, wanted, name)}")
        elif not self.could_be(name, given):
            if wanted is not None:
                raise ModelError(f"{place}: {mismatch(text, given, wanted, name)}")
            raise ModelError(
                f"{place}: {quoted(text.strip())} is {described(given)}, which {name} cannot be "
                "where it is used."
            )
        for use in self.uses if wanted is None else ():
            if complaint := self._second_unit(use, {**self.known, key_of(name): given}):
                raise ModelError(f"{place}: {complaint}")
        return value

    def problems(self) -> Iterator[Problem]:
        """The slips that a value's own check misses, because a factor was typed with no unit."""
        if self.model.discrete or not self.stated:
            return
        certain = {key: power for key, power in self.known.items() if not power} | self.stated
        for use in self.uses:
            analysed = self._analysed(use.text)
            if analysed is None or not analysed[0].powers.keys() & self.stated.keys():
                continue
            given, wanted = analysed[0].value(certain), REQUIRED.get(use.purpose)
            if not isinstance(use.owner, Transition | Phase | Lifetime | Block) or wanted is None:
                continue
            if use.owner.id not in self.model.items or not self._has_fixed_value(use.text):
                continue
            if given is None and (complaint := self._second_unit(use, self.known)):
                yield Problem(f"{use.owner.place}: {complaint}", use.owner.id)
            if given and given != wanted:
                yield Problem(
                    f"{use.owner.place}: {mismatch(use.text, given, wanted)}", use.owner.id
                )
            for key in analysed[0].powers.keys() - certain.keys():
                if abs(self.known.get(key, Fraction(0))) > 1:
                    message = (
                        f"{use.owner.place}: {quoted(use.text)} is {described(wanted)} only if "
                        f"{key} is in {self.label(key)}. Check the units."
                    )
                    yield Problem(message, use.owner.id, "warning")

    def _has_fixed_value(self, text: str) -> bool:
        try:
            self.scope.value(text)
        except ExpressionError:
            return False
        return True


def mismatch(text: str, given: Fraction | int, wanted: Fraction | int, name: str = "") -> str:
    """Why `text` cannot stand where another dimension is wanted, with the likely cure."""
    text = text.strip()
    place = f"and {name} is {described(wanted)}" if name else f"not {described(wanted)}"
    advice = f" Did you mean 1/({text})?" if given == -wanted else ""
    return f"{quoted(text)} is {described(given)}, {place}.{advice}"
