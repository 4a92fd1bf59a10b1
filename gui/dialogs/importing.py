"""Shows how a file of another program was read, with each decision open to change."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLayout, QWidget

from engine.core.errors import ModelError
from engine.expressions.units import TIME_UNITS
from engine.formats.options import ALL_PARTS, CELL_VALUES, Options
from engine.formats.records.shown import Shown
from engine.formats.table import OPEN_PSA, is_table, to_read
from engine.model import edits
from engine.model.document import KINDS
from gui.dialogs.dialog import Dialog
from gui.dialogs.preview import Preview
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.checklist import CheckList
from gui.widgets.field import Field
from gui.widgets.filedialog import ask_for_file
from gui.widgets.role_table import RoleTable
from gui.widgets.text import plain_label
from gui.workers import jobs
from gui.workers.client import Worker
from gui.workers.jobs import Attempt, Opened

_DECISIONS: dict[str, tuple[str, dict[Any, str]]] = {
    "kind": ("Time", {"continuous": "Continuous: rates", "discrete": "Discrete: probabilities"}),
    "time_unit": ("Time unit", {symbol: f"{word}s" for symbol, word in TIME_UNITS.items()}),
    "cells": (
        "Values",
        {
            "rates": "Rates",
            "probabilities": "Probabilities",
            "percent": "Percentages",
            "counts": "Counts",
            "times": "Mean times",
        },
    ),
    "layout": (
        "Layout",
        {"matrix": "Square matrix", "list": "From, to, value", "parts": "Parts list"},
    ),
    "sources": ("Sources are", {"rows": "Rows", "columns": "Columns"}),
    "decimal": ("Decimal mark", {"point": "Point", "comma": "Comma"}),
}
_FOR_TABLES = ("cells", "layout", "sources", "decimal")
_PICKS = {"sheet": "Sheet", "column": "Column", "part": "Model"}  # shown where a file has several
_CONTROLS = {
    **{key.replace("_", "-"): label for key, (label, _) in _DECISIONS.items()},
    **_PICKS,
    "values": "Values",
    "unit": "A 1 stands for",
    "start": "Starts in",
    "where": "Only rows where",
    "role": "the role above a column",
    "data": "Add Data File…",
}
_MOST_STARTS = 5000


def in_dialog_terms(message: str) -> str:
    """The engine's messages name the command line's options; here those are the controls."""

    def control(match: re.Match[str]) -> str:
        if match[1] not in _CONTROLS:
            return "the list of states" if match[1] in ("down", "up") else match[0]
        return f"“{_CONTROLS[match[1]]}{f': {match[2]}' if match[2] else ''}”"

    message = re.sub(r" --[\w-]+ overrides that\.| \(--(set|at)\)| or --up\b", "", message)
    values = "|".join((*CELL_VALUES, *KINDS, ALL_PARTS, "point", "comma"))
    return re.sub(rf"(?<= )--([a-z-]+)(?: ({values})\b(?!,))?", control, message)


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
        explicit = isinstance(origin, Path) and not is_table(origin)
        is_tree = isinstance(origin, Path) and to_read(origin) is OPEN_PSA
        self.choices = {
            key: controls.Choice(
                label,
                {None: "Automatic", **options},
                partial(self._decide, key),
            )
            for key, (label, options) in _DECISIONS.items()
            if not (explicit and key in _FOR_TABLES) and not (is_tree and key == "kind")
        }
        rows: dict[str, Any] = {_DECISIONS[key][0]: choice for key, choice in self.choices.items()}
        if not explicit:
            rows[_CONTROLS["unit"]] = Field(
                "Unit of the values",
                lambda text: self._change(unit=text or None),
                placeholder="as the file says, or FIT, %, 1e-6/h",
            )
        self.picks = {
            key: controls.Choice(label, {None: "Automatic"}, partial(self._decide, key)).narrow(12)
            for key, label in (_PICKS | {"start": _CONTROLS["start"]}).items()
        }
        self.form = controls.form(rows | {_CONTROLS[key]: c for key, c in self.picks.items()})
        for key in _PICKS:
            self.form.setRowVisible(self.picks[key], False)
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
        self.data_files = plain_label(wrap=True)
        self.roles = RoleTable(lambda roles: self._change(roles=roles))
        self.where = Field("Only rows where", self._keep_rows, placeholder="such as Area=North")
        self.form.addRow("Only rows where", self.where)
        self.form.setRowVisible(self.where, False)
        self.roles.hide()
        left = controls.holding(
            self._for_a_tree() if is_tree else controls.column(self.form, self.sense, self.marked)
        )
        left.setFixedWidth(340)
        notes = controls.scrolling(controls.column(self.notes, None))
        notes.setFixedHeight(6 * self.fontMetrics().height())
        foot = controls.row(self.busy, self.buttons)
        self.setLayout(
            controls.column(
                controls.row(left, controls.column(self.roles, self.preview)),
                notes,
                self.error,
                foot,
                margin=12,
            )
        )
        self.resize(940, 620)
        self.finished.connect(worker.cancel)
        self._change()

    def _for_a_tree(self) -> QLayout:
        """A fault tree has no states to start in or to tick, and may have its data elsewhere."""
        self.form.setRowVisible(self.picks["start"], False)
        ask = partial(
            ask_for_file, self, "Data File", [OPEN_PSA.filter, "All files (*)"], self._add_data
        )
        add = controls.button(_CONTROLS["data"], ask, "Read another Open-PSA file with this one")
        self.drop_data = controls.button(
            "Remove Last", lambda: self._use_data(self.options.data[:-1])
        )
        self.drop_data.setEnabled(False)
        for button in (add, self.drop_data):
            button.setAutoDefault(False)
        return controls.column(
            self.form, controls.row(add, self.drop_data, None), self.data_files, None
        )

    def _add_data(self, path: Path) -> None:
        self._use_data(tuple(dict.fromkeys((*self.options.data, path))))

    def _use_data(self, paths: tuple[Path, ...]) -> None:
        self.data_files.setText("\n".join(path.name for path in paths))
        self.drop_data.setEnabled(bool(paths))
        self.form.setRowVisible(self.picks["part"], False)  # it returns if there is still a choice
        self._change(data=paths, part=None)

    def _keep_rows(self, text: str) -> None:
        self._change(where=tuple(entry.strip() for entry in text.split(";") if entry.strip()))

    def _show_parts(self, table: Shown | None) -> None:
        """A parts list has roles for its columns, and no states."""
        if (table is not None) != self.roles.isVisibleTo(self):
            self.roles.setVisible(table is not None)
            self.form.setRowVisible(self.where, table is not None)
            of_chains = [self.choices[key] for key in ("kind", "cells", "sources")]
            for control in (*of_chains, self.picks["start"]):
                self.form.setRowVisible(control, table is None)
            for widget in (self.sense, self.marked):
                widget.setVisible(table is None)
        if table:
            self.roles.show_table(table, self.options.roles)

    def _decide(self, key: str, value: object) -> None:
        self._change(**{key: value})

    def _change(self, **changes: Any) -> None:
        if changes.keys() & {"sheet", "part"}:  # other states, so the start is chosen afresh
            changes["start"] = None
        self.options = replace(self.options, **changes)
        self.go.setEnabled(False)
        if self.opened is None:
            self.preview.show_model(None, "Reading…")
        options = self.options
        self.worker.submit(
            jobs.try_source,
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

    def _offer(self, key: str, names: Sequence[str], automatic: str = "Automatic") -> None:
        pick = self.picks[key]
        pick.set_options({None: automatic, **{name: name for name in names}})
        pick.set_value(getattr(self.options, key))
        self.form.setRowVisible(pick, True)

    def _show(self, attempt: Attempt) -> None:
        for key, names in attempt.choices.items():
            self._offer(key, names, "Choose…" if attempt.opened is None else "Automatic")
        if (opened := attempt.opened) is None:
            self._refuse(attempt.refusal)
            self._show_parts(attempt.table)
            return
        self.opened, model = opened, opened.model
        start = f"{model.starting_states[0].name} (automatic)" if model.states else "Automatic"
        starts = [*model.state_named, *opened.labels][:_MOST_STARTS]
        if not model.blocks:
            self._offer("start", starts, "Automatic" if self.options.start else start)
        self.error.setText("")
        self.notes.setText("\n".join(map(in_dialog_terms, opened.warnings)))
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
        self._show_parts(attempt.table)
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
        size = f"{len(model.blocks):,} events" if model.blocks else f"{self.opened.size:,} states"
        self.preview.show_model(self.opened.model, f"{size}. {how}")

    def carry_out(self) -> None:
        if self.opened is None:
            raise ModelError("There is nothing to import.")
        # What a control here decides has been seen and accepted. The rest stays with the model.
        kept = [in_dialog_terms(n) for n in self.opened.warnings if " overrides that." not in n]
        self.on_accept(replace(self.opened, warnings=kept))
