"""Leaves out the points of a curve that change no pixel, since each costs time to paint."""

import numpy as np
from numpy.typing import NDArray

from engine.core.arrays import Mask

_RUN = 8  # segments
_UNSEEN = 0.15  # pixels


def visible_points(points: NDArray[np.complexfloating]) -> Mask:
    """A run of points that keeps to its chord is drawn as that chord."""
    kept = np.ones(len(points), bool)
    covered = max(len(points) - 1, 0) // _RUN * _RUN
    runs, ends = points[:covered].reshape(-1, _RUN), points[_RUN : covered + 1 : _RUN, None]
    chords = runs[:, :1] + (ends - runs[:, :1]) * (np.arange(_RUN) / _RUN)
    straight = (np.abs(runs - chords) < _UNSEEN).all(axis=1)  # never across a gap of NaN
    kept[:covered].reshape(-1, _RUN)[straight, 1:] = False
    return kept
