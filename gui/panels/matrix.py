"""The model as a table of rates, editable, and in step with the canvas."""

from collections import defaultdict
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QItemSelectionModel, Qt
from PySide6.QtGui import QColor, QGuiApplication, QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QAbstractItemDelegate, QFrame, QTableView, QWidget

from engine.core.errors import ModelError
from engine.formats.cells import block_in, to_tsv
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
        target = "" if self.is_sum(index) else self.model.states[index.column()].name
        return self.model.states[index.row()].name, target

    def text(self, ends: tuple[str, str]) -> str:
        return " + ".join(arrow.rate for arrow in self.arrows.get(ends, ()))

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.model.states)

    def columnCount(self, parent: Index = ROOT) -> int:
        return self.rowCount(parent) + bool(self.rowCount(parent))  # the last has the sums

    def is_sum(self, index: Index) -> bool:
        return index.column() == len(self.model.states)

    def headerData(
        self, section: int, _orientation: Qt.Orientation, role: int = _Role.DisplayRole
    ) -> Any:
        if section == len(self.model.states):
            title = "Row sum" if self.model.discrete else "Total out"
            return title if role == _Role.DisplayRole else None
        state = self.model.states[section]
        return (
            state.name[:40]
            if role == _Role.DisplayRole
            else icon(state.status)
            if role == _Role.DecorationRole
            else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        fixed = self.is_sum(index) or (index.row() == index.column() and not self.model.discrete)
        return super().flags(index) | (
            Qt.ItemFlag.NoItemFlags if fixed else Qt.ItemFlag.ItemIsEditable
        )

    def data(self, index: Index, role: int = _Role.DisplayRole) -> Any:
        if role not in (_Role.DisplayRole, _Role.EditRole, _Role.ForegroundRole):
            return None
        text, latest = self.text(self.ends(index)), self.panel.controller.latest
        if self.is_sum(index):
            total = latest.row_sums.get(self.model.states[index.row()].name)
            if role != _Role.ForegroundRole:
                return "" if total is None else number_format.number(total, 9)
            wrong = self.model.discrete and total is not None and abs(total - 1) > 1e-9
            return QColor(theme.current().error if wrong else theme.current().muted)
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


class _Grid(QTableView):
    """Enter moves down, as in a spreadsheet."""

    def _step_down(self) -> None:
        self.setCurrentIndex(
            self.moveCursor(self.CursorAction.MoveDown, Qt.KeyboardModifier.NoModifier)
        )

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint == QAbstractItemDelegate.EndEditHint.SubmitModelCache:
            self._step_down()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if enter and self.state() != self.State.EditingState:
            self._step_down()
        else:
            super().keyPressEvent(event)


class MatrixPanel(Panel):
    TITLE = "Matrix"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.rates, self.table = _Rates(self), _Grid()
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
            (QKeySequence.StandardKey.Paste, self.paste),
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

    def paste(self) -> None:
        """A block of values goes in at the selected cell. A whole table is imported."""
        text, index = QGuiApplication.clipboard().text(), self.table.currentIndex()
        block = block_in(text)
        named = {cell for row in block for cell in row if not cell[:1].isdigit()}
        if (
            not index.isValid()
            or text.lstrip()[:1] in "{["
            or len(named & self.rates.model.state_named.keys()) > 1
        ):
            self.workspace.paste_requested.emit()
            return
        try:
            model = edits.with_rates(self.document.model, index.row(), index.column(), block)
        except ModelError as error:
            self.document.notice.emit(str(error))
            return
        self.document.apply(model, "Paste", group := object())
        cells = " + ".join(f"({cell})" for row in block for cell in row if cell.strip("- "))
        self.workspace.asking.define_missing(
            cells, self.table, self.table.visualRect(index).center(), group
        )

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
