"""Evaluates expressions exactly where they are rational, and else in balls that hold the value."""

import math
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import arb, fmpq

from engine.core.errors import NoAnswerError, quoted
from engine.expressions.parser import parse
from engine.expressions.units import in_units_of
from engine.model.document import Model

Number = Any  # a Fraction or an arb

_MOST_BITS = 20_000  # of an exact fraction


def ball(value: Number) -> arb:
    return arb(fmpq(value.numerator, value.denominator)) if _is_exact(value) else value


def _is_exact(value: Number) -> bool:
    return isinstance(value, Fraction | int)


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _whole(value: Number) -> int:
    whole = value if _is_exact(value) else value.unique_fmpz() if value.is_exact() else None
    if whole is None or whole != int(whole):
        raise NoAnswerError("a count in it cannot be proved to be a whole number")
    return int(whole)


def _power(base: Number, exponent: Number) -> Number:
    if _is_exact(base) and _is_exact(exponent):
        if exponent.denominator == 1 and abs(exponent) * _bits(base) < _MOST_BITS:
            return base**exponent
        if base in (0, 1):
            return base
    return ball(base) ** ball(exponent)


def _binomial(n: Number, k: Number) -> Fraction:
    return Fraction(math.comb(_whole(n), _whole(k)) if _whole(k) >= 0 else 0)


def _at_least(k: Number, n: Number, p: Number) -> Number:
    k, n = _whole(k), _whole(n)
    if k <= 0 or k > n or (_is_exact(p) and p in (0, 1)):
        return Fraction(k <= 0 or (k <= n and p == 1))
    p = p if _is_exact(p) and n * _bits(p) < _MOST_BITS else ball(p)
    total = term = math.comb(n, k) * p**k * (1 - p) ** (n - k)
    for count in range(k, n):
        term = term * (n - count) / (count + 1) * (p / (1 - p))
        total = total + term
    return total


_RATIONAL: dict[str, Callable[..., Number]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "negate": operator.neg,
}
_OTHERS: dict[str, Callable[..., Number]] = {
    "^": _power,
    "exp": lambda value: ball(value).exp(),
    "ln": lambda value: ball(value).log(),
    "log10": lambda value: ball(value).log() / arb(10).log(),
    "sqrt": lambda value: ball(value).sqrt(),
    "binomial": _binomial,
    "atleast": _at_least,
}


class BallScope:
    """For a model that has no errors. It works at flint's current precision."""

    def __init__(self, model: Model) -> None:
        self.keys, self.time_unit = model.parameter_keys, model.time_unit
        self._texts = {parameter.key: parameter.value for parameter in model.parameters}
        self._known: dict[str, Number] = {}

    def value(self, text: str) -> Number:
        if text not in self._known:
            self._known[text] = parse(text, self.keys).compute(self)
        return self._known[text]

    def number(self, digits: str) -> Number:
        return Fraction(Decimal(digits))

    def name(self, key: str) -> Number:
        return self.value(self._texts[key])

    def unit(self, symbol: str) -> Number:
        return in_units_of(symbol, self.time_unit)

    def hazard(self, key: str) -> Number:
        raise NoAnswerError(f"hazard({quoted(key)}) is not constant")

    def apply(self, operation: str, operands: Sequence[Number]) -> Number:
        exact = all(map(_is_exact, operands))
        if operation in _OTHERS:
            return _OTHERS[operation](*operands)
        if operation in ("min", "max"):
            choose = min if operation == "min" else max
            return (
                choose(operands) if exact else reduce(getattr(arb, operation), map(ball, operands))
            )
        result = _RATIONAL[operation](*(operands if exact else map(ball, operands)))
        return ball(result) if exact and _bits(result) > _MOST_BITS else result
