"""The share that survives, estimated from lives with no law assumed."""

from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.fitting.records import Lives

_MOST_POINTS = 400  # enough for a plot


def kaplan_meier(lives: Lives, recurring: bool = False) -> tuple[Vector, Any]:
    """The times of failure, and the share that survives each. An interval counts at its middle.

    For `recurring` failures it is exp(−H), with H the mean number so far: Nelson and Aalen's.
    """
    lower, upper, count, entry = lives
    ends = np.where(np.isinf(upper), lower, (lower + upper) / 2)
    times, index = np.unique(ends, return_inverse=True)
    at_risk = np.cumsum(np.bincount(index, count)[::-1])[::-1]
    failing = np.bincount(index, count * np.isfinite(upper))
    if entry is not None:
        order = np.argsort(entry)
        still_to_enter = np.append(np.cumsum(count[order][::-1])[::-1], 0)
        at_risk = at_risk - still_to_enter[np.searchsorted(entry[order], times)]
    shares = failing / np.maximum(at_risk, 1 if recurring else np.maximum(failing, 1))
    surviving = np.exp(-np.cumsum(shares)) if recurring else np.cumprod(1 - shares)
    kept = np.flatnonzero(failing)
    if len(kept) > _MOST_POINTS:
        kept = kept[np.unique(np.geomspace(1, len(kept), _MOST_POINTS).astype(int) - 1)]
    return times[kept], surviving[kept]
