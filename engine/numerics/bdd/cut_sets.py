"""Counts minimal cut sets and finds the likeliest, without listing them."""

import heapq
from bisect import bisect
from collections.abc import Callable
from typing import Any

import numpy as np

from engine.core.arrays import Vector
from engine.numerics.bdd.diagram import Forest, Layer


def _bottom_up(forest: Forest, values: Any, combine: Callable[[Layer, Any, Any], Any]) -> Any:
    lows, highs = forest.children
    for layer in forest.layers:
        values[layer.nodes] = combine(layer, values[lows[layer.nodes]], values[highs[layer.nodes]])
    return values


def by_order(forest: Forest, root: int) -> dict[int, int]:
    """How many there are of each size."""
    sizes = np.zeros(forest.size, np.int32)
    _bottom_up(
        forest,
        sizes,
        lambda at, low, high: np.maximum(low, high + (1 if at.event >= 0 else sizes[at.module])),
    )
    counts = _polynomial(forest, root, int(sizes.max()) + 1, float)
    if not counts.sum() < 2**53:
        counts = _polynomial(forest, root, len(counts), object)
    return {order: int(count) for order, count in enumerate(counts) if count}


def _polynomial(forest: Forest, root: int, terms: int, kind: type) -> Any:
    counts: Any = np.zeros((forest.size, terms), kind)
    counts[1, 0] = 1

    def combine(layer: Layer, total: Any, high: Any) -> Any:
        if layer.event >= 0:
            total[:, 1:] += high[:, :-1]
        for order in np.flatnonzero(counts[layer.module]) if layer.event < 0 else ():
            total[:, order:] += counts[layer.module, order] * high[:, : terms - order]
        return total

    with np.errstate(all="ignore"):
        return _bottom_up(forest, counts, combine)[root]


def likeliest(forest: Forest, root: int, chances: Vector, most: int) -> list[list[int]]:
    """Best first, guided by the greatest product that each node can still give."""
    cost = -np.log(np.maximum(chances, 1e-300))
    least = np.zeros(forest.size)
    least[0] = np.inf
    _bottom_up(
        forest,
        least,
        lambda at, low, high: np.minimum(
            low, high + (cost[at.event] if at.event >= 0 else least[at.module])
        ),
    )
    (lows, highs), starts = forest.children, [layer.nodes.start for layer in forest.layers]
    found: list[list[int]] = []
    # Each entry: its bound, a tie-break that favours the newest, its events, and its open nodes.
    waiting: list[tuple[float, int, tuple[int, ...], tuple[int, ...]]] = (
        [(least[root], 0, (), (root,))] if root else []
    )
    ticket = 0
    while waiting and len(found) < most:
        *_, events, pending = heapq.heappop(waiting)
        if not (pending := tuple(node for node in pending if node != 1)):
            found.append(list(events))
            continue
        node, rest = pending[0], pending[1:]
        layer = forest.layers[bisect(starts, node) - 1]
        taken = ((*events, layer.event), ()) if layer.event >= 0 else (events, (layer.module,))
        for chosen, opened in ((events, (lows[node],)), (taken[0], (*taken[1], highs[node]))):
            if (bound := cost[list(chosen)].sum() + least[[*opened, *rest]].sum()) < np.inf:
                heapq.heappush(
                    waiting,
                    (round(float(bound), 7), ticket := ticket - 1, chosen, (*opened, *rest)),
                )
    return found
