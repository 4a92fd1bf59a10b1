"""Lays out the reliability block diagram: series across, parallel down."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, assert_never

from engine.diagram.geometry import Box
from engine.diagram.system import network
from engine.diagram.system.figure import Figure, Measure, Node, Outline, Symbol, Wire
from engine.model.document import Group
from engine.model.kinds import GateKind
from engine.model.parts import Spot, is_unnamed

_ALONG, _ACROSS, _BUS = 30, 16, 22
_WIDEST = 1000  # a longer series is broken into rows


class Piece(NamedTuple):
    """`draw` is given the left end of its wire, which runs `above` below its top."""

    width: float
    above: float
    below: float
    draw: Callable[[complex], None]


class BlockDiagram:
    def __init__(self, outline: Outline, measure: Measure) -> None:
        self.outline, self.measure, self.figure = outline, measure, Figure()
        top = 0.0
        for spot in outline.roots():
            top = self._root(spot, top) + 70

    def _wire(self, *points: complex) -> None:
        self.figure.wires.append(Wire(points))

    def _root(self, spot: Spot, top: float) -> float:
        """Returns how far down it reaches."""
        group = self.outline.opened(spot, 0)
        if group and group.logic is GateKind.SERIES:
            rows = _in_rows([self._piece(member, 1) for member in self.outline.members(group)])
        else:
            rows = [[self._group(spot, group, 0, titled=False) if group else self._leaf(spot)]]
        first, end = top, None
        for pieces in rows:
            row = self._series(pieces)
            start = complex(0, top + row.above)
            if end is None:
                self._terminal(start - _ALONG, start, spot)
            else:
                turn = top - _ACROSS
                self._wire(
                    end,
                    end + _BUS,
                    complex(end.real + _BUS, turn),
                    complex(-_BUS, turn),
                    start - _BUS,
                    start,
                )
            row.draw(start)
            end, top = start + row.width, start.imag + row.below + 2 * _ACROSS
        assert end is not None
        self._terminal(end + _ALONG, end, spot)
        if group and group.logic is GateKind.SERIES:
            width = max(self._series(pieces).width for pieces in rows)
            self._frame(
                spot, group, complex(0, first), complex(width, top - 2 * _ACROSS), "", first
            )
        return top

    def _terminal(self, point: complex, joined: complex, spot: Spot) -> None:
        self._wire(point, joined)
        self.figure.nodes.append(Node("terminal", spot, Box(point, 4, 4)))

    def _piece(self, spot: Spot, depth: int) -> Piece:
        group = self.outline.opened(spot, depth)
        return self._group(spot, group, depth, not is_unnamed(group)) if group else self._leaf(spot)

    def _leaf(self, spot: Spot) -> Piece:
        outline, figure, text = self.outline, self.figure, self.outline.title(spot)
        size = self.measure(text)
        width, half = max(size.real + 20, 88), max(size.imag + 24, 44) / 2
        parent = outline.model.part_named.get(spot.parent)
        # Nothing can go in series with one of several copies that stand side by side.
        copy_in_parallel = (
            outline.copies(spot.name) > 1
            and isinstance(parent, Group)
            and parent.logic is not GateKind.SERIES
        )

        def draw(start: complex) -> None:
            centre = start + width / 2
            symbol: Symbol = "block" if outline.is_plain_block(spot) else "closed"
            figure.nodes.append(Node(symbol, spot, Box(centre, width / 2, half), text))
            figure.anchor(centre - 1j * half, spot, "above")
            figure.anchor(centre + 1j * half, spot, "below")
            if not copy_in_parallel:
                figure.anchor(start, spot, "before")
                figure.anchor(start + width, spot, "after")

        return Piece(width, half, half, draw)

    def _group(self, spot: Spot, group: Group, depth: int, titled: bool) -> Piece:
        spots = self.outline.members(group)
        pieces = [self._piece(member, depth + 1) for member in spots]
        inner = self._combined(spot, group, spots, pieces)
        pad, head = (12, 26) if titled else (0, 0)
        side = max(pad, (7 * min(len(group.name), 30) + 16 - inner.width) / 2) if titled else 0
        whole = Piece(inner.width + 2 * side, inner.above + head, inner.below + pad, inner.draw)

        def draw(start: complex) -> None:
            corners = start - 1j * whole.above, start + whole.width + 1j * whole.below
            self._frame(spot, group, *corners, group.name if titled else "", start.imag)
            inner.draw(start + side)
            if side:
                self._wire(start, start + side)
                self._wire(start + side + inner.width, start + whole.width)

        return whole._replace(draw=draw)

    def _combined(
        self, spot: Spot, group: Group, members: Sequence[Spot], pieces: Sequence[Piece]
    ) -> Piece:
        match group.logic:
            case GateKind.SERIES:
                return self._series(pieces)
            case GateKind.PARALLEL:
                return self._parallel(spot, pieces, "")
            case GateKind.VOTE:
                return self._parallel(spot, pieces, self.outline.vote(group, failing=False))
            case GateKind.NOT | GateKind.XOR:
                return self._parallel(spot, pieces, group.logic.name)
            case GateKind.NETWORK:
                names = (member.name for member in members)
                return self._network(group, dict(zip(names, pieces, strict=True)))
            case _:
                assert_never(group.logic)

    def _frame(
        self, spot: Spot, group: Group, first: complex, last: complex, title: str, line: float
    ) -> None:
        half, figure = (last - first) / 2, self.figure
        figure.nodes.append(Node("frame", spot, Box(first + half, half.real, half.imag), title))
        if group.logic is not GateKind.SERIES:
            figure.anchor(complex(first.real - 6, line), spot, "before")
            figure.anchor(complex(last.real + 6, line), spot, "after")
        if group.logic is not GateKind.PARALLEL:
            away = 40 if not spot.parent else 10
            figure.anchor(first + half - 1j * (half.imag + away), spot, "above")
            figure.anchor(first + half + 1j * (half.imag + away), spot, "below")

    def _series(self, pieces: Sequence[Piece]) -> Piece:
        def draw(start: complex) -> None:
            for index, piece in enumerate(pieces):
                if index:
                    self._wire(start - _ALONG, start)
                piece.draw(start)
                start += piece.width + _ALONG

        width = sum(piece.width + _ALONG for piece in pieces) - _ALONG
        return Piece(width, max(p.above for p in pieces), max(p.below for p in pieces), draw)

    def _parallel(self, spot: Spot, pieces: Sequence[Piece], text: str) -> Piece:
        """`text` stands in the junction."""
        lines, widest = stacked(pieces, _ACROSS), max(piece.width for piece in pieces)
        radius = max(17, 3.6 * len(text) + 4) if text else 4
        bus = widest + 2 * _BUS + (radius - 4)

        def draw(start: complex) -> None:
            for line, piece in zip(lines, pieces, strict=True):
                left = start + 1j * line
                inner = left + _BUS + (widest - piece.width) / 2
                self._wire(left, inner)
                piece.draw(inner)
                self._wire(inner + piece.width, left + bus)
            for x in (0, bus):
                self._wire(start + x + 1j * lines[0], start + x + 1j * lines[-1])
            self.figure.nodes.append(Node("junction", spot, Box(start + bus, radius, radius), text))

        return Piece(
            bus + radius * bool(text),
            pieces[0].above - lines[0],
            lines[-1] + pieces[-1].below,
            draw,
        )

    def _network(self, group: Group, pieces: dict[str, Piece]) -> Piece:
        plan = network.plan(group)
        passing = Piece(0, 8, 8, lambda _start: None)
        lefts: dict[network.Stop, complex] = {}
        rights: dict[network.Stop, complex] = {}
        x, reach = 0.0, 0.0
        for column in plan.columns:
            own = [
                pieces.get(stop, passing) if isinstance(stop, str) else passing for stop in column
            ]
            widest, lines = max(piece.width for piece in own), stacked(own, 2.2 * _ACROSS)
            for stop, piece, line in zip(column, own, lines, strict=True):
                inset = (widest - piece.width) / 2 if piece.width else 0
                lefts[stop], rights[stop] = (
                    complex(x + inset, line),
                    complex(x + widest - inset, line),
                )
                reach = max(reach, piece.above - line, line + piece.below)
            x += widest + 1.7 * _ALONG

        def draw(start: complex) -> None:
            for name, piece in pieces.items():
                piece.draw(start + lefts[name])
            for link, stops in plan.forward.items():
                points = [p for a, b in pairwise(stops) for p in (rights[a], lefts[b])]
                self.figure.wires.append(Wire(tuple(start + p for p in points), group.name, link))
            for number, (a, b) in enumerate(plan.backward, 1):
                out, back, y = (
                    rights[a] + 6 + 4 * number,
                    lefts[b] - 14 - 4 * number,
                    reach + 9 * number,
                )
                points = [
                    rights[a],
                    out,
                    complex(out.real, y),
                    complex(back.real, y),
                    back,
                    lefts[b],
                ]
                self.figure.wires.append(Wire(tuple(start + p for p in points), group.name, (a, b)))

        return Piece(x - 1.7 * _ALONG, reach, reach + 9 * len(plan.backward), draw)


def stacked(pieces: Sequence[Piece], gap: float) -> list[float]:
    """The heights of their wires, centred on 0."""
    lines = [0.0]
    for upper, lower in pairwise(pieces):
        lines.append(lines[-1] + upper.below + gap + lower.above)
    return [line - lines[-1] / 2 for line in lines]


def _in_rows(pieces: Sequence[Piece]) -> list[list[Piece]]:
    area = sum((p.width + _ALONG) * (p.above + p.below + 2 * _ACROSS) for p in pieces)
    limit, used = max(_WIDEST, 1.6 * math.sqrt(area)), math.inf
    rows: list[list[Piece]] = []
    for piece in pieces:
        if used + piece.width > limit:
            rows.append([])
            used = 0
        rows[-1].append(piece)
        used += piece.width + _ALONG
    return rows
