"""What dragging a parameter's slider does to its text."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from engine.expressions.lexer import ExpressionError, Token, tokens
from engine.expressions.names import key_of
from engine.model import edits
from engine.model.document import Model, Parameter
from engine.model.uses import uses_of

Scale = Literal["logarithmic", "probability", "integer"]

_DECADES = 2  # to each side of the value at which a logarithmic slider was made
_LOGIT_RANGE = math.log(1e4)


@dataclass(frozen=True)
class Slider:
    """Varies one number in an expression and keeps the rest: 1/(10 h) becomes 1/(12 h)."""

    prefix: str
    suffix: str
    number: float
    scale: Scale
    inverse: bool  # the number is a divisor, so it falls as the slider moves right

    def fraction_at(self, text: str) -> float | None:
        """Where `text` lies along this slider, from 0 to 1, or None if it is not on it."""
        if text.strip() == self.suffix.removeprefix(" * "):  # a bare power of ten
            text = f"1{self.suffix}"
        if not (text.startswith(self.prefix) and text.endswith(self.suffix)):
            return None
        try:
            number = float(text[len(self.prefix) : len(text) - len(self.suffix)].replace(",", "."))
            fraction = self._fraction(number)
        except (ValueError, ZeroDivisionError):
            return None
        return min(max(fraction, 0), 1) if -0.01 <= fraction <= 1.01 else None

    def text_at(self, fraction: float) -> str:
        return f"{self.prefix}{self._digits(fraction)}{self.suffix}"

    @property
    def steps(self) -> int:
        return max(12, 2 * round(self.number)) if self.scale == "integer" else 200

    @property
    def _whole(self) -> float:
        return 100 if "%" in self.suffix else 1

    @property
    def _logit_range(self) -> float:
        share = self.number / self._whole
        return max(_LOGIT_RANGE, abs(_logit(share)) + 3) if 0 < share < 1 else _LOGIT_RANGE

    def _fraction(self, number: float) -> float:
        if self.scale == "integer":
            return number / self.steps
        if self.scale == "probability":
            share = number / self._whole
            return share if share in (0, 1) else 0.5 + _logit(share) / (2 * self._logit_range)
        return 0.5 + math.log10(number / self.number) / (2 * _DECADES) * (-1 if self.inverse else 1)

    def _digits(self, fraction: float) -> str:
        if self.scale == "integer":
            return str(round(fraction * self.steps))
        if self.scale == "logarithmic":
            decades = (2 * fraction - 1) * _DECADES * (-1) ** self.inverse
            return _short(self.number * 10**decades)
        if fraction in (0, 1):
            return _short(fraction * self._whole)
        # Logarithmic towards both ends: 0.99 and 0.999 are as far apart as 0.01 and 0.001.
        tail = float(_short(1 / (1 + math.exp(abs(2 * fraction - 1) * self._logit_range))))
        return f"{(tail if fraction < 0.5 else 1 - tail) * self._whole:.15g}"


def _logit(probability: float) -> float:
    return math.log(probability / (1 - probability))


def _short(number: float) -> str:
    return f"{float(f'{number:.3g}'):g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def _tokens(text: str, model: Model) -> list[Token]:
    try:
        return tokens(text, model.parameter_keys)
    except ExpressionError:
        return []


def scales(model: Model) -> dict[str, Scale]:
    """The parameters that their use shows to be probabilities (1 - c) or counts (N - 1)."""
    found: dict[str, Scale] = {}
    for text in set(edits.expressions_of(model)):
        words = [token.value for token in _tokens(text, model)]
        for index, (first, second) in enumerate(pairwise(words)):
            third = words[index + 2] if index + 2 < len(words) else ""
            if (first, second) == ("1", "-"):
                found[third] = "probability"
            elif (first, second) == ("binomial", "("):
                found[third] = "integer"
            elif second == "-" and third.isdigit():
                found[first] = "integer"
    for key in edits.names_in((s.initial or "" for s in model.states), model.parameter_keys):
        found[key] = "probability"
    for use in uses_of(model) if model.blocks or model.sheets else ():
        if use.purpose in ("count", "probability") and use.text.strip().isidentifier():
            found[key_of(use.text)] = "integer" if use.purpose == "count" else "probability"
    return found


def _is_a_power_of_ten(found: list[Token]) -> bool:
    return (
        len(found) > 2
        and found[0].value == "10"
        and (found[1].value == "^" or found[1].kind == "superscript")
    )


def slider_for(model: Model, parameter: Parameter, hint: Scale | None) -> Slider | None:
    """None where the value follows from other parameters, or no single number sets it."""
    text = parameter.value
    found = _tokens(text, model)
    if edits.names_in([text], model.parameter_keys) or any(t.kind == "function" for t in found):
        return None
    if _is_a_power_of_ten(found):
        text = f"1 * {text.lstrip()}"  # which gives it a number to vary
        found = _tokens(text, model)
    numbers = [token for token in found if token.kind == "number"]
    if not numbers:
        return None
    divisions = [token for token in found if token.value == "/"]
    inverse = bool(divisions) and len(numbers) == 2 and numbers[1].start > divisions[0].start
    token = numbers[inverse]
    rest = [other.value for other in found if other.start >= token.end]
    if {"+", "-"} & {other.value for other in found if other.start < token.start} or (
        len(numbers) > 1 + inverse and rest[:2] != ["*", "10"]
    ):
        return None
    number, prefix, suffix = float(token.value), text[: token.start], text[token.end :]
    bare = not prefix.strip() and suffix.strip() in ("", "%")
    scale: Scale = "logarithmic"
    if bare and hint == "integer" and number.is_integer() and number < 1e6:
        scale = "integer"
    elif bare and (hint == "probability" or model.discrete or "%" in suffix):
        scale = "probability" if number <= (100 if "%" in suffix else 1) else scale
    if scale == "logarithmic" and not 1e-290 < number < 1e290:
        return None
    return Slider(prefix, suffix, number, scale, inverse)
