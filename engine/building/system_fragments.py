"""Copying parts of a system, with the parameters, lifetimes and sheets that they need."""

from collections.abc import Sequence
from dataclasses import replace

from engine.building import changes, references
from engine.core.errors import ModelError, quoted
from engine.model import edits, sheets, system_edits
from engine.model.document import Model, new_id
from engine.model.structure import top_of
from engine.model.system_edits import Place


def extract(model: Model, names: Sequence[str]) -> Model:
    """Several parts are put in series."""
    inside = {name: system_edits.beneath(model, name) for name in names}
    outermost = [n for n in names if not any(n in inside[other] for other in names if other != n)]
    kept, whole = (
        system_edits.beneath(model, *names),
        system_edits.new_group(model, "all", outermost),
    )
    causes = (cause for cause in model.common_causes if kept.issuperset(cause.blocks))
    fragment = replace(
        model,
        blocks=tuple(block for block in model.blocks if block.name in kept),
        groups=(*(group for group in model.groups if group.name in kept), whole),
        common_causes=tuple(causes),
        top=whole.name,
        notes=(),
    )
    return references.reduced(system_edits.tidied(fragment))


def insert(model: Model, fragment: Model, place: Place) -> Model:
    """The copies are independent of the originals. What the model has by that name, it keeps."""
    if not fragment.is_system or top_of(fragment) not in fragment.part_named:
        raise ModelError("States cannot be pasted into a system. Add a sheet for them.")
    fragment = changes.with_time_unit(fragment, model.time_unit)
    own = {parameter.key: parameter.value for parameter in model.parameters}
    notices = [
        f"{quoted(p.name)} keeps this model's value, {own[p.key]}, not {p.value}."
        for p in fragment.parameters
        if own.get(p.key, p.value) != p.value
    ]
    known = {lifetime.name: lifetime for lifetime in model.lifetimes}
    notices += [
        f"This model's lifetime {quoted(x.name)} is used."
        for x in fragment.lifetimes
        if known.get(x.name, x) != x
    ]
    parameters = (replace(p, id=new_id()) for p in fragment.parameters if p.key not in own)
    lifetimes = (replace(x, id=new_id()) for x in fragment.lifetimes if x.name not in known)
    model = edits.put(model, *parameters, *lifetimes)
    for sheet in fragment.sheets:
        if sheets.label(sheet) in sheets.names(model):
            notices.append(f"This model's sheet {quoted(sheets.label(sheet))} is used.")
        else:
            model = sheets.added(model, sheet, sheets.label(sheet))
    parts, names = system_edits.cloned(fragment, model)
    model = system_edits.added(model, parts, names[top_of(fragment)], place)
    for cause in fragment.common_causes:
        name, blocks = (
            system_edits.free_name(model, cause.name),
            tuple(map(names.__getitem__, cause.blocks)),
        )
        model = edits.put(model, replace(cause, name=name, blocks=blocks, id=new_id()))
    return model.with_notices(*notices)
