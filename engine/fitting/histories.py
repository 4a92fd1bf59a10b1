"""From the columns of a log or of a list of outages to the states of units over time."""

import numpy as np

from engine.core.arrays import Indices, Vector
from engine.core.errors import ModelError, counted, listed, quoted
from engine.fitting import repairs
from engine.fitting.choices import Option
from engine.fitting.lives import filled
from engine.fitting.records import History, Records, role
from engine.fitting.times import Times

_FEW_OUTAGES = 10  # among fewer, a long gap at the end may be chance
_MOST_KINDS = 20  # labels in a column that says what kind of outage each was
_MOSTLY = 0.8  # of the rows; separate outages seldom touch
_ROUNDED_END = 0.02  # of a stay: an end so near the next start is the same moment


def _steps(names: list[str], unit: Indices, time: Vector, state: Indices, row: Indices) -> History:
    order = np.lexsort((time, unit))  # stable, so that rows at one instant keep their order
    unit, time, state, row = unit[order], time[order], state[order], row[order]
    same = unit[1:] == unit[:-1]
    first = np.append(True, ~same[:-1])[: len(same)]
    return History(
        names, state[:-1][same], state[1:][same], np.diff(time)[same], first[same], row[1:][same]
    )


def _stays(records: Records, times: Times) -> History:
    """Each row is a stay in a state. It ends in a change if the unit's next starts just then."""
    names, state = records.labels(records.need("state"))
    unit, rows = records.labels(records.take("unit"))[1], np.arange(records.size)
    if records.choices.observed_from or records.choices.observed_until:
        raise ModelError("Each stay has its own start and end, so --from and --until do not apply.")
    if records.has("start", "time"):
        start, end, _ = times.spans(["", ""])
        records.require_filled(records.need("start", "time"), np.isnan(start))
        records.require_filled(records.need("end", "duration"), np.isnan(end))
    else:
        lengths = filled(records, column := records.need("duration"), times.numbers(column))
        in_turn, end = np.argsort(unit, kind="stable"), np.empty(records.size)
        end[in_turn] = np.cumsum(lengths[in_turn])
        start = end - lengths
    records.require_none(end < start, "it ends before it starts.")
    order = np.lexsort((end, start, unit))
    unit, state, rows = unit[order], state[order], rows[order]
    start, end = start[order], end[order]
    same, gaps = unit[1:] == unit[:-1], start[1:] - end[:-1]
    near = np.abs(gaps) <= np.maximum(_ROUNDED_END * (end - start)[:-1], 1e-12 * np.abs(end[:-1]))
    if len(early := rows[1:][same & ~near & (gaps < 0)]):
        raise records.fault(early[0], "it starts before the unit's last stay has ended.", early)
    if len(apart := rows[1:][same & ~near]):
        records.notes.append(
            "Nothing is known of the gap before these, so no change is counted there: "
            f"{records.rows_in_words(apart)}."
        )
    joined = np.append(same & near, False)
    target = np.where(joined, np.roll(state, -1), state)
    return History(names, state, target, end - start, np.append(True, ~joined[:-1]), rows)


def log(records: Records, times: Times, timed: bool) -> History:
    """Where it is not `timed`, each row is one step."""
    if timed and records.has("end", "duration"):
        return _stays(records, times)
    (names, state), (units, unit) = (
        records.labels(records.need("state")),
        records.labels(records.take("unit")),
    )
    rows, until = np.arange(len(state)), np.nan
    time = rows.astype(float)
    if column := records.need("time", "start") if timed else records.take("time"):
        time, (until,) = times.moments([column], [records.choices.observed_until or ""])
        filled(records, column, time)
    if records.choices.observed_from:
        raise ModelError("A log starts at each unit's first row, so --from does not apply.")
    if not np.isnan(until):
        records.require_none(time > until, "it lies after the end of the observation.")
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
    history = _without_instant_states(records, history) if timed else history
    if len(instant := history.row[(history.length == 0) & (history.source != history.target)]):
        records.notes.append(
            "Changes at the same instant are taken in the file's order: "
            f"{records.rows_in_words(instant)}."
        )
    return History(
        history.names,
        history.source,
        history.target,
        history.length if timed else np.ones(len(history.row)),
        history.first,
        history.row,
    )


def _without_instant_states(records: Records, history: History) -> History:
    """A state that is always left at once has no rate, and would trap the model. Each change
    into it goes straight on to the next state."""
    size = len(history.names)
    time_in, exits = (np.bincount(history.source, own, size) for own in (history.length, None))
    is_instant = (time_in == 0) & (exits > 0)
    passing = is_instant[history.source]
    if not passing.any() or passing.all():
        return history
    target = history.target.copy()
    for step in np.flatnonzero(passing & ~history.first)[::-1]:
        target[step - 1] = target[step]
    names = listed(np.array(history.names)[is_instant].tolist(), 6)
    records.notes.append(f"No time is ever spent in {names}, so the changes pass straight on.")
    first = history.first | np.append(False, (passing & history.first)[:-1])
    kept = ~passing
    used, numbers = np.unique([history.source[kept], target[kept]], return_inverse=True)
    source, target = numbers.reshape(2, -1)
    own_names = [history.names[state] for state in used]
    return History(own_names, source, target, history.length[kept], first[kept], history.row[kept])


def outages(records: Records, times: Times) -> History:
    choices, (units, unit) = records.choices, records.labels(records.take("unit"))
    start, ends, (since, until) = times.spans(
        [choices.observed_from or "", choices.observed_until or ""]
    )
    records.require_filled(records.need("start", "end"), np.isnan(start))
    _check_ends(records, start, ends)
    _ask_if_they_are_stays(records, unit, start, ends)
    if not len(start) and not since < until:
        raise ModelError(
            f"{records.name} lists no outages. Say how long was observed, with --from and "
            "--until, to get an upper bound."
        )
    if np.isnan(until):
        until = np.nanmax(np.append(start, ends))
        _ask_if_one_outage_outlasts_the_list(records, start, ends)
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
    count = _units_watched(records, len(units), since)
    repairs.note_planned(records)
    ends[np.isnan(ends)] = np.inf
    rows = np.flatnonzero(inside)
    _note_trend(records, unit[rows], start[rows], since, until)
    return _alternating(records, rows, count, unit[rows], start[rows], ends[rows], since, until)


def _ask_if_one_outage_outlasts_the_list(records: Records, start: Vector, ends: Vector) -> None:
    """Every other unit would be credited with all that time."""
    first, last = records.get("start"), records.get("end")
    if not (first and last and records.has("unit") and np.isfinite(ends).any()):
        return
    if np.nanmax(ends) - start.max() > np.ptp(start) and len(start) > _FEW_OUTAGES:
        latest_start, latest_end = first.cells[start.argmax()], last.cells[np.nanargmax(ends)]
        raise records.question(
            f"no outage starts after {latest_start}, and yet one ends at {latest_end}. Until when "
            "were new ones recorded? --until can give any time.",
            Option("Until the last one started", [("observed_until", latest_start)]),
            Option("Until the last one ended", [("observed_until", latest_end)]),
        )


def _units_watched(records: Records, listed: int, since: float) -> int:
    if (stated := records.units) is None:
        if listed > 1:
            records.notes.append(
                f"The {listed:,} units are taken to be alike, and the rates are those of one. If "
                "others never failed, give the number of all with --units."
            )
        return listed
    if stated < listed or (stated > 1 and records.size and not records.has("unit")):
        raise ModelError(
            f"{records.name} names {counted(listed, 'unit')}, which --units cannot be squared with."
        )
    if not np.isfinite(since):
        raise ModelError("A unit that never failed has no first outage to start from. Give --from.")
    return stated


def _ask_if_they_are_stays(records: Records, unit: Indices, start: Vector, end: Vector) -> None:
    """Rows that follow on without a gap are the times up as well as the times down."""
    order = np.lexsort((start, unit))
    follows_on = (np.diff(unit[order]) == 0) & (start[order][1:] == end[order][:-1])
    if len(start) <= _FEW_OUTAGES or follows_on.mean() <= _MOSTLY:
        return
    states = [c for c in records.free if c.has_at_most(_MOST_KINDS) and len(c.distinct) > 1]
    if states:
        options = (Option(quoted(c.name), [("reading", "log"), role("state", c)]) for c in states)
        raise records.question(
            "nearly every row starts as the one before ends, so they are stays in states, and not "
            "all outages. Which column has the state?",
            *options,
            Option("None: they are all outages", [role("ignore", column) for column in states]),
        )


def _note_trend(records: Records, unit: Indices, start: Vector, since: float, until: float) -> None:
    opening = np.full(unit.max(initial=0) + 1, since if np.isfinite(since) else np.inf)
    if not np.isfinite(since):
        np.minimum.at(opening, unit, start)
    seen = start > opening[unit]
    each = np.ones(seen.sum())
    trend = repairs.laplace_test(start[seen], opening[unit[seen]], until * each, each)
    if trend and trend.direction != "none":
        records.notes.append(repairs.in_words(trend))


def _check_ends(records: Records, start: Vector, end: Vector) -> None:
    records.require_none(end < start, "it ends before it starts.")
    if len(instant := np.flatnonzero(end == start)):
        records.notes.append(
            "Ending as they start, and so counted as repairs that took no time: "
            f"{records.rows_in_words(instant)}."
        )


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
    down_at_end = np.bincount(unit, end > until, len(every)) > 0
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
