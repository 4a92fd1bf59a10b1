"""A table of records with a role for each column, and what is observed in one."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import Indices, Mask, Vector
from engine.core.errors import ModelError, listed, quoted
from engine.fitting.choices import ROLES, Choices, Option, Question, Setting
from engine.formats.records import cells, summaries, table
from engine.formats.records.columns import Column
from engine.formats.records.dates import is_date
from engine.formats.records.selection import Condition, select
from engine.formats.records.table import RowError, Table

_MAY_HAVE_PARTS = ("time", "start", "end", "suspended", "unit", "ignore")  # a date and a clock
_NO_LABEL = ("", "NA", "NaN", "NULL", "#N/A")  # as programs write a missing value
_MOST_SPELLINGS_NOTED = 12
SKIP_FAULTY = Option("Leave out every row that has a fault", [("faulty", "skip")])


class Lives(NamedTuple):
    """Each ended between `lower` and `upper`: equal for a failure, and infinite for a suspension.

    With `entry`, each was watched only from that age on.
    """

    lower: Vector
    upper: Vector
    weight: Vector  # how many there were
    entry: Vector | None = None


class History(NamedTuple):
    """One step from each record of a unit to its next. `row` is the later record's."""

    names: list[str]
    source: Indices
    target: Indices
    length: Vector
    first: Mask  # of its unit
    row: Indices


def role(name: str, column: Column) -> Setting:
    return "roles", (name, column.name)


class Records:
    """`roles` starts with those that the user gave. `notes` collects all that was decided."""

    def __init__(self, origin: Path | str, choices: Choices) -> None:
        self.choices, self.table = choices, table.read(origin, choices.sheet)
        self.name, self.notes = self.table.name, self.table.notes
        self.title = origin.stem if isinstance(origin, Path) else "Fitted"
        self.roles: dict[str, list[Column]] = defaultdict(list)
        self.unselected = self.table  # with the rows that a condition leaves out
        self._used: set[str] = set()

    def fault(self, index: int, cause: str, every: Sequence[int] | Indices = ()) -> RowError:
        return self.table.fault(index, cause, every)

    def require_none(self, faulty: Mask, cause: str) -> None:
        self.table.require_none(faulty, cause)

    def rows_in_words(self, indices: Sequence[int] | Indices) -> str:
        return self.table.rows_in_words(indices)

    def start_again(self, whole: Table, without: Collection[int]) -> None:
        """From that table, but for the rows with those numbers."""
        self.table, self.roles, self._used = (
            replace(whole, notes=[*whole.notes]),
            defaultdict(list),
            set(),
        )
        self.notes = self.table.notes
        if without:
            self.table.keep([number not in without for number in whole.numbers])

    @property
    def units(self) -> int | None:
        """As the user states it."""
        if (text := self.choices.units) is not None and not (text.isdecimal() and int(text)):
            raise ModelError(f"The number of units is a whole number, and not {quoted(text)}.")
        self._used.add("units")
        return int(text) if text else None

    def prepare(self) -> None:
        """Keeps the rows that are asked for, and gives the columns the roles that are stated."""
        self.unselected = copy(self.table)
        select(self.table, self.choices.where)
        self._leave_out_totals()
        for name, heading in self.choices.roles:
            if name not in ROLES:
                raise ModelError(f"There is no role {quoted(name)}. There are {', '.join(ROLES)}.")
            column = self.table.column(heading)
            if (held := self.role_of(column)) not in (None, name):
                raise ModelError(f"{quoted(column.name)} cannot be both the {held} and the {name}.")
            if not held and self.roles[name] and name not in _MAY_HAVE_PARTS:
                both = listed([self.roles[name][0].name, column.name])
                raise ModelError(f"{both} cannot both be the {name}.")
            self.give(name, *([] if held else [column]))
        unheaded = [self.table.column(name) for name in self.table.beyond]
        if not all(map(self.role_of, unheaded)) and len(
            rows := np.flatnonzero(self.table.too_long())
        ):
            fault = self.fault(rows[0], "it has more cells than there are headings.", rows)
            extra = Option("The further cells are extra", [role("ignore", c) for c in unheaded])
            raise fault if self.choices.faulty else Question(str(fault), [extra, SKIP_FAULTY])

    def _leave_out_totals(self) -> None:
        if self.choices.totals == "keep" or not (found := summaries.summaries_in(self.table)):
            return
        indices = sorted(summary.row for summary in found)
        rows = self.rows_in_words(indices)
        if not self.choices.totals and not all(s.label and s.agrees for s in found):
            label = next((summary.label for summary in found if summary.label), "")
            sign = f"is called {quoted(label)}" if label else "holds the sum of the others"
            raise self.question(
                f"{rows} {sign}. Is it a total, or a record?",
                Option("A total, to be left out", [("totals", "drop")]),
                Option("A record like the others", [("totals", "keep")]),
            )
        self.notes.append(f"As a total of the others, this is left out: {rows}.")
        self.table.keep(np.isin(np.arange(self.size), indices, invert=True).tolist())

    @property
    def size(self) -> int:
        return len(self.table.numbers)

    @property
    def free(self) -> list[Column]:
        """The columns that have no role yet."""
        return [column for column in self.table.columns if not self.role_of(column)]

    def role_of(self, column: Column) -> str | None:
        return next((name for name, own in self.roles.items() if column in own), None)

    def has(self, *roles: str) -> bool:
        return any(self.roles.get(name) for name in roles)

    def is_stated(self, *roles: str) -> bool:
        """By the user."""
        return any(name in roles for name, _ in self.choices.roles)

    def give(self, name: str, *columns: Column) -> None:
        self.roles[name] += columns

    def question(self, text: str, *options: Option) -> Question:
        return Question(f"{self.name}: {text}", options)

    def get(self, *roles: str) -> Column | None:
        """The first of those that is there. The parts of a date or of a name are joined."""
        parts = next((self.roles[name] for name in roles if self.has(name)), [])
        if len(parts) < 2:
            return parts[0] if parts else None
        parts = sorted(parts, key=lambda part: part.is_time_of_day)
        own = [part.cells for part in parts]
        if parts[0].kind == "dates" and parts[1].is_time_of_day:  # either may repeat the other
            own[0] = [cells.day_and_clock(cell)[0] for cell in own[0]]
            own[1] = [cells.day_and_clock(cell)[1] if is_date(cell) else cell for cell in own[1]]
        rows = zip(*own, strict=True)
        joined = [" ".join(cell for cell in row if not cells.is_blank(cell)) for row in rows]
        return Column(parts[0].heading.text, joined, parts[0].name)

    def take(self, *roles: str) -> Column | None:
        """As `get`. A role that is never taken is an error in `finish`."""
        self._used.update([name for name in roles if self.has(name)][:1])
        return self.get(*roles)

    def need(self, *roles: str) -> Column:
        if (column := self.take(*roles)) is None:
            raise ModelError(
                f"{self.name} has no column for the {roles[0]}, which that reading needs. Name "
                f"one with --role {roles[0]}=COLUMN."
            )
        return column

    def finish(self, reading: str) -> None:
        for name in self.roles.keys() - self._used - {"ignore"}:
            for column in self.roles[name]:
                raise ModelError(
                    f"{self.name}: {quoted(column.name)} is the {name}, which has no place beside "
                    f"the other roles in {reading}."
                )
        if self.choices.failed and "status" not in self._used:
            raise ModelError(
                f"{self.name} is read as {reading} with no status, so --failed is idle."
            )
        if self.choices.units and "units" not in self._used:
            raise ModelError("--units is for outages, repairs, and failures counted by age.")
        if unused := [column.name for column in self.free if column.kind != "empty"]:
            self.notes.append(f"Columns left out: {listed(unused, 12)}. --role gives one a use.")

    def require_filled(self, column: Column, blank: Mask) -> None:
        """Leaving such rows out can bias a fit, so it is the user's choice."""
        if len(rows := np.flatnonzero(blank).tolist()):
            fault = self.fault(rows[0], f"{quoted(column.name)} has no value.", rows)
            self._require_both_endings(column, blank)
            spellings = dict.fromkeys(column.cells[row] for row in rows)
            if column not in self.table.columns or len(rows) == self.size or self.choices.faulty:
                raise fault
            settings = [("where", Condition(column.name, text, False)) for text in spellings]
            raise Question(str(fault), [Option(f"Leave out {self.rows_in_words(rows)}", settings)])

    def _require_both_endings(self, column: Column, blank: Mask) -> None:
        """Without the survivors, or without the failures, a fit is of no use."""
        status = self.get("status")
        if status is None or status is column or blank.all():
            return
        endings = np.array([cells.label_of(cell) for cell in status.cells])
        if len(set(endings[~blank])) > 1 or len(set(endings)) == 1:
            return
        kept = status.cells[int(np.argmin(blank))]
        text = (
            f"{quoted(column.name)} has a value only where {quoted(status.name)} is "
            f"{quoted(kept)}. The other lives need one too: without them a fit is far out."
        )
        complete = [
            other
            for other in self.free
            if other.kind == "numbers"
            and np.isfinite(other.rough).all()
            and not (other.is_flag or other.has_dates or "date" in other.heading.words)
        ]
        if self.role_of(column) != "time" or self.is_stated("time") or not complete:
            raise ModelError(f"{self.name}: {text}")
        options = [Option(quoted(other.name), [role("time", other)]) for other in complete]
        raise self.question(f"{text} Is another column the length of each life?", *options)

    def labels(self, column: Column | None) -> tuple[list[str], Any]:
        """The distinct texts in order of appearance, and each row's. Case is ignored."""
        if column is None:
            return [""], np.zeros(self.size, int)
        if absent := [cell for cell in column.distinct if cell in _NO_LABEL]:
            self.require_filled(column, np.isin(column.cells, absent))
        spelt: dict[str, str] = {}
        keys = {text: cells.label_of(text) for text in column.distinct}
        for text, key in keys.items():
            first = spelt.setdefault(key, text)
            if first != text and len(self.notes) < _MOST_SPELLINGS_NOTED:
                self.notes.append(f"{quoted(text)} is read as {quoted(first)}.")
        order = {key: index for index, key in enumerate(spelt)}
        number = {text: order[key] for text, key in keys.items()}
        return list(spelt.values()), np.fromiter(
            map(number.__getitem__, column.cells), int, self.size
        )

    def is_settled(self, name: str) -> bool:
        return self.role_of(self.table.column(name)) is not None

    def assigned(self) -> Iterator[tuple[str, str]]:
        """Each column's name, and its role."""
        for column in self.table.columns:
            yield column.name, self.role_of(column) or "ignore"
