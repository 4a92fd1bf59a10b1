"""What a block is given by, and changing that without losing what was typed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, assert_never

from engine.core.errors import quoted
from engine.model import edits
from engine.model.document import Block, Model
from engine.model.kinds import BlockKind

Behaviour = tuple[BlockKind, str]  # with the name of the lifetime or of the sheet

# A block cannot do without these, so it starts with a typical value.
_TO_BEGIN_WITH = {"failure_rate": "1e-4", "test_interval": "1 y", "probability": "0.001"}


def of(block: Block) -> Behaviour:
    return block.kind, block.sheet or block.lifetime


def _fields(kind: BlockKind) -> tuple[str, ...]:
    """Those that the user fills in."""
    match kind:
        case BlockKind.RATES:
            return "failure_rate", "repair_rate"
        case BlockKind.TESTED:
            return "failure_rate", "repair_rate", "test_interval", "first_test"
        case BlockKind.PROBABILITY:
            return "probability", "house"
        case BlockKind.LIFETIME:
            return ("repair_rate",)
        case BlockKind.SHEET:
            return ("parameters",)
        case _:
            assert_never(kind)


def changed(model: Model, block: Block, behaviour: Behaviour, earlier: Sequence[Block]) -> Model:
    """Each value comes from the newest version of the block that had a place for it.

    `earlier` holds its former versions, the newest first.
    """
    if behaviour == of(block):
        return model
    kind, name = behaviour
    values: dict[str, Any] = {kind.value: name} if name else {}
    made_up = []
    for field in _fields(kind):
        versions = (old for old in (block, *earlier) if field in _fields(old.kind))
        if kind is BlockKind.SHEET:  # one sheet's own values mean nothing to another
            versions = (old for old in versions if old.sheet == name)
        if version := next(versions, None):
            values[field] = getattr(version, field)
        if field in _TO_BEGIN_WITH and not values.get(field):
            values[field] = _TO_BEGIN_WITH[field]
            made_up.append(f"a {field.replace('_', ' ')} of {values[field]}")
    blank = Block(
        block.name, count=block.count, description=block.description, id=block.id, extra=block.extra
    )
    model = edits.put(model, replace(blank, **values))
    if made_up:
        return model.with_notices(f"{quoted(block.name)} starts with {' and '.join(made_up)}.")
    return model
