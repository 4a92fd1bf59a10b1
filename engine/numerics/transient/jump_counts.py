"""The weights of uniformisation: the law of the absolute difference of two Poisson counts."""

import math
from typing import NamedTuple

import numpy as np

from engine.core.arrays import Vector
from engine.numerics.compiled import TINY, kernel

# The weights underflow this many standard deviations from their mean. Poisson's right tail is the
# longer, above all where the mean is small.
_LEFT_TAIL, _RIGHT_TAIL, _STEPS_BESIDES = 38, 42, 200
_ONE_JUMP_AT_MOST = 1e-140  # a mean whose square is negligible
_BELOW_ROUNDING = 1e-18


class Weights(NamedTuple):
    """`chances[k]` belongs to step `first + k`. All others underflow."""

    first: int
    chances: Vector

    def between(self, start: int, end: int) -> Vector:
        part, skipped = np.zeros(end - start), max(self.first - start, 0)
        known = self.chances[max(start - self.first, 0) : max(end - self.first, 0)]
        part[skipped : skipped + len(known)] = known
        return part

    def after(self, step: int) -> float:
        return float(self.chances[max(step - self.first, 0) :].sum())


def first_step(mean: Vector, width: float) -> Vector:
    return np.asarray(np.maximum(np.floor(width * mean - _LEFT_TAIL * np.sqrt(mean)), 0))


def last_step(mean: Vector, width: float) -> Vector:
    return np.asarray(np.ceil(width * mean + _RIGHT_TAIL * np.sqrt(mean) + _STEPS_BESIDES))


def weights(mean: float, width: float) -> Weights:
    """The counts have the means `mean`·(1 ± `width`)/2, so a width of 1 gives Poisson's law."""
    if mean < _ONE_JUMP_AT_MOST:
        return Weights(0, np.array([1, mean]))
    means = np.array(mean)
    first, last = int(first_step(means, width)), int(last_step(means, width))
    chances = np.empty(last - first + 1)
    _from_ratios(mean * (1 + width) / 2, mean * (1 - width) / 2, first, chances)
    return Weights(first, chances)


@kernel
def _from_ratios(forward: float, backward: float, first: int, chances: Vector) -> None:
    """By forward·p(k − 1) = k·p(k) + backward·p(k + 1), run down from the far tail, which has no
    subtraction and forgets how it was started."""
    beyond, mode = first + len(chances), 0
    ratio = 2 * forward / (beyond + math.sqrt(beyond**2 + 4 * forward * backward))
    for index in range(len(chances) - 1, 0, -1):
        chances[index] = ratio = forward / (first + index + backward * ratio)
        if ratio > 1 and not mode:
            mode = index
    chance = 1.0
    for index in range(mode, -1, -1):
        ratio, chances[index] = chances[index], chance
        if index:
            chance = chance / ratio if chance > TINY else 0.0
    for index in range(mode + 1, len(chances)):
        chance = chances[index - 1] * chances[index]
        chances[index] = chance if chance > TINY else 0.0
    for index in range(0 if first else 1, len(chances)):
        mirrored = math.pow(backward / forward, first + index)  # p(−k) over p(k)
        if mirrored < _BELOW_ROUNDING:
            break
        chances[index] *= 1 + mirrored
    chances /= chances.sum()
