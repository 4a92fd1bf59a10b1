"""Solves πQ = 0 by GTH elimination for many irreducible chains with the same arrows at once.

The last axis of every array runs over the chains. The method is direct.

Grassmann, Taksar and Heyman, Operations Research 33(5), 1985.
"""

import numpy as np

from engine.core.arrays import NEGLIGIBLE, Indices, Matrix


def stationary_batch(size: int, source: Indices, target: Indices, rates: Matrix) -> Matrix:
    """A column of probabilities for each column of `rates`; NaN where it underflowed."""
    table = np.zeros((size, size, rates.shape[1]))
    for i, j, row in zip(source.tolist(), target.tolist(), rates, strict=True):
        table[i, j] += row
    linked = np.zeros((size, size), bool)
    linked[source, target] = True
    exits = np.ones((size, rates.shape[1]))
    with np.errstate(all="ignore"):
        for k in range(size - 1, 0, -1):
            entering, leaving = np.flatnonzero(linked[:k, k]), np.flatnonzero(linked[k, :k])
            exits[k] = table[k, leaving].sum(axis=0)
            block = np.ix_(entering, leaving)
            table[block] += table[entering, k][:, None] * (table[k, leaving] / exits[k])
            linked[block] = True
        weights = np.ones_like(exits)
        for k in range(1, size):
            entering = np.flatnonzero(linked[:k, k])
            weights[k] = (weights[entering] * table[entering, k]).sum(axis=0) / exits[k]
        shares = weights / weights.sum(axis=0)
        sound = np.minimum(shares, np.minimum(shares, weights) * exits).min(axis=0) > NEGLIGIBLE
    return np.where(sound, shares, np.nan)
