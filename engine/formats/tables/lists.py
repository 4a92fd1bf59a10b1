"""Finds a from/to/rate list in a sheet, with or without headers."""

import re
from collections import Counter
from collections.abc import Sequence

from engine.core.errors import ModelError, listed, quoted
from engine.formats.options import ALL_PARTS, Options, UndecidedError
from engine.formats.tables import labels
from engine.formats.tables.columns import (
    DATES,
    Columns,
    ends_in,
    is_value_header,
    plain,
    sort_columns,
)
from engine.formats.tables.grid import Row
from engine.formats.tables.matrices import labelled_matrix, too_many_cells
from engine.formats.tables.table import (
    HEADER_WITHIN,
    Entry,
    Table,
    counts_up,
    filled,
    first_filled,
    is_remark,
    is_unit,
)
from engine.formats.tables.values import NOTHING, is_number

_ARROW = re.compile(r"\s*(?:-+>|→|=>|⟶|\s(?:to|-|–)\s)\s*")
_NAMES_A_MODEL = re.compile(r"model|scenario|strategy|arm|variant|version|cohort|treatment")
_YES = {"yes", "y", "true", "on", "x", "1", "active", "enabled", "ja", "oui"}
_NO = {"no", "n", "false", "off", "0", "inactive", "disabled", "nein", "non"}
_NAMES_A_CAUSE = re.compile(
    r"(failure )?(cause|mode)|action|event|component|part|item|unit|label|name|reason|comments?"
    r"|remarks?|notes?|description|type"
)


def headed_list(rows: Sequence[Row], name: str, options: Options) -> Table | None:
    for index, header in enumerate(rows[:HEADER_WITHIN]):
        if (columns := ends_in(header)) is None:
            continue
        if not any(map(is_value_header, header.cells)) and _is_matrix(rows, name):
            return None  # its states are called Start and End
        body = [row for row in rows[index + 1 :] if row.cells != header.cells]
        if (
            body
            and all(len(row.cells) == len(header.cells) + 1 for row in body)
            and counts_up([row.cell(0) for row in body])
        ):
            # R numbers the rows, and writes no header over the numbers.
            header = header._replace(cells=["", *header.cells])
            columns = ends_in(header) or columns
        table = _list(header, body, columns, name, options)
        table.outside[:0], table.header = rows[:index], rows[index]
        return table
    return None


def _is_matrix(rows: Sequence[Row], name: str) -> bool:
    try:
        table = labelled_matrix(rows, name)
    except ModelError:
        return False
    return table is not None and table.header is not None and len(table.names) > 1


def _list(header: Row, rows: Sequence[Row], columns: Columns, name: str, options: Options) -> Table:
    table, body = Table("list", [], [], []), list[Row]()
    units = rows[0] if rows and _is_units_row(rows[0], header, columns) else None
    states = {
        row.cell(end)
        for row in rows
        if not is_remark(row)
        for end in (columns.source, columns.target)
    }
    for row in rows[1:] if units else rows:
        (table.outside if _is_aside(row, columns, states, body) else body).append(row)
    if not body:
        raise ModelError(f"{name} lists no transitions.")
    sort_columns(columns, header, body, options.column, name)
    for at in columns.others:
        if not header.cell(at) and (long := next((r for r in body if is_number(r.cell(at))), None)):
            raise too_many_cells(name, long, at)
    body = _one_model(header, body, columns, table, options.part, name)
    ends = _ends(body, columns, table, name)
    numbers = {
        state: index for index, state in enumerate(dict.fromkeys(s for pair in ends for s in pair))
    }
    blanks = []
    for row, (source, target) in zip(body, ends, strict=True):
        at = next((at for at in columns.values if row.cell(at) not in NOTHING), columns.values[0])
        own = [_unit_text(header.cell(c), row.cell(c)) for c in columns.units]
        captions = filter(None, [*own, units.cell(at) if units else "", header.cell(at)])
        table.entries.append(
            Entry(
                numbers[source], numbers[target], row.cell(at), f"row {row.number}", tuple(captions)
            )
        )
        blanks += [] if row.cell(at) else [str(row.number)]
    table.names, table.places = list(numbers), [f"state {quoted(state)}" for state in numbers]
    table.sources = None if columns.melted else "rows"
    if blanks:
        table.notes.append(f"Rows with no value count as 0: {_some(blanks)}.")
    if columns.others:
        titles = (header.cell(at) or f"column {at + 1}" for at in columns.others)
        table.notes.append(f"Columns left out: {listed(titles, 20)}.")
    table.notes += _about_spellings(table.names)
    return table


def _some(numbers: Sequence[str]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return ", ".join(numbers[:10]) + more


def _unit_text(header: str, cell: str) -> str:
    return f"per {cell}" if cell and plain(header) == "per" else cell


def _is_units_row(row: Row, header: Row, columns: Columns) -> bool:
    ends = (columns.source, columns.target)
    unnamed = all(
        row.cell(at).strip("[]()").lower()
        in (*NOTHING, "state", "name", "unit", "units", "text", header.cell(at).lower())
        for at in ends
    )
    return (
        unnamed
        and not any(map(is_number, filled(row)))
        and any(is_unit(cell) or re.search(r"per\b|/", cell) for cell in filled(row))
    )


def _is_aside(row: Row, columns: Columns, states: set[str], body: Sequence[Row]) -> bool:
    source, target = row.cell(columns.source), row.cell(columns.target)
    if is_remark(row):
        return source not in states or not source or len(filled(row)) == 1 != len(target) > 0
    # After a gap, "lambda, 0.001" gives a parameter's value.
    after_gap = bool(body) and row.number > body[-1].number + 1
    unused = (
        not any(
            source in (other.cell(columns.source), other.cell(columns.target)) for other in body
        )
        if after_gap
        else False
    )
    return (
        unused and (len(filled(row)) == 2 or is_unit(filled(row)[-1])) and is_number(filled(row)[1])
    )


def _ends(body: Sequence[Row], columns: Columns, table: Table, name: str) -> list[tuple[str, str]]:
    ends = [(row.cell(columns.source), row.cell(columns.target)) for row in body]
    for row, (source, target) in zip(body, ends, strict=True):
        if not (source and target):
            raise ModelError(
                f"{name}, row {row.number}: the {'target' if source else 'source'} is missing."
            )
    sources, targets = (list(dict.fromkeys(side)) for side in zip(*ends, strict=True))
    down, across, _ = labels.plain_sides(sources, targets)
    whole_grid = len(sources) == len(targets) > 1 and len(ends) == len(sources) ** 2
    if whole_grid and set(down) != set(across):  # a melted matrix, whose sides were named apart
        found = labels.matched(down, across)
        if None not in found:
            across = [down[found.index(at)] for at in range(len(across))]
        elif labels.are_automatic(down) or labels.are_automatic(across):
            down = across = across if labels.are_automatic(down) else down
            table.notes.append("One side is only numbered, and is taken in the other's order.")
    as_source, as_target = (
        dict(zip(sources, down, strict=True)),
        dict(zip(targets, across, strict=True)),
    )
    return [(as_source[source], as_target[target]) for source, target in ends]


def _one_model(
    header: Row, body: list[Row], columns: Columns, table: Table, part: str | None, name: str
) -> list[Row]:
    """The rows of the chosen model, where one column tells several apart."""

    def pair(row: Row) -> tuple[str, str]:
        return row.cell(columns.source), row.cell(columns.target)

    def tells_apart(at: int) -> bool:
        groups = Counter(row.cell(at) for row in body)
        if _NAMES_A_MODEL.fullmatch(title := plain(header.cell(at))):
            return len(groups) > 1
        answers = {cell.lower() for cell in groups} - {""}
        if answers <= _YES | _NO and answers and len(groups) > 1:  # it may switch rows off
            return True
        distinct = len({(row.cell(at), *pair(row)) for row in body})
        separates = distinct > len(set(map(pair, body))) and (
            len(groups) < len(body) or bool(DATES.fullmatch(title))
        )
        return separates and not _NAMES_A_CAUSE.fullmatch(title)

    grouping = [at for at in columns.others if tells_apart(at)]
    if grouping and part != ALL_PARTS:

        def group_of(row: Row) -> str:
            return "/".join(map(row.cell, grouping))

        groups, titles = (
            list(dict.fromkeys(map(group_of, body))),
            listed(map(header.cell, grouping)),
        )
        if part not in groups:
            raise UndecidedError(
                f"{name} holds several models, told apart by the column {titles}: "
                f"{listed(groups, 8)}. "
                f"Name one with --part, or add up all the rows with --part {ALL_PARTS}.",
                "part",
                [*groups, ALL_PARTS],
            )
        body = [row for row in body if group_of(row) == part]
        columns.others = [at for at in columns.others if at not in grouping]
        table.notes.append(f"Only the rows whose {titles} is {quoted(part or '')} are read.")
    elif part not in (None, ALL_PARTS):
        raise ModelError(f"{name} holds one model, so it has no part {quoted(part or '')}.")
    if repeated := [ends for ends, count in Counter(map(pair, body)).items() if count > 1]:
        rows = [str(row.number) for row in body if pair(row) == repeated[0]]
        others = f" So are {len(repeated) - 1:,} other pairs." if repeated[1:] else ""
        table.notes.append(
            f"{quoted(repeated[0][0])} → {quoted(repeated[0][1])} is listed more than once, in "
            "rows "
            f"{_some(rows)}, and its values are added.{others}"
        )
    return body


def _about_spellings(names: Sequence[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for state in names:
        if (twin := spellings.setdefault(re.sub(r"[\s_]", "", state.casefold()), state)) != state:
            return [
                f"{quoted(twin)} and {quoted(state)} differ only in case or spacing, and are two "
                "states."
            ]
    return []


def bare_list(rows: Sequence[Row], name: str, options: Options) -> Table | None:
    """A list whose headers are unknown words, or that has none."""
    certain = options.layout == "list"
    body = _with_arrows_split([row for row in rows if not is_remark(row)])
    left = min(map(first_filled, body), default=0)
    numbered = counts_up([row.cell(left) for row in body[1:]]) or counts_up(
        [row.cell(left) for row in body]
    )
    if (
        numbered
        and all(len(row.cells) == left + 4 for row in body[1:])
        and _are_named(body[1:], left + 1)
    ):
        left += 1
    headed = len(body) > 1 and _is_header(body, left)
    data = body[1:] if headed else body
    width = 4 if data and all(is_unit(row.cell(left + 3)) for row in data) else 3
    if not data or any(len(row.cells) != left + width or not all(row.cells[left:]) for row in data):
        if certain:
            raise ModelError(f"{name}: a list needs three columns, headed from, to and rate.")
        return None
    if not (certain or _is_list(data, left, headed, name)):
        return None
    header = (
        body[0] if headed and not counts_up(body[0].cells[left:]) else Row(body[0].number, [], 0)
    )
    table = _list(header, data, Columns(left, left + 1), name, options)
    titles = f" {listed(filled(header))}" if header.cells else ""
    table.notes.append(f"The columns{titles} are read as from, to and value.")
    table.outside += [row for row in rows if is_remark(row)]
    return table


def _with_arrows_split(rows: list[Row]) -> list[Row]:
    """A first column of "Up -> Down" becomes two."""
    parts = [_ARROW.split(row.cell(0)) for row in rows]
    if not rows or any(len(ends) != 2 or not all(ends) for ends in parts[1:] or parts):
        return rows
    if len(parts[0]) != 2:
        parts[0] = [rows[0].cell(0), "to"]
    return [
        row._replace(cells=[*ends, *row.cells[1:]]) for row, ends in zip(rows, parts, strict=True)
    ]


def _is_header(body: Sequence[Row], left: int) -> bool:
    last = body[0].cell(left + 2)
    if counts_up(body[0].cells[left:]):
        return _are_named(body[1:], left)
    return not is_number(last) and (
        all(is_number(row.cell(left + 2)) for row in body[1:])
        or (is_value_header(last) and len(last) > 2 and last not in ("lambda",))
    )


def _are_named(rows: Sequence[Row], left: int) -> bool:
    ends = [cell for row in rows for cell in row.cells[left : left + 2]]
    return bool(ends) and not any(
        is_number(cell) or cell in NOTHING or re.search(r"[*/+]|^-", cell) for cell in ends
    )


def _is_list(data: Sequence[Row], left: int, headed: bool, name: str) -> bool:
    if _are_named(data, left):
        return True
    if not all(
        cell.isascii() and cell.isdigit() for row in data for cell in row.cells[left : left + 2]
    ):
        return False
    under_numbers = len(data) == 4 and counts_up(data[0].cells[left:])
    if len(data) != 3 and not under_numbers:
        return True
    loopless = all(row.cells[left] != row.cells[left + 1] for row in data)
    diagonal = [row.cells[left + index] for index, row in enumerate(data[-3:])]
    if (
        loopless
        and not headed
        and any(cell not in NOTHING and cell.strip("0.,") for cell in diagonal)
    ):
        raise ModelError(
            f"{name} may be a 3 × 3 matrix or a list of {'four' if under_numbers else 'three'} "
            "arrows. Say which with --layout."
        )
    return False
