"""Finds a square matrix that has labels on one side, or none.

Nothing is padded to make it square.
"""

from collections.abc import Sequence

from engine.core.errors import ModelError, listed
from engine.formats.tables import labels
from engine.formats.tables.grid import Row
from engine.formats.tables.matrices import too_many_cells
from engine.formats.tables.table import Entry, Table, counts_up, filled, first_filled, is_remark
from engine.formats.tables.values import NOTHING, is_number


def square_table(
    rows: Sequence[Row], first: int, name: str, names: Sequence[str] = (), label: int | None = None
) -> Table:
    """The values start in column `first`, and `label` is the column of the names, if any."""
    size = len(rows)
    names = list(map(str, names)) or [f"S{index}" for index in range(size)]
    table = Table("matrix", list(names), [], [])
    for source, row in enumerate(rows):
        if row.written < first + size:
            raise ModelError(
                f"{name}, row {row.number}: it has {max(row.written - first, 0)} values, and a "
                f"square matrix of {size} rows needs {size}. Write 0 where there is no arrow."
            )
        for column in range(first + size, len(row.cells)):
            if row.cells[column] and column != label:
                raise too_many_cells(name, row, column)
        table.places.append(f'row {row.number} ("{names[source]}")')
        table.entries += [
            Entry(source, target, cell, f"row {row.number}, column {first + target + 1}")
            for target in range(size)
            if (cell := row.cell(first + target)) not in NOTHING
            and (cell != "0" or source == target)
        ]
    return table


def _are_names(cells: Sequence[str]) -> bool:
    return len(set(cells)) == len(cells) and all(
        cell not in NOTHING and not is_number(cell) and cell[0] not in "-−" for cell in cells
    )


def _data_rows(sheet: Sequence[Row]) -> list[Row]:
    """Without the titles above, and the remarks and parameters below."""
    rows = [row for row in sheet if row.cells]
    width = max((len(row.cells) for row in rows if any(map(is_number, row.cells))), default=0)

    def is_aside(row: Row) -> bool:
        if is_remark(row):
            return " " in filled(row)[0] or len(filled(row)) > 1 or row is rows[0] or width < 2
        return "=" in filled(row)[0] or filled(row)[0].endswith(":")

    return [row for row in rows if not is_aside(row)]


def plain_matrix(sheet: Sequence[Row], name: str) -> Table:
    data = _data_rows(sheet)
    if not data:
        raise ModelError(f"{name} holds neither a square matrix nor a from/to/rate list.")
    table = _with_labels(data, name) or _unlabelled(sheet, data, name)
    table.outside = [row for row in sheet if row.cells and row not in data]
    return table


def _with_labels(data: list[Row], name: str) -> Table | None:
    left, width = min(map(first_filled, data)), max(len(row.cells) for row in data)
    top, side = data[0].cells[left:], [row.cell(left) for row in data]
    if len(data) > 2 and len(top) > 2 and _are_names(side[1:]) and _are_names(top[1:]):
        across, down = top[1:], side[1:]
        found = labels.matched(down, across)
        odd = [label for label, at in zip(down, found, strict=True) if at is None]
        odd += [label for at, label in enumerate(across) if at not in found]
        if odd and top[0] not in down:
            raise ModelError(
                f"{name}: rows and columns must name the same states, and these are on one side "
                f"only: {listed(odd)}."
            )
    if (_are_names(top) or counts_up(top)) and len(top) == len(data) - 1 > 1:
        table = square_table(data[1:], left, name, labels.without_prefix(top, "to") or top)
        table.header = data[0]
        return table
    if _are_names(top) and len(top) > len(data) - 1 and not _are_names(side):
        raise ModelError(
            f"{name} has {len(top)} named columns and {len(data) - 1} rows with no names. Name the "
            "rows too, so that it is clear which states have none."
        )
    numbered = counts_up(side) and width - left == len(data) + 1 > 2
    if (_are_names(side) or numbered) and width - left - 1 <= len(data):
        return square_table(data, left + 1, name, labels.without_prefix(side, "from") or side)
    right = [row.cell(width - 1) for row in data]
    if _are_names(right) and width - 1 >= len(data) >= width - 1 - left:
        return square_table(data, width - 1 - len(data), name, right, width - 1)
    return None


def _unlabelled(sheet: Sequence[Row], data: list[Row], name: str) -> Table:
    """A row or column that is written out and blank is a state with no arrows."""
    left, width = min(map(first_filled, data)), max(len(row.cells) for row in data)
    if len(data) < width - left:
        written = [row for row in sheet if row in data or (not row.cells and row.written >= width)]
        data = written if len(written) == width - left else data
    size, written_width = len(data), min(row.written for row in data)
    if size > width - left and left and written_width > width:
        raise ModelError(
            f"{name}: a column is blank, and it may be the first or the last. Write 0 in it."
        )
    first = max(min(left, width - size), 0)
    if size < 2 or size < width - first or first + size > max(row.written for row in data):
        raise ModelError(
            f"{name} has {size} rows and {width - left} columns of values. It must be a square "
            "matrix, have names on its rows and columns, or be a list headed from, to and rate."
        )
    return square_table(data, first, name)
