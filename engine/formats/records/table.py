"""Finds the headings and the records in a file, or in pasted text."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import compress
from pathlib import Path

import numpy as np

from engine.core import limits
from engine.core.arrays import Indices, Mask
from engine.core.errors import ModelError, did_you_mean, listed, quoted
from engine.formats import files, unsupported
from engine.formats.options import UndecidedError
from engine.formats.records.columns import Column, kind_of
from engine.formats.records.headings import Heading
from engine.formats.tables import grid
from engine.formats.tables.grid import Row
from engine.formats.tables.workbooks import Workbook

_ROWS_ABOVE = 40  # where the headings are looked for
_ROWS_SAMPLED = 8  # under a row, to see whether it heads them
_MOST_ROWS_NAMED = 6
_FULL = 0.6  # of the usual number of cells; a row with fewer is a title
_FENCED = re.compile(r"(?ms)\A(.*?)^(?:```|~~~)[^\n]*\n(.*?)^(?:```|~~~)")
_WORDY = ("labels", "empty")


class RowError(ModelError):
    """`numbers` are those in the file of all the rows that are known to have this fault."""

    def __init__(self, message: str, cause: str, numbers: Sequence[int]) -> None:
        super().__init__(message, cause, numbers)
        self.message, self.cause, self.numbers = message, cause, numbers

    def __str__(self) -> str:
        return self.message


@dataclass
class Table:
    """`numbers` has each record's row in the file. `notes` collects all that was left out."""

    name: str
    columns: list[Column] = field(default_factory=list)
    numbers: Sequence[int] = ()
    notes: list[str] = field(default_factory=list)
    has_headings: bool = True
    beyond: Sequence[str] = ()  # the columns that some rows have past the last heading

    def column(self, name: str) -> Column:
        """By its heading, or by its number from 1."""
        for tidy in (str, lambda text: "".join(text.casefold().split())):
            if found := [column for column in self.columns if tidy(column.name) == tidy(name)]:
                return found[0]
        if name.isdecimal() and 0 < int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        names = [column.name for column in self.columns]
        advice = did_you_mean(name, names) or f" There are {listed(names, 12)}."
        raise ModelError(f"{self.name} has no column {quoted(name)}.{advice}")

    def keep(self, rows: Sequence[bool]) -> None:
        self.numbers = list(compress(self.numbers, rows))
        self.columns = [
            Column(column.heading.text, list(compress(column.cells, rows)), column.name)
            for column in self.columns
        ]

    def fault(self, index: int, cause: str, every: Sequence[int] | Indices = ()) -> RowError:
        """`every` has all the rows with this fault, if there may be more."""
        numbers = [self.numbers[row] for row in every] or [self.numbers[index]]
        more = f" It is the first of {len(numbers):,} such rows." if len(numbers) > 1 else ""
        return RowError(f"{self.name}, row {self.numbers[index]}: {cause}{more}", cause, numbers)

    def require_none(self, faulty: Mask, cause: str) -> None:
        if len(rows := np.flatnonzero(faulty)):
            raise self.fault(rows[0], cause, rows)

    def too_long(self) -> Mask:
        """Such a row may have a separator within a cell, which shifts all that follows."""
        extra = [[bool(cell) for cell in self.column(name).cells] for name in self.beyond]
        return np.any(extra, axis=0) if extra else np.zeros(len(self.numbers), bool)

    def rows_in_words(self, indices: Sequence[int] | Indices) -> str:
        shown = ", ".join(str(self.numbers[index]) for index in indices[:_MOST_ROWS_NAMED])
        more = len(indices) - _MOST_ROWS_NAMED
        return f"row{'s' * (len(indices) > 1)} {shown}" + (
            f" and {more:,} more" if more > 0 else ""
        )


def read(origin: Path | str, sheet: str | None = None) -> Table:
    if isinstance(origin, str):
        return from_text(origin, "The pasted cells")
    if origin.suffix.lower() in (".xlsx", ".xlsm"):
        return _from_workbook(origin, sheet)
    unsupported.refuse_by_content(origin)
    text, warnings = files.decode(files.read_bytes(origin, limits.IMPORT_BYTES), origin.name)
    table = from_text(text, origin.name)
    table.notes[:0] = warnings
    return table


def _from_workbook(path: Path, title: str | None) -> Table:
    with closing(Workbook(path)) as book:
        if book.titles[1:] and not title:
            message = f"{path.name} has the sheets {listed(book.titles, 8)}. Name one with --sheet."
            raise UndecidedError(message, "sheet", book.titles)
        sheet = book.sheet(title or [*book.titles, *book.every_title][0])
    table = from_rows(sheet.rows, path.name)
    table.notes[:0] = sheet.notes
    return table


def from_text(text: str, name: str) -> Table:
    text, notes = text.replace("\r\n", "\n").replace("\r", "\n"), []
    if ("```" in text or "~~~" in text) and (fenced := _FENCED.match(text)):
        if fenced[1].strip() or text[fenced.end() :].strip():
            notes.append("Only the text within the first Markdown fence is read.")
        text = "\n" * (fenced[1].count("\n") + 1) + fenced[2]
    if "**" in text:  # bold, in Markdown
        text = re.sub(r"\*\*([^*\n|]+)\*\*", r"\1", text)
    table = _if_tidy(text, name) or from_rows(_rows_of(text, name), name)
    table.notes[:0] = notes
    return table


def _separator(line: str) -> str | None:
    marks = [mark for mark in "\t;," if mark in re.sub(r'"[^"]*"', "", line)]
    return marks[0] if marks else None


def _rows_of(text: str, name: str) -> list[Row]:
    """Where the first line shows the separator, the general reader need not guess at it."""
    first, *rest = text.lstrip("\n").split("\n", _ROWS_SAMPLED)[:_ROWS_SAMPLED]
    mark = _separator(first)
    if mark and not re.match(r'(?i)"?sep=', first):
        with suppress(csv.Error):  # the general reader says where the fault is
            widths = [len(row) for row in csv.reader([first, *rest], delimiter=mark) if row]
            if len(set(widths)) == 1:
                lines = csv.reader(
                    io.StringIO(text), delimiter=mark, skipinitialspace=True, strict=True
                )
                return grid.rows_of(((lines.line_num, row) for row in lines), name)
    lines_with_text = [line for line in (first, *rest) if line.strip()]
    if not any(map(_separator, lines_with_text)):
        aligned = [re.split(r" {2,}", line.strip()) for line in text.split("\n")]
        widths = [len(row) for row in aligned if row[0]]
        has_spaces = any(kind_of(line.strip()) in ("dates", "lengths") for line in lines_with_text)
        # One space parts no cells in a date, nor in the heading of a single column.
        is_one_column = {len(line.split()) for line in lines_with_text[1:]} == {1}
        if len(set(widths)) == 1 and (widths[0] > 1 or has_spaces or is_one_column):
            return grid.rows_of(enumerate(aligned, 1), name)
    return grid.from_text(text, name)


def _if_tidy(text: str, name: str) -> Table | None:
    """A long table all at once, where no cell needs trimming and every row is whole."""
    *top, _ = text.split("\n", _ROWS_ABOVE)
    if len(top) < _ROWS_ABOVE or not (mark := _separator(top[0])) or not text.isascii():
        return None
    width, flat = top[0].count(mark) + 1, text.rstrip("\n").replace("\n", f"{mark}\n{mark}")
    untidy = ('"', f" {mark}", f"{mark} ", mark * 2, "#", f"{mark}{top[0]}{mark}")
    if any(piece in f"{flat}{mark}" for piece in untidy):
        return None
    cells, breaks = flat.split(mark), flat.count("\n")
    if (
        len(cells) != (breaks + 1) * (width + 1) - 1
        or cells[width :: width + 1].count("\n") != breaks
    ):
        return None
    head = from_rows(grid.rows_of(enumerate((line.split(mark) for line in top), 1), name), name)
    if list(head.numbers) != list(range(2, len(top) + 1)) or len(head.columns) != width:
        return None
    columns = [
        Column(column.heading.text, cells[at + width + 1 :: width + 1], column.name)
        for at, column in enumerate(head.columns)
    ]
    return Table(name, columns, range(2, breaks + 2))


def from_rows(rows: Sequence[Row], name: str) -> Table:
    table = Table(name)
    if not (rows := [row for row in rows if row.cells]):
        raise ModelError(f"{name} is empty.")
    if len(rows) == 1 and _is_record(rows[0]):  # one line of values is one column
        rows = [Row(rows[0].number, [cell], 1) for cell in rows[0].cells]
    first = _place_of_headings(rows)
    if first is None:
        table.has_headings, headings, body = False, list[str](), list(rows)
        while len(body) > 1 and len(body[0].cells) < len(body[1].cells) and not _is_record(body[0]):
            _leave_out([body.pop(0)], "above the records", table)
    else:
        _leave_out(rows[:first], "above the headings", table)
        headings, body = _with_units(rows[first], list(rows[first + 1 :]))
        body = _records_among(body, rows[first], table)
    table.numbers = [row.number for row in body]
    widths = {len(row.cells) for row in body}
    if first is not None and min(widths, default=0) == len(headings) + 1 == max(widths, default=0):
        headings = _with_row_names(headings, body, table)
    if first is not None:
        headed = max(len(headings), rows[first].written)
        table.beyond = [f"column {at + 1}" for at in range(headed, max(widths, default=0))]
    headings += [""] * (max(widths, default=0) - len(headings))
    counts = Counter(headings)
    for at, heading in enumerate(headings):
        label = heading if heading and counts[heading] == 1 else f"column {at + 1}"
        column = Column(heading, [row.cell(at) for row in body], label)
        if heading or any(column.cells) or label in table.beyond:
            table.columns.append(column)
    return table


def _is_record(row: Row) -> bool:
    return any(kind_of(cell) not in _WORDY for cell in row.cells[:200])


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _place_of_headings(rows: Sequence[Row]) -> int | None:
    """They are a row of words that is about as full as the rows of values under it."""
    top = rows[: _ROWS_ABOVE + _ROWS_SAMPLED]
    usual = sorted(map(_filled, top))[(3 * len(top)) // 4]
    full = [at for at, row in enumerate(top[:_ROWS_ABOVE]) if _filled(row) >= _FULL * usual]
    has_values = [_is_record(row) for row in top]
    for at in full:
        under = [row for row in top[at + 1 :] if not _is_units_row(row)][:_ROWS_SAMPLED]
        if not under or not _could_head(top[at], under[0]):
            continue
        is_last_of_words = _is_record(under[0]) or _filled(under[0]) < _FULL * usual
        heads_values = 2 * sum(map(_is_record, under)) >= len(under)
        is_within_them = any(_is_record(row) and _is_like(row, under[0]) for row in top[:at])
        if is_last_of_words and heads_values and not is_within_them:
            while at - 1 in full and not has_values[at - 1] and _is_faulty(top[at], under):
                at -= 1
            return at
    if not full or has_values[full[0]]:
        return None
    first = top[full[0]]  # a table of words alone
    recurs = any(row.cells == first.cells for row in rows[full[0] + 1 :])
    return None if recurs and not Heading(first.cells[-1]).hints("state", "status") else full[0]


def _is_faulty(row: Row, under: Sequence[Row]) -> bool:
    """Is this row of words a record whose number is missing or spoilt? Its labels then recur."""
    others = [other for other in under if other.cells != row.cells]
    labels = [(at, cell) for at, cell in enumerate(row.cells[:200]) if cell]
    recurs = any(other.cell(at) == cell for at, cell in labels for other in others)
    return recurs or all(kind_of(cell) == "empty" for _, cell in labels)


def _could_head(row: Row, first_record: Row) -> bool:
    """A few headings may be numbers, as years are."""
    kinds = [kind for kind in map(kind_of, row.cells[:200]) if kind != "empty"]
    words = kinds.count("labels")
    if words == len(kinds):
        return words == 1 or row.number == 1 or (words > 1 and not _is_units_row(row))
    return words >= 3 * (len(kinds) - words) and not _is_like(row, first_record)


def _is_like(first: Row, second: Row) -> bool:
    """Do they have values of the same kinds in the same places?"""
    places = range(min(max(len(first.cells), len(second.cells)), 200))
    pairs = [(kind_of(first.cell(at)), kind_of(second.cell(at))) for at in places]
    agree = all(a == b or "empty" in (a, b) for a, b in pairs)
    return agree and 2 * _filled(first) > _filled(second)


def _is_units_row(row: Row) -> bool:
    def is_unit(cell: str) -> bool:
        heading = Heading(f"x ({cell.strip('()[]')})")
        return bool(heading.time_unit or Heading(cell).other_unit or re.search("/ ?h|FIT|yy", cell))

    given = [cell for cell in row.cells if kind_of(cell) != "empty"]
    is_bracketed = all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in given)
    is_called_so = row.cell(0).casefold() in ("units", "unit") and "" in row.cells
    return not _is_record(row) and (
        is_bracketed or is_called_so or 2 * sum(map(is_unit, given)) >= len(given)
    )


def _with_units(header: Row, body: list[Row]) -> tuple[list[str], list[Row]]:
    headings = [re.sub(r"^#\s+", "", cell) for cell in header.cells]
    if len(body) < 2 or not _is_units_row(body[0]) or not _is_record(body[1]):
        return headings, body
    units = [body[0].cell(at).strip("()[]") for at in range(len(headings))]
    joined = zip(headings, units, strict=True)
    return [f"{h} ({unit})" if kind_of(unit) != "empty" else h for h, unit in joined], body[1:]


def _records_among(body: list[Row], header: Row, table: Table) -> list[Row]:
    """Without comments, footnotes, and the headings again where files were joined."""

    def is_remark(row: Row) -> bool:
        return _filled(row) == 1 and _filled(header) > 1 and not _is_record(row)

    has_values, end = any(map(_is_record, body[:_ROWS_SAMPLED])), len(body)
    while has_values and end and is_remark(body[end - 1]) and " " in "".join(body[end - 1].cells):
        end -= 1
    _leave_out(body[end:], "under the records", table)
    kept, others = list[Row](), list[Row]()
    for row in body[:end]:
        is_comment = row.cells[0][:2] in ("# ", "//")
        (others if is_comment or (has_values and row.cells == header.cells) else kept).append(row)
    _leave_out(others, "among the records", table)
    return kept


def _with_row_names(headings: list[str], body: Sequence[Row], table: Table) -> list[str]:
    """R gives no heading to its row names, which are all different."""
    if len({row.cells[0] for row in body}) < len(body) or len(headings) < 2:
        raise table.fault(0, "it has more cells than there are headings.")
    table.notes.append("There is one heading too few, so the first column is taken for row names.")
    return ["", *headings]


def _leave_out(rows: Sequence[Row], where: str, table: Table) -> None:
    if rows:
        texts = [" ".join(filter(None, row.cells)) for row in rows]
        table.notes.append(f"The text {where} is left out: {listed(texts, 3)}.")
