"""Commands that change a system's structure. The mouse and the keyboard both come here."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint

from engine.building import build, clippings, conversions
from engine.building.clippings import Clipping
from engine.core.errors import ModelError, SojournError, did_you_mean, quoted
from engine.model import (
    common_causes,
    edits,
    network_edits,
    sheets,
    spots,
    system_edits,
    votes,
)
from engine.model.document import Block, Group, Model
from engine.model.kinds import NAMED_BY_NEEDS, GateKind
from engine.model.parts import Part, Place, Side, Spot, free_name, new_group
from engine.model.structure import top_of
from gui.diagrams.system.clipboard import Clipboard
from gui.diagrams.system.view import SystemView
from gui.widgets.prompt import Request

_NEEDS = {"series": "all", "or": "all", "parallel": "any", "and": "any", "vote": "2"}


class SystemCommands:
    def __init__(self, canvas: SystemView) -> None:
        self.canvas, self.document = canvas, canvas.document
        self.clipboard = Clipboard(self.document)

    @property
    def model(self) -> Model:
        return self.document.model

    def _apply(self, label: str, change: Callable[[], Model], group: object = None) -> bool:
        try:
            self.document.apply(change(), label, group)
        except SojournError as error:
            self.document.notice.emit(str(error))
            return False
        return True

    def _ask(self, key: int, request: Request) -> None:
        self.canvas.workspace.asking.prompt.ask(self.canvas, self.canvas.anchor_of(key), request)

    def _one(self) -> tuple[Part, Spot] | None:
        if spot := self.canvas.chosen_spot():
            return self.model.part_named[spot.name], spot
        self.document.notice.emit("Select one block or group first.")
        return None

    def beside_selection(self, side: Side) -> Place:
        """With nothing selected, beside the whole system."""
        spot = self.canvas.chosen_spot() or Spot(top_of(self.model))
        return Place(spot.name, spot.parent, side)

    def usual_place(self) -> Place:
        """In series in the block diagram. In the tree, an input of the selection's gate."""
        if not self.model.as_tree:
            return self.beside_selection("after")
        return self.beside_selection("right" if self.document.selected(Block) else "into")

    def add(self, kind: str, place: Place) -> None:
        """A new block takes the values of the last, so that results go on, and asks for its own."""
        model, step = self.model, object()
        last = next((b for b in reversed(model.blocks) if b.failure_rate), Block("", "1e-4", "0.1"))
        count = {"vote": "3"}.get(kind, "2" if kind in _NEEDS else "")
        block = Block(free_name(model, "Block 1"), last.failure_rate, last.repair_rate, count)
        parts: list[Part] = [block]
        if kind in _NEEDS:
            parts.append(new_group(model, _NEEDS[kind], [block.name]))
        if self._apply(
            "Add Block", partial(system_edits.added, model, parts, parts[-1].name, place), step
        ):
            self.document.select([block.id])
            self._ask_name(
                block.id,
                block.name,
                step,
                then=partial(self._ask_rate, block.id, "failure_rate", step),
            )

    def _ask_name(
        self, key: int, text: str, step: object = None, then: Callable[[], object] = tuple
    ) -> None:
        def accept(name: str) -> None:
            if part := self.document.find(key, Block) or self.document.find(key, Group):
                self.document.apply(system_edits.renamed(self.model, part, name), "Rename", step)
                then()

        self._ask(key, Request("Name", accept, text))

    def _ask_rate(self, key: int, which: str, step: object) -> None:
        asking, block = self.canvas.workspace.asking, self.document.find(key, Block)

        def accept(text: str) -> None:
            if (now := self.document.find(key, Block)) is None:
                return
            self.document.apply(
                edits.put(self.model, replace(now, **dict[str, Any]({which: text}))),
                "Edit Block",
                step,
            )
            if which == "failure_rate":
                self._ask_rate(key, "repair_rate", step)
            else:
                asking.define_missing(
                    f"({now.failure_rate}) + ({text or 0})",
                    self.canvas,
                    self.canvas.anchor_of(key),
                    step,
                )

        if block:
            hint = (
                "Such as 1e-4, 1/(2 y) or λ."
                if which == "failure_rate"
                else "Such as 1/(8 h). Leave it empty for no repair."
            )
            name = which.replace("_", " ").capitalize()
            self._ask(
                key,
                Request(name, accept, getattr(block, which), name, hint, asking.parameter_names()),
            )

    def rename(self, typed: str = "") -> None:
        if chosen := self._one():
            self._ask_name(chosen[0].id, typed or chosen[0].name)
            if typed:
                self.canvas.workspace.asking.prompt.line.deselect()

    def edit(self) -> None:
        """Opens a sheet or a folded group. For a plain block, it asks for the name and rates."""
        if (chosen := self._one()) is None:
            return
        part, step = chosen[0], object()
        if isinstance(part, Group):
            self.toggle_fold() if part.folded else self.rename()
        elif part.sheet in sheets.names(self.model):
            self.document.focus(part.sheet)
        else:
            rates = (
                partial(self._ask_rate, part.id, "failure_rate", step)
                if part.failure_rate
                else tuple
            )
            self._ask_name(part.id, part.name, step, rates)

    def ask_needed(self) -> None:
        """Of the selected group, or else of the one that holds the selected block."""
        if (chosen := self._one()) is None:
            return
        group = (
            chosen[0]
            if isinstance(chosen[0], Group)
            else self.model.part_named.get(chosen[1].parent)
        )
        if not isinstance(group, Group) or group.links:
            self.document.notice.emit("Only a series, parallel or voting group counts its members.")
            return
        size, asking = (
            self.canvas.scene.outline.structure.size_of(group),
            self.canvas.workspace.asking,
        )

        def accept(text: str) -> None:
            step = object()
            self.document.apply(votes.with_shown(self.model, group, text), "Change Needed", step)
            if (now := self.document.find(group.id, Group)) and now.logic is GateKind.VOTE:
                asking.define_missing(now.needs, self.canvas, self.canvas.anchor_of(now.id), step)

        lead, verb = ("Fails with", "fail") if self.model.as_tree else ("Needs", "work")
        words = ", ".join(NAMED_BY_NEEDS)
        hint = f"How many of the {size} must {verb}: a number, a parameter, or one of {words}."
        shown = votes.shown(self.model, group)
        self._ask(group.id, Request("Needed", accept, {"any": "1"}.get(shown, shown), lead, hint))

    def carry(self, spot: Spot, place: Place, repeat: bool) -> None:
        label = "Repeat Unit" if repeat else "Move"
        self._apply(label, partial(spots.carried, self.model, spot, place, repeat))

    def _ask_other(self, title: str, lead: str, use: Callable[[Spot, Spot], object]) -> None:
        def accept(name: str) -> None:
            drawn = {node.spot.name: node.spot for node in self.canvas.scene.nodes[::-1]}
            if name not in drawn:
                raise ModelError(f"Nothing is called {quoted(name)}.{did_you_mean(name, drawn)}")
            use(own, drawn[name])

        if chosen := self._one():
            own, names = chosen[1], list(self.model.part_named)
            self._ask(chosen[0].id, Request(title, accept, lead=lead, words=names, whole_text=True))

    def carry_by_name(self, side: Side, repeat: bool) -> None:
        lead = "In series with" if side == "after" else "In parallel with"
        self._ask_other(
            "Place", lead, lambda own, other: self.carry(own, Place(*other[:2], side), repeat)
        )

    def link(self, source: str, target: str) -> None:
        self._apply("Link", partial(network_edits.linked, self.model, source, target))

    def link_by_name(self) -> None:
        self._ask_other("Link", "Link to", lambda own, other: self.link(own.name, other.name))

    def delete(self) -> None:
        wire = self.canvas.link
        if wire and wire.link and isinstance(group := self.model.part_named.get(wire.owner), Group):
            self._apply(
                "Delete Link", partial(network_edits.unlinked, self.model, group, wire.link)
            )
        elif chosen := self.canvas.chosen_spots():
            self._apply(
                "Delete", lambda: system_edits.removed(*spots.singled_out(self.model, chosen))
            )
            self.document.select([])  # or a second Delete would take what the first has spared

    def toggle_fold(self) -> None:
        if chosen := self._one():
            group = (
                chosen[0]
                if isinstance(chosen[0], Group)
                else self.model.part_named.get(chosen[1].parent)
            )
            if isinstance(group, Group):
                self.document.apply(
                    edits.put(self.model, replace(group, folded=not group.folded)), "Fold"
                )
                self.canvas.go_to(group.id)

    def select_group(self) -> None:
        if (chosen := self._one()) and (group := self.model.part_named.get(chosen[1].parent)):
            self.canvas.go_to(group.id)

    def toggle_picture(self) -> None:
        self.document.apply(replace(self.model, as_tree=not self.model.as_tree), "Change Picture")

    def add_common_cause(self) -> None:
        if not (blocks := self.document.selected(Block)):
            self.document.notice.emit("Select the like blocks that can fail together.")
            return
        asking, names = self.canvas.workspace.asking, [block.name for block in blocks]
        shared = (c.beta for c in self.model.common_causes if set(c.blocks) & set(names))

        def accept(beta: str) -> None:
            step, model = object(), common_causes.with_common_cause(self.model, names, beta)
            self.document.apply(model, "Add Common Cause", step)
            asking.define_missing(beta, self.canvas, self.canvas.anchor_of(blocks[0].id), step)

        hint = "The share of their failures that takes them all at once."
        self._ask(
            blocks[0].id,
            Request("Beta", accept, next(shared, "5%"), "β =", hint, asking.parameter_names()),
        )

    def open_as_chain(self) -> None:
        if (chosen := self._one()) is None or not isinstance(block := chosen[0], Block):
            return
        if block.sheet or self._apply(
            "Open as a Chain", lambda: conversions.opened_as_chain(self.model, block)[0]
        ):
            self.edit()

    def expand(self) -> None:
        name = edits.free_name("As a chain", sheets.names(self.model))

        def with_chain() -> Model:
            build.evaluate(self.model).require_valid()  # or the chain would hide the fault
            return conversions.with_expansion(self.model, name)

        if self._apply("Expand", with_chain):
            self.document.focus(name)

    def find(self) -> None:
        def accept(text: str) -> None:
            named = self.model.part_named
            if not (matches := [name for name in named if text.lower() in name.lower()]):
                raise ModelError(f"Nothing is called {quoted(text)}.{did_you_mean(text, named)}")
            self.canvas.go_to(named[text if text in named else matches[0]].id)

        request = Request(
            "Find block", accept, lead="Find", words=list(self.model.part_named), whole_text=True
        )
        self.canvas.workspace.asking.prompt.ask(
            self.canvas, QPoint(self.canvas.width() // 2, 28), request
        )

    def _clip(self) -> Clipping | None:
        chosen = self.canvas.chosen_spots()
        return clippings.taken(self.model, chosen) if chosen else None

    def copy(self) -> None:
        if clipping := self._clip():
            self.clipboard.hold(clipping)

    def cut(self) -> None:
        if (clipping := self._clip()) is None:
            return
        if self._apply("Cut", lambda: clipping.remainder):
            self.clipboard.hold(clipping, cut=True)
            self.document.select([])

    def duplicate(self) -> None:
        if clipping := self._clip():
            place = self.beside_selection("right" if self.model.as_tree else "below")
            self._apply("Duplicate", partial(clippings.duplicated, self.model, clipping, place))

    def paste(self, in_parallel: bool = False, repeat: bool = False) -> None:
        place = self.beside_selection("below") if in_parallel else self.usual_place()
        label = "Paste as Repeat" if repeat else "Paste"
        if self._apply(label, partial(self.clipboard.pasted, place, repeat)):
            self.clipboard.mark_pasted()
