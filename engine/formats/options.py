"""What the user says about a file that does not say it itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, get_args

from engine.core.errors import ModelError
from engine.model.kinds import Kind

Orientation = Literal["rows", "columns"]
CellValues = Literal["rates", "probabilities", "percent", "counts", "times"]

CELL_VALUES: tuple[CellValues, ...] = get_args(CellValues)
ALL_PARTS = "all"


@dataclass(frozen=True)
class Options:
    """`down`, `up` and `start` name states or labels, and `values` sets parameters.

    The rest are for tables. `sources` is the side of a matrix that arrows leave, `cells` what the
    numbers are, and `unit` their unit or scale. `column` picks among several columns of values, and
    `part` among several models. `data` has further files that a fault tree is read with.
    """

    kind: Kind | None = None
    down: tuple[str, ...] = ()
    up: tuple[str, ...] = ()
    values: Mapping[str, str] = field(default_factory=dict, hash=False)
    sources: Orientation | None = None
    layout: Literal["matrix", "list", "parts"] | None = None
    decimal: Literal["point", "comma"] | None = None
    time_unit: str | None = None
    sheet: str | None = None
    start: str | None = None
    cells: CellValues | None = None
    unit: str | None = None
    column: str | None = None
    part: str | None = None
    data: tuple[Path, ...] = ()
    roles: tuple[tuple[str, str], ...] = ()  # of a parts list: pairs of a role and a column
    where: tuple[str, ...] = ()  # the rows of it to keep

    @property
    def table_flags(self) -> list[str]:
        """The command-line names of the options in use that only a table can have."""
        given = {
            "--sources": self.sources,
            "--layout": self.layout,
            "--decimal": self.decimal,
            "--sheet": self.sheet,
            "--values": self.cells,
            "--unit": self.unit,
            "--column": self.column,
            "--part": self.part,
            "--role": self.roles,
            "--where": self.where,
        }
        return [flag for flag, value in given.items() if value]


class UndecidedError(ModelError):
    """The file offers several things to read. `option` is the field of Options that picks one."""

    def __init__(self, message: str, option: str, choices: Sequence[str]) -> None:
        super().__init__(message, option, choices)
        self.message, self.option, self.choices = message, option, choices

    def __str__(self) -> str:
        return self.message
