"""The working for classes, Pⁿ and P(t), passage times and absorption."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from engine.analysis.symbolic.equations import Equations, Notation
from engine.analysis.symbolic.lines import Line, Section
from engine.core.arrays import Matrix
from engine.core.errors import listed
from engine.expressions.printing import latex_text
from engine.measures import number_format
from engine.measures.results import class_in_words
from engine.processes.process import Process
from engine.solvers import structure

_LARGEST = 8
_DIGITS = 4  # so that eight columns fit

States = Sequence[int]


def sections(process: Process, equations: Equations) -> Iterator[Section]:
    if not process.is_constant or process.size > _LARGEST:
        return
    working = _Working(process, equations)
    yield Section("Communicating classes", list(working.classes()))
    yield Section(
        "Powers of P" if process.discrete else "Transition probabilities P(t)", working.powers()
    )
    yield Section("Mean passage and recurrence times", working.passage())
    if not process.constant_chain().classes.closed.all():
        yield Section("Fundamental matrix and absorption", working.absorption())


class _Working:
    def __init__(self, process: Process, equations: Equations) -> None:
        self.process, self.equations = process, equations

    def _numbers(
        self, name: tuple[str, str], values: Matrix, rows: States = (), columns: States = ()
    ) -> Line:
        """Between all the states, unless others are given."""
        every = range(self.process.size)
        rows, columns = rows or every, columns or every

        def write(notation: Notation) -> str:
            def cell(i: int, j: int) -> str:
                return _number(notation, values[rows.index(i), columns.index(j)])

            return f"{notation.pick(*name)} = {notation.labelled(rows, columns, cell)}"

        return self.equations.line(write)

    def _by_state(
        self, name: tuple[str, str], values: Matrix, rows: States, columns: Sequence[str]
    ) -> Line:
        """Whose columns are not states."""

        def write(notation: Notation) -> str:
            cells = [[_number(notation, value) for value in row] for row in values]
            body = [[notation.label(i), *row] for i, row in zip(rows, cells, strict=True)]
            heading = [notation.pick(c, rf"\text{{{latex_text(c)}}}") for c in columns]
            return f"{notation.pick(*name)} = {notation.table(['', *heading], body)}"

        return self.equations.line(write)

    def classes(self) -> Iterator[Line]:
        yield Line(
            "States communicate if each can be reached from the other. A class that no arrow "
            "leaves is closed."
        )
        found = structure.classes(self.process)
        for entry in found.classes if found else ():
            names = [self.process.names[state] for state in entry.states]
            yield Line(f"{{{', '.join(names)}}}: {class_in_words(entry)}.", state=names[0])

    def powers(self) -> list[Line]:
        if self.process.discrete:
            return [
                Line("Entry i, j of Pⁿ is the chance of being in j, n steps after being in i."),
                Line(
                    "(Pⁿ⁺¹)ᵢⱼ = Σ (Pⁿ)ᵢₖ·Pₖⱼ",
                    r"(\mathbf{P}^{n+1})_{ij} = \sum_k (\mathbf{P}^n)_{ik}\,P_{kj}",
                ),
                self._numbers(
                    ("P²", r"\mathbf{P}^2"), structure.transition_matrix(self.process, 2).values
                ),
                self._numbers(
                    ("P⁴", r"\mathbf{P}^4"), structure.transition_matrix(self.process, 4).values
                ),
            ]
        return [
            Line("Entry i, j of P(t) is the chance of being in j, a time t after being in i."),
            Line(
                "P(t) = exp(Qt) = Σ (Qt)ᵏ/k!",
                r"\mathbf{P}(t) = e^{\mathbf{Q}t} = \sum_k \frac{(\mathbf{Q}t)^k}{k!}",
            ),
            self._numbers(
                ("P(1)", r"\mathbf{P}(1)"), structure.transition_matrix(self.process, 1).values
            ),
        ]

    def passage(self) -> list[Line]:
        if self.process.discrete:
            rules = [
                Line(
                    "mᵢⱼ = 1 + Σ Pᵢₖ·mₖⱼ over k ≠ j", r"m_{ij} = 1 + \sum_{k \ne j} P_{ik}\,m_{kj}"
                ),
                self.equations.filled(
                    "mⱼⱼ = 1/${P}ⱼ, in a closed class",
                    r"m_{jj} = 1/${P}_j \quad \text{in a closed class}",
                ),
            ]
        else:
            rules = [
                Line(
                    "γᵢ·mᵢⱼ = 1 + Σ qᵢₖ·mₖⱼ over k ≠ i, j",
                    r"\gamma_i\,m_{ij} = 1 + \sum_{k \ne i, j} q_{ik}\,m_{kj}",
                ),
                self.equations.filled(
                    "mⱼⱼ = 1/(γⱼ·${P}ⱼ), in a closed class",
                    r"m_{jj} = 1/(\gamma_j ${P}_j) \quad \text{in a closed class}",
                ),
            ]
        lead = Line(
            "The mean time from i to j follows from the first step. It is ∞ if j may never be "
            f"reached. For a recurrence time, {self.equations.letter}ⱼ is the state's share "
            "within its own closed class."
        )
        return [
            lead,
            *rules,
            self._numbers(("M", r"\mathbf{M}"), structure.passage_matrix(self.process).values),
        ]

    def absorption(self) -> list[Line]:
        closed = self.process.constant_chain().classes.closed
        passing, ends = np.flatnonzero(~closed).tolist(), np.flatnonzero(closed).tolist()
        spent, ending = (
            structure.fundamental_matrix(self.process),
            structure.absorption_matrix(self.process),
        )

        def block(letter: str, columns: list[int], notation: Notation) -> str:
            matrix = notation.labelled(passing, columns, lambda i, j: notation.rate(i, j).text)
            return f"{notation.pick(letter, _bold(letter))} = {matrix}"

        inverse = (
            ("N = (I − T)⁻¹", r"\mathbf{N} = (\mathbf{I} - \mathbf{T})^{-1}")
            if self.process.discrete
            else ("N = (−T)⁻¹", r"\mathbf{N} = (-\mathbf{T})^{-1}")
        )
        return [
            Line(
                f"T holds the moves among the transient states, {listed(spent.rows, _LARGEST)}. R "
                "holds those out of them."
            ),
            self.equations.line(partial(block, "T", passing)),
            self.equations.line(partial(block, "R", ends)),
            Line(
                "N holds the mean time in each of them. Its rows sum to the mean times to "
                "absorption."
            ),
            self._numbers(inverse, spent.values[:, :-1], passing, passing),
            self._by_state(
                ("N·1", r"\mathbf{N}\,\mathbf{1}"), spent.values[:, -1:], passing, ["mean time"]
            ),
            Line(
                "N·R, added up by class, is the chance of ending in "
                f"{listed(ending.columns, _LARGEST)}."
            ),
            self._by_state(("B", r"\mathbf{B}"), ending.values, passing, ending.columns),
        ]


def _number(notation: Notation, value: float) -> str:
    return notation.number(value, number_format.number(value, _DIGITS))


def _bold(letter: str) -> str:
    return rf"\mathbf{{{letter}}}"
