"""A long-run reward as a table: each state's share of time, times what it earns."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from engine.analysis.symbolic.equations import Equations, Notation, as_number
from engine.analysis.symbolic.lines import Line, Section
from engine.expressions.printing import latex_text
from engine.measures.results import SteadyState
from engine.model.evaluation import Evaluation


class _Row(NamedTuple):
    states: tuple[int, ...]  # one state, or the ends of an arrow
    weight: float
    reward: float


def sections(
    equations: Equations, evaluation: Evaluation, steady: SteadyState
) -> Iterator[Section]:
    for name, total in steady.rewards.items():
        rows = list(_rows(evaluation, steady, name))
        rule = "Multiply each state's probability by its reward, and add."
        if any(len(row.states) > 1 for row in rows):
            rule += " An arrow earns each time it is taken, so its row has its flow."
        table = equations.line(partial(_table, rows, total))
        yield Section(f"Long-run reward: {name}", [Line(rule), table])


def _rows(evaluation: Evaluation, steady: SteadyState, name: str) -> Iterator[_Row]:
    model, shares = evaluation.model, steady.probabilities
    number = {state.name: index for index, state in enumerate(model.states)}
    for index, state in enumerate(model.states):
        yield _Row((index,), shares[index], evaluation.rewards.get(state.id, {}).get(name, 0))
    for arrow in model.transitions:
        if reward := evaluation.rewards.get(arrow.id, {}).get(name):
            source, target = number[arrow.source], number[arrow.target]
            yield _Row((source, target), shares[source] * float(evaluation.rates[arrow.id]), reward)


def _table(rows: list[_Row], total: float, notation: Notation) -> str:
    def word(text: str) -> str:
        return notation.pick(text, rf"\text{{{latex_text(text)}}}")

    def numbers(*values: float) -> list[str]:
        return [as_number(value)(notation) for value in values]

    body = [
        [
            notation.pick(" → ", r" \to ").join(map(notation.label, row.states)),
            *numbers(row.weight, row.reward, row.weight * row.reward),
        ]
        for row in rows
    ]
    heading = [word("state"), notation.letter, word("reward"), word("product")]
    return notation.table(heading, [*body, [word("sum"), "", "", *numbers(total)]]).lstrip("\n")
