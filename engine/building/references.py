"""What one sheet takes from others: its blocks' sheets, and measures such as mttf(Power)."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from engine.core.errors import NoAnswerError, Problem, SojournError, quoted
from engine.core.memo import remembered
from engine.expressions.explicit_units import unit_word
from engine.expressions.lexer import ExpressionError, tokens
from engine.expressions.names import SHEET_MEASURES, SHEET_REFERENCE, key_of, sheet_reference
from engine.model import edits, phases, sheets
from engine.model.activities import with_durations_beneath
from engine.model.document import Block, Model, Phase
from engine.model.scope import Scope
from engine.model.uses import Use, rewritten
from engine.templates import recipes

# Gives the process of a sheet, with some parameters changed, and a key that is equal for equal
# ones.
SheetSolver = Callable[[str, Mapping[str, str]], tuple["Process", Hashable]]

_STEADY = 1.5  # the factor within which a sheet's early failures follow its MTTF
_MOST_STATES_CHECKED = 200  # a larger sheet's B10 life takes too long for a mere remark

if TYPE_CHECKING:
    from engine.processes.process import Process


def has_references(model: Model) -> bool:
    return any(
        SHEET_REFERENCE.search(text) for text in edits.expressions_of(replace(model, sheets=()))
    )


def on_fixed_values(model: Model) -> list[str]:
    """For formulas and exports, which keep the parameters but only the number of each reference."""
    if not (model.sheets and has_references(model)):
        return []
    return [
        "Each measure of another sheet is written as its present value, which does not follow a "
        "change of the parameters" + (", or the phases." if model.phases else ".")
    ]


def reduced(model: Model) -> Model:
    """With only the parameters and sheets that this sheet's process depends on."""
    keys, values = model.parameter_keys, {p.key: p for p in model.parameters}
    others = {sheets.label(sheet): sheet for sheet in model.sheets}

    def plain(sheet: Model) -> Model:
        return replace(sheet, studies=(), analyses=(), mission_time="", rated_at="", notices=())

    def needs(sheet: Model) -> Iterator[str]:
        own = replace(plain(sheet), sheets=(), parameters=())
        yield from edits.names_in(edits.expressions_of(own), keys)
        changing: list[Phase | Block] = [*sheet.phases, *sheet.blocks]
        yield from (key_of(name) for item in changing for name in item.parameters)
        yield from recipes.settings_in_file(own)
        yield from (f"mttf({block.sheet})" for block in sheet.blocks if block.sheet)

    seen: set[str] = set()
    used: dict[str, Model] = {}
    waiting = list(needs(model))
    while waiting:
        if (key := waiting.pop()) not in seen:
            seen.add(key)
            if parameter := values.get(key):
                spread = parameter.duration.spread if parameter.duration else ""
                waiting += edits.names_in([parameter.value, spread], keys)
            elif (reference := sheet_reference(key)) and reference[1] in others:
                used[reference[1]] = plain(others[reference[1]])
                waiting += needs(used[reference[1]])
    parameters = tuple(replace(p, uncertainty=None) for p in model.parameters if p.key in seen)
    return replace(plain(model), parameters=parameters, sheets=tuple(used.values()))


def with_values_for_sheet(sheet: Model, values: Mapping[str, str]) -> Model:
    """A value that has a duration of its own brings it along, in place of the parameter's."""
    changed = edits.with_values(sheet, values)
    replaced = [
        replace(edits.find_parameter(changed, name), duration=None)
        for name, text in values.items()
        if with_durations_beneath(sheet, [text])
    ]
    return edits.put(changed, *replaced) if replaced else changed


class Resolved(NamedTuple):
    """`during` has the diagram of each phase, by its id, whose values reach another sheet."""

    model: Model
    during: Mapping[int, Model]
    remarks: list[str]


def resolved(model: Model, solver: SheetSolver, problems: list[Problem]) -> Resolved:
    """With each measure of another sheet written in as its number, in each phase."""
    remarks: list[str] = []
    usual = _written_in(model, lambda sheet: solver(sheet, {})[0], problems, remarks)
    changed, during = list(usual.phases), {}
    for place, phase in enumerate(usual.phases if not problems else ()):
        if values := _values_in(usual, phase):
            found: list[Problem] = []
            own = _written_in(model, partial(_in_phase, model, solver, values), found, remarks)
            problems += [Problem(f"{phase.place}: {p.message}", phase.id) for p in found]
            set_here = set(map(key_of, phase.parameters))
            following = {
                new.name: new.value
                for old, new in zip(usual.parameters, own.parameters, strict=True)
                if new.value != old.value and new.key not in set_here
            }
            changed[place] = replace(
                own.phases[place], parameters={**phase.parameters, **following}
            )
            if (own.states, own.transitions) != (usual.states, usual.transitions):
                during[phase.id] = own
    return Resolved(replace(usual, phases=tuple(changed)), during, list(dict.fromkeys(remarks)))


def _values_in(model: Model, phase: Phase) -> dict[str, str]:
    """Those that the phase sets, as numbers. A fault in them is reported with the phase."""
    try:
        numbers = phases.scope_during(model, phase, Scope(model)).numbers
    except SojournError:
        return {}
    return {key: repr(numbers[key]) for key in map(key_of, phase.parameters) if key in numbers}


def _in_phase(model: Model, solver: SheetSolver, values: Mapping[str, str], name: str) -> "Process":
    used = reduced(sheets.focused(model, name)).parameter_keys
    return solver(name, {key: text for key, text in values.items() if key in used})[0]


def _written_in(
    model: Model,
    process_of: Callable[[str], "Process"],
    problems: list[Problem],
    remarks: list[str],
) -> Model:
    keys = model.parameter_keys

    def rewrite(use: Use) -> str:
        text = use.text
        try:
            found = tokens(text, keys) if SHEET_REFERENCE.search(text) else []
        except ExpressionError:
            return text
        for token in reversed(found):
            if token.kind == "name" and (reference := sheet_reference(token.value)):
                try:
                    number = _measured(reference[0], process := process_of(reference[1]))
                    remarks.extend(_remarks_on(*reference, process, model))
                except SojournError as error:
                    place = getattr(use.owner, "place", "An expression")
                    problems.append(
                        Problem(
                            f"{place}: {token.value}: {error}", use.owner.id if use.owner else None
                        )
                    )
                    number = "1"
                word = unit_word(model.time_unit, keys)
                unit = {1: f" {word}", -1: f"/{word}", 0: ""}[SHEET_MEASURES[reference[0]]]
                text = f"{text[: token.start]}({number}{unit}){text[token.end :]}"
        return text

    return replace(rewritten(replace(model, sheets=()), rewrite), sheets=model.sheets)


def _fails_steadily(process: "Process") -> bool:
    """By its B10 life, beside that of a constant rate."""

    def ratio() -> float:
        return process.life_until(0.1).value / (-math.log(0.9) * process.mttf().value)

    try:
        return 1 / _STEADY < remembered(process, _fails_steadily, ratio) < _STEADY
    except (NoAnswerError, ZeroDivisionError):
        return True


def _remarks_on(measure: str, name: str, process: "Process", model: Model) -> Iterator[str]:
    yield from (f"Sheet {quoted(name)}: {warning}" for warning in process.warnings)
    if measure != "mttf" and process.fails_for_good():
        yield (
            f"{measure}({name}) is that of the long run, by when the sheet, or a block of it, has "
            "failed for good. It says little of the life in service."
        )
    elif measure != "mttf" and sheets.find(model, name).mission_time.strip():
        yield f"{measure}({name}) is that of the long run, and not of that sheet's mission."
    if process.periods:
        yield (
            f"{measure}({name}) is an average over that sheet's tests or phases. Blocks that are "
            "tested together fail together more often than their averages say: for that, make "
            "the sheet a block."
        )
    if measure == "mttf" and process.size <= _MOST_STATES_CHECKED and not _fails_steadily(process):
        yield (
            f"Sheet {quoted(name)} is far from failing at a constant rate, so 1/mttf({name}) is "
            "only its average over a whole life. To keep its wear or burn-in, make it a block."
        )
    if measure == "mttf" and process.discrete:
        yield f"Each step of sheet {quoted(name)} counts as one unit of time."


def _measured(measure: str, process: "Process") -> str:
    value = process.mttf().value if measure == "mttf" else getattr(process.steady_state(), measure)
    if value is None or not math.isfinite(value):
        raise NoAnswerError(
            "it is infinite." if value == math.inf else "that sheet has no such value."
        )
    if measure == "failure_frequency" and not value and not process.why_it_never_fails():
        raise NoAnswerError(
            "that sheet's failures do not recur, so in the long run it is 0. Use the sheet as a "
            "block, or use its mttf."
        )
    if measure.endswith("availability") and value > 0.5:  # so that 1 minus it keeps its digits
        result = process.steady_state()
        return f"1 - {min(result.availability, result.unavailability)!r}"
    return repr(float(value))
