"""The model as a networkx graph of plain numbers."""

from __future__ import annotations

import networkx as nx

from engine.model.document import Model
from engine.model.evaluation import Evaluation


def to_graph(model: Model) -> nx.MultiDiGraph[str]:
    """Nodes have "status", "initial" and "rewards"; edges have "rate" or "probability".

    Raises ModelError, listing every fault, if the model cannot be evaluated.
    """
    return graph_of(Evaluation(model))


def graph_of(evaluation: Evaluation) -> nx.MultiDiGraph[str]:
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
        if rate := evaluation.rates[arrow.id]:
            key = graph.add_edge(arrow.source, arrow.target)
            graph[arrow.source][arrow.target][key].update(
                {model.rate_word: float(rate), "rewards": evaluation.rewards.get(arrow.id, {})}
            )
    return graph
