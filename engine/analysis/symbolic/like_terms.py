"""Adds expressions as a person would: p and 1 − p make 1, and 0.3 twice makes 0.6."""

from collections.abc import Iterable, Sequence
from fractions import Fraction

from engine.expressions.parser import parse
from engine.expressions.printing import Ascii, Printed

# What a coefficient multiplies: a numerator over a denominator. None stands for 1.
Term = tuple[Printed | None, Printed | None]
Sum = dict[Term, Fraction]

_ONE: Term = (None, None)


def total(texts: Iterable[str], keys: frozenset[str], style: Ascii) -> Printed:
    algebra = _LikeTerms(style)
    whole: Sum = {}
    for text in texts:
        whole = _added(whole, parse(text, keys).compute(algebra), 1)
    return algebra.printed(whole)


def _added(first: Sum, second: Sum, factor: Fraction | int) -> Sum:
    both = dict(first)
    for term, coefficient in second.items():
        both[term] = both.get(term, Fraction(0)) + factor * coefficient
    return {term: coefficient for term, coefficient in both.items() if coefficient}


class _LikeTerms:
    def __init__(self, style: Ascii) -> None:
        self.style = style
        self.in_fractions = False  # once 1/3 has been typed, 0.5 is written 1/2

    def number(self, digits: str) -> Sum:
        if len(digits.lower().partition("e")[2]) > 4:
            return self._whole(self.style.number(digits))
        return _added({}, {_ONE: Fraction(digits)}, 1)

    def name(self, key: str) -> Sum:
        return self._whole(self.style.name(key))

    def unit(self, symbol: str) -> Sum:
        return self._whole(self.style.unit(symbol))

    def hazard(self, name: str) -> Sum:
        return self._whole(self.style.hazard(name))

    @staticmethod
    def _whole(printed: Printed) -> Sum:
        return {(printed, None): Fraction(1)}

    def _factored(self, value: Sum) -> tuple[Fraction, Printed | None]:
        """A coefficient, and the rest."""
        if len(value) == 1:
            ((term, coefficient),) = value.items()
            return coefficient, None if term == _ONE else self.printed({term: Fraction(1)})
        return (Fraction(1), self.printed(value)) if value else (Fraction(0), None)

    def apply(self, operation: str, operands: Sequence[Sum]) -> Sum:
        first, last = operands[0], operands[-1]
        if operation in ("+", "-", "negate"):
            return _added(
                {} if operation == "negate" else first, last, 1 if operation == "+" else -1
            )
        (a, left), (b, right) = self._factored(first), self._factored(last)
        if operation == "*" and not (left and right):
            return _added({}, first if left else last, b if left else a)
        if operation == "*" and left and right:
            return {(self.style.apply("*", [left, right]), None): a * b}
        if operation == "/" and b and not right and b.denominator == 1:  # 1/2.5 stays as typed
            self.in_fractions = True
            return _added({}, first, 1 / b)
        if operation == "/" and b:
            return _added({}, {(left, self.printed(last)): a}, 1)
        return self._whole(self.style.apply(operation, list(map(self.printed, operands))))

    def printed(self, value: Sum) -> Printed:
        total = None
        for term, coefficient in sorted(value.items(), key=lambda entry: entry[1] < 0):
            piece = self._term(term, abs(coefficient))
            if total:
                total = self.style.apply("-" if coefficient < 0 else "+", [total, piece])
            else:
                total = self.style.apply("negate", [piece]) if coefficient < 0 else piece
        return total or Printed("0")

    def _term(self, term: Term, size: Fraction) -> Printed:
        (top, bottom), style = term, self.style
        digits = f"{float(size):.15g}".replace("e-0", "e-").replace("e+", "e")
        if size.denominator > 1 and (
            Fraction(digits) != size or (self.in_fractions and size.denominator < 100)
        ):
            divisor, digits = Printed(str(size.denominator)), str(size.numerator)
            bottom = style.product(divisor, bottom) if bottom else divisor
        number = style.number(digits)
        top = number if top is None else top if digits == "1" else style.product(number, top)
        return style.quotient(top, bottom) if bottom else top
