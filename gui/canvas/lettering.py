"""Text on the canvas. It is drawn run by run, never as HTML, and scales without reflowing."""

import math
import re
from functools import cache, lru_cache
from typing import NamedTuple

from PySide6.QtCore import QPointF
from PySide6.QtGui import QFont, QFontMetricsF, QPainter

from engine.expressions.display import Run
from gui.style import fonts

NAME_SIZE = 13
LABEL_SIZE = 15
CAPTION_SIZE = 10
_LONGEST_WORD = 24
_SHIFT = {"base": 0.0, "sub": 0.26, "super": -0.38}


@cache
def font(size: int, italic: bool = False) -> QFont:
    result = fonts.for_figures(size)
    result.setItalic(italic)
    result.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return result


@cache
def metrics(size: int, italic: bool = False) -> QFontMetricsF:
    return QFontMetricsF(font(size, italic))


class Lettering(NamedTuple):
    """Pieces of text, each with the offset of its baseline from the centre of the whole."""

    pieces: tuple[tuple[complex, QFont, str], ...]
    size: complex

    def paint(self, painter: QPainter, centre: complex) -> None:
        for offset, face, text in self.pieces:
            painter.setFont(face)
            painter.drawText(QPointF(centre.real + offset.real, centre.imag + offset.imag), text)


@lru_cache(maxsize=16_384)
def formula(runs: tuple[Run, ...], size: int = LABEL_SIZE) -> Lettering:
    pieces, x = [], 0.0
    for text, level, italic in runs:
        pixels = size if level == "base" else round(0.72 * size)
        pieces.append((complex(x, (0.34 + _SHIFT[level]) * size), font(pixels, italic), text))
        x += metrics(pixels, italic).horizontalAdvance(text)
    centred = tuple((offset - x / 2, face, text) for offset, face, text in pieces)
    return Lettering(centred, complex(x + 4, 1.25 * size))


@lru_cache(maxsize=16_384)
def wrapped(text: str, width: float) -> Lettering:
    """Centred lines, broken at spaces.

    A long text gets wider lines, and a very long word is broken.
    """
    measure = metrics(NAME_SIZE)
    width = max(width, 1.6 * math.sqrt(measure.horizontalAdvance(text) * 1.2 * NAME_SIZE))
    lines: list[str] = []
    for word in re.findall(rf"\S{{1,{_LONGEST_WORD}}}", text):
        joined = f"{lines[-1]} {word}" if lines else ""
        if joined and measure.horizontalAdvance(joined) <= width:
            lines[-1] = joined
        else:
            lines.append(word)
    widths = [measure.horizontalAdvance(line) for line in lines]
    spacing = 1.2 * NAME_SIZE
    first = 0.35 * NAME_SIZE - spacing * (len(lines) - 1) / 2
    pieces = tuple(
        (complex(-line_width / 2, first + index * spacing), font(NAME_SIZE), line)
        for index, (line, line_width) in enumerate(zip(lines, widths, strict=True))
    )
    return Lettering(pieces, complex(max(widths, default=0), spacing * len(lines)))


def stacked(upper: Lettering, lower: Lettering) -> Lettering:
    above, below = -0.5j * lower.size.imag, 0.5j * upper.size.imag
    pieces = [
        (offset + shift, face, text)
        for part, shift in ((upper, above), (lower, below))
        for offset, face, text in part.pieces
    ]
    width = max(upper.size.real, lower.size.real)
    return Lettering(tuple(pieces), complex(width, upper.size.imag + lower.size.imag))


def small(text: str) -> Lettering:
    return formula((Run(text),), CAPTION_SIZE + 1)
