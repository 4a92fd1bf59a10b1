"""What one sheet takes from others: its blocks' sheets, and measures such as mttf(Power)."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from engine.core.errors import NoAnswerError, Problem, SojournError
from engine.expressions.explicit_units import unit_word
from engine.expressions.lexer import ExpressionError, tokens
from engine.expressions.names import SHEET_MEASURES, SHEET_REFERENCE, key_of, sheet_reference
from engine.model import edits, sheets
from engine.model.document import Block, Model, Phase
from engine.model.uses import Use, rewritten
from engine.templates import recipes

# Gives the process of a sheet, with some parameters changed, and a key that is equal for equal
# ones.
SheetSolver = Callable[[str, Mapping[str, str]], tuple["Process", Hashable]]

if TYPE_CHECKING:
    from engine.processes.process import Process


def has_references(model: Model) -> bool:
    return any(
        SHEET_REFERENCE.search(text) for text in edits.expressions_of(replace(model, sheets=()))
    )


def reduced(model: Model) -> Model:
    """With only the parameters and sheets that this sheet's process depends on."""
    keys, values = model.parameter_keys, {p.key: p for p in model.parameters}
    others = {sheets.label(sheet): sheet for sheet in model.sheets}

    def plain(sheet: Model) -> Model:
        return replace(sheet, studies=(), analyses=(), mission_time="", rated_at="", notices=())

    def needs(sheet: Model) -> Iterator[str]:
        own = replace(plain(sheet), sheets=(), parameters=())
        yield from edits.names_in(edits.expressions_of(own), keys)
        changing: list[Phase | Block] = [*sheet.phases, *sheet.blocks]
        yield from (key_of(name) for item in changing for name in item.parameters)
        yield from recipes.settings_in_file(own)
        yield from (f"mttf({block.sheet})" for block in sheet.blocks if block.sheet)

    seen: set[str] = set()
    used: dict[str, Model] = {}
    waiting = list(needs(model))
    while waiting:
        if (key := waiting.pop()) not in seen:
            seen.add(key)
            if parameter := values.get(key):
                spread = parameter.duration.spread if parameter.duration else ""
                waiting += edits.names_in([parameter.value, spread], keys)
            elif (reference := sheet_reference(key)) and reference[1] in others:
                used[reference[1]] = plain(others[reference[1]])
                waiting += needs(used[reference[1]])
    parameters = tuple(replace(p, uncertainty=None) for p in model.parameters if p.key in seen)
    return replace(plain(model), parameters=parameters, sheets=tuple(used.values()))


def resolved(model: Model, solver: SheetSolver, problems: list[Problem]) -> Model:
    """With each measure of another sheet written in as its number."""
    keys = model.parameter_keys

    def rewrite(use: Use) -> str:
        text = use.text
        try:
            found = tokens(text, keys) if SHEET_REFERENCE.search(text) else []
        except ExpressionError:
            return text
        for token in reversed(found):
            if token.kind == "name" and (reference := sheet_reference(token.value)):
                try:
                    number = _measured(*reference, solver)
                except SojournError as error:
                    place = getattr(use.owner, "place", "An expression")
                    problems.append(
                        Problem(
                            f"{place}: {token.value}: {error}", use.owner.id if use.owner else None
                        )
                    )
                    number = "1"
                word = unit_word(model.time_unit, keys)
                unit = {1: f" {word}", -1: f"/{word}", 0: ""}[SHEET_MEASURES[reference[0]]]
                text = f"{text[: token.start]}({number}{unit}){text[token.end :]}"
        return text

    return replace(rewritten(replace(model, sheets=()), rewrite), sheets=model.sheets)


def _measured(measure: str, sheet: str, solver: SheetSolver) -> str:
    process, _ = solver(sheet, {})
    value = process.mttf().value if measure == "mttf" else getattr(process.steady_state(), measure)
    if value is None or not math.isfinite(value):
        raise NoAnswerError(
            "it is infinite." if value == math.inf else "that sheet has no such value."
        )
    if measure == "availability" and value > 0.5:  # so that 1 - availability keeps its digits
        return f"1 - {process.steady_state().unavailability!r}"
    return repr(float(value))
