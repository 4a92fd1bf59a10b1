"""Edits of the common causes that a system's blocks share."""

from collections.abc import Collection
from dataclasses import replace

from engine.core.errors import ModelError, listed
from engine.model import edits
from engine.model.document import Block, CommonCause, Model
from engine.model.parts import free_name, has_copies
from engine.model.scope import Scope


def is_shared(model: Model, cause: CommonCause) -> bool:
    """Has it more than one unit to fail? A count such as N - 1 may stand at 1."""
    if len(cause.blocks) != 1:
        return bool(cause.blocks)
    block = model.part_named.get(cause.blocks[0])
    if not (isinstance(block, Block) and has_copies(block)):
        return False
    try:
        return Scope(model).number(block.count, "number", block.place) != 1
    except ModelError:  # the model's problems report it, and the cause waits for the mending
        return True


def without_lone_causes(model: Model) -> Model:
    for cause in model.common_causes:
        if not is_shared(model, cause):
            notice = f"{cause.place} is gone, since only {listed(cause.blocks)} was left in it."
            model = edits.remove(model, {cause.id}).with_notices(notice)
    return model


def with_common_cause(model: Model, names: Collection[str], beta: str) -> Model:
    """If some of those blocks share a cause already, the others join it."""
    touched = [cause for cause in model.common_causes if set(cause.blocks) & set(names)]
    if len(touched) > 1:
        raise ModelError(f"They are in different common causes, {listed(c.name for c in touched)}.")
    cause = touched[0] if touched else CommonCause(free_name(model, "Common cause"), (), beta)
    blocks = tuple(dict.fromkeys((*cause.blocks, *names)))
    return edits.put(model, replace(cause, blocks=blocks, beta=beta))
