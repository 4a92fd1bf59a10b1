"""Drawing and removing links, which turns series and parallel groups into a network."""

from dataclasses import replace
from itertools import pairwise

from engine.core.errors import ModelError, quoted
from engine.model import edits
from engine.model.document import IN, OUT, Block, Group, Model
from engine.model.kinds import GateKind, gate_rules
from engine.model.parts import Part, beneath, dropped, has_copies, parents_of
from engine.model.structure import in_dependency_order, top_of

Link = tuple[str, str]


def linked(model: Model, source: str, target: str) -> Model:
    """The smallest group that holds both becomes a network. A link that is there is taken away."""
    group = _smallest_holder(model, source, target)
    in_dependency_order(replace(model, top=group.name))  # refuses a cycle
    wiring = _Wiring(model, {source, target})
    links = wiring.links_of(group)
    if (source, target) in links:
        links.remove((source, target))
    else:
        links.append((source, target))
    network = replace(group, needs="all", of=(), links=tuple(links))
    model = edits.put(replace(model, top=top_of(model)), network)
    for name in wiring.opened:
        if name != group.name and not parents_of(model, name):
            model = dropped(model, {name})
    return model


def unlinked(model: Model, group: Group, link: Link) -> Model:
    if len(group.links) == 1:
        raise ModelError("A network needs a link.")
    links = tuple(other for other in group.links if other != link)
    return edits.put(model, replace(group, of=group.members, links=links))


def _smallest_holder(model: Model, source: str, target: str) -> Group:
    holders = [g for g in model.groups if {source, target} < beneath(model, g.name)]
    if source == target or not holders:
        raise ModelError("A link joins two different blocks of one system.")
    return min(holders, key=lambda group: len(beneath(model, group.name)))


class _Wiring:
    """Redraws a group as links, opening each inner group that holds one of the `ends`."""

    def __init__(self, model: Model, ends: set[str]) -> None:
        self.model, self.ends = model, ends
        self.opened: list[str] = []  # outermost first

    def links_of(self, part: Part) -> list[Link]:
        if isinstance(part, Block) or part.name in self.ends or not self._ends_in(part):
            return [(IN, part.name), (part.name, OUT)]
        named = self.model.part_named
        members = [named[name] for name in part.members if name in named]
        self._check_can_open(part, members)
        self.opened.append(part.name)
        links = _own_links(part)
        for member in members:
            links = _spliced(links, member.name, self.links_of(member))
        return links

    def _ends_in(self, part: Part) -> set[str]:
        return self.ends & beneath(self.model, part.name)

    def _check_can_open(self, group: Group, members: list[Part]) -> None:
        # In a network, the copies of a block stand in parallel.
        has_copies_in_series = group.logic is GateKind.SERIES and any(map(has_copies, members))
        if has_copies_in_series or not gate_rules(group.logic).is_wiring:
            name = quoted(group.name)
            raise ModelError(f"No link can reach into {name}, which counts its members.")
        found = [end for member in members for end in self._ends_in(member)]
        if len(set(found)) < len(found):
            raise ModelError("A link cannot end at a unit that appears in several places.")


def _own_links(group: Group) -> list[Link]:
    if group.links:
        return list(group.links)
    if group.logic is GateKind.SERIES:
        return list(pairwise((IN, *group.of, OUT)))
    return [link for name in group.of for link in ((IN, name), (name, OUT))]


def _spliced(links: list[Link], name: str, inner: list[Link]) -> list[Link]:
    """With the network `inner` in the place of one member."""
    entries = [end for start, end in inner if start == IN]
    exits = [start for start, end in inner if end == OUT]
    outer: list[Link] = []
    for start, end in links:
        starts = exits if start == name else [start]
        ends = entries if end == name else [end]
        outer += [(a, b) for a in starts for b in ends]
    within = [(start, end) for start, end in inner if start != IN and end != OUT]
    return list(dict.fromkeys([*outer, *within]))
