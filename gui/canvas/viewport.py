"""An endless plane that scrolls and zooms."""

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, QSizeF, Qt, Signal
from PySide6.QtGui import QNativeGestureEvent, QResizeEvent, QTransform, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QFrame

from gui.canvas.geometry import Bounds, point

_SCALES = (0.005, 6.0)
_MARGIN = 22


class Viewport(QAbstractScrollArea):
    """`centre` is the scene point in the middle of the viewport."""

    view_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.centre = 0j
        self.scale = 1.0
        self.largest_fit = 1.25
        self.content = QRectF()
        self.fitted = False  # while true, resizing the window fits the content again
        self.setFrameShape(QFrame.Shape.NoFrame)
        for bar in (self.horizontalScrollBar(), self.verticalScrollBar()):
            bar.setSingleStep(30)
            bar.actionTriggered.connect(self._scrolled)

    def _middle(self) -> complex:
        return complex(self.viewport().width(), self.viewport().height()) / 2

    def to_scene(self, position: QPointF | QPoint) -> complex:
        return self.centre + (complex(position.x(), position.y()) - self._middle()) / self.scale

    def to_view(self, position: complex) -> QPoint:
        return point((position - self.centre) * self.scale + self._middle()).toPoint()

    def transform(self) -> QTransform:
        shift = self._middle() - self.centre * self.scale
        return QTransform(self.scale, 0, 0, self.scale, shift.real, shift.imag)

    def visible_area(self) -> Bounds:
        reach = self._middle() / self.scale
        first, last = self.centre - reach, self.centre + reach
        return first.real, first.imag, last.real, last.imag

    def look_at(self, centre: complex, scale: float | None = None) -> None:
        self.centre, self.fitted = centre, False
        self.scale = min(max(scale or self.scale, _SCALES[0]), _SCALES[1])
        self.update_scroll_bars()
        self.viewport().update()
        self.view_changed.emit()

    def zoom(self, factor: float, about: QPointF | None = None) -> None:
        fixed = self.centre if about is None else self.to_scene(about)
        scale = min(max(self.scale * factor, _SCALES[0]), _SCALES[1])
        self.look_at(fixed + (self.centre - fixed) * self.scale / scale, scale)

    def fit(self) -> None:
        content, room = self.content, self.maximumViewportSize()
        if content.isEmpty():
            self.look_at(0j, 1.0)
            return
        across = max(room.width() - 2 * _MARGIN, 20) / content.width()
        down = max(room.height() - 2 * _MARGIN, 20) / content.height()
        centre = complex(content.center().x(), content.center().y())
        self.look_at(centre, min(across, down, self.largest_fit))
        self.fitted = True

    def reveal(self, area: QRectF) -> None:
        left, top, right, bottom = self.visible_area()
        in_view = QRectF(left, top, right - left, bottom - top).contains(area)
        if not area.isNull() and (self.scale < 0.35 or not in_view):
            scale = self.scale if self.scale >= 0.35 else 0.8
            self.look_at(complex(area.center().x(), area.center().y()), scale)

    def update_scroll_bars(self) -> None:
        """The bars' values are relative to the present view, so they are always 0."""
        left, top, right, bottom = self.visible_area()
        content, size = self.content, self.viewport().size()
        for bar, before, after, page in (
            (
                self.horizontalScrollBar(),
                content.left() - left,
                content.right() - right,
                size.width(),
            ),
            (
                self.verticalScrollBar(),
                content.top() - top,
                content.bottom() - bottom,
                size.height(),
            ),
        ):
            if not bar.isSliderDown():
                scale = 0 if content.isEmpty() else self.scale
                bar.setRange(int(min(before * scale, 0)), int(max(after * scale, 0)))
                bar.setPageStep(page)
                bar.setValue(0)

    def _scrolled(self) -> None:
        across, down = self.horizontalScrollBar(), self.verticalScrollBar()
        shift = complex(
            across.sliderPosition() - across.value(), down.sliderPosition() - down.value()
        )
        self.look_at(self.centre + shift / self.scale)

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.fitted:
            self.fit()
        elif event.oldSize().isValid():  # the top left corner stays put when a scroll bar appears
            growth = event.size() - event.oldSize()
            before = QRectF(QPointF(), QSizeF(event.oldSize()))
            self.look_at(self.centre + complex(growth.width(), growth.height()) / (2 * self.scale))
            drawn = self.transform().mapRect(self.content)
            hidden = before.contains(drawn) and not QRectF(self.viewport().rect()).contains(drawn)
            if hidden and min(growth.width(), growth.height()) < -2 * _MARGIN:  # by a new panel
                self.fit()

    def wheelEvent(self, event: QWheelEvent) -> None:
        keys = Qt.KeyboardModifier
        if event.modifiers() & (keys.ControlModifier | keys.AltModifier):
            self.zoom(
                1.0015 ** (event.angleDelta().y() or event.angleDelta().x()), event.position()
            )
            return
        delta = event.angleDelta() / 2 if event.pixelDelta().isNull() else event.pixelDelta()
        shift = complex(delta.x(), delta.y())
        if event.modifiers() & keys.ShiftModifier and not delta.x():
            shift = shift.imag
        self.look_at(self.centre - shift / self.scale)

    def viewportEvent(self, event: QEvent) -> bool:
        pinch = Qt.NativeGestureType.ZoomNativeGesture
        if isinstance(event, QNativeGestureEvent) and event.gestureType() == pinch:
            self.zoom(1 + event.value(), event.position())
            return True
        return super().viewportEvent(event)
