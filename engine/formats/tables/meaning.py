"""Decides what a table's numbers are: rates or probabilities, from rows or from columns."""

import re
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from engine.errors import ModelError, quoted
from engine.expressions.exact import add
from engine.formats.options import Options, Orientation
from engine.formats.tables.table import Table
from engine.model.document import Kind
from engine.model.rounding import FLOAT_NOISE, explained_by_rounding


class Cell(NamedTuple):
    source: int
    target: int
    text: str
    value: Decimal | None
    place: str


class Line(NamedTuple):
    """One row or column. `total` is None if it has a parameter in it."""

    cells: list[Cell]
    total: Decimal | None
    diagonal: Cell | None

    def sums_to(self, aim: int) -> bool:
        if self.total is None:
            return False
        scale = max((abs(cell.value or Decimal(0)) for cell in self.cells), default=Decimal(0))
        gap, texts = self.total - aim, [cell.text.lstrip("-−–") for cell in self.cells]
        if abs(gap) <= FLOAT_NOISE * scale * 10 or explained_by_rounding(texts, gap):
            return aim == 1 or abs(gap) <= scale / 20
        return (
            aim == 0
            and abs(gap) <= scale / 200
            and any("e" in text.lower() or "." in text for text in texts)
        )

    @property
    def used(self) -> bool:
        return any(cell.value != 0 for cell in self.cells)

    @property
    def open_ended(self) -> bool:
        return self.diagonal is None


def lines_of(cells: list[Cell], size: int, sources: Orientation) -> list[Line]:
    groups: list[list[Cell]] = [[] for _ in range(size)]
    for cell in cells:
        turned = (
            cell if sources == "rows" else cell._replace(source=cell.target, target=cell.source)
        )
        groups[turned.source].append(turned)
    return [
        Line(
            group,
            None
            if any(cell.value is None for cell in group)
            else reduce(add, (cell.value or Decimal(0) for cell in group), Decimal(0)),
            next((cell for cell in group if cell.source == cell.target), None),
        )
        for group in groups
    ]


class Meaning:
    def __init__(
        self, name: str, table: Table, cells: list[Cell], options: Options, notes: list[str]
    ) -> None:
        self.name, self.table, self.notes = name, table, notes
        sides: list[Orientation] = (
            ["rows"]
            if table.layout == "list"
            else [options.sources]
            if options.sources
            else ["rows", "columns"]
        )
        self.lines = {side: lines_of(cells, len(table.names), side) for side in sides}
        self.diagonal = [cell for cell in cells if cell.source == cell.target and cell.value != 0]
        self.negative = any(
            cell.value < 0 if cell.value else cell.text[0] in "-−–" for cell in self.diagonal
        )
        self.kind = options.kind or self._kind(cells)
        self.sources = self._sources(sides)
        self.rows = self.lines[self.sources]

    def _score(self, side: Orientation, aim: int) -> float:
        """The share of the lines in use that sum to `aim`."""
        used = [line for line in self.lines[side] if line.used and line.total is not None]
        return sum(line.sums_to(aim) for line in used) / len(used) if used else 0.0

    def _kind(self, cells: list[Cell]) -> Kind:
        caption, best = self.table.caption.lower(), max(self._score(side, 1) for side in self.lines)
        if re.search(r"\bprob", caption) or re.search(r"\brates?\b|intensit", caption):
            return "discrete" if "prob" in caption else "continuous"
        kind: Kind = "continuous"
        if self.negative:
            reason = "the diagonal is negative"
        elif best == 1:
            kind, reason = "discrete", "the probabilities of each state sum to 1"
        elif self.diagonal:
            kind, reason = "discrete", "the diagonal is positive"
        elif best > 0.5 and all(cell.value is not None and cell.value <= 1 for cell in cells):
            raise ModelError(
                f"{self.name}: most states' values sum to 1, but not all, so they may be rates or "
                "probabilities with a mistake. Say which with --kind continuous or --kind discrete."
            )
        else:
            reason = "the values do not sum to 1"
        self.notes.append(f"Read as {kind} time, because {reason}. --kind overrides that.")
        return kind

    def _sources(self, sides: list[Orientation]) -> Orientation:
        if len(sides) == 1 or not (self.kind == "discrete" or self.negative):
            return sides[0]
        aim = int(self.kind == "discrete")
        rows, columns = self._score("rows", aim), self._score("columns", aim)
        if columns > rows and (columns == 1 or (columns > 0.5 and rows < 0.5)):
            self.notes.append(
                f"The columns sum to {aim} and the rows do not, so each column is read as a "
                "source. --sources overrides that."
            )
            return "columns"
        return "rows"

    def place(self, state: int) -> str:
        where = (
            self.table.places[state]
            if self.sources == "rows"
            else f"column {quoted(self.table.names[state])}"
        )
        return f"{self.name}, {where}"

    def arrows(self) -> list[Cell]:
        for line in self.rows:
            for cell in line.cells:
                if (cell.value or 0) < 0 and (
                    cell.source != cell.target or self.kind == "discrete"
                ):
                    word = "probability" if self.kind == "discrete" else "rate"
                    raise ModelError(
                        f"{self.name}, {cell.place}: a {word} cannot be negative, and this is "
                        f"{cell.text}."
                    )
        cells = self._probabilities() if self.kind == "discrete" else self._rates()
        return [cell for cell in cells if cell.value != 0]

    def _rates(self) -> list[Cell]:
        for state, line in enumerate(self.rows):
            if (
                line.diagonal
                and (line.diagonal.value or 0) < 0
                and line.total is not None
                and not line.sums_to(0)
            ):
                raise ModelError(
                    f"{self.place(state)}: the rates sum to {float(line.total):.6g}, not 0. "
                    "Mend it, or leave the diagonal blank."
                )
        if any((cell.value or 0) > 0 for cell in self.diagonal):
            self.notes.append(
                "The positive entries of the diagonal are left out: in continuous time they change "
                "nothing."
            )
        return [cell for line in self.rows for cell in line.cells if cell.source != cell.target]

    def _probabilities(self) -> list[Cell]:
        cells, rounded = [], []
        # Where the other rows are complete, a short one is a mistake, and not a remainder.
        remainders = not self.diagonal and self._score(self.sources, 1) <= 0.5
        for state, line in enumerate(self.rows):
            total = line.total
            if total is None or not line.used or abs(total - 1) <= FLOAT_NOISE:
                cells += line.cells
            elif line.sums_to(1):
                cells += [
                    cell._replace(
                        text=f"({cell.text})/{total.normalize():f}"
                        if "/" in cell.text
                        else f"{cell.text}/{total.normalize():f}"
                    )
                    for cell in line.cells
                ]
                rounded.append(state)
            elif total < 1 and line.open_ended and remainders:
                cells += line.cells
            else:
                raise ModelError(
                    f"{self.place(state)}: probabilities sum to {float(total):.12g}, not 1. "
                    "If these are rates, choose continuous time."
                )
        if rounded:
            others = f" So were {len(rounded) - 1:,} more." * (len(rounded) > 1)
            total = self.rows[rounded[0]].total or Decimal(0)
            self.notes.append(
                f"{self.place(rounded[0])}: probabilities sum to {float(total):.12g}; taken as "
                f"rounded, and scaled to sum to 1.{others}"
            )
        if remainders and any(line.used and not line.sums_to(1) for line in self.rows):
            self.notes.append(
                "The diagonal is blank, so each state keeps what its arrows leave over."
            )
        return cells
