"""Automatic layout: states in columns by their distance from the start, failures to the right."""

import math
from collections import defaultdict
from itertools import pairwise
from statistics import fmean

from engine.diagram import merging
from engine.model import edits
from engine.model.document import Model, Position

_MERGED_ROOM = 1.6  # the arrows into a merged state have long labels
_COLUMN = 200
_ROW = 140
_SWEEPS = 4
_LONGEST_ROW = 12  # a plain chain longer than this is folded
_TALLEST_COLUMN = 40


def arranged(model: Model) -> Model:
    """Every state laid out afresh, with bends left to the router and notes moved below."""
    positions = _positions(model)
    bottom = max((y for _, y in positions.values()), default=0) + 110
    for index, note in enumerate(model.notes):
        positions[note.id] = (-50 + sum(n.width + 20 for n in model.notes[:index]), bottom)
    return edits.move(edits.straightened(model), positions)


def with_positions(model: Model) -> Model:
    """Places the states that have no position, below any that have."""
    placed = [state.position for state in model.states if state.position]
    if len(placed) == len(model.states):
        return model
    missing = edits.remove(model, {state.id for state in model.states if state.position})
    positions = _positions(missing)
    if placed:
        left = min(x for x, _ in placed)
        drop = max(y for _, y in placed) + _ROW - min(y for _, y in positions.values())
        positions = {key: (x + left, y + drop) for key, (x, y) in positions.items()}
    return edits.move(model, positions)


def _positions(model: Model) -> dict[int, Position]:
    if merging.hides_states(model):
        return _in_layers(model) | _in_layers(merging.pictured(model), _MERGED_ROOM)
    return _in_layers(model)


def _in_layers(model: Model, room: float = 1) -> dict[int, Position]:
    following: dict[str, list[str]] = defaultdict(list)
    neighbours: dict[str, list[str]] = defaultdict(list)
    for arrow in model.transitions:
        following[arrow.source].append(arrow.target)
        neighbours[arrow.source].append(arrow.target)
        neighbours[arrow.target].append(arrow.source)
    columns = _columns(model, following)
    _reduce_crossings(columns, neighbours)
    longest_word = max((len(word) for s in model.states for word in s.name.split()), default=0)
    width = max(_COLUMN, 120 + 10 * min(longest_word, 24))
    points = _folded(columns, width) if _is_long_chain(columns) else _in_columns(columns, width)
    return {model.state_named[name].id: (room * x, room * y) for name, (x, y) in points.items()}


def _columns(model: Model, following: dict[str, list[str]]) -> list[list[str]]:
    columns: list[list[str]] = []
    seen: set[str] = set()
    starts = [[state.name for state in model.starting_states], *([s.name] for s in model.states)]
    for start in starts:
        front, depth = [name for name in start if name not in seen], 0
        while front:
            seen.update(front)
            if depth == len(columns):
                columns.append([])
            columns[depth] += front
            ahead = (target for name in front for target in following[name] if target not in seen)
            front, depth = list(dict.fromkeys(ahead)), depth + 1
    return columns


def _reduce_crossings(columns: list[list[str]], neighbours: dict[str, list[str]]) -> None:
    """Sorts each column by the mean height of its neighbours in the column before."""
    for sweep in range(_SWEEPS + 1):
        order = columns[::-1] if sweep % 2 else columns
        for fixed, free in pairwise(order):
            height = {name: (row + 0.5) / len(fixed) for row, name in enumerate(fixed)}
            keys = {
                name: fmean(
                    [height[n] for n in neighbours[name] if n in height] or [row / len(free)]
                )
                for row, name in enumerate(free)
            }
            free.sort(key=keys.__getitem__)


def _is_long_chain(columns: list[list[str]]) -> bool:
    return len(columns) > _LONGEST_ROW and all(len(column) == 1 for column in columns)


def _folded(columns: list[list[str]], width: int) -> dict[str, Position]:
    per_row = max(6, round(math.sqrt(1.5 * len(columns))))
    points = {}
    for index, (name,) in enumerate(columns):
        row, place = divmod(index, per_row)
        points[name] = (float(width * (per_row - 1 - place if row % 2 else place)), row * 180.0)
    return points


def _in_columns(columns: list[list[str]], width: int) -> dict[str, Position]:
    tallest = max(_TALLEST_COLUMN, round(math.sqrt(sum(map(len, columns)))))
    pieces = [c[start : start + tallest] for c in columns for start in range(0, len(c), tallest)]
    return {
        name: (float(width * index), _ROW * (row - (len(piece) - 1) / 2))
        for index, piece in enumerate(pieces)
        for row, name in enumerate(piece)
    }
