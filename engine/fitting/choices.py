"""What the user says about records, and the questions that ask for it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, get_args

from engine.core.errors import ModelError
from engine.formats.records.selection import Condition

Reading = Literal["lifetimes", "repairs", "log", "outages", "sequence", "inspections", "exposures"]
READINGS: tuple[Reading, ...] = get_args(Reading)
TOTALS = ("drop", "keep")
NO_LIVES = "The rows are no lives: each counts the failures in a time in service"

ROLES = {
    "time": "Time",
    "status": "Status",
    "count": "Count",
    "entry": "Age at entry",
    "lower": "Last seen working",
    "upper": "First seen failed",
    "start": "Start",
    "end": "End",
    "duration": "Duration",
    "unit": "Unit",
    "state": "State",
    "suspended": "Time of suspension",
    "failures": "Number failed",
    "survivors": "Number suspended",
    "inspected": "Number inspected",
    "at-risk": "Number at risk",
    "exposure": "Time in service",
    "ignore": "Left out",
}
_FLAGS = {"reading": "as", "roles": "role", "observed_from": "from", "observed_until": "until"}

Setting = tuple[str, Any]  # a field of Choices, and its value or one more of its entries


@dataclass(frozen=True)
class Choices:
    """`roles` has pairs of a role and a column. `usage` is the km or cycles in a unit of time."""

    reading: Reading | None = None
    time_unit: str | None = None
    dates: str | None = None
    time_zone: str | None = None
    observed_from: str | None = None
    observed_until: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    roles: tuple[tuple[str, str], ...] = ()
    failed: tuple[str, ...] = ()
    where: tuple[Condition, ...] = ()
    totals: str | None = None
    usage: str | None = None
    units: str | None = None  # how many were watched, with those that never failed
    faulty: str | None = None  # "skip", to leave out the rows that cannot be read

    def after(self, settings: Sequence[Setting]) -> "Choices":
        choices = self
        for key, value in settings:
            before = getattr(choices, key)
            after: Any = (*before, value) if isinstance(before, tuple) else value
            choices = replace(choices, **{key: after})
        return choices


class Option(NamedTuple):
    """One answer to a question."""

    label: str
    settings: Sequence[Setting]

    @property
    def arguments(self) -> list[str]:
        """As on the command line."""
        words = []
        for key, value in self.settings:
            text = "=".join(value) if key == "roles" else str(value)
            flag = f"--{_FLAGS.get(key, key).replace('_', '-')}"
            if (key, value) == ("reading", "inspections"):
                words.append("--inspections")
            else:
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return words


class Question(ModelError):
    """The records fit several readings, which give different results."""

    def __init__(self, message: str, options: Sequence[Option]) -> None:
        super().__init__(message, options)
        self.message, self.options = message, options

    def __str__(self) -> str:
        def typed(word: str) -> str:
            return word if re.fullmatch(r"[\w=.:/+-]+", word) else f'"{word}"'

        lines = (f"  {o.label}: {' '.join(map(typed, o.arguments))}" for o in self.options)
        return "\n".join([self.message, *lines])
