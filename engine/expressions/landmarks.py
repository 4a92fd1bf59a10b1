"""Finds the ages at which an expression in t has a corner, or changes quickly.

Sampling alone can step over one bad week in ten years. So the time axis is cut into cells, each
operation is bounded over each cell by interval arithmetic, and cells are halved until no `min` or
`max` changes its mind inside one, and no exponential, power, logarithm or quotient changes by more
than a small factor. Samples that are no farther apart than the cells then see every feature.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from engine.core.arrays import EPSILON, Mask, Vector
from engine.expressions.varying import Program

EARLIEST, LATEST = 1e-290, 1e290

_CELLS_PER_DECADE = 2
_NARROWEST = 4 * EPSILON  # relative to the age
_MOST_OPEN_CELLS = 3000
_MOST_CHANGE = 4.0  # in the logarithm of an operation's result, over one cell
_MOST_RATIO = 4.0  # of a divisor, a logarithm's argument or a root's base, over one cell
_LOW_DEGREE = 4
_UNDERFLOW, _OVERFLOW = -745.0, 710.0

Range = tuple[Any, Any]
HazardRange = Callable[[str, Vector, Vector], Range]


class Landmarks(NamedTuple):
    """`edges` bound the cells in which the expression is tame, and `corners` are where it bends.

    From the age `unbounded_from` on, the bounds were too loose to rule out a short feature.
    """

    edges: Vector
    corners: Vector
    unbounded_from: float = np.inf

    @property
    def warnings(self) -> list[str]:
        if self.unbounded_from > 1e30:
            return []
        return [
            f"From t = {self.unbounded_from:.3g} on, a rate could not be bounded closely, so a "
            "very short spell in it could be missed. It helps to write it with fewer mentions of t."
        ]

    @property
    def of_note(self) -> Vector:
        """The corners, and the edges of the cells that had to be made smaller than usual."""
        narrow = np.diff(np.log10(self.edges)) < 0.75 / _CELLS_PER_DECADE
        return np.union1d(self.corners, np.append(self.edges[:-1][narrow], self.edges[1:][narrow]))


def landmarks_of(program: Program, hazard_range: HazardRange) -> Landmarks:
    decades = round(np.log10(LATEST) - np.log10(EARLIEST))
    edges = np.geomspace(EARLIEST, LATEST, _CELLS_PER_DECADE * decades + 1)

    def bounds(low: Vector, high: Vector) -> _Bounds:
        return _Bounds(program, low, high, hazard_range)

    with np.errstate(all="ignore"):
        corners, doubt = np.empty(0), np.inf
        if any(node.kind in ("min", "max") for node in program.nodes):
            fine, doubt = _refined(edges, lambda low, high: bounds(low, high).undecided)
            corners = _corners(fine, bounds((middle := _middles(fine[:-1], fine[1:])), middle))
        edges, further_doubt = _refined(edges, lambda low, high: bounds(low, high).wild)
    return Landmarks(edges, corners, min(doubt, further_doubt))


def _middles(low: Vector, high: Vector) -> Vector:
    return np.where(high > 1.1 * low, np.sqrt(low) * np.sqrt(high), low + (high - low) / 2)


def _refined(
    edges: Vector, needs_halving: Callable[[Vector, Vector], Mask]
) -> tuple[Vector, float]:
    """Also returns the earliest age at which it had to give up, for the number of cells."""
    low, high, found, doubt = edges[:-1], edges[1:], [edges], np.inf
    while len(low):
        chosen = needs_halving(low, high) & (high - low > _NARROWEST * high)
        low, high = np.sort(low[chosen]), np.sort(high[chosen])
        if len(low) > _MOST_OPEN_CELLS:
            # Those nearest to everyday ages are the likeliest to matter.
            order = np.argsort(np.abs(np.log(low)))
            dropped = low[order[_MOST_OPEN_CELLS:]]
            doubt = min(doubt, float(dropped[dropped > 1e-12].min(initial=np.inf)))
            low, high = low[order[:_MOST_OPEN_CELLS]], high[order[:_MOST_OPEN_CELLS]]
        found.append(middle := _middles(low, high))
        low, high = np.append(low, middle), np.append(middle, high)
        if sum(map(len, found)) > 60 * _MOST_OPEN_CELLS:
            doubt = min(doubt, float(low[low > 1e-12].min(initial=np.inf)))
            break
    return np.unique(np.concatenate(found)), doubt


def _corners(edges: Vector, at_middles: "_Bounds") -> Vector:
    choices = np.array(at_middles.choices)
    corners = edges[1:-1][(choices[:, 1:] != choices[:, :-1]).any(axis=0)]
    distinct: Vector = corners[np.diff(corners, prepend=0) > 8 * _NARROWEST * corners]
    return distinct


class _Bounds:
    """The range of every operation over each cell. Undefined values are left to the integrator."""

    def __init__(self, program: Program, low: Vector, high: Vector, hazard: HazardRange) -> None:
        self.undecided = np.zeros(len(low), bool)  # a min or max may change operands in the cell
        self.wild = np.zeros(len(low), bool)  # an operation changes too much in it
        self.choices: list[Any] = []
        ranges: list[Range] = []
        for node in program.nodes:
            if node.kind == "number":
                ranges.append((np.float64(node.value), np.float64(node.value)))
            elif node.kind == "variable":
                ranges.append((low, high))
            elif node.kind == "hazard":
                ranges.append(hazard(node.value, low, high))
            else:
                ranges.append(self._apply(node.kind, [ranges[index] for index in node.operands]))

    def _apply(self, operation: str, operands: Sequence[Range]) -> Range:
        (low, high), last = operands[0], operands[-1]
        match operation:
            case "+":
                return low + last[0], high + last[1]
            case "-":
                return low - last[1], high - last[0]
            case "negate":
                return -high, -low
            case "*":
                return _hull(*(a * b for a in (low, high) for b in last))
            case "/":
                self._require_steady(last)
                inverse = _where(
                    _straddles(last), (-np.inf, np.inf), _hull(1 / last[0], 1 / last[1])
                )
                return self._apply("*", [operands[0], inverse])
            case "exp":
                self._require_gentle(low, high)
                return np.exp(low), np.exp(high)
            case "ln" | "log10":
                self._require_steady(last)
                logarithm = np.log if operation == "ln" else np.log10
                return logarithm(np.maximum(low, 0)), logarithm(high)
            case "sqrt":
                return self._power(last, (0.5, 0.5))
            case "^":
                return self._power(operands[0], last)
            case "min" | "max":
                return self._extreme(operation, operands)
        return self._counting(operation, operands)

    def _require_steady(self, value: Range) -> None:
        small, large = _hull(np.abs(value[0]), np.abs(value[1]))
        self.wild |= _straddles(value) | (
            (large > _MOST_RATIO * small) & (large > 1e-290) & (small < 1e290)
        )

    def _require_gentle(self, low: Any, high: Any) -> None:
        """Of a logarithm. What underflows or overflows throughout cannot be seen."""
        self.wild |= (high - low > _MOST_CHANGE) & (high > _UNDERFLOW) & (low < _OVERFLOW)

    def _power(self, base: Range, exponent: Range) -> Range:
        constant = np.ndim(exponent[0]) == 0
        whole = constant and float(exponent[0]).is_integer()
        if not (whole and exponent[0] >= 0):
            self._require_steady(base)
        size = _hull(np.abs(base[0]), np.abs(base[1]))
        size = np.where(_straddles(base), 0, size[0]), size[1]
        if not (constant and abs(exponent[0]) <= _LOW_DEGREE):
            self._require_gentle(*self._apply("*", [(np.log(size[0]), np.log(size[1])), exponent]))
        if not whole:
            base = np.where(base[1] < 0, np.nan, np.maximum(base[0], 0)), base[1]
        elif exponent[0] % 2 == 0:
            base = size
        powers = _hull(*(np.power(a, b) for a in base for b in exponent))
        return _where(_straddles(base) & (exponent[0] < 0), (-np.inf, np.inf), powers)

    def _extreme(self, operation: str, operands: Sequence[Range]) -> Range:
        if operation == "min":
            low, high = self._extreme("max", [(-high, -low) for low, high in operands])
            return -high, -low
        lows, highs = (
            np.array([np.broadcast_to(operand[side], self.wild.shape) for operand in operands])
            for side in (0, 1)
        )
        leader, cells = lows.argmax(axis=0), np.arange(lows.shape[1])
        rivals = highs > lows[leader, cells]
        rivals[leader, cells] = False
        self.undecided |= rivals.any(axis=0)
        self.choices.append(leader)
        return lows.max(axis=0), highs.max(axis=0)

    def _counting(self, operation: str, operands: Sequence[Range]) -> Range:
        """Of binomial and atleast, only the probability can vary, and the result rises with it."""
        low, high = (Program.apply(operation, ends) for ends in zip(*operands, strict=True))
        self._require_gentle(np.log(low), np.log(high))
        return low, high


def _hull(*values: Any) -> Range:
    return reduce(np.fmin, values), reduce(np.fmax, values)


def _straddles(value: Range) -> Any:
    return (value[0] < 0) & (value[1] > 0)


def _where(condition: Any, chosen: Range, otherwise: Range) -> Range:
    return np.where(condition, chosen[0], otherwise[0]), np.where(
        condition, chosen[1], otherwise[1]
    )
