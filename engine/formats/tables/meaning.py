"""Decides what a table's numbers are: rates, probabilities, percentages, counts or times, and
whether arrows leave its rows or its columns.
"""

import re
from dataclasses import replace
from decimal import Decimal

from engine.core.errors import ModelError, quoted
from engine.formats.options import CellValues, Options, Orientation
from engine.formats.tables.captions import Caption
from engine.formats.tables.scales import Scales, as_rate, with_scale
from engine.formats.tables.sums import Cell, Line, lines_of, share_summing_to
from engine.formats.tables.table import Table
from engine.model.kinds import Kind
from engine.model.rounding import FLOAT_NOISE

_KINDS: dict[CellValues, Kind] = {
    "rates": "continuous",
    "times": "continuous",
    "probabilities": "discrete",
    "percent": "discrete",
    "counts": "discrete",
}


class Meaning:
    """`cells` come with their captions' scales applied, and no unit of time yet."""

    def __init__(
        self, name: str, table: Table, cells: list[Cell], scales: Scales, options: Options
    ) -> None:
        self.name, self.table, self.cells, self.options = name, table, cells, options
        self.notes: list[str] = []
        stated = table.sources if table.layout == "list" else None
        fixed = stated or options.sources
        self.sides: list[Orientation] = [fixed] if fixed else ["rows", "columns"]
        self.diagonal = [cell for cell in cells if cell.source == cell.target and cell.value != 0]
        self.negative = any(
            cell.value < 0 if cell.value else cell.text[0] in "-−–" for cell in self.diagonal
        )
        self.positive = bool(self.diagonal) and not self.negative
        self._group()
        self.values = self._values(scales)
        self.kind = _KINDS[self.values]
        self.time_unit = scales.time_unit(self.kind == "discrete")
        self.sources = self._sources()
        self.rows = self.lines[self.sources]

    def _group(self) -> None:
        self.lines = {
            side: lines_of(self.cells, len(self.table.names), side) for side in self.sides
        }

    def _best_share(self, aim: int) -> float:
        return max(share_summing_to(lines, aim) for lines in self.lines.values())

    def _in_percent(self) -> list[Cell]:
        percent = Caption(percent=True)
        return [
            cell
            if "%" in cell.text
            else cell._replace(
                text=with_scale(cell.text, percent), value=cell.value and cell.value / 100
            )
            for cell in self.cells
        ]

    def _share_summing_to_100(self) -> float:
        if self.negative or any("%" in cell.text for cell in self.cells):
            return 0.0
        cells, size = self._in_percent(), len(self.table.names)
        return max(share_summing_to(lines_of(cells, size, side), 1) for side in self.sides)

    def _as_percent(self) -> CellValues:
        self.notes.append(
            "Read as percentages, because the values of each state sum to 100. --values "
            "overrides that."
        )
        self.cells = self._in_percent()
        self._group()
        return "percent"

    def _values(self, scales: Scales) -> CellValues:
        options, stated = self.options, scales.quantity
        if options.cells:
            if options.kind not in (None, _KINDS[options.cells]):
                raise ModelError(f"A {options.kind} model cannot be given by {options.cells}.")
            return options.cells
        if stated in ("counts", "times") and options.kind not in (None, _KINDS[stated]):
            raise ModelError(
                f"{self.name} says that it holds {stated}, which give a {_KINDS[stated]} model. "
                "If it does not, say what its cells are with --values."
            )
        if stated in ("counts", "times"):
            return stated
        if options.kind == "continuous":
            return "rates"
        hundred = self._share_summing_to_100()
        if hundred == 1 and (self.positive or stated == "probabilities" or options.kind):
            return self._as_percent()
        if options.kind or stated == "probabilities":
            return "probabilities"
        if stated == "rates" and not (self.positive and self._best_share(1) > 0.5):
            return "rates"
        return self._guess(hundred, said_rates=stated == "rates")

    def _guess(self, hundred: float, said_rates: bool) -> CellValues:
        best, values = self._best_share(1), "probabilities"
        if self.negative:
            values, reason = "rates", "the diagonal is negative"
        elif best == 1:
            reason = "the probabilities of each state sum to 1"
        elif self.diagonal:
            reason = "the diagonal is positive"
        elif best > 0.5 and all(c.value is not None and c.value <= 1 for c in self.cells):
            raise ModelError(
                f"{self.name}: most states' values sum to 1, but not all, so they may be rates or "
                "probabilities with a mistake. Say which with --kind continuous or --kind discrete."
            )
        elif hundred == 1:
            raise ModelError(
                f"{self.name}: each state's values sum to 100, so they may be percentages or "
                "rates. "
                "Say which with --values percent or --values rates."
            )
        elif (
            self.cells
            and all("%" in cell.text for cell in self.cells if cell.value != 0)
            and not any(c.caption.unit for c in self.cells)
        ):
            raise ModelError(
                f"{self.name}: its percentages may be probabilities per step, or rates. Say which "
                "with --values probabilities or --values rates."
            )
        else:
            values, reason = "rates", "the values do not sum to 1"
        kind = "continuous" if values == "rates" else "discrete"
        despite = ", although the table speaks of rates" if said_rates else ""
        self.notes.append(f"Read as {kind} time, because {reason}{despite}. --kind overrides that.")
        return "rates" if values == "rates" else "probabilities"

    def _sources(self) -> Orientation:
        labelled = self.table.sources
        if len(self.sides) == 1:
            return self.sides[0]
        if labelled == "columns":
            self.notes.append(
                "The labels say that arrows leave the columns. --sources overrides that."
            )
        if (
            labelled
            or self.values in ("counts", "times")
            or not (self.kind == "discrete" or self.negative)
        ):
            return labelled or "rows"
        aim = int(self.kind == "discrete")
        rows, columns = (share_summing_to(self.lines[side], aim) for side in self.sides)
        if columns > rows and (columns == 1 or (columns > 0.5 and rows < 0.5)):
            self.notes.append(
                f"The columns sum to {aim} and the rows do not, so each column is read as a "
                "source. --sources overrides that."
            )
            return "columns"
        return "rows"

    @property
    def is_checked_by_sums(self) -> bool:
        """Would a column too many, or too few, show in the sums?"""
        if self.values in ("probabilities", "percent"):
            return share_summing_to(self.rows, 1) == 1
        return self.negative and share_summing_to(self.rows, 0) == 1

    def place(self, state: int) -> str:
        by_rows = self.sources == "rows" or self.table.layout == "list"
        where = self.table.places[state] if by_rows else f"column {quoted(self.table.names[state])}"
        return f"{self.name}, {where}"

    def arrows(self) -> list[Cell]:
        words = {"rates": "rate", "times": "time", "counts": "count"}
        for cell in self.cells:
            if (cell.value or 0) < 0 and (cell.source != cell.target or self.values != "rates"):
                advice = " If these are rates, say so with --values rates." if self.negative else ""
                raise ModelError(
                    f"{self.name}, {cell.place}: a {words.get(self.values, 'probability')} cannot "
                    "be negative, and this is "
                    f"{cell.text}.{advice if self.values != 'rates' else ''}"
                )
        if self.kind == "continuous":
            return self._rates()
        cells = self._shares() if self.values == "counts" else self._probabilities()
        return [cell for cell in cells if cell.value != 0]

    def _rates(self) -> list[Cell]:
        for state, line in enumerate(self.rows):
            negative = line.diagonal and (line.diagonal.value or 0) < 0
            comparable = len({(c.caption.unit, c.caption.amount) for c in line.cells}) == 1
            if negative and comparable and line.total is not None and not line.sums_to(0):
                raise ModelError(
                    f"{self.place(state)}: the rates sum to {float(line.total):.6g}, not 0. "
                    "Mend it, or leave the diagonal blank."
                )
        if any((cell.value or 0) > 0 for cell in self.diagonal):
            self.notes.append(
                "The positive entries of the diagonal are left out: in continuous time they change "
                "nothing."
            )
        cells = [cell for line in self.rows for cell in line.cells if cell.source != cell.target]
        for cell in cells:
            if (
                cell.value == 0
                and cell.caption.quantity == "times"
                and self.table.layout == "list"
                and cell.written
            ):
                raise ModelError(
                    f"{self.name}, {cell.place}: a mean time cannot be 0. Leave it blank for no "
                    "arrow."
                )
        return [
            cell._replace(text=as_rate(cell.text, self._in_effect(cell.caption), self.time_unit))
            for cell in cells
            if cell.value != 0
        ]

    def _in_effect(self, caption: Caption) -> Caption:
        if caption.quantity == "times" and caption.per:
            raise ModelError(
                f"{self.name}: {quoted(caption.text)} is the unit of a rate, and the cells are "
                "said "
                "to be times. Say what they are with --values and --unit."
            )
        return caption if caption.quantity else replace(caption, quantity="rates")

    def _shares(self) -> list[Cell]:
        cells = []
        for state, line in enumerate(self.rows):
            if line.total is None:
                raise ModelError(f"{self.place(state)}: counts must be numbers.")
            cells += _divided(line) if line.total else []
        self.notes.append("Each state's counts are divided by their sum, to give probabilities.")
        if not self.diagonal:
            self.notes.append(
                "No stay is counted, so a step is one change of state, and not a time."
            )
        return cells

    def _probabilities(self) -> list[Cell]:
        cells, rounded = [], []
        # Where the other rows are complete, a short one is a mistake, and not a remainder.
        remainders = not self.diagonal and share_summing_to(self.rows, 1) <= 0.5
        for state, line in enumerate(self.rows):
            total = line.total
            if total is None or not line.used or abs(total - 1) <= FLOAT_NOISE:
                cells += line.cells
            elif line.sums_to(1):
                cells += _divided(line)
                rounded.append(state)
            elif total < 1 and line.diagonal is None and remainders:
                cells += line.cells
            else:
                raise ModelError(f"{self.place(state)}: {self._wrong_sum(line)}")
        if rounded:
            others = f" So were {len(rounded) - 1:,} more." if rounded[1:] else ""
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

    def _wrong_sum(self, line: Line) -> str:
        """Only advice that fits the whole table: a positive diagonal is never one of rates."""
        total = float(line.total or 0)
        if all("%" in cell.text for cell in line.cells if cell.value):
            return f"percentages sum to {100 * total:.12g}, not 100."
        fact = f"probabilities sum to {total:.12g}, not 1."
        totals = [other.total for other in self.rows if other.used and other.total is not None]
        if self._share_summing_to_100() > 0.5 or all(90 < other < 110 for other in totals):
            wrong = next(
                (
                    i
                    for i, other in enumerate(self.rows)
                    if other.used and other.total and not 99 <= other.total <= 101
                ),
                None,
            )
            where = (
                "" if wrong is None else f", and mend the row of {quoted(self.table.names[wrong])}"
            )
            return f"{fact} If these are percentages, say so with --values percent{where}."
        if self.positive and min(totals) > Decimal("1.5"):
            return f"{fact} If these are counts, say so with --values counts."
        if self.positive:
            return fact
        return f"{fact} Say what the cells are with --values rates, percent, counts or times."


def _divided(line: Line) -> list[Cell]:
    total = f"{(line.total or Decimal(1)).normalize():f}"
    return [
        cell._replace(
            text=f"({cell.text})/{total}"
            if re.search(r"[^0-9.eE%-]", cell.text)
            else f"{cell.text}/{total}"
        )
        for cell in line.cells
    ]
