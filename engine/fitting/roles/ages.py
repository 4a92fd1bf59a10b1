"""Finds the columns that say how old a unit was: at its end, and when the watch began.

A life is taken from the first of these that the table has: the columns that the user named, two
dates, two bounds, a start and an end as numbers, one length. Each rule gives a column its role only
where no other reading is likely, and otherwise raises a `Question` with the readings as options.
"""

import numpy as np

from engine.core.errors import ModelError, listed, quoted
from engine.fitting.choices import Option, Question
from engine.fitting.records import Records, role
from engine.fitting.roles import counts, evidence, spans
from engine.fitting.roles.evidence import MOST_CODES, TIMES, Rank
from engine.formats.records.columns import Column

_ENOUGH_FOR_CODES = 6  # rows; among fewer, times too may have few values
_SAME_IN_ANOTHER_UNIT = 0.1  # the range of two columns' ratio, which rounding alone gives
_NO_COINCIDENCE = 1e-4  # the chance that unrelated columns would be in order in every row


def assign_lists_side_by_side(records: Records) -> None:
    """The times of failures in one column, and those of suspensions in another."""
    amounts = evidence.amounts(records)
    suspensions = evidence.hinted(amounts, "survival", "censor")
    failures = [
        column for column in evidence.hinted(amounts, "failure") if column not in suspensions
    ]
    is_one_of_each = len(amounts) == 2 and len(failures) == len(suspensions) == 1
    if records.has(*TIMES, "status") or not is_one_of_each:
        return
    is_full = all("" not in column.distinct for column in amounts)
    has_codes = any(c.has_at_most(MOST_CODES) and not evidence.time_rank(c) for c in amounts)
    if is_full and has_codes and records.size > _ENOUGH_FOR_CODES:
        return
    if is_full and all(column.heading.hints("time") for column in amounts):
        text = "each row has a time of failure and one of censoring. Which is the life?"
        raise evidence.which(records, "time", text, amounts)
    records.give("time", failures[0])
    records.give("suspended", suspensions[0])


def bounds(records: Records) -> tuple[Column, Column] | None:
    """The two ages that each life ended between. Asks, if a third column could be the life."""
    amounts = evidence.amounts(records)
    lower = evidence.hinted(amounts, "lower")
    upper = [
        column for column in evidence.hinted(amounts, "upper", "failure") if column not in lower
    ]
    # As in "last seen working" and "first seen failed".
    upper = evidence.hinted(upper, "upper") or [c for c in upper if "first" in c.heading.words]
    if not len(lower) == len(upper) == 1:
        return None
    pair = lower[0], upper[0]
    rest = [c for c in amounts if c not in pair and not c.heading.hints("entry")]
    if any(_is_estimate_within(column, *pair) for column in rest):
        return None
    times = [column for column in rest if evidence.time_rank(column) == Rank.PLAIN]
    if times and evidence.are_ordered(records, *pair) and not records.has(*TIMES):
        raise _bounds_or_time(records, pair, times[0])
    return None if times else pair


def _is_estimate_within(column: Column, lower: Column, upper: Column) -> bool:
    """Such as "rate" between "rate_lower" and "rate_upper", which are then confidence limits."""
    is_their_stem = set(column.heading.words) <= set(lower.heading.words) & set(upper.heading.words)
    is_outside = (column.rough < lower.rough) | (column.rough > upper.rough)
    return bool(column.heading.words) and is_their_stem and not is_outside.any()


def _bounds_or_time(records: Records, pair: tuple[Column, Column], time: Column) -> Question:
    between, name = [role("lower", pair[0]), role("upper", pair[1])], quoted(time.name)
    options = [Option("Between those bounds", [*between, role("ignore", time)])]
    if not (time.rough > pair[0].rough).any():
        label = f"Between those bounds, and {name} is the age at entry"
        options.append(Option(label, [*between, role("entry", time)]))
    options.append(Option(f"At {name}", [role("time", time)]))
    names = listed(column.name for column in pair)
    return records.question(f"did each life end between {names}, or at {name}?", *options)


def assign(records: Records) -> None:
    dates = evidence.dates(records)
    if dates and records.has("start") != records.has("end") and not records.has("time"):
        spans.assign_dates(records)
    if records.has(*TIMES):
        if records.choices.reading == "repairs":
            assign_dated_failures(records)
        return
    has_lengths = evidence.has_lengths(records)
    if dates and not has_lengths and records.choices.reading == "repairs":
        assign_dated_failures(records)
    elif len(dates) > 1 and not has_lengths:
        spans.assign_dates(records)
    elif pair := bounds(records):
        give_bounds(records, pair)
    elif pair := spans.numeric_pair(records):
        if records.choices.reading == "repairs":
            records.give("entry", pair[0])
            records.give("time", pair[1])
            return
        # "From, to, number" is a grouped table. Otherwise the pair could be a life's two ends.
        if records.has("status") or not counts.named(records):
            raise spans.question(records, *pair)
        give_bounds(records, pair)
    else:
        assign_one_time(records)


def assign_dated_failures(records: Records) -> None:
    """Of units that are repaired. Where each was commissioned may be another date."""
    dates = [c for c in evidence.dates(records) if not c.heading.hints("end", "aside")]
    if not records.has("time") and dates:
        failures = evidence.hinted(dates, "failure", "start") or dates
        if len(dates) > 1 and len(failures) > 1:
            raise evidence.which(
                records, "time", "which column has the date of each failure?", dates
            )
        records.give("time", *evidence.with_clock(records, failures[0]))
    time = records.get("time")
    if time and time.has_dates and not records.has("entry", "start"):
        earlier = [c for c in dates if c in records.free and evidence.are_ordered(records, c, time)]
        if earlier:
            text = "does a column say when each unit went into service?"
            raise evidence.which(records, "entry", text, earlier, "No")


def give_bounds(records: Records, pair: tuple[Column, Column]) -> None:
    records.give("lower", pair[0])
    records.give("upper", pair[1])


def _require_no_calendar_years(records: Records, column: Column) -> None:
    if evidence.holds_calendar_years(column):
        settings = [("reading", "repairs"), role("time", column), ("time_unit", "y")]
        raise records.question(
            f"{quoted(column.name)} holds calendar years, and not lives. For lives, subtract the "
            "year in which each began.",
            Option("They are the dates of failures that recur", settings),
        )


def _stands_out(records: Records, best: list[Column]) -> bool:
    """Whether one of several columns is plainly the life, as "hours" is beside "load"."""
    if len(best) != 1 or evidence.time_rank(best[0]) <= Rank.AGE:
        return False  # "age" may be a patient's, or the age at entry
    if best[0].heading.words == ("year",):
        return False  # it names a date more often than a length, which would be "years"
    # "Month" that runs 1, 2, 3… numbers the periods of a life table.
    numbers_the_rows = best[0].is_row_number and records.size > _ENOUGH_FOR_CODES
    return not numbers_the_rows or records.choices.reading == "repairs"


def _possible_lives(records: Records) -> list[Column]:
    """Ages at entry and columns that never change count only if there is nothing else."""
    amounts = [c for c in evidence.amounts(records) if c not in counts.named(records)]
    amounts = [c for c in amounts if not c.heading.hints("entry")] or amounts
    return [c for c in amounts if len(c.distinct) > 1] or amounts


def _numbers_taken_for_names(records: Records) -> list[Column]:
    """A heading such as "service" may have made a length seem a unit's name."""
    return [
        column
        for column in records.free
        if evidence.is_identifier(column)
        and column.kind == "numbers"
        and not column.is_row_number
        and not column.heading.hints("identifier", "record")
    ]


def assign_one_time(records: Records) -> None:
    """Takes the only column that could be the life, or the one that stands out. Otherwise asks."""
    if records.has(*TIMES):
        return
    amounts = _possible_lives(records)
    best = evidence.best_times(amounts)
    is_headed_as_time = bool(best and evidence.time_rank(best[0]))
    are_lives = records.has("status") or records.choices.reading or len(records.table.columns) == 1
    is_the_only_one = len(amounts) == 1 and (is_headed_as_time or are_lives)
    if is_the_only_one or _stands_out(records, best):
        _require_no_calendar_years(records, best[0])
        records.give("time", best[0])
        return
    offered = sorted(amounts, key=evidence.time_rank, reverse=True)
    if offered:
        offered += [c for c in _numbers_taken_for_names(records) if c not in offered]
    question = evidence.which(records, "time", "which column has the length of each life?", offered)
    may_be_a_span = len(best) == 2 and is_headed_as_time and evidence.are_ordered(records, *best)
    if may_be_a_span and isinstance(question, Question):
        raise spans.question(records, best[0], best[1], *question.options)
    raise question


def _is_always_before(column: Column, time: Column) -> bool:
    """It runs over the same ages as the lives, and yet never passes the one in its own row."""
    earlier, later = column.rough, time.rough
    is_known = column.heading.hints("attribute", "downtime", "count", "failure")
    if is_known or column.has_at_most(MOST_CODES) or not (earlier <= later).all():
        return False
    ratios = earlier[later > 0] / later[later > 0]
    if not len(ratios) or np.ptp(ratios) < _SAME_IN_ANOTHER_UNIT:
        return False
    share_of_longer_lives = 1 - np.searchsorted(np.sort(later), earlier) / len(later)
    chance_if_paired_at_random = np.prod(share_of_longer_lives)
    return bool(chance_if_paired_at_random < _NO_COINCIDENCE)


def _possible_entry(records: Records, time: Column) -> tuple[Column | None, bool]:
    """The column, and whether its heading leaves no doubt, as "entry age" does.

    One headed "start", or one that is only found to be before the lives, is a mere suspect.
    """
    amounts = [column for column in evidence.amounts(records) if column.kind == "numbers"]
    suspects = [
        column
        for column in evidence.hinted(amounts, "start")
        if column.heading.says_only("start", "time", "age") and not column.heading.hints("downtime")
    ]
    suspects = suspects or [column for column in amounts if _is_always_before(column, time)]
    if not (found := evidence.hinted(amounts, "entry") or suspects):
        return None, False
    entry = found[0]
    return entry, entry not in suspects and entry.heading.says_only("entry", "time", "age", "lower")


def assign_entry(records: Records) -> None:
    """The age at which the watch began. A life after it may count from new, or from then."""
    time = records.get("time", "lower")
    if records.has("entry", "start") or time is None or time.has_dates:
        return
    entry, is_plain = _possible_entry(records, time)
    if entry is None:
        return
    is_earlier = not (entry.rough > time.rough).any()
    if not is_earlier and "trun" in entry.name.casefold() and (entry.rough >= time.rough).all():
        raise ModelError(
            f"{records.name}: {quoted(entry.name)} is after every life, so the table seems to hold "
            "only the units that had failed by then. Such right truncation cannot be fitted. Add "
            "the units that were still running, as suspensions."
        )
    if is_earlier and is_plain and not time.heading.hints("duration"):
        records.give("entry", entry)
        return
    options, given = [], role("entry", entry)
    if is_earlier:
        label = f"Its age at entry, and {quoted(time.name)} is its age at the end"
        options.append(Option(label, [given, role(records.role_of(time) or "time", time)]))
    if records.has("time") and not records.is_stated("time"):
        label = f"Its age at entry, and {quoted(time.name)} counts from then"
        options.append(Option(label, [given, role("duration", time)]))
    options.append(Option("Something else: each was watched from new", [role("ignore", entry)]))
    raise records.question(f"what does {quoted(entry.name)} say of a unit?", *options)
