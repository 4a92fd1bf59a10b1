"""Finds the states that behave alike: the coarsest lumping, by splitting groups in rounds."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import networkx as nx

_ALIKE = 1e-9  # relative; a change of unit or another order of adding leaves far less


@dataclass(frozen=True)
class Behaviour:
    """What can be observed of a chain. `rates` has, for each state, those to the others."""

    names: Sequence[str]
    up: Sequence[bool]
    initial: Sequence[float]
    rates: Sequence[Mapping[int, float]]
    rewards: Mapping[str, Sequence[float]]


def distances(rates: Sequence[Mapping[int, float]], initial: Sequence[float]) -> dict[int, float]:
    """In arrows from the start, for the states that can be reached."""
    starts = {state for state, share in enumerate(initial) if share}
    graph = nx.DiGraph([(i, j) for i, targets in enumerate(rates) for j in targets])
    graph.add_nodes_from(starts)
    return dict(nx.multi_source_dijkstra_path_length(graph, starts))


def alike(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ALIKE)


def _ranks(values: Iterable[float]) -> dict[float, int]:
    """Values that differ only by rounding get one rank."""
    ranks: dict[float, int] = {}
    previous, rank = math.nan, 0
    for value in sorted(set(values)):
        rank += not alike(value, previous)
        ranks[value], previous = rank, value
    return ranks


def _numbered(signatures: Iterable[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(signature, len(numbers)) for signature in signatures]


def _into_groups(rates: Mapping[int, float], group: Sequence[int]) -> dict[int, float]:
    totals: dict[int, float] = defaultdict(float)
    for target, rate in rates.items():
        totals[group[target]] += rate
    return totals


def groups_of(chain: Behaviour, moves_are_seen: bool) -> list[int]:
    """Each state's group. Those of a group have one status, and one rate into each other group.

    With `moves_are_seen`, they also have one rate into their own.
    """
    ranks = _ranks(value for values in chain.rewards.values() for value in values)
    earned = ([ranks[value] for value in values] for values in chain.rewards.values())
    group = _numbered(zip(chain.up, *earned, strict=True))
    while True:
        totals = [_into_groups(rates, group) for rates in chain.rates]
        if not moves_are_seen:
            for own, rates in zip(group, totals, strict=True):
                rates.pop(own, None)
        ranks = _ranks(rate for rates in totals for rate in rates.values())
        finer = _numbered(
            (own, frozenset((target, ranks[rate]) for target, rate in rates.items()))
            for own, rates in zip(group, totals, strict=True)
        )
        if max(finer) == max(group):
            return group
        group = finer


def merged(chain: Behaviour, moves_are_seen: bool) -> Behaviour:
    """Each group is named after its first state."""
    group = groups_of(chain, moves_are_seen)
    firsts = [group.index(number) for number in range(max(group) + 1)]
    initial = _into_groups(dict(enumerate(chain.initial)), group)
    rates = [_into_groups(chain.rates[state], group) for state in firsts]
    if not moves_are_seen:
        rates = [{j: rate for j, rate in own.items() if j != i} for i, own in enumerate(rates)]
    return Behaviour(
        [chain.names[state] for state in firsts],
        [chain.up[state] for state in firsts],
        [initial[number] for number in range(len(firsts))],
        rates,
        {name: [values[state] for state in firsts] for name, values in chain.rewards.items()},
    )


def start_alike(first: Behaviour, second: Behaviour, moves_are_seen: bool) -> bool:
    """Whether, side by side as one chain, they give each group the same chance at the start."""
    size = len(first.names)
    shifted = [{size + j: rate for j, rate in rates.items()} for rates in second.rates]
    both = Behaviour(
        [*first.names, *second.names],
        [*first.up, *second.up],
        [*first.initial, *second.initial],
        [*first.rates, *shifted],
        {name: [*values, *second.rewards[name]] for name, values in first.rewards.items()},
    )
    group = groups_of(both, moves_are_seen)
    ours = _into_groups(dict(enumerate(first.initial)), group)
    theirs = _into_groups(dict(enumerate(second.initial, size)), group)
    return all(alike(ours[number], theirs[number]) for number in set(group))
