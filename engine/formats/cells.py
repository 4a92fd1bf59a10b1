"""Text for spreadsheets, in which a user's name must not turn into a formula."""

import csv
import io
import re
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_FORMULA_START = re.compile(r"'*\s*[=+\-@]")


def guarded(text: str) -> str:
    """With the apostrophe that tells a spreadsheet to take text as text."""
    return f"'{text}" if _FORMULA_START.match(text) and not _NUMBER.fullmatch(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def to_csv(rows: Iterable[Iterable[object]], delimiter: str = ",") -> str:
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, lineterminator="\n")
    for row in rows:
        writer.writerow(guarded(cell) if isinstance(cell, str) else cell for cell in row)
    return stream.getvalue()


def to_tsv(rows: Iterable[Iterable[object]]) -> str:
    return to_csv(rows, "\t").removesuffix("\n")


def block_in(text: str) -> list[list[str]]:
    """Cells as a spreadsheet copies them, or plain numbers with spaces between them."""
    lines = text.strip("\r\n").splitlines()
    spaced = "\t" not in text and re.fullmatch(r"[-+0-9.,eE%/\s]*", text)
    return [line.split() if spaced else line.split("\t") for line in lines]
