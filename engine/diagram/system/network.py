"""Puts the members of a linked network into columns, so that its links run forward."""

from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from engine.model.document import IN, OUT, Group

Link = tuple[str, str]
Stop = str | tuple[Link, int]  # a member, an end, or where a link passes through a column


class Plan(NamedTuple):
    columns: list[list[Stop]]
    forward: dict[Link, list[Stop]]
    backward: list[Link]


def plan(group: Group) -> Plan:
    links = list(dict.fromkeys(group.links))
    backward = _closing_loops(links, [IN, *group.members])
    before: dict[str, list[str]] = {name: [IN] for name in group.members}
    before |= {IN: [], OUT: [IN, *group.members]}
    forward = [link for link in links if link not in backward]
    for source, target in forward:
        before[target].append(source)
    depth: dict[str, int] = {}
    for name in TopologicalSorter(before).static_order():
        depth[name] = max((depth[source] + 1 for source in before[name]), default=0)
    columns: list[list[Stop]] = [[] for _ in range(depth[OUT] + 1)]
    for name in (IN, *group.members, OUT):
        columns[depth[name]].append(name)
    routes: dict[Link, list[Stop]] = {}
    for source, target in forward:
        passes = [((source, target), x) for x in range(depth[source] + 1, depth[target])]
        routes[source, target] = [source, *passes, target]
        for stop in passes:
            columns[stop[1]].append(stop)
    _untangle(columns, routes)
    return Plan(columns, routes, backward)


def _closing_loops(links: list[Link], starts: list[str]) -> list[Link]:
    """Those that a depth-first search finds to lead back."""
    found = [(a, b) for a, b in links if b == IN or a == OUT]
    after = defaultdict(list)
    for link in (link for link in links if link not in found):
        after[link[0]].append(link[1])
    seen: set[str] = set()
    for start in starts:
        path = [start]
        while path:
            seen.add(path[-1])
            if not after[path[-1]]:
                path.pop()
            elif (target := after[path[-1]].pop(0)) in path:
                found.append((path[-1], target))
            elif target not in seen:
                path.append(target)
    return found


def _untangle(columns: list[list[Stop]], routes: dict[Link, list[Stop]]) -> None:
    """Each stop moves to the mean height of those that lead to it."""
    sources = defaultdict(list)
    for stops in routes.values():
        for source, target in pairwise(stops):
            sources[target].append(source)
    for earlier, column in pairwise(columns):
        row = {stop: index for index, stop in enumerate(earlier)}
        mean = {s: sum(row[t] for t in sources[s]) / (len(sources[s]) or 1) for s in column}
        column.sort(key=mean.__getitem__)
