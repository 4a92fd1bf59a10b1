"""Maps values onto an axis from 0 to 1, and chooses and writes its ticks.

pyqtgraph's own axes add SI prefixes, and lose their way on ranges as narrow as 1e-30.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from engine.core.arrays import Vector
from engine.measures import number_format

_MOST_DECADES = 45


@dataclass(frozen=True)
class Scale:
    """With `near_one`, the values given are 1 minus those shown, so that nines stay apart."""

    low: float = 0.0
    high: float = 1.0
    logarithmic: bool = False
    near_one: bool = False
    whole: bool = False

    @classmethod
    def covering(
        cls,
        arrays: Iterable[ArrayLike],
        *,
        logarithmic: bool = False,
        near_one: bool = False,
        margin: float = 0.0,
        from_zero: bool = False,
    ) -> "Scale":
        values = np.concatenate([np.empty(0), *(np.ravel(array) for array in arrays)]).astype(float)
        values = values[np.isfinite(values)]
        logarithmic = logarithmic and bool((values > 0).any())
        whole = len(values) > 2 and margin < 0.05 and bool((values == np.rint(values)).all())
        if logarithmic:
            values = np.log10(values[values > 0])
        if not len(values):
            return cls()
        low, high = float(values.min()), float(values.max())
        if logarithmic:
            low = max(low, high - _MOST_DECADES)
        elif from_zero:
            low, high = min(low, 0), max(high, 0)
        if high - low <= 1e-10 * abs(high) + 1e-300:  # constant, up to rounding
            spread = 1.0 if logarithmic or not high else abs(high) / 10
            low, high = low - spread * (low != 0 or logarithmic), high + spread
        pad = margin * (high - low)
        return cls(low - pad, high + pad, logarithmic, near_one, whole)

    def place(self, values: ArrayLike) -> Vector:
        points = np.asarray(values, dtype=float)
        if self.logarithmic:
            points = np.log10(np.where(points > 0, points, np.nan))
        share = np.clip((points - self.low) / (self.high - self.low), -1, 2)
        return np.asarray(1 - share if self.near_one else share)

    def value_at(self, share: float) -> float:
        point = self.low + min(max(share, 0), 1) * (self.high - self.low)
        return 10**point if self.logarithmic else point

    def ticks(self, most: int) -> list[tuple[float, str]]:
        values = self._tick_values(most := max(most, 2))
        if len(values) < 2:  # one tick gives no scale
            values = self._tick_values(2 * most + 1)
        return list(zip(self.place(values).tolist(), map(self._text, values), strict=True))

    def _text(self, value: float) -> str:
        if self.near_one:
            return number_format.probability(1 - value, value, 12)
        return number_format.number(value, 12).replace(
            "1×10", "10", abs(value) > 0 and f"{value:e}"[:8] == "1.000000"
        )

    def _tick_values(self, most: int) -> list[float]:
        low, high = self.low, self.high
        if self.logarithmic and high - low >= 0.8:
            if high - low < most / 3:
                decades = range(math.floor(low), math.ceil(high) + 1)
                values = [float(f"{digit}e{power}") for power in decades for digit in (1, 2, 5)]
                return [value for value in values if low - 1e-9 <= math.log10(value) <= high + 1e-9]
            return [10.0**power for power in _multiples(low, high, most, 1)]
        if self.logarithmic:
            low, high = 10**low, 10**high
        return _multiples(low, high, most, 1 if self.whole else 0)


def _multiples(low: float, high: float, most: int, least_step: float) -> list[float]:
    rough = max((high - low) / most, least_step)
    power = math.floor(math.log10(rough))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**power >= rough * (1 - 1e-9))
    step = digit * 10.0**power
    counts = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    return [float(f"{count * digit}e{power}") for count in counts]
