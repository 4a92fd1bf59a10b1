"""Finds the table in a sheet: a from/to/rate list, or a square matrix."""

from collections.abc import Sequence

from engine.errors import ModelError
from engine.formats.tables.grid import Row
from engine.formats.tables.lists import bare_list, headed_list
from engine.formats.tables.matrices import labelled_matrix, partly_labelled_matrix
from engine.formats.tables.table import Table


def find_table(sheet: Sequence[Row], name: str, layout: str | None) -> Table:
    rows = [row for row in sheet if row.cells]
    if not rows:
        raise ModelError(f"{name} is empty.")
    table = None if layout == "matrix" else headed_list(rows, name)
    table = table or (None if layout == "list" else labelled_matrix(rows, name))
    table = table or (None if layout == "matrix" else bare_list(rows, name, layout == "list"))
    return table or partly_labelled_matrix(sheet, name)
