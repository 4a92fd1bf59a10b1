"""From a table to what was observed: lives, or the states of units over time."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import ModelError, counted, quoted
from engine.fitting.table import FAILED, SUSPENDED, Column, Records
from engine.fitting.times import Times


class Lives(NamedTuple):
    """Each ended between `lower` and `upper`: equal for a failure, and infinite for a
    suspension.
    """

    lower: Vector
    upper: Vector
    weight: Vector  # how many there were


class History(NamedTuple):
    """One step from each record of a unit to its next. `row` is the later record's."""

    names: list[str]
    source: Indices
    target: Indices
    length: Vector
    first: Mask  # of its unit
    row: Indices


def _filled(records: Records, column: Column, values: Vector) -> Vector:
    for index in np.flatnonzero(np.isnan(values))[:1]:
        raise records.fault(index, f"{quoted(column.heading)} has no value.")
    return values


def _failed(records: Records) -> Mask | None:
    column = (reverse := records.take("censored")) or records.take("status", "state")
    if column is None:
        return None
    words, index = records.labels(column)
    for word in words:
        if word.lower() not in FAILED | SUSPENDED:
            raise records.fault(
                column.cells.index(word),
                f'{quoted(word)} is neither "failed" nor "suspended". A failure before some '
                "time is given as lower and upper. If these are the states of one unit, use "
                "--as log.",
            )
    flags = {"1", "true", "yes", "y", "0", "false", "no", "n"}
    failed = [(word.lower() in FAILED) != bool(reverse and word.lower() in flags) for word in words]
    if meant := [
        f"{word} as {'failed' if f else 'suspended'}"
        for word, f in zip(words, failed, strict=True)
        if word.lower() in flags
    ]:
        records.notes.append(
            f"The column {quoted(column.heading)} is read with {' and '.join(meant)}."
        )
    return np.asarray(np.array(failed, bool)[index])


def lives(records: Records, times: Times) -> Lives:
    failed, counts = _failed(records), records.take("count")
    records.take("unit")
    if "start" in records.columns and "end" in records.columns and failed is not None:
        columns = records.need("start"), records.need("end")
        start, end, (until,) = times.moments(columns, [records.choices.observed_until or ""])
        if (np.isnan(end) & ~failed).any() and np.isnan(until):
            raise records.fault(
                int((np.isnan(end) & ~failed).argmax()),
                "it is still in service. Say when that was last known with --until.",
            )
        lower = upper = _filled(
            records, columns[1], np.where(np.isnan(end) & ~failed, until, end)
        ) - _filled(records, columns[0], start)
    elif records.columns.keys() & {"lower", "upper", "start"}:
        lower, upper = (
            times.numbers(records.need(*roles))
            for roles in (("lower", "start", "time"), ("upper", "end", "time"))
        )
        exact = np.isnan(upper) & (failed if failed is not None else False)
        lower, upper = (
            np.nan_to_num(lower),
            np.where(exact, lower, np.nan_to_num(upper, nan=np.inf)),
        )
    else:
        column = records.need("time", "duration")
        lower = upper = _filled(records, column, times.numbers(column))
        if failed is None:
            records.notes.append(
                "There is no column of status, so every time is read as a failure."
            )
    upper = upper if failed is None else np.where(failed, upper, np.inf)
    count = (
        _filled(records, counts, times.numbers(counts, timed=False))
        if counts
        else np.ones(len(lower))
    )
    for bad, cause in (
        ((lower < 0) | (upper < lower), "a life cannot be negative, or end before it began."),
        (upper == 0, "a failure at time 0 fits no law. Give it an interval, as lower and upper."),
        ((count < 0) | (count % 1 != 0), "a count is a whole number."),
    ):
        for index in np.flatnonzero(bad)[:1]:
            raise records.fault(index, cause)
    if not (count * np.where(np.isinf(upper), lower, upper)).any():
        raise ModelError(f"{records.name} has no time in it to learn from.")
    return Lives(lower[count > 0], upper[count > 0], count[count > 0])


def _steps(names: list[str], unit: Indices, time: Vector, state: Indices, row: Indices) -> History:
    order = np.lexsort((time, unit))  # stable, so that rows at one instant keep their order
    unit, time, state, row = unit[order], time[order], state[order], row[order]
    same = unit[1:] == unit[:-1]
    first = np.append(True, ~same[:-1])[: len(same)]
    return History(
        names, state[:-1][same], state[1:][same], np.diff(time)[same], first[same], row[1:][same]
    )


def log(records: Records, times: Times, timed: bool) -> History:
    """Where it is not `timed`, each row is one step."""
    (names, state), (units, unit) = (
        records.labels(records.need("state", "status")),
        records.labels(records.take("unit")),
    )
    rows, until = np.arange(len(state)), np.nan
    time = rows.astype(float)
    if column := records.need("time", "start") if timed else records.take("time"):
        time, (until,) = times.moments([column], [records.choices.observed_until or ""])
        _filled(records, column, time)
    if records.choices.observed_from:
        raise ModelError("A log starts at each unit's first row, so --from does not apply.")
    if not np.isnan(until):
        for index in np.flatnonzero(time > until)[:1]:
            raise records.fault(index, "it lies after the end of the observation.")
        order = np.lexsort((time, unit))
        last = order[np.append(np.diff(unit[order]) != 0, True)]
        time = np.append(time, np.full(len(last), until))
        unit, state, rows = (np.append(values, values[last]) for values in (unit, state, rows))
    history = _steps(names, unit, time, state, rows)
    if not len(history.source):
        raise ModelError(f"{records.name} needs two rows of one unit, with time between them.")
    by_unit = np.argsort(unit, kind="stable")
    if ((np.diff(time[by_unit]) < 0) & (np.diff(unit[by_unit]) == 0)).any():
        records.notes.append("The rows were not in order of time, and have been sorted.")
    if alone := int((np.bincount(unit) == 1).sum()):
        records.notes.append(
            f"{alone:,} of the {len(units):,} units have one row only, which says nothing."
        )
    if len(instant := history.row[(history.length == 0) & (history.source != history.target)]):
        records.notes.append(
            "Changes at the same instant are taken in the file's order: "
            f"{records.rows_in_words(instant)}."
        )
    return History(
        names,
        history.source,
        history.target,
        history.length if timed else np.ones(len(history.row)),
        history.first,
        history.row,
    )


def outages(records: Records, times: Times) -> History:
    choices, (units, unit) = records.choices, records.labels(records.take("unit"))
    columns = [records.need("start"), *filter(None, [records.take("end")])]
    start, *end, (since, until) = times.moments(
        columns, [choices.observed_from or "", choices.observed_until or ""]
    )
    _filled(records, columns[0], start)
    ends = _ends(records, times, start, end[0] if end else None)
    if not len(start) and not since < until:
        raise ModelError(
            f"{records.name} lists no outages. Say how long was observed, with --from and "
            "--until, to get an upper bound."
        )
    if np.isnan(until):
        until = np.nanmax(np.append(start, ends))
        records.notes.append(
            "The observation is taken to end with the last record. If it went on, say so with "
            "--until, or the failure rate is too high."
        )
    if np.isnan(since):
        since = -np.inf
        records.notes.append(
            f"With no --from, {'each unit' if units[1:] else 'the unit'} is observed from "
            "its first outage, which is not counted as a failure."
        )
    inside = ~((start > until) | (ends < since) | ((ends == since) & (start < since)))
    if len(outside := np.flatnonzero(~inside)):
        records.notes.append(
            f"Outside the time of observation, and left out: {records.rows_in_words(outside)}."
        )
    if len(early := np.flatnonzero(inside & (start < since))):
        records.notes.append(
            "Under way at the start, and so counted as downtime but not as a failure: "
            f"{records.rows_in_words(early)}."
        )
    if len(still := np.flatnonzero(inside & ~(ends <= until))):
        records.notes.append(
            "Still open at the end, and so counted as downtime but not as a repair: "
            f"{records.rows_in_words(still)}."
        )
    if units[1:]:
        records.notes.append(
            f"The {len(units):,} units are taken to be alike, and the rates are those of one. A "
            "unit that never failed is not in the list."
        )
    ends[still] = np.inf
    rows = np.flatnonzero(inside)
    return _alternating(
        records, rows, len(units), unit[rows], start[rows], ends[rows], since, until
    )


def _ends(records: Records, times: Times, start: Vector, end: Vector | None) -> Vector:
    """NaN for an outage that is still open."""
    if end is None:
        end = start + times.numbers(records.need("duration", "time"))
    elif np.isnan(end).any() and (lengths := records.take("duration")):
        later = start + times.numbers(lengths)
        if len(filled := np.flatnonzero(np.isnan(end) & ~np.isnan(later))):
            rows = records.rows_in_words(filled)
            records.notes.append(
                f"{quoted(lengths.heading)} is used only where there is no end: {rows}."
            )
        end = np.where(np.isnan(end), later, end)
    for index in np.flatnonzero(end < start)[:1]:
        raise records.fault(index, "it ends before it starts.")
    if len(instant := np.flatnonzero(end == start)):
        records.notes.append(
            "Ending as they start, and so counted as repairs that took no time: "
            f"{records.rows_in_words(instant)}."
        )
    return end


def _alternating(
    records: Records,
    listed: Indices,
    unit_count: int,
    unit: Indices,
    start: Vector,
    end: Vector,
    since: float,
    until: float,
) -> History:
    """The changes between up and down. Outages of one unit that overlap or touch are one."""
    count, rows = len(start), listed
    time, change = np.concatenate([start, end]), np.repeat([1, -1], count)
    order = np.lexsort((-change, time, np.tile(unit, 2)))
    time, change, units, rows = (
        time[order],
        change[order],
        np.tile(unit, 2)[order],
        np.tile(rows, 2)[order],
    )
    depth = np.cumsum(change)
    if len(joined := np.sort(rows[(change > 0) & (depth > 1)])):
        records.notes.append(
            f"{counted(len(joined), 'outage')} began during another, and became part of it: "
            f"{records.rows_in_words(joined)}."
        )
        for index in np.flatnonzero(np.isinf(end) & (start < _latest(unit, start)))[:1]:
            raise records.fault(
                listed[index],
                "it has no end, and yet a later outage follows. Give it an end, or remove it.",
            )
    edge = np.where(change > 0, depth == 1, depth == 0) & (since <= time) & (time <= until)
    every = np.arange(max(unit_count, 1))
    down_at_start = np.bincount(unit, start < since, len(every)) > 0
    down_at_end = np.bincount(unit, np.isinf(end), len(every)) > 0
    opening = every if np.isfinite(since) else every[:0]
    parts = [
        (opening, np.full(len(opening), since), down_at_start[opening].astype(int), 0 * opening),
        (units[edge], time[edge], (change[edge] > 0).astype(int), rows[edge]),
        (every, np.full(len(every), until), down_at_end.astype(int), 0 * every),
    ]
    return _steps(["Up", "Down"], *map(np.concatenate, zip(*parts, strict=True)))


def _latest(unit: Indices, start: Vector) -> Vector:
    """For each row, the last start of its unit."""
    latest = np.full(unit.max(initial=0) + 1, -np.inf)
    np.maximum.at(latest, unit, start)
    return latest[unit]
