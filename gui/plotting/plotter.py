"""Draws a Figure."""

import textwrap
from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QMouseEvent, QPen, QResizeEvent

# isort: split
import pyqtgraph as pg  # after PySide6, or it would prefer PyQt

from engine.core.arrays import Vector
from gui.plotting.axes import Axes, Axis
from gui.plotting.figure import Figure, Line
from gui.plotting.legend import Legend
from gui.plotting.scale import Scale
from gui.style import theme
from gui.style.theme import Theme

_DASHES, _DOTS = Qt.PenStyle.DashLine, Qt.PenStyle.DotLine
_TOP, _RIGHT = 8, 26  # margins


class _Curve(pg.PlotCurveItem):  # type: ignore[misc]
    def boundingRect(self) -> QRectF:
        """All that `Scale.place` can give. Finding the true bounds costs more than it saves."""
        return QRectF(-1, -1, 3, 3)


class Plotter(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    picked = Signal(float)  # an x value, clicked or dragged to

    def __init__(self, name: str, fixed_theme: Theme | None = None) -> None:
        self.figure = Figure()
        self._ready = False
        super().__init__()
        self.setAccessibleName(name)
        self.setMinimumSize(160, 110)
        self.fixed_theme = fixed_theme
        self.stale = False
        self.weight = 1.0
        self.pixel_ratio: float | None = None  # of a picture that it is painted on
        self.trims = False  # leaves out what lies beyond the axes, where nothing clips it
        self.x_scale = self.y_scale = Scale()
        self.cursor_x: float | None = None
        self.plot = self.addViewBox(enableMenu=False, enableMouse=False)
        self.axes = Axes(self.colours)
        self.scene().addItem(self.axes)
        self.plot.geometryChanged.connect(self._place_axes)
        self.plot.setRange(xRange=(0, 1), yRange=(0, 1), padding=0)
        self.legend = Legend(self)
        self.curves: list[Any] = []
        self._extras: list[Any] = []
        self._applied: dict[str, object] = {}
        self.cursor = pg.InfiniteLine()
        self.message = pg.TextItem(anchor=(0.5, 0.5))
        self.message.setPos(0.5, 0.5)
        for item in (self.cursor, self.message):
            self.plot.addItem(item, ignoreBounds=True)
        self.cursor.setZValue(5)
        self._ready = True
        self.redraw()

    @property
    def colours(self) -> Theme:
        return self.fixed_theme or theme.current()

    @property
    def _stroke(self) -> float:
        """pyqtgraph's pens are measured in the device's own pixels."""
        return float(self.weight * (self.pixel_ratio or self.devicePixelRatioF()))

    def show_figure(self, figure: Figure, *, stale: bool = False) -> None:
        self.figure, self.stale = figure, stale
        self.redraw()

    def show_cursor(self, x: float | None) -> None:
        self.cursor_x = x
        place = np.nan if x is None else float(self.x_scale.place(x))
        self.cursor.setVisible(bool(self.figure.lines) and 0 <= place <= 1.0001)
        if self.cursor.isVisible():
            self.cursor.setValue(place)

    def _is_new(self, aspect: str, value: object) -> bool:
        """pyqtgraph lays out again on every call, even one that changes nothing."""
        new = self._applied.get(aspect) != value
        self._applied[aspect] = value
        return new

    def redraw(self) -> None:
        if not self._ready:
            return
        figure = self.figure
        shown = [self._shown(line) for line in figure.lines]
        band = [] if figure.band is None else [figure.band.low, figure.band.high]
        dotted = any(line.style == "points" for line in figure.lines)
        self.x_scale = Scale.covering(
            (line.x for line in figure.lines), logarithmic=figure.log_x, margin=0.04 * dotted
        )
        self.y_scale = Scale.covering(
            [*(y for y, _ in shown), [limit for _, limit in shown if limit is not None], *band],
            logarithmic=figure.log_y,
            near_one=figure.near_one,
            margin=0.05,
            from_zero=figure.from_zero,
        )
        self._draw_frame()
        self._draw_lines(shown)
        self._draw_extras()
        self._draw_legend()
        self._lay_out()
        self.show_cursor(self.cursor_x)

    def _shown(self, line: Line) -> tuple[Vector, float | None]:
        if self.figure.near_one and line.complement is not None:
            return line.complement, _if_near(line.limit_complement, line.complement)
        return line.y, _if_near(line.limit, line.y)

    def _draw_frame(self) -> None:
        colours, figure, font = self.colours, self.figure, self.font()
        metrics, any_lines = QFontMetrics(font), bool(figure.lines)
        x_ticks = self.x_scale.ticks(self.width() // (7 * metrics.height())) * any_lines
        y_ticks = self.y_scale.ticks(round(self.height() / (2.3 * metrics.height()))) * any_lines
        if self._is_new("style", (colours, self.weight, font.key())):
            self.setBackground(None if self.fixed_theme else colours.paper)
            self.message.setFont(font)
            self.cursor.setPen(pg.mkPen(colours.accent, width=1.5))
            self.message.setColor(colours.muted)
        font.setPixelSize(self.fontInfo().pixelSize())  # the same on paper as on the screen
        self.axes.describe(
            Axis(figure.x_label, x_ticks), Axis(figure.y_label, y_ticks), colours, font
        )
        letters = max((self.width() - 120) // metrics.averageCharWidth(), 20)
        message = "" if any_lines else textwrap.fill(figure.message[:300], letters)
        if self._is_new("message", message):
            self.message.setText(message)

    def _left_margin(self, needed: int) -> int:
        return needed

    def _place_axes(self) -> None:
        self.axes.surround(self.plot.mapRectToScene(self.plot.rect()), QRectF(self.rect()))

    def _colour(self, line: Line) -> QColor:
        colours = self.colours
        colour = colours.muted if self.stale else colours.series[line.colour % len(colours.series)]
        return colours.tint(colour, 0.5 if line.faded or self.stale else 1)

    def _pen(self, line: Line) -> Any:
        style = _DASHES if line.style == "dashed" or line.faded else Qt.PenStyle.SolidLine
        return pg.mkPen(self._colour(line), width=2 * self._stroke, style=style)

    def _draw_lines(self, shown: list[tuple[Vector, float | None]]) -> None:
        strokes: list[tuple[Vector, Vector, QPen, QColor | None]] = []
        levels = []
        for line, (values, limit) in zip(self.figure.lines, shown, strict=True):
            x, y = self.x_scale.place(line.x), self.y_scale.place(values)
            if limit is not None and 0 <= (level := float(self.y_scale.place(limit))) <= 1:
                levels.append(
                    (level, pg.mkPen(self._colour(line), width=self._stroke, style=_DOTS))
                )
            if self.trims:
                y = np.where((abs(x - 0.5) > 0.52) | (abs(y - 0.5) > 0.52), np.nan, y)
            if line.style in ("steps", "bars"):
                x, y = np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]
            else:
                x, y = self._worth_drawing(x, y)
            strokes.append(
                (x, y, self._pen(line), self._colour(line) if line.style == "bars" else None)
            )
        self.axes.levels = levels
        while len(self.curves) < len(strokes):
            self.curves.append(_Curve(connect="finite", antialias=True))
            self.plot.addItem(self.curves[-1], ignoreBounds=True)
        for index, curve in enumerate(self.curves):
            curve.setVisible(index < len(strokes))
        for curve, (x, y, pen, fill) in zip(self.curves, strokes, strict=False):
            if fill:
                fill.setAlpha(70)
            if fill or curve.opts["brush"]:
                curve.setBrush(fill)
                curve.setFillLevel(fill and 0)
            curve.setData(x, y, pen=pen)

    def _worth_drawing(self, x: Vector, y: Vector) -> tuple[Vector, Vector]:
        return x, y

    def _draw_extras(self) -> None:
        for item in self._extras:
            self.plot.removeItem(item)
        self._extras = [*self._band(), *self._dots(), *self._marks()]
        for item in self._extras:
            self.plot.addItem(item, ignoreBounds=True)

    def _band(self) -> list[Any]:
        if (band := self.figure.band) is None:
            return []
        x = self.x_scale.place(np.concatenate([band.x, band.x[::-1]]))
        y = self.y_scale.place(np.concatenate([band.low, band.high[::-1]]))
        kept = np.isfinite(x) & np.isfinite(y)
        colour = QColor(self.colours.series[0])
        colour.setAlpha(60)
        return [pg.PlotCurveItem(x[kept], y[kept], pen=None, brush=colour, fillLevel="enclosed")]

    def _dots(self) -> list[Any]:
        return [
            pg.ScatterPlotItem(
                self.x_scale.place(line.x),
                self.y_scale.place(self._shown(line)[0]),
                size=6 * self.weight,
                pen=None,
                brush=self._colour(line),
            )
            for line in self.figure.lines
            if line.style == "points"
        ]

    def _marks(self) -> list[Any]:
        items, ink, veil = [], self.colours.ink, QColor(self.colours.paper)
        veil.setAlpha(200)
        for mark in self.figure.marks if self.figure.lines else ():
            x, y = float(self.x_scale.place(mark.x)), 1.0
            if not -0.01 <= x <= 1.01:
                continue
            if mark.y is None:
                items += (
                    [pg.InfiniteLine(x, pen=pg.mkPen(self.colours.muted, style=_DASHES))]
                    if mark.rule
                    else []
                )
            else:
                y = float(self.y_scale.place(mark.complement if self.figure.near_one else mark.y))  # type: ignore[arg-type]
                items.append(
                    pg.ScatterPlotItem([x], [y], size=13, pen=pg.mkPen(ink, width=2), brush=None)
                )
            below = (-0.8 * mark.row if mark.y is None else -0.3) if y > 0.5 else 1.3
            text = pg.TextItem(
                mark.text,
                ink,
                anchor=(float(x > (0.85 if mark.y is None else 0.5)), below),
                fill=veil,
            )
            text.setFont(self.font())
            text.setPos(x, y)
            items.append(text)
        return items

    def _draw_legend(self) -> None:
        lines = [line for line in self.figure.lines if line.label]
        lines *= len(lines) > 1 or self.figure.legend
        self.legend.show([(line.label, self._pen(line)) for line in lines], self.colours.ink)

    def _lay_out(self) -> None:
        left, below = self.axes.margins()
        right = max(self.legend.width + 10, _RIGHT)
        if self._is_new("margins", margins := (self._left_margin(left), _TOP, right, below)):
            self.ci.setContentsMargins(*margins)
        self.ci.layout.activate()  # both now, or the plot would be painted twice
        self.plot.prepareForPaint()
        self._place_axes()

    def sizeHint(self) -> QSize:
        return QSize(400, 180)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() in (QEvent.Type.PaletteChange, QEvent.Type.FontChange):
            self.redraw()
        super().changeEvent(event)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self.redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.position().x() <= self.width() - self.legend.width:
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton and self.figure.lines:
            share = self.plot.mapSceneToView(self.mapToScene(event.position().toPoint())).x()
            self.picked.emit(self.x_scale.value_at(share))

    def mouseReleaseEvent(self, _event: QMouseEvent) -> None:
        pass

    def mouseDoubleClickEvent(self, _event: QMouseEvent) -> None:
        pass


def _if_near(limit: float | None, values: Vector) -> float | None:
    """A limit far above the curve would flatten it."""
    peak = np.max(values[np.isfinite(values)], initial=0)
    return None if limit is None or 0 < 20 * peak < limit else limit
