"""The inspector's rows for the sheet as a whole, shown while nothing is selected."""

from dataclasses import replace
from functools import partial
from typing import Any, assert_never

from PySide6.QtWidgets import QMessageBox, QPushButton

from engine.building import changes
from engine.core.errors import ModelError
from engine.expressions.units import STEP, TIME_UNITS
from engine.model.document import (
    KINDS,
    Model,
)
from engine.model.kinds import Family, Kind
from engine.templates.recipes import RECIPES
from gui.panels.inspector.forms import Forms
from gui.panels.safety_tick import MISSION_TIP, SafetyTick
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.field import Field
from gui.widgets.text import ask, plain_label, tooltip
from gui.workspace.workspace import Workspace

_UNITS = {**TIME_UNITS, STEP: STEP}


class ModelForms(Forms):
    def __init__(self, workspace: Workspace, form: BoundForm) -> None:
        super().__init__(workspace, form)
        # The model just after its time unit was changed, and the one with its numbers as they were.
        self._conversion: tuple[Model | None, Model] = (None, Model())

    def rows(self) -> Rows:
        rows: Rows = {"Title": self._field("Title", "title", "Untitled"), **self._time_rows()}
        if self.can_fail():
            rows["Rated life at"] = rated = self._field("Rated life at", "rated_at", "90%")
            rated.setToolTip(
                "Another reliability, such as 99% for the B1 life. It is shown beside B10."
            )
        reinterpret = controls.button("", self._reinterpret)
        reinterpret.setAccessibleName("Reinterpret")
        self.form.follow(lambda: self._offer_to_reinterpret(reinterpret))
        origin = plain_label(muted=True, wrap=True)
        self.form.follow(lambda: origin.setText(self._origin()))
        return rows | {"": controls.column(reinterpret, origin)}

    def _field(self, name: str, attribute: str, hint: str) -> Field:
        def write(text: Any) -> None:
            label = f"Change {attribute.replace('_', ' ').title()}"
            self.document.apply(replace(self.document.model, **{attribute: text}), label)

        return self.form.field(name, lambda: getattr(self.document.model, attribute), write, hint)

    def _time_rows(self) -> Rows:
        match family := self.document.model.family:
            case Family.CHAIN:
                kind, unit = self._kind_choice(), self._unit_choice()
                return {"Time": controls.row(kind, plain_label("in"), unit, None)}
            case Family.SYSTEM:
                unit, mission = self._unit_choice(), self._field("Mission", "mission_time", "none")
                mission.setToolTip(tooltip(MISSION_TIP))
                safety = SafetyTick(self.workspace)
                self.form.follow(safety.refresh)
                return {"Time in": controls.row(unit, plain_label("Mission"), mission), " ": safety}
            case _:
                assert_never(family)

    def _kind_choice(self) -> controls.Choice:
        kinds = {kind: kind.capitalize() for kind in KINDS}
        choice = self.form.choice(
            "Kind of time", kinds, lambda: self.document.model.kind, self._set_kind
        )
        choice.setToolTip("Continuous arrows carry rates; discrete ones, probabilities per step.")
        return choice

    def _unit_choice(self) -> controls.Choice:
        units = {symbol: f"{word}s" for symbol, word in _UNITS.items()}
        choice = self.form.choice(
            "Time unit", units, lambda: self.document.model.time_unit, self._set_time_unit
        )
        choice.setToolTip(
            "The unit of results, and of every value typed without a unit. Changing it keeps the "
            "system the same."
        )
        return choice

    def can_fail(self) -> bool:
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
            self.form.refresh()
            self.document.notice.emit("Only a discrete model counts in steps.")
            return
        another_length = unit != model.time_unit and STEP not in (unit, model.time_unit)
        if model.discrete and model.transitions and another_length:
            self.form.refresh()
            question = (
                f"A step of this model lasts one {_UNITS[model.time_unit]}. With steps of one "
                f"{_UNITS[unit]} and the same probabilities, it is a different system."
            )
            change = partial(self.document.apply, as_typed, "Change Step Length")
            ask(
                self.form,
                question,
                {"Change the &Step": (QMessageBox.ButtonRole.AcceptRole, change)},
            )
            return
        try:
            converted = as_typed if model.discrete else changes.with_time_unit(model, unit)
        except ModelError as error:
            self.form.refresh()
            self.document.notice.emit(str(error))
            return
        self.document.apply(converted, "Change Time Unit")
        if converted != as_typed:
            self._conversion = self.document.model, as_typed
            self.document.notice.emit(
                f"Results are now in {_UNITS[unit]}s, and the system is the same: values that "
                f"had no unit now say that they are in {_UNITS[model.time_unit]}s."
            )
            self.form.refresh()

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
