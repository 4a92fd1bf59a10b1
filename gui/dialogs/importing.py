"""Shows how a table or an explicit file was read, with each decision open to change."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QWidget

from engine.errors import ModelError
from engine.expressions.units import TIME_UNITS
from engine.formats.options import Options
from engine.formats.sources import EXPLICIT_ENDINGS
from engine.model import edits
from gui.dialogs.dialog import Dialog
from gui.dialogs.preview import Preview
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.checklist import CheckList
from gui.widgets.field import Field
from gui.widgets.text import plain_label
from gui.work import jobs
from gui.work.client import Worker
from gui.work.jobs import Opened

_DECISIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "kind": ("Time", {"continuous": "Continuous: rates", "discrete": "Discrete: probabilities"}),
    "time_unit": ("Time unit", {symbol: f"{word}s" for symbol, word in TIME_UNITS.items()}),
    "layout": ("Layout", {"matrix": "Square matrix", "list": "From, to, value"}),
    "sources": ("Sources are", {"rows": "Rows", "columns": "Columns"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
}
_FOR_TABLES = ("layout", "sources", "decimal")


def in_dialog_terms(message: str) -> str:
    """The engine's messages name the command line's options; here those are the controls."""
    message = re.sub(r" --\w+ overrides that\.| \(--set\)", "", message)
    return re.sub(
        r"Say (which )?with --[^.]*?(which states are down)?\.", r"Choose on the left \2.", message
    ).replace(" .", ".")


class ImportDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        worker: Worker,
        origin: Path | str,
        accept: Callable[[Opened], object],
    ) -> None:
        super().__init__(
            parent,
            f"Import {origin.name}" if isinstance(origin, Path) else "Import Pasted Cells",
            "Import",
        )
        self.worker, self.origin, self.on_accept = worker, origin, accept
        self.options = Options()
        self.opened: Opened | None = None
        explicit = isinstance(origin, Path) and origin.name.lower().endswith(EXPLICIT_ENDINGS)
        self.choices = {
            key: controls.Choice(
                label,
                {None: "Automatic", **options},
                partial(self._decide, key),
            )
            for key, (label, options) in _DECISIONS.items()
            if not (explicit and key in _FOR_TABLES)
        }
        rows: dict[str, Any] = {_DECISIONS[key][0]: choice for key, choice in self.choices.items()}
        if isinstance(origin, Path) and origin.suffix.lower().startswith(".xls"):
            rows["Sheet"] = Field(
                "Sheet",
                lambda name: self._change(sheet=name or None),
                placeholder="the first with a table",
            )
        self.sense = controls.Choice(
            "Ticked means",
            {"down": "Ticked are down", "up": "Ticked are up"},
            lambda _: self._mark(),
        )
        self.marked = CheckList("Down states")
        self.marked.itemChanged.connect(self._mark)
        self.preview, self.notes, self.busy = (
            Preview(),
            plain_label(wrap=True),
            BusyBar(worker, self.reject),
        )
        self.busy.cancel.hide()
        left = controls.holding(controls.column(controls.form(rows), self.sense, self.marked))
        left.setFixedWidth(300)
        foot = controls.row(self.busy, self.buttons)
        self.setLayout(
            controls.column(
                controls.row(left, self.preview), self.notes, self.error, foot, margin=12
            )
        )
        self.resize(900, 520)
        self.finished.connect(worker.cancel)
        self._change()

    def _decide(self, key: str, value: object) -> None:
        self._change(**{key: value})

    def _change(self, **changes: Any) -> None:
        self.options = replace(self.options, **changes)
        self.go.setEnabled(False)
        if self.opened is None:
            self.preview.show_model(None, "Reading…")
        options = self.options
        self.worker.submit(
            jobs.open_source,
            self.origin,
            options,
            done=lambda opened: self._show(opened) if options is self.options else None,
            failed=lambda message: self._refuse(message) if options is self.options else None,
        )

    def _refuse(self, message: str) -> None:
        self.opened = None
        self.error.setText(in_dialog_terms(message))
        self.notes.setText("")
        self.preview.show_model(None, "It cannot be read this way. The reason is below.")

    def _show(self, opened: Opened) -> None:
        self.opened, model = opened, opened.model
        self.error.setText("")
        self.notes.setText("\n".join(map(in_dialog_terms, opened.warnings[:6])))
        for key, choice in self.choices.items():
            decided = _DECISIONS[key][1].get(getattr(opened.decided, key))
            choice.setItemText(
                0, f"{decided} (automatic)" if decided and choice.value is None else "Automatic"
            )
        names = opened.labels or list(model.state_named)
        if names != [self.marked.item(row).text() for row in range(self.marked.count())]:
            self.marked.fill(
                names,
                {"down"} if opened.labels else {s.name for s in model.states if s.status == "down"},
            )
            self.sense.set_value("down")
        self._draw()
        self.go.setEnabled(True)
        self.go.setFocus()

    def _mark(self) -> None:
        if self.opened and self.opened.labels:
            self._change(**{"down": (), "up": (), self.sense.value: tuple(self.marked.ticked())})
        elif self.opened:
            self._draw()

    def _draw(self) -> None:
        assert self.opened is not None
        model, ticked, down = (
            self.opened.model,
            set(self.marked.ticked()),
            self.sense.value == "down",
        )
        if not self.opened.labels:
            changed = [
                replace(state, status="down" if (state.name in ticked) == down else "up")
                for state in model.states
                if ((state.name in ticked) == down) != (state.status == "down")
            ]
            self.opened = replace(self.opened, model=edits.put(model, *changed))
        how = "It will open as a table and plots." if self.opened.large else "Too many to preview."
        self.preview.show_model(self.opened.model, f"{self.opened.size:,} states. {how}")

    def carry_out(self) -> None:
        if self.opened is None:
            raise ModelError("There is nothing to import.")
        self.on_accept(self.opened)
