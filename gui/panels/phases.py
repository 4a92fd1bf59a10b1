"""The phase editor: durations, parameter overrides, and the jumps at each phase's end."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLayout

from engine.core.errors import ModelError
from engine.expressions.names import plain_symbol
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Jump, Phase
from engine.model.scope import Scope
from gui.dialogs.periodic_test import PeriodicTestDialog
from gui.panels.panel import Panel
from gui.panels.safety_tick import MISSION_TIP, SafetyTick
from gui.widgets import controls
from gui.widgets.bound import BoundForm
from gui.widgets.field import Field
from gui.widgets.text import plain_label, tooltip
from gui.widgets.timeline import Span, Timeline
from gui.workspace.workspace import Workspace


class PhasesPanel(Panel):
    TITLE = "Phases"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.current: int | None = None
        self.timeline, self.form = Timeline(), BoundForm()
        self.on_canvas = controls.check_box("Show on the diagram", self.refresh)
        self.mission = Field("Mission time", self._set_mission, placeholder="one cycle", width=84)
        self.mission.setToolTip(tooltip(MISSION_TIP))
        self.safety = SafetyTick(self.workspace)
        bar = controls.row(
            controls.tool_button("add", "Add phase", self._add, text=True),
            controls.button(
                "Add a periodic test…", lambda: PeriodicTestDialog(self, self.document).open()
            ),
            self.on_canvas,
            None,
            plain_label("Mission"),
            self.mission,
            self.safety,
        )
        self.setLayout(controls.column(bar, self.timeline, self.form, margin=4))
        self.timeline.picked.connect(self._pick)
        self.document.changed.connect(self.refresh_if_showing)

    @property
    def phase(self) -> Phase:
        if (phase := self.document.find(self.current or 0, Phase)) is None:
            raise ModelError("The phase has been removed.")
        return phase

    def _pick(self, key: int) -> None:
        self.go_to(key)
        self.on_canvas.setChecked(True)

    def go_to(self, key: int) -> None:
        self.current = key
        self.refresh()

    def refresh(self) -> None:
        model, scope = self.document.model, Scope(self.document.model)
        if self.current not in model.items:
            self.current = model.phases[0].id if model.phases else None
        spans = []
        for phase in model.phases:
            try:
                length = scope.number(phase.duration, "duration", "")
            except ModelError:
                length = 0
            spans.append(
                Span(
                    phase.id,
                    phase.name,
                    length,
                    number_format.duration(length, model.time_unit, 4),
                    bool(phase.jumps),
                )
            )
        self.timeline.show_spans(spans, self.current)
        self.timeline.setVisible(bool(spans))
        self.mission.show_text(model.mission_time)
        self.safety.refresh()
        self.workspace.highlights.show_phase(self.current if self.on_canvas.isChecked() else None)
        if self.current is None:
            hint = (
                "Phases run in order and repeat. Each can change parameters, and can end with "
                "jumps, such as a test."
            )
            self.form.show_form(
                None, lambda: controls.row(plain_label(hint, wrap=True, muted=True))
            )
        else:
            names = (
                tuple(model.state_named),
                tuple(parameter.name for parameter in model.parameters),
            )
            self.form.show_form(
                (self.current, tuple(self.phase.parameters), len(self.phase.jumps), names),
                self._editor,
            )

    def concealed(self) -> None:
        self.workspace.highlights.show_phase(None)

    def _change(self, **changes: Any) -> None:
        self.document.apply(
            edits.put(self.document.model, replace(self.phase, **changes)), "Edit Phase"
        )

    def _editor(self) -> QLayout:
        def field(name: str, key: str) -> Field:
            return self.form.field(
                name, lambda: getattr(self.phase, key), lambda text: self._change(**{key: text})
            )

        order = controls.row(
            controls.button("Earlier", partial(self._shift, -1)),
            controls.button("Later", partial(self._shift, 1)),
            controls.tool_button(
                "remove",
                "Remove phase",
                lambda: self.document.apply(
                    edits.remove(self.document.model, {self.phase.id}), "Remove Phase"
                ),
            ),
        )
        basics = controls.form(
            {"Name": field("Phase name", "name"), "Lasts": field("Duration", "duration")}
        )
        layout = controls.row(
            controls.column(basics, order, None), self._overrides(), self._jumps()
        )
        layout.setSpacing(18)
        for column, stretch in enumerate((2, 2, 4)):
            layout.setStretch(column, stretch)
        return layout

    def _overrides(self) -> QLayout:
        def write(name: str, text: str) -> None:
            self._change(
                parameters={k: v for k, v in {**self.phase.parameters, name: text}.items() if v}
            )

        rows = [
            controls.row(
                plain_label(f"{plain_symbol(name)} ="),
                self.form.field(
                    f"{name} in this phase",
                    partial(lambda k: self.phase.parameters.get(k, ""), name),
                    partial(write, name),
                ),
                controls.tool_button("remove", "Remove override", partial(write, name, "")),
            )
            for name in self.phase.parameters
        ]
        others = {
            p.name: plain_symbol(p.name)
            for p in self.document.model.parameters
            if p.name not in self.phase.parameters
        }
        add = controls.Choice(
            "Override",
            {"": "Change a parameter…", **others},
            lambda name: write(name, name) if name else None,
        ).narrow(16)
        return controls.column(plain_label("While it lasts", muted=True), *rows, add, None)

    def _jumps(self) -> QLayout:
        names = {name: name for name in self.document.model.state_named}

        def access(index: int, key: str) -> tuple[Callable[[], str], Callable[[str], None]]:
            def write(value: str) -> None:
                jumps = list(self.phase.jumps)
                jumps[index] = replace(jumps[index], **{key: value})  # type: ignore[arg-type]
                self._change(jumps=tuple(jumps))

            return lambda: getattr(self.phase.jumps[index], key), write

        def remove(index: int) -> None:
            self._change(jumps=tuple(jump for i, jump in enumerate(self.phase.jumps) if i != index))

        rows = []
        for index, jump in enumerate(self.phase.jumps[:100]):
            options = names | {name: name for name in (jump.source, jump.target)}
            ends = [
                self.form.choice(f"Jump {index + 1} {key}", options, *access(index, key)).narrow(12)
                for key in ("source", "target")
            ]
            chance = self.form.field(f"Jump {index + 1} probability", *access(index, "probability"))
            chance.setFixedWidth(56)
            rows.append(
                controls.row(
                    ends[0],
                    plain_label("→"),
                    ends[1],
                    chance,
                    controls.tool_button("remove", "Remove jump", partial(remove, index)),
                )
            )
        states = list(names)
        add = controls.tool_button(
            "add",
            "Add jump",
            lambda: self._change(jumps=(*self.phase.jumps, Jump(states[-1], states[0]))),
            text=True,
        )
        add.setEnabled(bool(states))
        return controls.column(
            plain_label("At its end: from, to and probability", muted=True),
            *rows,
            controls.row(add, None),
            None,
        )

    def _shift(self, step: int) -> None:
        phases = list(self.document.model.phases)
        index = [phase.id for phase in phases].index(self.phase.id)
        phases.insert(max(index + step, 0), phases.pop(index))
        self.document.apply(replace(self.document.model, phases=tuple(phases)), "Reorder Phases")

    def _add(self) -> None:
        model = self.document.model
        phase = Phase(
            edits.free_name(f"Phase {len(model.phases) + 1}", {p.name for p in model.phases}), "100"
        )
        self.current = phase.id
        self.document.apply(edits.put(model, phase), "Add Phase")

    def _set_mission(self, text: str) -> None:
        self.document.apply(replace(self.document.model, mission_time=text), "Change Mission Time")
