"""A file of several sheets is one Model, whose top level is the sheet in focus.

`sheets` holds the others, without their `FileWide` fields. So everything that works
on a model works on any sheet, once that has been brought into focus.
"""

from collections.abc import Callable
from dataclasses import replace

from engine.core.errors import ModelError, did_you_mean, listed, quoted
from engine.model.document import FileWide, Model

MAIN = "Main"  # what the main sheet is called while it has no name


def label(sheet: Model) -> str:
    return sheet.name or MAIN


def named_among_several(model: Model) -> str:
    """The sheet in focus, for a result to name. Nothing where the file has no other."""
    return label(model) if model.sheets else ""


def caption(model: Model) -> str:
    return f"Sheet {quoted(label(model))}" if model.sheets else ""


def titled(model: Model) -> str:
    """The file's title, with the sheet in focus if there are several."""
    return " — ".join(filter(None, [model.title, caption(model)]))


def in_order(model: Model) -> list[Model]:
    return sorted([model, *model.sheets], key=lambda sheet: sheet.sheet_number)


def names(model: Model) -> list[str]:
    return [label(sheet) for sheet in in_order(model)]


def find(model: Model, name: str) -> Model:
    for sheet in (model, *model.sheets):
        if label(sheet) == name:
            return sheet
    advice = did_you_mean(name, names(model)) or f" There are {listed(names(model), 8)}."
    raise ModelError(f"There is no sheet {quoted(name)}.{advice}")


def bare(sheet: Model) -> Model:
    return replace(sheet, sheets=()).in_file(FileWide())


def focused(model: Model, name: str) -> Model:
    if (wanted := find(model, name)) is model:
        return model
    others = (bare(model) if s is model else s for s in in_order(model) if s is not wanted)
    return replace(wanted, sheets=tuple(others)).in_file(model.file_wide)


def numbered(model: Model) -> Model:
    """For a model built in Python, whose sheets all have the number 0."""
    if len({sheet.sheet_number for sheet in in_order(model)}) > len(model.sheets):
        return model
    others = (replace(sheet, sheet_number=n) for n, sheet in enumerate(model.sheets, 1))
    return replace(model, sheets=tuple(others), sheet_number=0)


def whole_file(model: Model) -> Model:
    """With the main sheet in focus."""
    return focused(model, label(in_order(model)[0]))


def each(model: Model, change: Callable[[Model], Model]) -> Model:
    """`change` is given one sheet at a time, and must not rely on the shared fields."""
    return replace(change(model), sheets=tuple(map(change, model.sheets)))


def check_new_name(model: Model, name: str) -> None:
    if not name.strip() or set(name) & set("()"):
        raise ModelError("A sheet needs a name, with no brackets in it.")
    if name in names(model):
        raise ModelError(f"There is already a sheet {quoted(name)}.")


def added(model: Model, sheet: Model, name: str) -> Model:
    check_new_name(model, name)
    number = max(other.sheet_number for other in in_order(model)) + 1
    return replace(
        model, sheets=(*model.sheets, replace(bare(sheet), name=name, sheet_number=number))
    )
