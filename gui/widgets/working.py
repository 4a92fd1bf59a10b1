"""Shows a derivation line by line, typeset, with the lines about chosen states highlighted."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from engine.analysis.symbolic.lines import Derivation, Line, Section, pieces_of
from gui.style import theme

_MARGIN = 10
_INDENT = 18
_OPENING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Space)
_WRAP = int(Qt.TextFlag.TextWordWrap)


def svg_size(svg: str) -> complex:
    """Read from its header, which is far quicker than loading it."""
    width, height = (
        float(svg.partition(f' {side}="')[2].partition('"')[0]) for side in ("width", "height")
    )
    return complex(width or 1, height)


def flowed(
    latex: str | None, pictures: Mapping[str, str | None], room: float, scale: float
) -> list[tuple[str, QRectF]]:
    """A formula's pictures and their places. One that is too wide goes on over further lines."""
    if not (latex and pictures.get(latex)):
        return []
    pieces = pieces_of(latex) if svg_size(pictures[latex] or "").real * scale > room else [latex]
    pieces = pieces if all(map(pictures.get, pieces)) else [latex]
    rows: list[list[tuple[str, float, complex, float]]] = [[]]
    x = 0.0
    for piece in pieces:
        svg = pictures[piece] or ""
        size, ascent = (
            svg_size(svg) * scale,
            -float(svg.partition('viewBox="')[2].split()[1]) * scale,
        )
        if rows[-1] and x + size.real > room:
            rows.append([])
            x = _INDENT * scale
        rows[-1].append((piece, x, size, ascent))
        x += size.real
    placed, top = [], 0.0
    for row in rows:
        baseline = top + max(ascent for *_, ascent in row)
        placed += [(piece, QRectF(x, baseline - up, z.real, z.imag)) for piece, x, z, up in row]
        top = max(frame.bottom() for _, frame in placed) + 4 * scale
    return placed


class Entry(NamedTuple):
    line: Line
    section: int
    heading: bool


class Working(QAbstractScrollArea):
    """With `revealed` set, only that many entries are shown, and nothing is folded."""

    picked = Signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.entries: list[Entry] = []
        self.frames: list[QRectF] = []
        self._pieces: list[list[tuple[str, QRectF]]] = []  # for each frame, its pictures within it
        self.current = -1
        self.revealed: int | None = None
        self.states: Collection[str] = ()
        self.stale = False
        self.sections: Sequence[Section] = ()
        self._opened: set[str] = set()  # the titles of the folded sections that the user opened
        self._pictures: Mapping[str, str | None] = {}
        self._renderers: dict[tuple[str, str], QSvgRenderer] = {}
        self.setAccessibleName("Derivation")
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for bar in (self.verticalScrollBar(), self.horizontalScrollBar()):
            bar.setSingleStep(24)

    def show_derivation(
        self, derivation: Derivation | None, pictures: Mapping[str, str | None]
    ) -> None:
        self.sections = derivation.sections if derivation else ()
        self._pictures = pictures
        self._renderers = {
            key: renderer for key, renderer in self._renderers.items() if key[0] in pictures
        }
        self.lay_out()

    def _entries(self) -> Iterator[Entry]:
        for number, section in enumerate(self.sections):
            can_fold = section.folded and self.revealed is None
            is_open = not can_fold or section.title in self._opened
            marker = ("▾ " if is_open else "▸ ") if can_fold else ""
            yield Entry(Line(marker + section.title), number, heading=True)
            yield from (Entry(line, number, heading=False) for line in section.lines if is_open)

    def _fold_or_unfold(self, index: int) -> None:
        entry = self.entries[index]
        if entry.heading and (section := self.sections[entry.section]).folded:
            self._opened ^= {section.title}
            self.lay_out()

    def _renderer(self, latex: str) -> QSvgRenderer:
        if (key := (latex, theme.current().ink)) not in self._renderers:
            picture = (self._pictures[latex] or "").replace("currentColor", key[1])
            self._renderers[key] = QSvgRenderer(picture.encode())
        return self._renderers[key]

    def _font(self, heading: bool) -> QFont:
        font = QFont(self.font())
        font.setBold(heading)
        return font

    def lay_out(self) -> None:
        room, line_height = self.viewport().width() - 2 * _MARGIN, self.fontMetrics().height()
        self.entries = list(self._entries())
        self.frames, self._pieces, y = [], [], 0.0
        for line, _, heading in self.entries[: self.revealed]:
            self._pieces.append(
                placed := flowed(line.latex, self._pictures, room, line_height / 15)
            )
            if placed:
                size = complex(
                    max(f.right() for _, f in placed), max(f.bottom() for _, f in placed)
                )
            else:
                box = QFontMetricsF(self._font(heading)).boundingRect(
                    QRectF(0, 0, room, 0), _WRAP, line.text
                )
                size = complex(room, box.height())
            y += line_height * (0.9 if heading else 0.45)
            self.frames.append(QRectF(_MARGIN, y, size.real, size.imag))
            y += size.imag
        widest = max((frame.right() for frame in self.frames), default=0) + _MARGIN
        for bar, extent, page in (
            (self.verticalScrollBar(), y + _MARGIN, self.viewport().height()),
            (self.horizontalScrollBar(), widest - 1, self.viewport().width()),
        ):
            bar.setRange(0, max(int(extent) - page, 0))
            bar.setPageStep(page)
        self.viewport().update()

    def scroll_to(self, index: int) -> None:
        if 0 <= index < len(self.frames):
            frame, bar = self.frames[index], self.verticalScrollBar()
            bar.setValue(
                min(
                    max(bar.value(), int(frame.bottom()) + _MARGIN - self.viewport().height()),
                    int(frame.top()) - _MARGIN,
                )
            )

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours, top = theme.current(), self.verticalScrollBar().value()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), colours.paper)
            painter.setOpacity(0.45 if self.stale else 1)
            for index, ((line, _, heading), frame) in enumerate(
                zip(self.entries, self.frames, strict=False)
            ):
                if frame.bottom() < top or frame.top() > top + self.height():
                    continue
                band = QRectF(
                    2, frame.top() - top - 3, self.viewport().width() - 4, frame.height() + 6
                )
                if line.state in self.states:
                    painter.fillRect(band, colours.tint(colours.accent, 0.17))
                if index == self.current and self.hasFocus():
                    painter.setPen(QPen(QColor(colours.accent), 1, Qt.PenStyle.DotLine))
                    painter.drawRect(band)
                place = frame.translated(-self.horizontalScrollBar().value(), -top)
                for latex, part in self._pieces[index]:
                    self._renderer(latex).render(painter, part.translated(place.topLeft()))
                if not self._pieces[index]:
                    painter.setFont(self._font(heading))
                    painter.setPen(
                        QColor(
                            colours.ink if heading or line.state or line.latex else colours.muted
                        )
                    )
                    painter.drawText(place, _WRAP, line.text)

    def _pick(self, index: int) -> None:
        self.current = index
        self.setAccessibleDescription(self.entries[index].line.text)
        self.viewport().update()
        self.picked.emit(index)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        y = event.position().y() + self.verticalScrollBar().value()
        for index, frame in enumerate(self.frames):
            if frame.top() - 4 <= y <= frame.bottom() + 4:
                self._pick(index)
                if event.button() == Qt.MouseButton.LeftButton:
                    self._fold_or_unfold(index)
                return

    def keyPressEvent(self, event: QKeyEvent) -> None:
        step = {Qt.Key.Key_Up: -1, Qt.Key.Key_Down: 1}.get(Qt.Key(event.key()))
        if step and self.frames:
            self._pick(min(max(self.current + step, 0), len(self.frames) - 1))
            self.scroll_to(self.current)
        elif event.key() in _OPENING_KEYS and 0 <= self.current < len(self.entries):
            self._fold_or_unfold(self.current)
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, _event: QResizeEvent) -> None:
        self.lay_out()

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.FontChange:
            self.lay_out()
        super().changeEvent(event)
