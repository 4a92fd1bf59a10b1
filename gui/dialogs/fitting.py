"""Fits lifetimes or rates to a table of records, and puts the result in a model."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QStackedWidget, QWidget

from engine.core.errors import ModelError
from engine.expressions.names import plain_symbol
from engine.expressions.units import TIME_UNITS
from engine.fitting import models, output
from engine.fitting.results import Fit
from engine.fitting.table import Choices
from engine.model import activities
from engine.model.document import Model
from gui.dialogs.dialog import Dialog
from gui.dialogs.preview import Preview
from gui.plotting.chart import Chart
from gui.plotting.fits import probability_plot
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label
from gui.workers import jobs
from gui.workers.client import Worker
from gui.workspace.document import Document

_LISTS: dict[str, tuple[str, dict[Any, str]]] = {
    "reading": ("Records", output.TITLES),
    "time_unit": ("Time unit", {symbol: f"{word}s" for symbol, word in TIME_UNITS.items()}),
    "dates": ("Dates", {"day-first": "Day first", "month-first": "Month first"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
    "sheet": ("Sheet", {}),
}
_TEXTS = {
    "observed_from": ("Observed from", "the first record"),
    "observed_until": ("Observed until", "the last record"),
    "time_zone": ("Time zone", "such as Europe/Berlin"),
}
_FLAGS = {
    "as": "Records",
    "inspections": "Records: Inspections",
    "from": "Observed from",
    "until": "Observed until",
    "model": "Into",
}


def _in_dialog_terms(message: str) -> str:
    labels = {key.replace("_", "-"): entry[0] for key, entry in (_LISTS | _TEXTS).items()} | _FLAGS
    message = re.sub(r" (day-first|point) or --\S+ (month-first|comma)", "", message)
    return re.sub(
        r"(?<= )--([a-z-]+)", lambda match: f"“{labels.get(match[1], match[1])}”", message
    )


class FitDialog(Dialog):
    """`create` opens a new model."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        worker: Worker,
        origin: Path | str,
        create: Callable[[Model], object],
    ) -> None:
        super().__init__(
            parent,
            f"Fit {origin.name}" if isinstance(origin, Path) else "Fit Pasted Cells",
            "Use the Fit",
        )
        self.document, self.worker, self.origin, self.create_model = (
            document,
            worker,
            origin,
            create,
        )
        self.choices = Choices()
        self.fit: Fit | None = None
        self.lists = {
            key: controls.Choice(
                label, {None: "Automatic", **options}, partial(self._change, key)
            ).narrow(14)
            for key, (label, options) in _LISTS.items()
        }
        texts = {
            label: Field(label, partial(self._change, key), placeholder=hint)
            for key, (label, hint) in _TEXTS.items()
        }
        self.law = controls.Choice("Law", {})
        self.into = controls.Choice("Into", {None: "A new diagram"}, lambda _: self._run()).narrow(
            14
        )
        self.form = controls.form(
            {_LISTS[key][0]: c for key, c in self.lists.items()}
            | texts
            | {"Law": self.law, "Into": self.into}
        )
        for hidden in (self.lists["sheet"], self.law):
            self.form.setRowVisible(hidden, False)
        self.table, self.notes = Table("Estimates"), plain_label(wrap=True)
        self.preview, self.chart, self.picture = (
            Preview(),
            Chart("Probability plot"),
            QStackedWidget(),
        )
        for widget in (self.preview, self.chart):
            self.picture.addWidget(widget)
        left = controls.holding(controls.column(self.form, None))
        left.setFixedWidth(330)
        self.table.setMinimumWidth(470)
        busy = BusyBar(worker, self.reject)
        busy.cancel.hide()
        below = controls.row(self.table, controls.scrolling(controls.column(self.notes, None)))
        below.setStretch(1, 1)
        foot = controls.row(busy, self.buttons)
        self.setLayout(
            whole := controls.column(
                controls.row(left, self.picture), below, self.error, foot, margin=12
            )
        )
        whole.setStretch(0, 5)
        whole.setStretch(1, 4)
        self.resize(980, 640)
        self.finished.connect(worker.cancel)
        self._offer_targets(lifetimes=False)
        self._run()

    def _offer_targets(self, lifetimes: bool) -> None:
        model = self.document.model
        targets: dict[Any, str] = {None: "A new diagram"}
        if lifetimes:
            rates = {
                p.name
                for arrow in model.transitions[:200]
                for p in activities.of_arrow(model, arrow)
            }
            targets = {True: "A lifetime in this model", **targets}
            targets |= {name: f"The duration of {plain_symbol(name)}" for name in sorted(rates)}
        elif model.states:
            targets[True] = "This diagram"
        self.into.set_options(targets)

    def _change(self, key: str, value: object) -> None:
        self.choices = replace(self.choices, **dict[str, Any]({key: value or None}))
        if value == "inspections":
            self.into.set_value(True)
        self._run()

    def _run(self) -> None:
        self.go.setEnabled(False)
        model = (
            self.document.model
            if self.into.value is True and not (self.fit and self.fit.laws)
            else None
        )
        asked = self._asked = object()
        self.worker.submit(
            jobs.try_fit,
            self.origin,
            self.choices,
            model,
            done=lambda answer: self._show(*answer) if asked is self._asked else None,
            failed=lambda message: self._show(None, message, ()) if asked is self._asked else None,
        )

    def _show(self, fit: Fit | None, refusal: str, sheets: tuple[str, ...]) -> None:
        self.fit, laws = fit, fit.laws if fit else ()
        if sheets:
            self.lists["sheet"].set_options({None: "Choose…", **{name: name for name in sheets}})
            self.form.setRowVisible(self.lists["sheet"], True)
        self.error.setText(_in_dialog_terms(refusal))
        self.notes.setText("\n".join(map(_in_dialog_terms, fit.warnings if fit else ())))
        headers, *rows = output.rows(fit) if fit else [[]]
        self.table.show_rows(headers, [list(map(Cell, row)) for row in rows])
        self.table.fit_columns()
        self.law.set_options({law.law: law.law.capitalize() for law in laws})
        self.form.setRowVisible(self.law, bool(laws))
        self.picture.setCurrentWidget(self.chart if laws else self.preview)
        self.preview.show_model(
            fit.model if fit else None,
            "Too large to preview." if fit else "It cannot be read this way. The reason is below.",
        )
        if fit:
            self._offer_targets(bool(laws))
            self.chart.show_figure(probability_plot(fit))
            for key, label in (
                ("reading", output.TITLES[fit.reading]),
                ("time_unit", TIME_UNITS.get(fit.time_unit, "step") + "s"),
            ):
                self.lists[key].setItemText(
                    0, f"{label} (automatic)" if self.lists[key].value is None else "Automatic"
                )
        self.go.setEnabled(fit is not None)

    def carry_out(self) -> None:
        if (fit := self.fit) is None:
            raise ModelError("There is no fit yet.")
        model, target, stem = (
            self.document.model,
            self.into.value,
            self.origin.stem if isinstance(self.origin, Path) else "life",
        )
        law = next((law for law in fit.laws if law.law == self.law.value), None)
        if target is None:
            self.create_model(
                models.single_unit(Model(stem, time_unit=fit.time_unit), law, stem)
                if law
                else fit.model
            )
        elif law is None:
            self.document.apply(fit.model, "Fit from Data")
        elif target is True:
            model, lifetime = models.with_lifetime(model, law, fit.time_unit, stem)
            self.document.apply(
                model.with_notices(f"Use it in a rate as hazard({lifetime.name})."), "Fit from Data"
            )
        else:
            self.document.apply(
                models.with_duration(model, law, fit.time_unit, target), "Fit from Data"
            )
