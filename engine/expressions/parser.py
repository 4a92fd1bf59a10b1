"""Turns tokens into postfix steps, which evaluate without recursion however long the text."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple, NoReturn, Protocol, TypeVar

from engine.core import limits
from engine.core.errors import counted, quoted
from engine.expressions.lexer import ExpressionError, Token, tokens
from engine.expressions.names import FUNCTIONS
from engine.expressions.units import unit_named

T = TypeVar("T")

_ARGUMENT_COUNTS = {"exp": 1, "ln": 1, "log10": 1, "sqrt": 1, "binomial": 2, "atleast": 3}
_LOOKS_LIKE_FUNCTION = {"log": " Write ln or log10.", "sin": "", "cos": "", "abs": "", "pow": ""}


class Step(NamedTuple):
    kind: Literal["number", "name", "unit", "hazard", "apply"]
    value: str
    operands: int = 0


class Algebra(Protocol[T]):
    """What an expression is computed in: decimals, arrays or symbols."""

    def number(self, digits: str, /) -> T: ...
    def name(self, key: str, /) -> T: ...
    def unit(self, symbol: str, /) -> T: ...
    def hazard(self, key: str, /) -> T: ...
    def apply(self, operation: str, operands: Sequence[T], /) -> T: ...


@dataclass(frozen=True)
class Expression:
    text: str
    steps: tuple[Step, ...]

    def mentions(self, kind: str) -> list[str]:
        """The names, units or hazards used, each once, in reading order."""
        return list(dict.fromkeys(step.value for step in self.steps if step.kind == kind))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(self.mentions("name"))

    def compute(self, algebra: Algebra[T]) -> T:
        stack: list[T] = []
        for kind, value, operands in self.steps:
            if kind == "apply":
                stack[-operands:] = [algebra.apply(value, stack[-operands:])]
            else:
                stack.append(getattr(algebra, kind)(value))
        return stack[0]


@lru_cache(maxsize=32_768)
def parse(text: str, parameters: frozenset[str] = frozenset()) -> Expression:
    """`parameters` holds the keys of the declared names, which win over units."""
    return _Parser(text, parameters).expression()


class _Parser:
    def __init__(self, text: str, parameters: frozenset[str]) -> None:
        self.text = text
        self.parameters = parameters
        self.tokens = tokens(text, parameters)
        self.index = 0
        self.depth = 0
        self.steps: list[Step] = []

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def last(self) -> Token:
        return self.tokens[self.index - 1]

    def accept(self, *operators: str) -> str | None:
        if self.next.kind != "operator" or self.next.value not in operators:
            return None
        self.index += 1
        return self.last.value

    def emit(self, operation: str, operands: int = 2) -> None:
        self.steps.append(Step("apply", operation, operands))

    def descend(self) -> None:
        self.depth += 1
        if self.depth > limits.EXPRESSION_DEPTH:
            raise ExpressionError(
                f"the expression is nested deeper than the limit of "
                f"{limits.EXPRESSION_DEPTH} levels."
            )

    def expression(self) -> Expression:
        if self.next.kind == "end":
            raise ExpressionError("the value is missing.")
        self.sum()
        if self.index < len(self.tokens) - 1:
            self.unexpected()
        return Expression(self.text, tuple(self.steps))

    def sum(self) -> None:
        self.product()
        while operator := self.accept("+", "-"):
            self.product()
            self.emit(operator)

    def product(self) -> None:
        start = self.next.start
        self.factor()
        self.units()
        while True:
            before = self.last
            if operator := self.accept("*", "/"):
                divisor = self.next.start
                if self.unit_ahead() and (operator == "/" or before.kind == "number"):
                    self.unit()
                else:
                    self.factor()
                self.units()
                if operator == "/" and (self.factor_ahead() or self.power_of_ten_ahead()):
                    self.ambiguous_division(start, divisor)
            elif self.factor_ahead():
                self.factor()
                self.units()
            else:
                return
            self.emit(operator or "*")

    def factor_ahead(self) -> bool:
        """Does a factor follow with no sign between, as in 2λ? "1 000" is not a product."""
        if self.next.kind == "number":
            return self.last.value == ")"
        return self.next.kind in ("name", "function") or self.next.value == "("

    def power_of_ten_ahead(self) -> bool:
        """In 1/5×10⁴ the writer probably means one number, which the usual order would split."""
        ahead = self.tokens[self.index : self.index + 3]
        return (
            self.last.kind == "number"
            and [token.value for token in ahead[:2]] == ["*", "10"]
            and self.text[ahead[0].start] != "*"
            and (ahead[2].kind == "superscript" or ahead[2].value == "^")
        )

    def ambiguous_division(self, start: int, divisor: int) -> NoReturn:
        split = self.last.end
        self.accept("*")
        second = self.next.start
        self.factor()
        text, end = self.text, self.last.end
        raise ExpressionError(
            f"{quoted(text[start:end])} is ambiguous: {text[second:end]} may be above or below "
            f"the line. Write ({text[start:split]}){text[split:end]} or "
            f"{text[start:divisor]}({text[divisor:end]})."
        )

    def unit_ahead(self) -> str | None:
        if self.next.kind != "name" or self.next.value in self.parameters:
            return None
        return unit_named(self.next.value)

    def unit(self) -> None:
        self.steps.append(Step("unit", self.unit_ahead() or ""))
        self.index += 1
        self.exponent()

    def units(self) -> None:
        # A unit binds to the value before it, so that 1/5min is 1/(5 min).
        while self.unit_ahead():
            self.unit()
            self.emit("*")

    def factor(self) -> None:
        negative = False
        while sign := self.accept("+", "-"):
            negative ^= sign == "-"
        self.atom()
        if self.accept("%"):
            self.steps.append(Step("number", "100"))
            self.emit("/")
        self.exponent()
        if negative:
            self.emit("negate", 1)

    def exponent(self) -> None:
        if self.next.kind == "superscript":
            self.steps.append(Step("number", self.next.value))
            self.index += 1
            self.emit("^")
        elif self.accept("^"):
            self.descend()
            self.factor()
            self.depth -= 1
            self.emit("^")

    def atom(self) -> None:
        token = self.next
        if token.kind == "number":
            self.index += 1
            self.steps.append(Step("number", token.value))
        elif token.kind == "name":
            self.index += 1
            self.check_not_a_function(token.value)
            self.steps.append(Step("name", token.value))
        elif token.kind == "function":
            self.index += 2
            self.call(token.value)
        elif self.accept("("):
            self.descend()
            self.sum()
            self.close()
        else:
            self.unexpected()

    def check_not_a_function(self, name: str) -> None:
        if name in self.parameters:
            return
        if name in FUNCTIONS and name != "min":
            raise ExpressionError(f"{name} needs brackets, as in {name}(x).")
        if name in _LOOKS_LIKE_FUNCTION and self.next.value == "(":
            advice = _LOOKS_LIKE_FUNCTION[name] or f" The functions are {', '.join(FUNCTIONS)}."
            raise ExpressionError(f"there is no function {quoted(name)}.{advice}")

    def call(self, function: str) -> None:
        self.descend()
        if function == "hazard":
            self.lifetime_name()
            return
        count = 1
        self.sum()
        while self.accept(","):
            self.sum()
            count += 1
        self.close()
        wanted = _ARGUMENT_COUNTS.get(function, max(count, 2))
        if count != wanted:
            advice = " Between its brackets, write decimals with a point." if count > wanted else ""
            raise ExpressionError(
                f"{function} takes {counted(wanted, 'argument')}, not {count}.{advice}"
            )
        self.emit(function, count)

    def lifetime_name(self) -> None:
        start = self.last.end
        while self.next.kind != "end" and self.next.value != ")":
            self.index += 1
        name = self.text[start : self.next.start].strip()
        self.close()
        if not name:
            raise ExpressionError("hazard needs the name of a lifetime, as in hazard(pump).")
        self.steps.append(Step("hazard", name))

    def close(self) -> None:
        if self.next.kind == "end":
            raise ExpressionError("a bracket is opened and never closed.")
        if not self.accept(")"):
            self.unexpected()
        self.depth -= 1

    def unexpected(self) -> NoReturn:
        token = self.next
        if token.kind == "end":
            raise ExpressionError(
                f"something is missing after {quoted(self.text[self.last.start :].strip())}."
            )
        typed = quoted(self.text[token.start : token.end])
        advice = " Is an operator missing before it?" if token.kind == "number" else ""
        raise ExpressionError(f"unexpected {typed} at character {token.start + 1}.{advice}")
