"""From minimal path sets to a formula of series and parallel parts, factoring where it must."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations
from math import prod
from typing import Literal, NamedTuple

import networkx as nx

from engine.core.errors import NoAnswerError

MOST_PATHS = 150
Paths = frozenset[frozenset[str]]


class Formula(NamedTuple):
    """A `pivot` has two terms: with its unit working, and with it failed."""

    kind: Literal["unit", "series", "parallel", "pivot"]
    unit: str = ""
    terms: tuple["Formula", ...] = ()

    @property
    def length(self) -> int:
        return 1 + sum(term.length for term in self.terms)

    @property
    def depth(self) -> int:
        return 1 + max((term.depth for term in self.terms), default=0)


def minimal(paths: Iterable[frozenset[str]]) -> Paths:
    kept: list[frozenset[str]] = []
    for path in sorted(set(paths), key=len):
        if not any(shorter <= path for shorter in kept):
            kept.append(path)
        if len(kept) > MOST_PATHS:
            raise NoAnswerError("it has too many paths")
    return frozenset(kept)


def in_series(families: Iterable[Paths]) -> Paths:
    paths: Paths = frozenset([frozenset()])
    for family in families:
        paths = minimal(path | other for path in paths for other in family)
    return paths


def in_parallel(families: Iterable[Paths]) -> Paths:
    return minimal(path for family in families for path in family)


def voting(needed: int, families: Sequence[Paths]) -> Paths:
    enough: list[Paths] = [in_series([]), *[frozenset()] * needed]
    for family in families:
        for count in range(needed, 0, -1):
            enough[count] = in_parallel([enough[count], in_series([enough[count - 1], family])])
    return enough[needed]


def _clusters(units: Sequence[str], joined: Callable[[str, str], bool]) -> list[frozenset[str]]:
    graph: nx.Graph[str] = nx.empty_graph(units)
    graph.add_edges_from(pair for pair in combinations(units, 2) if joined(*pair))
    return sorted(map(frozenset, nx.connected_components(graph)), key=min)


def formula_of(paths: Paths, search: bool = True) -> Formula:
    """With `search`, the unit to factor on is the one that gives the shortest formula."""
    units = sorted(frozenset().union(*paths))
    if len(units) <= 1:
        return Formula("unit", units[0]) if units else Formula("series" if paths else "parallel")
    together = {pair for path in paths for pair in combinations(sorted(path), 2)}
    if len(apart := _clusters(units, lambda a, b: (a, b) in together)) > 1:
        return Formula(
            "parallel",
            "",
            tuple(formula_of(frozenset(p for p in paths if p <= c), search) for c in apart),
        )
    stages = [
        frozenset(path & c for path in paths)
        for c in _clusters(units, lambda a, b: (a, b) not in together)
    ]
    if len(stages) > 1 and prod(map(len, stages)) == len(paths):
        return Formula("series", "", tuple(formula_of(stage, search) for stage in stages))

    def factored(unit: str, further: bool) -> Formula:
        working, failed = (
            minimal(p - {unit} for p in paths),
            frozenset(p for p in paths if unit not in p),
        )
        return Formula("pivot", unit, (formula_of(working, further), formula_of(failed, further)))

    if search and len(units) <= 8:
        trials = (factored(unit, False) for unit in units)
        return factored(min(trials, key=lambda trial: (trial.length, trial.depth)).unit, True)
    return factored(max(units, key=lambda unit: sum(unit in path for path in paths)), search)
