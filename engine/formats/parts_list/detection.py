"""Tells a parts list from the tables that hold a chain, by its first rows."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from engine.core.errors import ModelError
from engine.formats.options import Options
from engine.formats.parts_list import roles
from engine.formats.records import table
from engine.formats.records.selection import condition_in, select
from engine.formats.records.shown import Shown, shown
from engine.formats.records.table import Table
from engine.formats.tables.grid import Row

_ROWS_LOOKED_AT = 30
_WIDEST_LIST_OF_ARROWS = 4
_OF_FAILURE = re.compile(r"(?i)rate|mt[bt]f|fail")
_LONGEST_TOP = 20_000  # characters; the rows of a large matrix are longer


def _is_wanted(top: Callable[[], Table], options: Options) -> bool:
    if options.layout == "parts" or options.roles or options.where:
        if options.layout not in (None, "parts"):
            raise ModelError("--role and --where are for parts lists.")
        return True
    if not (options.layout or options.sources or options.cells or options.kind == "discrete"):
        with suppress(ModelError):
            return roles.is_parts_list(top())
    return False


def _top_of(text: str, name: str) -> Table:
    top = text if len(text) < _LONGEST_TOP else text[:_LONGEST_TOP].rpartition("\n")[0]
    return table.from_text(top, name)


def could_be_parts(content: str | Sequence[Row], name: str) -> bool:
    """Of a table that is no chain either: it has names, and a heading about rates or failures."""
    try:
        if isinstance(content, str):
            top = _top_of(content, name)
        else:
            top = table.from_rows(content[:_ROWS_LOOKED_AT], name)
    except ModelError:
        return False
    has_names = any(column.kind == "labels" for column in top.columns)
    is_wide = len(top.columns) > _WIDEST_LIST_OF_ARROWS
    return has_names and is_wide and any(_OF_FAILURE.search(c.name) for c in top.columns)


def parts_in_text(text: str, name: str, options: Options) -> Table | None:
    is_wanted = _is_wanted(lambda: _top_of(text, name), options)
    return table.from_text(text, name) if is_wanted else None


def parts_in_rows(rows: Sequence[Row], name: str, options: Options) -> Table | None:
    is_wanted = _is_wanted(lambda: table.from_rows(rows[:_ROWS_LOOKED_AT], name), options)
    return table.from_rows(rows, name) if is_wanted else None


def shown_if_parts(origin: Path | str, options: Options) -> Shown | None:
    """With the roles as far as they can be settled."""
    try:
        found = table.read(origin, options.sheet)
        if not _is_wanted(lambda: found, options):
            return None
    except ModelError:
        return None
    assigned = {column: role for role, column in options.roles}
    with suppress(ModelError):
        select(found, list(map(condition_in, options.where)))
        assigned = {column.name: "ignore" for column in found.columns}
        assigned |= {column.name: role for role, column in roles.assign(found, options).items()}
    return shown(found, assigned, roles.ROLES)
