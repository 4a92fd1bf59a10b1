"""Finds a from/to/rate list in a sheet, with or without headers."""

import re
from collections.abc import Sequence

from engine.errors import ModelError, listed, quoted
from engine.formats.tables.grid import Row
from engine.formats.tables.matrices import labelled_matrix
from engine.formats.tables.table import HEADER_WITHIN, Entry, Table, filled, is_remark
from engine.formats.tables.values import NOTHING, is_number

_FROM = r"(from|source|src|origin|start|current|von|de|desde)( ?(state|node))?|i|state"
_TO = r"(to|target|dest|dst|destination|end|next|nach|vers|à|hasta)( ?(state|node))?|j"
_VALUE = (
    r"(transition )?(rates?|probability|probabilities|prob|p|q|value|weight|intensity|lambda|λ|"
    r"taux|tasa)\b.*"
)


def _plain(header: str) -> str:
    return " ".join(re.sub(r"[_:#*.-]", " ", header).lower().split())


def headed_list(rows: Sequence[Row], name: str) -> Table | None:
    for index, header in enumerate(rows[:HEADER_WITHIN]):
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
            if labelled_matrix(rows, name):  # its states are called Start and End
                return None
            raise ModelError(
                f'{name}, row {header.number}: exactly one column must be headed "rate" or '
                '"probability".'
            )
        if not found[2] and labelled_matrix(rows, name):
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
        if is_remark(row) and source not in numbers and target not in numbers:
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


def bare_list(rows: Sequence[Row], name: str, certain: bool) -> Table | None:
    body = [row for row in rows if not is_remark(row)]
    left = min((row.cells.index(filled(row)[0]) for row in body), default=0)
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
    table.outside += [row for row in rows if is_remark(row)]
    return table
