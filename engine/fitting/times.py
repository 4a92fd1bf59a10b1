"""Columns of times, as numbers in one unit."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import ModelError, listed, quoted
from engine.expressions.units import TIME_UNITS, convert
from engine.fitting.dates import Dates
from engine.fitting.table import Column, Records
from engine.formats.tables.captions import read_caption
from engine.formats.tables.values import NOTHING, Values, is_number
from engine.model.document import Model
from engine.model.scope import Scope

_OPEN = NOTHING | {
    "ongoing",
    "open",
    "still open",
    "still down",
    "now",
    "na",
    "n/a",
    "null",
    "none",
    "nat",
    "nan",
    "inf",
    "∞",
    "?",
}
_SPAN = re.compile(r"(?:([0-9]+) days?,? )?([0-9]+):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_WITH_UNIT = re.compile(r"[0-9.,]+ ?[A-Za-z]+")


def unit_of(heading: str) -> str | None:
    """What the heading says, as an expression."""
    words = re.sub(
        r"(?i)^(.*?)[ _]*\b(?:in )?([a-z]+)( to failure)?$", r"\1 (\2)", heading.replace("_", " ")
    )
    for caption in map(read_caption, (heading, words)):
        if caption.unit and not caption.per and not caption.doubt:
            return f"{caption.amount * caption.factor} {caption.unit}"
    if re.search(r"[(\[]", heading) and not re.search(r"(?i)utc|local|yy|[(\[]\s*[)\]]", heading):
        raise ModelError(
            f"The unit in the heading {quoted(heading)} is not understood. Take it out, and give "
            "--time-unit."
        )
    return None


def _if_plain_iso(cells: list[str]) -> Vector | None:
    """Seconds since 1970, if all are like 2026-03-04 14:30:00. It is ten times quicker."""
    if not cells or cells[0][4:5] != "-" or set(map(len, cells)) not in ({10}, {16}, {19}):
        return None
    letters = np.frombuffer("".join(cells).encode("ascii", "replace"), np.uint8).reshape(
        len(cells), -1
    )
    if not (letters[:, 13::3] == ord(":")).all() or (letters[:, 17:] > ord("9")).any():
        return None
    try:
        return np.array(cells, "datetime64[s]").astype(float)
    except ValueError:
        return None


class Times:
    """`unit` is that of every result: the one asked for, or else the first heading's, or hours."""

    def __init__(self, records: Records) -> None:
        self.records, self.choices = records, records.choices
        timed = [
            records.columns[r]
            for r in ("time", "start", "end", "duration", "lower", "upper")
            if r in records.columns
        ]
        stated = ((unit_of(column.heading) or "").partition(" ")[2] for column in timed)
        self.unit = self.choices.time_unit or next(
            (unit for unit in stated if unit in TIME_UNITS), "h"
        )
        self.scope, self.bare_unit = Scope(Model(time_unit=self.unit)), self.unit

    def adopt(self, unit: str) -> None:
        """Results go into a model with that unit. So do bare numbers, unless the user has said."""
        self.unit, self.scope = unit, Scope(Model(time_unit=unit))
        self.bare_unit = self.choices.time_unit or unit

    def _note(self, text: str) -> None:
        if text not in self.records.notes:
            self.records.notes.append(text)

    def numbers(self, column: Column, timed: bool = True) -> Vector:
        """NaN where a cell says that there is none."""
        try:
            if self.choices.decimal == "comma" or all(
                re.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})?", c) for c in column.cells
            ):
                raise ValueError
            values, own_unit = np.array(column.cells, float), np.zeros(len(column.cells), bool)
        except ValueError:
            values, own_unit = self._slowly(column)
        if timed:
            values[~own_unit] *= self._size_of_one(column)
        if timed and not (
            unit_of(column.heading) or self.choices.time_unit or (own_unit | np.isnan(values)).all()
        ):
            self._note(
                f"Times with no unit are read as {TIME_UNITS[self.bare_unit]}s. --time-unit "
                "overrides that."
            )
        return np.where(np.isinf(values), np.nan, values)

    def _size_of_one(self, column: Column) -> float:
        return self.scope.number(
            unit_of(column.heading) or f"1 {self.bare_unit}", "duration", column.heading
        )

    def _slowly(self, column: Column) -> tuple[Vector, Any]:
        reader, known = Values(column.cells, self.choices.decimal), {}
        for cell in dict.fromkeys(column.cells):
            try:
                if cell.lower() in _OPEN:
                    known[cell] = np.nan, False
                elif match := _SPAN.fullmatch(cell):
                    if not match[4] and (unit_of(column.heading) or "").endswith((" min", " s")):
                        raise ModelError(
                            f"{quoted(cell)} could be hours or minutes. Write it as h:mm:ss."
                        )
                    seconds = np.dot(
                        [float(part or 0) for part in match.groups()], [86400, 3600, 60, 1]
                    )
                    known[cell] = convert(seconds, "s", self.unit), True
                    self._note("A length such as 1:30 is read as hours and minutes.")
                elif is_number(cell) or _WITH_UNIT.fullmatch(cell):
                    text, value = reader.read(cell, quoted(column.heading))
                    known[cell] = (
                        self.scope.number(text, "number", column.heading)
                        if value is None
                        else float(value),
                        not is_number(cell),
                    )
                else:
                    raise ModelError(f"{quoted(cell)} is not a number.")
            except ModelError as error:
                raise self.records.fault(column.cells.index(cell), str(error)) from None
        values, own = np.array([known[cell] for cell in column.cells], float).reshape(-1, 2).T
        return values.copy(), own > 0

    def moments(self, columns: Sequence[Column], extra: Sequence[str] = ()) -> list[Vector]:
        """Numbers or dates. The last array has the `extra` texts, which are read the same way."""
        given = [Column(columns[0].heading, list(extra))]
        first = next(
            (
                cell
                for column in (*columns, *given)
                for cell in column.cells
                if cell.lower() not in _OPEN
            ),
            "0",
        )
        if (
            is_number(first) and not re.fullmatch(r"[0-9]+\.[0-9]+\.[0-9]+", first)
        ) or _WITH_UNIT.fullmatch(first):
            try:
                own = np.array(
                    [
                        self.scope.number(text, "number", "The observation") if text else np.nan
                        for text in extra
                    ]
                )
            except ModelError as error:
                raise ModelError(f"{error} The records have numbers, and not dates.") from None
            bare = np.array([is_number(text) for text in extra], bool)
            own[bare] *= self._size_of_one(columns[0])
            values = list(map(self.numbers, columns))
            if not (self.choices.time_unit or unit_of(columns[0].heading)):
                self._refuse_day_numbers(columns[0], values[0])
            return [*values, own]
        plain = {} if self.choices.time_zone else {id(c): _if_plain_iso(c.cells) for c in columns}
        hard = [column for column in (*columns, *given) if plain.get(id(column)) is None]
        dates = Dates(chain.from_iterable(c.cells for c in hard), self.choices, self.records.name)
        seconds = [
            self._dates(dates, c, c is not given[0])
            if (known := plain.get(id(c))) is None
            else known
            for c in (*columns, *given)
        ]
        dates.unzoned = next(
            (c.cells[0] for c in columns if plain.get(id(c)) is not None), dates.unzoned
        )
        if dates.zoned and dates.unzoned and ":" in dates.unzoned:
            raise ModelError(
                f"{self.records.name}: {quoted(dates.zoned)} has a time zone, and "
                f"{quoted(dates.unzoned)} has none. Give it one with --time-zone."
            )
        if dates.unzoned and any(":" in cell for column in columns for cell in column.cells[:50]):
            self._note(
                "The times have no zone, so a span across a change of the clocks is an hour out. "
                "--time-zone mends that."
            )
        if dates.doubtful:
            self._note(
                f"The clocks changed at {listed(dates.doubtful, 3)}. Such a time is read by the "
                "clock before the change, unless an outage would then end before it began."
            )
        for row in np.flatnonzero(seconds[1] < seconds[0]) if len(columns) == 2 else ():
            seconds[1][row] = max(
                seconds[1][row], dates.doubtful.get(columns[1].cells[row], -np.inf)
            )
        self.records.notes += dates.notes
        origin = np.nanmin(np.concatenate([*seconds, [np.inf]]))
        return [(part - origin) / convert(1, self.unit, "s") for part in seconds]

    def _refuse_day_numbers(self, column: Column, values: Vector) -> None:
        """A spreadsheet holds the dates from 1982 to 2064 as these numbers."""
        if len(values) and is_number(column.cells[0]) and (abs(values - 45_000) < 15_000).all():
            raise ModelError(
                f"{self.records.name}: {quoted(column.cells[0])} may be a date that a spreadsheet "
                "wrote as a number of days. Give the unit, with --time-unit d or --time-unit h."
            )

    def _dates(self, dates: Dates, column: Column, in_file: bool) -> Vector:
        values = []
        for cell in column.cells:
            try:
                values.append(dates.seconds(cell))
            except (ValueError, OverflowError, OSError):
                if cell.lower() not in _OPEN:
                    cause = (
                        f"{quoted(cell)} is not a date that can be read, such as 2026-03-04 14:30."
                    )
                    raise (
                        self.records.fault(len(values), cause) if in_file else ModelError(cause)
                    ) from None
                values.append(np.nan)
        return np.array(values)
