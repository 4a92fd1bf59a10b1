"""A system's groups as gates, and its blocks and common causes as events."""

from collections.abc import Set
from itertools import islice
from typing import assert_never
from xml.etree.ElementTree import Element

from engine.building.systems import SystemBuilder
from engine.core.errors import ModelError
from engine.formats.open_psa.writing.document import Document, node
from engine.formats.open_psa.writing.laws import Laws
from engine.model.document import IN, OUT, Block, CommonCause, Group
from engine.model.kinds import GateKind

_MOST_PATHS = 2000


def _gate(tag: str, inputs: list[Element]) -> Element:
    """SCRAM takes no AND or OR of one input."""
    return inputs[0] if len(inputs) == 1 else node(tag, *inputs)


class Tree:
    """Only what the top reaches is written, since any other gate would be a second top.

    The blocks in `blank` have no data, and are written so.
    """

    def __init__(
        self, builder: SystemBuilder, document: Document, laws: Laws, blank: Set[str]
    ) -> None:
        self.model, self.structure, self.causes = builder.model, builder.structure, builder.causes
        self.document, self.laws, self.blank = document, laws, blank
        self.components = {event.name: event.component for event in builder.events}
        self._references: dict[str, list[Element]] = {}  # by part or cause, for each copy
        self._waiting: list[Group] = []

    def write(self) -> None:
        top = self.model.part_named[self.structure.top]
        if isinstance(top, Block):
            self.document.define(
                "gate", f"{top.name} fails", _gate("or", self._failed(top.name)), kind="top"
            )
        else:
            self._failed(top.name)
        for group in self._waiting:  # which grows
            self.document.define("gate", group.name, self._formula(group), group.description)
        # The top comes first, as tools and readers expect.
        used = {each.get("name") for each in self.document.tree.iter("gate")}
        self.document.tree[:] = sorted(
            self.document.tree, key=lambda gate: gate.get("name") in used
        )

    def _failed(self, name: str) -> list[Element]:
        if name not in self._references:
            part = self.model.part_named[name]
            if isinstance(part, Group):
                self._waiting.append(part)
                self._references[name] = [node("gate", name=self.document.name(name))]
            else:
                self._references[name] = self._events(part)
        return self._references[name]

    def _formula(self, group: Group) -> Element:
        match group.logic:
            case GateKind.SERIES | GateKind.PARALLEL | GateKind.VOTE:
                return self._vote(group)
            case GateKind.NOT:
                return node("not", *self._inputs(group))
            case GateKind.XOR:
                return node("xor", *self._inputs(group))
            case GateKind.NETWORK:
                return self._network(group)
            case _:
                assert_never(group.logic)

    def _inputs(self, group: Group) -> list[Element]:
        return [each for name in dict.fromkeys(group.of) for each in self._failed(name)]

    def _vote(self, group: Group) -> Element:
        if (needed := self.structure.needed[group.name]) == 0:
            return node("constant", value="false")
        inputs = self._inputs(group)
        least = len(inputs) - needed + 1
        if group.logic is GateKind.SERIES or least == 1:
            return _gate("or", inputs)
        if least == len(inputs):
            return _gate("and", inputs)
        return node("atleast", *inputs, min=str(least))

    def _network(self, group: Group) -> Element:
        """It has failed when every path has a member that has, so each path becomes a gate."""
        import networkx as nx  # slow to load

        paths = list(islice(nx.all_simple_paths(nx.DiGraph(group.links), IN, OUT), _MOST_PATHS + 1))
        if [IN, OUT] in paths:
            return node("constant", value="false")
        if len(paths) > _MOST_PATHS:
            raise ModelError(
                f"{group.place} has over {_MOST_PATHS:,} paths, and each would be a gate."
            )

        def gate(title: str, formula: Element) -> Element:
            return self.document.define(
                "gate", f"{group.name} {title}", formula, kind=("of", group.name)
            )

        stages = {}
        for name in dict.fromkeys(name for path in paths for name in path[1:-1]):
            copies = self._failed(name)
            stages[name] = (
                copies[0] if len(copies) == 1 else gate(f"all {name}", node("and", *copies))
            )
        routes = (_gate("or", [stages[name] for name in path[1:-1]]) for path in paths)
        return _gate("and", [gate(f"path {n}", route) for n, route in enumerate(routes, 1)])

    def _copies(self, name: str) -> list[str]:
        count = self.structure.copies.get(name, 1)
        return [f"{name} #{number}" for number in range(1, count + 1)] if count > 1 else [name]

    def _events(self, block: Block) -> list[Element]:
        define, names, cause = (
            self.document.define,
            self._copies(block.name),
            self.causes.get(block.name),
        )
        if block.house:
            state = str(bool(self.laws.scope.value(block.probability))).lower()
            return [
                define("house-event", name, node("constant", value=state), block.description)
                for name in names
            ]
        if cause and block.probability and block.name not in self.blank:
            self._beta_group(cause, block)
            return [node("basic-event", name=self.document.name(name)) for name in names]
        law = self._law(block, names[0], f"1 - ({cause.beta})" if cause else "")
        events = [define("basic-event", name, law, block.description) for name in names]
        if not cause:
            return events
        common = self._common_event(cause, block)
        return [
            define("gate", f"{name} fails", node("or", event, common), kind="either cause")
            for name, event in zip(names, events, strict=True)
        ]

    def _law(self, block: Block, event: str, share: str) -> Element | None:
        return (
            None if block.name in self.blank else self.laws.of(block, self.components[event], share)
        )

    def _common_event(self, cause: CommonCause, like: Block) -> Element:
        if cause.name not in self._references:
            law = self._law(like, cause.name, cause.beta)
            self._references[cause.name] = [self.document.define("basic-event", cause.name, law)]
            self.document.notes.append(
                f"{cause.place} is written as an event of its own, with its share of the rate. A "
                "beta-factor group would share the probability, and give another answer."
            )
        return self._references[cause.name][0]

    def _beta_group(self, cause: CommonCause, like: Block) -> None:
        if cause.name in self._references:
            return
        self._references[cause.name], values = [], self.laws.values
        copies = (copy for block in cause.blocks for copy in self._copies(block))
        group = node(
            "define-CCF-group",
            node(
                "members", *(node("basic-event", name=self.document.name(name)) for name in copies)
            ),
            node("distribution", values.of(like.probability, "probability")),
            node("factor", values.of(cause.beta, "probability")),
            name=self.document.name(cause.name),
            model="beta-factor",
        )
        self.document.root.append(group)
        self.document.notes.append(
            f"{cause.place} is written as a beta-factor group, which SCRAM takes into account only "
            "when its analysis of common causes is switched on."
        )
