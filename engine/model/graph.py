"""The model as a networkx graph of plain numbers."""

from __future__ import annotations

from typing import Any

import networkx as nx

from engine.lifetimes.rates import AgeingRate
from engine.model.activities import Timed
from engine.model.evaluation import Evaluation


def graph_of(evaluation: Evaluation, timed: Timed) -> nx.MultiDiGraph[str]:
    evaluation.require_valid()
    model = evaluation.model
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph(
        title=model.title, kind=model.kind, time_unit=model.time_unit, warnings=evaluation.warnings
    )
    for state in model.states:
        graph.add_node(
            state.name,
            status=state.status,
            initial=float(evaluation.initial.get(state.id, 0)),
            rewards=evaluation.rewards.get(state.id, {}),
        )
        if remainder := evaluation.remainders.get(state.id):
            graph.add_edge(state.name, state.name, probability=float(remainder), rewards={})
    # A reward stays listed, at 0, when the only arrow that earns it has a zero rate.
    graph.graph["reward_names"] = list(
        dict.fromkeys(name for rewards in evaluation.rewards.values() for name in rewards)
    )
    for arrow in model.transitions:
        varying = evaluation.varying.get(arrow.id)
        if (
            rate := AgeingRate(varying, evaluation.laws)
            if varying
            else float(evaluation.rates[arrow.id])
        ):
            details: dict[str, Any] = {
                model.rate_word: rate,
                "rewards": evaluation.rewards.get(arrow.id, {}),
            }
            if parts := {
                name: a.parts[arrow.id] for name, (a, _) in timed.items() if arrow.id in a.parts
            }:
                details["parts"] = parts
            graph.add_edge(arrow.source, arrow.target, None, **details)
    if evaluation.mission_time is not None:
        graph.graph["mission_time"] = evaluation.mission_time
    if timed:
        graph.graph["durations"] = {
            name: (d.shape, a.mean, d.spread) for name, (a, d) in timed.items()
        }
    if evaluation.phases:
        graph.graph["phases"] = [
            {"name": name, "duration": duration, "graph": graph_of(inner, {}), "jumps": jumps}
            for name, duration, inner, jumps in evaluation.phases
        ]
    return graph
