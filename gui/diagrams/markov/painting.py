"""Paints a scene, for the canvas, thumbnails and exports alike."""

from collections import defaultdict
from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from engine.expressions.display import Run
from gui.canvas import lettering
from gui.canvas.backdrop import Backdrop
from gui.canvas.geometry import Bounds, point
from gui.diagrams.markov.items import NOTE_FLAGS, NOTE_PADDING, ArrowItem, NoteItem, StateItem
from gui.diagrams.markov.scene import Scene
from gui.style.theme import Theme

EVERYWHERE: Bounds = (-1e9, -1e9, 1e9, 1e9)

_LEGIBLE = 0.3  # below this scale, text is left out
_MOST_IN_DETAIL = 500
_NO_PEN, _NO_BRUSH = Qt.PenStyle.NoPen, Qt.BrushStyle.NoBrush


@dataclass
class Look:
    """What is shown on top of the model itself. The mappings are by item id."""

    theme: Theme
    selection: frozenset[int] = frozenset()
    problems: Mapping[int, str] = field(default_factory=dict)  # the severity
    colours: Mapping[int, QColor] = field(
        default_factory=dict
    )  # arrows picked out, and states shaded
    stopped: Container[int] = ()  # arrows that do not fire in the phase on show
    fills: Mapping[int, float] = field(default_factory=dict)
    caption: Callable[[str], str] | None = None  # the number under a state's name
    stale: bool = False
    weight: float = 1.0


def paint_scene(
    painter: QPainter,
    scene: Scene,
    look: Look,
    area: Bounds = EVERYWHERE,
    scale: float | None = None,
    backdrop: Backdrop | None = None,
) -> None:
    """Given the `scale` on screen, a crowded view drops detail. Without it, nothing is dropped."""
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    brush = _Brush(painter, look, text=scale is None or scale >= _LEGIBLE)
    for key, note in scene.notes_in(area):
        brush.note(key, note)
    for key, state in scene.states_in(area) if look.colours else ():
        if shade := look.colours.get(key):
            painter.strokePath(state.path, QPen(shade, 26))
    many_states = scale is not None and len(scene.states.rows_in(area)) > _MOST_IN_DETAIL / 2
    many_arrows = scale is not None and len(scene.arrows.rows_in(area)) > _MOST_IN_DETAIL
    marked = look.selection | look.problems.keys()
    if many_arrows and many_states and backdrop:
        atlases, draw = (scene.states, scene.arrows), partial(_paint_plainly, scene, look.theme)
        moving = backdrop.paint(painter, area, atlases, look.theme, draw)
        brush.plain_lines([scene.arrows[key].line for key in moving if key in scene.arrows])
        states = [(key, scene.states[key]) for key in moving | marked if key in scene.states]
    else:
        states = scene.states_in(area)
        if many_arrows:
            brush.plain_lines([item.line for _, item in scene.arrows_in(area)])
    if many_arrows:
        picked = scene.arrows.keys() & (marked | look.colours.keys())
        in_view = scene.arrows_in(area) if picked else []
        arrows = [(key, item) for key, item in in_view if key in picked][:_MOST_IN_DETAIL]
    else:
        arrows = scene.arrows_in(area)
    for key, arrow in arrows:
        brush.arrow(key, arrow)
    for entry in scene.entries:
        brush.entry(entry)
    if many_states:
        brush.plain_states(states)
        return
    for key, state in states:
        brush.state(key, state)


def _paint_plainly(
    scene: Scene, theme: Theme, painter: QPainter, area: Bounds, left_out: Container[int]
) -> None:
    brush = _Brush(painter, Look(theme), text=False)
    painter.save()
    brush.plain_lines([item.line for key, item in scene.arrows_in(area) if key not in left_out])
    brush.plain_states([entry for entry in scene.states_in(area) if entry[0] not in left_out])
    painter.restore()


class _Brush:
    def __init__(self, painter: QPainter, look: Look, text: bool) -> None:
        self.painter = painter
        self.look = look
        self.text = text
        colours = self.theme = look.theme
        self.ink, self.muted = QColor(colours.ink), QColor(colours.muted)
        self.faint = colours.tint(colours.muted, 0.55)
        self.accent = QColor(colours.accent)
        self.halo = colours.tint(colours.accent, 0.3)
        self.stroke = colours.tint(colours.ink, 0.8)
        self.severity = {"error": QColor(colours.error), "warning": QColor(colours.warning)}
        self.outline = {k: QPen(QColor(c), 2 * look.weight) for k, c in colours.status.items()}
        self.body = {status: colours.tint(c, 0.12) for status, c in colours.status.items()}

    def note(self, key: int, item: NoteItem) -> None:
        painter = self.painter
        selected = key in self.look.selection
        painter.setPen(QPen(self.accent, 2) if selected else QPen(QColor(self.theme.line), 1))
        painter.setBrush(QColor(self.theme.note))
        painter.drawRoundedRect(item.frame, 4, 4)
        if self.text:
            painter.setPen(self.ink)
            painter.setFont(lettering.font(lettering.NAME_SIZE))
            room = item.frame.adjusted(NOTE_PADDING, NOTE_PADDING, -NOTE_PADDING, NOTE_PADDING)
            painter.drawText(room, NOTE_FLAGS, item.note.text)

    def arrow(self, key: int, item: ArrowItem) -> None:
        look = self.look
        if item.jump:
            colour = self.accent if key in look.selection else QColor(self.theme.series[2])
            self._arrow(item, colour, 2.6 if key in look.selection else 1.5, colour, dashed=True)
        elif key in look.stopped:
            self._arrow(item, self.theme.tint(self.theme.muted, 0.25), 1.1, self.faint)
        elif item.implied:
            self._arrow(item, self.faint, 1.1, self.muted)
        elif key in look.problems:
            colour = self.severity[look.problems[key]]
            self._arrow(item, colour, 2.6 if key in look.selection else 1.8, colour, dashed=True)
        elif colour := self.accent if key in look.selection else look.colours.get(key):  # type: ignore[assignment]
            self._arrow(item, colour, 2.6, self.ink)
        else:
            self._arrow(item, self.stroke, 1.4, self.ink)

    def _arrow(
        self, item: ArrowItem, colour: QColor, width: float, ink: QColor, dashed: bool = False
    ) -> None:
        painter, (shaft, head) = self.painter, item.drawing
        pen = QPen(colour, width * self.look.weight)
        if dashed:
            pen.setStyle(Qt.PenStyle.DashLine)
        painter.strokePath(shaft, pen)
        painter.setPen(QPen(colour, self.look.weight) if width * self.look.weight > 2 else _NO_PEN)
        painter.setBrush(colour)
        painter.drawPolygon(head)
        if self.text:
            painter.setPen(ink)
            item.label.paint(painter, item.route.label.centre)

    def entry(self, item: ArrowItem) -> None:
        self._arrow(item, self.stroke, 1.4, self.ink)
        self.painter.setPen(_NO_PEN)
        self.painter.drawEllipse(point(item.route.curve.start), 3.5, 3.5)

    def state(self, key: int, item: StateItem) -> None:
        painter, look, status = self.painter, self.look, item.state.status
        if key in look.selection:
            painter.strokePath(item.path, QPen(self.halo, 11))
        own = item.state.fill
        painter.fillPath(item.path, self.theme.tint(own, 0.35) if own else self.body[status])
        if share := look.fills.get(key):
            frame = item.frame
            painter.save()
            level = frame.adjusted(0, (1 - share) * frame.height(), 0, 0)
            painter.setClipRect(level, Qt.ClipOperation.IntersectClip)
            painter.fillPath(item.path, self.theme.tint(self.theme.status[status], 0.42))
            painter.restore()
        painter.strokePath(item.path, self.outline[status])
        if self.text:
            self._state_text(item, bool(share))
        if key in look.problems:
            self._badge(item.shape.rim(complex(0.7071, -0.7071)), look.problems[key])

    def _state_text(self, item: StateItem, filled: bool) -> None:
        caption = self.look.caption(item.state.name) if self.look.caption else ""
        centre = item.shape.centre - (6j if caption else 0)
        self.painter.setPen(self.ink)
        item.name.paint(self.painter, centre)
        if item.rewards:
            self.painter.setPen(self.muted)
            below = item.shape.centre + 1j * (item.shape.box.half_height + 11)
            lettering.small(item.rewards).paint(self.painter, below)
        if caption:
            self.painter.setPen(
                self.faint if self.look.stale else self.ink if filled else self.muted
            )
            number = lettering.formula((Run(caption),), lettering.CAPTION_SIZE)
            number.paint(self.painter, centre + 1j * (item.name.size.imag / 2 + 7))

    def _badge(self, centre: complex, severity: str) -> None:
        self.painter.setPen(_NO_PEN)
        self.painter.setBrush(self.severity[severity])
        self.painter.drawEllipse(point(centre), 9, 9)
        self.painter.setPen(QColor(self.theme.paper))
        lettering.formula((Run("!"),)).paint(self.painter, centre)

    def plain_lines(self, lines: Sequence[QLineF]) -> None:
        self.painter.save()
        self.painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        self.painter.setPen(QPen(self.faint, 0))
        if lines:
            self.painter.drawLines(lines)
        self.painter.restore()

    def plain_states(self, states: Sequence[tuple[int, StateItem]]) -> None:
        look, painter = self.look, self.painter
        frames: dict[str, list[QRectF]] = defaultdict(list)
        for key, item in states:
            marked = (
                self.theme.ink
                if key in look.selection
                else key in look.problems and self.theme.error
            )
            frames[marked or self.theme.status[item.state.status]].append(item.frame)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
        painter.setPen(_NO_PEN)
        for colour, rects in frames.items():
            painter.setBrush(QColor(colour))
            painter.drawRects(rects)
        painter.setBrush(_NO_BRUSH)
