"""Lines states up, or spaces them evenly."""

from collections.abc import Mapping
from typing import Literal

from engine.diagram.geometry import Box
from engine.model.document import Position

Way = Literal["left", "centre", "right", "top", "middle", "bottom", "across", "down"]

_EDGE = {"left": -1, "top": -1, "centre": 0, "middle": 0, "right": 1, "bottom": 1}


def aligned(boxes: Mapping[int, Box], way: Way) -> dict[int, Position]:
    """The new centres. "across" and "down" keep the outer two, and make the gaps equal."""
    axis = 1 if way in ("left", "centre", "right", "across") else 1j
    along = {key: (box.centre / axis).real for key, box in boxes.items()}
    half = {key: box.half_width if axis == 1 else box.half_height for key, box in boxes.items()}
    if way in _EDGE:
        side = _EDGE[way]
        edges = [along[key] + side * half[key] for key in boxes]
        line = side * max(side * e for e in edges) if side else (min(edges) + max(edges)) / 2
        wanted = {key: line - side * half[key] for key in boxes}
    else:
        order = sorted(boxes, key=along.__getitem__)
        edge, end = along[order[0]] - half[order[0]], along[order[-1]] + half[order[-1]]
        gap, wanted = (end - edge - 2 * sum(half.values())) / (len(order) - 1), {}
        for key in order:
            wanted[key], edge = edge + half[key], edge + 2 * half[key] + gap
    moved = {key: box.centre + axis * (wanted[key] - along[key]) for key, box in boxes.items()}
    return {key: (round(z.real, 1), round(z.imag, 1)) for key, z in moved.items()}
