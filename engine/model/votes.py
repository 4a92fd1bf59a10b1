"""The number on a voting group. The block diagram counts what must work, and the tree what must
fail: of n members, k and n - k + 1. The file holds the first.
"""

import re
from dataclasses import replace
from typing import assert_never

from engine.core.errors import ModelError, quoted
from engine.model import edits, tallies
from engine.model.document import Block, Group, Model
from engine.model.kinds import GateKind, gate_kind
from engine.model.scope import Scope


def counts(model: Model, group: Group) -> list[str]:
    """How many votes each member has."""
    members = (model.part_named.get(name) for name in group.members)
    return [(part.count.strip() if isinstance(part, Block) else "") or "1" for part in members]


def _other_way(model: Model, group: Group, text: str) -> str:
    """From how many must work to how many must fail, and back."""
    match kind := gate_kind(text):
        case GateKind.VOTE:
            return tallies.total([*counts(model, group), "1"], [text])
        case GateKind.SERIES:
            return GateKind.PARALLEL.value
        case GateKind.PARALLEL:
            return GateKind.SERIES.value
        case GateKind.NOT | GateKind.XOR | GateKind.NETWORK:
            return text
        case _:
            assert_never(kind)


def _value(scope: Scope, text: str) -> float | None:
    """None where it is at fault, which the model's problems report."""
    try:
        return scope.number(text, "number", "")
    except ModelError:
        return None


def shown(model: Model, group: Group) -> str:
    """As the picture on show counts."""
    return _other_way(model, group, group.needs) if model.as_tree else group.needs


def with_shown(model: Model, group: Group, text: str) -> Model:
    """`text` counts as the picture on show does, and may be typed as "2 of 3" or "2/3"."""
    size = _value(Scope(model), tallies.total(counts(model, group)))
    if (typed := re.fullmatch(r"(.+?)\s*(?:of|oo|out of|/)\s*([0-9]+)", text)) and size:
        if int(typed[2]) != size:
            raise ModelError(f"{group.place} has {size:g} members, not {typed[2]}.")
        text = typed[1]
    if size and model.as_tree and text.isdecimal() and not 1 <= int(text) <= size:
        raise ModelError(f"{group.place}: from 1 to {size:g} of its inputs can fail, not {text}.")
    if text == shown(model, group):
        return model
    if not text:
        return edits.put(model, replace(group, needs="all"))
    text = "any" if text == "1" else text
    needs = _other_way(model, group, text) if model.as_tree else text
    return edits.put(model, replace(group, needs=needs))


def kept(before: Model, after: Model) -> Model:
    """`after`, in which each voting group that gained or lost members shows the number it showed.

    Where too few members are left for that, it takes them all, and a notice says so.
    """
    for group in after.groups:
        earlier = before.items.get(group.id)
        if not (isinstance(earlier, Group) and earlier.logic is group.logic is GateKind.VOTE):
            continue
        gained = tallies.total(counts(after, group), counts(before, earlier))
        if gained == "0":
            continue
        needs = group.needs
        if after.as_tree:
            needs = tallies.total([needs, *counts(after, group)], counts(before, earlier))
        after = _within_reach(after, replace(group, needs=needs), earlier)
    return after


def _within_reach(model: Model, group: Group, earlier: Group) -> Model:
    scope, members = Scope(model), tallies.total(counts(model, group))
    size, needed = _value(scope, members), _value(scope, f"({group.needs})")
    if not size or needed is None or _value(scope, earlier.needs) == 0 or 1 <= needed <= size:
        return edits.put(model, group)
    needs, verb = ("1", "fail") if model.as_tree else (members, "work")
    notice = f"{quoted(group.name)} has only {size:g} left, so {size:g} of {size:g} must {verb}."
    return edits.put(model, replace(group, needs=needs)).with_notices(notice)
