"""From the rows of a parts list to blocks in series."""

import re
from dataclasses import replace

import numpy as np

from engine.core.arrays import Vector
from engine.core.errors import ModelError, counted, listed, quoted
from engine.formats.options import Options
from engine.formats.parts_list import roles, values
from engine.formats.records import cells, summaries, table
from engine.formats.records.columns import Column
from engine.formats.records.selection import condition_in, select
from engine.formats.records.table import Table
from engine.model import system_edits
from engine.model.document import Block, Group, Model
from engine.model.parts import Place, free_name

_FIELDS = {
    "failure-rate": "failure_rate",
    "mttf": "failure_rate",
    "probability": "probability",
    "repair-rate": "repair_rate",
    "mttr": "repair_rate",
    "test-interval": "test_interval",
}
_MAY_SUM_UP = re.compile(r"(?i)(.*\b)?(system|combined|series|whole|complete|all|assembly)\b.*|")
_CALLED_TOTAL = re.compile(r"(?i)\b(total|sum|overall)\b")
_THE_WHOLE = re.compile(r"(?i)((whole|complete|entire|combined|series) )?system( total| ?\(.*\))?")
_ALL_OF_THEM = re.compile(r"(?i)(sub-?)?total|overall|all (failure )?(modes|causes|failures)")
# "Sum" must start a word, as it does not in "assumed".
_FOR_ALL_COPIES = re.compile(r"(?i:total|extended|(?<![a-z])sum(?!mar))|Sum(?!mar)")
_WITH_A_WORD = re.compile(r"([0-9.,]+) ?([^\W\d]+|×)\.?")
_PIECES = re.compile(r"(?i)each|ea|pcs?|pieces?|off|nos?|units?|x|×|stk|stück")
_NO_REDUNDANCY = ("", "none", "no", "series", "single", "simplex", "all", "n")


def read(text: str, model: Model) -> tuple[list[Block | Group], str, str]:
    """Of pasted text: the new parts, the name of the one that holds them all, and the notes."""
    if "\n" not in text.strip():
        raise ModelError(
            "The clipboard holds neither blocks nor a parts list, whose first row has headings "
            f"such as {roles.EXAMPLE}."
        )
    found = table.from_text(text, "The pasted text")
    parts, name = parts_in(found, model, Options())
    return parts, name, " ".join(found.notes)


def model_of(found: Table, options: Options) -> Model:
    empty = Model(kind="system", time_unit=options.time_unit or "h")
    parts, name = parts_in(found, empty, options)
    return system_edits.added(empty, parts, name, Place())


def parts_in(found: Table, model: Model, options: Options) -> tuple[list[Block | Group], str]:
    found.require_none(found.too_long(), "this row of the parts list has more cells than headings.")
    select(found, list(map(condition_in, options.where)))
    _leave_out_other_rows(found, roles.assign(found, options))
    columns = roles.assign(found, options)
    _require_no_subtotals(found)
    if "failure-rate" in columns and not columns.keys() & {"repair-rate", "mttr"}:
        values.require_plausible(found, columns["failure-rate"], options, model.time_unit)
    for column in (columns[role] for role in ("mttf", "mttr") if role in columns):
        if (zeros := column.rough == 0).any():
            where = f'--where "{column.name}!={column.cells[zeros.argmax()]}"'
            cause = f"{quoted(column.name)} is 0. If that means no value, leave it out: {where}."
            found.require_none(zeros, cause)
    texts = {
        role: values.expressions(found, column, role, options, model.time_unit)
        for role, column in columns.items()
        if role in _FIELDS
    }
    if lengths := _lengths(found, columns, options):
        pairs = zip(texts["failure-rate"], lengths, strict=True)
        texts["failure-rate"] = [rate and f"({rate})*{length}" for rate, length in pairs]
    is_total = "count" in columns and any(
        _FOR_ALL_COPIES.search(columns[role].name) for role in texts if role == "failure-rate"
    )
    parts: dict[str, Block | Group] = {}
    members, idle = [], []
    for index, label in enumerate(columns["name"].cells):
        count, needed = _copies(found, columns, index)
        if count == "0":
            idle.append(index)
            continue
        fields = {_FIELDS[role]: own[index] for role, own in texts.items() if own[index]}
        if not label or not fields.keys() & {"failure_rate", "probability"}:
            lacking = "failure rate, MTBF or probability" if label else "name"
            raise found.fault(index, f"this part of the parts list has no {lacking}.")
        if is_total and count != "1":
            fields["failure_rate"] = f"({fields['failure_rate']})/{count}"
        name = free_name(model, str(label), parts)
        about = columns["description"].cells[index] if "description" in columns else ""
        block = Block(name, count="" if count == "1" else count, description=str(about))
        parts[name] = replace(block, **fields)  # type: ignore[arg-type]
        if needed != count:
            group = Group(free_name(model, "Vote", parts), needed, (name,))
            parts[name := group.name] = group
        members.append(name)
    if not members:
        raise ModelError(f"{found.name} lists no parts.")
    whole = Group(free_name(model, "Series", parts), "all", tuple(members))
    found.notes[:0] = [
        f"{counted(len(members), 'part')} went in series.",
        *_assumed(found, columns, is_total),
    ]
    if idle:
        found.notes.append(
            f"With a quantity of 0, these are left out: {found.rows_in_words(idle)}."
        )
    return [*parts.values(), whole], whole.name


def _lengths(found: Table, columns: dict[str, Column], options: Options) -> list[str]:
    """Of lines or pipes, whose failure rate is for each km or the like."""
    rates, lengths = (
        next(columns[r] for r in roles.OF_FAILURE if r in columns),
        columns.get("length"),
    )
    per = roles.distance_in(rates)
    if not (per or lengths):
        return []
    if not lengths or "failure-rate" not in columns:
        raise ModelError(
            f"{found.name}: a rate for each unit of length needs both a column of failure rates "
            f"and one of lengths. Beside {quoted(rates.name)}, name one with --role length=COLUMN."
        )
    if per and (own := roles.distance_in(lengths)) not in ("", per):
        raise ModelError(f"{found.name}: the rates go by {per}, and the lengths are in {own}.")
    found.require_none(~(lengths.rough >= 0), f"{quoted(lengths.name)} is no length.")
    found.notes.append(f"Each {quoted(rates.name)} is multiplied by its {quoted(lengths.name)}.")
    return values.plain_numbers(found, lengths, options)


def _assumed(found: Table, columns: dict[str, Column], is_total: bool) -> list[str]:
    notes = []
    if "count" in columns and "needed" not in columns:
        notes.append("Every copy is needed, since there is no column Needed.")
    if "needed" in columns:
        notes.append("Copies fail independently. Add any common cause, or results are optimistic.")
    if is_total:
        notes.append(f"{quoted(columns['failure-rate'].name)} is for all copies together.")
    if "mttf" in columns and "mtbf" in columns["mttf"].name.lower():
        notes.append("MTBF is read as the mean time to failure.")
    if unused := [c.name for c in found.columns if c not in columns.values() and c.kind != "empty"]:
        notes.append(f"Columns left out: {listed(unused, 12)}.")
    return notes


def _quantity(found: Table, column: Column, index: int) -> str:
    """A number, an expression, or nothing."""
    cell = column.cells[index]
    if (label := cells.label_of(cell)) in cells.MISSING:
        return ""
    if measured := _WITH_A_WORD.fullmatch(cell):
        if not _PIECES.fullmatch(measured[2]):
            cause = f"its quantity {quoted(cell)} is no number of pieces. Write the number alone."
            raise found.fault(index, cause)
        return measured[1]
    return label if label.isdecimal() else cell


def _copies(found: Table, columns: dict[str, Column], index: int) -> tuple[str, str]:
    """How many there are, and how many are needed."""
    count = _quantity(found, columns["count"], index) if "count" in columns else ""
    needed = cells.label_of(columns["needed"].cells[index]) if "needed" in columns else ""
    if vote := roles.VOTE.fullmatch(needed):
        if count not in ("", vote[2]):
            raise found.fault(index, f"its quantity is {count}, and its vote is {needed}.")
        return vote[2], vote[1]
    if needed in _NO_REDUNDANCY or needed in cells.MISSING:
        return count or "1", count or "1"
    column = columns["needed"]
    says_needed = re.search(r"(?i)need|requir", column.name)
    if not says_needed or (
        column.kind == "labels" and not re.search(r"[0-9]", needed) and needed != "any"
    ):
        raise found.fault(
            index,
            f"{quoted(column.cells[index])} does not say how many copies are needed. A parts list "
            f"takes a vote such as 2oo3, or a number under Needed. To put all in series, give "
            f"{quoted(column.name)} the role ignore.",
        )
    return count or "1", needed


def _require_total_to_count_copies(
    found: Table, columns: dict[str, Column], rates: Vector, totals: list[int]
) -> None:
    """A total that leaves out the quantities says that each rate may already take them in."""
    has_line_totals = any(_FOR_ALL_COPIES.search(column.name) for column in found.columns)
    if has_line_totals or not columns.keys() >= {"count", "failure-rate"} or "needed" in columns:
        return
    name, count, rate = (columns[role] for role in ("name", "count", "failure-rate"))
    each, copies = np.delete(rates, totals), np.delete(np.nan_to_num(count.rough, nan=1), totals)
    for row in totals:
        total = Column(rate.name, rate.cells[row].split()[:1] or [""], rate.name).rough[0]
        if summaries.sums_up(total, each) and not summaries.sums_up(total, each * copies):
            raise found.fault(
                row,
                f"this total is the plain sum of {quoted(rate.name)}, without the quantities. If "
                f'each rate is for all copies together, give --role "ignore={count.name}". If it '
                f'is for one copy, leave out the total: --where "{name.name}!={name.cells[row]}".',
            )


def _require_no_subtotals(found: Table) -> None:
    """Such as a pump's "All modes" beside its "Critical", which would count those twice."""
    labelled = [column for column in found.columns if column.kind == "labels"]
    for place, column in enumerate(labelled[1:], 1):
        owners = list(zip(*(earlier.cells for earlier in labelled[:place]), strict=True))
        is_whole = [bool(_ALL_OF_THEM.fullmatch(cell)) for cell in column.cells]
        itemised = {owner for owner, whole in zip(owners, is_whole, strict=True) if not whole}
        for row in np.flatnonzero(is_whole).tolist():
            if owners[row] in itemised:
                cell = column.cells[row]
                raise found.fault(
                    row,
                    f"{quoted(cell)} seems to sum up other rows of {quoted(owners[row][0])}. Keep "
                    f'one or the other: --where "{column.name}={cell}" or --where '
                    f'"{column.name}!={cell}".',
                )


def _leave_out_other_rows(found: Table, columns: dict[str, Column]) -> None:
    """Those that sum up the parts, and the headings of sections."""
    names, role = columns["name"].cells, next(r for r in roles.OF_FAILURE if r in columns)
    with np.errstate(all="ignore"):
        rates = 1 / columns[role].rough if role == "mttf" else columns[role].rough
    copies = np.nan_to_num(columns["count"].rough, nan=1) if "count" in columns else 1
    labelled = [
        i
        for i in range(len(names))
        if any(summaries.is_summary_label(c.cells[i]) for c in (columns["name"], found.columns[0]))
    ]
    values_of = [column for name, column in columns.items() if name not in ("name", "description")]
    bare = [i for i in range(len(names)) if not any(column.cells[i] for column in values_of)]
    totals = list(labelled)
    valued = [i for i in range(len(names)) if columns[role].cells[i] and i not in labelled]
    called_total = [i for i in valued if _CALLED_TOTAL.search(names[i])]
    for end in {*valued[:1], *valued[-1:], *called_total}:
        others = [np.delete(own, [*labelled, end]) for own in (rates, rates * copies)]
        if _THE_WHOLE.fullmatch(names[end]) and len(others[0]) > 1:
            totals.append(end)
        elif any(summaries.sums_up(rates[end], own) for own in others):
            if _MAY_SUM_UP.fullmatch(names[end]) or end in called_total:
                totals.append(end)
            elif len(others[0]) > 2:
                found.notes.append(
                    f"{quoted(names[end])} fails as often as all the others together. If it sums "
                    f'them up, leave it out with --where "{columns["name"].name}!={names[end]}".'
                )
    _require_total_to_count_copies(found, columns, rates, totals)
    for rows, why in ((totals, "As a summary, and not a part"), (bare, "With no values")):
        if rows:
            which = listed((names[row] or f"row {found.numbers[row]}" for row in sorted(rows)), 6)
            found.notes.append(f"{why}, this is left out: {which}.")
    found.keep(np.isin(np.arange(len(names)), [*totals, *bare], invert=True).tolist())
