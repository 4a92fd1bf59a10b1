"""Runs a study that was kept as an Analysis."""

from dataclasses import replace
from typing import Any

from engine.analysis.studies import first_failures, importance
from engine.analysis.studies.defaults import scales
from engine.analysis.studies.outcomes import Importance, ReplacementStudy, Target, UncertaintyResult
from engine.analysis.studies.target import find_target
from engine.analysis.studies.uncertainty import uncertainty
from engine.core.errors import ModelError, quoted
from engine.expressions.names import key_of
from engine.model.document import Analysis, Model
from engine.model.scope import Scope

Outcome = Target | Importance | UncertaintyResult | ReplacementStudy


def run(model: Model, analysis: Analysis) -> Outcome:
    goal: dict[str, Any] = {analysis.bound or "at_least": analysis.goal} if analysis.goal else {}
    if goal.keys() - {"at_least", "at_most"}:
        raise ModelError(f"A bound is at_least or at_most, not {quoted(analysis.bound)}.")
    match analysis.kind:
        case "target":
            whole = scales(model).get(key_of(analysis.parameter)) == "integer"
            ends = analysis.start, analysis.stop
            return find_target(
                model,
                analysis.parameter,
                *ends,
                analysis.measure,
                at=analysis.at,
                whole=whole,
                **goal,
            )
        case "sensitivity":
            return importance.drivers(model, analysis.measure, analysis.at)
        case "replacement":
            return first_failures.replacement(model, analysis.planned_cost, analysis.failure_cost)
    samples, seed = (
        int(Scope(model).number(text, "number", "Uncertainty"))
        for text in (analysis.samples or "4096", analysis.seed or "1")
    )
    result = uncertainty(
        model, analysis.measure, at=analysis.at, samples=samples, seed=seed, band=True, **goal
    )
    return replace(result, samples=result.samples.astype("float32"))
