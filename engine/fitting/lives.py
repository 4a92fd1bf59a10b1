"""From the columns of a table to the lives that it records."""

from typing import NamedTuple

import numpy as np

from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import ModelError, listed, quoted
from engine.fitting.choices import NO_LIVES, Option, Question
from engine.fitting.endings import Endings, endings_in
from engine.fitting.groups import remarks_on_pooling, require_survivors_kept
from engine.fitting.records import Lives, Records, role
from engine.fitting.times import Times
from engine.formats.records import cells
from engine.formats.records.columns import Column
from engine.formats.records.selection import Condition


class _Rows(NamedTuple):
    """As Lives, with the row of the table that each comes from."""

    lower: Vector
    upper: Vector
    weight: Vector
    row: Indices


def filled(records: Records, column: Column, values: Vector) -> Vector:
    records.require_filled(column, np.isnan(values))
    return values


def counts_in(
    records: Records, times: Times, column: Column | None, blank: float = np.nan
) -> Vector:
    if column is None:
        return np.full(records.size, 1.0 if np.isnan(blank) else blank)
    counts = filled(records, column, np.nan_to_num(times.numbers(column, timed=False), nan=blank))
    records.require_none(
        (counts < 0) | (counts % 1 != 0),
        f"{quoted(column.name)} is a count, and so a whole number.",
    )
    return counts


def lives_in(records: Records, times: Times) -> tuple[Lives, str]:
    """With a sentence that says how they were read."""
    status = records.take("status")
    ended = endings_in(records, status) if status else None
    records.take("unit")
    entry = records.take("entry")
    entered = _ages_at(records, times, entry) if entry else np.zeros(records.size)
    if records.has("failures"):
        rows = _tallied(records, times)
    elif records.has("suspended") and not records.has("start"):
        rows = _side_by_side(records, times)
    else:
        if records.has("start", "end"):
            lower, upper = _between_moments(records, times, ended)
            if entry and not entry.has_dates:  # the start is then the date of entry
                lower, upper = lower + entered, upper + entered
        elif records.has("lower", "upper"):
            lower, upper = _between_bounds(records, times, ended)
        else:
            from_entry = 0 * entered if records.has("time") else entered
            lower, upper = (from_entry + end for end in _at_times(records, times, ended))
        rows = _Rows(
            lower, upper, counts_in(records, times, records.take("count")), np.arange(records.size)
        )
    lives = _checked(records, rows, entered[rows.row] if entry else None)
    if np.isfinite(lives.upper).all():
        require_survivors_kept(records)
    by_row = Lives(rows.lower, rows.upper, rows.weight, entered[rows.row])
    records.notes += remarks_on_pooling(records, by_row, rows.row)
    return lives, _in_words(lives, ended, entry)


def _ages_at(records: Records, times: Times, entry: Column) -> Vector:
    if not entry.has_dates:
        return np.nan_to_num(times.numbers(entry))
    start, entered, _ = times.moments([records.need("start"), entry])
    return np.nan_to_num(entered - start)


def _at_times(records: Records, times: Times, ended: Endings | None) -> tuple[Vector, Vector]:
    column = records.need("time", "duration")
    bounds = {
        cell: cells.bound_in(cell)
        for cell in column.distinct
        if cell[:1] in "<>" or cell[-1:] == "+"
    }
    plain, signs = column, np.full(records.size, "")
    if any(sign for _, sign in bounds.values()):
        values, marks = zip(*(bounds.get(cell, (cell, "")) for cell in column.cells), strict=True)
        plain, signs = Column(column.heading.text, list(values), column.name), np.array(marks)
        records.notes.append(
            "A time with + or > is a suspension, and one with < an earlier failure."
        )
    elif ended is None:
        records.notes.append("There is no column of status, so every time is read as a failure.")
    time = filled(records, column, times.numbers(plain))
    earlier = (signs == "<") | (ended.earlier if ended else False)
    failed = earlier | ((signs != ">") & (ended.failed if ended else True))
    return np.where(earlier, 0, time), np.where(failed, time, np.inf)


def _between_moments(
    records: Records, times: Times, ended: Endings | None
) -> tuple[Vector, Vector]:
    first, last = records.need("start"), records.need("end")
    columns = [first, last, *filter(None, [records.take("suspended")])]
    start, end, *seen, (until,) = times.moments(columns, [records.choices.observed_until or ""])
    failed: Mask = ended.failed if ended else np.isfinite(end)
    if ended is None:
        records.notes.append(
            f"With no column of status, every {quoted(last.name)} is read as a failure."
        )
    for later in (*seen, np.full(records.size, until)):
        end = np.where(np.isnan(end) & ~failed, later, end)
    if (running := np.isnan(end) & ~failed).any():  # leaving these out would shorten every life
        cause = "it is still in service. Say when that was last known with --until."
        raise ModelError(str(records.fault(int(running.argmax()), cause)))
    life = filled(records, last, end) - filled(records, first, start)
    return life, np.where(failed, life, np.inf)


def _between_bounds(records: Records, times: Times, ended: Endings | None) -> tuple[Vector, Vector]:
    """A bound that is blank, or -1, is open."""
    columns = records.need("lower", "time"), records.need("upper", "time")
    lower, upper = (np.where(ends == -1, np.nan, ends) for ends in map(times.numbers, columns))
    records.require_filled(columns[0], np.isnan(lower) & np.isnan(upper))
    if ended is None:
        return np.nan_to_num(lower), np.nan_to_num(upper, nan=np.inf)
    lower = np.nan_to_num(lower)
    if ended.earlier.any():  # such a row may have its one time in either column, or in both
        upper = np.where(ended.earlier, np.fmax(lower, upper), upper)
        lower = np.where(ended.earlier, 0, lower)
    odd = np.flatnonzero(~ended.failed & (upper > lower))
    if len(odd) and not records.is_stated("status"):
        status = records.roles["status"][0]
        raise records.question(
            f"by {quoted(status.name)} there is no failure in {records.rows_in_words(odd)}, "
            "and yet there is an upper bound.",
            Option("They failed within their intervals", [role("ignore", status)]),
            Option(f"They were suspended at {quoted(columns[0].name)}", [role("status", status)]),
            Option(
                f"They were watched from {quoted(columns[0].name)} to {quoted(columns[1].name)}",
                [role("status", status), role("entry", columns[0]), role("time", columns[1])],
            ),
        )
    return lower, np.where(ended.failed, np.where(np.isnan(upper), lower, upper), np.inf)


def _side_by_side(records: Records, times: Times) -> _Rows:
    failures, suspensions = (times.numbers(records.need(name)) for name in ("time", "suspended"))
    lower, rows = np.append(failures, suspensions), np.tile(np.arange(records.size), 2)
    upper, given = np.append(failures, np.full(records.size, np.inf)), np.isfinite(lower)
    return _Rows(lower[given], upper[given], np.ones(given.sum()), rows[given])


def _tallied(records: Records, times: Times) -> _Rows:
    column = records.need("upper", "time")
    time, rows = times.numbers(column), np.arange(records.size)
    failures = counts_in(records, times, records.take("failures"), 0)
    survivors, lower = counts_in(records, times, records.take("survivors"), 0), time
    if inspected := records.take("inspected"):
        survivors, lower = counts_in(records, times, inspected) - failures, 0 * time
    elif records.has("lower"):
        lower = np.nan_to_num(times.numbers(records.need("lower")))
    elif records.has("upper"):
        lower = np.append(0, time[:-1])
    if at_risk := records.take("at-risk"):
        going = counts_in(records, times, at_risk)
        survivors = going - failures - np.append(going[1:], 0)
    is_open = np.isnan(time) & (lower >= 0)  # as in "over 500": these outlasted the test
    records.require_filled(column, np.isnan(time) & ~is_open)
    if is_open.any():
        rest = records.rows_in_words(np.flatnonzero(is_open).tolist())
        records.notes.append(
            f"With no upper bound, those counted had not failed by the lower: {rest}."
        )
    records.require_none(
        survivors < 0, "it counts more failures, or more units, than there were left."
    )
    if not (inspected or at_risk):
        survivors[np.nanargmax(time)] += _uncounted(
            records, int(failures.sum() + survivors.sum()), bool(is_open.any())
        )
    return _Rows(
        np.append(lower, np.where(is_open, lower, time)),
        np.append(np.where(is_open, np.inf, time), np.full(records.size, np.inf)),
        np.append(failures, survivors),
        np.tile(rows, 2),
    )


def _uncounted(records: Records, counted: int, has_survivors: bool) -> int:
    """The units that were still running at the end, and are in no row."""
    if (units := records.units) is not None:
        if units < counted:
            raise ModelError(f"{records.name} counts {counted:,} units, which is over {units:,}.")
        return units - counted
    if has_survivors or records.has("survivors"):
        return 0
    timed = [name for name, own in records.assigned() if own in ("time", "lower", "upper")]
    raise records.question(
        f"the ages at failure are read from {listed(timed)}. How many units were on test? If some "
        "never failed, give the number of all with --units.",
        Option(f"Just these {counted:,}: all of them failed", [("units", str(counted))]),
        *([Option(NO_LIVES, [("reading", "exposures")])] if not records.choices.reading else []),
    )


def _checked(records: Records, rows: _Rows, entry: Vector | None) -> Lives:
    kept = rows.weight > 0
    lower, upper, weight = rows.lower[kept], rows.upper[kept], rows.weight[kept]
    entry = None if entry is None else entry[kept]
    faults = [
        ((lower < 0) | (upper < lower), "a life cannot be negative, or end before it began."),
    ]
    if entry is not None:
        lower = np.where((lower == 0) & (upper > entry), entry, lower)
        faults.append(
            ((entry < 0) | (lower < entry), "it ends before its entry, or enters before 0.")
        )
    for bad, cause in faults:
        records.require_none(np.isin(np.arange(records.size), rows.row[kept][bad]), cause)
    if len(at_once := rows.row[kept][upper == 0]):
        cause = "a failure at time 0 fits no law. Write it as an interval, such as <1."
        column = records.get("time", "duration", "upper")
        if column is None or column not in records.table.columns or records.choices.faulty:
            raise records.fault(at_once[0], cause, at_once)
        label = f"Leave out {records.rows_in_words(at_once)}, and fit those that worked at first"
        leave = Option(label, [("where", Condition(column.name, column.cells[at_once[0]], False))])
        raise Question(str(records.fault(at_once[0], cause)), [leave])
    watched = np.where(np.isinf(upper), lower, upper) - (0 if entry is None else entry)
    if not (weight * watched).any():
        raise ModelError(f"{records.name} has no time in it to learn from.")
    return Lives(lower, upper, weight, entry if entry is not None and entry.any() else None)


def _in_words(lives: Lives, ended: Endings | None, entry: Column | None) -> str:
    lower, upper, weight = lives[:3]
    total, failed = int(weight.sum()), int(weight[np.isfinite(upper)].sum())
    between = int(weight[(lower < upper) & np.isfinite(upper)].sum())
    how = f" ({ended.words})" if ended and ended.words else ""
    within = f", {between:,} of them at a time known only within bounds," if between else ""
    running = f"{total - failed:,} still running" if failed < total else "none still running"
    late = ""
    if entry and lives.entry is not None:
        entering = int(weight[lives.entry > 0].sum())
        late = f" {entering:,} came under watch late, at the age {quoted(entry.name)}."
    count = f"{total:,} {'life' if total == 1 else 'lives'}"
    return f"{count}: {failed:,} failed{how}{within} and {running}.{late}"
