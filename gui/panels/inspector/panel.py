"""The properties of the selected state, arrow or note, or else of the model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QMessageBox, QPushButton, QWidget

from engine.building import changes
from engine.core.errors import ModelError, quoted
from engine.expressions.units import STEP, TIME_UNITS
from engine.model import edits
from engine.model.document import (
    KINDS,
    STATUSES,
    Block,
    Group,
    Item,
    Jump,
    Kind,
    Model,
    Note,
    State,
    Transition,
)
from engine.templates.recipes import RECIPES
from gui.panels import duration_forms
from gui.panels.panel import Panel
from gui.panels.safety_tick import MISSION_TIP, SafetyTick
from gui.panels.system_forms import SystemForms, shape_of
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.field import Field
from gui.widgets.prompt import Request
from gui.widgets.text import ask, menu_text, plain_label, tooltip
from gui.workspace.workspace import Workspace

_FILLS = {
    "": "No colour",
    "#0072b2": "Blue",
    "#009e73": "Green",
    "#f0e442": "Yellow",
    "#e69f00": "Orange",
    "#d55e00": "Red",
    "#cc79a7": "Pink",
    "#7a52c7": "Purple",
    "#999999": "Grey",
}
_UNITS = {**TIME_UNITS, STEP: STEP}


class InspectorPanel(Panel):
    TITLE = "Inspector"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = BoundForm()
        # The model just after its time unit was changed, and the one with its numbers as they were.
        self._conversion: tuple[Model | None, Model] = (None, Model())
        self.duration_forms = duration_forms.DurationForms(self.document, self.form)
        self.system_forms = SystemForms(workspace, self.form, self._expression)
        self.setLayout(controls.column(self.form))
        self.document.changed.connect(self.refresh_if_showing)
        self.document.selection_changed.connect(self.refresh_if_showing)

    def refresh(self) -> None:
        selection = self.document.selection
        item = self.document.model.items[next(iter(selection))] if len(selection) == 1 else None
        rewards = tuple(item.rewards) if isinstance(item, State | Transition) else ()
        model = self.document.model
        part = shape_of(model, item) if isinstance(item, Block | Group) else None
        part = duration_forms.shape_of(model, item) if isinstance(item, Transition) else part
        purpose = (
            selection,
            rewards,
            part,
            model.is_system,
            model.kind if item else self._can_fail(),
        )
        self.form.show_form(purpose, lambda: self._rows(item))
        self.form.setEnabled(self.document.large is None)

    def _rows(self, item: Item | None) -> Rows:
        match item:
            case State():
                return self._state_rows(item.id) | self._reward_rows(item, "per unit time")
            case Transition():
                return (
                    self._arrow_rows(item.id)
                    | self.duration_forms.rows(item)
                    | self._reward_rows(item, "each time it fires")
                )
            case Jump():
                chance = self._expression(
                    "Probability",
                    item.id,
                    lambda j: j.probability,
                    lambda _, text: {"probability": text},
                )
                return {
                    "Jump": plain_label(f"{item.source} → {item.target}"),
                    "Probability": chance,
                }
            case Block():
                return self.system_forms.block_rows(item)
            case Group():
                return self.system_forms.group_rows(item)
            case Note():
                edit = controls.button("Edit text", self.workspace.edit_requested.emit)
                return {"Note": controls.row(edit, None)}
        return self._group_rows() if self.document.selection else self._model_rows()

    def _item(self, key: int) -> Any:
        if key not in self.document.model.items:
            raise ModelError("The item has been deleted.")
        return self.document.model.items[key]

    def _expression(
        self,
        name: str,
        key: int,
        read: Callable[[Any], str],
        changed: Callable[[Any, str], dict[str, Any]],
    ) -> Field:
        def write(text: str) -> None:
            group, item = object(), self._item(key)
            model = edits.put(self.document.model, replace(item, **changed(item, text)))
            self.document.apply(model, f"Edit {name}", group)
            if field.hasFocus():
                self.workspace.asking.define_missing(text, field, field.rect().center(), group)

        field = self.form.field(name, lambda: read(self._item(key)), write)
        field.words = self.workspace.asking.parameter_names
        return field

    def _model_rows(self) -> Rows:
        def access(name: str) -> tuple[Callable[[], Any], Callable[[Any], None]]:
            def write(value: Any) -> None:
                label = f"Change {name.replace('_', ' ').title()}"
                self.document.apply(replace(self.document.model, **{name: value}), label)

            return lambda: getattr(self.document.model, name), write

        kind = self.form.choice(
            "Kind of time",
            {kind: kind.capitalize() for kind in KINDS},
            lambda: self.document.model.kind,
            self._set_kind,
        )
        kind.setToolTip("Continuous arrows carry rates; discrete ones, probabilities per step.")
        units = {symbol: f"{word}s" for symbol, word in _UNITS.items()}
        unit = self.form.choice(
            "Time unit", units, lambda: self.document.model.time_unit, self._set_time_unit
        )
        unit.setToolTip(
            "The unit of results, and of every value typed without a unit. Changing it keeps the "
            "system the same."
        )
        reinterpret = controls.button("", self._reinterpret)
        reinterpret.setAccessibleName("Reinterpret")
        self.form.follow(lambda: self._offer_to_reinterpret(reinterpret))
        rated = self.form.field("Rated life at", *access("rated_at"), "90%")
        rated.setToolTip(
            "Another reliability, such as 99% for the B1 life. It is shown beside B10."
        )
        origin = plain_label(muted=True, wrap=True)
        self.form.follow(lambda: origin.setText(self._origin()))
        time: Rows = {}
        if not self.document.model.is_system:
            time["Time"] = controls.row(kind, plain_label("in"), unit, None)
        else:
            mission = self.form.field("Mission", *access("mission_time"), "none")
            mission.setToolTip(tooltip(MISSION_TIP))
            safety = SafetyTick(self.workspace)
            self.form.follow(safety.refresh)
            kind.hide()
            time["Time in"] = controls.row(kind, unit, plain_label("Mission"), mission)
            time[" "] = safety
        return {
            "Title": self.form.field("Title", *access("title"), "Untitled"),
            **time,
            **({"Rated life at": rated} if self._can_fail() else {}),
            "": controls.column(reinterpret, origin),
        }

    def _can_fail(self) -> bool:
        model = self.document.model
        return bool(model.rated_at or model.blocks) or any(
            state.status == "down" for state in model.states
        )

    def _set_kind(self, kind: Kind) -> None:
        model = self.document.model
        unit = "h" if model.time_unit == STEP and kind == "continuous" else model.time_unit
        self.document.apply(replace(model, kind=kind, time_unit=unit), "Change Kind")

    def _set_time_unit(self, unit: str) -> None:
        model = self.document.model
        as_typed = replace(model, time_unit=unit)
        if unit == STEP and not model.discrete:
            self.refresh()
            self.document.notice.emit("Only a discrete model counts in steps.")
            return
        another_length = unit != model.time_unit and STEP not in (unit, model.time_unit)
        if model.discrete and model.transitions and another_length:
            self.refresh()
            question = (
                f"A step of this model lasts one {_UNITS[model.time_unit]}. With steps of one "
                f"{_UNITS[unit]} and the same probabilities, it is a different system."
            )
            change = partial(self.document.apply, as_typed, "Change Step Length")
            ask(self, question, {"Change the &Step": (QMessageBox.ButtonRole.AcceptRole, change)})
            return
        try:
            converted = as_typed if model.discrete else changes.with_time_unit(model, unit)
        except ModelError as error:
            self.refresh()
            self.document.notice.emit(str(error))
            return
        self.document.apply(converted, "Change Time Unit")
        if converted != as_typed:
            self._conversion = self.document.model, as_typed
            self.document.notice.emit(
                f"Results are now in {_UNITS[unit]}s, and the system is the same: values that "
                f"had no unit now say that they are in {_UNITS[model.time_unit]}s."
            )
            self.refresh()

    def _offer_to_reinterpret(self, button: QPushButton) -> None:
        converted, as_typed = self._conversion
        button.setVisible(converted is self.document.model)
        button.setText(f"No, the numbers were in {_UNITS[as_typed.time_unit]}s")

    def _reinterpret(self) -> None:
        self.document.apply(self._conversion[1], "Reinterpret Numbers")
        unit = _UNITS[self.document.model.time_unit]
        self.document.notice.emit(f"Values with no unit are now read in {unit}s.")

    def _origin(self) -> str:
        template = self.document.model.template
        if self.document.large:
            return f"{self.document.large.size:,} states: too many to draw or edit."
        return (
            f"Generated: {RECIPES[template.name].title}."
            if template and template.name in RECIPES
            else ""
        )

    def _shared_choice(
        self, name: str, options: Mapping[Any, str], attribute: str, write: Callable[[Any], None]
    ) -> controls.Choice:
        """For the selected states. It reads "Mixed" while they differ."""
        choice = controls.Choice(
            name, options, lambda value: None if value is None else write(value)
        )

        def follow() -> None:
            values = {getattr(state, attribute) for state in self.document.selected(State)}
            value = values.pop() if len(values) == 1 else None
            choice.set_options({**options, value: options.get(value, value or "Mixed")})
            choice.set_value(value)

        self.form.follow(follow)
        return choice

    def _status_choice(self) -> controls.Choice:
        options = {status: status.capitalize() for status in STATUSES}
        return self._shared_choice("Status", options, "status", self.workspace.set_status)

    def _fill_choice(self) -> controls.Choice:
        return self._shared_choice("Colour", _FILLS, "fill", self.workspace.set_fill)

    def _group_rows(self) -> Rows:
        rows: Rows = {"Selected": plain_label(f"{len(self.document.selection):,} items")}
        if self.document.selected(State):
            rows |= {"Status": self._status_choice(), "Colour": self._fill_choice()}
        return rows

    def _state_rows(self, key: int) -> Rows:
        def rename(name: str) -> None:
            model = edits.rename_state(self.document.model, self._item(key), name)
            self.document.apply(model, "Rename State")

        initial = self._expression(
            "Initial Probability",
            key,
            lambda s: s.initial or "",
            lambda _, text: {"initial": text or None},
        )
        self.form.follow(
            lambda: initial.setPlaceholderText(
                "1" if self._item(key) in self.document.model.starting_states else "0"
            )
        )
        start = controls.button(
            "Start here", self.workspace.start_here, "Make this the only initial state."
        )
        name = self.form.field("Name", lambda: self._item(key).name, rename)
        status = self._status_choice()
        return {
            "State": controls.row(name, status),
            "Initially": controls.row(initial, start, self._fill_choice()),
        }

    def _arrow_rows(self, key: int) -> Rows:
        def end(name: str, attribute: str) -> Field:
            def write(text: str) -> None:
                if text not in self.document.model.state_named:
                    raise ModelError(f"There is no state {quoted(text)}.")
                arrow = replace(self._item(key), **{attribute: text}, bend=None)
                self.document.apply(edits.put(self.document.model, arrow), "Reconnect Arrow")

            field = self.form.field(name, lambda: getattr(self._item(key), attribute), write)
            field.words, field.whole_text = lambda: list(self.document.model.state_named), True
            return field

        word = self.document.model.rate_word.title()
        return {
            "Arrow": controls.row(end("From", "source"), plain_label("→"), end("To", "target")),
            word: self._expression(
                word, key, lambda arrow: arrow.rate, lambda _, text: {"rate": text}
            ),
        }

    def _reward_rows(self, item: State | Transition, earned: str) -> Rows:
        def changed(name: str, owner: State | Transition, text: str) -> dict[str, Any]:
            rewards = {**owner.rewards, name: text}
            return {"rewards": {k: value for k, value in rewards.items() if value or k != name}}

        def remove(name: str) -> None:
            owner = self._item(item.id)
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
            field = self._expression(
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
        model, anchor = self.document.model, button.mapTo(self, button.rect().center())

        def accept(text: str) -> None:
            name, _, value = (
                part.strip() for part in text.rpartition("=" if "=" in text else "\0")
            )
            name, value = (name, value) if name else (value, "1")
            if name:
                group, item = object(), self._item(key)
                rewarded = replace(item, rewards={**item.rewards, name: value or "1"})
                self.document.apply(edits.put(self.document.model, rewarded), "Add Reward", group)
                self.workspace.asking.define_missing(value, self, anchor, group)

        known = sorted(model.reward_names)
        hint = f"Name and amount {earned}, such as cost = 500"
        self.workspace.asking.prompt.ask(
            self, anchor, Request("New reward", accept, hint=hint, words=known)
        )
