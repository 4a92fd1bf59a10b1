"""A(t) or R(t) from its Laplace transform, where the poles are roots of linear or quadratic
factors.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx

from engine.analysis.symbolic.algebra import SymbolicChain
from engine.analysis.symbolic.ratio import Ratio, TooLargeError, coefficients
from engine.analysis.symbolic.symbols import LAPLACE, Symbols
from engine.core.errors import NoAnswerError

_LARGEST_CLASS = 8


class OverTime(NamedTuple):
    """`short` uses the names of `roots`, which `full` has written out."""

    full: str
    short: str
    roots: list[tuple[str, str]]


def over_time(
    chain: SymbolicChain, symbols: Symbols, discrete: bool, letter: str = "s"
) -> OverTime:
    """The probability of being up at time t. Its roots are named by `letter`."""
    states = [
        s
        for s in chain.reachable
        if chain.up[s] or any(chain.up[j] for j in nx.descendants(chain.graph, s))
    ]
    if max(map(len, nx.strongly_connected_components(chain.graph))) > _LARGEST_CLASS:
        raise TooLargeError
    times = chain.occupancy(states, dict(enumerate(chain.initial)), symbols.variable(LAPLACE))
    transform = sum((time for state, time in times.items() if chain.up[state]), chain.zero)
    factors = [(f, power) for f, power in transform.bottom.factor()[1] if f.degrees()[LAPLACE] > 0]
    top, writer = coefficients(transform.top, LAPLACE), _Writer(symbols, discrete, letter)
    for factor, power in sorted(
        factors, key=lambda entry: (entry[0].degrees()[LAPLACE], len(entry[0]))
    ):
        pole, rest = (
            coefficients(factor, LAPLACE),
            coefficients(transform.bottom / factor**power, LAPLACE),
        )
        rest = [value * pole[-1] ** int(power) for value in rest]
        if len(pole) == 2:
            writer.real_pole(top, rest, -pole[0] / pole[1], int(power))
        elif len(pole) == 3 and power == 1:
            writer.pair(top, rest, pole[1] / pole[2], pole[0] / pole[2])
        else:
            raise NoAnswerError("its eigenvalues are roots of a polynomial of degree 3 or more")
    return OverTime(_joined(writer.full), _joined(writer.short), writer.roots)


def _joined(terms: Sequence[str]) -> str:
    return " + ".join(terms).replace("+ -", "- ") or "0"


def _taylor(polynomial: Sequence[Ratio], centre: Ratio, count: int) -> Iterator[Ratio]:
    for order in range(count):
        total = centre.like(0)
        for power in range(len(polynomial) - 1, order - 1, -1):
            total = total * centre + polynomial[power] * math.comb(power, order)
        yield total


def _modulo(polynomial: Sequence[Ratio], b: Ratio, c: Ratio) -> tuple[Ratio, Ratio]:
    """As u·s + v, where s² + b·s + c = 0."""
    u = v = b.like(0)
    for coefficient in reversed(polynomial):
        u, v = v - u * b, coefficient - u * c
    return u, v


class _Writer:
    def __init__(self, symbols: Symbols, discrete: bool, letter: str) -> None:
        self.symbols, self.discrete, self.letter = symbols, discrete, letter
        self.full: list[str] = []
        self.short: list[str] = []
        self.roots: list[tuple[str, str]] = []

    def _factor(self, ratio: Ratio) -> str:
        text = self.symbols.text(ratio)
        return f"({text})" if _is_sum(text) else text

    def real_pole(
        self, top: Sequence[Ratio], rest: Sequence[Ratio], root: Ratio, power: int
    ) -> None:
        above, below = list(_taylor(top, root, power)), list(_taylor(rest, root, power))
        series: list[Ratio] = []
        for order in range(power):
            earlier = sum((series[j] * below[order - j] for j in range(order)), root.like(0))
            series.append((above[order] - earlier) / below[0])
        for order, weight in enumerate(reversed(series)):
            if weight:
                term = "*".join(self._mode(weight, root, order)).removeprefix("1*")
                self.full.append("-" + term[3:] if term.startswith("-1*") else term)
                self.short.append(self.full[-1])

    def _mode(self, weight: Ratio, root: Ratio, order: int) -> Iterator[str]:
        if not self.discrete:
            yield self._factor(weight / math.factorial(order))
            yield from ([f"t**{order}" if order > 1 else "t"] if order > 0 else [])
            yield from ([f"exp(-{self._factor(-root)}*t)".replace("-1*t", "-t")] if root else [])
            return
        yield self._factor(weight)
        yield from ([f"binomial(t, {order})" if order > 1 else "t"] if order > 0 else [])
        if not root + 1 and order:
            raise NoAnswerError("it has a separate value for each of the first few steps")
        yield from (
            [f"({self.symbols.text(root + 1)})**" + (f"(t - {order})" if order else "t")]
            if root
            else []
        )

    def pair(self, top: Sequence[Ratio], rest: Sequence[Ratio], b: Ratio, c: Ratio) -> None:
        """(α·s + β)/(s² + b·s + c) gives a term for each of the two roots."""
        discriminant = b * b - c * 4
        if self.symbols.is_negative(discriminant):
            raise NoAnswerError("its eigenvalues are complex, so it oscillates")
        (p, q), (u, v) = _modulo(top, b, c), _modulo(rest, b, c)
        norm = v * v - u * v * b + u * u * c
        alpha, beta = (p * v - q * u) / norm, (q * v - q * u * b + p * u * c) / norm
        first = len(self.roots) + 1
        names = [f"{self.letter}_{first}", f"{self.letter}_{first + 1}"]
        if set(names) & self.symbols.scope.keys:
            names = [f"root_{first}", f"root_{first + 1}"]
        gap = f"sqrt({self.symbols.text(discriminant)})"
        values = [f"(-{self._factor(b)} {sign} {gap})/2" for sign in "+-"]
        self.roots += zip(names, values, strict=True)
        for terms, roots, below in (
            (self.short, names, "({} - {})".format(*names)),
            (self.full, [f"({v})" for v in values], gap),
        ):
            for sign, root in zip(("", "-"), roots, strict=True):
                parts = ([f"{self._factor(alpha)}*{root}".removeprefix("1*")] if alpha else []) + (
                    [self.symbols.text(beta)] if beta else []
                )
                growth = f"(1 + {root})**t" if self.discrete else f"exp({root}*t)"
                terms.append(f"{sign}({_joined(parts)})/{below}*{growth}")


def _is_sum(text: str) -> bool:
    depth = 0
    for index, letter in enumerate(text):
        depth += (letter == "(") - (letter == ")")
        if not depth and text[index : index + 3] in (" + ", " - "):
            return True
    return False
