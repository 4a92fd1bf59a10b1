"""What an expression says about the dimensions of the names in it.

A dimension is a power of time: 1 for a duration, -1 for a rate and 0 for a pure number. The
dimension of a product is a linear form in those of its factors, so each expression gives linear
equations. A bare number may hide a unit, as 1e-8 does in `1e-8 t`, and an equation that rests on
one is worth less.
"""

import math
from collections.abc import Mapping, Sequence
from enum import IntEnum
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from engine.expressions.names import SHEET_MEASURES, SUPERSCRIPTS, TIME, sheet_reference
from engine.expressions.parser import parse
from engine.expressions.units import FIT

_LARGEST_PLAIN_FACTOR = 100


class Evidence(IntEnum):
    """From the strongest to the weakest."""

    STATED = 0  # units as typed, or a template's setting
    ALONE = 1  # `2 lambda` is a rate
    COMPLEMENT = 2  # `1 - c` is a pure number
    PRODUCT = 3  # `c lambda` is a rate
    NAME = 4  # lambda is usually a rate
    WEAK = 5  # `0.3 x` is a rate
    NONE = 6  # `1e-8 x` is a rate


class Form(NamedTuple):
    """The dimension `constant + Σ powers[name] · dimension(name)`.

    `literal` is the value of an expression made of bare numbers alone, or NaN if that is unknown.
    """

    powers: Mapping[str, Fraction]
    constant: Fraction = Fraction(0)
    evidence: Evidence = Evidence.ALONE
    literal: float | None = None

    def plus(self, other: "Form", factor: Fraction | int = 1) -> "Form":
        powers = dict(self.powers)
        for name, power in other.powers.items():
            powers[name] = powers.get(name, 0) + factor * power
        return Form(
            {name: power for name, power in powers.items() if power},
            self.constant + factor * other.constant,
            max(self.evidence, other.evidence),
        )

    def value(self, dimensions: Mapping[str, Fraction]) -> Fraction | None:
        if not self.powers.keys() <= dimensions.keys():
            return None
        return self.constant + sum(power * dimensions[name] for name, power in self.powers.items())


def fixed(dimension: Fraction | int) -> Form:
    return Form({}, Fraction(dimension), Evidence.STATED)


def of_name(key: str) -> Form:
    return Form({key: Fraction(1)}, evidence=Evidence.STATED)


@lru_cache(maxsize=32_768)
def analyse(text: str, parameters: frozenset[str]) -> tuple[Form, tuple[Form, ...]]:
    """The expression's dimension, and the forms that must be 0 for it to make sense."""
    algebra = _Forms(parameters)
    return parse(text, parameters).compute(algebra), tuple(algebra.equations)


def solve(equations: Sequence[Form]) -> dict[str, Fraction]:
    """The dimensions that the equations fix. One that contradicts stronger ones is passed over."""

    def strength(form: Form) -> Evidence:
        several = form.evidence == Evidence.ALONE and len(form.powers) > 1
        return Evidence.PRODUCT if several else form.evidence

    pivots: dict[str, Form] = {}
    for form in sorted(equations, key=strength):
        if form.evidence == Evidence.NONE:
            break
        for name in pivots.keys() & form.powers.keys():
            form = form.plus(pivots[name], -form.powers[name])
        if form.powers:
            name, power = next(iter(form.powers.items()))
            pivot = fixed(0).plus(form, 1 / power)
            for other, row in pivots.items():
                if name in row.powers:
                    pivots[other] = row.plus(pivot, -row.powers[name])
            pivots[name] = pivot
    return {name: -row.constant for name, row in pivots.items() if len(row.powers) == 1}


def unit_label(dimension: Fraction | None, unit: str) -> str:
    """Such as "/h", "h" or "/h²". A pure number has none."""
    if not dimension:
        return ""
    size = abs(dimension)
    if size == 1:
        power = ""
    elif size.denominator == 1:
        power = "".join(SUPERSCRIPTS[int(digit)] for digit in str(size))
    else:
        power = f"^{float(size):.6g}"
    return f"/{unit}{power}" if dimension < 0 else f"{unit}{power}"


def described(dimension: Fraction | int) -> str:
    known = {1: "a time", -1: "a rate", 0: "a number with no unit"}
    if dimension == int(dimension) and int(dimension) in known:
        return known[int(dimension)]
    return f"a time to the power {float(dimension):.6g}"


def _bare(value: float) -> Form:
    size = abs(value)
    if size <= _LARGEST_PLAIN_FACTOR and size.is_integer():
        evidence = Evidence.ALONE
    elif math.isnan(size) or 1 / _LARGEST_PLAIN_FACTOR <= size <= _LARGEST_PLAIN_FACTOR:
        evidence = Evidence.WEAK
    else:
        evidence = Evidence.NONE
    return Form({}, evidence=evidence, literal=value)


def literal_value(operation: str, values: Sequence[float]) -> float:
    """Plain arithmetic on bare numbers, and NaN for anything else."""
    first, last = values[0], values[-1]
    try:
        if operation == "/":
            return first / last
        if operation == "^":
            return math.pow(first, last)
    except (ArithmeticError, ValueError):
        return math.nan
    results = {"+": first + last, "-": first - last, "*": first * last, "negate": -first}
    return results.get(operation, math.nan)


def exact_exponent(value: float | None) -> Fraction | None:
    """An exponent that can multiply a dimension with no rounding: a whole number of eighths."""
    if value is None or not abs(value) < 1000 or not (8 * value).is_integer():
        return None
    return Fraction(value)


class _Forms:
    def __init__(self, parameters: frozenset[str]) -> None:
        self.parameters = parameters
        self.equations: list[Form] = []

    def number(self, digits: str) -> Form:
        return _bare(float(digits))

    def name(self, key: str) -> Form:
        if reference := sheet_reference(key):
            return fixed(SHEET_MEASURES[reference[0]])._replace(evidence=Evidence.ALONE)
        if key == TIME and key not in self.parameters:
            return fixed(1)._replace(evidence=Evidence.ALONE)
        return of_name(key)._replace(evidence=Evidence.ALONE)

    def unit(self, symbol: str) -> Form:
        return fixed(-1 if symbol == FIT else 1)

    def hazard(self, _name: str) -> Form:
        return fixed(-1)._replace(evidence=Evidence.ALONE)

    def apply(self, operation: str, operands: Sequence[Form]) -> Form:
        literals = [operand.literal for operand in operands if operand.literal is not None]
        if len(literals) == len(operands):
            return _bare(literal_value(operation, literals))
        first, last = operands[0], operands[-1]
        if operation in ("*", "/"):
            product = first.plus(last, 1 if operation == "*" else -1)
            with_unit = literals and Evidence.STATED in (first.evidence, last.evidence)
            return product._replace(evidence=Evidence.STATED) if with_unit else product
        if operation in ("+", "-", "min", "max", "negate"):
            return self._like_terms(operation, operands, literals)
        if operation == "sqrt":
            return fixed(0).plus(first, Fraction(1, 2))
        if operation == "^":
            return self._power(first, last)
        for operand in operands:
            self._require_pure(operand, Evidence.WEAK if operation in ("ln", "log10") else None)
        return Form({})

    def _require_pure(self, form: Form, evidence: Evidence | None = None) -> None:
        self.equations.append(form._replace(evidence=max(form.evidence, evidence or form.evidence)))

    def _like_terms(
        self, operation: str, operands: Sequence[Form], literals: Sequence[float]
    ) -> Form:
        terms = [operand for operand in operands if operand.literal is None]
        firmest = min(terms, key=lambda term: term.evidence)
        self.equations += [term.plus(firmest, -1) for term in terms if term is not firmest]
        if operation in ("+", "-") and literals and literals[0].is_integer():
            self._require_pure(firmest, Evidence.COMPLEMENT if literals[0] == 1 else Evidence.WEAK)
        return firmest

    def _power(self, base: Form, exponent: Form) -> Form:
        if (power := exact_exponent(exponent.literal)) is not None:
            return fixed(0).plus(base, power)
        self.equations.append(exponent._replace(evidence=Evidence.STATED))
        self._require_pure(base, Evidence.WEAK)
        return Form({}, evidence=Evidence.WEAK)
