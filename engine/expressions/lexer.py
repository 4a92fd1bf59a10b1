"""Splits what people type or paste into tokens."""

import re
import unicodedata
from collections.abc import Iterator, Set
from typing import Literal, NamedTuple

from engine.core import limits
from engine.core.errors import ModelError, quoted
from engine.expressions.names import FUNCTIONS, PIECE, SHEET_REFERENCE, SUPERSCRIPTS, WORD, key_of


class ExpressionError(ModelError):
    """The message gives the cause; the caller adds the place."""


class Token(NamedTuple):
    kind: Literal["number", "name", "function", "operator", "superscript", "end"]
    value: str
    start: int
    end: int


_OPERATORS = {
    **dict.fromkeys(["**", "^"], "^"),
    **dict.fromkeys(["*", "·", "×", "⋅", "∙", "∗", "•", r"\cdot", r"\times"], "*"),
    **dict.fromkeys("/÷∕⁄", "/"),
    **dict.fromkeys("-−–‐‑", "-"),
    **dict.fromkeys("([{", "("),
    **dict.fromkeys(")]}", ")"),
    **dict.fromkeys(",;", ","),
    "+": "+",
    "%": "%",
}
_OPERATOR = re.compile("|".join(map(re.escape, sorted(_OPERATORS, key=len, reverse=True))))
_EXPONENT = r"(?P<exponent>[eE][-+−–]?[0-9]+)?"
_NUMBER = re.compile(r"(?P<digits>[0-9]+\.?[0-9]*|\.[0-9]+)" + _EXPONENT)
_COMMA_NUMBER = re.compile(r"(?P<digits>[0-9]+(?:\.[0-9]+)*(?:,[0-9]+)+(?:\.[0-9]+)?)" + _EXPONENT)
_SUPERSCRIPT = re.compile(f"[⁻⁺]?[{SUPERSCRIPTS}]+")
_TWO_ARGUMENTS = re.compile(r"\s*\((?:[^(),]|\([^()]*\))*,")  # which C(1 − c), a product, has not
_BLANK = re.compile(r"[\s\u200b\ufeff]*")


def tokens(text: str, parameters: Set[str] = frozenset()) -> list[Token]:
    """`parameters` holds the keys of the declared names, which are never split into letters."""
    if len(text) > limits.EXPRESSION_LENGTH:
        raise ExpressionError(
            f"the expression is longer than the limit of {limits.EXPRESSION_LENGTH:,} characters."
        )
    return [*_scan(text, parameters), Token("end", "", len(text), len(text))]


def _scan(text: str, parameters: Set[str]) -> Iterator[Token]:
    in_function = [False]  # for each open bracket: does a comma separate arguments here?
    previous = None
    position = _skip_blanks(text, 0)
    while position < len(text):
        token = _token_at(text, position, parameters, in_function[-1])
        if token.value == "(":
            in_function.append(in_function[-1] or previous == "function")
        elif token.value == ")" and len(in_function) > 1:
            in_function.pop()
        yield token
        previous, position = token.kind, _skip_blanks(text, token.end)


def _skip_blanks(text: str, position: int) -> int:
    match = _BLANK.match(text, position)
    return match.end() if match else position


def _token_at(text: str, start: int, parameters: Set[str], in_function: bool) -> Token:
    comma_number = None if in_function else _COMMA_NUMBER.match(text, start)
    if match := comma_number or _NUMBER.match(text, start):
        exponent = re.sub("[−–]", "-", match["exponent"] or "")
        return Token("number", _without_commas(match["digits"]) + exponent, *match.span())
    if match := _OPERATOR.match(text, start):
        return Token("operator", _OPERATORS[match[0]], *match.span())
    if match := _SUPERSCRIPT.match(text, start):
        digits = unicodedata.normalize("NFKC", match[0]).replace("−", "-")
        return Token("superscript", digits, *match.span())
    if (match := SHEET_REFERENCE.match(text, start)) and match[1] not in parameters:
        return Token("name", f"{match[1].lower()}({match[2]})", *match.span())
    match = WORD.match(text, start)
    if match and key_of(match[0]) not in parameters:
        match = PIECE.match(text, start)
    if not match:
        raise ExpressionError(
            f"{quoted(text[start])} at character {start + 1} has no meaning here."
        )
    key = key_of(match[0])
    if key == "per":
        return Token("operator", "/", *match.span())
    if key.lower() in FUNCTIONS and text.startswith("(", _skip_blanks(text, match.end())):
        return Token("function", key.lower(), *match.span())
    if key == "C" and key not in parameters and _TWO_ARGUMENTS.match(text, match.end()):
        return Token("function", "binomial", *match.span())
    return Token("name", key, *match.span())


def _without_commas(digits: str) -> str:
    if "," not in digits:
        return digits
    if re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", digits):
        raise ExpressionError(
            f"{quoted(digits)} is ambiguous: the comma may mark thousands or decimals. "
            f"Write {digits.replace(',', '')} or {digits.replace(',', '.')}."
        )
    if re.fullmatch(r"[0-9]+,[0-9]+|[1-9][0-9]{0,2}(\.[0-9]{3})+,[0-9]+", digits):
        return digits.replace(".", "").replace(",", ".")
    if re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", digits):
        return digits.replace(",", "")
    raise ExpressionError(f"{quoted(digits)} is not a number.")
