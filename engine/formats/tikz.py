"""The diagram as a TikZ picture, with the same geometry as on the canvas."""

import re
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from engine.diagram.captions import rewards_text
from engine.diagram.geometry import CHAMFER, CORNER, Shape
from engine.diagram.routing import Route
from engine.diagram.system import symbols
from engine.diagram.system.figure import Figure
from engine.expressions.lexer import ExpressionError
from engine.expressions.printing import Latex, latex_text
from engine.model.document import OUT, Model

_POINTS_PER_PIXEL = 0.7
_WIDEST = 8000  # points; TeX's limit is twice that
_HEAD = r"""\definecolor{up}{HTML}{0072B2}
\definecolor{degraded}{HTML}{C98A00}
\definecolor{down}{HTML}{CC4400}
\begin{tikzpicture}[x=%.4fpt, y=-%.4fpt, >=stealth, line width=0.6pt, font=\small]"""


class Stroke(NamedTuple):
    """`style` is TikZ's; `label` is an expression."""

    route: Route
    label: str
    style: str = "->"
    remark: str = ""


def _at(point: complex) -> str:
    return f"({point.real:.1f},{point.imag:.1f})"


def _outline(shape: Shape, scale: float) -> str:
    centre, across, down = shape.box
    if shape.status == "degraded":
        cut = CHAMFER * down
        quarter = [complex(across, down - cut), complex(across - cut, down)]
        half = quarter + [-corner.conjugate() for corner in reversed(quarter)]
        return (
            "] "
            + " -- ".join(_at(centre + corner) for corner in [*half, *(-corner for corner in half)])
            + " -- cycle"
        )
    radius = (down - 0.1 if shape.status == "up" else CORNER) * scale
    corner = complex(across, down)
    return (
        f", rounded corners={radius:.2f}pt] {_at(centre - corner)} rectangle {_at(centre + corner)}"
    )


def _node_name(name: str, number: int, taken: set[str]) -> str:
    """For the user's own additions to refer to. TikZ allows few signs in one."""
    node = "-".join(re.findall("[A-Za-z0-9]+", name))
    if not node or node in taken:
        node = f"state {number}"
    taken.add(node)
    return node


def to_tikz(
    model: Model,
    shapes: Mapping[str, Shape],
    strokes: Iterable[Stroke],
    whole_document: bool,
    notes: list[str],
) -> str:
    reach = max((abs(shape.centre) for shape in shapes.values()), default=1) + 300
    scale = min(_POINTS_PER_PIXEL, _WIDEST / reach)
    lines, taken = [_HEAD % (scale, scale)], set[str]()
    for number, (name, shape) in enumerate(shapes.items()):
        state, fill = model.state_named[name], f"{shape.status}!12"
        if state.fill:
            lines.append(rf"  \definecolor{{own}}{{HTML}}{{{state.fill[1:].upper()}}}")
            fill = "own!35"
        if earned := rewards_text(model, state):
            below = _at(shape.centre + 1j * (shape.box.half_height + 12))
            lines.append(rf"  \node[font=\scriptsize] at {below} {{{latex_text(earned)}}};")
        lines.append(
            rf"  \filldraw[draw={shape.status}, fill={fill}, line "
            rf"width=1pt{_outline(shape, scale)};"
        )
        room = (
            f"align=center, inner sep=0pt, text width={2 * shape.box.half_width * scale - 4:.0f}pt"
        )
        size = (2 * half * scale for half in (shape.box.half_width, shape.box.half_height))
        room += ", minimum width={:.0f}pt, minimum height={:.0f}pt".format(*size)
        words = rf"\hyphenpenalty=10000 {latex_text(name)}"
        node = _node_name(name, number, taken)
        lines.append(rf"  \node[{room}] ({node}) at {_at(shape.centre)} {{{words}}};")
    for (curve, box, _), label, style, remark in strokes:
        lines.append(
            rf"  \draw[{style}] {_at(curve.start)} .. controls {_at(curve.first)} and "
            rf"{_at(curve.second)} .. {_at(curve.end)};"
        )
        if label:
            text = _formula(model, label) + (f" {latex_text(f'[{remark}]')}" if remark else "")
            lines.append(rf"  \node at {_at(box.centre)} {{{text}}};")
    for note in model.notes:
        room = (
            "anchor=north west, fill=yellow!12, align=left, text "
            f"width={min(note.width * scale, 2000):.0f}pt"
        )
        lines.append(
            rf"  \node[{room}] at {_at(complex(*note.position))} {{{latex_text(note.text)}}};"
        )
    return _finished(lines, whole_document, notes)


def figure_to_tikz(
    figure: Figure, repeated: Container[str], whole_document: bool, notes: list[str]
) -> str:
    """A system's block diagram or fault tree."""
    reach = max(abs(node.box.centre) for node in figure.nodes) + 300
    lines = [_HEAD % ((min(_POINTS_PER_PIXEL, _WIDEST / reach),) * 2)]
    for wire in figure.wires:
        style = "[->]" if wire.link and wire.link[1] != OUT else ""
        lines.append(rf"  \draw{style} {' -- '.join(map(_at, wire.points))};")
    for node in (node for node in figure.nodes if node.text or node.symbol != "frame"):
        fill = "black" if node.symbol == "junction" and not node.text else "white"
        style = "dashed, gray" if node.symbol == "frame" else f"fill={fill}"
        for corners in symbols.outlines(node):
            lines.append(rf"  \draw[{style}] {' -- '.join(map(_at, corners))} -- cycle;")
        centre, across, down = node.box
        text = latex_text(node.text) + ("$^=$" if node.spot.name in repeated else "")
        if node.symbol == "frame":
            lines.append(
                rf"  \node[anchor=north west] at {_at(centre - complex(across, down))} {{{text}}};"
            )
        elif node.text:
            room = f"align=center, inner sep=0pt, text width={2 * across * _POINTS_PER_PIXEL:.0f}pt"
            lines.append(rf"  \node[{room}] at {_at(centre)} {{\hyphenpenalty=10000 {text}}};")
    return _finished(lines, whole_document, notes)


def _finished(lines: list[str], whole_document: bool, notes: list[str]) -> str:
    lines.append(r"\end{tikzpicture}")
    if any("(U+" in line for line in lines):
        notes.append(
            "pdflatex has no glyph for some characters, which are written as their code points."
        )
    if whole_document:
        lines = [
            r"\documentclass[tikz, border=4pt]{standalone}",
            r"\usepackage{amsmath}",
            r"\begin{document}",
            *lines,
            r"\end{document}",
        ]
    return "\n".join([*lines, ""])


def _formula(model: Model, text: str) -> str:
    try:
        formula = Latex().write(text, model.parameter_keys)
    except ExpressionError:
        return latex_text(text)
    return f"${formula}$" if formula.isascii() else latex_text(text)
