"""Finds the table in a sheet: a from/to/rate list, or a matrix."""

from collections.abc import Sequence
from dataclasses import replace

from engine.core.errors import ModelError, quoted
from engine.formats.options import ALL_PARTS, Options, UndecidedError
from engine.formats.tables.grid import Row
from engine.formats.tables.lists import bare_list, headed_list
from engine.formats.tables.matrices import labelled_matrix
from engine.formats.tables.plain_matrices import plain_matrix
from engine.formats.tables.table import HEADER_WITHIN, Table, filled, is_remark
from engine.formats.tables.values import is_number


def find_table(sheet: Sequence[Row], name: str, options: Options) -> Table:
    parts = _stacked_tables(sheet)
    if len(parts) == 1:
        return _one_table(sheet, name, options)
    if options.part == ALL_PARTS and (table := headed_list(_filled(sheet), name, options)):
        return table
    titles = [" ".join(filled(row)) for row in (_filled(part)[0] for part in parts)]
    titled = all(is_remark(_filled(part)[0]) for part in parts) and len(set(titles)) == len(parts)
    index = chosen_part(titles if titled else [""] * len(parts), options.part, name)
    table = _one_table(parts[index], name, replace(options, part=None))
    table.notes.append(f"Only table {index + 1} of {len(parts)} is read.")
    return table


def chosen_part(titles: Sequence[str], wanted: str | None, name: str) -> int:
    """The position of the table that is wanted, by its title or its number."""
    numbers = [str(number) for number in range(1, len(titles) + 1)]
    for choices in (list(titles), numbers):
        if wanted and wanted in choices:
            return choices.index(wanted)
    shown = ", ".join(
        f"{n} ({quoted(t, 30)})" if t else n for n, t in zip(numbers, titles, strict=True)
    )
    raise UndecidedError(
        f"{name} holds several models, one under another: {shown}. Name one with --part.",
        "part",
        titles if all(titles) else numbers,
    )


def _filled(sheet: Sequence[Row]) -> list[Row]:
    return [row for row in sheet if row.cells]


def _one_table(sheet: Sequence[Row], name: str, options: Options) -> Table:
    rows, layout = _filled(sheet), options.layout
    if not rows:
        raise ModelError(f"{name} is empty.")
    table = None if layout == "matrix" else headed_list(rows, name, options)
    if table is None and layout != "list":
        table = _matrix_or_bare_list(rows, name, options)
    table = table or (bare_list(rows, name, options) if layout == "list" else None)
    table = table or plain_matrix(sheet, name)
    if table.layout == "matrix" and (options.part or options.column):
        raise ModelError(f"{name} holds one matrix, so it has no parts or columns to choose from.")
    return table


def _matrix_or_bare_list(rows: Sequence[Row], name: str, options: Options) -> Table | None:
    """In a list, the first row can pass for a header, and the targets then for values."""
    try:
        matrix = labelled_matrix(rows, name)
    except ModelError:
        if (
            options.layout is None
            and _has_two_named_columns(rows)
            and (table := bare_list(rows, name, options))
        ):
            return table
        raise
    if options.layout == "matrix" or (matrix and not _has_two_named_columns(rows)):
        return matrix
    return bare_list(rows, name, options) or matrix


def _has_two_named_columns(rows: Sequence[Row]) -> bool:
    data = [filled(row) for row in rows if not is_remark(row)][1:]
    return bool(data) and all(
        len(cells) >= 3
        and not is_number(cells[-2])
        and not is_number(cells[-3])
        and is_number(cells[-1])
        for cells in data
    )


def _stacked_tables(sheet: Sequence[Row]) -> list[Sequence[Row]]:
    """Cuts the sheet where its header comes again. In a list that may be only a new page."""
    rows = _filled(sheet)
    header = next((row for row in rows[:HEADER_WITHIN] if _is_repeated_header(row, rows)), None)
    if header is None:
        return [sheet]
    starts = []
    for index, row in enumerate(rows):
        if row.cells[1:] == header.cells[1:] and row.number > header.number:
            titled = index > 1 and len(filled(rows[index - 1])) == 1 and is_remark(rows[index - 1])
            starts.append(rows[index - 1 if titled else index].number)
    edges = zip([0, *starts], [*starts, sheet[-1].number + 1], strict=True)
    parts: list[Sequence[Row]] = [
        [row for row in sheet if start <= row.number < end] for start, end in edges
    ]
    keys = [
        {
            (row.cell(0), "" if is_number(row.cell(1)) else row.cell(1))
            for row in _filled(part)
            if any(map(is_number, row.cells[1:]))
        }
        for part in parts
    ]
    return parts if len(set().union(*keys)) < sum(map(len, keys)) else [sheet]


def _is_repeated_header(row: Row, rows: Sequence[Row]) -> bool:
    words = [cell for cell in row.cells[1:] if cell]
    if (
        len(words) < 2
        or (any(map(is_number, words)) and is_number(row.cell(0)))
        or (any(map(is_number, words)) and row.cell(0))
    ):
        return False
    return any(other.cells[1:] == row.cells[1:] and other.number > row.number for other in rows)
