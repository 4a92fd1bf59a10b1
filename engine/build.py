"""From a model to its graph and its chain, by way of its template if it has one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from engine import limits, templates
from engine.errors import ModelError, Problem
from engine.model import edits
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from engine.results import Queue
from engine.templates.blueprint import SettingError

if TYPE_CHECKING:
    import networkx as nx

    from engine.solvers.chain import Chain


def with_values(model: Model, values: Mapping[str, str | float]) -> Model:
    """The model with those parameters set to new expressions or numbers, regenerated if need be."""
    return templates.regenerated(edits.with_values(model, values)) if values else model


def evaluate(model: Model, drawn: int = limits.DRAWN_STATES) -> Evaluation:
    """An impossible setting of the template is one more problem, on its parameter."""
    try:
        return Evaluation(templates.regenerated(model, drawn))
    except SettingError as error:
        evaluation = Evaluation(model)
        culprit = next((p.id for p in model.parameters if p.name == error.setting), None)
        if not any(problem.item == culprit for problem in evaluation.errors):
            evaluation.problems.insert(0, Problem(str(error), culprit))
        return evaluation


def to_graph(model: Model) -> nx.MultiDiGraph[str]:
    """Nodes have "status", "initial" and "rewards"; edges have "rate" or "probability".

    Raises ModelError, listing every fault, if the model cannot be evaluated.
    """
    return _graph(evaluate(model))


def _graph(evaluation: Evaluation) -> nx.MultiDiGraph[str]:
    from engine.model.graph import graph_of

    graph = graph_of(evaluation)
    if evaluation.model.undrawn:
        raise ModelError(
            f"The model has over {limits.DRAWN_STATES:,} states: use to_chain, not a graph."
        )
    if queue := _queue(evaluation):
        graph.graph["queue"] = queue
    return graph


def _queue(evaluation: Evaluation) -> Queue | None:
    model, scope = evaluation.model, evaluation.scope
    if not templates.is_queue(model):
        return None
    arrival, service, servers, spare = (
        float(scope.value(text)) for text in ("lambda", "mu", "c", "c mu - lambda")
    )
    return Queue(arrival, service, int(servers), spare, not templates.is_unbounded(model))


def to_chain(model: Model) -> Chain:
    """`Chain.from_graph(to_graph(model))`, and also for generated models too large for a graph."""
    return chain_of(evaluate(model))


def chain_of(evaluation: Evaluation) -> Chain:
    from engine.solvers.arrows import Arrows
    from engine.solvers.chain import Chain, assemble
    from engine.solvers.graphs import with_tail

    model = evaluation.model
    if model.template is None or not model.undrawn:
        return Chain.from_graph(_graph(evaluation))
    evaluation.require_valid()
    if model.phases:
        raise ModelError("A model with phases is limited to 1,000 states.")
    blueprint = templates.blueprint_of(model.template)
    parts = [
        (
            source.astype(np.int32),
            target.astype(np.int32),
            multiple * float(evaluation.scope.value(text)),
        )
        for source, target, multiple, text in blueprint.columns()
    ]
    sources, targets, rates = map(np.concatenate, zip(*parts, strict=True))
    entries = Arrows(len(blueprint.names), sources, targets, rates)
    chain = assemble(
        entries,
        model.discrete,
        blueprint.up,
        None,
        blueprint.names,
        blueprint.rewards,
        model.time_unit,
    )
    return with_tail(replace(chain, mission_time=evaluation.mission_time, queue=_queue(evaluation)))
