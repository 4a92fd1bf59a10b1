"""Finds the column that says how many lives a row stands for."""

import numpy as np

from engine.fitting.records import Records
from engine.fitting.roles import evidence
from engine.fitting.roles.evidence import MOST_CODES
from engine.formats.records.columns import Column

_OFTEN_ONE = 0.3  # of the counts in a grouped table
_BEYOND_A_GRADE = 4  # a stage or a grade is often 1 too, but never much more
_FEWEST_CLASSES = 5  # fewer times may be in order by chance
_FEW_OTHERS = 2  # a grouped table has no room for covariates


def named(records: Records) -> list[Column]:
    def is_a_count(column: Column) -> bool:
        heading = column.heading
        if column.kind != "numbers" or column.is_row_number:
            return False
        if heading.hints("count"):
            return heading.says_only("count", "amount", "unit", "failure")
        # "Number of units" and "Number in state" are counts. A bare "Number" may be a unit's name.
        is_of_units = heading.words[-1:] in (("units",), ("items",), ("devices",))
        is_spelt_out = heading.hints("amount") and len(heading.words) > 1
        return is_spelt_out and (is_of_units or heading.says_only("amount", "state"))

    return list(filter(is_a_count, records.free))


def _could_count(records: Records, column: Column) -> bool:
    if not column.is_whole or column.is_row_number or column.is_flag or column.has_dates:
        return False
    heading = column.heading
    if heading.hints("count", "failure") or heading.says_only("amount") or "n" in heading.words[:1]:
        # "Failure no." that differs in most rows names the rows, and does not count them.
        is_seldom_repeated = len(column.distinct) > max(records.size / 2, MOST_CODES)
        return not (is_seldom_repeated and evidence.is_identifier(column))
    if evidence.is_identifier(column) or len(records.free) > _FEW_OTHERS:
        return False
    is_often_one = np.mean(column.rough == 1) >= _OFTEN_ONE
    return bool(is_often_one and np.nanmax(column.rough) > _BEYOND_A_GRADE)


def _could_be_frequencies(records: Records) -> list[Column]:
    """A table of frequencies lists each time once, in order, and has little else."""
    time = records.get("time")
    others = [column for column in records.free if not column.is_row_number]
    if time is None or time.kind != "numbers" or len(others) > _FEW_OTHERS:
        return []
    if records.size < _FEWEST_CLASSES or not (np.diff(time.rough) > 0).all():
        return []
    return [
        column
        for column in others
        if column.is_whole
        and not (column.is_flag or column.has_dates)
        and 1 < len(column.distinct) < records.size
        and np.nanmin(column.rough) >= 0
    ]


def possible(records: Records) -> list[Column]:
    return named(records) or [column for column in records.free if _could_count(records, column)]


def assign(records: Records) -> None:
    if records.has("count"):
        return
    found = named(records)
    if len(found) == 1 and not found[0].heading.other_unit:
        records.give("count", found[0])
    elif columns := possible(records) or _could_be_frequencies(records):
        text = "does a column say how many lives a row stands for?"
        raise evidence.which(records, "count", text, columns, "No: each row is one life")
