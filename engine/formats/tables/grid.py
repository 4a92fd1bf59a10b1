"""Text as rows of trimmed cells."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from engine.core import progress
from engine.core.errors import ModelError, SojournError
from engine.formats.cells import unguarded

MOST_CELLS = 60_000_000

_RULE = re.compile(r":?[-=]{3,}:?")  # the line under a header, in Markdown
_BLANKS = " \t\r\n\xa0\u2007\u2009\u202f\u200b\ufeff\x00\x1a"


class Row(NamedTuple):
    """`number` is the row's own in the file. Blank cells at its end are dropped, and
    `written` counts the cells with them.
    """

    number: int
    cells: list[str]
    written: int

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Exact(str):
    """A number that a workbook stored as one, so that its decimal mark is beyond doubt."""


class Date(str):
    """What a workbook stored as a date or a time of day, which nobody typed as one."""


def _trimmed(cell: str) -> str:
    if isinstance(cell, Exact | Date):
        return cell
    text = cell.strip(_BLANKS)
    # A line break inside a header is a space, and é is one name however it is composed.
    return (
        unicodedata.normalize("NFC", re.sub(r"\s*\n\s*", " ", text))
        if not text.isalnum() or not text.isascii()
        else text
    )


def rows_of(records: Iterable[tuple[int, Sequence[str]]], name: str) -> list[Row]:
    rows, total = [], 0
    for number, record in records:
        cells = list(map(_trimmed, record))
        while cells and not cells[-1]:
            cells.pop()
        is_rule = bool(cells) and all(_RULE.fullmatch(cell) for cell in cells if cell)
        rows.append(Row(number, [], 0) if is_rule else Row(number, cells, len(record)))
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
        text = re.sub(r"(?m)^ +| +$", "", text)
        # A bracketed error belongs to the number before it.
        text = re.sub(r"(?m)(?<!\S)(-?[0-9.][^\s(]*) +(\([-0-9.,; e]+\))(?!\S)", r'"\1 \2"', text)
    elif "(" in text or "[" in text:  # an interval that was not quoted
        interval = r"(?<=[0-9]) ?[(\[] ?(-?[0-9.e-]+) ?[,;] ?(-?[0-9.e-]+) ?[)\]]"
        text = re.sub(interval, r" (\1 to \2)", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return rows_of(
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
