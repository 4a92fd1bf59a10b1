"""The inspector's rows for how long an arrow's activity lasts."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QHBoxLayout, QLabel

from engine.building import durations
from engine.core.errors import SojournError
from engine.expressions.names import plain_symbol
from engine.model import activities, clocks, edits
from engine.model.clocks import Twin
from engine.model.distributions import DURATIONS
from engine.model.document import DurationLaw, Model, Parameter, Transition
from gui.dialogs.same_activity import SameActivityDialog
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
            choice = self._choice("Duration", "exponential", partial(self._for_number, arrow.id))
            return {"Duration": choice}
        parameters, rows = activities.of_arrow(model, arrow), Rows()
        for parameter in parameters:
            symbol = menu_text(plain_symbol(parameter.name))
            rows[f"{symbol} lasts" if parameters[1:] else "Duration"] = self._row(parameter)
            if parameter.duration:
                rows[f"{symbol}'s clock" if parameters[1:] else "Clock"] = self._clock(parameter)
        return rows

    def _choice(self, name: str, law: str, choose: Callable[[str], object]) -> controls.Choice:
        choice = self.form.choice(
            name, _LAWS, lambda: law, lambda new: choose(new) if new != law else None
        )
        choice.setToolTip(_TIP)
        return choice

    def _for_number(self, key: int, law: str) -> None:
        """Only the user knows whether equal numbers are one activity, so they are asked."""
        if (arrow := self.document.find(key, Transition)) is None:
            return

        def timed(same: Sequence[Twin], model: Model) -> Model:
            return durations.with_law(*durations.with_own_parameter(model, arrow, same), law)

        def chosen(same: Sequence[Twin]) -> None:
            self.document.apply(timed(same, self.document.model), "Change Duration")

        if twins := clocks.twins(self.document.model, arrow):
            dialog = SameActivityDialog(self.form.window(), arrow, twins, chosen)
            dialog.rejected.connect(self.form.refresh)  # the list shows the law that was not set
            dialog.open()
        else:
            self._apply(partial(timed, ()))

    def _clock(self, parameter: Parameter) -> QLabel:
        def update() -> None:
            now = self.document.find(parameter.id, Parameter) or parameter
            label.setText(durations.clock_text(self.document.model, now))

        label = plain_label(wrap=True, muted=True)
        label.setAccessibleName(f"Clock of {parameter.name}")
        self.form.follow(update)
        return label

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
                lambda new: self._apply(lambda model: durations.with_law(model, now(), new)),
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
