"""Finds a square matrix in a sheet, with labels on both sides, one or none."""

import re
from collections.abc import Sequence

from engine.errors import ModelError, listed, quoted
from engine.formats.tables.grid import Row
from engine.formats.tables.table import HEADER_WITHIN, TOTAL, Entry, Table, filled, is_remark
from engine.formats.tables.values import NOTHING, is_number

_EXTRA = re.compile(r"(?i)status|initial|reward: .+")
_PROSE = re.compile(r"(?i)remarks?|comments?|notes?|descriptions?")


def _match(headers: Sequence[str], labels: Sequence[str]) -> list[int] | None:
    """For each label, the index of its header: the same text, or else the same but for case."""
    for fold in (str, lambda text: " ".join(text.casefold().split())):
        index: dict[str, int] = {}
        for place, header in enumerate(headers):
            index.setdefault(fold(header), place)
        found = [index.get(fold(label), -1) for label in labels]
        if -1 not in found and len(set(found)) == len(labels):
            return found
    return None


def labelled_matrix(rows: Sequence[Row], name: str) -> Table | None:
    for index, header in enumerate(rows[: min(HEADER_WITHIN, len(rows) - 1)]):
        first = rows[index + 1]
        side = first.cells.index(filled(first)[0])
        # R writes no corner cell, so that its header starts one column early.
        for start in (side + 1, side):
            headers, known = (
                header.cells[start:],
                {" ".join(cell.casefold().split()) for cell in header.cells[start:] if cell},
            )
            body = []
            for row in rows[index + 1 :]:
                if " ".join(row.cell(side).casefold().split()) not in known:
                    break
                body.append(row)
            body = [
                row
                for row in body
                if not (row is body[-1] and TOTAL.fullmatch(row.cell(side)) and len(body) > 2)
            ]
            labels = [row.cell(side) for row in body]
            columns = _match(headers, labels) if body else None
            corner = header.cell(side) if start > side else ""
            spare = [c for c, text in enumerate(headers) if text and c not in (columns or ())]
            if columns is None or not all(
                any(kind.fullmatch(headers[c]) for kind in (_EXTRA, TOTAL, _PROSE)) for c in spare
            ):
                continue
            if (
                is_number(corner)
                or corner in NOTHING - {"", "-"}
                or not _are_labels(labels, corner, body, side)
            ):
                continue
            table = _matrix(
                labels,
                body,
                [side + 1 + column for column in columns],
                side + 1 + len(headers),
                name,
            )
            table.caption, table.outside = corner, [*rows[:index], *rows[index + 1 + len(body) :]]
            table.extras = {
                headers[c]: [row.cell(side + 1 + c) for row in body]
                for c in spare
                if _EXTRA.fullmatch(headers[c])
            }
            if prose := [headers[c] for c in spare if _PROSE.fullmatch(headers[c])]:
                table.notes.append(f"Columns left out: {listed(prose)}.")
            for row in table.outside[index:]:
                if (
                    len(filled(row)) > 2
                    and not is_remark(row)
                    and row.number == body[-1].number + 1
                ):
                    raise ModelError(
                        f"{name}, row {row.number}: no column is headed {quoted(row.cell(side))}."
                    )
            return table
    return None


def _are_labels(labels: Sequence[str], corner: str, body: Sequence[Row], side: int) -> bool:
    """Numbers are labels if they count the states; a symmetric matrix's first row and
    column match too.
    """
    if not all(map(is_number, labels)):
        return (
            len(labels) > 1
            or bool(corner)
            or not labels[0].isidentifier()
            or len(body[0].cells) > side + 1
        )
    counting = any(
        set(labels) == set(map(str, range(first, first + len(labels)))) for first in (0, 1)
    )
    diagonal = any(row.cell(side + 1 + index) not in NOTHING for index, row in enumerate(body))
    return len(labels) > 1 and (counting or diagonal or corner not in NOTHING)


def _matrix(
    names: Sequence[str], rows: Sequence[Row], columns: Sequence[int], width: int, name: str
) -> Table:
    table = Table("matrix", list(map(str, names)), [], [])
    for source, row in enumerate(rows):
        if len(row.cells) > width:
            raise ModelError(
                f"{name}, row {row.number}: it has more cells than the matrix has columns. "
                "If its numbers have decimal commas, separate the cells with semicolons."
            )
        table.places.append(f"row {row.number} ({quoted(names[source])})")
        table.entries += [
            Entry(source, target, cell, f"row {row.number}, column {column + 1}")
            for target, column in enumerate(columns)
            if (cell := row.cell(column)) not in NOTHING and (cell != "0" or source == target)
        ]
    return table


def partly_labelled_matrix(sheet: Sequence[Row], name: str) -> Table:
    """With labels on one side or none. A blank row or column may be a state with no arrows."""
    data = [
        row
        for row in sheet
        if row.cells and not (len(filled(row)) == 1 and " " in filled(row)[0] and is_remark(row))
    ]
    if len(data) > 2 and is_remark(data[0]) and len(data[0].cells) == 1:
        data = data[1:]
    if not data:
        raise ModelError(f"{name} holds neither a square matrix nor a from/to/rate list.")
    left, width = (
        min(row.cells.index(filled(row)[0]) for row in data),
        max(len(row.cells) for row in data),
    )
    outside = [
        row for row in sheet if row.cells and not data[0].number <= row.number <= data[-1].number
    ]

    def wordy(cells: Sequence[str]) -> bool:
        return len(set(cells)) == len(cells) and all(
            cell not in NOTHING and not is_number(cell) and cell[0] not in "-−" for cell in cells
        )

    top, side = data[0].cells[left:], [row.cell(left) for row in data]
    if (
        wordy(side[1:])
        and wordy(top[1:])
        and len(data) > 2
        and len(top) > 2
        and top[0] not in side[1:]
    ):
        across, down = ({cell.casefold(): cell for cell in cells[1:]} for cells in (top, side))
        if odd := [
            *(down[k] for k in down if k not in across),
            *(across[k] for k in across if k not in down),
        ]:
            raise ModelError(
                f"{name}: rows and columns must name the same states, and these are on one side "
                f"only: {listed(odd)}."
            )
    if wordy(top) and len(top) == len(data) - 1:
        table = _matrix(top, data[1:], range(left, left + len(top)), left + len(top), name)
    elif wordy(side) and width - left - 1 <= len(data):
        table = _matrix(
            side, data, range(left + 1, left + 1 + len(data)), left + 1 + len(data), name
        )
    else:
        spread = [row for row in sheet if row.number >= data[0].number][: width - left]
        if len(data) < width - left == len(spread) and spread[-1].number >= data[-1].number:
            data = spread
        start = max(min(left, width - len(data)), 0)
        if not len(data) - 1 <= width - start <= len(data) or len(data) < 2:
            raise ModelError(
                f"{name} has {len(data)} rows and {width - left} columns of values. "
                "It must be a square matrix, or a list headed from, to and rate."
            )
        table = _matrix(
            [f"S{i}" for i in range(len(data))],
            data,
            range(start, start + len(data)),
            start + len(data),
            name,
        )
    table.outside = outside
    return table
