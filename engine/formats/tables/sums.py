"""The sums of a table's rows and columns, judged by the digits that were printed."""

from collections.abc import Sequence
from decimal import Decimal
from functools import reduce
from typing import NamedTuple

from engine.expressions.exact import add
from engine.formats.options import Orientation
from engine.formats.tables.captions import Caption
from engine.model.rounding import FLOAT_NOISE, explained_by_rounding


class Cell(NamedTuple):
    """`value` is None if it has a parameter in it. `written` is false for a blank."""

    source: int
    target: int
    text: str
    value: Decimal | None
    place: str
    caption: Caption
    written: bool = True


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
        rounded = any("e" in text.lower() or "." in text for text in texts)
        return aim == 0 and rounded and abs(gap) <= scale / 200

    @property
    def used(self) -> bool:
        return any(cell.value != 0 for cell in self.cells)


def lines_of(cells: Sequence[Cell], size: int, sources: Orientation) -> list[Line]:
    groups: list[list[Cell]] = [[] for _ in range(size)]
    for cell in cells:
        turned = (
            cell if sources == "rows" else cell._replace(source=cell.target, target=cell.source)
        )
        groups[turned.source].append(turned)
    return [
        Line(group, _total(group), next((c for c in group if c.source == c.target), None))
        for group in groups
    ]


def _total(cells: Sequence[Cell]) -> Decimal | None:
    values = [cell.value for cell in cells if cell.value is not None]
    return reduce(add, values, Decimal(0)) if len(values) == len(cells) else None


def share_summing_to(lines: Sequence[Line], aim: int) -> float:
    """Among the lines that are in use, and have only numbers."""
    used = [line for line in lines if line.used and line.total is not None]
    return sum(line.sums_to(aim) for line in used) / len(used) if used else 0.0
