"""Expressions that depend on time, or on parameters that take many values at once."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import EPSILON, Vector
from engine.expressions.lexer import ExpressionError

_MOST_STEPS = 20_000


def _binomial(n: Any, k: Any) -> Any:
    from scipy.special import binom

    return np.where((n == np.rint(n)) & (k == np.rint(k)) & (n >= 0), binom(n, k), np.nan)


def _at_least(k: Any, n: Any, p: Any) -> Any:
    from scipy.special import betainc

    whole = (n == np.rint(n)) & (k == np.rint(k))
    return np.where(whole, betainc(k, n - k + 1, p), np.nan)


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negate": np.negative,
    "exp": np.exp,
    "ln": np.log,
    "log10": np.log10,
    "sqrt": np.sqrt,
    "min": lambda *values: reduce(np.minimum, values),
    "max": lambda *values: reduce(np.maximum, values),
    "binomial": _binomial,
    "atleast": _at_least,
}


@dataclass(frozen=True)
class Varying:
    """Postfix steps of (kind, value): a number, a variable, a hazard, or (operation, operands)."""

    steps: tuple[tuple[str, Any], ...]

    @staticmethod
    def of(kind: str, value: object) -> "Varying":
        return Varying(((kind, value),))

    @staticmethod
    def joined(operation: str, operands: Sequence["Varying"]) -> "Varying":
        steps = sum((operand.steps for operand in operands), ())
        if len(steps) > _MOST_STEPS:
            raise ExpressionError("with its parameters written out, it is too long.")
        return Varying((*steps, (operation, len(operands))))

    @property
    def hazards(self) -> list[str]:
        return [value for kind, value in self.steps if kind == "hazard"]

    def at(self, time: Any, hazard: Callable[[str, Any], Any]) -> Any:
        stack: list[Any] = []
        for kind, value in self.steps:
            if kind in _OPERATIONS:
                stack[-value:] = [_OPERATIONS[kind](*stack[-value:])]
            else:
                stack.append(
                    hazard(value, time) if kind == "hazard" else value if kind == "number" else time
                )
        return stack[0]

    def with_error(self, variables: Mapping[str, tuple[Vector, float]]) -> tuple[Vector, Vector]:
        """The values and their relative rounding errors, which show where doubles will not do."""
        stack: list[tuple[Any, Any]] = []
        for kind, value in self.steps:
            if kind in _OPERATIONS:
                operands, errors = zip(*stack[-value:], strict=True)
                result = _OPERATIONS[kind](*operands)
                stack[-value:] = [(result, _error(kind, operands, errors, result) + EPSILON / 2)]
            elif kind == "number":
                stack.append((value, 0.0 if value == round(value) else EPSILON / 2))
            else:
                stack.append(variables[value])
        return stack[0]


class Node(NamedTuple):
    """`operands` are the positions of earlier nodes."""

    kind: str
    value: Any = None
    operands: tuple[int, ...] = ()


class Program:
    """Several expressions in t as one list of operations, in which nothing occurs twice."""

    def __init__(self, expressions: Sequence[Varying]) -> None:
        positions: dict[Node, int] = {}
        self.results = []
        for expression in expressions:
            stack: list[int] = []
            for kind, value in expression.steps:
                node = Node(kind, value)
                if kind in _OPERATIONS:
                    node = Node(kind, operands=tuple(stack[-value:]))
                    del stack[-value:]
                stack.append(positions.setdefault(node, len(positions)))
            self.results.append(stack[0])
        self.nodes = list(positions)

    @staticmethod
    def apply(operation: str, operands: Sequence[Any]) -> Any:
        return _OPERATIONS[operation](*operands)

    def at(self, time: Any, hazard: Callable[[str, Any], Any]) -> list[Any]:
        values: list[Any] = []
        for kind, value, operands in self.nodes:
            if operands:
                values.append(_OPERATIONS[kind](*(values[index] for index in operands)))
            elif kind == "hazard":
                values.append(hazard(value, time))
            else:
                values.append(value if kind == "number" else time)
        return [values[index] for index in self.results]


def _error(operation: str, operands: Sequence[Any], errors: Sequence[Any], result: Any) -> Any:
    first = np.abs(operands[0])
    if operation in ("+", "-"):
        return (first * errors[0] + np.abs(operands[1]) * errors[1]) / np.abs(result)
    if operation == "^":
        return np.abs(operands[1]) * (errors[0] + np.abs(np.log(first)) * errors[1])
    if operation == "exp":
        return first * errors[0]
    if operation in ("ln", "log10"):
        return errors[0] / np.abs(result)
    if operation in ("binomial", "atleast"):
        return (first + 50) * (sum(errors) + EPSILON)
    return sum(errors)
