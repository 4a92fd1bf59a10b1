"""Reads a networkx graph into a chain."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.arrays import Vector
from engine.errors import ModelError, quoted
from engine.model.document import STATUSES
from engine.solvers.arrows import Arrows
from engine.solvers.chain import Chain, assemble

if TYPE_CHECKING:
    import networkx as nx


def chain_of(graph: nx.DiGraph[Any]) -> Chain:
    if not graph.is_directed():
        raise ModelError("The graph must be directed.")
    number = {node: index for index, node in enumerate(graph)}
    names = tuple(map(str, graph))
    nodes = [data for _, data in graph.nodes(data=True)]
    edges = [(number[u], number[v], data) for u, v, data in graph.edges(data=True)]
    kind = graph.graph.get("kind")
    discrete = kind == "discrete" if kind else any("probability" in data for *_, data in edges)
    word = "probability" if discrete else "rate"
    entries = Arrows(
        len(names),
        np.array([edge[0] for edge in edges], np.int32),
        np.array([edge[1] for edge in edges], np.int32),
        np.array([_rate(data, word, names[u], names[v]) for u, v, data in edges], float),
    )
    rewards: dict[str, Vector] = defaultdict(lambda: np.zeros(len(names)))
    rewards.update({name: np.zeros(len(names)) for name in graph.graph.get("reward_names", ())})
    for index, data in enumerate(nodes):
        for name, value in data.get("rewards", {}).items():
            rewards[name][index] += value
    for (source, _, data), rate in zip(edges, entries.rate.tolist(), strict=True):
        for name, value in data.get("rewards", {}).items():
            rewards[name][source] += rate * value
    stated = any("initial" in data for data in nodes)
    chain = assemble(
        entries,
        discrete,
        [_is_up(data, name) for name, data in zip(names, nodes, strict=True)],
        [data.get("initial", 0) for data in nodes] if stated else None,
        names,
        rewards,
        graph.graph.get("time_unit", "h"),
    )
    return replace(chain, warnings=tuple(graph.graph.get("warnings", ())))


def _rate(data: Mapping[str, Any], word: str, source: str, target: str) -> float:
    try:
        return float(data[word])
    except (KeyError, TypeError, ValueError):
        raise ModelError(
            f'Arrow {quoted(source)} → {quoted(target)}: it needs a number as its "{word}".'
        ) from None


def _is_up(data: Mapping[str, Any], name: str) -> bool:
    status = data.get("status", "up")
    if status not in STATUSES:
        raise ModelError(
            f"State {quoted(name)}: status is {status!r}, and must be up, degraded or down."
        )
    return bool(status != "down")
