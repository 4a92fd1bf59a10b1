"""A sortable table of the states, and the mean time to pass from one state to others."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt

from engine.core.arrays import Indices, Vector
from engine.core.method import Estimate
from engine.measures import number_format
from engine.measures.results import Solution
from gui.panels.panel import Panel
from gui.widgets import controls
from gui.widgets.field import Field
from gui.widgets.table import Cell, Table
from gui.widgets.text import plain_label, tooltip
from gui.workers.live import Passage
from gui.workspace.workspace import Workspace

_MOST_TARGETS = 100_000


class _Column(NamedTuple):
    header: str
    values: Vector
    text: Callable[[int], str]


def _columns(solution: Solution) -> list[_Column]:
    unit, columns = solution.time_unit, []

    def add_shares(header: str, values: Vector) -> None:
        columns.append(_Column(header, values, lambda index: number_format.share(values, index)))

    def add_numbers(header: str, values: Vector) -> None:
        columns.append(_Column(header, values, lambda index: number_format.number(values[index])))

    if solution.steady_state:
        add_shares("Long run", solution.steady_state.probabilities)
        add_numbers(f"Visits (/{unit})", solution.steady_state.visit_frequencies)
    if solution.holding_times is not None:
        add_numbers(f"Mean stay ({unit})", solution.holding_times)
    if solution.absorption:
        add_shares("Absorbed here", solution.absorption.probabilities)
    if solution.transient and solution.transient.probabilities is not None:
        header = f"At {number_format.duration(solution.times[0], unit)}"
        add_shares(header, solution.transient.probabilities[0])
    for name, values in solution.reward_rates.items():
        amount = solution.reward_units.get(name)
        add_numbers(f"{name} ({amount}/{unit})" if amount else name, values)
    return columns


class StatesPanel(Panel):
    TITLE = "States"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = Table("States")
        self.source = Field(
            "Passage from", self._ask_passage, self._names, placeholder="the start", width=130
        )
        self.source.whole_text = True
        self.passage = plain_label()
        self._columns: list[_Column] = []
        self._order: Indices | None = None
        self._shown: Solution | None = None
        header = self.table.horizontalHeader()
        header.setDefaultSectionSize(118)
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        lead, link = plain_label("Mean time from"), plain_label("to the selected rows:")
        bar = controls.row(lead, self.source, link, self.passage, None)
        self.setLayout(controls.column(bar, self.table, margin=4))
        self.table.selectionModel().selectionChanged.connect(self._rows_selected)
        self.document.replaced.connect(self.source.clear)
        self.document.replaced.connect(self.table.clearSelection)
        self.controller.updated.connect(self.refresh_if_showing)

    def _names(self) -> list[str]:
        return list(self.document.model.state_named)

    def refresh(self) -> None:
        solved = self.controller.solved
        self._shown = solution = solved.solution if solved else None
        self._columns = _columns(solution) if solution else []
        self._order = self._sorted_order()
        headers = ["State", "Status", *(column.header for column in self._columns)]
        count = len(solution.names) if solution else 0
        self.table.show_cells(headers, count, self._cell, stale=self.controller.stale)
        self.table.fit_to_text()
        passage = solved.passage if solved and not self.controller.stale else None
        if isinstance(passage, Estimate) and solution:
            self.passage.setText(number_format.duration(passage.value, solution.time_unit))
            self.passage.setToolTip(tooltip(f"Method: {number_format.method(passage.method)}."))
        else:
            self.passage.setText(passage[:70] if isinstance(passage, str) else "—")

    def _sorted_order(self) -> Indices | None:
        header, solution = self.table.horizontalHeader(), self._shown
        if solution is None:
            return None
        keys = [None, solution.up, *(column.values for column in self._columns)]
        key = (
            keys[header.sortIndicatorSection()]
            if header.sortIndicatorSection() < len(keys)
            else None
        )
        order = np.arange(len(solution.names)) if key is None else np.argsort(key)
        return order[::-1] if header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder else order

    def _sort(self) -> None:
        self.table.clearSelection()
        self.refresh()

    def _cell(self, row: int, column: int) -> Cell:
        if self._shown is None or self._order is None:
            return Cell()
        index = int(self._order[row])
        name = self._shown.names[index]
        if column == 0:
            return Cell(name)
        if column == 1:
            state = self.document.model.state_named.get(name)
            status = state.status if state else "up" if self._shown.up[index] else "down"
            return Cell(status, icon=status)
        entry = self._columns[column - 2]
        return Cell(entry.text(index), number_format.full_precision(entry.values[index]))

    def _selected_names(self) -> list[str]:
        return [self._cell(row, 0).text for row in self.table.selected_rows()]

    def _rows_selected(self) -> None:
        named = self.document.model.state_named
        if len(self.table.selected_rows()) <= _MOST_TARGETS:
            self.document.select(named[name].id for name in self._selected_names() if name in named)
        self._ask_passage(self.source.text().strip())

    def _ask_passage(self, source: str) -> None:
        count = len(self.table.selected_rows())
        targets = tuple(self._selected_names()) if count <= _MOST_TARGETS else ()
        self.controller.ask(passage=Passage(source or None, targets) if targets else None)
