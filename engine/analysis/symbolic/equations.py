"""The equations of a model, as a student would write them down from the diagram."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress

from engine.analysis.symbolic import like_terms
from engine.analysis.symbolic.lines import Line, Section
from engine.analysis.symbolic.symbols import Symbols
from engine.core.errors import SojournError, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.parser import parse
from engine.expressions.printing import PRODUCT, SUM, Ascii, Latex, Printed, Unicode
from engine.model.document import Model
from engine.model.scope import Scope
from engine.reporting.output import aligned
from engine.templates import recipes
from engine.templates.standard import TAIL

_LARGEST_MATRIX = 12
_SUBSCRIPT = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def _only_names(text: str, keys: frozenset[str]) -> bool:
    return not parse(text, keys).mentions("unit") and "." not in text


class Notation:
    """Writes the pieces of an equation in one notation. Each equation is built in two."""

    def __init__(self, model: Model, style: Ascii, symbols: Symbols | None) -> None:
        self.model, self.style, self.symbols = model, style, symbols
        self._sums: dict[tuple[str, ...], Printed] = {}
        self.latex = isinstance(style, Latex)
        self.names = [state.name for state in model.states]
        self.by_name = all(re.fullmatch("[A-Za-z0-9]{1,6}", name) for name in self.names)
        number = {name: index for index, name in enumerate(self.names)}
        self.rates: dict[tuple[int, int], list[str]] = defaultdict(list)
        for arrow in model.transitions:
            tail = recipes.is_unbounded(model) and arrow.source == TAIL
            arrivals = recipes.in_own_names(model.template, " - lambda") if tail else ""
            self.rates[number[arrow.source], number[arrow.target]].append(arrow.rate + arrivals)

    def pick(self, text: str, latex: str) -> str:
        return latex if self.latex else text

    def expression(self, text: str) -> Printed:
        return parse(text, self.model.parameter_keys).compute(self.style)

    def index(self, letter: str, state: int) -> str:
        if self.by_name:
            return self.pick(
                f"{letter}_{self.names[state]}", rf"{letter}_{{\mathrm{{{self.names[state]}}}}}"
            )
        return self.pick(letter + str(state).translate(_SUBSCRIPT), f"{letter}_{{{state}}}")

    def time_from(self, state: int) -> str:
        return f"E[{self.index('T', state)}]"

    def total(self, parts: Sequence[Printed]) -> Printed:
        total = parts[0] if parts else Printed("0")
        for part in parts[1:]:
            total = self.style.apply("+", [total, part])
        return total

    def times(self, rate: Printed, symbol: str) -> Printed:
        if rate.text in ("0", "1"):
            return Printed(symbol if rate.text == "1" else "0")
        rate = rate._replace(binding=SUM) if not self.latex and "/" in rate.text else rate
        return Printed(self.style.operand(rate, PRODUCT) + self.pick("·", r"\,") + symbol, PRODUCT)

    def rate(self, source: int, target: int) -> Printed:
        if source == target and self.model.discrete and (source, target) not in self.rates:
            return self.simplified(["1", *(f"-({text})" for text in self.leaving(source))])
        if source == target and not self.model.discrete:
            return self.negated(self.exit_rate(source))
        texts = self.rates.get((source, target), [])
        return self.expression(texts[0]) if len(texts) == 1 else self.simplified(texts)

    def simplified(self, texts: Sequence[str]) -> Printed:
        """Their sum. It is multiplied out only where that makes it shorter, as cλ + (1 − c)λ."""
        if (key := tuple(texts)) not in self._sums:
            keys = self.model.parameter_keys
            self._sums[key] = like_terms.total(texts, keys, self.style)
            with suppress(SojournError, ArithmeticError, KeyError):
                if self.symbols and len(texts) > 1 and all(_only_names(t, keys) for t in texts):
                    short = self.symbols.text(self.symbols.of(" + ".join(f"({t})" for t in texts)))
                    if 2 * len(short) <= len(like_terms.total(texts, keys, Ascii()).text):
                        self._sums[key] = self.expression(short)
        return self._sums[key]

    def negated(self, value: Printed) -> Printed:
        return value if value.text == "0" else self.style.apply("negate", [value])

    def targets(self, state: int) -> list[int]:
        return sorted(j for i, j in self.rates if i == state != j)

    def leaving(self, state: int) -> list[str]:
        texts = (text for target in self.targets(state) for text in self.rates[state, target])
        return sorted(
            texts, key=lambda text: bool(re.search("mu|[μµ]", text))
        )  # λ + μ, as is usual

    def exit_rate(self, state: int) -> Printed:
        texts = self.leaving(state)
        return self.expression(texts[0]) if len(texts) == 1 else self.simplified(texts)

    def inflow(self, state: int, argument: str = "") -> list[Printed]:
        sources = sorted(i for i, j in self.rates if j == state != i)
        return [self.times(self.rate(i, state), self.index("P", i) + argument) for i in sources]

    def evolution(self, state: int) -> str:
        symbol = self.index("P", state)
        if self.model.discrete:
            staying = self.times(self.rate(state, state), f"{symbol}(n)")
            terms = ([staying] if staying.text != "0" else []) + self.inflow(state, "(n)")
            return f"{symbol}(n + 1) = {self.total(terms).text}"
        leaving = self.negated(self.times(self.exit_rate(state), f"{symbol}(t)"))
        terms = ([leaving] if leaving.text != "0" else []) + self.inflow(state, "(t)")
        return (
            f"{self.pick(f'd{symbol}/dt', f'{chr(92)}frac{{d{symbol}}}{{dt}}')} = "
            f"{self.total(terms).text}"
        )

    def balance(self, state: int) -> str:
        return (
            f"{self.total(self.inflow(state)).text} = "
            f"{self.times(self.exit_rate(state), self.index('P', state)).text}"
        )

    def first_step(self, state: int) -> str:
        leaving, name = self.exit_rate(state), self.time_from(state)
        if self.model.states[state].status == "down" or leaving.text == "0":
            return f"{name} = " + (
                "0" if self.model.states[state].status == "down" else self.pick("∞", r"\infty")
            )
        terms = [self.style.quotient(Printed("1"), leaving)]
        for target in self.targets(state):
            share = (
                self.style.quotient(self.rate(state, target), leaving)
                if len(self.targets(state)) > 1
                else Printed("1")
            )
            if self.model.states[target].status != "down":
                terms.append(self.times(share, self.time_from(target)))
        return f"{name} = {self.total(terms).text}"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        if self.latex:
            return (
                r"\begin{pmatrix} "
                + r" \\ ".join(r" & \quad ".join(row) for row in rows)
                + r" \end{pmatrix}"
            )
        return "\n" + "\n".join(aligned(rows))

    def generator(self, _state: int) -> str:
        states = range(len(self.names))
        letter = (
            self.pick("P", r"\mathbf{P}") if self.model.discrete else self.pick("Q", r"\mathbf{Q}")
        )
        return f"{letter} = {self.matrix([[self.rate(i, j).text for j in states] for i in states])}"

    def linear_system(self, _state: int) -> str:
        states = range(len(self.names))
        rows = [
            [(self.negated(self.exit_rate(i)) if i == j else self.rate(i, j)).text for i in states]
            for j in states
        ]
        rows[-1] = ["1"] * len(rows)
        unknowns, right = (
            [[self.index("P", i)] for i in states],
            [[str(int(i == states[-1]))] for i in states],
        )
        if self.latex:
            return f"{self.matrix(rows)} {self.matrix(unknowns)} = {self.matrix(right)}"
        return "\n".join(
            aligned(
                [
                    ["│", *row, "│", *x, "│ = │", *b, "│"]
                    for row, x, b in zip(rows, unknowns, right, strict=True)
                ]
            )
        )

    def normalisation(self, _state: int) -> str:
        symbols = [self.index("P", state) for state in range(len(self.names))]
        if len(symbols) > 6:
            symbols[2:-1] = [self.pick("…", r"\cdots")]
        return " + ".join(symbols) + " = 1"

    def formula(self, text: str, longest: int) -> str | None:
        try:
            return self.expression(text).text if len(text) <= longest else None
        except ExpressionError:
            return None

    def number(self, value: float, shown: str) -> str:
        """`shown` is the number as the results give it."""
        if not self.latex:
            return shown
        mantissa, _, power = shown.replace("−", "-").replace(" - ", "-").partition("×10")
        exponent = power.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789"))
        text = mantissa.replace(" ", r"\,") + (rf" \times 10^{{{exponent}}}" if power else "")
        return r"\infty" if value == float("inf") else text


class Equations:
    def __init__(self, model: Model) -> None:
        self.model = model
        try:
            symbols = Symbols(model, Scope(model))
        except SojournError:
            symbols = None
        self.notations = Notation(model, Unicode(), symbols), Notation(model, Latex(), symbols)
        self.states = range(len(model.states))

    def _line(self, method: str, state: int, about: bool = True) -> Line:
        text, latex = (getattr(notation, method)(state) for notation in self.notations)
        return Line(text, latex, self.model.states[state].name if about else None)

    def _each(self, method: str) -> list[Line]:
        return [self._line(method, state) for state in self.states]

    def _matrix(self, method: str) -> list[Line]:
        if len(self.states) > _LARGEST_MATRIX:
            return [
                Line(
                    f"With more than {_LARGEST_MATRIX} states the matrix is too large to be useful."
                )
            ]
        return [self._line(method, 0, about=False)]

    def _first_steps(self) -> list[Line]:
        down = [i for i in self.states if self.model.states[i].status == "down"]
        if len(down) == 1:
            return self._each("first_step")
        zero = Line(
            "E[Tᵢ] = 0 for every down state", r"E[T_i] = 0 \quad \text{for every down state}"
        )
        return [*(self._line("first_step", i) for i in self.states if i not in down), zero]

    def sections(self, constant: bool) -> Iterator[Section]:
        model, unbounded = self.model, recipes.is_unbounded(self.model)
        if not self.notations[0].by_name:
            yield Section(
                "States",
                [
                    Line(f"{i}: {quoted(s.name, 200)} ({s.status})", state=s.name)
                    for i, s in enumerate(model.states)
                ],
            )
        remarks = (
            [Line("These hold within each phase, with that phase's parameters.")]
            if model.phases
            else []
        )
        if unbounded:
            remarks.append(
                Line(
                    f'"{TAIL}" is all the longer queues. In the long run it is left at '
                    "the spare capacity."
                )
            )
        else:
            yield Section(
                "Transition matrix" if model.discrete else "Generator matrix",
                self._matrix("generator"),
            )
            yield Section(
                "Step equations" if model.discrete else "Differential equations",
                remarks + self._each("evolution"),
            )
        if not constant:
            return
        yield Section(
            "Balance equations: rate in = rate out",
            [*remarks, *self._each("balance"), self._line("normalisation", 0, False)],
        )
        yield Section(
            "Matrix form, with the last equation replaced by ΣP = 1", self._matrix("linear_system")
        )
        if any(state.status == "down" for state in model.states):
            rule = Line(
                "E[Tᵢ] = 1/γᵢ + Σ Pᵢⱼ·E[Tⱼ]", r"E[T_i] = \frac{1}{\gamma_i} + \sum_j P_{ij}\,E[T_j]"
            )
            meaning = Line(
                "γ is the total rate out of a state, and P each arrow's share of it. The terms "
                "of down states are 0, and are left out."
            )
            yield Section("First-step equations for MTTF", [rule, meaning, *self._first_steps()])
