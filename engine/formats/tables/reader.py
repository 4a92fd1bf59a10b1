"""A table, as a model."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from engine import limits
from engine.errors import ModelError, listed, quoted
from engine.expressions.names import key_of, name_fault
from engine.expressions.units import TIME_UNITS, unit_named
from engine.formats import files
from engine.formats.options import Options
from engine.formats.tables import grid
from engine.formats.tables.grid import Row
from engine.formats.tables.meaning import Cell, Meaning
from engine.formats.tables.shapes import find_table
from engine.formats.tables.table import Table
from engine.formats.tables.values import Values
from engine.model import edits
from engine.model.document import STATUSES, Model, Parameter, State, Status, Transition

ENDINGS = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm")

_SOUNDS_DOWN = re.compile(
    r"(?i)((system|all|both)[ _-]?)?(down|failed|failure|fail|outage|dead|broken|unavailable)"
)
_STATUS_WORDS: dict[str, Status] = {
    **{s: s for s in STATUSES},
    "": "up",
    "working": "up",
    "failed": "down",
}


def read(path: Path, options: Options, notes: list[str]) -> tuple[Model, Options]:
    """Also returns the options as they were decided."""
    if not path.suffix.lower().startswith(".xls"):
        text, warnings = files.decode(files.read_bytes(path, limits.IMPORT_BYTES), path.name)
        notes += warnings
        model, decided = read_text(text, path.name, options, notes)
        return replace(model, title=path.stem), decided
    failure = None
    for index, (sheet, rows) in enumerate(grid.sheets_of(path, options.sheet)):
        found: list[str] = [
            f"The model is read from the sheet {quoted(sheet)}. --sheet overrides that."
        ] * (index > 0)
        place = f"{path.name}, sheet {quoted(sheet)}"
        try:
            table = find_table(rows, place, options.layout)
        except ModelError as error:
            failure = failure or (error if any(row.cells for row in rows) else None)
            continue
        model, decided = _model_of(table, place, options, found)
        notes += found
        return replace(model, title=path.stem), replace(decided, sheet=sheet)
    raise failure or ModelError(f"{path.name} is empty.")


def read_text(text: str, name: str, options: Options, notes: list[str]) -> tuple[Model, Options]:
    rows = grid.from_text(text.replace("\r\n", "\n").replace("\r", "\n"), name)
    return _model_of(find_table(rows, name, options.layout), name, options, notes)


def _model_of(table: Table, name: str, options: Options, notes: list[str]) -> tuple[Model, Options]:
    if len(table.names) > limits.STATES:
        raise ModelError(f"{name} has more than the limit of {limits.STATES:,} states.")
    notes += table.notes[:10]
    unit = options.time_unit or _stated_unit(table.caption) or "h"
    numeric = [
        cell
        for header, cells in table.extras.items()
        if header.lower() != "status"
        for cell in cells
    ]
    values = Values([*(entry.cell for entry in table.entries), *numeric], options.decimal, unit)
    cells = [
        Cell(e.source, e.target, *values.read(e.cell, f"{name}, {e.place}"), e.place)
        for e in table.entries
    ]
    meaning = Meaning(name, table, cells, options, notes)
    arrows = tuple(
        Transition(table.names[cell.source], table.names[cell.target], cell.text)
        for cell in meaning.arrows()
    )
    states = _states(table, values, name)
    if not (
        options.down or options.up or any(header.lower() == "status" for header in table.extras)
    ):
        states = _guess_down(states, notes)
    model = Model(kind=meaning.kind, time_unit=unit, states=states, transitions=arrows)
    decided = replace(
        options, kind=meaning.kind, sources=meaning.sources, layout=table.layout, time_unit=unit
    )
    return _with_parameters(model, name, table.outside, values, options, notes), decided


def _stated_unit(caption: str) -> str | None:
    stated = re.search(r"(?i)(?:\bper\b|/|step of 1)\s*(?!step)([a-z]+)", caption)
    unit = unit_named(stated[1].lower()) if stated else None
    if unit is not None and unit not in TIME_UNITS:
        raise ModelError(
            f"The header {quoted(caption)} names a unit that a model cannot have. Put the unit in "
            "the cells."
        )
    return unit


def _states(table: Table, values: Values, name: str) -> tuple[State, ...]:
    states = []
    for index, label in enumerate(table.names):
        place, state = f"{name}, {table.places[index]}", State(label)
        for header, cells in table.extras.items():
            if header.lower() == "status":
                if cells[index].lower() not in _STATUS_WORDS:
                    raise ModelError(
                        f"{place}: the status is {quoted(cells[index])}, and must be up, degraded "
                        "or down."
                    )
                state = replace(state, status=_STATUS_WORDS[cells[index].lower()])
            elif (
                text := values.read(cells[index], place)[0]
            ) != "0" and header.lower() == "initial":
                state = replace(state, initial=text)
            elif header.lower() != "initial":
                state = replace(state, rewards={**state.rewards, header.partition(": ")[2]: text})
        states.append(state)
    return tuple(states)


def _guess_down(states: tuple[State, ...], notes: list[str]) -> tuple[State, ...]:
    down = [state.name for state in states if _SOUNDS_DOWN.fullmatch(state.name)]
    if down:
        notes.append(f"Taken as down, by name: {listed(down)}. --down overrides that.")
    return tuple(replace(state, status="down") if state.name in down else state for state in states)


def _with_parameters(
    model: Model,
    place: str,
    outside: Sequence[Row],
    values: Values,
    options: Options,
    notes: list[str],
) -> Model:
    """Names in the cells take their values from --set, or from "name, value" rows beside
    the table.
    """
    given = {}
    for row in outside:
        parts = [part.strip() for cell in row.cells for part in cell.split("=") if part.strip()]
        if len(parts) >= 2 and not name_fault(parts[0]):
            given[key_of(parts[0])] = row, parts[1]
    chosen = {key_of(name): text for name, text in options.values.items()}
    texts, used = set(edits.expressions_of(model)), set()
    while missing := [
        k
        for k in edits.names_in(sorted(texts), model.parameter_keys)
        if k not in model.parameter_keys and k != "t"
    ]:
        for key in missing:
            text = chosen.get(key, "")
            if key in given:
                used.add(given[key][0].number)
                text = text or values.read(given[key][1], f"{place}, row {given[key][0].number}")[0]
            model = edits.put(model, Parameter(key, text))
            texts.add(text)
    if unset := [parameter.name for parameter in model.parameters if not parameter.value]:
        notes.append(
            f"These names in the cells are parameters, and need values (--set): {listed(unset, 8)}."
        )
    if left := [
        str(row.number)
        for row in outside
        if row.number not in used and sum(map(bool, row.cells)) > 1
    ]:
        notes.append(f"Rows outside the table are left out: {', '.join(left[:10])}.")
    return model
