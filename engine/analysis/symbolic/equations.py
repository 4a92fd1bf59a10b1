"""The equations of a model, as a student would write them down from the diagram."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from string import Template

from engine.analysis.symbolic import like_terms
from engine.analysis.symbolic.lines import Line, Section
from engine.analysis.symbolic.symbols import Symbols
from engine.core.errors import SojournError, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.parser import parse
from engine.expressions.printing import PRODUCT, SUM, Ascii, Latex, Printed, Unicode
from engine.measures import number_format
from engine.model.document import Model
from engine.model.scope import Scope
from engine.reporting.output import aligned
from engine.templates import recipes
from engine.templates.standard import TAIL

_LARGEST_MATRIX = 12
_SUBSCRIPT = str.maketrans("0123456789+", "₀₁₂₃₄₅₆₇₈₉₊")

Cell = Callable[[int, int], str]
Writer = Callable[["Notation"], str]


def as_number(value: float) -> Writer:
    return lambda notation: notation.number(value, number_format.number(value))


def as_expression(text: str, binding: int = SUM) -> Writer:
    """In brackets, unless it binds at least so tightly."""
    return lambda notation: notation.style.operand(notation.expression(text), binding)


def as_time(value: float) -> Writer:
    def write(notation: Notation) -> str:
        unit = notation.model.time_unit
        return as_number(value)(notation) + notation.pick(f" {unit}", rf"\,\mathrm{{{unit}}}")

    return write


def _only_names(text: str, keys: frozenset[str]) -> bool:
    return not parse(text, keys).mentions("unit") and "." not in text


class Notation:
    """Writes the pieces of an equation in one notation. Each equation is built in two."""

    def __init__(self, model: Model, style: Ascii, symbols: Symbols | None, pi: bool) -> None:
        self.model, self.style, self.symbols = model, style, symbols
        self._sums: dict[tuple[str, ...], Printed] = {}
        self.latex = isinstance(style, Latex)
        self.letter = self.pick("π", r"\pi") if pi else "P"  # of a long-run probability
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
        is_tail = recipes.is_unbounded(self.model) and self.names[state] == TAIL
        number = f"{state}+" if is_tail else str(state)
        return self.pick(letter + number.translate(_SUBSCRIPT), f"{letter}_{{{number}}}")

    def share(self, state: int) -> str:
        """Its long-run probability."""
        return self.index(self.letter, state)

    def at(self, state: int, time: str) -> str:
        return f"{self.index('P', state)}({time})"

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

    def inflow(self, state: int, time: str = "") -> list[Printed]:
        """With no time, in the long run."""
        sources = sorted(i for i, j in self.rates if j == state != i)
        return [
            self.times(self.rate(i, state), self.at(i, time) if time else self.share(i))
            for i in sources
        ]

    def evolution(self, state: int) -> str:
        symbol = self.index("P", state)
        if self.model.discrete:
            staying = self.times(self.rate(state, state), f"{symbol}(n)")
            terms = ([staying] if staying.text != "0" else []) + self.inflow(state, "n")
            return f"{symbol}(n + 1) = {self.total(terms).text}"
        leaving = self.negated(self.times(self.exit_rate(state), f"{symbol}(t)"))
        terms = ([leaving] if leaving.text != "0" else []) + self.inflow(state, "t")
        return (
            f"{self.pick(f'd{symbol}/dt', f'{chr(92)}frac{{d{symbol}}}{{dt}}')} = "
            f"{self.total(terms).text}"
        )

    def balance(self, state: int) -> str:
        share, arriving = self.share(state), self.inflow(state)
        if not self.model.discrete:
            return f"{self.total(arriving).text} = {self.times(self.exit_rate(state), share).text}"
        staying = self.times(self.rate(state, state), share)
        terms = arriving if staying.text == "0" else [staying, *arriving]
        return f"{self.total(terms).text} = {share}"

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

    def label(self, state: int) -> str:
        name = self.names[state] if self.by_name else str(state)
        return self.pick(name, rf"\mathrm{{{name}}}")

    def table(self, heading: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
        """The first column labels the rows."""
        if not self.latex:
            return "\n" + "\n".join(aligned([heading, *rows]))
        body = r" \\ ".join(" & ".join(row) for row in rows)
        columns = "c|" + "c" * (len(heading) - 1)
        return rf"\begin{{array}}{{{columns}}} {' & '.join(heading)} \\ \hline {body} \end{{array}}"

    def labelled(self, rows: Sequence[int], columns: Sequence[int], cell: Cell) -> str:
        """A matrix between states."""
        body = [[self.label(i), *(cell(i, j) for j in columns)] for i in rows]
        return self.table(["", *map(self.label, columns)], body)

    def generator(self, _state: int) -> str:
        states = range(len(self.names))
        letter = (
            self.pick("P", r"\mathbf{P}") if self.model.discrete else self.pick("Q", r"\mathbf{Q}")
        )
        return f"{letter} = {self.labelled(states, states, lambda i, j: self.rate(i, j).text)}"

    def linear_system(self, _state: int) -> str:
        states = range(len(self.names))
        rows = [
            [(self.negated(self.exit_rate(i)) if i == j else self.rate(i, j)).text for i in states]
            for j in states
        ]
        rows[-1] = ["1"] * len(rows)
        unknowns, right = (
            [[self.share(i)] for i in states],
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
        symbols = [self.share(state) for state in range(len(self.names))]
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
    def __init__(self, model: Model, pi: bool) -> None:
        self.model, self.letter = model, "π" if pi else "P"
        try:
            symbols = Symbols(model, Scope(model))
        except SojournError:
            symbols = None
        self.notations = [Notation(model, style, symbols, pi) for style in (Unicode(), Latex())]
        self.states = range(len(model.states))

    def line(self, write: Writer, state: int | None = None) -> Line:
        text, latex = map(write, self.notations)
        return Line(text, latex, None if state is None else self.model.states[state].name)

    def filled(self, text: str, latex: str, **parts: Writer) -> Line:
        """From a pattern for each notation, in which $name stands for one of the parts."""

        def write(notation: Notation) -> str:
            written = {name: part(notation) for name, part in parts.items()}
            return Template(notation.pick(text, latex)).substitute(written, P=notation.letter)

        return self.line(write)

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
                    f'"{TAIL}" is all the longer queues together. A stay among them is a busy '
                    "period, so in the long run they are left at the spare capacity."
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
        letter, rule = self.letter, "rate in = rate out"
        if model.discrete:
            rule = "πP = π" if letter == "π" else "a step changes nothing"
        yield Section(
            f"Balance equations: {rule}",
            [*remarks, *self._each("balance"), self._line("normalisation", 0, False)],
        )
        yield Section(
            f"Matrix form, with the last equation replaced by Σ{letter} = 1",
            self._matrix("linear_system"),
        )
        if any(state.status == "down" for state in model.states):
            first_step = Line(
                "E[Tᵢ] = 1/γᵢ + Σ Pᵢⱼ·E[Tⱼ]", r"E[T_i] = \frac{1}{\gamma_i} + \sum_j P_{ij}\,E[T_j]"
            )
            meaning = Line(
                "γ is the total rate out of a state, and P each arrow's share of it. The terms "
                "of down states are 0, and are left out."
            )
            yield Section(
                "First-step equations for MTTF", [first_step, meaning, *self._first_steps()]
            )
