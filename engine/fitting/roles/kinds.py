"""Which kind of records a table holds. An unfamiliar one is asked about, and falls to no kind."""

import numpy as np

from engine.core.errors import ModelError, quoted
from engine.fitting import endings
from engine.fitting.choices import Option, Reading
from engine.fitting.records import Records
from engine.fitting.roles import ages, evidence, exposures, lives, logs, outages, spans, units
from engine.fitting.roles.evidence import Rank
from engine.fitting.roles.status import named as named_status
from engine.formats.records.columns import Column

_ONLY_OF_LIVES = (
    "status", "count", "entry", "lower", "upper", "suspended", "failures", "survivors", "inspected",
    "at-risk",
)  # fmt: skip
_KINDS: dict[Reading, str] = {
    "lifetimes": "Lives, each to a failure or a suspension",
    "outages": "Outages, each with a start and a length",
    "repairs": "The failures of units that are repaired",
    "log": "A log of changes of state",
    "sequence": "A sequence of states, one step to a row",
}


def assign(records: Records) -> Reading:
    records.prepare()
    reading = records.choices.reading or _by_roles(records) or _by_cells(records)
    if reading == "repairs" and not records.choices.reading:
        return _dated_failures(records)
    if reading in ("lifetimes", "repairs"):
        return lives.assign(records)
    if reading == "outages":
        outages.assign(records)
    elif reading == "exposures":
        exposures.assign(records)
    else:
        logs.assign(records, reading)
    return reading


def _dated_failures(records: Records) -> Reading:
    ages.assign_dated_failures(records)
    units.assign(records, lambda _: True)
    return "repairs"


def _question(records: Records, *kinds: Reading) -> ModelError:
    options = (Option(_KINDS[kind], [("reading", kind)]) for kind in kinds)
    return records.question("neither its cells nor its headings say what its rows are.", *options)


def _by_roles(records: Records) -> Reading | None:
    if records.has("exposure"):
        return "exposures"
    if records.has(*_ONLY_OF_LIVES) or records.choices.failed:
        return "lifetimes"
    if records.has("state"):
        is_timed = records.has("time", "start", "duration") or evidence.dates(records)
        return "log" if is_timed or evidence.amounts(records) else "sequence"
    return None


def _by_cells(records: Records) -> Reading:
    given = (records.get(name) for name in ("time", "start", "end"))
    dates = [*evidence.dates(records), *(c for c in given if c and c.has_dates)]
    is_timed = dates or evidence.amounts(records) or records.has("time", "start", "duration")
    if states := logs.with_up_and_down(records):
        is_one_each = not dates and not _is_in_turn(records, states[0])
        if is_timed and is_one_each:
            raise _question(records, "log", "lifetimes")
        return "log" if is_timed else "sequence"
    if dates:
        return _of_dates(records, dates)
    return _of_numbers(records)


def _clear_status(records: Records) -> Column | None:
    """One that says how lives ended, and not what became of a ticket."""
    for column in named_status(records):
        is_a_flag = endings.is_yes_or_no(column) and not endings.is_always_no(column)
        if endings.speaks_of_suspension(column) or is_a_flag:
            return column
        if endings.is_in_words(column) and len(column.labels) > 1:
            return column
    return None


def _of_dates(records: Records, dates: list[Column]) -> Reading:
    status, lengths = _clear_status(records), outages.lengths(records)
    timed = [
        c
        for c in evidence.amounts(records)
        if evidence.time_rank(c) > Rank.AGE and c.kind != "clock"
    ]
    of_life = [c for c in timed if c.heading.hints("life", "failure") or c.heading.is_usage]
    of_outage = evidence.hinted(lengths, "downtime") or records.has("duration")
    clocks = [column for column in records.free if column.is_time_of_day]
    usable = [column for column in dates if not column.heading.hints("aside")]
    if len(usable) > 1 or evidence.hinted(clocks, "end"):
        return _of_two_dates(records, status, bool(of_outage))
    if status and not of_outage and spans.numeric_pair(records):
        return "lifetimes"  # the date is then only something known of the unit
    if status and timed and not of_outage:
        is_of_lives = of_life or endings.speaks_of_suspension(status)
        is_to_the_minute = dates[0].epoch or any(":" in cell for cell in dates[0].sample)
        if is_to_the_minute and not is_of_lives:  # a monitor's probes, with their response times
            raise _question(records, "log", "lifetimes")
        return "lifetimes"
    if of_outage and not of_life:
        return "outages"
    states = [column for column in logs.headed_as_states(records) if len(column.labels) > 1]
    if states and not lengths:
        if status and endings.speaks_of_suspension(status):
            raise _question(records, "repairs", "log")
        return "log"
    if of_life and not of_outage:
        return "lifetimes"
    if evidence.hinted(lengths, "duration") and not (status or states or of_life):
        return "outages"
    if not (lengths or timed or status) and dates[0].heading.hints("failure", "downtime"):
        return "repairs"
    if lengths or timed:
        raise _question(records, "outages", "lifetimes", "log")
    raise _question(records, "repairs", "log")


def _of_two_dates(records: Records, status: Column | None, has_downtime: bool) -> Reading:
    spans.assign_dates(records)
    start, end = records.get("start"), records.get("end")
    assert start is not None
    if end is None or end.kind == "clock" or (has_downtime and not status):
        return "outages"
    is_installed = start.heading.hints("installed") and start.heading.says_only(
        "installed", "time", "unit", "start"
    )
    is_about_failure = status and (
        status.heading.hints("failure", "survival", "censor") or status.kind == "labels"
    )
    if is_installed or is_about_failure:
        if evidence.has_lengths(records):
            _unless_stated(records, "start", "end")  # hours run are a better life than days passed
        return "lifetimes"
    states = [c for c in logs.headed_as_states(records) if c.repeats]
    is_of_service = start.heading.hints("installed")
    if spans.look_like_outages(records, start, end) and not (status or is_of_service):
        return "outages"
    stays = [Option("Stays in a state", [("reading", "log")])] if states else []
    raise spans.question(records, records.roles["start"][0], records.roles["end"][0], *stays)


def _unless_stated(records: Records, *roles: str) -> None:
    if not records.is_stated(*roles):
        for name in roles:
            records.roles.pop(name)


def _is_in_turn(records: Records, state: Column) -> bool:
    """Do the rows follow one another in time, as a log's do?"""
    amounts = [column for column in evidence.amounts(records) if column is not state]
    time = records.get("time", "start", "duration") or next(
        iter(evidence.best_times(amounts)), None
    )
    if time is None or units.repeated(records) or time.heading.hints("duration"):
        return True
    steps = np.diff(time.rough)
    return bool((steps >= 0).all() or (steps <= 0).all() or time.heading.hints("start"))


def _of_numbers(records: Records) -> Reading:
    status = named_status(records)
    states = [column for column in logs.headed_as_states(records) if column.heading.hints("state")]
    states = [c for c in states if not (c.heading.hints("amount") or evidence.time_rank(c))]
    amounts = [column for column in evidence.amounts(records) if column not in states]
    start, end = records.get("start"), records.get("end")
    if pair := (start, end) if start and end else spans.numeric_pair(records):
        return _of_numeric_spans(records, pair, bool(status), bool(states))
    is_ended = any(endings.speaks_of_suspension(c) or c not in states for c in status)
    if states and not is_ended:
        if not (amounts or records.has("time", "duration")):
            return "sequence"
        if _is_in_turn(records, states[0]):
            return "log"
        if not endings.is_in_words(states[0]):
            raise _question(records, "log", "lifetimes")
    has_start = start or any(column.heading.words[:1] == ("start",) for column in amounts)
    if has_start and not status and (records.has("duration") or outages.lengths(records)):
        return "outages"
    if status and not _clear_status(records) and units.repeated(records):
        raise _question(records, "log", "repairs", "lifetimes")
    return "lifetimes" if amounts or records.has("time", "duration") else _of_words(records)


def _of_words(records: Records) -> Reading:
    if len(records.table.columns) == 1 and len(records.free[0].distinct) < records.size:
        if not records.table.has_headings:
            records.notes.append("With no heading, the cells are read as a sequence of states.")
        return "sequence"
    if any(column.repeats for column in records.free):
        raise _question(records, "sequence")
    names = ", ".join(quoted(column.name) for column in records.table.columns[:8])
    raise ModelError(f"{records.name} has no times, dates or states in its columns: {names}.")


def _of_numeric_spans(
    records: Records, pair: tuple[Column, Column], has_status: bool, has_states: bool
) -> Reading:
    if has_status or evidence.hinted(records.free, "count", "failure"):
        return "lifetimes"
    if not has_states and spans.look_like_outages(records, *pair):
        return "outages"
    stays = [Option("Stays in a state", [("reading", "log")])] if has_states else []
    raise spans.question(records, *pair, *stays)
