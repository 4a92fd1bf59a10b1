"""The parameters, each with its value and a slider."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QLabel, QMenu, QSlider, QToolButton, QWidget

from engine.analysis.studies.defaults import scales
from engine.core.errors import ModelError
from engine.measures import number_format
from engine.model import edits, sliders
from engine.model.document import Parameter
from gui.panels.panel import Panel
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.prompt import Request
from gui.widgets.text import error_label, plain_label, symbol_html, tooltip
from gui.workers.live import Answer
from gui.workspace.workspace import Workspace

_MOST_ROWS = 200


class _Name(QLabel):
    def __init__(self, rename: Callable[[], None]) -> None:
        super().__init__(textFormat=Qt.TextFormat.RichText)
        self._rename = rename

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        self._rename()


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the list must not change the model


class ParameterRow(QWidget):
    def __init__(self, panel: "ParametersPanel", key: int) -> None:
        super().__init__()
        self.panel, self.document, self.key = panel, panel.document, key
        self._range: sliders.Slider | None = None
        self._key_presses = object()
        self.name = _Name(self.rename)
        self.value = Field(
            "Value", self._set_value, panel.workspace.asking.parameter_names, width=100
        )
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.unit = plain_label(muted=True)
        self.unit.setAccessibleName("Unit")
        self.computed = plain_label(muted=True)
        self.menu = QMenu(self)
        self.menu.addAction("Rename…", self.rename)
        self.menu.addAction("Describe…", self._describe)
        self.menu.addAction("Delete", self._delete)
        more = controls.tool_button("more", "More about this parameter")
        more.setMenu(self.menu)
        more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        more.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        layout = controls.row(self.name, self.value, self.unit, self.slider, self.computed, more)
        for widget in (self.slider, self.computed):
            layout.setStretchFactor(widget, 1)
        self.fault = error_label()
        self.setLayout(controls.column(layout, self.fault))
        self.slider.valueChanged.connect(self._slide)
        self.slider.sliderReleased.connect(self._release)

    @property
    def parameter(self) -> Parameter:
        parameter = self.document.find(self.key, Parameter)
        if parameter is None:
            raise ModelError("The parameter has been deleted.")
        return parameter

    def refresh(self, scale: sliders.Scale | None, latest: Answer, problem: str) -> None:
        parameter, idle = self.parameter, self.key in latest.idle
        value, unit = latest.values.get(parameter.key), latest.units.get(parameter.key, "")
        self.name.setText(symbol_html(parameter.name))
        self.name.setToolTip(tooltip(parameter.description, heading=parameter.name))
        self.value.setAccessibleName(f"Value of {parameter.name}")
        self.slider.setAccessibleName(f"Slider for {parameter.name}")
        self.value.show_text(parameter.value)
        self.value.mark("" if idle else problem)
        self.fault.setText(problem.removeprefix(f"{parameter.place}: "))
        self.fault.setVisible(bool(problem) and not idle)
        self.value.setFixedWidth(7 * self.fontMetrics().height())
        in_model_unit = "" if value is None else f"= {number_format.quantity(value, unit)}"
        # Beside 1 y, "h" would read as that number's unit.
        self.unit.setText(
            unit if edits.is_bare_number(self.document.model, parameter.value) else ""
        )
        self.computed.setText("affects nothing" if idle else in_model_unit)
        self.computed.setToolTip(tooltip(problem) if idle else "")
        for widget in (self.slider, self.unit):
            widget.setToolTip(in_model_unit)
        if not self.slider.isSliderDown():
            self._place_slider(scale, idle)

    def _place_slider(self, scale: sliders.Scale | None, idle: bool) -> None:
        """The slider keeps its range until the value leaves it, or rests at one end of it."""
        parameter = self.parameter
        fresh = sliders.slider_for(self.document.model, parameter, scale)
        kept = self._range if fresh and self._range and fresh.scale == self._range.scale else None
        fraction = kept.fraction_at(parameter.value) if kept else None
        if fraction is None or not 0.002 < fraction < 0.998:
            self._range = fresh
            fraction = fresh.fraction_at(parameter.value) if fresh else None
        self.slider.setVisible(fraction is not None and not idle)
        self.computed.setVisible(fraction is None or idle)
        if self._range and fraction is not None:
            self.slider.blockSignals(True)
            self.slider.setRange(0, self._range.steps)
            self.slider.setPageStep(max(self._range.steps // 20, 1))
            self.slider.setValue(round(fraction * self._range.steps))
            self.slider.blockSignals(False)

    def _slide(self, position: int) -> None:
        if self._range is None:
            return
        text = self._range.text_at(position / self._range.steps)
        model = edits.put(self.document.model, replace(self.parameter, value=text))
        if self.slider.isSliderDown():
            self.document.preview(model)
        else:
            self.document.apply(model, f"Change {self.parameter.name}", self._key_presses)

    def _release(self) -> None:
        self.document.apply(self.document.model, f"Change {self.parameter.name}")
        self.panel.refresh()

    def _set_value(self, text: str) -> None:
        group, parameter = object(), self.parameter
        model = edits.put(self.document.model, replace(parameter, value=text))
        self.document.apply(model, f"Change {parameter.name}", group)
        if self.value.hasFocus():
            self.panel.workspace.asking.define_missing(
                text, self.value, self.value.rect().center(), group
            )

    def _ask(self, name: str, text: str, accept: Callable[[str], None]) -> None:
        request = Request(name, accept, text, lead=name)
        self.panel.workspace.asking.prompt.ask(self.value, self.value.rect().center(), request)

    def rename(self) -> None:
        def accept(name: str) -> None:
            model = edits.rename_parameter(self.document.model, self.parameter, name)
            self.document.apply(model, "Rename Parameter")

        self._ask("Name", self.parameter.name, accept)

    def _describe(self) -> None:
        def accept(text: str) -> None:
            model = edits.put(self.document.model, replace(self.parameter, description=text))
            self.document.apply(model, "Describe Parameter")

        self._ask("Meaning", self.parameter.description, accept)

    def _delete(self) -> None:
        self.document.apply(edits.remove(self.document.model, {self.key}), "Delete Parameter")


class ParametersPanel(Panel):
    TITLE = "Parameters"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.rows: dict[int, ParameterRow] = {}
        self._list = controls.column()
        self._list.setSpacing(2)
        self._scales: tuple[object, dict[str, sliders.Scale]] = (None, {})
        self.add_button = controls.tool_button("add", "Add parameter", self.add, text=True)
        self._overflow = plain_label(f"The first {_MOST_ROWS} are shown.", muted=True)
        last = controls.row(self.add_button, self._overflow, None)
        self.area = controls.scrolling(controls.column(self._list, last, None, margin=6))
        self.setLayout(controls.column(self.area))
        self.document.changed.connect(self.refresh_if_showing)
        self.controller.updated.connect(self.refresh_if_showing)

    def refresh(self) -> None:
        model, latest = self.document.model, self.controller.latest
        shown = model.parameters[:_MOST_ROWS]
        self._overflow.setVisible(len(shown) < len(model.parameters))
        for key in self.rows.keys() - {parameter.id for parameter in shown}:
            gone = self.rows.pop(key)
            self._list.removeWidget(gone)
            gone.hide()
            gone.deleteLater()
        if self._scales[0] is not model.transitions:
            self._scales = model.transitions, scales(model)
        problems = {problem.item: problem.message for problem in latest.problems}
        for index, parameter in enumerate(shown):
            if parameter.id not in self.rows:
                self.rows[parameter.id] = ParameterRow(self, parameter.id)
                self._list.insertWidget(index, self.rows[parameter.id])
            self.rows[parameter.id].refresh(
                self._scales[1].get(parameter.key),
                latest,
                problems.get(parameter.id, ""),
            )
        widest = max((row.name.sizeHint().width() for row in self.rows.values()), default=0)
        unit_width = max((row.unit.sizeHint().width() for row in self.rows.values()), default=0)
        for row in self.rows.values():
            row.unit.setFixedWidth(unit_width)
            row.name.setFixedWidth(min(max(widest, 16), 7 * self.fontMetrics().height()))

    def wanted_height(self) -> int:
        rows = sum(row.sizeHint().height() + 2 for row in self.rows.values())
        return rows + self.add_button.sizeHint().height() + 22

    def set_presenting(self, presenting: bool) -> None:
        self.add_button.setVisible(not presenting)
        self.later(self.refresh)

    def go_to(self, key: int) -> None:
        if row := self.rows.get(key):
            self.area.ensureWidgetVisible(row)
            row.value.setFocus()
            row.value.selectAll()

    def add(self) -> None:
        editing, anchor = self.workspace.asking, QPoint(110, self.add_button.height() // 2)

        def accept(text: str) -> None:
            name, _, value = (part.strip() for part in text.partition("="))
            if not name:
                return
            edits.check_new_name(self.document.model, name)
            group, parameter = object(), Parameter(name, value or "1")
            self.document.apply(edits.put(self.document.model, parameter), "Add Parameter", group)
            if value:
                editing.define_missing(value, self.add_button, anchor, group)
            else:
                self.go_to(parameter.id)

        request = Request("New parameter", accept, hint="Name and value, such as mu = 1/(8 h)")
        editing.prompt.ask(self.add_button, anchor, request)
