"""The inspector's rows for how long an arrow's activity lasts."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QHBoxLayout

from engine.building import durations
from engine.core.errors import SojournError
from engine.expressions.names import plain_symbol
from engine.model import activities, edits
from engine.model.distributions import DURATIONS
from engine.model.document import DurationLaw, Model, Parameter, Transition
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.widgets.text import menu_text, plain_label
from gui.workspace.document import Document

_LAWS = {law: law.capitalize() for law in ("exponential", *DURATIONS)}
_WORDS = {"shape": "shape", "sigma": "σ", "spread": "±"}
_TIP = (
    "How long the activity lasts. Its mean stays 1 over the rate. Its clock runs on through every "
    "state that has it, and starts anew once it has ended."
)


def shape_of(model: Model, arrow: Transition) -> Hashable:
    laws = (
        (p.id, p.name, p.duration and p.duration.distribution)
        for p in activities.of_arrow(model, arrow)
    )
    return (
        *laws,
        *durations.lifetimes_in(arrow),
        edits.names_in([arrow.rate], model.parameter_keys) == [],
    )


class DurationForms:
    def __init__(self, document: Document, form: BoundForm) -> None:
        self.document, self.form = document, form

    def _apply(self, change: Callable[[Model], Model]) -> None:
        try:
            self.document.apply(change(self.document.model), "Change Duration")
        except SojournError as error:
            self.document.notice.emit(str(error))

    def rows(self, arrow: Transition) -> Rows:
        model = self.document.model
        for lifetime in durations.lifetimes_in(arrow)[:1]:
            renew = partial(self._apply, partial(durations.renewed, lifetime=lifetime))
            tip = "hazard(…) runs on the system's age. This makes it a duration, which starts anew."
            return {
                "Wear": controls.row(
                    controls.button("As good as new after repair", renew, tip), None
                )
            }
        if model.discrete:
            return {}
        if not edits.names_in([arrow.rate], model.parameter_keys):
            return {
                "Duration": self._choice(
                    "Duration", "exponential", partial(self._for_number, arrow.id)
                )
            }
        parameters = activities.of_arrow(model, arrow)
        named = {
            menu_text(f"{plain_symbol(p.name)} lasts") if parameters[1:] else "Duration": p
            for p in parameters
        }
        return {label: self._row(parameter) for label, parameter in named.items()}

    def _choice(
        self, name: str, law: str, change: Callable[[str, Model], Model]
    ) -> controls.Choice:
        choice = self.form.choice(
            name,
            _LAWS,
            lambda: law,
            lambda new: self._apply(partial(change, new)) if new != law else None,
        )
        choice.setToolTip(_TIP)
        return choice

    def _for_number(self, key: int, law: str, model: Model) -> Model:
        arrow = self.document.find(key, Transition)
        return (
            durations.with_law(*durations.with_own_parameter(model, arrow), law) if arrow else model
        )

    def _row(self, parameter: Parameter) -> QHBoxLayout:
        def now() -> Parameter:
            return self.document.find(parameter.id, Parameter) or parameter

        def write(text: str) -> None:
            self._apply(
                lambda model: edits.put(model, replace(now(), duration=DurationLaw(law, text)))
            )

        law = parameter.duration.distribution if parameter.duration else "exponential"
        row = controls.row(
            self._choice(
                f"Duration of {parameter.name}",
                law,
                lambda new, model: durations.with_law(model, now(), new),
            )
        )
        if word := DURATIONS.get(law):
            row.addWidget(plain_label(_WORDS[word]))
            row.addWidget(
                self.form.field(
                    f"Spread of {parameter.name}",
                    lambda: (now().duration or DurationLaw(law)).spread,
                    write,
                )
            )
        if parameter.duration:
            row.addWidget(mean := plain_label(muted=True))
            self.form.follow(lambda: mean.setText(durations.mean_text(self.document.model, now())))
        return row
