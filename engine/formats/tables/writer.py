"""The matrix and the results as CSV or xlsx, with numbers at full precision."""

import io
import math
import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from engine.core import limits
from engine.core.errors import ModelError
from engine.formats import files
from engine.formats.cells import to_csv
from engine.measures import number_format
from engine.measures.plots import Series
from engine.measures.results import Solution
from engine.measures.table import measures_of

if TYPE_CHECKING:  # it loads scipy, which the editor starts without
    from engine.processes.state_space import ConstantChain

Rows = Sequence[Sequence[object]]

_LARGEST_MATRIX = 2000
_LAST_ROW = 1_048_576


def matrix_rows(chain: "ConstantChain", statuses: Mapping[str, str]) -> Rows:
    """The generator or transition matrix, then the columns that complete the chain."""
    if chain.size > _LARGEST_MATRIX:
        raise ModelError(
            f"A matrix is exported for up to {_LARGEST_MATRIX:,} states. Export a .tra file "
            "instead."
        )
    matrix = chain.arrows.dense()
    matrix.flat[:: chain.size + 1] = (
        0.0 - chain.arrows.exit_rates if chain.stay is None else chain.stay
    )
    corner = (
        f"probability per step of 1 {chain.time_unit}"
        if chain.discrete
        else f"rate per {chain.time_unit}"
    )
    rows: list[Sequence[object]] = [
        [corner, *chain.names, "status", "initial", *(f"reward: {k}" for k in chain.rewards)]
    ]
    for index, name in enumerate(chain.names):
        status = statuses.get(name, "up" if chain.up[index] else "down")
        numbers = [float(column[index]) for column in (chain.initial, *chain.rewards.values())]
        rows.append([name, *(value or 0 for value in matrix[index].tolist()), status, *numbers])
    return rows


def result_rows(solution: Solution) -> Rows:
    unit = solution.time_unit
    rows: list[Sequence[object]] = [
        ["measure", "time", "value", "unit", "method", "relative error"]
    ]
    for measure in measures_of(solution):
        for index, time in enumerate(solution.times if measure.timed else [None]):
            method = measure.method(solution)
            how = (
                [method.name, method.error]
                if method
                else [solution.reasons.get(measure.part), None]
            )
            per = {"time": unit, "rate": f"1/{unit}", "hourly rate": "1/h"}.get(measure.quantity)
            rows.append([measure.path, time, measure.value(solution, index), per, *how])
    if solution.safety:
        span = solution.safety.mission_time
        value = span if math.isfinite(span) else None
        rows.append(
            ["safety.mission_time", None, value, unit, number_format.mission(solution), None]
        )
    parts = [
        ("steady_state", solution.steady_state, [None]),
        ("transient", solution.transient, solution.times),
    ]
    for part, result, times in parts:
        if (
            result is not None
            and result.probabilities is not None
            and len(solution.names) <= limits.DRAWN_STATES * 100
        ):
            for time, shares in zip(
                times, result.probabilities.reshape(len(times), -1).tolist(), strict=True
            ):
                how = [result.method.name, result.method.error]
                rows += [
                    [f"{part}.probabilities.{name}", time, share, None, *how]
                    for name, share in zip(solution.names, shares, strict=True)
                ]
    return rows


def curve_rows(x_label: str, curves: Sequence[Series], complements: bool = False) -> Rows:
    """Curves that share their x values share a column of them."""
    columns: list[list[object]] = []
    shared = None
    for curve in curves:
        if shared is None or not np.array_equal(shared, curve.times):
            shared = curve.times
            columns.append([x_label, *curve.times.tolist()])
        columns.append([curve.label, *curve.values.tolist()])
        if complements and curve.complement is not None:
            columns.append([f"1 − {curve.label}", *curve.complement.tolist()])
    return [list(row) for row in zip_longest(*columns)]


def of_sheet(rows: Rows, sheet: str) -> Rows:
    """With a last column that names the model's sheet, if there is one to name."""
    return [[*row, sheet if i else "sheet"] for i, row in enumerate(rows)] if sheet else rows


def write(path: Path, sheets: Mapping[str, Rows]) -> None:
    """A workbook gets every sheet, and a text file the first."""
    if path.suffix.lower() == ".xlsx":
        files.write_atomically(path, _workbook(sheets))
        return
    rows = [
        [None if isinstance(x, float) and math.isnan(x) else x for x in row]
        for row in next(iter(sheets.values()))
    ]
    text = to_csv(rows, "\t" if path.suffix.lower() == ".tsv" else ",")
    # Without the mark, Excel reads anything beyond ASCII in the system's code page.
    files.write_atomically(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _workbook(sheets: Mapping[str, Rows]) -> bytes:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: object, value: object) -> object:
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return None
        # As text of a stated type: openpyxl would take "=1+1" for a formula, and keep 16 digits of
        # 17.
        result = WriteOnlyCell(sheet, re.sub(r"[\x00-\x08\x0b\x0c\x0e-\x1f]", "�", str(value)))
        result.data_type = "n" if isinstance(value, int | float) and math.isfinite(value) else "s"
        return result

    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        if len(rows) > _LAST_ROW:
            raise ModelError(f"A worksheet holds at most {_LAST_ROW:,} rows. Export CSV instead.")
        sheet = book.create_sheet(title)
        sheet.column_dimensions["A"].width = min(
            max(len(str(row[0])) for row in rows[:200]) + 3, 60
        )
        sheet.freeze_panes = "B2"
        for row in rows:
            sheet.append([cell(sheet, value) for value in row])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
