"""The inspector's rows for a block or a group."""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import assert_never

from engine.core.errors import ModelError, quoted
from engine.diagram.captions import laws_of
from engine.model import behaviours, edits, sheets, system_edits, votes
from engine.model.behaviours import Behaviour
from engine.model.document import Block, CommonCause, Group, Model
from engine.model.kinds import NAMED_BY_NEEDS, BlockKind, GateKind
from gui.panels.inspector.forms import Forms
from gui.widgets import controls
from gui.widgets.bound import Rows
from gui.widgets.field import Field
from gui.widgets.text import plain_label


def _cause_of(model: Model, block: Block) -> CommonCause | None:
    return next((cause for cause in model.common_causes if block.name in cause.blocks), None)


def _durations(model: Model, block: Block) -> str:
    rates = {"failure": block.failure_rate, "repair": block.repair_rate}
    return "; ".join(f"{what}: {law}" for what in rates for law in laws_of(model, rates[what]))


def shape_of(model: Model, part: Block | Group) -> Hashable:
    """The form is built anew when this changes."""
    if isinstance(part, Group):
        return bool(part.links), model.as_tree
    cause = _cause_of(model, part)
    return (
        behaviours.of(part),
        _durations(model, part),
        cause and cause.id,
        tuple(sheets.names(model)),
        tuple(x.name for x in model.lifetimes),
    )


class SystemForms(Forms):
    def _name(self, key: int) -> Field:
        def write(name: str) -> None:
            self.document.apply(
                system_edits.renamed(self.document.model, self.item(key), name), "Rename"
            )

        return self.form.field("Name", lambda: self.item(key).name, write)

    def _description(self, key: int) -> Field:
        def write(text: str) -> None:
            self.document.apply(
                edits.put(self.document.model, replace(self.item(key), description=text)),
                "Describe",
            )

        return self.form.field("Description", lambda: self.item(key).description, write)

    def group_rows(self, group: Group) -> Rows:
        def write(text: str) -> None:
            step, model = object(), self.document.model
            self.document.apply(
                votes.with_shown(model, self.item(group.id), text), "Change Needed", step
            )
            if (now := self.item(group.id)).logic is GateKind.VOTE:
                self.workspace.asking.define_missing(now.needs, needs, needs.rect().center(), step)

        as_tree = self.document.model.as_tree and not group.links
        title, verb = ("Fails with", "fail") if as_tree else ("Needs", "work")
        needs = self.form.field(
            title, lambda: votes.shown(self.document.model, self.item(group.id)), write
        )
        words = ", ".join(NAMED_BY_NEEDS)
        needs.setToolTip(f"How many members must {verb}: a number, a parameter, or one of {words}.")
        rule = (
            plain_label("A path of working members from left to right.", wrap=True)
            if group.links
            else needs
        )
        return {"Group": self._name(group.id), title: rule, "About": self._description(group.id)}

    def block_rows(self, block: Block) -> Rows:
        model, key = self.document.model, block.id
        offered: dict[Behaviour, str] = {
            (BlockKind.RATES, ""): "Rates",
            (BlockKind.TESTED, ""): "Tested periodically",
            (BlockKind.PROBABILITY, ""): "Fixed probability",
            **{(BlockKind.LIFETIME, x.name): f"Lifetime: {x.name}" for x in model.lifetimes},
            **{
                (BlockKind.SHEET, name): f"Sheet: {name}"
                for name in sheets.names(model)
                if name != sheets.label(model)
            },
        }
        own = behaviours.of(block)
        offered.setdefault(own, own[1])
        choice = self.form.choice(
            "Behaviour", offered, lambda: own, partial(self._behave, key)
        ).narrow(9)
        choice.setToolTip("Lifetimes and other sheets are offered here once the file has them.")
        count = self.form.field(
            "Copies", lambda: self.item(key).count, partial(self._count, key), "1"
        )
        count.setToolTip("How many independent copies there are. It may be a parameter.")
        count.setFixedWidth(44)
        rows: Rows = {
            "Block": controls.row(self._name(key), plain_label("×"), count),
            "Is given by": choice,
        }
        rows |= self._value_rows(block)
        if cause := _cause_of(model, block):
            remove = partial(self._remove_cause, cause.id)
            drop = controls.tool_button("remove", "Remove common cause", remove)
            rows["Common β"] = controls.row(self.value(cause.id, "beta", "Beta"), drop)
        return rows | {"About": self._description(key)}

    def _value_rows(self, block: Block) -> Rows:
        value = partial(self.value, block.id)
        match block.kind:
            case BlockKind.RATES:
                return self._rate_rows(block.id, "never")
            case BlockKind.TESTED:
                rates = self._rate_rows(block.id, "at once")
                interval = value("test_interval", "Test Interval")
                first = value("first_test", "First Test", "the same")
                return rates | {"Tested every": controls.row(interval, plain_label("First"), first)}
            case BlockKind.PROBABILITY:
                return {"Probability": value("probability", "Probability")}
            case BlockKind.LIFETIME:
                return {"Repair rate": value("repair_rate", "Repair Rate", "never")}
            case BlockKind.SHEET:
                opener = controls.button("Open", self.workspace.edit_requested.emit)
                return {"With": controls.row(self._own_values(block.id), opener)}
            case _:
                assert_never(block.kind)

    def _rate_rows(self, key: int, repaired_if_empty: str) -> Rows:
        failure = self.value(key, "failure_rate", "Failure Rate")
        repair = self.value(key, "repair_rate", "Repair Rate", repaired_if_empty)
        rows: Rows = {"Failure rate": controls.row(failure, plain_label("Repair rate"), repair)}
        if laws := _durations(self.document.model, self.item(key)):
            rows["Duration"] = plain_label(laws, wrap=True)
        return rows

    def _remove_cause(self, key: int) -> None:
        self.document.apply(edits.remove(self.document.model, {key}), "Remove Common Cause")

    def _count(self, key: int, text: str) -> None:
        step = object()
        self.document.apply(
            system_edits.with_count(self.document.model, self.item(key), text),
            "Change Copies",
            step,
        )
        self.workspace.asking.define_missing(text, self.form, self.form.rect().center(), step)

    def _behave(self, key: int, behaviour: Behaviour) -> None:
        versions = (model.items.get(key) for model in self.document.earlier_models())
        earlier = [block for block in versions if isinstance(block, Block)]
        model = behaviours.changed(self.document.model, self.item(key), behaviour, earlier)
        self.document.apply(model, "Change Block")

    def _own_values(self, key: int) -> Field:
        def write(text: str) -> None:
            values = {}
            for entry in filter(str.strip, text.split(";")):
                name, _, value = map(str.strip, entry.partition("="))
                if not value:
                    raise ModelError(f"{quoted(entry.strip())} is not of the form name = value.")
                values[edits.find_parameter(self.document.model, name).name] = value
            self.document.apply(
                edits.put(self.document.model, replace(self.item(key), parameters=values)),
                "Change Values",
            )

        def read() -> str:
            return "; ".join(
                f"{name} = {value}" for name, value in self.item(key).parameters.items()
            )

        field = self.form.field("Own values", read, write, "the file's values")
        field.setToolTip("Values for this block alone, such as lambda = 5e-4; mu = 1/(8 h)")
        field.words = self.workspace.asking.parameter_names
        return field
