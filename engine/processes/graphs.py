"""Reads a networkx graph into the process that it describes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.core.arrays import Matrix, Vector
from engine.core.errors import ModelError, quoted
from engine.lifetimes.rates import RateFunctions
from engine.model.document import STATUSES
from engine.numerics.rate_matrix import RateMatrix
from engine.processes.cycle import PhaseChain
from engine.processes.homogeneous.process import Homogeneous
from engine.processes.phased import MOST_STATES, Phased
from engine.processes.state_process import StateProcess
from engine.processes.state_space import ConstantChain, StateSpace, assemble, entries_of, fields_of
from engine.processes.unbounded_queue import UnboundedQueue

if TYPE_CHECKING:
    import networkx as nx

    from engine.processes.clocks.process import Clocked


def process_of(graph: nx.DiGraph[Any]) -> StateProcess:
    if graph.graph.get("durations"):
        return clocked(graph)
    chain, nodes, edges = _read(graph)
    if graph.graph.get("phases"):
        return _phased(chain, graph.graph["phases"])
    if any(callable(data.get("rate")) for *_, data in edges):
        return _ageing(chain, nodes, edges)
    return with_tail(chain)


def clocked(graph: nx.DiGraph[Any]) -> Clocked:
    from engine.lifetimes.durations import Duration  # these load scipy.special
    from engine.processes.clocks.process import Clocked
    from engine.processes.clocks.scheme import Scheme

    chain, nodes, edges = _read(graph)
    laws = {name: Duration(*law) for name, law in graph.graph.get("durations", {}).items()}
    source, target = (np.array([edge[end] for edge in edges], int) for end in (0, 1))
    records = [data for *_, data in edges]
    parts = np.reshape(
        [[r.get("parts", {}).get(n, 0.0) for r in records] for n in laws], (len(laws), len(edges))
    )
    rates = np.array([record["rate"] for record in records], float)
    rest = rates - np.array([1 / law.mean for law in laws.values()]) @ parts
    for arrow in np.flatnonzero(rest < -1e-9 * rates):
        ends = (quoted(chain.names[end[arrow]]) for end in (source, target))
        raise ModelError(
            f"Arrow {' → '.join(ends)} belongs to two of the chosen activities at once."
        )
    earnings = _gains_and_losses(chain, nodes), _gains_and_losses(chain, records)
    return Clocked(
        chain,
        Scheme(chain.size, source, target, rest * (rest > 1e-12 * rates), parts, laws, *earnings),
    )


def _gains_and_losses(chain: StateSpace, records: Sequence[Mapping[str, Any]]) -> Matrix:
    amounts = [
        [record.get("rewards", {}).get(name, 0) for name in chain.rewards] for record in records
    ]
    signed = np.reshape(amounts, (len(records), len(chain.rewards), 1)) * np.array([1.0, -1.0])
    return np.reshape(np.maximum(signed, 0), (len(records), 2 * len(chain.rewards)))


def _read(graph: nx.DiGraph[Any]) -> tuple[ConstantChain, list[Any], list[tuple[int, int, Any]]]:
    if not graph.is_directed():
        raise ModelError("The graph must be directed.")
    number = {node: index for index, node in enumerate(graph)}
    names = tuple(map(str, graph))
    nodes = [data for _, data in graph.nodes(data=True)]
    edges = [(number[u], number[v], data) for u, v, data in graph.edges(data=True)]
    kind = graph.graph.get("kind")
    discrete = kind == "discrete" if kind else any("probability" in data for *_, data in edges)
    word = "probability" if discrete else "rate"
    entries = RateMatrix(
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
    details: dict[str, Any] = {
        key: graph.graph.get(key) for key in ("mission_time", "queue", "undetected")
    }
    return replace(chain, warnings=tuple(graph.graph.get("warnings", ())), **details), nodes, edges


def with_tail(chain: ConstantChain) -> StateProcess:
    unbounded = chain.queue is not None and not chain.queue.bounded
    return UnboundedQueue(chain) if unbounded else Homogeneous(chain)


def _phased(chain: StateSpace, phases: Sequence[Mapping[str, Any]]) -> StateProcess:
    if chain.size > MOST_STATES:
        raise ModelError(f"A model with phases is limited to {MOST_STATES:,} states.")
    stages, possible = [], np.zeros((chain.size, chain.size))
    for phase in phases:
        jump = np.eye(chain.size)
        jump[[chain.index(source) for source, _, _ in phase["jumps"]]] = 0
        for source, target, share in phase["jumps"]:
            jump[chain.index(source), chain.index(target)] += share
        stages.append(
            PhaseChain(phase["duration"], process_of(phase["graph"]).constant_chain(), jump)
        )
        if phase["duration"]:
            possible += stages[-1].chain.arrows.dense() + jump / phase["duration"]
        else:
            possible += jump
    changes: dict[str, Any] = {"arrows": assemble(entries_of(possible), False).arrows}
    return Phased(StateSpace(**fields_of(chain) | changes), stages)


def _ageing(
    chain: StateSpace, nodes: Sequence[Mapping[str, Any]], edges: Sequence[tuple[int, int, Any]]
) -> StateProcess:
    from engine.numerics.ode.radau import Flows  # loads scipy.optimize
    from engine.processes.ageing import Ageing

    numbers: dict[Any, int] = {}
    places = []
    for source, target, data in edges:
        if callable(data["rate"]) and data["rate"] not in numbers:
            numbers[data["rate"]] = len(numbers)
            places.append(f"Arrow {quoted(chain.names[source])} → {quoted(chain.names[target])}")
    rates, functions = [data["rate"] for *_, data in edges], RateFunctions(list(numbers))
    flows = Flows(
        np.array([source for source, _, _ in edges]),
        np.array([target for _, target, _ in edges]),
        np.array([0.0 if callable(rate) else rate for rate in rates]),
        np.array([numbers[rate] if callable(rate) else -1 for rate in rates]),
        functions,
        places,
        functions.landmarks.edges,
        functions.landmarks.corners,
    )
    chain = replace(chain, warnings=(*chain.warnings, *functions.warnings))
    return Ageing(
        StateSpace(**fields_of(chain)),
        features=functions.landmarks.of_note,
        flows=flows,
        rates=rates,
        held=_gains_and_losses(chain, nodes),
        earned=_gains_and_losses(chain, [data for *_, data in edges]),
    )


def _rate(data: Mapping[str, Any], word: str, source: str, target: str) -> float:
    if word == "rate" and callable(data.get(word)):
        return 1.0  # it stands for a function of time, when states are classified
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
