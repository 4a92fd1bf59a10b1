"""What each column of a parts list is, and whether a table is one at all."""

import re
from itertools import combinations

import numpy as np

from engine.core.errors import ModelError, listed, quoted
from engine.formats.cells import unguarded
from engine.formats.options import Options, UndecidedError
from engine.formats.records.columns import Column
from engine.formats.records.table import Table
from engine.formats.tables.captions import read_caption

ROLES = {
    "name": "Name",
    "description": "Description",
    "failure-rate": "Failure rate",
    "mttf": "MTTF or MTBF",
    "probability": "Probability",
    "repair-rate": "Repair rate",
    "mttr": "MTTR",
    "test-interval": "Test interval",
    "count": "Quantity",
    "needed": "Needed",
    "length": "Length",
    "ignore": "Left out",
}
OF_FAILURE = ("failure-rate", "mttf", "probability")
EXAMPLE = "Name, Failure rate or MTBF, MTTR, Quantity and Needed"
VOTE = re.compile(r"(?i)([0-9]+) ?(?:oo|of|out of|/) ?([0-9]+)")

# The first that a heading fits is its hint, so the narrower come first.
_HINTS = {
    "test-interval": r"(proof|test|inspection)\b.*\b(interval|period)|^(ti|pti)$|proof test",
    "mttr": r"\b(mttr|mdt|mrt)\b|(repair|restoration|mean down) ?time"
    r"|^down ?time|time to (repair|restore)",
    "repair-rate": r"repair rate|\b(mu|µ|μ)\b",
    "mttf": r"\bmt[tb]f|time (to|between) fail|mean life",
    "failure-rate": r"fail\w* rate|failures per|^failures \w+$|lambda|λ|\b(fits?|fpmh|afr|fr)\b"
    r"|hazard rate|ausfallrate|défaillance",
    "probability": r"\bprob|\bpfd|unavailability",
    "needed": r"\b(needed|required|needs|voting|vote|architecture|redundancy|configuration)\b",
    "count": r"\b(count|quantity|qty|anzahl|copies|instances)\b|^n$|\b(no|number) of\b|^units$",
}
_NAMES = (  # the likeliest first
    r"^(name|part|component|block|item|equipment|tag)( name| id| tag)?$",
    r"\b(name|parts?|components?|block|item|equipment|tag|asset|device|sub ?system|module|element"
    r"|assembly|unit|machine|ref|reference|designator|bauteil|komponente)\b",
)
_DESCRIBES = r"\b(description|comments?|notes?|remarks?)\b"
_AN_END = r"^(from|to|src|dst|origin|destination|target)$"
_OF_STATES = r"\b(states?|transitions?)\b"
_ARROW = re.compile(r"\w ?(->|→|=>|⇒) ?\w")
_DISTANCES = {
    **dict.fromkeys(("km", "kilometre", "kilometer"), "km"),
    **dict.fromkeys(("mi", "mile", "miles"), "miles"),
    **dict.fromkeys(("metre", "meter"), "m"),
    **dict.fromkeys(("ft", "foot", "feet"), "ft"),
}
_ROUNDED = 0.02  # one column may be another's product or inverse, shown with two digits


def _words(column: Column) -> str:
    return " ".join(column.heading.words)


def distance_in(column: Column) -> str:
    """The unit of distance that its heading names, such as the km of "1/yr/km"."""
    words = re.findall(r"[a-z]+", column.heading.text.casefold())
    return next((_DISTANCES[word] for word in words if word in _DISTANCES), "")


def _hint(column: Column) -> str | None:
    """Of a column whose cells could be values."""
    found = next((role for role, words in _HINTS.items() if re.search(words, _words(column))), None)
    has_figures = any(re.search("[0-9]", cell) for cell in column.sample)
    if column.kind == "empty":
        return found if found in OF_FAILURE else None
    if found == "needed":
        return found
    is_plain = column.heading.says_only("count") or len(column.heading.words) < 3
    return (
        found
        if column.kind != "labels" or has_figures or (found in OF_FAILURE and is_plain)
        else None
    )


def _names(table: Table) -> list[Column]:
    columns = [c for c in table.columns if c.kind != "empty" and not _hint(c)]
    words = [column for column in columns if column.kind == "labels"]
    for pool in (words, columns):
        for pattern in _NAMES:
            if found := [column for column in pool if re.search(pattern, _words(column))]:
                return found
    return []


def is_parts_list(table: Table) -> bool:
    """It names things and says how each fails. A list of arrows names the same states twice."""
    if not table.has_headings or not any(_hint(column) in OF_FAILURE for column in table.columns):
        return False
    words = [column for column in table.columns if column.kind == "labels" and not _hint(column)]
    headings = {unguarded(column.name) for column in table.columns}
    others = [_words(column) for column in table.columns if not _hint(column)]
    if any(re.search(_AN_END, heading) for heading in others):
        return False
    if any(_share_labels(first, second) for first, second in combinations(words, 2)):
        return False
    is_a_matrix = any(headings & set(map(unguarded, column.distinct)) for column in table.columns)
    if is_a_matrix or (words and any(map(_ARROW.search, words[0].sample))):
        return False
    if any(re.search(_OF_STATES, heading) for heading in others):
        return False
    rates = [column for column in table.columns if _hint(column) in OF_FAILURE[:2]]
    return bool(_names(table) or (rates and words))


def _share_labels(first: Column, second: Column) -> bool:
    """In different rows, as the two ends of arrows do."""
    pairs = [pair for pair in zip(first.cells, second.cells, strict=True) if pair[0] != pair[1]]
    return bool({a for a, _ in pairs if a} & {b for _, b in pairs})


def assign(table: Table, options: Options) -> dict[str, Column]:
    roles, taken = dict[str, Column](), set[Column]()
    for typed, heading in options.roles:
        role = "mttf" if typed == "mtbf" else typed
        if role not in ROLES:
            raise ModelError(f"A parts list has no role {quoted(role)}. It has {', '.join(ROLES)}.")
        if role in roles:
            raise ModelError(f"A parts list has one column for the {role}, and two are given.")
        taken.add(column := table.column(heading))
        roles |= {} if role == "ignore" else {role: column}
    hinted: dict[str, list[Column]] = {role: [] for role in _HINTS}
    for column in table.columns:
        if column not in taken and (role := _hint(column) or ""):
            hinted[role].append(column)
    for role in ("count", "needed", "test-interval"):
        if hinted[role] and role not in roles:
            roles[role] = _only(table, hinted[role], role)
    for kinds in (OF_FAILURE, ("repair-rate", "mttr")):
        if not roles.keys() & set(kinds):
            roles |= _of_values(
                table, {c: role for role in kinds for c in hinted[role]}, roles, options
            )
    if "length" not in roles and (rates := roles.get("failure-rate")) and distance_in(rates):
        lengths = [c for c in table.columns if "length" in c.heading.words and c not in taken]
        roles |= {"length": _only(table, lengths, "length")} if lengths else {}
    free = [column for column in table.columns if column not in {*taken, *roles.values()}]
    roles = _of_words(table, free, "name" in roles) | roles
    if "name" not in roles or not roles.keys() & set(OF_FAILURE):
        raise ModelError(
            f"{table.name} is no parts list: that has a column of names, and one of failure rates, "
            f"MTBFs or probabilities, under headings such as {EXAMPLE}. For other headings, give "
            "--role name=COLUMN and --role failure-rate=COLUMN."
        )
    return roles


def _of_words(table: Table, free: list[Column], is_named: bool) -> dict[str, Column]:
    labels, found = [column for column in free if column.kind == "labels"], {}
    if not is_named and (names := [column for column in _names(table) if column in free] or labels):
        unique = [column for column in (*names, *labels) if len(column.labels) == len(column.cells)]
        is_an_id = [column for column in unique if column in names or "id" in _words(column)]
        found["name"] = max(is_an_id or names, key=lambda column: len(column.labels))
    about = [c for c in labels if re.search(_DESCRIBES, _words(c)) and c not in found.values()]
    return found | ({"description": about[0]} if about else {})


def _only(table: Table, columns: list[Column], role: str) -> Column:
    if len(columns) > 1:
        raise ModelError(
            f"{table.name}: in this parts list, {listed(column.name for column in columns)} could "
            f"each be the {role}. Say which with --role {role}=COLUMN."
        )
    return columns[0]


def _of_values(
    table: Table, possible: dict[Column, str], roles: dict[str, Column], options: Options
) -> dict[str, Column]:
    """One of several that say the same, or two that fill each other's gaps."""
    if options.column and (chosen := table.column(options.column)) in possible:
        return {possible[chosen]: chosen}
    count = roles.get("count")
    columns = [
        c for c in possible if not (count and any(_is_total(c, other, count) for other in possible))
    ]
    if len(columns) > 1 and not all(_say_the_same(columns[0], c, possible) for c in columns[1:]):
        filled = np.array([[bool(cell) for cell in column.cells] for column in columns])
        if filled.sum(axis=0).max() == 1 and len({possible[c] for c in columns}) == len(columns):
            return {possible[column]: column for column in columns}
        names = [column.name for column in columns]
        raise UndecidedError(
            f"{table.name}: in this parts list, {listed(names, 6)} give different values. "
            "Say which to use with --column.",
            "column",
            names,
        )
    # A stated unit is worth more than the digits that an inverse loses.
    best = max(
        columns,
        key=lambda c: (bool(read_caption(c.heading.text).unit), "" not in c.distinct),
        default=None,
    )
    return {possible[best]: best} if best else {}


def _is_constant(values: np.ndarray) -> bool:
    known = values[np.isfinite(values) & (values > 0)]
    return len(known) > 1 and known.max() <= known.min() * (1 + 2 * _ROUNDED)


def _is_total(column: Column, each: Column, count: Column) -> bool:
    """Is it the quantity times another column?"""
    with np.errstate(all="ignore"):
        ratios = column.rough / (each.rough * count.rough)
    return column is not each and len(count.labels) > 1 and _is_constant(ratios)


def _say_the_same(first: Column, second: Column, roles: dict[Column, str]) -> bool:
    is_time = [roles[column] in ("mttf", "mttr") for column in (first, second)]
    has_units = [read_caption(column.heading.text).unit for column in (first, second)]
    with np.errstate(all="ignore"):
        if is_time[0] != is_time[1]:
            return _is_constant(first.rough * second.rough)
        in_other_units = has_units[0] != has_units[1] and roles[first] == roles[second]
        return in_other_units and _is_constant(first.rough / second.rough)
