"""Finds the table in a sheet: a from/to/rate list, or a square matrix with or without labels."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.errors import ModelError, listed, quoted
from engine.formats.tables.grid import Row
from engine.formats.tables.values import NOTHING, is_number

_HEADER_WITHIN = 40
_FROM = r"(from|source|src|origin|start|current|von|de|desde)( ?(state|node))?|i|state"
_TO = r"(to|target|dest|dst|destination|end|next|nach|vers|à|hasta)( ?(state|node))?|j"
_VALUE = (
    r"(transition )?(rates?|probability|probabilities|prob|p|q|value|weight|intensity|lambda|λ|"
    r"taux|tasa)\b.*"
)
_EXTRA = re.compile(r"(?i)status|initial|reward: .+")
_TOTAL = re.compile(r"(?i)(row |column |col )?(sums?|totals?|σ|check)")


class Entry(NamedTuple):
    source: int
    target: int
    cell: str
    place: str


@dataclass
class Table:
    """`caption` is the header of the value column, or a matrix's corner cell."""

    layout: Literal["matrix", "list"]
    names: list[str]
    entries: list[Entry]
    places: list[str]
    caption: str = ""
    extras: dict[str, list[str]] = field(
        default_factory=dict
    )  # status, initial and rewards, by state
    outside: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def find_table(sheet: Sequence[Row], name: str, layout: str | None) -> Table:
    rows = [row for row in sheet if row.cells]
    if not rows:
        raise ModelError(f"{name} is empty.")
    table = None if layout == "matrix" else _headed_list(rows, name)
    table = table or (None if layout == "list" else _labelled_matrix(rows, name))
    table = table or (None if layout == "matrix" else _bare_list(rows, name, layout == "list"))
    return table or _partly_labelled_matrix(sheet, name)


def _filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def _plain(header: str) -> str:
    return " ".join(re.sub(r"[_:#*.-]", " ", header).lower().split())


def _headed_list(rows: Sequence[Row], name: str) -> Table | None:
    for index, header in enumerate(rows[:_HEADER_WITHIN]):
        words = [_plain(cell) for cell in header.cells]
        found = [
            [c for c, word in enumerate(words) if re.fullmatch(pattern, word)]
            for pattern in (_FROM, _TO, _VALUE)
        ]
        if not (found[0] and found[1]):
            continue
        others = [c for c, word in enumerate(words) if word and c not in (found[0][0], found[1][0])]
        values = found[2] or others
        if len(values) != 1:
            if _labelled_matrix(rows, name):  # its states are called Start and End
                return None
            raise ModelError(
                f'{name}, row {header.number}: exactly one column must be headed "rate" or '
                '"probability".'
            )
        if not found[2] and _labelled_matrix(rows, name):
            return None
        body = [row for row in rows[index + 1 :] if row.cells != header.cells]
        table = _list(body, (found[0][0], found[1][0], values[0]), name)
        table.caption, table.outside = header.cells[values[0]], [*rows[:index], *table.outside]
        if ignored := [header.cells[c] for c in others if c != values[0]]:
            table.notes.append(f"Columns left out: {listed(ignored)}.")
        return table
    return None


def _list(rows: Sequence[Row], columns: tuple[int, int, int], name: str) -> Table:
    numbers: dict[str, int] = {}
    table = Table("list", [], [], [])
    for row in rows:
        source, target, value = map(row.cell, columns)
        if _is_remark(row) and source not in numbers and target not in numbers:
            table.outside.append(row)
            continue
        if not (source and target and value):
            missing = "source" if not source else "target" if not target else "value"
            if missing != "value":
                raise ModelError(f"{name}, row {row.number}: the {missing} is missing.")
            table.notes.append(f"Row {row.number} has no value, and counts as 0.")
        ends = [numbers.setdefault(state, len(numbers)) for state in (source, target)]
        table.entries.append(Entry(ends[0], ends[1], value, f"row {row.number}"))
    if not numbers:
        raise ModelError(f"{name} lists no transitions.")
    table.names, table.places = list(numbers), [f"state {quoted(state)}" for state in numbers]
    if len({state.casefold() for state in numbers}) < len(numbers):
        spellings: dict[str, str] = {}
        twin = next(
            state for state in numbers if spellings.setdefault(state.casefold(), state) != state
        )
        table.notes.append(
            f"{quoted(spellings[twin.casefold()])} and {quoted(twin)} differ only in case, and are "
            "two states."
        )
    return table


def _is_remark(row: Row) -> bool:
    """A title, a footnote or a total, and not a row of the table."""
    filled = _filled(row)
    return (
        (len(filled) == 1 and not is_number(filled[0]) and filled[0] not in NOTHING)
        or bool(_TOTAL.fullmatch(filled[0]))
        or filled[0].startswith("#")
    )


def _bare_list(rows: Sequence[Row], name: str, certain: bool) -> Table | None:
    body = [row for row in rows if not _is_remark(row)]
    left = min((row.cells.index(_filled(row)[0]) for row in body), default=0)
    if not body or any(len(row.cells) != left + 3 or not all(row.cells[left:]) for row in body):
        if certain:
            raise ModelError(f"{name}: a list needs three columns, headed from, to and rate.")
        return None
    headed = (
        len(body) > 1
        and not is_number(body[0].cells[-1])
        and all(is_number(row.cells[-1]) for row in body[1:])
    )
    ends = [cell for row in body[headed:] for cell in row.cells[left : left + 2]]
    named = not any(is_number(cell) or cell in NOTHING for cell in ends) and not any(
        re.search(r"[*/+]|^-", cell) for cell in ends
    )
    numbered = all(cell.isascii() and cell.isdigit() for cell in ends)
    if not certain and not (named or (numbered and len(body) - headed != 3)):
        loopless = all(row.cells[left] != row.cells[left + 1] for row in body)
        diagonal = [row.cells[left + index] for index, row in enumerate(body[:3])]
        if (
            numbered
            and loopless
            and not headed
            and any(cell not in NOTHING and cell.strip("0.,") for cell in diagonal)
        ):
            raise ModelError(
                f"{name} may be a 3 × 3 matrix or a list of three arrows. Say which with --layout."
            )
        return None
    table = _list(body[headed:], (left, left + 1, left + 2), name)
    table.notes.append("The columns are read as from, to and value.")
    table.outside += [row for row in rows if _is_remark(row)]
    return table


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


def _labelled_matrix(rows: Sequence[Row], name: str) -> Table | None:
    for index, header in enumerate(rows[: min(_HEADER_WITHIN, len(rows) - 1)]):
        first = rows[index + 1]
        side = first.cells.index(_filled(first)[0])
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
                if not (row is body[-1] and _TOTAL.fullmatch(row.cell(side)) and len(body) > 2)
            ]
            labels = [row.cell(side) for row in body]
            columns = _match(headers, labels) if body else None
            corner = header.cell(side) if start > side else ""
            spare = [c for c, text in enumerate(headers) if text and c not in (columns or ())]
            if columns is None or not all(
                _EXTRA.fullmatch(headers[c]) or _TOTAL.fullmatch(headers[c]) for c in spare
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
            for row in table.outside[index:]:
                if (
                    len(_filled(row)) > 2
                    and not _is_remark(row)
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


def _partly_labelled_matrix(sheet: Sequence[Row], name: str) -> Table:
    """With labels on one side or none. A blank row or column may be a state with no arrows."""
    data = [
        row
        for row in sheet
        if row.cells and not (len(_filled(row)) == 1 and " " in _filled(row)[0] and _is_remark(row))
    ]
    if len(data) > 2 and _is_remark(data[0]) and len(data[0].cells) == 1:
        data = data[1:]
    if not data:
        raise ModelError(f"{name} holds neither a square matrix nor a from/to/rate list.")
    left, width = (
        min(row.cells.index(_filled(row)[0]) for row in data),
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
