"""A table as found in a sheet, before its cells are given a meaning."""

import re
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from engine.formats.options import Orientation
from engine.formats.tables.captions import read_caption
from engine.formats.tables.grid import Row
from engine.formats.tables.values import NOTHING, is_number

HEADER_WITHIN = 40  # rows
TOTAL = re.compile(r"(?i)(grand |row |column |col )?[ _]?(sums?|totals?|σ|check|summe)")
SOUNDS_DOWN = re.compile(
    r"(?i)((system|all|both)[ _-]?)?(down|failed|failure|fail|outage|dead|broken|unavailable)"
)
UNIT_HEADER = re.compile(r"(?i)((time|rate)[ _]?)?(units?|uom|per|einheit|unité|unidad|単位):?")


class Entry(NamedTuple):
    """`captions` are the words that apply to this cell alone, such as its row's unit."""

    source: int
    target: int
    cell: str
    place: str
    captions: tuple[str, ...] = ()


@dataclass
class Table:
    """`caption` is a matrix's corner cell. `sources` is the side that the labels say arrows leave.

    The states in `rowless` have only a column, and those in `columnless` only a row.
    """

    layout: Literal["matrix", "list"]
    names: list[str]
    entries: list[Entry]
    places: list[str]
    caption: str = ""
    extras: dict[str, list[str]] = field(default_factory=dict)  # status, initial and rewards
    outside: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    sources: Orientation | None = None
    rowless: list[int] = field(default_factory=list)
    columnless: list[int] = field(default_factory=list)
    header: Row | None = None


def filled(row: Row) -> list[str]:
    return [cell for cell in row.cells if cell]


def first_filled(row: Row) -> int:
    return next(column for column, cell in enumerate(row.cells) if cell)


def is_remark(row: Row) -> bool:
    """A title, a footnote or a total, and not a row of the table."""
    cells = filled(row)
    return (
        (len(cells) == 1 and not is_number(cells[0]) and cells[0] not in NOTHING)
        or bool(TOTAL.fullmatch(cells[0]))
        or (cells[0].startswith("#") and not any(map(is_number, cells[1:])))
        or cells[0].startswith("# ")
    )


def is_unit(cell: str) -> bool:
    """Is it a unit or a scale and nothing else, as "per year" and "[1/h]" are?"""
    return len(cell) < 60 and not is_number(cell) and read_caption(cell).is_only_a_unit


def counts_up(labels: list[str]) -> bool:
    """Are they 0, 1, 2 and so on, or 1, 2, 3, as programs number rows and columns?"""
    numbers = [re.sub(r"^\[,?(\d+),?\]$|^(\d+)\.0$", r"\1\2", label) for label in labels]
    return any(numbers == [str(first + i) for i in range(len(labels))] for first in (0, 1))
