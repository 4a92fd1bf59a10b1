"""Solves πQ = 0 by GTH elimination in linear time, for chains that are long and thin.

The chain must be irreducible, and its arrows must lie in a narrow band, apart from those of one
hub. Otherwise AccuracyError is raised. The method is direct.

Grassmann, Taksar and Heyman, Operations Research 33(5), 1985.
"""

import math

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import EPSILON, NEGLIGIBLE, Matrix, Vector
from engine.core.errors import AccuracyError
from engine.core.method import Method
from engine.numerics.compiled import TINY, Offsets, lean_kernel, unsigned
from engine.numerics.rate_matrix import RateMatrix

_WIDEST = 48
_MOST_CELLS = 60_000_000
_LOST_TO_UNDERFLOW = 1e-11  # the most, relatively, that is accepted
_ROUNDINGS_BESIDES = 16  # those that do not grow with the number of states
_NO_EXPONENT = -(2**60)  # that of a weight of 0
_UNDERFLOWING = -2000  # an exponent that turns any double into 0, and still fits 32 bits


def eliminate_banded(arrows: RateMatrix) -> tuple[Vector, Method]:
    """The last state may have arrows to and from anywhere, as a renewal chain's has."""
    last, source, target = arrows.size - 1, unsigned(arrows.source), unsigned(arrows.target)
    width, hub_width = _widths(source, target, last)
    hub = last if hub_width > max(2 * width, 2) else -1
    width = width if hub >= 0 else max(width, hub_width)
    if width > _WIDEST or arrows.size * (2 * width + 1) > _MOST_CELLS:
        raise AccuracyError("it is not banded")
    count = arrows.size - (hub >= 0)
    band, (into_hub, from_hub, exits) = np.zeros((count, 2 * width + 1)), np.zeros((3, count))
    _eliminate(source, target, arrows.rate, hub, band, into_hub, from_hub, exits)
    if exits[1:].min(initial=1) < NEGLIGIBLE or (hub >= 0 and from_hub[0] < NEGLIGIBLE):
        raise AccuracyError("its rates underflow")
    hub_weight = into_hub[0] / from_hub[0] if hub >= 0 else 0.0
    # Solved again with every rate raised by what underflow could have lost, as a check.
    shares, raised = (_shares(band, from_hub, exits, hub_weight, slack) for slack in (0.0, TINY))
    if not (np.abs(raised - shares) <= _LOST_TO_UNDERFLOW * shares + NEGLIGIBLE).all():
        raise AccuracyError("its rates underflow")
    error = (arrows.size + _ROUNDINGS_BESIDES) * EPSILON / 2
    return shares[: arrows.size], Method("banded GTH elimination", error)


def _shares(
    band: Matrix, from_hub: Vector, exits: Vector, hub_weight: float, slack: float
) -> Vector:
    fractions, exponents = np.empty(len(band) + 1), np.empty(len(band) + 1, np.int64)
    _substitute(band, from_hub, exits, hub_weight, slack, fractions, exponents)
    weights = np.ldexp(
        fractions, np.maximum(exponents - exponents.max(), _UNDERFLOWING).astype(np.int32)
    )
    return np.asarray(weights / weights.sum())


@lean_kernel
def _widths(source: Offsets, target: Offsets, last: int) -> tuple[int, int]:
    width = hub_width = 0
    for index in range(len(source)):
        i, j = np.int64(source[index]), np.int64(target[index])
        if last in (i, j):
            hub_width = max(hub_width, int(abs(i - j)))
        else:
            width = max(width, int(abs(i - j)))
    return width, hub_width


@lean_kernel
def _eliminate(
    source: Offsets,
    target: Offsets,
    rate: Vector,
    hub: int,
    band: Matrix,
    into_hub: Vector,
    from_hub: Vector,
    exits: Vector,
) -> None:
    """`band[i, width + j - i]` is the rate from i to j. States go from the last to the second."""
    width = band.shape[1] // 2
    for index in range(len(rate)):
        origin, end = np.int64(source[index]), np.int64(target[index])
        if end == hub:
            into_hub[origin] += rate[index]
        elif origin == hub:
            from_hub[end] += rate[index]
        else:
            band[origin, width + end - origin] += rate[index]
    for k in range(len(band) - 1, 0, -1):
        reach = min(width, k)
        total = into_hub[k]
        for back in range(1, reach + 1):
            total += band[k, width - back]
        exits[k] = total
        for back in range(1, reach + 1):
            share = band[k - back, width + back] / total
            into_hub[k - back] += share * into_hub[k]
            from_hub[k - back] += from_hub[k] * (band[k, width - back] / total)
            for column in range(width - reach, width):
                band[k - back, column + back] += share * band[k, column]


@lean_kernel
def _substitute(
    band: Matrix,
    from_hub: Vector,
    exits: Vector,
    hub_weight: float,
    slack: float,
    fractions: Vector,
    exponents: NDArray[np.int64],
) -> None:
    """Each weight has an exponent of its own, so a million ratios in a row cannot overflow."""
    width = band.shape[1] // 2
    fractions[0], exponents[0] = 1.0, 0
    fractions[-1], exponents[-1] = math.frexp(hub_weight) if hub_weight > 0 else (0.0, _NO_EXPONENT)
    for k in range(1, len(band)):
        reach = min(width, k)
        top = exponents[-1] if from_hub[k] > 0 else _NO_EXPONENT
        for back in range(1, reach + 1):
            if band[k - back, width + back] + slack > 0:
                top = max(top, exponents[k - back])
        inflow = math.ldexp(
            fractions[-1] * from_hub[k], int(max(min(exponents[-1] - top, 0), _UNDERFLOWING))
        )
        for back in range(1, reach + 1):
            flow = fractions[k - back] * (band[k - back, width + back] + slack)
            inflow += math.ldexp(flow, int(max(min(exponents[k - back] - top, 0), _UNDERFLOWING)))
        fractions[k], shift = math.frexp(inflow / exits[k])
        exponents[k] = top + shift if inflow > 0 else _NO_EXPONENT
