"""What each column of a from/to/rate list is, by its header and its cells."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from engine.core.errors import ModelError, listed, quoted
from engine.formats.options import UndecidedError
from engine.formats.tables.captions import read_caption
from engine.formats.tables.grid import Row
from engine.formats.tables.table import UNIT_HEADER, counts_up, is_unit
from engine.formats.tables.values import NOTHING, is_number

_OF = r"( ?(state|node|status|name|id|rating))?"
DATES = re.compile("year|month|quarter|week|day")
_FROM_WORDS = "from|source|src|origin|start|current|initial|previous|prev|von|de|desde"
_TO_WORDS = "to|target|dest|dst|destination|end|next|final|new|nach|vers|à|hasta"
_FROM = rf"(state ?)?({_FROM_WORDS}){_OF}|i|state|遷移元"
_TO = rf"(state ?)?({_TO_WORDS}){_OF}|j|遷移先"
# What a melted matrix's rows and columns are called. Either may hold the sources.
_ROW = r"var1|x1|rows?|index|level 0|rowname"
_COLUMN = r"var2|x2|cols?|columns?|variable|level 1|name|key"
_VALUE = re.compile(r"(q|qij|values?|weights?|wert|valeur|率)\b.*")
_ABOUT_ANOTHER = re.compile(
    r"\b(se|sd|std|stderr|err|error|lower|upper|low|high|lo|hi|ci|lcl|ucl|variance|source|ref"
    r"|reference|comment|notes?|p value|type|name|label|symbol)\b"
)
_MULTIPLIES = re.compile(
    r"qty|quantity|multipl\w+|factor|scale|coverage|exponent|exposure.*|.*at risk"
)


def plain(header: str) -> str:
    return " ".join(re.sub(r"[_:#*.-]", " ", header).lower().split())


@dataclass
class Columns:
    """`values` has more than one column only if no row fills two of them."""

    source: int
    target: int
    melted: bool = False
    values: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    others: list[int] = field(default_factory=list)


def ends_in(header: Row) -> Columns | None:
    words = [plain(cell) for cell in header.cells]

    def column(pattern: str) -> int | None:
        found = [at for at, word in enumerate(words) if re.fullmatch(pattern, word)]
        # "From" wins over "Source", which beside it is where the number came from.
        return min(found, key=lambda at: not re.search("from|^to", words[at]), default=None)

    for rows, columns in ((_FROM, _TO), (f"{_FROM}|{_ROW}", f"{_TO}|{_COLUMN}")):
        source, target = column(rows), column(columns)
        if source is not None and target is not None:
            return Columns(source, target, melted=rows != _FROM)
    return None


def is_value_header(header: str) -> bool:
    caption = read_caption(header)
    about_values = caption.says_something or caption.doubt or _VALUE.fullmatch(plain(header))
    return bool(about_values) and not _ABOUT_ANOTHER.search(plain(header))


def sort_columns(
    columns: Columns, header: Row, body: Sequence[Row], wanted: str | None, name: str
) -> None:
    """Fills in `values`, `units` and `others`."""
    rest: list[int] = []
    for at in range(max(len(row.cells) for row in (header, *body))):
        cells = [row.cell(at) for row in body]
        distinct = set(cells) - NOTHING
        if at in (columns.source, columns.target) or not distinct:
            continue
        if UNIT_HEADER.fullmatch(header.cell(at)) and not all(map(is_number, distinct)):
            units = any(map(is_unit, distinct)) or header.cell(at).lower() not in (
                "unit",
                "einheit",
            )
            # A column called Unit can also say which piece of equipment it is.
            like_units = units or any(re.search(r"/|per\b|\d[e^]|%", cell) for cell in distinct)
            (columns.units if like_units else rest).append(at)
        elif (
            len(distinct) < 20
            and all(map(is_unit, distinct))
            and not is_value_header(header.cell(at))
        ):
            columns.units.append(at)
        elif (
            at < columns.source
            and not is_value_header(header.cell(at))
            and _numbers_rows(header.cell(at), cells)
        ):
            continue
        else:
            rest.append(at)
    columns.values = _value_columns(rest, header, body, wanted, name)
    columns.others = [at for at in rest if at not in columns.values]


def _numbers_rows(header: str, cells: list[str]) -> bool:
    return (not header and all(map(str.isdigit, cells))) or (len(cells) > 1 and counts_up(cells))


def _value_columns(
    rest: list[int], header: Row, body: Sequence[Row], wanted: str | None, name: str
) -> list[int]:
    headed = [at for at in rest if header.cell(at)]
    if wanted:
        if chosen := [at for at in headed if header.cell(at).casefold() == wanted.casefold()]:
            return chosen[:1]
        titles = [header.cell(at) for at in headed]
        raise UndecidedError(
            f"{name} has no column {quoted(wanted)}. It has {listed(titles, 8)}.", "column", titles
        )
    found = [at for at in headed if is_value_header(header.cell(at))]
    if len(found) > 1:  # a column called Year dates the rows
        found = [at for at in found if not DATES.fullmatch(plain(header.cell(at)))] or found
    numeric = [at for at in headed or rest if any(is_number(row.cell(at)) for row in body)]
    found = found or numeric or (headed if len(headed) == 1 else [])
    if not found:
        raise ModelError(
            f'{name}, row {header.number}: one column must be headed "rate" or "probability".'
        )
    if len(found) > 1 and any(sum(row.cell(at) not in NOTHING for at in found) > 1 for row in body):
        found = _most_direct(found, header, body)
        multiple = len(found) > 1
    else:
        multiple = False
    factors = [
        at for at in numeric if _MULTIPLIES.fullmatch(plain(header.cell(at))) and at not in found
    ]
    if multiple or factors:
        titles = [header.cell(at) for at in (*found, *factors)]
        raise UndecidedError(
            f"{name}, row {header.number}: the numbers in {listed(titles)} may all bear on an "
            "arrow. Combine them in one column, or name the only one to read with --column.",
            "column",
            titles,
        )
    return found


def _most_direct(found: list[int], header: Row, body: Sequence[Row]) -> list[int]:
    """Drops the counts that an estimate came from, and mean times that only repeat the rates."""
    kinds = {at: read_caption(header.cell(at)).quantity for at in found}
    kept = [at for at in found if kinds[at] != "counts"] or found
    rates, times = ([at for at in kept if kinds[at] == kind] for kind in ("rates", "times"))
    if len(kept) == 2 and len(rates) == len(times) == 1:
        try:
            products = [float(row.cell(rates[0])) * float(row.cell(times[0])) for row in body]
        except ValueError:
            return kept
        if max(products) <= 1.02 * min(products) and abs(products[0] - 1) < 0.02:
            return rates
    return kept
