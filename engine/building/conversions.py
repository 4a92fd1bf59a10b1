"""A block as a chain of its own, and a whole small system as one chain."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from engine.building import changes
from engine.core.errors import ModelError
from engine.diagram import layout
from engine.expressions.explicit_units import unit_word
from engine.expressions.names import key_of
from engine.model import edits, sheets
from engine.model.distributions import DURATIONS
from engine.model.document import (
    Block,
    DurationLaw,
    Jump,
    Model,
    Parameter,
    Phase,
    State,
    Status,
    Transition,
)
from engine.model.scope import Scope
from engine.model.structure import Structure

MOST_STATES = 128


def as_chain(model: Model, block: Block) -> Model:
    """A sheet that behaves as one copy of the block does. It shares the model's parameters."""
    sheet = replace(
        sheets.bare(Model()), **sheets.shared(model), sheets=model.sheets, name=block.name
    )
    up, down = State("Up", position=(0, 0)), State("Down", "down", position=(260, 0))
    if block.probability:
        states = (
            replace(up, initial=f"1 - ({block.probability})"),
            replace(down, initial=block.probability),
        )
        return replace(sheet, states=states)
    failure, repair = block.failure_rate, block.repair_rate
    if block.lifetime and repair:
        sheet, failure = with_renewed_lifetime(sheet, block.lifetime)
    arrows = [Transition("Up", "Down", failure or f"hazard({block.lifetime})")]
    if not block.test_interval:
        repairs = [Transition("Down", "Up", repair)] if repair else []
        return replace(sheet, states=(up, down), transitions=(*arrows, *repairs))
    mending = [State("In repair", "down", position=(130, 170))] if repair else []
    arrows += [Transition("In repair", "Up", repair)] if repair else []
    test = (Jump("Down", "In repair" if repair else "Up"),)
    phases = [Phase("Until the test", block.first_test or block.test_interval, jumps=test)]
    if block.first_test:
        phases.append(Phase("After the test", f"({block.test_interval}) - ({block.first_test})"))
    return replace(
        sheet, states=(up, down, *mending), transitions=tuple(arrows), phases=tuple(phases)
    )


def with_renewed_lifetime(model: Model, name: str) -> tuple[Model, str]:
    """Adds a rate parameter whose duration has that lifetime's law, and returns its name too."""
    from engine.lifetimes.analysis import lifetime_summary  # loads scipy

    lifetime = next(item for item in model.lifetimes if key_of(item.name) == key_of(name))
    law, values = lifetime.distribution, lifetime.values
    if law not in (*DURATIONS, "exponential"):
        raise ModelError(
            f"{lifetime.place}: only a Weibull, gamma or lognormal life can be renewed by a repair."
        )
    unit = unit_word(model.time_unit, model.parameter_keys)
    mean = values.get("mean") or f"{lifetime_summary(model, name).mean!r} {unit}"
    duration = DurationLaw(law, values[DURATIONS[law]]) if law in DURATIONS else None
    own = edits.free_name("lambda_" + re.sub(r"\W+", "_", name), model.parameter_keys, "_")
    rate = Parameter(own, f"1/({mean})", f"1 over the mean life of {name}", duration=duration)
    return edits.put(model, rate), own


def opened_as_chain(model: Model, block: Block) -> tuple[Model, str]:
    """The block becomes a sheet, whose name is returned too."""
    if any(block.name in cause.blocks for cause in model.common_causes):
        raise ModelError(f"{block.place} is in a common cause, which a sheet cannot be.")
    name, chain = (
        edits.free_name(re.sub("[()]", "", block.name), sheets.names(model)),
        as_chain(model, block),
    )
    model = sheets.added(replace(model, parameters=chain.parameters), chain, name)
    return edits.put(model, Block(block.name, count=block.count, sheet=name, id=block.id)), name


def expanded(model: Model) -> Model:
    """The chain of all combinations of the blocks' own states, as a sheet of the same file."""
    scope = Scope(model)
    structure = Structure(model, scope)
    if faults := [problem.message for problem in structure.problems if problem.severity == "error"]:
        raise ModelError(faults[0])
    units = list(_units(model, structure))
    size = math.prod(len(chain.states) for _, _, chain in units)
    if not 1 < size <= MOST_STATES:
        raise ModelError(
            f"That would be {size:,} states. A chain is drawn for up to {MOST_STATES}."
        )
    combinations = list(product(*(chain.states for _, _, chain in units)))

    def name_of(combination: Sequence[State]) -> str:
        changed = (
            unit if len(chain.states) == 2 else f"{unit}: {state.name}"
            for (unit, _, chain), state in zip(units, combination, strict=True)
            if state is not chain.states[0]
        )
        return ", ".join(changed) or "All working"

    states: list[State] = []
    arrows = []
    for combination in combinations:
        failed: Counter[str] = Counter()
        for (_, takes, _), state in zip(units, combination, strict=True):
            failed.update(takes if state.status == "down" else {})
        down = structure.top in structure.failed_with(
            {k: min(n, structure.copies.get(k, 1)) for k, n in failed.items()}
        )
        status: Status = "down" if down else "degraded" if states else "up"
        states.append(State(name_of(combination), status, _start(combination, units)))
        for index, ((_, _, chain), state) in enumerate(zip(units, combination, strict=True)):
            for arrow in (arrow for arrow in chain.transitions if arrow.source == state.name):
                after = (
                    *combination[:index],
                    chain.state_named[arrow.target],
                    *combination[index + 1 :],
                )
                arrows.append(Transition(states[-1].name, name_of(after), arrow.rate))
    return layout.with_positions(
        Model(states=tuple(states), transitions=tuple(arrows), mission_time=model.mission_time)
    )


Unit = tuple[str, Mapping[str, int], Model]  # its name, how many of each block it fails, its chain


def _start(combination: Sequence[State], units: Sequence[Unit]) -> str | None:
    pairs = list(zip(combination, units, strict=True))
    if any(state not in chain.starting_states for state, (_, _, chain) in pairs):
        return None
    return (
        " * ".join(f"({state.initial})" for state, _ in pairs if state.initial not in (None, "1"))
        or "1"
    )


def _units(model: Model, structure: Structure) -> Iterator[Unit]:
    causes = {name: cause for cause in model.common_causes for name in cause.blocks}
    for block in (part for part in model.blocks if part in structure.parts):
        chain = _of_sheet(model, block) if block.sheet else as_chain(model, block)
        if (
            chain.phases
            or chain.is_system
            or chain.undrawn
            or (model.has_durations or chain.has_durations)
        ):
            raise ModelError(
                f"{block.place} has tests, phases, durations or blocks of its own, which one "
                "plain chain cannot show."
            )
        if cause := causes.get(block.name):
            if block.name == cause.blocks[0]:
                every = {name: structure.copies.get(name, 1) for name in cause.blocks}
                yield cause.name, every, _with_share(model, block, f"({cause.beta})")
            chain = _with_share(model, block, f"(1 - ({cause.beta}))")
        copies = structure.copies.get(block.name, 1)
        for number in range(1, copies + 1):
            yield f"{block.name} #{number}" if copies > 1 else block.name, {block.name: 1}, chain


def _with_share(model: Model, block: Block, share: str) -> Model:
    if block.probability:
        return as_chain(model, replace(block, probability=f"{share} * ({block.probability})"))
    rate = block.failure_rate or f"hazard({block.lifetime})"
    return as_chain(model, replace(block, lifetime="", failure_rate=f"{share} * ({rate})"))


def _of_sheet(model: Model, block: Block) -> Model:
    """With the block's own values written into the arrows."""
    sheet = sheets.focused(model, block.sheet)
    if sheet.template:  # its counts may be among the values
        sheet = changes.settled(changes.with_values(sheet, block.parameters))
    keys, own = model.parameter_keys, {key_of(k): f"({v})" for k, v in block.parameters.items()}
    for _ in model.parameters:  # those that depend on a changed one change too
        for parameter in model.parameters:
            if parameter.key not in own and own.keys() & edits.names_in([parameter.value], keys):
                own[parameter.key] = f"({edits.respelt(parameter.value, own, keys)})"
    return edits.map_expressions(
        replace(sheet, sheets=()), lambda text: edits.respelt(text, own, keys)
    )
