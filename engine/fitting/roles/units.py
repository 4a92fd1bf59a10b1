"""Finds the column that says which unit a row is about."""

from collections.abc import Callable, Sequence

from engine.core.errors import listed
from engine.fitting import endings
from engine.fitting.choices import Option, Question
from engine.fitting.records import Records, role
from engine.fitting.roles import evidence
from engine.formats.records.columns import Column

_QUESTION = "which column says what unit a row is about? Rates are those of one unit."
_MOST_ALONE = 0.9  # of the rows; if more differ, the few repeats are mere duplicates
_ONE_UNIT = "None: all rows are of one unit"


def _could_name(column: Column) -> bool:
    is_a_label = column.kind == "labels" or (column.kind == "numbers" and column.is_whole)
    return is_a_label and not (column.has_dates or evidence.time_rank(column) or _is_a_tick(column))


def _is_a_tick(column: Column) -> bool:
    """Such as TRUE and FALSE. Units may well be called 0 and 1."""
    return column.kind == "labels" and endings.is_yes_or_no(column) and len(column.labels) > 1


def named(records: Records) -> list[Column]:
    """By their headings. A plain id that seldom repeats numbers the rows, and not the units."""

    def names_units(column: Column) -> bool:
        heading = column.heading
        if heading.hints("record", "attribute", "status", "state", "count", "failure"):
            return False
        if heading.hints("unit"):
            return heading.says_only("unit", "identifier") or heading.hints("identifier")
        return (
            heading.hints("identifier")
            and 1 < len(column.distinct) < _MOST_ALONE * len(column.cells)
            and (heading.says_only("identifier") or heading.words[-1] in ("id", "name"))
            and not heading.says_only("amount")
        )

    return [column for column in records.free if _could_name(column) and names_units(column)]


def repeated(records: Records) -> Column | None:
    """The unit's column, if some unit has several rows."""
    if given := records.get("unit"):
        return given if len(given.distinct) < records.size else None
    columns = named(records)
    finest = max(columns, key=lambda column: len(column.distinct), default=None)
    return finest if finest and len(finest.distinct) < records.size else None


def _refines(fine: Column, coarse: Column) -> bool:
    return len(set(zip(fine.cells, coarse.cells, strict=True))) == len(fine.distinct)


def assign(records: Records, could_split: Callable[[Column], bool]) -> None:
    """`could_split` says whether the rows make sense as histories, one for each of its labels."""
    if records.has("unit"):
        return
    columns = [column for column in named(records) if could_split(column)]
    finest: Sequence[Column] = [c for c in columns if all(_refines(c, other) for other in columns)]
    if finest and len(finest[0].distinct) > 1 and _is_of_something_else(records, finest[0]):
        raise evidence.which(records, "unit", _QUESTION, columns, _ONE_UNIT)
    if finest and (len(finest[0].distinct) > 1 or not _unnamed(records, could_split)):
        records.give("unit", finest[0])
    elif possible := [c for c in columns if c.repeats] or _unnamed(records, could_split):
        question = evidence.which(records, "unit", _QUESTION, possible, _ONE_UNIT)
        if isinstance(question, Question) and len(columns) > 1:
            label = f"{listed(column.name for column in columns)} together"
            question.options = [
                Option(label, [role("unit", c) for c in columns]),
                *question.options,
            ]
        raise question


def _is_of_something_else(records: Records, column: Column) -> bool:
    """Such as "regionId". In a log the rows themselves have shown that it parts them."""
    is_of_units = column.heading.hints("unit") or column.heading.says_only("identifier")
    return not (is_of_units or records.has("state"))


def _parts_ties(records: Records, column: Column) -> bool:
    """Most rows share their time with others, but none within one of its labels."""
    time = records.get("time", "start")
    if time is None or len(time.distinct) > records.size / 2:
        return False
    pairs = set(zip(column.cells, time.cells, strict=True))
    return len(pairs) > _MOST_ALONE * records.size


def _unnamed(records: Records, could_split: Callable[[Column], bool]) -> list[Column]:
    def could_be(column: Column) -> bool:
        describes = column.heading.hints("status", "state", "count", "mode", "aside")
        # In a log the rows themselves show whether a column can part them, whatever it is called.
        describes |= column.heading.hints("attribute") and not records.has("state")
        describes |= _is_a_tick(column)
        is_filled = "" not in column.distinct
        is_coarse = 1 < len(column.distinct) <= max(records.size / 2, 2) < records.size
        is_a_name = column.kind == "labels" or evidence.is_identifier(column)
        is_a_name |= records.choices.reading == "repairs" and _could_name(column)
        is_a_name |= records.has("state") and _could_name(column) and _parts_ties(records, column)
        return is_a_name and is_coarse and is_filled and not describes and could_split(column)

    return list(filter(could_be, records.free))
