"""What the columns that have no role yet could be."""

import re
from collections.abc import Iterable, Sequence
from copy import copy
from enum import IntEnum
from itertools import combinations

import numpy as np

from engine.core.arrays import Indices, Vector
from engine.core.errors import ModelError, listed
from engine.fitting.choices import Option, Question, Setting
from engine.fitting.records import Records, role
from engine.fitting.times import Times
from engine.formats.records.cells import day_and_clock
from engine.formats.records.columns import Column
from engine.formats.records.headings import Hint

TIMES = ("time", "duration", "lower", "upper", "start", "end")  # the roles that hold them
MOST_CODES = 3  # a column with so few labels may be a status in any language
MOST_OFFERED = 8  # columns in one question
_CALENDAR_YEARS = 1500, 2200  # nothing that is fitted lasts so many years
_MIDNIGHT = re.compile(r"0?0:00(?!:[0-9]?[1-9])")
_MOST_DATES_PAIRED = 4  # columns, since each pair is parsed in full
_FEWEST_RATIOS = 3  # fewer could agree by chance
_ROUNDED = 0.01  # by which times in two units may differ
_MOSTLY_ORDERED = 0.9  # the other rows are then faults, to be named


class Rank(IntEnum):
    """How surely a column is the time. Ages are mostly covariates."""

    NONE = 0
    AGE = 1
    SOME_TIME = 2
    PLAIN = 3


def hinted(columns: Iterable[Column], *hints: Hint) -> list[Column]:
    return [column for column in columns if column.heading.hints(*hints)]


def dates(records: Records) -> list[Column]:
    return [column for column in records.free if column.has_dates]


def amounts(records: Records) -> list[Column]:
    """Those that could be times, lengths or distances."""

    def could_be(column: Column) -> bool:
        is_named = time_rank(column) > Rank.NONE and column.heading.words[-1:] != ("id",)
        if column.kind in ("lengths", "clock"):
            return True
        if column.kind == "empty":
            return is_named or column.heading.hints("start", "end", "lower", "upper")
        is_a_label = column.is_row_number or column.is_flag or is_identifier(column)
        is_plain = column.kind == "numbers" and not (column.has_dates or column.is_calendar_year)
        return is_plain and (is_named or not is_a_label or len(records.table.columns) == 1)

    return list(filter(could_be, records.free))


def is_identifier(column: Column) -> bool:
    heading = column.heading
    return heading.says_only("unit", "identifier", "record") or heading.words[-1:] == ("id",)


def time_rank(column: Column) -> Rank:
    heading = column.heading
    if heading.hints("age"):
        return Rank.AGE
    if not heading.hints("time", "duration", "life"):
        return Rank.SOME_TIME if heading.hints("downtime") or has_unit(column) else Rank.NONE
    is_plain = heading.says_only("time", "duration") or heading.says_only(
        "time", "life", "failure", "end"
    )
    return Rank.PLAIN if is_plain else Rank.SOME_TIME


def has_lengths(records: Records) -> bool:
    """Beside any dates, and saying more than they do."""
    timed = [column for column in amounts(records) if time_rank(column) > Rank.AGE]
    return not all(repeats_the_dates(records, column) for column in timed)


def has_unit(column: Column) -> bool:
    heading = column.heading
    return bool(heading.time_unit or heading.is_usage) or column.kind in ("lengths", "clock")


def best_times(columns: Sequence[Column]) -> list[Column]:
    top = max(map(time_rank, columns), default=Rank.NONE)
    best = [column for column in columns if time_rank(column) == top]
    same = [c for c in columns if best and has_unit(c) and _are_proportional(best[0], c)]
    if same and all(_are_proportional(best[0], column) for column in best):
        return same[:1]  # the same times again, and with a unit
    return best


def _are_proportional(first: Column, second: Column) -> bool:
    return first is second or _have_one_ratio(first.rough, second.rough)


def _have_one_ratio(first: Vector, second: Vector) -> bool:
    known = (first > 0) & (second > 0) & np.isfinite(first + second)
    if len(ratios := first[known] / second[known]) < _FEWEST_RATIOS:
        return False
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    return bool(high - low < _ROUNDED * middle)


def holds_calendar_years(column: Column) -> bool:
    """Such as 1851.2 under "date"."""
    first, last = _CALENDAR_YEARS
    is_in_range = ((column.rough >= first) & (column.rough <= last)).all()
    return bool(is_in_range and {"date", "year"} & set(column.heading.words))


def with_clock(records: Records, day: Column) -> list[Column]:
    """With the time of day that stands beside it, if it has none of its own."""
    columns = records.table.columns
    place = columns.index(day)
    clocks = [day_and_clock(cell)[1] for cell in day.sample]
    # Many programs write a bare day as its midnight.
    has_own = all(clocks) and not all(map(_MIDNIGHT.match, clocks))
    if day.kind == "dates" and not has_own:
        for other in (*columns[place + 1 : place + 2], *columns[max(place - 1, 0) : place]):
            if other in records.free and other.is_time_of_day:
                return [day, other]
    return [day]


def repeats_the_dates(records: Records, length: Column) -> bool:
    """Is it the time between two of them, in a unit that it does not state?"""
    if has_unit(length) or length.kind != "numbers":
        return False
    given = (records.get(name) for name in ("start", "end"))
    every = [*dates(records), *(column for column in given if column and column.has_dates)]
    for first, second in combinations(every[:_MOST_DATES_PAIRED], 2):
        start, end = values(records, first, second)
        is_complete = not (np.isnan(end - start) & np.isfinite(length.rough)).any()
        if is_complete and _have_one_ratio(np.abs(end - start), length.rough):
            return True
    return False


def values(records: Records, *columns: Column) -> list[Vector]:
    """Dates or numbers, on one scale, with no note taken."""
    if not any(column.has_dates for column in columns):
        return [column.rough for column in columns]
    scratch = copy(records)
    scratch.notes = []
    return Times(scratch).moments(columns)[:-1]


def are_ordered(records: Records, first: Column, second: Column) -> bool:
    earlier, later = values(records, first, second)
    both = np.isfinite(earlier) & (later >= 0)
    return bool(np.sum(earlier[both] <= later[both]) >= _MOSTLY_ORDERED * both.sum())


def codes(column: Column | None, size: int) -> Indices:
    if column is None:
        return np.zeros(size, int)
    number = {cell: index for index, cell in enumerate(column.distinct)}
    return np.fromiter(map(number.__getitem__, column.cells), int, size)


def which(
    records: Records,
    name: str,
    text: str,
    columns: Sequence[Column],
    none: str = "",
    besides: Sequence[Setting] = (),
) -> ModelError:
    """Asks which column has the role. With `none`, the answer may be that none has."""
    offered = columns[:MOST_OFFERED]
    options = [Option(_with_sample(column), [*besides, role(name, column)]) for column in offered]
    if none:
        options.append(Option(none, [role("ignore", column) for column in columns]))
    if not records.table.has_headings:
        text = f"it has no row of headings, so {text}"
    if not options:
        return ModelError(
            f"{records.name}: {text} No column could be. --role {name}=COLUMN names one."
        )
    return Question(f"{records.name}: {text}", options)


def _with_sample(column: Column) -> str:
    first = [cell[:24] for cell in list(column.distinct)[:3]]
    more = ", …" if len(column.distinct) > len(first) else ""
    return f"{listed([column.name])} ({', '.join(first)}{more})"
