"""Rational functions in lowest terms, on FLINT's polynomials."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

import flint

from engine.core.errors import NoAnswerError

Polynomial = Any  # flint.fmpz_mpoly

_MOST_TERMS = 20_000


class TooLargeError(NoAnswerError):
    def __init__(self, *_: object) -> None:
        super().__init__("too large to be useful")


class Ratio:
    __slots__ = ("bottom", "top")

    def __init__(
        self, top: Polynomial, bottom: Polynomial | None = None, reduced: bool = False
    ) -> None:
        if bottom is None:
            bottom = top.context().constant(1)
        elif not reduced:
            if bottom.is_zero():
                raise ZeroDivisionError
            common = top.gcd(bottom) * (1 if bottom.leading_coefficient() > 0 else -1)
            top, bottom = top / common, bottom / common
        if len(top) + len(bottom) > _MOST_TERMS:
            raise TooLargeError
        self.top, self.bottom = top, bottom

    def like(self, value: Ratio | int | Fraction) -> Ratio:
        if isinstance(value, Ratio):
            return value
        constant = self.top.context().constant
        return Ratio(constant(value.numerator), constant(value.denominator), reduced=True)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Ratio) and (self.top, self.bottom) == (other.top, other.bottom)

    def __neg__(self) -> Ratio:
        return Ratio(-self.top, self.bottom, reduced=True)

    def __add__(self, value: Ratio | int) -> Ratio:
        other = self.like(value)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        _check_product(self.top, theirs)
        return Ratio(self.top * theirs + other.top * mine, mine * other.bottom)

    __radd__ = __add__

    def __sub__(self, value: Ratio | int) -> Ratio:
        return self + -self.like(value)

    def __mul__(self, value: Ratio | int) -> Ratio:
        other = self.like(value)
        first, second = Ratio(self.top, other.bottom), Ratio(other.top, self.bottom)
        _check_product(first.top, second.top)
        return Ratio(first.top * second.top, first.bottom * second.bottom, reduced=True)

    def __truediv__(self, value: Ratio | int) -> Ratio:
        other = self.like(value)
        return self * Ratio(other.bottom, other.top)

    def __pow__(self, exponent: int) -> Ratio:
        result = self.like(1)
        for _ in range(abs(exponent)):
            result = result * self if exponent > 0 else result / self
        return result

    @property
    def constant(self) -> Fraction | None:
        if not (self.top.is_constant() and self.bottom.is_constant()):
            return None
        return Fraction(
            int(self.top.leading_coefficient()) if self else 0,
            int(self.bottom.leading_coefficient()),
        )

    def at(self, values: list[Fraction]) -> Fraction:
        return _value(self.top, values) / _value(self.bottom, values)


def _check_product(first: Polynomial, second: Polynomial) -> None:
    if len(first) * len(second) > 100 * _MOST_TERMS:
        raise TooLargeError


def _value(polynomial: Polynomial, values: list[Fraction]) -> Fraction:
    exact = [flint.fmpq(value.numerator, value.denominator) for value in values]
    total = flint.fmpq_mpoly(polynomial)(*exact)
    return Fraction(int(total.p), int(total.q))


def coefficients(polynomial: Polynomial, variable: int) -> list[Ratio]:
    """In ascending powers of one variable."""
    groups: list[dict[tuple[int, ...], int]] = [
        {} for _ in range(max(int(polynomial.degrees()[variable]), 0) + 1)
    ]
    for powers, coefficient in polynomial.terms():
        groups[powers[variable]][(*powers[:variable], 0, *powers[variable + 1 :])] = coefficient
    return [Ratio(polynomial.context().from_dict(group)) for group in groups]
