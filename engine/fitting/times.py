"""Columns of times, as numbers in one unit."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import ModelError, listed, quoted
from engine.expressions.units import TIME_UNITS, convert
from engine.fitting.choices import Option
from engine.fitting.records import Records
from engine.formats.records import cells
from engine.formats.records.columns import Column, kind_of
from engine.formats.records.dates import Dates
from engine.formats.tables.values import Values, is_number
from engine.model.document import Model
from engine.model.scope import Scope

_TIMED = ("time", "start", "end", "duration", "lower", "upper", "suspended", "entry", "exposure")


def _if_plain_iso(texts: list[str]) -> Vector | None:
    """Seconds since 1970, if all are like 2026-03-04 14:30:00. It is ten times quicker."""
    if not texts or texts[0][4:5] != "-" or set(map(len, texts)) not in ({10}, {16}, {19}):
        return None
    letters = np.frombuffer("".join(texts).encode("ascii", "replace"), np.uint8).reshape(
        len(texts), -1
    )
    if not (letters[:, 13::3] == ord(":")).all() or (letters[:, 17:] > ord("9")).any():
        return None
    try:
        return np.array(texts, "datetime64[s]").astype(float)
    except ValueError:
        return None


class Times:
    """`unit` is that of every result: the one asked for, or else the first heading's, or hours.

    `usage` is the records' own unit if that is no time, such as km. Its numbers stay as they are,
    unless the user says how fast they accrue.
    """

    def __init__(self, records: Records) -> None:
        self.records, self.choices = records, records.choices
        timed = [c for name in _TIMED if (c := records.get(name)) and not c.has_dates]
        stated = [(column.heading.time_unit or "").partition(" ")[2] for column in timed]
        is_dated = any((c := records.get(name)) and c.has_dates for name in _TIMED)
        own = next((unit for unit in stated if unit in TIME_UNITS), "h")
        self.unit = self.bare_unit = self.choices.time_unit or own
        self.scope = Scope(Model(time_unit=self.unit))
        # A column with no unit shares that of its partner, as in "lower, upper (days)".
        units = {column.heading.time_unit for column in timed} - {None}
        self._shared = (
            units.pop() if len(units) == 1 and not (is_dated or self.choices.time_unit) else None
        )
        others = {column.heading.other_unit for column in timed} - {None}
        self.usage = min(filter(None, others), default=None)
        if self.usage and (len(others) > 1 or any(stated) or is_dated):
            names = listed(column.name for column in timed)
            raise ModelError(f"{records.name}: {names} must be times, or all in one other unit.")
        if self.choices.usage and not self.usage:
            raise ModelError(f"{records.name} is in time already, so --usage is idle.")

    @property
    def label(self) -> str:
        return self.usage if self.usage and not self.choices.usage else self.unit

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
            values[~own_unit & (values != -1)] *= self._size_of_one(column)
        is_stated = column.heading.time_unit or self._shared or self.usage or self.choices.time_unit
        if timed and not (is_stated or (own_unit | np.isnan(values)).all()):
            self._ask_about_a_doubtful_unit(column)
            self._note(
                f"Times with no unit are read as {TIME_UNITS[self.bare_unit]}s. --time-unit "
                "overrides that."
            )
        return np.where(np.isinf(values), np.nan, values)

    def _ask_about_a_doubtful_unit(self, column: Column) -> None:
        if (unit := column.heading.doubtful_unit) in TIME_UNITS and unit != self.bare_unit:
            options = (
                Option(f"{TIME_UNITS[own].capitalize()}s", [("time_unit", own)])
                for own in (str(unit), self.bare_unit)
            )
            raise self.records.question(f"what is the unit of {quoted(column.name)}?", *options)

    def _size_of_one(self, column: Column) -> float:
        if self.usage and self.choices.usage:
            text = self.choices.usage.replace(self.usage, "")
            if not re.search(r"/|per", text) or not (
                rate := self.scope.number(text, "rate", "The usage")
            ):
                raise ModelError(
                    f"The usage is the {self.usage} in a unit of time, such as 15000/y."
                )
            return 1 / rate
        if self.usage:
            return 1.0
        unit = column.heading.time_unit or self._shared or f"1 {self.bare_unit}"
        return self.scope.number(unit, "duration", column.name)

    def _slowly(self, column: Column) -> tuple[Vector, Any]:
        """The values, and whether each has a unit of its own."""
        reader, known = Values(column.distinct, self.choices.decimal), {}
        for cell in column.distinct:
            try:
                known[cell] = self._value_of(cell, column, reader)
            except ModelError as error:
                raise self._fault(column, cell, str(error)) from None
        values, own = np.array([known[cell] for cell in column.cells], float).reshape(-1, 2).T
        return values.copy(), own > 0

    def _fault(self, column: Column, cell: str, cause: str) -> ModelError:
        rows = [row for row, own in enumerate(column.cells) if own == cell]
        is_a_choice = "--decimal" in cause  # no fault of that row
        fault = self.records.fault(rows[0], cause, rows)
        return ModelError(str(fault)) if is_a_choice else fault

    def _value_of(self, cell: str, column: Column, reader: Values) -> tuple[float, bool]:
        def number(text: str) -> float:
            tidy, value = reader.read(text, quoted(column.name))
            return self.scope.number(tidy, "number", column.name) if value is None else float(value)

        if cells.is_blank(cell):
            return np.nan, False
        if match := cells.MINUTES_AND_SECONDS.fullmatch(cell):
            return convert(60 * int(match[1]) + float(match[2]), "s", self.unit), True
        if match := cells.COLONS.fullmatch(cell):
            if not match[4] and any(map(cells.MINUTES_AND_SECONDS.fullmatch, column.sample)):
                raise ModelError(f"{quoted(cell)} could be hours or minutes. Write it as h:mm:ss.")
            if not match[4] and (column.heading.time_unit or "").endswith((" min", " s")):
                raise ModelError(f"{quoted(cell)} could be hours or minutes. Write it as h:mm:ss.")
            if not match[4]:
                self._note("A length such as 1:30 is read as hours and minutes.")
            seconds = np.dot([float(part or 0) for part in match.groups()], [86400, 3600, 60, 1])
            return convert(seconds, "s", self.unit), True
        if is_number(cell):
            return number(cell), False
        if not self.usage and (pieces := cells.length_in_words(cell)):
            sizes = (self.scope.number(f"1 {unit}", "duration", column.name) for _, unit in pieces)
            return sum(number(n) * size for (n, _), size in zip(pieces, sizes, strict=True)), True
        raise ModelError(f"{quoted(cell)} in {quoted(column.name)} is not a number.")

    def spans(self, extra: Sequence[str]) -> tuple[Vector, Vector, Vector]:
        """Starts and ends, from any two of start, end and duration. An open end is NaN."""
        records = self.records
        first, last = records.take("start", "time"), records.take("end")
        if first is None or last is None:
            known, given = self.moments([first or records.need("end")], extra)
            lengths = self.numbers(records.need("duration"))
            return (known, known + lengths, given) if first else (known - lengths, known, given)
        if same_day := last.kind == "clock" and first.has_dates:
            rows = zip(first.cells, last.cells, strict=True)
            dated = [
                f"{cells.day_and_clock(a)[0]} {b}" if not cells.is_blank(b) else "" for a, b in rows
            ]
            last = Column(last.heading.text, dated, last.name)
        start, end, given = self.moments([first, last], extra)
        if same_day and len(overnight := np.flatnonzero(end < start).tolist()):
            end[overnight] += convert(1, "d", self.unit)
            self._note(f"These end on the next day: {records.rows_in_words(overnight)}.")
        if column := records.take("duration"):
            later = start + self.numbers(column)
            if len(rows_filled := np.flatnonzero(np.isnan(end) & ~np.isnan(later)).tolist()):
                where = records.rows_in_words(rows_filled)
                self._note(f"{quoted(column.name)} is used only where there is no end: {where}.")
            end = np.where(np.isnan(end), later, end)
        return start, end, given

    def moments(self, columns: Sequence[Column], extra: Sequence[str] = ()) -> list[Vector]:
        """Numbers or dates. The last array has the `extra` texts, which are read the same way."""
        is_empty = all(column.kind == "empty" for column in columns)
        if any(c.has_dates for c in columns) or (is_empty and "dates" in map(kind_of, extra)):
            return self._dated(columns, Column("", list(extra)))
        try:
            given = [
                self.scope.number(t, "number", "The observation") if t else np.nan for t in extra
            ]
        except ModelError as error:
            raise ModelError(f"{error} The records have numbers, and not dates.") from None
        if "dates" in map(kind_of, extra):
            self._ask_about_day_numbers(columns[0])
            raise ModelError("The observation has a date, and the records have only numbers.")
        own = np.array(given)
        own[np.array(list(map(is_number, extra)), bool)] *= self._size_of_one(columns[0])
        self._ask_about_day_numbers(columns[0])
        return [*map(self.numbers, columns), own]

    def _dated(self, columns: Sequence[Column], given: Column) -> list[Vector]:
        known = {column: self._without_parsing(column) for column in (*columns, given)}
        hard = [column for column, seconds in known.items() if seconds is None]
        texts = chain.from_iterable(column.distinct for column in hard)
        dates = Dates(texts, self.choices.dates, self.choices.time_zone, self.records.name)
        seconds = [
            self._dates(dates, column, column is not given) if own is None else own
            for column, own in known.items()
        ]
        quick = (c.cells[0] for c in known if c not in hard and not c.epoch)
        dates.unzoned = next(quick, dates.unzoned)
        if dates.zoned and dates.unzoned and ":" in dates.unzoned:
            raise ModelError(
                f"{self.records.name}: {quoted(dates.zoned)} has a time zone, and "
                f"{quoted(dates.unzoned)} has none. Give it one with --time-zone."
            )
        if numeric := next((column for column in columns if column.epoch), None):
            assert numeric.epoch is not None
            self._note(f"Numbers such as {numeric.sample[0]} are read as {numeric.epoch.name}.")
        elif dates.unzoned and not dates.zoned and any(":" in c for x in columns for c in x.sample):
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
            later = dates.doubtful.get(columns[1].cells[row], -np.inf)
            seconds[1][row] = max(seconds[1][row], later)
        self.records.notes += dates.notes
        origin = np.nanmin(np.concatenate([*seconds, [np.inf]]))
        return [(part - origin) / convert(1, self.unit, "s") for part in seconds]

    def _without_parsing(self, column: Column) -> Vector | None:
        if epoch := column.epoch:
            values = self.numbers(column, timed=False)
            return np.where(values > 0, epoch.seconds(values), np.nan)  # 0 stands for no end yet
        return None if self.choices.time_zone else _if_plain_iso(column.cells)

    def _ask_about_day_numbers(self, column: Column) -> None:
        """A spreadsheet holds the dates from 1982 to 2064 as these numbers."""
        if self.choices.time_unit or column.heading.time_unit or self.usage:
            return
        if len(column.rough) and (abs(column.rough - 45_000) < 15_000).all():
            raise self.records.question(
                f"{quoted(column.cells[0])} may be a date that a spreadsheet wrote as a number "
                "of days.",
                Option("They are days", [("time_unit", "d")]),
                Option("They are hours", [("time_unit", "h")]),
            )

    def _dates(self, dates: Dates, column: Column, in_file: bool) -> Vector:
        known = {}
        for cell in column.distinct:
            try:
                known[cell] = np.nan if cells.is_blank(cell) else dates.seconds(cell)
            except ModelError:
                raise
            except (ValueError, OverflowError, OSError):
                cause = f"{quoted(cell)} is not a date that can be read, such as 2026-03-04 14:30."
                fault = self._fault(column, cell, cause) if in_file else None
                raise fault or ModelError(cause) from None
        return np.fromiter(map(known.__getitem__, column.cells), float, len(column.cells))
