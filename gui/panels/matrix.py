"""The model as a table of rates, editable, and in step with the canvas."""

from collections import defaultdict
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, Qt
from PySide6.QtGui import QColor, QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QFrame, QTableView

from engine.core.errors import ModelError
from engine.formats.cells import to_tsv
from engine.measures import number_format
from engine.model import edits
from engine.model.document import Model, Transition
from gui.panels.panel import Panel
from gui.style import theme
from gui.style.icons import icon
from gui.widgets import controls
from gui.widgets.table import ROOT, Index
from gui.widgets.text import plain_label
from gui.workspace.workspace import Workspace

_Role = Qt.ItemDataRole
_LARGEST_COPIED = 1000


class _Rates(QAbstractTableModel):
    def __init__(self, panel: "MatrixPanel") -> None:
        super().__init__(panel)
        self.panel = panel
        self.model = Model()
        self.arrows: dict[tuple[str, str], list[Transition]] = {}

    def follow(self, model: Model) -> None:
        reshaped = len(model.states) != len(self.model.states)
        if reshaped:
            self.beginResetModel()
        self.model, self.arrows = model, defaultdict(list)
        for arrow in model.transitions:
            self.arrows[arrow.source, arrow.target].append(arrow)
        if reshaped:
            self.endResetModel()

    def ends(self, index: Index) -> tuple[str, str]:
        return self.model.states[index.row()].name, self.model.states[index.column()].name

    def text(self, ends: tuple[str, str]) -> str:
        return " + ".join(arrow.rate for arrow in self.arrows.get(ends, ()))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.model.states)

    def columnCount(self, parent: Index = ROOT) -> int:
        return self.rowCount(parent)

    def headerData(
        self, section: int, _orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        state = self.model.states[section]
        return (
            state.name[:40]
            if role == _Role.DisplayRole
            else icon(state.status)
            if role == _Role.DecorationRole
            else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        fixed = index.row() == index.column() and not self.model.discrete
        return super().flags(index) | (
            Qt.ItemFlag.NoItemFlags if fixed else Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.EditRole, _Role.ForegroundRole):
            return None
        text, latest = self.text(self.ends(index)), self.panel.controller.latest
        implied = index.row() == index.column() and not (text and self.model.discrete)
        if role == _Role.ForegroundRole:
            faulty = {p.item for p in latest.problems} & {
                a.id for a in self.arrows.get(self.ends(index), ())
            }
            return (
                QColor(theme.current().error)
                if faulty
                else QColor(theme.current().muted)
                if implied
                else None
            )
        if implied and role == _Role.DisplayRole:
            remainder = latest.remainders.get(self.model.states[index.row()].id, 0)
            return number_format.probability(remainder) if self.model.discrete else "−Σ"
        return text

    def setData(self, index: Index, value: Any, _role: int = _Role.EditRole) -> bool:
        ends, text = self.ends(index), str(value).strip()
        if text != self.text(ends):
            self.panel.set_rate(ends, text)
        return True


class MatrixPanel(Panel):
    TITLE = "Matrix"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.rates, self.table = _Rates(self), QTableView()
        self.table.setModel(self.rates)
        self.table.setAccessibleName("Matrix")
        self.table.setFrameShape(QFrame.Shape.NoFrame)
        self.table.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 10)
        self.table.horizontalHeader().setDefaultSectionSize(120)
        hint = plain_label(
            "Arrows go from a row to a column. Type in a cell to draw one; clear it to remove it.",
            muted=True,
        )
        hint.setMinimumWidth(1)
        self.setLayout(
            controls.column(
                controls.row(hint, None, controls.button("Copy", self.copy)), self.table, margin=4
            )
        )
        for keys, run in (
            (QKeySequence.StandardKey.Delete, self._clear),
            (QKeySequence.StandardKey.Copy, self.copy),
            (QKeySequence.StandardKey.Paste, workspace.paste_requested.emit),
        ):
            QShortcut(keys, self.table, run).setContext(Qt.ShortcutContext.WidgetShortcut)
        self.table.selectionModel().currentChanged.connect(self._cell_chosen)
        self.document.changed.connect(self.refresh_if_showing)
        self.document.selection_changed.connect(self._follow_selection)
        self.controller.updated.connect(self.table.viewport().update)

    def refresh(self) -> None:
        self.rates.follow(self.document.model)
        for view in (self.table, self.table.horizontalHeader(), self.table.verticalHeader()):
            view.viewport().update()

    def set_rate(self, ends: tuple[str, str], text: str) -> None:
        group = object()
        try:
            self.document.apply(
                edits.with_rate(self.document.model, *ends, text), "Edit Matrix", group
            )
        except ModelError as error:
            self.document.notice.emit(str(error))
        anchor = self.table.visualRect(self.table.currentIndex()).center()
        self.later(lambda: self.workspace.asking.define_missing(text, self.table, anchor, group))

    def _clear(self) -> None:
        chosen = (
            self.rates.arrows.get(self.rates.ends(index), ())
            for index in self.table.selectedIndexes()
        )
        self.document.apply(
            edits.remove(self.document.model, {a.id for arrows in chosen for a in arrows}), "Delete"
        )

    def copy(self) -> None:
        model = self.document.model
        names = list(model.state_named)
        if len(names) > _LARGEST_COPIED:
            self.document.notice.emit(
                f"Over {_LARGEST_COPIED:,} states, export the matrix to a file instead."
            )
            return
        corner = (
            f"probability per step of 1 {model.time_unit}"
            if model.discrete
            else f"rate per {model.time_unit}"
        )
        rows = [
            [state.name, *(self.rates.text((state.name, name)) for name in names), state.status]
            for state in model.states
        ]
        values = [[parameter.name, parameter.value] for parameter in model.parameters]
        QGuiApplication.clipboard().setText(
            to_tsv([[corner, *names, "status"], *rows, *([[]] if values else []), *values])
        )

    def _cell_chosen(self, index: Index) -> None:
        if index.isValid() and self.table.hasFocus():
            own = [self.rates.model.states[index.row()]] if index.row() == index.column() else []
            self.document.select(
                item.id for item in self.rates.arrows.get(self.rates.ends(index)) or own
            )

    def _follow_selection(self) -> None:
        if self.showing and not self.table.hasFocus():
            self.refresh()
            names = list(self.document.model.state_named)
            for arrow in self.document.selected(Transition)[:1]:
                index = self.rates.index(names.index(arrow.source), names.index(arrow.target))
                self.table.selectionModel().setCurrentIndex(
                    index, QItemSelectionModel.SelectionFlag.ClearAndSelect
                )
