"""Rows with a start and an end: outages, lives, or stays in a state."""

import numpy as np

from engine.core.errors import listed
from engine.fitting.choices import Option, Question
from engine.fitting.records import Records, role
from engine.fitting.roles import evidence, units
from engine.formats.records.columns import Column

_MOST_OVERLAPPING = 0.5  # of the outages of one unit; more, and they look like lives or intervals
_MOST_DOWNTIME = 0.2  # of the time; with more, and no telling headings, they may be service


def _plainest(columns: list[Column], words: tuple[str, ...]) -> list[Column]:
    """An outage ends when it is resolved, and not when its ticket is closed."""
    return [c for c in columns if not set(words) & set(c.heading.words)] or columns


def assign_dates(records: Records) -> None:
    """Two columns of dates are told apart by their cells. Among more, the headings choose."""
    for name, hints in (("start", ("start", "installed")), ("end", ("end",))):
        every = evidence.dates(records)
        if records.has(name) or not every or (name == "end" and records.has("duration")):
            continue
        usable = [column for column in every if not column.heading.hints("aside")]
        missing = [wanted for wanted in ("start", "end") if not records.has(wanted)]
        if len(usable) == len(missing) == 2:
            chosen = usable[:1] if _come_in_order(records, *usable) else usable[1:]
        elif len(usable) == 1:
            chosen = usable
        else:
            fitting = evidence.hinted(usable, *hints)
            chosen = _plainest(fitting, ("created", "opened", "closed", "detected"))
            # A life may count from any of several dates, such as built, sold and first run.
            if name == "start" and (records.has("status") or not evidence.hinted(chosen, "start")):
                chosen = [c for c in usable if c in chosen or not c.heading.hints("end", "failure")]
        if len(chosen) != 1:
            raise evidence.which(records, name, f"which column has the {name}?", chosen or every)
        _require_a_heading(records, name, chosen[0])
        is_an_end = chosen[0].heading.hints("end") and not chosen[0].heading.hints("start")
        own = "end" if len(every) == 1 and is_an_end and not records.has("end") else name
        records.give(own, *evidence.with_clock(records, chosen[0]))
    clocks = [column for column in records.free if column.is_time_of_day]
    if records.has("start") and not records.has("end") and len(evidence.hinted(clocks, "end")) == 1:
        records.give("end", *evidence.hinted(clocks, "end"))


def _require_a_heading(records: Records, name: str, column: Column) -> None:
    """Dates with none, beside columns that have one, are often somebody's remarks."""
    is_unheaded = column.name in records.table.beyond or not column.heading.text.strip()
    if records.table.has_headings and is_unheaded:
        recurring = [("reading", "repairs"), role("ignore", column)]
        raise records.question(
            f"{column.name} has dates, and no heading. Is it the {name}?",
            Option("Yes", [role(name, column)]),
            Option("No: each row is only the date of a failure", recurring),
        )


def _come_in_order(records: Records, first: Column, second: Column) -> bool:
    """Headings that agree come first, so that a row that ends before it starts is a fault."""
    for earlier, later in ((first, second), (second, first)):
        if later.heading.hints("end") and not earlier.heading.hints("end"):
            return earlier is first
    return evidence.are_ordered(records, first, second)


def numeric_pair(records: Records) -> tuple[Column, Column] | None:
    """Columns of numbers that are headed as a start and an end."""

    def headed(hint: str) -> list[Column]:
        return [
            column
            for column in evidence.hinted(evidence.amounts(records), hint)  # type: ignore[arg-type]
            if not {"uptime", "downtime"} & set(column.heading.words)
        ]

    starts, ends = headed("start"), headed("end")
    pairs = [(start, end) for start in starts for end in ends if start is not end]
    ordered = [pair for pair in pairs if evidence.are_ordered(records, *pair)]
    plain = [
        pair for pair in pairs if all(c.heading.says_only("start", "end", "time") for c in pair)
    ]
    return next(iter(ordered or plain), None)


def look_like_outages(records: Records, first: Column, last: Column) -> bool:
    """One unit is seldom down twice at once, and is up for most of the time."""
    if records.choices.observed_from:
        return True
    start, end = evidence.values(records, first, last)
    unit = evidence.codes(units.repeated(records), records.size)
    order = np.lexsort((start, unit))
    start, end, unit = start[order], np.fmax(end, start)[order], unit[order]
    follows = unit[1:] == unit[:-1]
    if np.sum((start[1:] <= end[:-1]) & follows) > _MOST_OVERLAPPING * follows.sum():
        return False
    watched = (unit.max(initial=0) + 1) * (
        np.nanmax(end, initial=0) - np.nanmin(start, initial=np.inf)
    )
    is_headed_so = first.heading.hints("start", "downtime") and last.heading.hints("end")
    return is_headed_so or not np.nansum(end - start) > _MOST_DOWNTIME * watched


def question(records: Records, first: Column, last: Column, *others: Option) -> Question:
    def option(label: str, reading: str, *roles: str) -> Option:
        settings = (role(name, column) for name, column in zip(roles, (first, last), strict=True))
        return Option(
            label, [*([] if records.choices.reading else [("reading", reading)]), *settings]
        )

    options = [option("The start and end of each life", "lifetimes", "start", "end")]
    if not first.has_dates:
        options += [
            option("The age at entry, and the age at the end", "lifetimes", "entry", "time"),
            option("Ages between which each failed", "lifetimes", "lower", "upper"),
        ]
        if units.repeated(records) and not records.choices.reading:
            label = "Stretches in the service of a unit that is repaired, and goes on"
            options.append(option(label, "repairs", "entry", "time"))
    if not records.choices.reading and not records.choices.failed:
        options.append(option("The start and end of each outage", "outages", "start", "end"))
    return records.question(f"what are {listed([first.name, last.name])}?", *options, *others)
