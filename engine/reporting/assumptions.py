"""What a model takes for granted, in sentences, for the first page of a report."""

from collections.abc import Iterator
from typing import assert_never

from engine.core.errors import counted, listed, quoted
from engine.expressions.lexer import ExpressionError
from engine.expressions.names import plain_symbol
from engine.expressions.printing import Unicode
from engine.measures import number_format
from engine.model.document import Model
from engine.model.kinds import Family
from engine.model.structure import top_of
from engine.processes.process import Process
from engine.templates import recipes


def spelt(model: Model, text: str) -> str:
    """An expression with every name as the diagram writes it."""
    try:
        return Unicode().write(text, model.parameter_keys)
    except ExpressionError:
        return text


def _tests(model: Model, process: Process) -> str:
    """A sheet draws its own tests, which may find only some failures."""
    tested = [block.name for block in model.blocks if block.test_interval]
    sheets = [block.name for block in model.blocks if block.sheet]
    perfect = "find every failure, take no time, and all count from time 0."
    if not (sheets and process.periods):
        return f"They {perfect}" if tested else ""
    own = f"Any tests of {listed(sheets, 8)} are as their sheets have them, and may be partial."
    return f"Those of {listed(tested, 8)} {perfect} {own}" if tested else own


def _of_system(model: Model, process: Process) -> Iterator[tuple[str, str]]:
    yield "Success", f"The system is up while {quoted(top_of(model))} works."
    together = (
        "except through the common causes that are listed"
        if model.common_causes
        else "each with a repair crew of its own"
    )
    yield (
        "Blocks",
        f"They fail and are repaired independently, {together}. They go on failing while the "
        "system is down.",
    )
    if tests := _tests(model, process):
        yield "Tests", tests


def assumptions(model: Model, process: Process) -> Iterator[tuple[str, str]]:
    """Each with its heading."""
    match model.family:
        case Family.CHAIN:
            yield "Success", _success(model, process)
        case Family.SYSTEM:
            yield from _of_system(model, process)
        case _:
            assert_never(model.family)
    if crews := _crews(model):
        yield "Repair", crews
    if process.size:
        starts = [process.names[index] for index in process.initial.nonzero()[0][:9]]
        yield "Start", f"It starts in {listed(starts, 8)}."
    if process.mission_time:
        yield (
            "Mission",
            f"It lasts {number_format.natural_duration(process.mission_time, model.time_unit)}.",
        )
    for phase in model.phases:
        changed = "".join(
            f", with {plain_symbol(k)} = {spelt(model, v)}" for k, v in phase.parameters.items()
        )
        jumps = f" At its end come {counted(len(phase.jumps), 'jump')}." if phase.jumps else ""
        yield "Phase", f"{phase.name} lasts {spelt(model, phase.duration)}{changed}.{jumps}"
    if model.discrete:
        yield "Time", "It moves in steps, and each step depends only on the present state."
    elif process.is_constant or model.phases:
        yield "Time", "Every duration is exponential, so that nothing wears out."
    elif model.family is Family.CHAIN:
        yield "Time", f"The model has {process.feature}."


def _success(model: Model, process: Process) -> str:
    template, rule = model.template, ""
    if template and not (template.marks or template.unmarked):
        built = template.built
        if template.components:
            rule = f"The system is up with: {template.rule or 'one of each component'}. "
        elif (
            needed := built.get("k" if template.name == "machine-repair" else "M")
            if "N" in built
            else 0
        ):
            rule = f"The system is up while {needed} of {built['N']} work. "
    if not (down := (~process.up).nonzero()[0]).size:
        return "No state is down."
    if len(down) > 6:
        return f"{rule}{len(down):,} of the {process.size:,} states are down."
    return f"{rule}It is down in {listed([process.names[index] for index in down.tolist()], 6)}."


def _crews(model: Model) -> str:
    setting = next(
        (s for s in recipes.settings_of(model).values() if s.label == "Repair crews"), None
    )
    if not (setting and (template := model.template)):
        return ""
    text = f"{counted(template.built.get(setting.name, 0), 'crew')}."
    if template.components:
        order = ", then ".join(template.components)
        text += f" The priority is {order}, and a crew leaves a job for one of higher priority."
        text += " Nothing fails" if template.halts else " Components go on failing"
        text += " while the system is down."
    return text
