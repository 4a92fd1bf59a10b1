"""A table as found in a sheet, before its cells are given a meaning."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.formats.tables.grid import Row
from engine.formats.tables.values import NOTHING, is_number

HEADER_WITHIN = 40  # rows
TOTAL = re.compile(r"(?i)(row |column |col )?(sums?|totals?|σ|check)")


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
    extras: dict[str, list[str]] = field(default_factory=dict)  # status, initial and rewards
    outside: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def is_remark(row: Row) -> bool:
    """A title, a footnote or a total, and not a row of the table."""
    cells = filled(row)
    return (
        (len(cells) == 1 and not is_number(cells[0]) and cells[0] not in NOTHING)
        or bool(TOTAL.fullmatch(cells[0]))
        or cells[0].startswith("#")
    )
