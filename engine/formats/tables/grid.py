"""Text, or a workbook's sheet, as rows of trimmed cells."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from engine import limits, progress
from engine.errors import ModelError, SojournError, listed, quoted
from engine.formats import files
from engine.formats.cells import unguarded

MOST_CELLS = 60_000_000

_BLANKS = " \t\r\n\xa0\u2007\u2009\u202f\u200b\ufeff\x00\x1a"


class Row(NamedTuple):
    """`number` is the row's own in the file. Blank cells at its end are dropped."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Exact(str):
    """A number that a workbook stored as one, so that its decimal mark is beyond doubt."""


def _rows(records: Iterable[tuple[int, Sequence[str]]], name: str) -> list[Row]:
    rows, total = [], 0
    for number, record in records:
        cells = [cell if isinstance(cell, Exact) else cell.strip(_BLANKS) for cell in record]
        while cells and not cells[-1]:
            cells.pop()
        rows.append(Row(number, cells))
        if (total := total + len(record) + 4) > MOST_CELLS:
            raise ModelError(
                f"{name} has more than the limit of {MOST_CELLS:,} cells. Use a .tra file."
            )
        if number % 20_000 == 0:
            progress.report(f"Reading {name}")
    return rows


def from_text(text: str, name: str) -> list[Row]:
    delimiter, skipped = _delimiter(text[:200_000]), 0
    if stated := re.match(r'(?i)"?sep=(.)"?[^\w\n]*\n', text):
        delimiter, text, skipped = stated[1], text[stated.end() :], 1
    if delimiter == " ":
        text = re.sub(r"(?m)^ +", "", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return _rows(
            ((reader.line_num + skipped, list(map(unguarded, row))) for row in reader), name
        )
    except (csv.Error, ValueError) as error:
        if isinstance(error, SojournError):
            raise
        raise ModelError(
            f"{name}, row {reader.line_num}: it cannot be split into cells ({error})."
        ) from None


def _delimiter(sample: str) -> str:
    """The first that most lines have. Commas come late, since they may be decimal marks."""
    lines = [
        line
        for line in re.sub(r'"[^"]*"|\([^()\n,]*;[^()\n,]*\)', "x", sample).split("\n")
        if line.strip()
    ]
    counts = {
        mark: sum(mark in (line if mark != "\t" else line.rstrip(" ")) for line in lines)
        for mark in "\t;|,"
    }
    tabs_only_pad = not any(
        re.search(r"[^\s,;|]\t+[^\s,;|]|^\t+[^\s,;|]+$", line) for line in lines
    )
    if tabs_only_pad and any(counts[mark] for mark in ";|,"):
        counts["\t"] = 0
    most = max(counts.values())
    if most < max(len(lines) / 4, 1):
        return " "
    return next(
        mark
        for mark, count in counts.items()
        if count > 0.6 * most or (count >= 2 and mark != "," and count >= most - 3)
    )


def sheets_of(path: Path, wanted: str | None) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.IMPORT_BYTES:
                raise files.too_large(path, limits.IMPORT_BYTES)
        with (
            path.open("rb") as first,
            path.open("rb") as second,
            warnings.catch_warnings(action="ignore"),
        ):
            values, formulas = (
                openpyxl.load_workbook(f, read_only=True, data_only=f is first)
                for f in (first, second)
            )
            names = [sheet.title for sheet in values.worksheets]
            if wanted not in (None, *names):
                raise ModelError(
                    f"{path.name} has no sheet {quoted(wanted or '')}. It has {listed(names, 8)}."
                )
            for name in [wanted] if wanted else names:
                place = f"{path.name}, sheet {quoted(name)}"
                yield name, _rows(_records(values[name], formulas[name], place), place)
    except SojournError:
        raise
    except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
        raise files.cannot("read", path, error) from None
    except Exception as error:  # openpyxl lets the errors of zip, XML and its own parsers through
        raise ModelError(
            f"{path.name} is not a readable xlsx workbook ({type(error).__name__})."
        ) from None


def _records(values: object, formulas: object, place: str) -> Iterator[tuple[int, list[str]]]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # type: ignore[attr-defined]  # the size that a file states may be false
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=False)  # type: ignore[attr-defined]
    for number, (row, typed) in enumerate(pairs, 1):
        for cell, formula in zip(row, typed, strict=False):
            if cell.value is None and formula.data_type == "f" and cell.data_type != "str":
                raise ModelError(
                    f"{place}, cell {formula.coordinate}: its formula has no stored value. "
                    "Open the workbook in a spreadsheet program and save it again."
                )
        yield number, [_text(cell.value) for cell in row]


def _text(value: object) -> str:
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return f"(the date {value}; was a fraction typed?)"
    if isinstance(value, float | int) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return "" if value is None else str(value)
