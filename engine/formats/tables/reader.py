"""A table, as a model. Every word, column and row is either understood or named in the notes."""

import re
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from engine.core import limits
from engine.core.errors import ModelError, listed, quoted
from engine.expressions.names import TIME, key_of, name_fault
from engine.formats import files
from engine.formats.options import Options, UndecidedError
from engine.formats.parts_list import blocks
from engine.formats.parts_list.detection import could_be_parts, parts_in_rows, parts_in_text
from engine.formats.records.table import Table as Records
from engine.formats.tables.captions import read_caption
from engine.formats.tables.grid import Row
from engine.formats.tables.meaning import Meaning
from engine.formats.tables.scales import Scales, as_rate, with_scale
from engine.formats.tables.shapes import find_table
from engine.formats.tables.states import states_of
from engine.formats.tables.sums import Cell
from engine.formats.tables.table import Table, filled, is_unit
from engine.formats.tables.text import table_in
from engine.formats.tables.values import NOTHING, Values
from engine.formats.tables.workbooks import Workbook
from engine.model import edits
from engine.model.document import Model, Parameter, Transition

_IF_PARTS = "If it is a list of parts, give --layout parts."


def read(path: Path, options: Options, notes: list[str]) -> tuple[Model, Options]:
    """Also returns the options as they were decided."""
    text, warnings = files.decode(files.read_bytes(path, limits.IMPORT_BYTES), path.name)
    notes += warnings
    model, decided = read_text(text, path.name, options, notes)
    return replace(model, title=path.stem), decided


def read_workbook(path: Path, options: Options, notes: list[str]) -> tuple[Model, Options]:
    with closing(Workbook(path)) as book:
        model, decided = _from_workbook(book, options, notes)
    return replace(model, title=path.stem), decided


def read_text(text: str, name: str, options: Options, notes: list[str]) -> tuple[Model, Options]:
    if options.sheet:
        notes.append(f"{name} has no sheets, so --sheet has no effect.")
    if found := parts_in_text(text, name, options):
        return _parts(found, options, notes)
    try:
        return _model_of(table_in(text, name, options), name, options, notes)
    except UndecidedError:
        raise
    except ModelError as error:
        if options.layout or not could_be_parts(text, name):
            raise
        raise ModelError(f"{error} {_IF_PARTS}") from None


def _from_workbook(book: Workbook, options: Options, notes: list[str]) -> tuple[Model, Options]:
    """A sheet is passed over only if it holds no numbers: a fault in one that does is reported."""
    for title in [options.sheet] if options.sheet else book.titles:
        sheet, place = book.sheet(title), book.place(title)
        if not options.sheet and not _may_hold_a_table(sheet.rows):
            continue
        others = [other for other in book.every_title if other != title]
        if found := parts_in_rows(sheet.rows, place, options):
            notes += [*sheet.notes, *_on_other_sheets(title, [] if options.sheet else others)]
            return _parts(found, replace(options, sheet=title), notes)
        try:
            table = find_table(sheet.rows, place, options)
        except ModelError as error:
            if isinstance(error, UndecidedError):
                raise
            if not options.layout and could_be_parts(sheet.rows, place):
                error = ModelError(f"{error} {_IF_PARTS}")
            if options.sheet or not others:
                raise error from None
            message = f"{error} To read another sheet, name it with --sheet: {listed(others, 8)}."
            raise UndecidedError(message, "sheet", book.every_title) from None
        notes += _on_other_sheets(title, [] if options.sheet else others)
        notes += sheet.notes
        says_unit = read_caption(title, prose=True)
        titles = [("the sheet's name", title)] if says_unit.per or says_unit.has_scale else []
        model, decided = _model_of(table, place, options, notes, titles)
        return model, replace(decided, sheet=title)
    raise ModelError(f"{book.path.name} is empty: no visible sheet holds a table.")


def _on_other_sheets(title: str, others: list[str]) -> list[str]:
    note = f"The model is read from the sheet {quoted(title)}, and not from {listed(others, 8)}."
    return [f"{note} --sheet overrides that."] if others else []


def _parts(found: Records, options: Options, notes: list[str]) -> tuple[Model, Options]:
    model = blocks.model_of(found, options)
    notes += found.notes
    decided = replace(options, layout="parts", time_unit=model.time_unit)
    return _with_parameters(model, {}, options, notes), decided


def _may_hold_a_table(rows: list[Row]) -> bool:
    wide = [filled(row) for row in rows if len(filled(row)) > 1]
    return len(wide) > 1 and any(len(cells) > 2 or re.search(r"\d", cells[1]) for cells in wide)


def _model_of(
    table: Table,
    name: str,
    options: Options,
    notes: list[str],
    titles: list[tuple[str, str]] | None = None,
) -> tuple[Model, Options]:
    if len(table.names) > limits.STATES:
        raise ModelError(f"{name} has more than the limit of {limits.STATES:,} states.")
    numeric = [
        c for header, cells in table.extras.items() if header.lower() != "status" for c in cells
    ]
    values = Values([*(entry.cell for entry in table.entries), *numeric], options.decimal)
    parameters, remarks = _parameters(table, values, name)
    texts = [(f"row {row.number}", ", ".join(filled(row))) for row in remarks]
    scales = Scales(table, [*(titles or ()), *texts], options, name)
    cells = []
    for source, target, cell, place, own in table.entries:
        caption, where = scales.of(own), f"{name}, {place}"
        never = caption.quantity == "times" and cell.lower() in ("inf", "∞", "never")
        text, value = values.read("" if never else cell, where)
        if (scaled := with_scale(text, caption)) != text:
            text, value = scaled, values.value_of(scaled)
        cells.append(
            Cell(source, target, text, value, place, caption, cell not in NOTHING and not never)
        )
    meaning = Meaning(name, table, cells, scales, options)
    names = list(map(str, table.names))
    arrows = tuple(Transition(names[c.source], names[c.target], c.text) for c in meaning.arrows())
    notes += [*meaning.notes, *scales.notes(meaning.time_unit), *table.notes, *values.notes]
    states = states_of(table, meaning, values, options, notes)
    model = Model(kind=meaning.kind, time_unit=meaning.time_unit, states=states, transitions=arrows)
    decided = replace(
        options,
        kind=meaning.kind,
        sources=meaning.sources,
        layout=table.layout,
        time_unit=meaning.time_unit,
        cells=meaning.values,
    )
    return _with_parameters(model, parameters, options, notes), decided


def _parameters(table: Table, values: Values, name: str) -> tuple[dict[str, str], list[Row]]:
    """The values that "name, value" rows give to names in the cells, and the other outside rows."""
    offered = {}
    for row in table.outside:
        parts = [part.strip() for cell in row.cells for part in cell.split("=") if part.strip()]
        if len(parts) >= 2 and not name_fault(parts[0]):
            offered[key_of(parts[0])] = row, parts[1:]
    cells = [entry.cell for entry in table.entries] + [c for x in table.extras.values() for c in x]
    found: dict[str, str] = {}
    remaining, waiting = list(table.outside), values.names_in(cells) if offered else []
    while waiting:
        if (key := waiting.pop()) in offered and key not in found:
            row, (cell, *more) = offered[key]
            found[key] = values.read(cell, f"{name}, row {row.number}")[0]
            if more and is_unit(more[0]):
                found[key] = _with_unit(found[key], more.pop(0))
            remaining.remove(row)
            if more:
                table.notes.append(f"In row {row.number}, {listed(more)} is not used.")
            waiting += values.names_in([cell])
    return found, remaining


def _with_unit(text: str, unit: str) -> str:
    caption = read_caption(unit)
    scaled = with_scale(text, caption)
    if caption.per or not caption.unit:
        return as_rate(scaled, replace(caption, quantity="rates"), "")
    return f"1/({as_rate(scaled, caption, '')})"


def _with_parameters(
    model: Model, found: dict[str, str], options: Options, notes: list[str]
) -> Model:
    """Names in the cells take their values from --set, or from rows beside the table."""
    given = found | {key_of(name): text for name, text in options.values.items()}
    texts = set(edits.expressions_of(model))
    while missing := [
        key
        for key in edits.names_in(sorted(texts), model.parameter_keys)
        if key not in model.parameter_keys and (key != TIME or key in given)
    ]:
        model = edits.put(model, *(Parameter(key, given.get(key, "")) for key in missing))
        texts.update(given.get(key, "") for key in missing)
    if unset := [parameter.name for parameter in model.parameters if not parameter.value]:
        notes.append(
            f"These names in the cells are parameters, and need values (--set): {listed(unset, 8)}."
        )
    return model
