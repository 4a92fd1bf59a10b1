"""A model's expressions as rational functions of its independent parameters, and back as text."""

import math
from collections.abc import Sequence
from fractions import Fraction
from graphlib import TopologicalSorter

import flint

from engine.analysis.symbolic.ratio import Polynomial, Ratio, TooLargeError
from engine.expressions.exact import Quantity
from engine.expressions.parser import parse
from engine.expressions.units import in_units_of
from engine.model import edits
from engine.model.document import Model
from engine.model.scope import UNBOUNDED, Scope

LAPLACE, SMALL = 0, 1  # the variables s, and the ε that marks rare arrows

_SPARE = 12  # variables kept for parts that are not rational, such as min(2, crews)
_MOST_SYMBOLS = 40
_HIGHEST_POWER = 80
_PLAIN_FRACTION = 200  # what its two numbers stay below


class Symbols:
    """Dependent parameters are written out, so that a formula simplifies as far as it can."""

    def __init__(self, model: Model, scope: Scope) -> None:
        self.scope = scope
        texts = {
            p.key: p.value for p in model.parameters if p.value.strip().lower() not in UNBOUNDED
        }
        needs = {key: edits.names_in([text], scope.keys) for key, text in texts.items()}
        free = [key for key, names in needs.items() if not names]
        if len(free) > _MOST_SYMBOLS:
            raise TooLargeError
        self.names = ["s", "epsilon", *free]
        self.values = [Fraction(0), Fraction(1), *(Fraction(scope.value(key)) for key in free)]
        self.context = flint.fmpz_mpoly_ctx.get(("x", len(self.names) + _SPARE), "deglex")
        self.zero = Ratio(self.context.constant(0))
        self._known = {key: self.variable(self.names.index(key, 2)) for key in free}
        self._texts, self._needs = texts, needs

    def variable(self, index: int) -> Ratio:
        return Ratio(self.context.gen(index))

    def of(self, text: str) -> Ratio:
        return parse(text, self.scope.keys).compute(self)

    def value(self, ratio: Ratio) -> Fraction:
        """At the parameters' present values."""
        return ratio.at(self.values + [Fraction(0)] * (self.context.nvars() - len(self.values)))

    def number(self, digits: str) -> Ratio:
        if len(digits.lower().partition("e")[2]) > 4:
            raise TooLargeError
        return self.zero.like(Fraction(digits))

    def name(self, key: str) -> Ratio:
        if key not in self._known:
            for other in TopologicalSorter(self._needs).static_order():
                if other not in self._known and isinstance(
                    self.scope.quantities.get(other), Quantity
                ):
                    self._known[other] = self.of(self._texts[other])
        return self._known[key]

    def unit(self, symbol: str) -> Ratio:
        return self.zero.like(in_units_of(symbol, self.scope.time_unit))

    def hazard(self, _name: str) -> Ratio:
        raise TooLargeError

    def apply(self, operation: str, operands: Sequence[Ratio]) -> Ratio:
        first, last = operands[0], operands[-1]
        simple = {
            "+": Ratio.__add__,
            "-": Ratio.__sub__,
            "*": Ratio.__mul__,
            "/": Ratio.__truediv__,
        }
        if operation in simple:
            return simple[operation](first, last)
        if operation == "negate":
            return -first
        fixed = [operand.constant for operand in operands]
        whole = [
            int(x) if x is not None and x.denominator == 1 and abs(x) <= _HIGHEST_POWER else None
            for x in fixed
        ]
        match operation, whole:
            case "^", [_, int(exponent)]:
                return first**exponent
            case "binomial", [int(n), int(k)]:
                return first.like(math.comb(n, k) if k >= 0 else 0)
            case "atleast", [int(k), int(n), _]:
                terms = (
                    last**j * (-last + 1) ** (n - j) * math.comb(n, j)
                    for j in range(max(k, 0), n + 1)
                )
                return sum(terms, self.zero)
            case "min" | "max", _ if None not in fixed:
                return first.like(
                    (min if operation == "min" else max)(x for x in fixed if x is not None)
                )
        return self._opaque(operation, [self.text(operand) for operand in operands])

    def _opaque(self, operation: str, texts: list[str]) -> Ratio:
        text = (
            "(({})**({}))".format(*texts)
            if operation == "^"
            else f"{operation}({', '.join(texts)})"
        )
        if text not in self.names:
            if len(self.names) == self.context.nvars():
                raise TooLargeError
            self.names.append(text)
            self.values.append(Fraction(self.scope.value(text)))
        return self.variable(self.names.index(text))

    def is_negative(self, ratio: Ratio) -> bool:
        try:
            return self.value(ratio) < 0
        except ZeroDivisionError:
            return bool(ratio.top.leading_coefficient() < 0)

    def text(self, ratio: Ratio) -> str:
        """Factored, in the expression language, with each factor positive at the present values."""
        if not ratio:
            return "0"
        (above, top), (below, bottom) = self._factors(ratio.top), self._factors(ratio.bottom)
        number = Fraction(above, below)
        numerator, denominator = abs(number.numerator), number.denominator
        scale: list[str] = [str(numerator)] if numerator != 1 or not top else []
        if (
            denominator >= 1000
            and not str(denominator).rstrip("0")[1:]
            and len(str(numerator)) < 12
            and 10**40 % denominator == 0
        ):
            scale, denominator = [f"{float(abs(number)):.14g}"], 1
        top, bottom = scale + top, ([str(denominator)] if denominator != 1 else []) + bottom
        if (
            number == 1
            and not bottom
            and len(top) == 1
            and len(ratio.top) > 1
            and top[0].endswith(")")
        ):
            return top[0][1:-1]
        line = "/" + (bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})") if bottom else ""
        return ("-" if number < 0 else "") + "*".join(top) + line

    def readable(self, ratio: Ratio) -> str:
        """As `text`, but a number such as 889/2160 is rounded to a decimal."""
        constant = ratio.constant
        if constant is None or max(abs(constant.numerator), constant.denominator) < _PLAIN_FRACTION:
            return self.text(ratio)
        return f"{float(constant):.6g}".replace("e-0", "e-").replace("e+", "e")

    def _factors(self, polynomial: Polynomial) -> tuple[int, list[str]]:
        number, factors = polynomial.factor()
        number, pieces = int(number), []
        for factor, power in sorted(factors, key=lambda entry: (len(entry[0]), str(entry[0]))):
            if self.is_negative(Ratio(factor)):
                factor, number = -factor, number * (-1) ** power
            base = self._sum(factor)
            pieces.append(
                (f"({base})" if len(factor) > 1 else base) + (f"**{power}" if power > 1 else "")
            )
        return number, pieces

    def _sum(self, polynomial: Polynomial) -> str:
        terms = []
        for powers, coefficient in polynomial.terms():
            used = [
                self.names[i] + (f"**{power}" if power > 1 else "")
                for i, power in enumerate(powers)
                if power
            ]
            terms.append(
                (
                    coefficient < 0,
                    "*".join(
                        ([str(abs(coefficient))] if abs(coefficient) != 1 or not used else [])
                        + used
                    ),
                )
            )
        lead = next((term for term in terms if not term[0]), terms[0])
        terms.remove(lead)
        return str(
            ("-" if lead[0] else "")
            + lead[1]
            + "".join(f" {'-' if minus else '+'} {text}" for minus, text in terms)
        )
