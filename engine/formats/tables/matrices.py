"""Finds a matrix that has labels on both sides."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from engine.core.errors import ModelError, closest, listed, quoted
from engine.formats.options import Orientation
from engine.formats.tables import labels
from engine.formats.tables.captions import axis_word, orientation_in
from engine.formats.tables.grid import Row
from engine.formats.tables.table import (
    HEADER_WITHIN,
    TOTAL,
    UNIT_HEADER,
    Entry,
    Table,
    filled,
    first_filled,
    is_remark,
    is_unit,
)
from engine.formats.tables.values import NOTHING, is_number

EXTRA = re.compile(r"(?i)status|initial|reward: .+")
SOUNDS_LIKE_START = re.compile(r"(?i)\W*(start|begin|entry|entrance|new|init|birth|origin)\w*\W*")

_PROSE = re.compile(r"(?i)remarks?|comments?|notes?|descriptions?")
_NOT_A_STATE = re.compile(
    r"(?i)all|(initial|start(ing)?) (prob|distr|vector).*|initial|(steady|stationary|long.run"
    r"|equilibrium|limiting).*|(pi|π|p)\W?_?\(?0?\)?"
)
_BRACKETED = re.compile(r"[(\[].*[0-9].*[)\]]")


class _Frame(NamedTuple):
    """A guess at where the labels are. `top` gives the header over each column of the sheet."""

    header: Row
    side: int
    top: dict[int, str]
    corner: str


def labelled_matrix(rows: Sequence[Row], name: str) -> Table | None:
    rows, axis = _without_axis_column(rows)
    for index, header in enumerate(rows[: min(HEADER_WITHIN, len(rows) - 1)]):
        below = list(rows[index + 1 :])
        between = [below.pop(0)] if len(below) > 1 and _explains_header(below[0], header) else []
        for frame in _frames(header, below[0]):
            if table := _Candidate(frame, below, between, name).table():
                table.outside[:0] = rows[:index]
                table.sources = table.sources or axis or _said_above(rows[:index], table)
                return table
    return None


def _without_axis_column(rows: Sequence[Row]) -> tuple[Sequence[Row], Orientation | None]:
    """Takes away a "From" that stands to the left of the rows' names."""
    for index, row in enumerate(rows[1:HEADER_WITHIN], 1):
        column = first_filled(row)
        word, label = axis_word(row.cells[column]), row.cell(column + 1)
        if word and label and label in rows[index - 1].cells[column + 2 :]:
            cleared = [
                other._replace(cells=[*other.cells[:column], "", *other.cells[column + 1 :]])
                if axis_word(other.cell(column)) == word and len(filled(other)) > 1
                else other
                for other in rows
            ]
            return cleared, "rows" if word == "from" else "columns"
    return rows, None


def _said_above(titles: Sequence[Row], table: Table) -> Orientation | None:
    for row in titles:
        if sources := orientation_in(" ".join(filled(row)), corner=False):
            table.outside.remove(row)
            return sources
    return None


def _explains_header(row: Row, header: Row) -> bool:
    """A row of units, or the name of the index that pandas puts under the header."""
    cells = filled(row)
    if row.cell(0) in header.cells[1:] or cells[0] in header.cells[1:]:
        return False
    units = cells[1:] if UNIT_HEADER.fullmatch(cells[0]) or cells[0] == header.cell(0) else cells
    return all(map(is_unit, units)) or (len(cells) == 1 and not is_number(cells[0]))


def _frames(header: Row, first: Row) -> list[_Frame]:
    def top(start: int, shift: int, end: int | None = None) -> dict[int, str]:
        cells = list(enumerate(header.cells))[start:end]
        return {column + shift: cell for column, cell in cells if cell}

    left, right = first_filled(first), len(first.cells) - 1
    frames = [
        _Frame(header, left, top(left + 1, 0), header.cell(left)),
        # R writes no corner cell, so that its header starts one column early.
        _Frame(header, left, top(left, 1), ""),
    ]
    if header.cell(left) and (
        len(first.cells) > len(header.cells) or header.cell(left) == first.cell(left)
    ):
        frames.reverse()
    if not is_number(first.cell(right)) and not EXTRA.fullmatch(header.cell(right)):
        frames.append(_Frame(header, right, top(0, 0, right), header.cell(right)))
    return frames


class _Candidate:
    def __init__(self, frame: _Frame, below: Sequence[Row], between: list[Row], name: str) -> None:
        self.frame, self.below, self.between, self.name = frame, below, between, name
        self.notes: list[str] = []
        in_rows = {labels.loosely(row.cell(frame.side)) for row in below}
        first_use = {text: column for column, text in reversed(frame.top.items())}
        self.special = {
            column: text
            for column, text in frame.top.items()
            if any(kind.fullmatch(text) for kind in (EXTRA, _PROSE, UNIT_HEADER))
            and (labels.loosely(text) not in in_rows or column != first_use[text])
        } | {column: text for column, text in frame.top.items() if self._is_total(text)}
        self.columns = [column for column in frame.top if column not in self.special]
        self.top = [frame.top[column] for column in self.columns]

    def _is_total(self, text: str) -> bool:
        margin = text == "All" and text == list(self.frame.top.values())[-1]
        return len(self.frame.top) > 2 and (margin or bool(TOTAL.fullmatch(text)))

    def table(self) -> Table | None:
        corner = self.frame.corner
        if not self.top or is_number(corner) or corner in NOTHING - {"", "-"}:
            return None
        body, outside = self._body()
        side, top, sources = labels.plain_sides(
            [row.cell(self.frame.side) for row in body], self.top
        )
        found = labels.matched(side, top)
        if len(side) == len(top) > 1 and found != list(range(len(top))):
            side, top, found = self._by_position(side, top, found)
        if not self._are_labels(body, side, found):
            return None
        self._check_names(body, outside, side, top, found)
        table = self._filled_in(body, side, top, found)
        table.outside += outside
        table.sources = sources or orientation_in(corner, corner=True)
        return table

    def _body(self) -> tuple[list[Row], list[Row]]:
        """The rows of states, and the rest.

        A state that has no column stays with its neighbours.
        """
        plain = labels.without_prefix(self.top, "to") or labels.without_prefix(self.top, "from")
        known = {labels.loosely(label) for label in (*self.top, *(plain or ()))}
        body: list[Row] = []
        errors, last = [], 0
        for index, row in enumerate(self.below):
            label = row.cell(self.frame.side)
            if body and not label and all(map(_BRACKETED.fullmatch, filled(row))):
                errors.append(str(last := row.number))
                continue
            if labels.loosely(label) not in known and not (
                (not body or row.number == last + 1) and self._may_be_a_state(row, label, body)
            ):
                outside = list(self.below[index:])
                break
            body.append(row)
            last = row.number
        else:
            outside = []
        if errors:
            self.notes.append(
                f"The errors in brackets are left out: rows {', '.join(errors[:10])}."
            )
        return body, outside

    def _may_be_a_state(self, row: Row, label: str, body: list[Row]) -> bool:
        if label.isdigit() and labels.are_automatic(
            [r.cell(self.frame.side) for r in (*body, row)]
        ):
            return True
        if not label or is_remark(row) or _NOT_A_STATE.fullmatch(label):
            return bool(label) and is_number(label)
        if [cell for cell in row.cells if cell in self.top] == self.top:
            return False  # the header of another table
        named = re.compile(rf"(?<![^\W\d]){re.escape(label)}(?!\w)")
        used = len(filled(row)) <= 3 and any(
            named.search(cell) for other in body for cell in other.cells[self.frame.side + 1 :]
        )
        return not used and "=" not in label and any(is_number(row.cell(c)) for c in self.columns)

    def _by_position(
        self, side: list[str], top: list[str], found: list[int | None]
    ) -> tuple[list[str], list[str], list[int | None]]:
        """Where one side is only numbered, the other names the states."""
        in_order: list[int | None] = list(range(len(top)))
        if None not in found:
            return side, top, found
        if labels.are_automatic(side) and (
            labels.are_automatic(top) or not any(map(is_number, top))
        ):
            self.notes.append("The rows are only numbered, and are taken in the columns' order.")
            return top, top, in_order
        if labels.are_automatic(top) and not any(map(is_number, side)):
            self.notes.append("The columns are only numbered, and are taken in the rows' order.")
            return side, side, in_order
        return side, top, found

    def _are_labels(self, body: list[Row], side: list[str], found: list[int | None]) -> bool:
        """Numbers are labels if they count the states: a symmetric matrix matches itself too."""
        frame, matches = self.frame, sum(column is not None for column in found)
        if not matches or 2 * matches < len(side):
            return False
        if any(is_number(text) for text in self.top) != any(map(is_number, side)) and matches < len(
            self.top
        ):
            return False
        if not all(map(is_number, side)):
            return len(self.top) > 1 or bool(frame.corner) or len(body[0].cells) > frame.side + 1
        if frame.top.get(frame.side + 1) == frame.header.cell(frame.side) != "":  # no corner cell
            return matches == len(side) == len(self.top) > 1 and len(body[0].cells) > len(
                frame.header.cells
            )
        diagonal = any(
            row.cell(c) not in NOTHING for row, c in zip(body, self.columns, strict=False)
        )
        counting = labels.are_automatic(sorted(self.top, key=lambda text: (len(text), text)))
        complete = matches == len(side) == len(self.top)
        return len(side) > 1 and (
            counting or frame.corner not in NOTHING or (diagonal and complete)
        )

    def _check_names(
        self,
        body: list[Row],
        outside: list[Row],
        side: list[str],
        top: list[str],
        found: list[int | None],
    ) -> None:
        for names, where in ((side, "rows"), (top, "columns")):
            if len(set(names)) < len(names):
                twice = next(label for label in names if names.count(label) > 1)
                raise ModelError(f"{self.name}: two {where} are both called {quoted(twice)}.")
        lone_top = {label: at for at, label in enumerate(top) if at not in set(found)}
        for position, (row, label) in enumerate(zip(body, side, strict=True)):
            if found[position] is None and lone_top:
                opposite = next((text for text, at in lone_top.items() if at == position), None)
                if twin := closest(label, lone_top, 0.6) or opposite:
                    raise ModelError(
                        f"{self.name}, row {row.number}: {quoted(label)} has no column, and "
                        f"{quoted(twin)} has no row. If they are one state, spell them alike; if "
                        "not, give one of them an empty row or column."
                    )
        lone = {labels.loosely(label) for label in lone_top}
        for row in outside:
            if labels.loosely(row.cell(self.frame.side)) in lone:
                raise ModelError(
                    f"{self.name}, row {outside[0].number}: it is not a state's row, and it cuts "
                    f"the matrix off from row {row.number}. Move it below the matrix."
                )
        for row in outside[:1]:
            numbers = sum(is_number(row.cell(column)) for column in self.columns)
            if numbers > 1 and not row.cell(self.frame.side) and lone_top:
                raise ModelError(f"{self.name}, row {row.number}: it has no name.")

    def _filled_in(
        self, body: list[Row], side: list[str], top: list[str], found: list[int | None]
    ) -> Table:
        frame = self.frame
        state_of = {at: state for state, at in enumerate(found) if at is not None}
        rowless = [at for at in range(len(top)) if at not in state_of]
        state_of |= {at: len(side) + extra for extra, at in enumerate(rowless)}
        table = Table("matrix", [*side, *(top[at] for at in rowless)], [], [], frame.corner)
        table.header, table.notes = frame.header, self.notes
        table.rowless = [state_of[at] for at in rowless]
        table.columnless = [state for state, at in enumerate(found) if at is None]
        units = self.between[0] if self.between and is_unit(self.between[0].cells[-1]) else None
        table.outside = (
            [] if units else [row for row in self.between if not axis_word(filled(row)[0])]
        )
        by_column = self._units_by_column(units)
        by_row = [column for column, text in self.special.items() if UNIT_HEADER.fullmatch(text)]
        for source, row in enumerate(body):
            self._check_width(row)
            own = tuple(filter(None, map(row.cell, by_row)))
            table.places.append(f"row {row.number} ({quoted(side[source])})")
            table.entries += [
                Entry(
                    source,
                    state_of[at],
                    cell,
                    f"row {row.number}, column {column + 1}",
                    (*own, *by_column[at]),
                )
                for at, column in enumerate(self.columns)
                if (cell := row.cell(column)) not in NOTHING
                and (cell != "0" or source == state_of[at])
            ]
        table.places += [f"column {quoted(top[at])}" for at in rowless]
        table.extras = {
            text: [*(row.cell(column) for row in body), *("" for _ in rowless)]
            for column, text in self.special.items()
            if EXTRA.fullmatch(text)
        }
        unused = [t for c, t in self.special.items() if t not in table.extras and c not in by_row]
        if unused:
            table.notes.append(f"Columns left out: {listed(unused)}.")
        return table

    def _units_by_column(self, units: Row | None) -> list[tuple[str, ...]]:
        """A single unit under the header holds for all columns."""
        if units is None:
            return [() for _ in self.columns]
        stated = [cell for cell in filled(units) if is_unit(cell)]
        if len(stated) == 1:
            return [(stated[0],) for _ in self.columns]
        return [tuple(filter(None, [units.cell(column)])) for column in self.columns]

    def _check_width(self, row: Row) -> None:
        side, top = self.frame.side, self.frame.top
        for column, cell in enumerate(row.cells):
            if cell and column != side and column not in top and cell not in NOTHING:
                raise too_many_cells(self.name, row, column)


def too_many_cells(name: str, row: Row, column: int) -> ModelError:
    advice = "Give it a header, or remove it."
    if row.cell(column).isdigit():
        advice = "If its numbers have decimal commas, separate the cells with semicolons."
    return ModelError(
        f"{name}, row {row.number}: it has more cells than the table has columns, and "
        f"{quoted(row.cell(column))} is under no header. {advice}"
    )
