"""The inspector's rows for states, arrows and jumps."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from engine.core.errors import ModelError, quoted
from engine.model import edits
from engine.model.document import (
    STATUSES,
    Jump,
    State,
)
from gui.panels.inspector.forms import Forms
from gui.widgets import controls
from gui.widgets.bound import Rows
from gui.widgets.field import Field
from gui.widgets.text import plain_label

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


class ChainForms(Forms):
    def state_rows(self, key: int) -> Rows:
        def rename(name: str) -> None:
            model = edits.rename_state(self.document.model, self.item(key), name)
            self.document.apply(model, "Rename State")

        initial = self.expression(
            "Initial Probability",
            key,
            lambda s: s.initial or "",
            lambda _, text: {"initial": text or None},
        )
        self.form.follow(
            lambda: initial.setPlaceholderText(
                "1" if self.item(key) in self.document.model.starting_states else "0"
            )
        )
        start = controls.button(
            "Start here", self.workspace.start_here, "Make this the only initial state."
        )
        name = self.form.field("Name", lambda: self.item(key).name, rename)
        status = self._status_choice()
        return {
            "State": controls.row(name, status),
            "Initially": controls.row(initial, start, self._fill_choice()),
        }

    def arrow_rows(self, key: int) -> Rows:
        def end(name: str, attribute: str) -> Field:
            def write(text: str) -> None:
                if text not in self.document.model.state_named:
                    raise ModelError(f"There is no state {quoted(text)}.")
                arrow = replace(self.item(key), **{attribute: text}, bend=None)
                self.document.apply(edits.put(self.document.model, arrow), "Reconnect Arrow")

            field = self.form.field(name, lambda: getattr(self.item(key), attribute), write)
            field.words, field.whole_text = lambda: list(self.document.model.state_named), True
            return field

        word = self.document.model.rate_word.title()
        return {
            "Arrow": controls.row(end("From", "source"), plain_label("→"), end("To", "target")),
            word: self.value(key, "rate", word),
        }

    def rows_for_several(self) -> Rows:
        rows: Rows = {"Selected": plain_label(f"{len(self.document.selection):,} items")}
        if self.document.selected(State):
            rows |= {"Status": self._status_choice(), "Colour": self._fill_choice()}
        return rows

    def jump_rows(self, jump: Jump) -> Rows:
        return {
            "Jump": plain_label(f"{jump.source} → {jump.target}"),
            "Probability": self.value(jump.id, "probability", "Probability"),
        }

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
