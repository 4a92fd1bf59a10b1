"""Read-only tables that copy at full precision."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QEvent,
    QModelIndex,
    QPersistentModelIndex,
    QRectF,
    Qt,
)
from PySide6.QtGui import QAction, QColor, QFont, QGuiApplication, QKeySequence, QPainter
from PySide6.QtWidgets import (
    QAbstractItemView,
    QFrame,
    QHeaderView,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
)

from engine.formats.cells import to_tsv
from gui.style import theme
from gui.style.icons import icon

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()

# Looked up once: reaching an enum through Qt costs more than the rest of `data`.
_DISPLAY, _TOOLTIP = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.ToolTipRole
_FONT, _COLOUR = Qt.ItemDataRole.FontRole, Qt.ItemDataRole.ForegroundRole
_ICON = Qt.ItemDataRole.DecorationRole
_MOST_ROWS_COPIED = 200_000


class Cell(NamedTuple):
    """`exact` is what copying gives, where that differs from `text`."""

    text: str = ""
    exact: str | None = None
    tip: str = ""
    bold: bool = False
    muted: bool = False
    icon: str = ""
    bar: tuple[float, float] | None = (
        None  # drawn behind the text, between these shares of its width
    )
    marker: float | None = None


class CellModel(QAbstractTableModel):
    """Asks for each cell only when it is shown, so a million rows cost nothing."""

    def __init__(self, parent: QTableView) -> None:
        super().__init__(parent)
        self.headers: Sequence[str] = ()
        self.count = 0
        self.cell: Callable[[int, int], Cell] = lambda _row, _column: Cell()
        self.stale = False
        self._bold = QFont()
        self._bold.setBold(True)

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else self.count

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headers)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role == _DISPLAY and orientation == Qt.Orientation.Horizontal:
            return self.headers[section]
        return None

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _COLOUR, _FONT, _TOOLTIP, _ICON):
            return None
        cell = self.cell(index.row(), index.column())
        if role == _DISPLAY:
            return cell.text
        if role == _COLOUR:
            colours = theme.current()
            if self.stale:
                return colours.tint(colours.muted, 0.6)
            return QColor(colours.muted) if cell.muted else None
        if role == _FONT:
            return self._bold if cell.bold else None
        if role == _ICON:
            return icon(cell.icon) if cell.icon else None
        return cell.tip or None


class _Bars(QStyledItemDelegate):
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        model = index.model()
        assert isinstance(model, CellModel)
        cell, frame = (
            model.cell(index.row(), index.column()),
            QRectF(option.rect).adjusted(2, 2, -2, -2),
        )
        if cell.bar:
            start, end = (frame.left() + share * frame.width() for share in cell.bar)
            colours, strength = theme.current(), 0.2 if model.stale else 0.35 if cell.text else 0.85
            bar = QRectF(min(start, end), frame.top(), max(abs(end - start), 1), frame.height())
            painter.fillRect(bar, colours.tint(colours.series[int(end < start)], strength))
        if cell.marker is not None:
            x = frame.left() + cell.marker * frame.width()
            painter.fillRect(
                QRectF(x - 1, frame.top() - 1, 2, frame.height() + 2),
                QColor(theme.current().series[1]),
            )
        super().paint(painter, option, index)


class Table(QTableView):
    def __init__(self, name: str, *, headers: bool = True) -> None:
        super().__init__()
        self.cells = CellModel(self)
        self._widths: dict[int, int] = {}
        self.setModel(self.cells)
        self.setAccessibleName(name)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(10)
        self._fit_rows()
        header = self.horizontalHeader()
        header.setVisible(headers)
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setDefaultSectionSize(130)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Interactive)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy = QAction("Copy", self)
        copy.setShortcut(QKeySequence.StandardKey.Copy)
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy_selection)
        self.addAction(copy)
        self.addAction("Copy Table", self.copy_all)

    def with_bars(self, column: int) -> "Table":
        self.setItemDelegateForColumn(column, _Bars(self))
        return self

    def _fit_rows(self) -> None:
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self._fit_rows()
            self._widths.clear()
        super().changeEvent(event)

    def show_rows(
        self, headers: Sequence[str], rows: Sequence[Sequence[Cell]], *, stale: bool = False
    ) -> None:
        self.show_cells(headers, len(rows), lambda row, column: rows[row][column], stale=stale)

    def show_cells(
        self,
        headers: Sequence[str],
        count: int,
        cell: Callable[[int, int], Cell],
        *,
        stale: bool = False,
    ) -> None:
        """Keeps the selection and the scroll position if the shape is the same."""
        model = self.cells
        reshaped = (count, list(headers)) != (model.count, list(model.headers))
        if reshaped:
            self._widths.clear()
            model.beginResetModel()
        model.headers, model.count, model.cell, model.stale = headers, count, cell, stale
        if reshaped:
            model.endResetModel()
        self.viewport().update()

    def fit_columns(self) -> None:
        """A number cut short is worse than a scroll bar."""
        header = self.horizontalHeader()
        header.setResizeContentsPrecision(40)
        header.setStretchLastSection(False)
        self.resizeColumnsToContents()

    def fit_to_text(self, least: Mapping[int, int] | None = None) -> None:
        """Widens columns until nothing is cut. They never narrow, so that they keep still."""
        self.horizontalHeader().setResizeContentsPrecision(60)
        for column in range(self.cells.columnCount()):
            needed = max(
                self.sizeHintForColumn(column), self.horizontalHeader().sectionSizeHint(column)
            )
            wanted = min(
                max(needed + 6, (least or {}).get(column, 0)), 40 * self.fontMetrics().height()
            )
            self._widths[column] = max(self._widths.get(column, 0), wanted)
            self.setColumnWidth(column, self._widths[column])

    def selected_rows(self) -> list[int]:
        ranges = self.selectionModel().selection()
        spans = (ranges.at(index) for index in range(ranges.count()))
        return sorted({row for span in spans for row in range(span.top(), span.bottom() + 1)})

    def copy_selection(self) -> None:
        self._copy(self.selected_rows(), [])

    def copy_all(self) -> None:
        self._copy(range(self.cells.count), [list(self.cells.headers)])

    def _copy(self, rows: Sequence[int], lines: list[list[str]]) -> None:
        for row in rows[:_MOST_ROWS_COPIED]:
            cells = (self.cells.cell(row, column) for column in range(len(self.cells.headers)))
            lines.append([cell.text if cell.exact is None else cell.exact for cell in cells])
        if len(rows) > _MOST_ROWS_COPIED:
            lines.append([f"Only the first {_MOST_ROWS_COPIED:,} rows were copied."])
        QGuiApplication.clipboard().setText(to_tsv(lines))
