"""Which states can be reached, which classes are never left, and their periods."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.arrays import Indices, Mask, Vector
from engine.solvers.arrows import Arrows
from engine.solvers.chain import Chain, per_chain


@dataclass(frozen=True)
class Classes:
    """`reachable` is in breadth-first order, and `label` numbers each state's class."""

    reachable: Indices
    label: Indices
    closed: Mask

    @property
    def transient(self) -> Indices:
        return self.reachable[~self.closed[self.reachable]]

    @property
    def recurrent(self) -> Indices:
        return self.reachable[self.closed[self.reachable]]

    @property
    def closed_count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.label[self.recurrent])))

    def larger_closed_classes(self) -> list[Indices]:
        """The reachable closed classes of two or more states, each in breadth-first order."""
        states = self.recurrent
        sizes = np.bincount(self.label[states])
        states = states[sizes[self.label[states]] > 1]
        states = states[np.argsort(self.label[states], kind="stable")]
        return np.split(states, np.cumsum(sizes[sizes > 1]))[:-1]


def reachable_from(arrows: Arrows, initial: Vector) -> Indices:
    starts = np.flatnonzero(initial)
    matrix = arrows.matrix
    if len(starts) == 1:
        return csgraph.breadth_first_order(matrix, int(starts[0]), return_predecessors=False)
    # One search from an added state that leads to every start.
    indices = np.concatenate([matrix.indices, starts.astype(matrix.indices.dtype)])
    pointers = np.append(matrix.indptr, len(indices)).astype(indices.dtype)
    joined = sparse.csr_array((np.ones(len(indices)), indices, pointers), (arrows.size + 1,) * 2)
    return csgraph.breadth_first_order(joined, arrows.size, return_predecessors=False)[1:]


@per_chain
def classify(chain: Chain) -> Classes:
    arrows = chain.arrows
    count, label = csgraph.connected_components(arrows.matrix, connection="strong")
    closed = np.ones(count, bool)
    if count > 1:
        leaving = label[arrows.source]
        closed[leaving[leaving != label[arrows.target]]] = False
    return Classes(reachable_from(arrows, chain.initial), label, closed[label])


def period(chain: Chain, states: Indices) -> int:
    """The period of a closed class; always 1 in continuous time."""
    if chain.stay is None or chain.stay[states].any():
        return 1
    arrows = chain.arrows.among(states)
    depth = csgraph.dijkstra(arrows.matrix, indices=0, unweighted=True).astype(np.int64)
    return int(np.gcd.reduce(depth[arrows.source] + 1 - depth[arrows.target]))
