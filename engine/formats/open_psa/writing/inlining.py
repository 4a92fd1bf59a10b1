"""Puts the parts of each sheet that is a system in the place of the block that stands for it."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from engine.building import references
from engine.building.own_values import OwnValues
from engine.core.errors import ModelError
from engine.expressions.names import key_of
from engine.model import edits, sheets
from engine.model.document import Block, CommonCause, Group, Model, new_id
from engine.model.kinds import Family
from engine.model.scope import Scope
from engine.model.structure import Structure, in_dependency_order, top_of
from engine.model.uses import rewritten

_MOST_PARTS = 100_000  # copies of sheets within copies of sheets multiply

Part = Block | Group | CommonCause


def inlined(model: Model) -> Model:
    """The same system, in which every block with a sheet is a chain. The model must be valid."""
    while nested := [
        p for p in in_dependency_order(model) if isinstance(p, Block) and _is_system(model, p)
    ]:
        copies = _copies(model)
        for block in nested:
            model = _opened(model, block, copies.get(block.name, 1))
    return model


def _is_system(model: Model, block: Block) -> bool:
    return bool(block.sheet) and sheets.find(model, block.sheet).family is Family.SYSTEM


def _copies(model: Model) -> Mapping[str, int]:
    return Structure(model, Scope(model)).copies


def _opened(model: Model, block: Block, count: int) -> Model:
    inner, model = _with_own_values(model, block)
    if len(model.part_named) + count * len(inner.part_named) > _MOST_PARTS:
        raise ModelError(f"With its sheets opened, the tree has over {_MOST_PARTS:,} parts.")
    taken = {*model.part_named, *(cause.name for cause in model.common_causes)}

    def free(wanted: str) -> str:
        taken.add(name := edits.free_name(wanted, taken))
        return name

    tops = [free(f"{block.name} #{n + 1}") for n in range(count)] if count > 1 else [block.name]
    added = list[Part]()
    for top in tops:
        own = (*inner.part_named, *(cause.name for cause in inner.common_causes))
        names = {name: free(f"{top}: {name}") for name in own}
        added += _renamed(inner, names)
        added.append(Group(top, "all", (names[inner.top],), description=block.description))
    if count > 1:  # copies are in series as the top, and in parallel within a network
        added.append(
            Group(block.name, "all" if top_of(model) == block.name else "any", tuple(tops))
        )
    groups = (
        replace(
            group,
            of=tuple(n for name in group.of for n in (tops if name == block.name else [name])),
        )
        for group in model.groups
    )
    rest = tuple(other for other in model.blocks if other.name != block.name)
    return edits.put(replace(model, blocks=rest, groups=tuple(groups), top=top_of(model)), *added)


def _with_own_values(model: Model, block: Block) -> tuple[Model, Model]:
    """The sheet in terms of the file's parameters, and the file with any lifetimes that adds."""
    own, sheet = OwnValues(model, block), sheets.find(model, block.sheet)
    inner = rewritten(sheets.bare(sheet), lambda use: own.written_in(use.text))
    blocks = []
    for each in inner.blocks:
        lifetime = each.lifetime and own.written_in(f"hazard({each.lifetime})")[len("hazard(") : -1]
        passed = _passed_on(model, block, each) if each.sheet else {}
        blocks.append(replace(each, lifetime=lifetime, parameters={**passed, **each.parameters}))
    return replace(inner, blocks=tuple(blocks), top=top_of(sheet)), own.model


def _passed_on(model: Model, outer: Block, inner: Block) -> dict[str, str]:
    """The outer block's values that reach the inner block's sheet."""
    fixed = dict.fromkeys(inner.parameters, "1")  # what these used to depend on no longer counts
    sheet = edits.with_values(sheets.focused(model, inner.sheet), fixed)
    reached = references.reduced(sheet).parameter_keys - set(map(key_of, fixed))
    return {name: text for name, text in outer.parameters.items() if key_of(name) in reached}


def _renamed(inner: Model, names: Mapping[str, str]) -> Iterator[Part]:
    for block in inner.blocks:
        yield replace(block, name=names[block.name], id=new_id())
    for group in inner.groups:
        links = tuple((names.get(a, a), names.get(b, b)) for a, b in group.links)
        members = tuple(names.get(name, name) for name in group.of)
        yield replace(group, name=names[group.name], of=members, links=links, id=new_id())
    for cause in inner.common_causes:
        blocks = tuple(names[name] for name in cause.blocks)
        yield replace(cause, name=names[cause.name], blocks=blocks, id=new_id())
