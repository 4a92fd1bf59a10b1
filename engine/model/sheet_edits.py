"""Adding, renaming and removing sheets, and taking one in from another model."""

import re
from dataclasses import replace

from engine.core.errors import ModelError, listed, quoted
from engine.expressions.names import SHEET_REFERENCE
from engine.model import edits, sheets
from engine.model.document import Model


def adopted(model: Model, other: Model, wanted: str) -> tuple[Model, str]:
    """`other` has the same time unit. Those of its parameters whose names are taken get others."""
    for key in [key for key in other.parameter_keys if key in model.parameter_keys]:
        parameter = edits.find_parameter(other, key)
        taken = model.parameter_keys | other.parameter_keys
        other = edits.rename_parameter(other, parameter, edits.free_name(key, taken, "_"))
    name = edits.free_name(re.sub("[()]", "", wanted).strip() or "Sheet", sheets.names(model))
    model = edits.put(model, *other.parameters, *other.lifetimes)
    return sheets.added(model, other, name), name


def renamed(model: Model, old: str, new: str) -> Model:
    if (new := new.strip()) == old:
        return model
    sheets.check_new_name(model, new)

    def follow(match: re.Match[str]) -> str:
        return f"{match[1]}({new})" if match[2] == old else match[0]

    def in_sheet(sheet: Model) -> Model:
        users = (replace(block, sheet=new) for block in sheet.blocks if block.sheet == old)
        return replace(
            edits.put(sheet, *users), name=new if sheets.label(sheet) == old else sheet.name
        )

    return sheets.each(
        edits.map_expressions(model, lambda text: SHEET_REFERENCE.sub(follow, text)), in_sheet
    )


def users_of(model: Model, name: str) -> list[str]:
    """The sheets that have it as a block."""
    every = sheets.in_order(model)
    return [sheets.label(s) for s in every if any(block.sheet == name for block in s.blocks)]


def removed(model: Model, name: str) -> Model:
    if not (others := [label for label in sheets.names(model) if label != name]):
        raise ModelError("A file needs one sheet.")
    if users := [user for user in users_of(model, name) if user != name]:
        raise ModelError(f"Sheet {quoted(name)} is a block of {listed(users)}. Change that first.")
    model = sheets.focused(model, others[0]) if sheets.label(model) == name else model
    return replace(model, sheets=tuple(s for s in model.sheets if sheets.label(s) != name))
