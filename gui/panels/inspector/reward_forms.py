"""The inspector's rows for what a state or an arrow earns."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QWidget

from engine.core.errors import quoted
from engine.model import edits
from engine.model.document import (
    State,
    Transition,
)
from gui.panels.inspector.forms import Forms
from gui.widgets import controls
from gui.widgets.bound import Rows
from gui.widgets.field import Field
from gui.widgets.prompt import Request
from gui.widgets.text import menu_text, plain_label


class RewardForms(Forms):
    def rows(self, item: State | Transition, earned: str) -> Rows:
        def changed(name: str, owner: State | Transition, text: str) -> dict[str, Any]:
            rewards = {**owner.rewards, name: text}
            return {"rewards": {k: value for k, value in rewards.items() if value or k != name}}

        def remove(name: str) -> None:
            owner = self.item(item.id)
            self.document.apply(
                edits.put(self.document.model, replace(owner, **changed(name, owner, ""))),
                "Remove Reward",
            )

        add = controls.tool_button("add", "Add reward", text=True)
        add.setToolTip(f"A cost, a capacity or anything else that is earned {earned}.")
        add.clicked.connect(lambda: self._ask_reward(item.id, add, earned))
        rows = controls.column()
        for name in item.rewards:
            read = partial(lambda name, owner: owner.rewards.get(name, ""), name)
            field = self.expression(
                f"Reward {menu_text(name)}", item.id, read, partial(changed, name)
            )
            drop = controls.tool_button("remove", "Remove reward", partial(remove, name))
            rows.addLayout(
                controls.row(
                    plain_label(quoted(name, 16)[1:-1]), field, self._unit_field(name), drop
                )
            )
        rows.addLayout(controls.row(add, None))
        return {"Rewards": rows}

    def _unit_field(self, reward: str) -> Field:
        def write(text: str) -> None:
            model = self.document.model
            units = {k: v for k, v in {**model.reward_units, reward: text}.items() if v}
            self.document.apply(replace(model, reward_units=units), "Edit Unit")

        field = self.form.field(
            f"Unit of {menu_text(reward)}",
            lambda: self.document.model.reward_units.get(reward, ""),
            write,
            "unit",
        )
        field.setToolTip(
            "Of the amount earned, such as € or MWh. A state earns it in each unit of time."
        )
        field.setFixedWidth(52)
        return field

    def _ask_reward(self, key: int, button: QWidget, earned: str) -> None:
        model, anchor = self.document.model, button.mapTo(self.form, button.rect().center())

        def accept(text: str) -> None:
            name, _, value = (
                part.strip() for part in text.rpartition("=" if "=" in text else "\0")
            )
            name, value = (name, value) if name else (value, "1")
            if name:
                group, item = object(), self.item(key)
                rewarded = replace(item, rewards={**item.rewards, name: value or "1"})
                self.document.apply(edits.put(self.document.model, rewarded), "Add Reward", group)
                self.workspace.asking.define_missing(value, self.form, anchor, group)

        known = sorted(model.reward_names)
        hint = f"Name and amount {earned}, such as cost = 500"
        self.workspace.asking.prompt.ask(
            self.form, anchor, Request("New reward", accept, hint=hint, words=known)
        )
