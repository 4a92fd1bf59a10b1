"""A block as a chain of its own, and a whole small system as one chain."""

import math
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple, assert_never

from engine.building import changes
from engine.building.own_values import OwnValues
from engine.core.errors import ModelError, listed, quoted
from engine.diagram import layout
from engine.expressions.explicit_units import unit_word
from engine.expressions.names import key_of
from engine.model import edits, sheets
from engine.model.activities import with_durations_beneath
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
from engine.model.kinds import BlockKind, Family
from engine.model.scope import Scope
from engine.model.structure import Structure
from engine.templates import recipes

MOST_STATES = 128
_MOST_COUNTED = 10**9  # the states of 10,000 copies take 3,000 digits to count


def as_chain(model: Model, block: Block) -> Model:
    """A sheet that behaves as one copy of the block does. It shares the model's parameters."""
    sheet = Model(sheets=model.sheets, name=block.name).in_file(model.file_wide)
    match block.kind:
        case BlockKind.PROBABILITY:
            up, down = _up_and_down()
            up = replace(up, initial=f"1 - ({block.probability})")
            return replace(sheet, states=(up, replace(down, initial=block.probability)))
        case BlockKind.RATES:
            return _with_two_states(sheet, block.failure_rate, block.repair_rate)
        case BlockKind.LIFETIME if block.repair_rate:
            sheet, failure = with_renewed_lifetime(sheet, block.lifetime)
            return _with_two_states(sheet, failure, block.repair_rate)
        case BlockKind.LIFETIME:
            return _with_two_states(sheet, f"hazard({block.lifetime})", "")
        case BlockKind.TESTED:
            return _with_tests(sheet, block)
        case BlockKind.SHEET:
            raise ModelError(f"{block.place} is a sheet already.")
        case _:
            assert_never(block.kind)


def _up_and_down() -> tuple[State, State]:
    return State("Up", position=(0, 0)), State("Down", "down", position=(260, 0))


def _with_two_states(sheet: Model, failure: str, repair: str) -> Model:
    arrows = [Transition("Up", "Down", failure)]
    if repair:
        arrows.append(Transition("Down", "Up", repair))
    return replace(sheet, states=_up_and_down(), transitions=tuple(arrows))


def _with_tests(sheet: Model, block: Block) -> Model:
    states, arrows = list(_up_and_down()), [Transition("Up", "Down", block.failure_rate)]
    if block.repair_rate:
        states.append(State("In repair", "down", position=(130, 170)))
        arrows.append(Transition("In repair", "Up", block.repair_rate))
    test = (Jump("Down", "In repair" if block.repair_rate else "Up"),)
    phases = [Phase("Until the test", block.first_test or block.test_interval, jumps=test)]
    if block.first_test:
        phases.append(Phase("After the test", f"({block.test_interval}) - ({block.first_test})"))
    return replace(sheet, states=tuple(states), transitions=tuple(arrows), phases=tuple(phases))


def with_renewed_lifetime(model: Model, name: str) -> tuple[Model, str]:
    """Adds a rate parameter whose duration has that lifetime's law, and returns its name too."""
    from engine.model.lifetime_summary import lifetime_summary  # loads scipy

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
    if block.house:
        raise ModelError(f"{block.place} is a house event: a switch, with no states to draw.")
    name = edits.free_name(re.sub("[()]", "", block.name).strip() or "Block", sheets.names(model))
    chain = as_chain(model, _with_one_cycle_of_tests(model, block))
    model = sheets.added(replace(model, parameters=chain.parameters), chain, name)
    kept = {key: getattr(block, key) for key in ("count", "description", "id", "extra")}
    return edits.put(model, Block(block.name, sheet=name, **kept)), name


def _with_one_cycle_of_tests(model: Model, block: Block) -> Block:
    """Phases repeat from time 0, so the first test must fall within the first interval."""
    if not (block.first_test.strip() and block.test_interval.strip()):
        return block
    scope = Scope(model)
    first, interval = (
        scope.number(text, "duration", block.place)
        for text in (block.first_test, block.test_interval)
    )
    if first > interval:
        raise ModelError(
            f"{block.place}: its first test comes after more than one interval, which the "
            "repeating phases of a chain cannot show."
        )
    return block if 0 < first < interval else replace(block, first_test="")


def expanded(model: Model, within: tuple[str, ...] = ()) -> Model:
    """The chain of all combinations of the blocks' own states, as a sheet of the same file.

    It has the file's shared fields, with any parameters and lifetimes that it needs added.
    `within` names the systems that are waiting for this one.
    """
    if sheets.label(model) in within:
        raise ModelError(f"The sheet {quoted(sheets.label(model))} depends on itself.")
    structure = Structure(model, Scope(model))
    if faults := [problem.message for problem in structure.problems if problem.severity == "error"]:
        raise ModelError(faults[0])
    if not structure.parts:
        raise ModelError("The system has no blocks yet.")
    model, units = _units(structure, (*within, sheets.label(model)))
    if (size := math.prod(len(unit.chain.states) for unit in units)) > MOST_STATES:
        amount = f"{size:,}" if size <= _MOST_COUNTED else f"over {_MOST_COUNTED:,}"
        raise ModelError(
            f"That would be {amount} states. A chain is drawn for up to {MOST_STATES}."
        )
    counts = (p.count if isinstance(p, Block) else p.needs for p in structure.parts)
    if fixed := [
        k for k in edits.names_in(counts, model.parameter_keys) if k in model.parameter_keys
    ]:
        model = model.with_notices(f"The states are for the present value of {listed(fixed)}.")
    states, arrows = _product(units, structure)
    chain = Model(
        states=states,
        transitions=arrows,
        mission_time=model.mission_time,
        rated_at=model.rated_at,
    ).in_file(model.file_wide)
    return layout.with_positions(chain)


def with_expansion(model: Model, name: str) -> Model:
    """The file, with this system's chain as a further sheet of that name."""
    chain = expanded(model)
    return sheets.added(model.in_file(chain.file_wide), chain, name)


class Unit(NamedTuple):
    """One copy of a block, or a common cause. While it is down, so are the copies in `takes`."""

    name: str
    takes: Mapping[str, int]
    chain: Model


def _product(
    units: Sequence[Unit], structure: Structure
) -> tuple[tuple[State, ...], tuple[Transition, ...]]:
    states: dict[tuple[str, ...], State] = {}  # by the names of the units' own states
    for combination in product(*(unit.chain.states for unit in units)):
        pairs = list(zip(units, combination, strict=True))
        name = edits.free_name(_name_of(pairs), {state.name for state in states.values()})
        key = tuple(state.name for state in combination)
        states[key] = State(name, _status(pairs, structure), _start(pairs))
    arrows = (
        Transition(state.name, states[*key[:i], arrow.target, *key[i + 1 :]].name, arrow.rate)
        for key, state in states.items()
        for i, unit in enumerate(units)
        for arrow in unit.chain.transitions
        if arrow.source == key[i]
    )
    return tuple(states.values()), tuple(arrows)


def _name_of(pairs: Sequence[tuple[Unit, State]]) -> str:
    """It lists the units that are not in their first up state."""
    changed = (
        unit.name
        if state.status == "down" and len(unit.chain.states) == 2
        else f"{unit.name}: {state.name}"
        for unit, state in pairs
        if state is not next((own for own in unit.chain.states if own.status == "up"), None)
    )
    return ", ".join(changed) or "All working"


def _status(pairs: Sequence[tuple[Unit, State]], structure: Structure) -> Status:
    failed: Counter[str] = Counter()
    for unit, state in pairs:
        failed.update(unit.takes if state.status == "down" else {})
    if structure.is_down_with(failed):
        return "down"
    return "up" if all(state.status == "up" for _, state in pairs) else "degraded"


def _start(pairs: Sequence[tuple[Unit, State]]) -> str | None:
    if any(state not in unit.chain.starting_states for unit, state in pairs):
        return None
    chances = (state.initial for _, state in pairs if state.initial not in (None, "1"))
    return " * ".join(f"({chance})" for chance in chances) or "1"


def _units(structure: Structure, within: tuple[str, ...]) -> tuple[Model, list[Unit]]:
    """With the model, to which the units' chains may add parameters and lifetimes."""
    model, units = structure.model, list[Unit]()
    used = {part.name for part in structure.parts}
    causes = {name: cause for cause in model.common_causes for name in cause.blocks}
    for block in (block for block in model.blocks if block.name in used):
        chain = _of_sheet(model, block, within) if block.sheet else as_chain(model, block)
        _require_plain(chain, block)
        model = model.in_file(chain.file_wide)
        if cause := causes.get(block.name):
            if all(unit.name != cause.name for unit in units):
                every = {name: structure.copies.get(name, 1) for name in cause.blocks}
                units.append(Unit(cause.name, every, _with_share(model, block, f"({cause.beta})")))
            chain = _with_share(model, block, f"(1 - ({cause.beta}))")
        copies = structure.copies.get(block.name, 1)
        names = [f"{block.name} #{n + 1}" for n in range(copies)] if copies > 1 else [block.name]
        units += [Unit(name, {block.name: 1}, chain) for name in names]
    return model, units


def _require_plain(chain: Model, block: Block) -> None:
    rates = [arrow.rate for arrow in chain.transitions]
    obstacles = {
        "tests or phases": chain.phases,
        "a duration that is not exponential": with_durations_beneath(chain, rates),
        "discrete time": chain.discrete,
        "too many states": chain.undrawn or recipes.is_unbounded(chain),
        "no states": not chain.states,
    }
    for obstacle in filter(obstacles.get, obstacles):
        raise ModelError(f"{block.place} has {obstacle}, which one plain chain cannot show.")


def _with_share(model: Model, block: Block, share: str) -> Model:
    if block.probability:
        return as_chain(model, replace(block, probability=f"{share} * ({block.probability})"))
    rate = block.failure_rate or f"hazard({block.lifetime})"
    return as_chain(model, replace(block, lifetime="", failure_rate=f"{share} * ({rate})"))


def _of_sheet(model: Model, block: Block, within: tuple[str, ...]) -> Model:
    """With the block's own values written into its expressions."""
    scope, numbers = Scope(model), {}
    for name, text in block.parameters.items():  # a count among them decides which states exist
        with suppress(ModelError):  # a measure of another sheet has no value here, and is no count
            numbers[name] = repr(scope.number(text, "number", block.place))
    sheet = changes.settled(edits.with_values(sheets.focused(model, block.sheet), numbers))
    if sheet.family is not Family.CHAIN:
        sheet = expanded(sheet, within)
    _require_plain(sheet, block)  # before a value hides the parameter that has the duration
    added = (item for item in (*sheet.parameters, *sheet.lifetimes) if item.id not in model.items)
    own = OwnValues(edits.put(model, *added).with_notices(*sheet.notices), block)
    states = [replace(s, initial=s.initial and own.written_in(s.initial)) for s in sheet.states]
    arrows = [replace(t, rate=own.written_in(t.rate)) for t in sheet.transitions]
    chain = Model(states=tuple(states), transitions=tuple(arrows)).in_file(own.model.file_wide)
    if sheet.mission_time and not model.mission_time:
        return chain.with_notices(
            f"The chain does not have the mission time of the sheet {quoted(block.sheet)}."
        )
    return chain
