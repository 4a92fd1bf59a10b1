"""Choosing a measure and a parameter, as every study does."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from engine.analysis.studies import queries
from engine.analysis.studies.defaults import usual_measure
from engine.building import changes
from engine.core.errors import ModelError
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model.document import Analysis, Model
from engine.model.time_units import spelt_out
from gui.widgets import controls
from gui.widgets.field import Field


def parameter_options(model: Model) -> dict[str, str]:
    return {parameter.name: plain_symbol(parameter.name) for parameter in model.parameters}


class MeasurePicker(QWidget):
    """The time field is there only for a measure that needs one."""

    def __init__(self, changed: Callable[[], object]) -> None:
        super().__init__()
        self.choice = controls.Choice("Measure", {}, lambda _: changed()).narrow(14)
        self.time = Field("At time", lambda _: changed(), placeholder="at time", width=64)
        self.setLayout(controls.row(self.choice, self.time))

    @property
    def path(self) -> str:
        return str(self.choice.value or "")

    @property
    def at(self) -> str:
        return self.time.text().strip() if self.path.startswith("transient.") else ""

    @property
    def goal_dimension(self) -> int:
        """That of a bare number as a target. PFH is per hour in any model."""
        measure = queries.query_for(self.path, "1").measure if self.path else None
        return measure.dimension if measure and measure.quantity != "hourly rate" else 0

    def goal_with_unit(self, text: str, model: Model) -> str:
        """So that it means the same after the model's unit has changed."""
        dimension = self.goal_dimension
        return (
            spelt_out(text, dimension, changes.dimensions_of(model)) if dimension and text else text
        )

    def restore(self, model: Model, analysis: Analysis) -> None:
        self.follow(model, analysis.measure)
        self.time.show_text(analysis.at)

    def goal_hint(self, unit: str) -> str:
        measure = queries.query_for(self.path, "1").measure if self.path else None
        if measure is None or measure.quantity == "probability":
            return "0.99999" if measure and measure.best == "highest" else "1e-3"
        return f"target {number_format.measure_unit(measure, unit)}".strip()

    def follow(self, model: Model, path: str | None = None) -> None:
        options = queries.choices(model)
        if path:
            try:
                path = queries.query_for(path, "1").measure.path
            except ModelError:
                options[path] = path
            options.setdefault(path, path)
        chosen = path or self.path
        self.choice.set_options(options)
        self.choice.set_value(chosen or usual_measure(model))
        self.time.setVisible(self.path.startswith("transient."))

    def reset(self) -> None:
        self.choice.set_options({})
