"""The columns of a table that gives only so many failures in so much service."""

from engine.core.errors import quoted
from engine.fitting.choices import NO_LIVES, Option
from engine.fitting.records import Records, role
from engine.fitting.roles import counts, evidence


def option(records: Records) -> list[Option]:
    """To offer beside the answers to a question about lives, if the table could be one of these."""
    if records.choices.reading or records.has("status", "lower", "upper"):
        return []
    numbers = [c for c in records.table.columns if c.kind == "numbers" and not c.is_row_number]
    if len(numbers) < 2 or not any(column.is_whole for column in numbers):
        return []
    return [Option(NO_LIVES, [("reading", "exposures")])]


def assign(records: Records) -> None:
    if records.has("time", "duration") and not records.has("exposure"):
        records.roles["exposure"] = records.roles.pop("time" if records.has("time") else "duration")
    if not records.has("failures"):
        whole = [c for c in records.free if c.is_whole and not (c.is_row_number or c.has_dates)]
        named = [c for c in evidence.hinted(whole, "failure") if not evidence.time_rank(c)]
        if len(named) != 1:
            raise evidence.which(records, "failures", "which column counts the failures?", whole)
        records.give("failures", *named)
    if not records.has("exposure"):
        numbers = [c for c in records.free if c.kind in ("numbers", "lengths", "clock")]
        timed = [column for column in numbers if evidence.time_rank(column)]
        if len(timed) != 1 or evidence.time_rank(timed[0]) == evidence.Rank.AGE:
            text = "which column has the time in service?"
            raise evidence.which(records, "exposure", text, numbers)
        records.give("exposure", *timed)
    if not records.has("count") and (fleets := counts.possible(records)):
        service = quoted(records.roles["exposure"][0].name)
        raise records.question(
            f"is {service} the total of a row, or the time of each of several units?",
            Option("The total", [role("ignore", column) for column in fleets]),
            *(Option(f"Of each of {quoted(c.name)}", [role("count", c)]) for c in fleets),
        )
