"""A column's profile: what its cells show it to be, whatever its heading says."""

import re
from collections import Counter
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.formats.records import cells
from engine.formats.records.dates import is_date
from engine.formats.records.headings import Heading
from engine.formats.tables.values import is_number

Kind = Literal["empty", "numbers", "lengths", "clock", "dates", "labels"]

_SAMPLED = 60  # distinct cells
_MOSTLY = 0.6  # of a kind; the odd ones out are then faults of their rows, and not of the column
_PLAUSIBLE = 3e8, 4.2e9  # seconds since 1970, from 1979 to 2103
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(T?\d{4}(\d\d)?Z?)?")


class Epoch(NamedTuple):
    """Dates as numbers: each 1 is `tick` seconds, and 1970 began at `zero`."""

    name: str
    tick: float
    zero: float = 0.0

    def seconds(self, numbers: Any) -> Any:
        return (numbers - self.zero) * self.tick


_UNIX = [Epoch("Unix times", tick) for tick in (1.0, 1e-3, 1e-6, 1e-9)]
_SPREADSHEET = Epoch("a spreadsheet's dates", 86_400, 25_569)


def kind_of(cell: str) -> Kind:
    if cells.is_blank(cell):
        return "empty"
    if _COMPACT_DATE.fullmatch(cell):
        return "dates"
    if cells.CLOCK.fullmatch(cell):
        return "clock"
    is_dotted_date = cell.count(".") == 2 and is_date(cell)
    if is_number(cells.bound_in(cell)[0]) and not is_dotted_date:
        return "numbers"
    has_colons = cells.COLONS.fullmatch(cell) or cells.MINUTES_AND_SECONDS.fullmatch(cell)
    if has_colons or cells.length_in_words(cell):
        return "lengths"
    return "dates" if is_date(cell) else "labels"


class Column:
    """`name` is how the user refers to it: its heading, or its number where that is no help."""

    def __init__(self, heading: str, own_cells: list[str], name: str = "") -> None:
        self.heading, self.cells, self.name = Heading(heading), own_cells, name or heading

    @cached_property
    def distinct(self) -> Counter[str]:
        return Counter(self.cells)

    @cached_property
    def labels(self) -> Counter[str]:
        """How often each occurs, without the blanks."""
        found: Counter[str] = Counter()
        for cell, count in self.distinct.items():
            if cell.casefold() not in cells.MISSING:
                found[cells.label_of(cell)] += count
        return found

    def has_at_most(self, count: int) -> bool:
        """Distinct labels. It is quick for a column of very many."""
        return len(self.distinct) <= 4 * count + 8 and len(self.labels) <= count

    @cached_property
    def sample(self) -> list[str]:
        distinct = list(self.distinct)
        spread = distinct[:: len(distinct) // _SAMPLED + 1]
        return [cell for cell in spread if not cells.is_blank(cell)]

    @cached_property
    def kind(self) -> Kind:
        kinds = Counter(map(kind_of, self.sample))
        enough = _MOSTLY * kinds.total()
        if not kinds:
            return "empty"
        if kinds["dates"] and kinds["dates"] >= kinds.total() / 2:
            return "dates"
        if kinds["clock"] == kinds.total():
            return "clock"
        lengths = kinds["lengths"] + kinds["clock"]
        if lengths and lengths + kinds["numbers"] >= enough:
            return "lengths"
        return "numbers" if kinds["numbers"] + kinds["dates"] >= enough else "labels"

    @cached_property
    def rough(self) -> Vector:
        """Its plain numbers, and NaN elsewhere. Good for evidence, and not for results."""
        try:
            return np.array(self.cells, float)
        except ValueError:
            known = {cell: _roughly(cell) for cell in self.distinct}
            return np.fromiter(map(known.__getitem__, self.cells), float, len(self.cells))

    @cached_property
    def _finite(self) -> Vector:
        return self.rough[np.isfinite(self.rough)] if self.kind == "numbers" else np.empty(0)

    @property
    def is_whole(self) -> bool:
        """Could it count things?"""
        return len(self._finite) > 0 and bool(((self._finite % 1 == 0) & (self._finite >= 0)).all())

    @property
    def is_row_number(self) -> bool:
        is_short = len(self.cells) < 3
        return (
            not is_short and self.is_whole and bool((self.rough[1:] == self.rough[:-1] + 1).all())
        )

    @property
    def is_flag(self) -> bool:
        return self.kind == "numbers" and self.has_at_most(2) and self.labels.keys() <= {"0", "1"}

    @property
    def is_calendar_year(self) -> bool:
        in_range = self.is_whole and 1850 <= self._finite.min() <= self._finite.max() <= 2100
        return in_range and "year" in self.heading.words

    @property
    def repeats(self) -> bool:
        """Do several rows share a label, though not all of them?"""
        return 1 < len(self.distinct) < len(self.cells)

    @cached_property
    def epoch(self) -> Epoch | None:
        """If it holds dates as numbers: how they count."""
        values, heading = self._finite[self._finite > 0], self.heading
        if not len(values) or heading.other_unit or heading.hints("life"):
            return None
        if heading.hints("identifier", "unit") and not heading.hints("time"):
            return None
        is_a_date = any(re.search("date|datum|timestamp", word) for word in heading.words)
        for epoch in (*_UNIX, *[_SPREADSHEET] * is_a_date):
            first, last = (epoch.seconds(value) for value in (values.min(), values.max()))
            if _PLAUSIBLE[0] < first <= last < _PLAUSIBLE[1]:
                return epoch
        return None

    @cached_property
    def is_time_of_day(self) -> bool:
        """A spreadsheet may have put the date into some of such a column's cells."""
        heading = self.heading
        if heading.hints("duration") or heading.time_unit or "downtime" in heading.words:
            return False
        bare = sum(kind_of(cell) == "clock" for cell in self.sample)
        dated = sum(bool(cells.day_and_clock(cell)[1]) for cell in self.sample if is_date(cell))
        is_mixed = bare > 0 and dated > 0 and bare + dated >= _MOSTLY * len(self.sample)
        return self.kind == "clock" or is_mixed

    @property
    def has_dates(self) -> bool:
        return (self.kind == "dates" and not self.is_time_of_day) or self.epoch is not None


def _roughly(cell: str) -> float:
    text = re.sub(r"[\s'’]", "", cells.bound_in(cell)[0])
    if re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text):
        text = text.replace(",", "")
    try:
        return float(text.replace(".", "").replace(",", ".") if "," in text else text)
    except ValueError:
        return np.nan
