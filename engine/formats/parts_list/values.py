"""A column of a parts list, as expressions with their units."""

import re
from dataclasses import replace

import numpy as np

from engine.core.errors import ModelError, quoted
from engine.formats.options import Options
from engine.formats.records import cells
from engine.formats.records.columns import Column
from engine.formats.records.table import Table
from engine.formats.tables.captions import Caption, read_caption
from engine.formats.tables.scales import as_rate, with_scale
from engine.formats.tables.values import Values, is_number

_TIMES = ("mttf", "mttr", "test-interval")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*")
_RANGE = re.compile(r"[0-9.,]+[kKM]? ?(-|–|—|~|to) ?[0-9]")
_LIKELY_SCALED = (
    0.1  # per hour: nobody lists parts that fail so often, so these are FIT or the like
)


def _mark_of(table: Table, column: Column, options: Options) -> str | None:
    """One decimal mark for a column, in which 200,000 may be all that there is to go by."""
    if options.decimal or Values(column.cells, None).mark:
        return options.decimal or Values(column.cells, None).mark
    grouped = [match for cell in column.distinct if (match := _GROUPED.fullmatch(cell))]
    # Nobody writes 200.000 for 200, or 1,200,000 for a fraction.
    if grouped and (any(m[2] for m in grouped) or all(m[0].endswith("00") for m in grouped)):
        table.notes.append(f"In {quoted(column.name)}, {grouped[0][0]} is read as a whole number.")
        return "point" if grouped[0][1] == "," else "comma"
    others = [cell for other in table.columns if other.kind == "numbers" for cell in other.distinct]
    return Values(others, None).mark


def _in_heading(column: Column) -> Caption:
    caption, words = read_caption(column.heading.text), column.heading.words
    if not caption.unit and (spaced := read_caption(" ".join(words))).unit:  # as in AnnualRate
        return replace(caption, unit=spaced.unit, per=spaced.per, amount=spaced.amount)
    return replace(caption, unit="y", per=True) if "afr" in words and not caption.unit else caption


def _caption(table: Table, column: Column, role: str, options: Options) -> Caption:
    stated = options.unit if role in ("failure-rate", "mttf", "probability") else None
    caption = read_caption(stated) if stated else _in_heading(column)
    inner = " ".join(re.findall(r"[(\[]([^)\]]*)", column.heading.text))
    is_unknown = (
        (stated or inner) and not (caption.unit or caption.has_scale) and role != "probability"
    )
    is_misplaced = caption.unit and (role == "probability" or caption.per == (role in _TIMES))
    if caption.doubt or is_unknown or is_misplaced or re.search(r"\b10\b", caption.rest):
        raise ModelError(
            f"{table.name}: the unit of the parts list's column {quoted(stated or column.name)} is "
            "not understood. Give it with --unit, such as FIT, 1e-6/h or years."
        )
    return replace(caption, quantity="times" if role in _TIMES else "rates")


def expressions(table: Table, column: Column, role: str, options: Options, unit: str) -> list[str]:
    """Rates for rates and mean times, and "" for a blank. `unit` is the model's."""
    caption, values = (
        _caption(table, column, role, options),
        Values(column.cells, _mark_of(table, column, options)),
    )

    def expression(index: int, cell: str) -> str:
        if cell.casefold() in cells.MISSING:
            return ""
        place = f"{table.name}, row {table.numbers[index]}, {quoted(column.name)}"
        if _RANGE.match(cell):
            raise ModelError(f"{place}: {quoted(cell)} is a range. Put one value in its place.")
        pieces = cells.length_in_words(cell) if role in _TIMES else None
        typed = " + ".join(f"{number} {own}" for number, own in pieces) if pieces else cell
        text = with_scale(values.read(typed, place)[0], caption)
        if role == "probability":
            return text
        if role == "test-interval":
            has_own = bool(pieces) or not caption.unit
            return (
                text
                if has_own
                else f"{text} {caption.unit}"
                if caption.amount == 1
                else f"{text}*{caption.amount} {caption.unit}"
            )
        return as_rate(text, caption, "" if caption.unit else unit)

    if role != "probability" and not caption.unit and any(map(is_number, column.distinct)):
        table.notes.append(
            f"{quoted(column.name)} has no unit, and is taken to be in the model's, {unit}."
        )
    return [expression(index, cell) for index, cell in enumerate(column.cells)]


def plain_numbers(table: Table, column: Column, options: Options) -> list[str]:
    values = Values(column.cells, _mark_of(table, column, options))
    return [values.read(cell, quoted(column.name))[0] for cell in column.cells]


def require_plausible(table: Table, rates: Column, options: Options, unit: str) -> None:
    known = rates.rough[np.isfinite(rates.rough)]
    is_bare = not (options.unit or _in_heading(rates).unit)
    if is_bare and unit == "h" and len(known) and np.median(known) >= _LIKELY_SCALED:
        raise ModelError(
            f"{table.name}: in this parts list, {quoted(rates.name)} has no unit, and "
            f"{np.median(known):g} per hour is unlikely. Give one in the heading or with --unit, "
            "such as FIT, 1e-6/h or 1/h."
        )
