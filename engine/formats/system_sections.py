"""The sections of a .markov file that describe a system."""

from typing import cast

from engine.formats.fields import Fields, record_of
from engine.formats.sections import Record
from engine.model.document import Block, CommonCause, Group
from engine.model.uses import BLOCK_PURPOSES

_BLOCK_TEXTS = (*BLOCK_PURPOSES, "lifetime", "sheet", "description")


def _named(fields: Fields) -> str:
    if not (name := fields.text("name")).strip():
        fields.fail("the name is empty.")
    return name


def block(fields: Fields) -> Block:
    name, given = _named(fields), cast(Record, fields.given(_BLOCK_TEXTS))
    own, house = fields.expressions("parameters"), fields.flag("house")
    return Block(name, **given, parameters=own, house=house, extra=fields.extra())


def block_record(item: Block) -> Record:
    texts = {key: getattr(item, key) or None for key in _BLOCK_TEXTS}
    own = dict(item.parameters) or None
    return record_of(item, name=item.name, **texts, parameters=own, house=item.house or None)


def group(fields: Fields) -> Group:
    name, links = _named(fields), fields.pairs("links")
    if links and fields.get("needs") is not None:
        fields.fail('it has "needs" and "links", and only one of them can decide.')
    needs = "all" if links else fields.text("needs")
    details = fields.texts("of"), links, fields.flag("folded"), fields.text("description", "")
    return Group(name, needs, *details, extra=fields.extra())


def group_record(item: Group) -> Record:
    return record_of(
        item,
        name=item.name,
        needs=None if item.links else item.needs,
        of=list(item.of) or None,
        links=list(map(list, item.links)) or None,
        folded=item.folded or None,
        description=item.description or None,
    )


def common_cause(fields: Fields) -> CommonCause:
    return CommonCause(
        _named(fields), fields.texts("blocks"), fields.text("beta"), extra=fields.extra()
    )


def common_cause_record(item: CommonCause) -> Record:
    return record_of(item, name=item.name, blocks=list(item.blocks), beta=item.beta)
