"""Finds the columns of a table of records, and says which kind of records they are."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

import numpy as np

from engine.core import limits
from engine.core.errors import ModelError, listed, quoted
from engine.formats import files, unsupported
from engine.formats.options import UndecidedError
from engine.formats.tables import grid
from engine.formats.tables.grid import Row
from engine.formats.tables.values import is_number
from engine.formats.tables.workbooks import Workbook

Reading = Literal["lifetimes", "log", "outages", "sequence", "inspections"]
READINGS: tuple[Reading, ...] = get_args(Reading)
DATE_ORDERS = ("day-first", "month-first")

_WHEN = r"( (date|time|at|on|datetime|timestamp|date time))?"
_OF = r"((outage|down|downtime|incident) )?"
_SPANS = r"hours?|hrs|days?|weeks?|months?|years?|minutes?|cycles?"
_ROLES = {
    "lower": r"lower|left|low|last (seen )?(working|good|ok|inspection)|lower bound|interval start",
    "upper": r"upper|right|high|found failed|first (seen )?failed|upper bound|interval end",
    "start": rf"{_OF}(start(ed)?|beg[ai]n|from|down|failed|opened"
    rf"|installed|in service){_WHEN}",
    "end": rf"{_OF}(end(ed)?|to|until|up|restored|resolved"
    rf"|repaired|closed|finish(ed)?|removed|stop){_WHEN}",
    "time": r"time|t|age|life|lifetime|ttf|time to failure"
    rf"|(failure|operating|running|run) (time|{_SPANS})"
    rf"|({_SPANS})( to failure)?|timestamp|date|datetime|date time|when",
    "duration": r"duration|downtime|down time|length|repair time|ttr",
    "state": r"state|new state|condition|mode|grade",
    "status": r"status|event|outcome|result|f s|f or s|type|failed|failure",
    "censored": r"censored|suspended|censor|censoring",
    "count": r"count|n|number|quantity|qty|frequency|freq|number in state",
    "unit": r"(unit|asset|machine|device|equipment|item|subject|patient|system|serial|host"
    r"|server|service|site|pump)( (id|no|number|name))?|id|tag|ptnum",
}
FAILED = frozenset(
    {"failed", "failure", "fail", "f", "broken", "dead", "died", "event", "1", "true", "yes", "y"}
)
SUSPENDED = frozenset(
    {
        "suspended",
        "suspension",
        "s",
        "censored",
        "c",
        "right censored",
        "right-censored",
        "running",
        "survived",
        "working",
        "in service",
        "alive",
        "ok",
        "0",
        "false",
        "no",
        "n",
    }
)


@dataclass(frozen=True)
class Choices:
    """What the user says about records that do not say it themselves."""

    reading: Reading | None = None
    time_unit: str | None = None
    dates: str | None = None
    time_zone: str | None = None
    observed_from: str | None = None
    observed_until: str | None = None
    decimal: str | None = None
    sheet: str | None = None


class Column(NamedTuple):
    heading: str
    cells: list[str]


class Records:
    """`columns` is by role. `notes` collects all that was decided or left out."""

    def __init__(self, origin: Path | str, choices: Choices) -> None:
        self.choices, self.notes = choices, list[str]()
        self.name = origin.name if isinstance(origin, Path) else "The pasted cells"
        self.numbers: Sequence[int] = ()
        self.columns: dict[str, Column] = {}
        unused = []
        for index, column in enumerate(self._read(origin)):
            heading = column.heading
            if (role := _role_of(column)) is None:
                unused.append(heading or f"column {index + 1}")
            elif role not in self.columns:
                self.columns[role] = column
            elif role == "time" and all(":" in cell or not cell for cell in column.cells):
                first = self.columns[role]  # a date, and then the time of day
                self.columns[role] = Column(
                    first.heading, list(map(" ".join, zip(first.cells, column.cells, strict=True)))
                )
            elif role in ("start", "end") and all(
                re.fullmatch(r"[0-9:. apmAPM]*", cell) for cell in column.cells
            ):
                first = self.columns[role]
                self.columns[role] = Column(
                    first.heading,
                    [f"{a} {b}".strip() for a, b in zip(first.cells, column.cells, strict=True)],
                )
            else:
                raise ModelError(
                    f"{self.name}: {listed([self.columns[role].heading, heading])} could both be "
                    f"the {role}. Rename or remove one."
                )
        if unused:
            self.notes.append(f"Columns left out: {listed(unused, 12)}.")

    def _from_rows(self, rows: list[Row]) -> list[Column]:
        if not (rows := [row for row in rows if row.cells]):
            raise ModelError(f"{self.name} is empty.")
        header, body = self._split(rows)
        self.numbers = [row.number for row in body]
        for index, row in enumerate(body):
            if len(row.cells) > len(header.cells):
                raise self.fault(index, "it has more cells than there are headings.")
        return [
            Column(text, [row.cell(at) for row in body]) for at, text in enumerate(header.cells)
        ]

    def _read(self, origin: Path | str) -> list[Column]:
        if isinstance(origin, Path) and origin.suffix.lower() in (".xlsx", ".xlsm"):
            with closing(Workbook(origin)) as book:
                if book.titles[1:] and not self.choices.sheet:
                    raise UndecidedError(
                        f"{self.name} has the sheets {listed(book.titles, 8)}. Name one with "
                        "--sheet.",
                        "sheet",
                        book.titles,
                    )
                sheet = book.sheet(self.choices.sheet or [*book.titles, *book.every_title][0])
            self.notes += sheet.notes
            return self._from_rows(sheet.rows)
        if isinstance(origin, Path):
            unsupported.refuse_by_content(origin)
            origin, warnings = files.decode(
                files.read_bytes(origin, limits.IMPORT_BYTES), self.name
            )
            self.notes += warnings
        text = origin.replace("\r\n", "\n").replace("\r", "\n")
        heading = text.partition("\n")[0]
        mark = next((mark for mark in "\t;," if mark in heading), "\t")
        if all(map(_role, heading.replace('"', "").split(mark)[:2])):  # which shows the separator
            if columns := _if_tidy(text, mark):
                self.numbers = range(2, len(columns[0].cells) + 2)
                return columns
            with suppress(csv.Error):  # the general reader says where the fault is
                lines = csv.reader(io.StringIO(text), delimiter=mark, strict=True)
                return self._from_rows(grid.rows_of(enumerate(lines, 1), self.name))
        return self._from_rows(grid.from_text(text, self.name))

    def _split(self, rows: list[Row]) -> tuple[Row, list[Row]]:
        widest = max(len(row.cells) for row in rows[:30])
        for index, row in enumerate(rows[:20]):
            roles = list(filter(None, map(_role, row.cells)))
            if len(roles) >= min(2, widest) or (roles and len(row.cells) == widest):
                if index:
                    self.notes.append(
                        "The text above the headings is left out: "
                        f"{listed([r.cells[0] for r in rows[:index]], 3)}."
                    )
                return row, rows[index + 1 :]
        if widest > 1 and len(rows) > 1:
            raise ModelError(
                f"{self.name} needs a row of headings: time and status for lifetimes; unit, time "
                "and state for a log; start and end for outages; or state for a sequence."
            )
        body = [Row(row.number, [cell], 1) for row in rows for cell in row.cells]
        times = self.choices.reading != "sequence" and all(
            is_number(row.cells[0]) for row in body[1:]
        )
        if times and not is_number(body[0].cells[0]):
            return Row(0, [f"time ({body[0].cells[0]})"], 1), body[1:]
        self.notes.append(
            "With no heading, the cells are read as "
            f"{'times to failure' if times else 'a sequence of states'}. --as overrides that."
        )
        return Row(0, ["time" if times else "state"], 1), body

    def fault(self, index: int, cause: str) -> ModelError:
        return ModelError(f"{self.name}, row {self.numbers[index]}: {cause}")

    def rows_in_words(self, indices: Any) -> str:
        shown = ", ".join(str(self.numbers[index]) for index in indices[:6])
        return f"row{'s' * (len(indices) > 1)} {shown}" + (
            f" and {len(indices) - 6:,} more" if len(indices) > 6 else ""
        )

    def take(self, *roles: str) -> Column | None:
        """The first of those that is there. What is never taken is reported by `finish`."""
        return next((self.columns.pop(role) for role in roles if role in self.columns), None)

    def need(self, *roles: str) -> Column:
        if (column := self.take(*roles)) is None:
            raise ModelError(f'{self.name} needs a column headed "{roles[0]}" to be read that way.')
        return column

    def finish(self) -> None:
        if "count" in self.columns:
            raise ModelError(
                f"{self.name}: the column {quoted(self.columns['count'].heading)} may multiply "
                "rows, which only lifetimes can do. Rename or remove it."
            )
        if self.columns:
            self.notes.append(
                f"Columns left out: {listed(c.heading for c in self.columns.values())}."
            )

    def labels(self, column: Column | None) -> tuple[list[str], Any]:
        """The distinct texts in order of appearance, and each row's. Case is ignored."""
        if column is None:
            return [""], np.zeros(len(self.numbers), int)
        distinct, spelt = dict.fromkeys(column.cells), dict[str, str]()
        if "" in distinct:
            raise self.fault(column.cells.index(""), f"{quoted(column.heading)} is empty.")
        for text in distinct:
            if (first := spelt.setdefault(text.casefold(), text)) != text and len(self.notes) < 12:
                self.notes.append(f"{quoted(text)} is read as {quoted(first)}.")
        order = {key: index for index, key in enumerate(spelt)}
        number = {text: order[text.casefold()] for text in distinct}
        return list(spelt.values()), np.fromiter(
            map(number.__getitem__, column.cells), int, len(column.cells)
        )

    def reading(self) -> Reading:
        columns = self.columns
        if self.choices.reading:
            return self.choices.reading
        state = columns.get("state") or columns.get("status")
        words = {cell.lower() for cell in set(state.cells)} if state else set()
        ends = "censored" in columns or (state and words <= FAILED | SUSPENDED)
        if "start" in columns and columns.keys() & {"end", "duration"}:
            counted = columns.keys() >= {"count", "end"} or bool(ends and self.numbers)
            return "lifetimes" if counted else "outages"
        if not columns.keys() & {"time", "duration", "lower", "upper"}:
            return "outages" if "start" in columns and not state else "sequence"
        repeated = "unit" in columns and len(set(columns["unit"].cells)) < len(self.numbers)
        dated = "time" in columns and not all(
            map(is_number, filter(None, columns["time"].cells[:5]))
        )
        in_turn = (
            repeated
            or dated
            or ("state" in columns and "unit" not in columns and not _says_suspended(columns))
        )
        # Such as "failed" beside "retired": the reader of lifetimes then asks what that means.
        partly_ends = not in_turn and words & (FAILED | SUSPENDED)
        changes = (in_turn and not _says_suspended(columns)) or not (ends or partly_ends)
        return "log" if state and changes and "lower" not in columns else "lifetimes"


def _if_tidy(text: str, mark: str) -> list[Column]:
    """All at once, where no cell needs trimming and every row is whole. Otherwise none."""
    width = text.partition("\n")[0].count(mark) + 1
    flat = text.rstrip("\n").replace("\n", f"{mark}\n{mark}")
    if not text.isascii() or any(
        piece in f"{flat}{mark}" for piece in ('"', f" {mark}", f"{mark} ", mark * 2)
    ):
        return []
    cells, breaks = flat.split(mark), flat.count("\n")
    if (
        len(cells) != (breaks + 1) * (width + 1) - 1
        or cells[width :: width + 1].count("\n") != breaks
    ):
        return []
    return [Column(cells[at], cells[at + width + 1 :: width + 1]) for at in range(width)]


def _says_suspended(columns: Mapping[str, Column]) -> bool:
    cells = (
        cell for role in ("state", "status") if role in columns for cell in set(columns[role].cells)
    )
    return any(cell.lower().startswith(("susp", "cens")) for cell in cells)


def _role(heading: str) -> str | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower()
    words = " ".join(re.sub(r"[(\[].*|[\W_]", " ", words).split())
    bare = re.sub(rf" (in )?({_SPANS}|h|d|y|s|min|utc)$", "", words)
    return next(
        (
            role
            for text in (words, bare)
            for role, names in _ROLES.items()
            if re.fullmatch(names, text)
        ),
        None,
    )


def _role_of(column: Column) -> str | None:
    """ "Failed" heads either the dates of failures or a yes or no."""
    yes_or_no = column.cells and {cell.lower() for cell in column.cells[:200]} <= FAILED | SUSPENDED
    return "status" if column.heading.lower() == "failed" and yes_or_no else _role(column.heading)
