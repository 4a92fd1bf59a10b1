"""The columns of a table of lives, or of the failures of units that are repaired."""

import numpy as np

from engine.core.errors import listed, quoted
from engine.fitting import endings
from engine.fitting.choices import Option, Question, Reading
from engine.fitting.records import Records, role
from engine.fitting.roles import ages, counts, evidence, exposures, status, tallies, units
from engine.formats.records.columns import Column

_FEWEST_UNITS = 3  # among fewer, each may end with a suspension by chance


def assign(records: Records) -> Reading:
    """A question about lives must leave a way out for a table that has none."""
    try:
        return _assign(records)
    except Question as question:
        others = [*_as_outages(records, question), *exposures.option(records)]
        raise Question(question.message, [*question.options, *others]) from None


def _as_outages(records: Records, question: Question) -> list[Option]:
    outages = ("reading", "outages")
    is_offered = any(outages in option.settings for option in question.options)
    has_dates = any(column.has_dates for column in records.table.columns)
    if records.choices.reading or records.choices.failed or is_offered or not has_dates:
        return []
    return [Option("The rows are no lives, but outages", [outages])]


def _assign(records: Records) -> Reading:
    ages.assign_lists_side_by_side(records)
    tallies.assign(records)
    if not records.has("failures", "suspended"):
        status.assign(records)
    ages.assign(records)
    ages.assign_entry(records)
    if records.has("failures"):
        return "lifetimes"
    counts.assign(records)
    if not records.has("status", "suspended", "upper"):
        status.ask_if_possible(records)
    return _lives_or_repairs(records)


def _unit_that_ends_once(records: Records, time: Column, ending: Column) -> Column | None:
    """Whatever its heading: each of its labels has failures, and then just one suspension."""
    possible = [records.get("unit")] if records.has("unit") else records.free
    for column in filter(None, possible):
        if _FEWEST_UNITS <= len(column.distinct) < records.size:
            number = evidence.codes(column, records.size)
            failed = endings.endings_in(records, ending).failed
            order = np.lexsort((~failed, time.rough, number))
            is_last = np.append(np.diff(number[order]) != 0, True)
            if (failed[order] != is_last).all():
                return column
    return None


def _lives_or_repairs(records: Records) -> Reading:
    """Several rows for a unit are its failures one after another, or separate lives."""
    time, unit, ending = records.get("time"), units.repeated(records), records.get("status")
    is_open = records.choices.reading in (None, "repairs")
    is_grouped = records.has("count") and not records.choices.reading
    if not is_open or time is None or records.has("suspended") or is_grouped:
        return records.choices.reading or "lifetimes"
    if ending and (watched := _unit_that_ends_once(records, time, ending)):
        if not (records.choices.reading or records.has("unit") or watched in units.named(records)):
            raise records.question(
                f"each {quoted(watched.name)} has failures, and then one suspension. What is it?",
                Option("A unit that is repaired", [("reading", "repairs"), role("unit", watched)]),
                Option("A group of separate lives", [("reading", "lifetimes")]),
            )
        records.give("unit", *([] if records.has("unit") else [watched]))
        return "repairs"
    if records.choices.reading:
        units.assign(records, lambda _: True)
        return "repairs"
    if records.has("entry") or (unit is None and not time.heading.hints("cumulative")):
        return "lifetimes"
    number = evidence.codes(unit, records.size)
    in_file = np.argsort(number, kind="stable")
    follows = np.diff(number[in_file]) == 0
    times = time.rough[in_file]
    if ((times[1:] < times[:-1]) & follows).any():
        if unit:
            records.notes.append(
                f"Each row is a life from new, although {quoted(unit.name)} names some units more "
                "than once. If the times are a unit's ages, use --as repairs."
            )
        return "lifetimes"
    options = [
        Option("The ages of a unit that is repaired, at each failure", [("reading", "repairs")]),
        Option("Separate lives, each from new", [("reading", "lifetimes")]),
    ]
    if ending and not records.choices.failed and not endings.speaks_of_suspension(ending):
        options += [
            Option("A log of every change of state", [("reading", "log")]),
            Option("Inspections of its state", [("reading", "inspections")]),
        ]
    who = f"for each {listed([unit.name])} " if unit else ""
    raise records.question(
        f"the times {who}only rise, as repeated failures do. What are they?", *options
    )
