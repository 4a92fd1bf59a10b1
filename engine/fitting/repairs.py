"""The failures of units that are repaired and go on, and whether they come ever faster.

A repair leaves a unit as old as it was, so its failures have the likelihood of lives that enter
late. A Weibull law of those is the power-law process. Ascher and Feingold, Repairable Systems
Reliability, Dekker, 1984.
"""

import math
import re

import numpy as np
from scipy import special

from engine.core.arrays import Mask, Vector
from engine.core.errors import ModelError, counted, quoted
from engine.fitting.endings import endings_in, ends_a_watch
from engine.fitting.lives import counts_in, filled
from engine.fitting.records import Lives, Records
from engine.fitting.results import Trend
from engine.fitting.roles.evidence import holds_calendar_years
from engine.fitting.times import Times
from engine.formats.records.columns import Column
from engine.measures import number_format

_FEWEST_FOR_A_TREND = 4  # failures; the statistic is then near enough to normal
_MOST_KINDS = 20  # labels in a column that says what kind of work each was
_PLANNED = re.compile(r"(?i)(?<!un)(?<!non-)(planned|scheduled|preventive|^maintenance$)")
_BEGINS = re.compile(r"(watch |window )?(start(s|ed)?|beg[ia]ns?|entry|enter(s|ed)?)")


def laplace_test(ages: Vector, since: Vector, until: Vector, weight: Vector) -> Trend | None:
    """With no trend, each failure falls uniformly within the time that its unit was watched."""
    spread = math.sqrt(weight @ (until - since) ** 2 / 12)
    if weight.sum() < _FEWEST_FOR_A_TREND or not spread:
        return None
    statistic = float(weight @ (ages - (since + until) / 2)) / spread
    return Trend(statistic, float(2 * special.ndtr(-abs(statistic))))


def in_words(trend: Trend) -> str:
    figures = (
        f"Laplace's test gives {number_format.number(trend.statistic, 3)}, "
        f"p = {number_format.number(trend.p_value, 2)}"
    )
    if trend.direction == "none":
        return f"No trend shows in the failures: {figures}."
    how = "faster" if trend.direction == "increasing" else "more slowly"
    return f"The failures come ever {how}, so a constant rate is only their average: {figures}."


def note_planned(records: Records) -> None:
    for column in (column for column in records.free if column.has_at_most(_MOST_KINDS)):
        if planned := [cell for cell in column.distinct if _PLANNED.search(cell)]:
            records.notes.append(
                f"Rows with {quoted(planned[0])} under {quoted(column.name)} count as failures "
                f'too. To leave them out, give --where "{column.name}!={planned[0]}".'
            )


def _failures_in(records: Records, times: Times, status: Column | None) -> Vector:
    """How many each row stands for."""
    failed = endings_in(records, status).failed if status else np.ones(records.size, bool)
    counts = counts_in(records, times, records.take("count"))
    records.require_none(
        ~failed & (counts > 1), "it is no failure, so it cannot count several: list each unit."
    )
    return counts * failed


def _starts_in(records: Records, status: Column | None) -> Mask:
    """The rows whose status says that a watch begins."""
    if status is None:
        return np.zeros(records.size, bool)
    labels = [label for label in status.distinct if _BEGINS.fullmatch(label.casefold())]
    return np.isin(status.cells, labels)


def _ends_in(status: Column | None, failed: Mask) -> Mask:
    """The rows that say that a watch is over."""
    if status is None:
        return ~failed
    return ~failed & np.isin(status.cells, list(filter(ends_a_watch, status.distinct)))


def _units_with_no_row(records: Records, listed: int, all_failed: bool, window: float) -> int:
    """`window` is how long each was watched, or NaN if the user has not said."""
    if (units := records.units) is None:
        if all_failed and records.has("unit"):
            records.notes.append(
                f"The rate is that of the {listed:,} units that have a row. If others never "
                "failed, it is too high: give the number of all with --units."
            )
        return 0
    if units < listed:
        raise ModelError(f"{records.name} has {listed:,} units, which is over {units:,}.")
    if not window > 0 or records.has("entry"):
        raise ModelError(
            "With --units, say how long all were watched, with --from and --until and no entry."
        )
    return units - listed


def repairs_in(records: Records, times: Times) -> tuple[Lives, Trend | None, str]:
    choices, column = records.choices, records.need("time", "start")
    names, unit = records.labels(records.take("unit"))
    status = records.take("status")
    entry = records.take("entry", "start") if records.has("time") else records.take("entry")
    weight = _failures_in(records, times, status)
    note_planned(records)
    failed = weight > 0
    starts = _starts_in(records, status) & ~failed
    ends = _ends_in(status, failed)
    dated_entry = [entry] if entry and entry.has_dates else []
    time, *commissioned, (since, until) = times.moments(
        [column, *dated_entry], [choices.observed_from or "", choices.observed_until or ""]
    )
    order = np.lexsort((~failed, filled(records, column, time), unit))
    unit, time, failed = unit[order], time[order], failed[order]
    weight, starts, ends = weight[order], starts[order], ends[order]
    is_first, is_final = (np.diff(unit, **{end: -1}) != 0 for end in ("prepend", "append"))
    opening = np.full(len(names), 0.0 if np.isnan(since) else since)
    is_dated, resumed = column.has_dates or holds_calendar_years(column), time
    if entry:
        if commissioned:
            entered = filled(records, entry, commissioned[0])[order]
        else:
            entered = np.nan_to_num(times.numbers(entry))[order]
        opening, resumed = entered[is_first], np.where(starts, time, entered)
        starts |= ~is_first & (entered > np.roll(time, 1))
    elif is_dated and np.isnan(since):
        opening, failed = time[is_first], failed & (time > time[is_first][unit])
        records.notes.append(
            "With no --from, each unit is watched from its first row, which is not counted as a "
            "failure. Ages count from then too."
        )
    outside = (time < opening[unit]) | (time > until) | (failed & (time <= opening[unit]))
    if len(rows := np.sort(order[outside])):
        given_by = quoted(entry.name) if entry else "--from"
        cause = (
            f"it is not after the start of the watch, which {given_by} gives, or is after its end."
        )
        raise records.fault(rows[0], cause, rows)
    origin = opening if is_dated else 0 * opening
    if commissioned and since > opening.min():
        raise ModelError("Each unit is watched from its own date, so --from does not apply.")

    # A unit is watched in one window, or in one from each row that starts a watch.
    is_first |= starts
    is_last, window = np.append(is_first[1:], True), np.cumsum(is_first) - 1
    opening = np.where(starts, resumed, opening[unit])[is_first]
    origin = origin[unit[is_first]]
    if starts.any():
        records.notes.append(
            "A unit counts as watched only from each start to its last row before the next. The "
            "gaps between are left out."
        )
    goes_on = is_final & ~ends & ~np.isnan(until)
    closing = np.where(goes_on, until, time)[is_last]
    at_a_failure = is_last & failed & ~goes_on
    if ending := int(np.sum(at_a_failure & is_final)):
        records.notes.append(
            f"The watch on {counted(ending, 'unit')} is taken to end with its "
            "last failure. If it went on, say so with --until, or the rate is too high."
        )
    free = failed & ~at_a_failure  # a failure that ends the watch could fall nowhere else
    trend = laplace_test(time[free], opening[window[free]], closing[window[free]], weight[free])
    ages = time[failed] - origin[window[failed]]
    first = since if is_dated else np.nan_to_num(since)
    unlisted = _units_with_no_row(records, len(names), not ends.any(), until - first)
    copies = np.ones(len(opening))
    if unlisted:
        opening, closing = np.append(opening, first), np.append(closing, until)
        origin, copies = np.append(origin, first if is_dated else 0), np.append(copies, unlisted)
    lives = _stretches(ages, weight[failed], opening - origin, closing - origin, copies)
    if not (watched := float(copies @ (closing - opening))):
        raise ModelError(f"{records.name} has no time in it to learn from.")
    total = f"{number_format.number(watched, 6)} {times.label}"
    failures = counted(int(weight[failed].sum()), "failure")
    units = counted(len(names) + unlisted, "repairable unit")
    return lives, trend, f"{failures} of {units}, watched for {total} in all."


def _stretches(
    ages: Vector, weight: Vector, opening: Vector, closing: Vector, copies: Vector
) -> Lives:
    """Each failure is a life of no length at its age, and each watch one that never ends."""
    lower = np.append(ages, closing)
    upper = np.append(ages, np.full(len(closing), np.inf))
    return Lives(lower, upper, np.append(weight, copies), np.append(ages, opening))
