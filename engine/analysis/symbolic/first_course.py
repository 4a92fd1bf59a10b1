"""The working for classes, Pⁿ and P(t), passage times and absorption."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from engine.analysis.symbolic.equations import Equations, Notation
from engine.analysis.symbolic.lines import Line, Section
from engine.core.arrays import Matrix
from engine.core.errors import listed
from engine.measures import number_format
from engine.measures.results import class_in_words
from engine.processes.process import Process
from engine.solvers import structure

_LARGEST = 8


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
        self.process, self.notations = process, equations.notations

    def _line(self, write: Callable[[Notation], str]) -> Line:
        return Line(*map(write, self.notations))

    def _numbers(self, name: tuple[str, str], values: Matrix) -> Line:
        def write(notation: Notation) -> str:
            rows = [[notation.number(x, number_format.number(x, 4)) for x in row] for row in values]
            return f"{notation.pick(*name)} = {notation.matrix(rows)}"

        return self._line(write)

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
                Line(
                    "mⱼⱼ = 1/Pⱼ, in a closed class",
                    r"m_{jj} = 1/P_j \quad \text{in a closed class}",
                ),
            ]
        else:
            rules = [
                Line(
                    "γᵢ·mᵢⱼ = 1 + Σ qᵢₖ·mₖⱼ over k ≠ i, j",
                    r"\gamma_i\,m_{ij} = 1 + \sum_{k \ne i, j} q_{ik}\,m_{kj}",
                ),
                Line(
                    "mⱼⱼ = 1/(γⱼ·Pⱼ), in a closed class",
                    r"m_{jj} = 1/(\gamma_j P_j) \quad \text{in a closed class}",
                ),
            ]
        lead = Line(
            "The mean time from i to j follows from the first step. It is ∞ if j may never be "
            "reached. For a recurrence time, Pⱼ is the state's share within its own closed class."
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
            rows = [[notation.rate(i, j).text for j in columns] for i in passing]
            return f"{notation.pick(letter, _bold(letter))} = {notation.matrix(rows)}"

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
            self._line(partial(block, "T", passing)),
            self._line(partial(block, "R", ends)),
            Line(
                "N holds the mean time in each of them. Its rows sum to the mean times to "
                "absorption."
            ),
            self._numbers(inverse, spent.values[:, :-1]),
            self._numbers(("N·1", r"\mathbf{N}\,\mathbf{1}"), spent.values[:, -1:]),
            Line(
                "N·R, added up by class, is the chance of ending in "
                f"{listed(ending.columns, _LARGEST)}."
            ),
            self._numbers(("B", r"\mathbf{B}"), ending.values),
        ]


def _bold(letter: str) -> str:
    return rf"\mathbf{{{letter}}}"
