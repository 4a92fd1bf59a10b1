"""From a model to its graph and its chain, by way of its template if it has one."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, assert_never

import numpy as np

from engine.building import changes, missions, references
from engine.building.conversions import as_chain
from engine.building.systems import SystemBuilder
from engine.core import limits
from engine.core.arrays import Vector
from engine.core.errors import ModelError, Problem, listed, quoted
from engine.expressions.names import key_of
from engine.measures.results import Queue
from engine.model import activities, renewal, sheets
from engine.model.activities import Timed
from engine.model.dimensions import Dimensions
from engine.model.document import Block, Model, Phase, Template
from engine.model.evaluation import Evaluation
from engine.model.influence import idle_parameters
from engine.model.kinds import Family
from engine.model.scope import Scope
from engine.model.uses import uses_of
from engine.processes.process import Process
from engine.templates import checks, generation, recipes
from engine.templates.blueprint import Blueprint, SettingError
from engine.templates.safety import SAFETY_FUNCTION

if TYPE_CHECKING:
    import networkx as nx

    from engine.processes.chain import Chain
    from engine.processes.state_process import StateProcess


_REMEMBERED = 64
_sheets: dict[Hashable, Process] = {}


class OfSystem(Evaluation):
    builder: SystemBuilder


def _evaluation_class(family: Family) -> type[Evaluation]:
    match family:
        case Family.CHAIN:
            return Evaluation
        case Family.SYSTEM:
            return OfSystem
        case _:
            assert_never(family)


def evaluate(
    model: Model, drawn: int = limits.DRAWN_STATES, within: tuple[str, ...] = ()
) -> Evaluation:
    """The model's numbers, and everything that is wrong with it or worth a warning.

    `within` names the sheets that are waiting for this one.
    """
    problems: list[Problem] = []
    by_phase: Mapping[int, Model] = {}
    as_given, remarks = model, list[str]()
    solver = partial(_sheet_process, model, within)
    if (model.sheets or model.name) and references.has_references(model):
        model, by_phase, remarks = references.resolved(model, solver, problems)
    try:
        model = changes.settled(model, drawn)
    except SettingError as error:
        return _with_impossible_setting(model, error)
    evaluation = _evaluation_class(model.family)(model, during=partial(_during_phase, by_phase))
    evaluation.problems += problems
    evaluation.remarks += remarks
    if model.sheets and not within:
        evaluation.remarks += missions.left_aside(evaluation, as_given)
    if isinstance(evaluation, OfSystem):
        evaluation.builder = SystemBuilder(evaluation, solver, partial(_renewal_process, model))
    elif model.has_durations and not evaluation.errors:
        _find_durations(evaluation)
    if model.parameters:
        _check_parameters(evaluation, on_its_own=not within)
    evaluation.remarks += renewal.remarks(evaluation)
    return evaluation


def _during_phase(by_phase: Mapping[int, Model], model: Model, phase: Phase, scope: Scope) -> Model:
    if own := by_phase.get(phase.id):
        states, arrows = (
            tuple(own.items.get(item.id, item) for item in items)
            for items in (model.states, model.transitions)
        )
        model = replace(model, states=states, transitions=arrows)  # type: ignore[arg-type]
    return generation.during_phase(model, phase, scope)


def _find_durations(evaluation: Evaluation) -> None:
    model, scope = evaluation.model, evaluation.scope
    rates = (
        list(recipes.settings_of(model)) if model.undrawn else [t.rate for t in model.transitions]
    )
    obstacles = {
        "discrete time": model.discrete,
        "phases": model.phases,
        "rates that use t or hazard(…)": evaluation.varying,
        "a model too large to draw": model.undrawn,
        "an unbounded queue": recipes.is_unbounded(model),
    }
    for phase in model.phases:
        try:
            activities.require_set_time(model, phase.duration, f"{phase.place}, duration")
        except ModelError as error:
            evaluation.problems.append(Problem(str(error), phase.id))
    for parameter in activities.with_durations_beneath(model, rates):
        try:
            for obstacle in filter(obstacles.get, obstacles):
                raise ModelError(
                    f"{parameter.place} has a duration, which cannot be combined with {obstacle}."
                )
            duration = activities.saved_duration(parameter, scope)
            if activity := activities.saved_activity(model, scope, parameter):
                if unclear := activities.unclear_count(model, activity):
                    raise ModelError(
                        f"{parameter.place} has a duration, and {unclear}. For a faster one, give "
                        "the arrow a parameter of its own."
                    )
                evaluation.timed[parameter.name] = activity, duration
                if remark := activities.on_several_clocks(model, parameter.name, activity):
                    evaluation.remarks.append(remark)
        except ModelError as error:
            evaluation.problems.append(Problem(str(error), parameter.id))


def _check_parameters(evaluation: Evaluation, on_its_own: bool) -> None:
    model, uses = evaluation.model, uses_of(evaluation.model)
    dimensions = Dimensions(model, evaluation.scope, uses, recipes.declared_dimensions(model))
    evaluation.units = {key: dimensions.label(key) for key in dimensions.known}
    faulty = {problem.item for problem in evaluation.errors}
    evaluation.problems += [p for p in dimensions.problems() if p.item not in faulty]
    evaluation.problems += checks.problems(model)
    if on_its_own and not evaluation.errors:  # an unreadable rate may be the one that uses it
        elsewhere = recipes.settings_in_file(replace(model, template=None))
        evaluation.idle = list(
            idle_parameters(model, uses, [*checks.shaping_settings(model), *elsewhere])
        )
        evaluation.problems += evaluation.idle


def _sheet_process(
    model: Model, within: tuple[str, ...], name: str, values: Mapping[str, str]
) -> tuple[Process, Hashable]:
    """Remembered by all that it depends on, so that an edit solves again only what it touches."""
    if name in within:
        path = " → ".join(map(quoted, (*within[within.index(name) :], name)))
        raise ModelError(f"a sheet cannot depend on itself: {path}.")
    if len(within) > limits.SHEET_DEPTH:
        raise ModelError(f"sheets are nested deeper than the limit of {limits.SHEET_DEPTH}.")
    sheet = references.reduced(
        references.with_values_for_sheet(sheets.focused(model, name), values)
    )
    if idle := [key for key in values if key_of(key) not in sheet.parameter_keys]:
        raise ModelError(
            f"sheet {quoted(name)} does not use {listed(idle)}. That can be because a parameter "
            "that was defined by it has been given a number."
        )

    def built() -> Process:
        try:
            return process_of(evaluate(sheet, within=(*within, name)))
        except ModelError as error:
            cause = str(error).splitlines()[0]
            cycle = (
                cause[cause.find("a sheet cannot depend") :] if "depend on itself" in cause else ""
            )
            raise ModelError(cycle or f"in sheet {quoted(name)}, {cause}") from None

    return _remembered(key := sheet.meaning(), built), key


def _remembered(key: Hashable, build: Callable[[], Process]) -> Process:
    process = _sheets.pop(key) if key in _sheets else build()
    _sheets[key] = process
    if len(_sheets) > _REMEMBERED:
        del _sheets[next(iter(_sheets))]
    return process


def _renewal_process(model: Model, block: Block) -> Process:
    """Of a block that is as good as new after each repair, and whose times are not exponential."""
    chain = references.reduced(as_chain(model, block))
    key = repr((chain.time_unit, chain.parameters, chain.lifetimes, chain.transitions))
    return _remembered(key, partial(process_for, chain))


def _with_impossible_setting(model: Model, error: SettingError) -> Evaluation:
    assert model.template is not None
    evaluation, name = Evaluation(model), recipes.holder(model.template, error.setting)
    culprit = next((p.id for p in model.parameters if p.name == name), None)
    if not any(problem.item == culprit for problem in evaluation.errors):
        evaluation.problems.insert(0, Problem(str(error), culprit))
    return evaluation


def to_graph(model: Model) -> nx.MultiDiGraph[str]:
    """The model as a networkx graph.

    Args:
        model: It has at most 5,000 states.

    Returns:
        A MultiDiGraph. Nodes have "status", "initial" and "rewards". Edges have "rate" or
        "probability".

    Raises:
        ModelError: The model cannot be evaluated. The message lists every fault.
    """
    evaluation = evaluate(model)
    return graph_with(evaluation, evaluation.timed)


def graph_with(evaluation: Evaluation, timed: Timed) -> nx.MultiDiGraph[str]:
    from engine.model.graph import graph_of

    if evaluation.model.family is not Family.CHAIN:
        raise ModelError(
            "A system has no one graph or chain. Name a sheet that is one, or expand it to a chain."
        )
    graph = graph_of(evaluation, timed)
    if evaluation.model.undrawn:
        raise ModelError(
            f"The model has over {limits.DRAWN_STATES:,} states: use to_chain, not a graph."
        )
    if queue := _queue(evaluation.model, evaluation.scope):
        graph.graph["queue"] = queue
        for phase, numbers in zip(graph.graph.get("phases", ()), evaluation.phases, strict=True):
            phase["graph"].graph["queue"] = _queue(evaluation.model, numbers.evaluation.scope)
    template = evaluation.model.template
    if template and template.name == SAFETY_FUNCTION.name:
        graph.graph["undetected"] = generation.blueprint_of(template).undetected
    return graph


def _queue(model: Model, scope: Scope) -> Queue | None:
    if not recipes.is_queue(model):
        return None
    arrival, service, servers, spare = (
        float(scope.value(recipes.in_own_names(model.template, text)))
        for text in ("lambda", "mu", "c", "c mu - lambda")
    )
    return Queue(arrival, service, int(servers), spare, not recipes.is_unbounded(model))


def to_chain(model: Model) -> Chain:
    """The model in numbers, ready for the solvers.

    Args:
        model: It may be a generated model that is too large for a graph.

    Returns:
        What `Chain.from_graph(to_graph(model))` gives.

    Raises:
        ModelError: The model cannot be evaluated. The message lists every fault.
    """
    from engine.processes.chain import Chain

    return Chain.of(state_process_of(evaluate(model)))


def process_for(model: Model) -> Process:
    return process_of(evaluate(model))


def process_of(evaluation: Evaluation) -> Process:
    model = evaluation.model
    process = (
        evaluation.builder.system()
        if isinstance(evaluation, OfSystem)
        else state_process_of(evaluation)
    )
    process.reward_units = model.reward_units
    from_template = bool(model.template and model.template.name == SAFETY_FUNCTION.name)
    process.called_safety_function = model.safety_function or from_template
    if model.rated_at.strip():
        place = "The reliability of the rated life"
        if not 0 < evaluation.scope.number(model.rated_at, "probability", place) < 1:
            raise ModelError(f"{place}: it lies between 0 and 1, such as 99%.")
        process.failed_share = float(1 - evaluation.scope.value(model.rated_at))
    return process


def state_process_of(evaluation: Evaluation) -> StateProcess:
    from engine.numerics.rate_matrix import RateMatrix  # these load scipy
    from engine.processes import graphs
    from engine.processes.state_space import assemble

    model = evaluation.model
    if model.template is None or not model.undrawn:
        return graphs.process_of(graph_with(evaluation, evaluation.timed))
    evaluation.require_valid()
    if model.phases:
        raise ModelError("A model with phases is limited to 1,000 states.")
    template, scope = model.template, evaluation.scope
    blueprint = generation.blueprint_of(template)
    place = f"With over {limits.DRAWN_STATES:,} states, the rates must be constant"
    parts = [
        (
            source.astype(np.int32),
            target.astype(np.int32),
            multiple * scope.number(recipes.in_own_names(template, text), "number", place),
        )
        for source, target, multiple, text in blueprint.columns()
    ]
    sources, targets, rates = map(np.concatenate, zip(*parts, strict=True))
    entries = RateMatrix(len(blueprint.names), sources, targets, rates)
    chain = assemble(
        entries,
        model.discrete,
        generation.marked_up(template, blueprint),
        _initial(template, blueprint, scope),
        blueprint.names,
        blueprint.rewards,
        model.time_unit,
    )
    return graphs.with_tail(
        replace(
            chain,
            mission_time=evaluation.mission_time,
            queue=_queue(model, scope),
            warnings=tuple(evaluation.warnings),
        )
    )


def _initial(template: Template, blueprint: Blueprint, scope: Scope) -> Vector | None:
    if not template.start:
        return None
    initial = np.zeros(len(blueprint.names))
    for name, text in template.start.items():
        if name not in blueprint.names:
            raise ModelError(f"There is no state {quoted(name)} to start in.")
        place = f"State {quoted(name)}, initial probability"
        initial[blueprint.names.index(name)] = scope.number(text, "probability", place)
    return initial
