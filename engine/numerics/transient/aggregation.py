"""Groups of states that a chain leaves only rarely. Sweeps settle the shares within a group
quickly, and a small chain of groups gives the shares between them.

This serves the shifted solves of a transient. Without it, the nearly decomposable benchmark gets no
answer at long times. The stationary solver's multilevel aggregation cannot stand in: it multiplies
positive values, and these solves have both signs.
"""

from typing import Literal

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.core.arrays import Indices, Vector
from engine.numerics.rate_matrix import RateMatrix

_WEAK = 0.02  # of the fastest arrow that leaves the same state


class Groups:
    def __init__(self, arrows: RateMatrix, label: Indices) -> None:
        _, self.label = np.unique(label, return_inverse=True)
        self.count = int(self.label.max()) + 1
        crossing = np.flatnonzero(self.label[arrows.source] != self.label[arrows.target])
        self._source, self._rate = arrows.source[crossing], arrows.rate[crossing]
        cells = self.label[self._source] * self.count + self.label[arrows.target[crossing]]
        pairs, self._pair = np.unique(cells, return_inverse=True)
        self.source, self.target = (ends.astype(np.int32) for ends in np.divmod(pairs, self.count))

    def totals(self, values: Vector) -> Vector:
        return np.bincount(self.label, values, self.count).astype(float, copy=False)

    def flows(self, values: Vector) -> Vector:
        """Between each pair of groups in `source` and `target`."""
        flow = values[self._source] * self._rate
        return np.bincount(self._pair, flow, len(self.source)).astype(float, copy=False)


def groupings(arrows: RateMatrix) -> list[Indices]:
    """Labels by well, a set that no strong arrow leaves, then by the finer basins of the fastest
    arrows. Those with a single group are left out."""
    fastest = np.zeros(arrows.size)
    np.maximum.at(fastest, arrows.source, arrows.rate)
    relative = arrows.rate / fastest[arrows.source]
    successor = np.arange(arrows.size)
    successor[arrows.source[relative == 1]] = arrows.target[relative == 1]
    basin = _components(arrows.size, np.arange(arrows.size), successor, "weak")
    strong = relative >= _WEAK
    source, target = arrows.source[strong], arrows.target[strong]
    well = _components(arrows.size, source, target, "strong")
    # The fastest arrows lead every state into a cycle, whose class names the whole basin.
    for _ in range(arrows.size.bit_length()):
        successor = successor[successor]
    return [label for label in (well[successor], basin) if label.min() != label.max()]


def _components(
    size: int, source: Indices, target: Indices, connection: Literal["weak", "strong"]
) -> Indices:
    graph = sparse.csr_array((np.ones(len(source)), (source, target)), (size, size))
    return csgraph.connected_components(graph, connection=connection)[1]
