"""Writes the model's time unit into an expression, so that it means the same in any other unit."""

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from engine.expressions.dimensions import exact_exponent, literal_value
from engine.expressions.names import SHEET_MEASURES, TIME, sheet_reference
from engine.expressions.parser import parse
from engine.expressions.printing import ATOM, POWER, PRODUCT, Ascii, Printed
from engine.expressions.units import FIT, TIME_UNITS


def unit_word(unit: str, parameters: frozenset[str]) -> str:
    """A spelling of the unit that no parameter has taken."""
    word = TIME_UNITS[unit]
    spellings = (unit, word, f"{word}s", word.title(), word.upper())
    return next(spelling for spelling in spellings if spelling not in parameters)


def with_units(
    text: str,
    dimension: Fraction | int,
    dimensions: Mapping[str, Fraction],
    parameters: frozenset[str],
    unit: str,
) -> str:
    """`text`, with `unit` written in wherever it was only implied: 2e-6 becomes 2e-6/h.

    The result has the given dimension, provided that the parameters have theirs from `dimensions`
    (0 where not listed). The spelling is kept unless a unit is needed inside the expression.
    """
    writer = _Writer(dimensions, parameters, unit_word(unit, parameters))
    terms = parse(text, parameters).compute(writer)
    if writer.rewrote or len({term.dimension for term in terms if term.literal != 0}) > 1:
        return writer.summed(terms, Fraction(dimension)).printed.text
    whole = writer.summed(terms, None)
    as_typed = whole._replace(printed=whole.printed._replace(text=text.strip()))
    fitted = writer.fitted(as_typed, Fraction(dimension))
    return text if fitted is as_typed else fitted.printed.text


class _Term(NamedTuple):
    printed: Printed
    dimension: Fraction = Fraction(0)
    literal: float | None = None
    is_unit: bool = False  # it must follow a value, or a division sign
    subtracted: bool = False


Terms = list[_Term]  # a sum is kept apart for as long as possible, so that each term gets its unit


class _Notation(Ascii):
    def power(self, base: Printed, exponent: Printed) -> Printed:
        return Printed(f"{self.operand(base, ATOM)}^{self.operand(exponent, ATOM)}", POWER)


class _Writer:
    def __init__(
        self, dimensions: Mapping[str, Fraction], parameters: frozenset[str], unit: str
    ) -> None:
        self.dimensions, self.parameters, self.word = dimensions, parameters, unit
        self.notation = _Notation()
        self.rewrote = False

    def number(self, digits: str) -> Terms:
        return [_Term(self.notation.number(digits), literal=float(digits))]

    def name(self, key: str) -> Terms:
        if reference := sheet_reference(key):
            return [_Term(Printed(key), Fraction(SHEET_MEASURES[reference[0]]))]
        age = key == TIME and key not in self.parameters
        return [_Term(Printed(key), Fraction(1) if age else self.dimensions.get(key, Fraction(0)))]

    def unit(self, symbol: str) -> Terms:
        word = unit_word(symbol, self.parameters) if symbol in TIME_UNITS else symbol
        return [_Term(Printed(word), Fraction(-1 if symbol == FIT else 1), is_unit=True)]

    def hazard(self, name: str) -> Terms:
        return [_Term(Printed(f"hazard({name})"), Fraction(-1))]

    def fitted(self, term: _Term, dimension: Fraction) -> _Term:
        missing = dimension - term.dimension
        if not missing or term.literal == 0:
            return term
        self.rewrote = True
        unit = self.word if abs(missing) == 1 else f"{self.word}^{float(abs(missing)):.17g}"
        printed = Printed(f"1 {term.printed.text}", PRODUCT) if term.is_unit else term.printed
        if missing > 0:
            text = f"{self.notation.operand(printed, POWER)} {unit}"
        elif mean := re.fullmatch(r"([0-9.]+) ?/ ?([0-9.]+(?:e[0-9]+)?)", printed.text):
            text = f"{mean[1]}/({mean[2]} {unit})"
        else:
            text = f"{self.notation.operand(printed, PRODUCT)}/{unit}"
        return _Term(Printed(text, PRODUCT), dimension, subtracted=term.subtracted)

    def summed(self, terms: Terms, dimension: Fraction | None) -> _Term:
        """With no `dimension`, that of the first term which has one."""
        dimension = _shared_dimension(terms) if dimension is None else dimension
        total, *rest = (self.fitted(term, dimension) for term in terms)
        for term in rest:
            sign = "-" if term.subtracted else "+"
            total = self._joined(sign, [total, term], dimension)
        return total

    def _joined(self, operation: str, operands: Terms, dimension: Fraction) -> _Term:
        literals = [term.literal for term in operands if term.literal is not None]
        literal = literal_value(operation, literals) if len(literals) == len(operands) else None
        printed = self.notation.apply(operation, [term.printed for term in operands])
        # Only a zero as typed is zero in every unit: a computed one may have underflowed.
        return _Term(printed, dimension, literal or None)

    def apply(self, operation: str, operands: Sequence[Terms]) -> Terms:
        if operation in ("+", "-"):
            first, second = operands
            last = second[0] if len(second) == 1 else self.summed(second, None)
            return [*first, last._replace(subtracted=operation == "-")]
        if operation in ("min", "max", "negate"):
            shared = _shared_dimension([term for terms in operands for term in terms])
            return [self._joined(operation, [self.summed(x, shared) for x in operands], shared)]
        if operation in ("*", "/"):
            return [self._product(operation, *(self.summed(x, None) for x in operands))]
        if operation == "^":
            return [self._power(*operands)]
        pure = [self.summed(terms, Fraction(0)) for terms in operands]
        return [self._joined(operation, pure, Fraction(0))]

    def _product(self, operation: str, left: _Term, right: _Term) -> _Term:
        if operation == "/":
            return self._joined("/", [left, right], left.dimension - right.dimension)
        dimension = left.dimension + right.dimension
        if right.is_unit:
            text = f"{self.notation.operand(left.printed, POWER)} {right.printed.text}"
            return _Term(Printed(text, PRODUCT), dimension)
        return self._joined("*", [left, right], dimension)

    def _power(self, base_terms: Terms, exponent_terms: Terms) -> _Term:
        exponent = self.summed(exponent_terms, Fraction(0))
        power = exact_exponent(exponent.literal)
        base = self.summed(base_terms, Fraction(0) if power is None else None)
        result = self._joined("^", [base, exponent], base.dimension * (power or 0))
        return result._replace(is_unit=base.is_unit)


def _shared_dimension(terms: Terms) -> Fraction:
    return next((term.dimension for term in terms if term.dimension), Fraction(0))
