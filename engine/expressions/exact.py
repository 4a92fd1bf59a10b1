"""Evaluates expressions in 80-digit decimals.

In doubles, 1 - c with c = 0.999999999999 keeps four digits, and no solver can win them back.
"""

import decimal
import math
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from engine.core.errors import did_you_mean, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import TIME
from engine.expressions.parser import Expression
from engine.expressions.units import FIT, STEP, in_units_of
from engine.expressions.varying import Varying

CONTEXT = decimal.Context(prec=80, Emax=999_999, Emin=-999_999)
_ROUNDING_NOISE = Decimal("1e-76")
_LARGEST = Decimal("1e300")
_MOST_TRIALS = 100_000  # each is a term to sum, while the user types
_LONGEST_BINOMIAL = 5_000


class Quantity(NamedTuple):
    """A value in the model's time unit.

    `dimension` is the power of time: 1 for a duration, -1 for a rate, 0 for a bare number, and
    None where a parameter without units leaves it open.
    """

    value: Decimal
    dimension: Decimal | None = Decimal(0)


Value = Quantity | Varying


class BrokenParameterError(ExpressionError):
    """The expression is sound, but uses a parameter whose own fault is reported elsewhere."""


def evaluate(
    expression: Expression, parameters: Mapping[str, Value | None], time_unit: str
) -> Value:
    """Whatever does not vary is computed exactly; the rest is left as steps for arrays."""
    try:
        value = expression.compute(_Decimals(parameters, time_unit))
    except ZeroDivisionError:
        raise ExpressionError("it divides by zero.") from None
    except decimal.DecimalException:
        raise ExpressionError("a number in it is too large to compute with.") from None
    if isinstance(value, Quantity) and value.value.copy_abs() > _LARGEST:
        raise ExpressionError("the value is larger than 1e300.")
    return value


def add(first: Decimal, second: Decimal) -> Decimal:
    """A sum in which 1 - 1/3 - 1/3 - 1/3 is 0, and not an arrow of rate 1e-80."""
    total = CONTEXT.add(first, second)
    noise = CONTEXT.multiply(first.copy_abs(), _ROUNDING_NOISE)
    return Decimal(0) if total.copy_abs() < noise else total


def _divide(numerator: Decimal, denominator: Decimal) -> Decimal:
    if not denominator:
        raise ZeroDivisionError
    return CONTEXT.divide(numerator, denominator)


def _power(base: Decimal, exponent: Decimal) -> Decimal:
    if not exponent:
        return Decimal(1)
    if not base and exponent < 0:
        raise ZeroDivisionError
    if base < 0 and exponent != exponent.to_integral_value():
        raise ExpressionError("it takes a root of a negative number.")
    return CONTEXT.power(base, exponent)


def _positive(value: Decimal) -> Decimal:
    if value <= 0:
        raise ExpressionError("it takes the logarithm of a number that is not positive.")
    return value


def _binomial(n: Decimal, k: Decimal) -> Decimal:
    if n != n.to_integral_value() or k != k.to_integral_value() or n < 0:
        raise ExpressionError("binomial(n, k) needs whole numbers, and n at least 0.")
    if not 0 <= k <= n:
        return Decimal(0)
    if n > 10**9 or min(k, n - k) > _LONGEST_BINOMIAL:
        raise decimal.Overflow
    return CONTEXT.create_decimal(math.comb(int(n), int(k)))


def _at_least(k: Decimal, n: Decimal, p: Decimal) -> Decimal:
    """The chance of k or more successes in n trials, summed from its own terms."""
    if n != n.to_integral_value() or k != k.to_integral_value() or not 0 <= p <= 1 or n < 0:
        raise ExpressionError("atleast(k, n, p) needs whole k and n, and a probability p.")
    if k > n:
        return Decimal(0)
    if k <= 0 or p == 1:
        return Decimal(1)
    if n > _MOST_TRIALS:
        raise ExpressionError(f"atleast(k, n, p) takes an n of at most {_MOST_TRIALS:,}.")
    with decimal.localcontext(CONTEXT):
        total = term = _binomial(n, k) * p**k * (1 - p) ** (n - k)
        for count in range(int(k), int(n)):
            term = term * (n - count) / (count + 1) * p / (1 - p)
            total += term
            if term <= total * _ROUNDING_NOISE / 10**6:
                break
        return min(total, Decimal(1))


_OPERATIONS: dict[str, Callable[..., Decimal]] = {
    "+": add,
    "-": lambda first, second: add(first, second.copy_negate()),
    "*": CONTEXT.multiply,
    "/": _divide,
    "^": _power,
    "negate": CONTEXT.minus,
    "exp": CONTEXT.exp,
    "ln": lambda value: CONTEXT.ln(_positive(value)),
    "log10": lambda value: CONTEXT.log10(_positive(value)),
    "sqrt": lambda value: _power(value, Decimal("0.5")),
    "min": min,
    "max": max,
    "binomial": _binomial,
    "atleast": _at_least,
}


def _dimension(operation: str, operands: Sequence[Quantity]) -> Decimal | None:
    first, last = operands[0].dimension, operands[-1].dimension
    if operation in ("+", "-", "min", "max", "negate"):
        stated = {operand.dimension for operand in operands if operand.dimension}
        if len(stated) > 1:
            raise ExpressionError("it mixes quantities of different units, such as time and rate.")
        known = all(operand.dimension is not None for operand in operands)
        return stated.pop() if stated else Decimal(0) if known else None
    match operation:
        case "*":
            return None if first is None or last is None else first + last
        case "/":
            return None if first is None or last is None else first - last
        case "^":
            return None if first is None else CONTEXT.multiply(first, operands[1].value)
        case "sqrt":
            return None if first is None else first / 2
        case _:
            return Decimal(0)


class _Decimals:
    def __init__(self, parameters: Mapping[str, Value | None], time_unit: str) -> None:
        self.parameters = parameters
        self.time_unit = time_unit

    def number(self, digits: str) -> Value:
        return Quantity(CONTEXT.create_decimal(digits))

    def name(self, key: str) -> Value:
        if key == TIME and key not in self.parameters:
            return Varying.of("variable", TIME)
        if key not in self.parameters:
            raise ExpressionError(
                f"unknown parameter {quoted(key)}.{did_you_mean(key, self.parameters)}"
            )
        quantity = self.parameters[key]
        if quantity is None:
            raise BrokenParameterError(f"parameter {quoted(key)} has no value.")
        if isinstance(quantity, Varying):
            return quantity
        # A parameter with no unit may be a plain number, or be meant in the model's time unit.
        return Quantity(quantity.value, quantity.dimension or None)

    def unit(self, symbol: str) -> Value:
        if self.time_unit == STEP:
            raise ExpressionError(
                f"this model counts in steps, so it has no use for {quoted(symbol)}."
            )
        ratio = in_units_of(symbol, self.time_unit)
        return Quantity(
            CONTEXT.divide(ratio.numerator, ratio.denominator), Decimal(-1 if symbol == FIT else 1)
        )

    def hazard(self, name: str) -> Value:
        return Varying.of("hazard", name)

    def apply(self, operation: str, operands: Sequence[Value]) -> Value:
        fixed = [operand for operand in operands if isinstance(operand, Quantity)]
        if len(fixed) < len(operands):
            parts = [
                x if isinstance(x, Varying) else Varying.of("number", float(x.value))
                for x in operands
            ]
            return Varying.joined(operation, parts)
        value = _OPERATIONS[operation](*[operand.value for operand in fixed])
        return Quantity(value, _dimension(operation, fixed))
