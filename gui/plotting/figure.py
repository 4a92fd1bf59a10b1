"""What a chart shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass, is_dataclass
from typing import Literal

import numpy as np

from engine.core.arrays import Vector


@dataclass(frozen=True)
class Line:
    """`complement` holds 1 - y without rounding, for an axis that shows values near 1."""

    label: str
    x: Vector
    y: Vector
    colour: int = 0  # an index into the theme's series
    style: Literal["solid", "dashed", "steps", "points", "bars"] = "solid"
    faded: bool = False
    limit: float | None = None  # drawn as an asymptote
    complement: Vector | None = None
    limit_complement: float | None = None


@dataclass(frozen=True)
class Band:
    x: Vector
    low: Vector
    high: Vector


@dataclass(frozen=True)
class Mark:
    """A labelled point, or without `y` a labelled vertical line."""

    text: str
    x: float
    y: float | None = None
    complement: float | None = None
    rule: bool = True  # False leaves only the label
    row: int = 0  # moves the label down, clear of its neighbours


@dataclass(frozen=True)
class Figure:
    lines: Sequence[Line] = ()
    x_label: str = ""
    y_label: str = ""
    log_x: bool = False
    log_y: bool = False
    from_zero: bool = False
    marks: Sequence[Mark] = ()
    band: Band | None = None
    message: str = ""  # shown when there are no lines
    legend: bool = False  # also for a single line
    unfinished: bool = False  # its lines are still growing

    @property
    def near_one(self) -> bool:
        return bool(self.lines) and all(line.complement is not None for line in self.lines)

    def looks_like(self, other: "Figure") -> bool:
        return _same(self, other)


def _same(first: object, second: object) -> bool:
    if type(first) is not type(second):
        return False
    if is_dataclass(first):
        return _same(list(vars(first).values()), list(vars(second).values()))
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first.tobytes() == second.tobytes()
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_same, first, second))
    return first == second
