"""Which states can be reached, which classes are never left, and their periods."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from engine.core.arrays import Indices, Mask, Vector
from engine.numerics.rate_matrix import RateMatrix

_REMEMBERED_SIZE = 10_000  # states and arrows


@dataclass(frozen=True)
class Classes:
    """`reachable` is in breadth-first order, and `label` tells the closed classes apart."""

    reachable: Indices
    label: Indices
    closed: Mask

    @cached_property
    def transient(self) -> Indices:
        return self.reachable[~self.closed[self.reachable]]

    @cached_property
    def recurrent(self) -> Indices:
        return self.reachable[self.closed[self.reachable]]

    @cached_property
    def closed_count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.label[self.recurrent])))

    def larger_closed_classes(self) -> list[Indices]:
        """The reachable closed classes of two or more states, each in breadth-first order."""
        states = self.recurrent
        if self.closed_count == 1:
            return [states] if len(states) > 1 else []
        sizes = np.bincount(self.label[states])
        states = states[sizes[self.label[states]] > 1]
        states = states[np.argsort(self.label[states], kind="stable")]
        return np.split(states, np.cumsum(sizes[sizes > 1]))[:-1]


def reachable_from(arrows: RateMatrix, initial: Vector) -> Indices:
    starts = np.flatnonzero(initial)
    if arrows.large:
        from engine.numerics import sparse_graph

        return sparse_graph.breadth_first(arrows.rows, starts)
    matrix = arrows.matrix
    if len(starts) == 1:
        return csgraph.breadth_first_order(matrix, int(starts[0]), return_predecessors=False)
    # One search from an added state that leads to every start.
    indices = np.concatenate([matrix.indices, starts.astype(matrix.indices.dtype)])
    pointers = np.append(matrix.indptr, len(indices)).astype(indices.dtype)
    joined = sparse.csr_array((np.ones(len(indices)), indices, pointers), (arrows.size + 1,) * 2)
    return csgraph.breadth_first_order(joined, arrows.size, return_predecessors=False)[1:]


def classify(arrows: RateMatrix, initial: Vector) -> Classes:
    """The closed classes are the strongly connected components that no arrow leaves. O(arrows)."""
    if len(arrows) + arrows.size > _REMEMBERED_SIZE:
        return _classes(arrows, initial)
    ends = np.array([arrows.source, arrows.target], np.int32)
    return _classes_of_shape(ends.tobytes(), (initial != 0).tobytes())


@lru_cache(maxsize=8)
def _classes_of_shape(ends: bytes, starts: bytes) -> Classes:
    """Remembered, since a slider or a sweep changes only the rates."""
    source, target = np.frombuffer(ends, np.int32).reshape(2, -1)
    arrows = RateMatrix(len(starts), source, target, np.ones(len(source)))
    return _classes(arrows, np.frombuffer(starts, bool).astype(float))


def _classes(arrows: RateMatrix, initial: Vector) -> Classes:
    reachable = reachable_from(arrows, initial)
    if arrows.large and (simple := _simple_classes(arrows, reachable, initial)):
        return simple
    count, label = csgraph.connected_components(arrows.matrix, connection="strong")
    closed = np.ones(count, bool)
    if count > 1:
        leaving = label[arrows.source]
        closed[leaving[leaving != label[arrows.target]]] = False
    return Classes(reachable, label, closed[label])


def _simple_classes(arrows: RateMatrix, reachable: Indices, initial: Vector) -> Classes | None:
    """Most large chains are irreducible, or end in absorbing states. Both are quick to confirm."""
    from engine.numerics import sparse_graph

    absorbing = reachable[np.diff(arrows.rows.starts)[reachable] == 0]
    if not len(absorbing) and np.count_nonzero(initial) > 1:
        return None
    if not sparse_graph.all_lead_to(
        arrows, arrows.rows, reachable, absorbing if len(absorbing) else reachable[:1]
    ):
        return None
    closed = np.zeros(arrows.size, bool)
    closed[absorbing if len(absorbing) else reachable] = True
    return Classes(
        reachable, np.arange(arrows.size) if len(absorbing) else (~closed).view(np.int8), closed
    )


def period(arrows: RateMatrix, stay: Vector | None, states: Indices) -> int:
    """The period of a closed class; always 1 in continuous time."""
    if stay is None or stay[states].any():
        return 1
    arrows = arrows.among(states)
    depth = csgraph.dijkstra(arrows.matrix, indices=[0], unweighted=True)[0].astype(np.int64)
    return int(np.gcd.reduce(depth[arrows.source] + 1 - depth[arrows.target]))
