"""The states of a table: their status, the start, and those that are on one side only."""

import re
from dataclasses import replace

from engine.core.errors import ModelError, listed, quoted
from engine.formats.options import Options
from engine.formats.tables.grid import Date
from engine.formats.tables.matrices import SOUNDS_LIKE_START
from engine.formats.tables.meaning import Meaning
from engine.formats.tables.table import SOUNDS_DOWN, Table
from engine.formats.tables.values import LOOKS_LIKE_A_DATE, Values
from engine.model.document import STATUSES, State, Status

_STATUS_WORDS: dict[str, Status] = {
    **{status: status for status in STATUSES},
    "": "up",
    "working": "up",
    "failed": "down",
}
_SOUNDS_FINAL = re.compile(r"(?i)default|death|died|lost|loss|absorb\w*|end|exit|scrap\w*|F|D")


def states_of(
    table: Table, meaning: Meaning, values: Values, options: Options, notes: list[str]
) -> tuple[State, ...]:
    _check_dates(table, meaning.name, notes)
    states = [_state(table, index, values, meaning.name) for index in range(len(table.names))]
    entered_only, left_only = table.rowless, table.columnless
    if meaning.sources == "columns":
        entered_only, left_only = left_only, entered_only
    _check_one_sided(table, meaning, options, entered_only, left_only)
    if entered_only:
        names = listed(table.names[index] for index in entered_only)
        notes.append(f"Taken as absorbing, since the table has no arrows from there: {names}.")
    if not (options.start or any(state.initial for state in states)):
        first = left_only[0] if left_only else 0
        if first:
            states[first] = replace(states[first], initial="1")
        why = "nothing leads into it" if left_only else "it comes first"
        notes.append(f"{quoted(table.names[first])} starts, because {why}. --start overrides that.")
    if not (options.down or options.up or "status" in map(str.lower, table.extras)):
        if down := [state.name for state in states if SOUNDS_DOWN.fullmatch(state.name)]:
            notes.append(f"Taken as down, by name: {listed(down)}. --down overrides that.")
        states = [replace(s, status="down") if s.name in down else s for s in states]
    return tuple(states)


def _check_dates(table: Table, name: str, notes: list[str]) -> None:
    dates = [str(x) for x in table.names if isinstance(x, Date) or LOOKS_LIKE_A_DATE.fullmatch(x)]
    if not dates:
        return
    fact = (
        f"The spreadsheet program has turned names into dates, as it does with 1-2 or 2/3: "
        f"{listed(dates)}. Format those cells as text, and type the names again."
    )
    # Where a name is a date in some cells only, one state has become two.
    as_typed = any(
        re.fullmatch(r"(?i)\d{1,2}[-/.]\d{1,4}|[a-z]{3,9}\W?\d{1,2}", x)
        for x in table.names
        if x not in dates
    )
    if as_typed or table.rowless or table.columnless:
        raise ModelError(f"{name}: {fact[0].lower()}{fact[1:]}")
    notes.append(fact)


def _check_one_sided(
    table: Table, meaning: Meaning, options: Options, entered_only: list[int], left_only: list[int]
) -> None:
    """Such a column could as well hold costs, so something must show that it is a state's."""
    if meaning.is_checked_by_sums:
        return
    for index in entered_only:
        label = table.names[index]
        final = SOUNDS_DOWN.fullmatch(label) or _SOUNDS_FINAL.fullmatch(label)
        if not final and label not in (*options.down, *options.up):
            raise ModelError(
                f"{meaning.name}: {quoted(label)} is on one side of the matrix only. If it is a "
                "state that is never left, add it to the other side with no values, or mark it "
                "with --down. If it is no state, remove it."
            )
    for index in left_only:
        label = table.names[index]
        if index and label != options.start and not SOUNDS_LIKE_START.fullmatch(label):
            raise ModelError(
                f"{meaning.name}, {table.places[index]}: no column is headed {quoted(label)}. If "
                "it is the state that starts, say so with --start. If it is no state, remove it."
            )


def _state(table: Table, index: int, values: Values, name: str) -> State:
    place, state = f"{name}, {table.places[index]}", State(str(table.names[index]))
    for header, cells in table.extras.items():
        cell = cells[index]
        if header.lower() == "status":
            if cell.lower() not in _STATUS_WORDS:
                raise ModelError(
                    f"{place}: the status is {quoted(cell)}, and must be up, degraded or down."
                )
            state = replace(state, status=_STATUS_WORDS[cell.lower()])
        elif header.lower() != "initial":
            amount = values.read(cell, place)[0]
            state = replace(state, rewards={**state.rewards, header.partition(": ")[2]: amount})
        elif (share := values.read(cell, place)[0]) != "0":
            state = replace(state, initial=share)
    return state
