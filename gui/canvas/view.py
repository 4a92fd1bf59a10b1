"""Turns mouse, keys and drops into a selection, gestures and commands, for any diagram."""

import sys
from collections.abc import Iterable, Mapping
from typing import ClassVar, NamedTuple

from PySide6.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QDragEnterEvent,
    QDragMoveEvent,
    QDropEvent,
    QFocusEvent,
    QHelpEvent,
    QInputMethodEvent,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPaintEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip

from gui.canvas import lettering, palette
from gui.canvas.gestures import Gesture, Pan, RubberBand
from gui.canvas.viewport import Viewport
from gui.style import theme
from gui.workspace.workspace import Workspace

_Held = Qt.KeyboardModifier
_ARROW_KEYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1j, Qt.Key.Key_Down: 1j}


class Hit(NamedTuple):
    """A part of an item. Each kind of diagram names its own parts."""

    part: str
    key: int


class DiagramView(Viewport):
    """A kind of diagram writes the methods that raise NotImplementedError here."""

    KINDS: ClassVar[Mapping[str, str]] = {}  # what the palette offers, with a tip for each
    DEFAULT_KIND = ""  # what a double-click on nothing adds
    CURSORS: ClassVar[Mapping[str, Qt.CursorShape]] = {}

    menu_requested = Signal(QPoint)
    text_pasted = Signal(str)

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.controller = workspace, workspace.controller
        self.document = workspace.document
        self.gesture: Gesture | None = None
        self.hover: Hit | None = None
        self.typing_edits = True  # not while presenting, when letters are the lecturer's keys
        self._dragging = False
        self._pressed_at = QPointF()
        self._space_held = False
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_InputMethodEnabled)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.viewport().setMouseTracking(True)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.document.selection_changed.connect(self.viewport().update)
        self.document.history.indexChanged.connect(self._abandon_gesture)
        workspace.highlights.changed.connect(self.viewport().update)
        self.view_changed.connect(self._view_moved)

    def paint_diagram(self, painter: QPainter) -> None:
        """In scene coordinates."""
        raise NotImplementedError

    def welcome(self) -> str:
        """What to do, while the diagram is empty."""
        raise NotImplementedError

    def hit(self, position: complex) -> Hit | None:
        raise NotImplementedError

    def keys_in_order(self) -> list[int]:
        """Of every item, as Tab visits them."""
        raise NotImplementedError

    def keys_within(self, band: QRectF) -> set[int]:
        raise NotImplementedError

    def extent_of(self, keys: Iterable[int]) -> QRectF:
        raise NotImplementedError

    def tooltip(self, key: int) -> str:
        raise NotImplementedError

    def gesture_for(self, hit: Hit, origin: complex) -> Gesture:
        raise NotImplementedError

    def add(self, kind: str, position: complex | None = None) -> None:
        raise NotImplementedError

    def activate(self, hit: Hit) -> None:
        """A double-click."""
        raise NotImplementedError

    def clicked(self, hit: Hit) -> None:
        """After the click has selected it."""

    def edit(self) -> None:
        """The selected item, in place."""
        raise NotImplementedError

    def type_over(self, text: str) -> None:
        raise NotImplementedError

    def nudge(self, direction: complex, far: bool) -> None:
        raise NotImplementedError

    def gesture_finished(self) -> None:
        self.viewport().update()

    def go_to(self, key: int) -> None:
        self.document.select([key])
        self.reveal(self.extent_of([key]))

    def select_all(self) -> None:
        self.document.select(self.keys_in_order())

    def select_next(self, step: int) -> bool:
        """False past the end, so that Tab moves on."""
        keys, selection = self.keys_in_order(), self.document.selection
        places = [index for index, key in enumerate(keys) if key in selection]
        first = 0 if step > 0 else len(keys) - 1
        index = places[0] + step if places else first
        if not 0 <= index < len(keys):
            self.document.select([])
            return False
        self.go_to(keys[index])
        return True

    def paintEvent(self, _event: QPaintEvent) -> None:
        colours = theme.current()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), colours.paper)
            if welcome := self.welcome():
                painter.setPen(QColor(colours.muted))
                painter.setFont(lettering.font(16))
                flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
                painter.drawText(self.viewport().rect(), flags, welcome.replace("\n", "\n\n"))
            painter.setTransform(self.transform())
            self.paint_diagram(painter)
            if self.gesture and self._dragging:
                self.gesture.paint(painter)

    def _view_moved(self) -> None:
        self.hover = None

    def _hit_at(self, position: QPointF | QPoint) -> Hit | None:
        return self.hit(self.to_scene(position))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.gesture:
            return
        self.workspace.asking.prompt.finish()
        origin, hit = self.to_scene(event.position()), self._hit_at(event.position())
        self._pressed_at, self._dragging = event.position(), False
        if event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self.gesture = Pan(self, self.document, origin)
            return
        selection, keys = self.document.selection, Qt.KeyboardModifier
        if event.modifiers() & (keys.ShiftModifier | keys.ControlModifier):
            self.document.select(selection ^ {hit.key} if hit else selection)
        elif hit is None or hit.key not in selection:
            self.document.select([hit.key] if hit else [])
        self.gesture = (
            self.gesture_for(hit, origin)
            if hit
            else RubberBand(self, self.document, origin, self.keys_within)
        )

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.gesture is None:
            self._set_hover(self._hit_at(event.position()))
            return
        travelled = (event.position() - self._pressed_at).manhattanLength()
        self._dragging |= travelled >= QApplication.startDragDistance() / 2
        if self._dragging:
            self.hover = None
            self.gesture.move(self.to_scene(event.position()), event.modifiers())
            self.viewport().update()

    def _set_hover(self, hit: Hit | None) -> None:
        cursor = (
            self.CURSORS.get(hit.part, Qt.CursorShape.PointingHandCursor)
            if hit
            else Qt.CursorShape.ArrowCursor
        )
        self.viewport().setCursor(Qt.CursorShape.OpenHandCursor if self._space_held else cursor)
        if hit != self.hover:
            self.hover = hit
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        gesture, self.gesture = self.gesture, None
        if gesture is None:
            return
        if self._dragging:
            gesture.finish()
            self.gesture_finished()
            return
        hit = self._hit_at(event.position())
        if event.button() == Qt.MouseButton.RightButton:
            if hit is None or hit.key not in self.document.selection:
                self.document.select([hit.key] if hit else [])
            self.menu_requested.emit(event.globalPosition().toPoint())
        elif hit and not event.modifiers() and not isinstance(gesture, Pan):
            self.document.select([hit.key])
            self.clicked(hit)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self.mousePressEvent(event)
        elif hit := self._hit_at(event.position()):
            self.activate(hit)
        else:
            self.add(self.DEFAULT_KIND, self.to_scene(event.position()))

    def _abandon_gesture(self) -> None:
        """Undo or Delete in mid-drag may remove the very item being dragged."""
        self.gesture = None

    def cancel_gesture(self) -> None:
        gesture, self.gesture = self.gesture, None
        if gesture:
            gesture.cancel()
            self.viewport().update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key == Qt.Key.Key_Space:
            self._space_held = True
            self._set_hover(None)
        elif key == Qt.Key.Key_Escape and self.gesture:
            self.cancel_gesture()
        elif key == Qt.Key.Key_Escape and self.document.selection:
            self.document.select([])
        elif key in _ARROW_KEYS and self.document.selection:
            big = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.nudge(_ARROW_KEYS[key], bool(big))
        elif key in _ARROW_KEYS:
            self.look_at(self.centre + _ARROW_KEYS[key] * 40 / self.scale)
        elif key == Qt.Key.Key_Menu:
            self.menu_requested.emit(self.mapToGlobal(self.rect().center()))
        elif self._types(event):
            self.type_over(event.text())
        else:
            event.ignore()

    def _types(self, event: QKeyEvent) -> bool:
        """With something selected, a character is text and never a command. AltGr is Ctrl+Alt."""
        held = event.modifiers() & (_Held.ControlModifier | _Held.AltModifier | _Held.MetaModifier)
        command = held in (_Held.ControlModifier, _Held.MetaModifier)
        if sys.platform != "darwin":  # there Option types characters
            command = command or held == _Held.AltModifier
        printable = event.text().isprintable() and bool(event.text().strip())
        return printable and not command and bool(self.document.selection) and self.typing_edits

    def event(self, event: QEvent) -> bool:
        overriding = event.type() == QEvent.Type.ShortcutOverride
        if overriding and isinstance(event, QKeyEvent) and self._types(event):
            event.accept()
            return True
        return super().event(event)

    def inputMethodEvent(self, event: QInputMethodEvent) -> None:
        if event.commitString().strip() and self.document.selection and self.typing_edits:
            self.type_over(event.commitString())

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space_held = False
            self._set_hover(None)

    def focusNextPrevChild(self, forward: bool) -> bool:
        walked = self.hasFocus() and self.select_next(1 if forward else -1)
        return walked or super().focusNextPrevChild(forward)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_held = False
        self.cancel_gesture()
        super().focusOutEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            hit = self._hit_at(event.pos())
            QToolTip.showText(event.globalPos(), self.tooltip(hit.key) if hit else "", self)
            return True
        if event.type() == QEvent.Type.Leave:
            self._set_hover(None)
        return super().viewportEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        # Files are left to the window.
        event.setAccepted(event.mimeData().hasFormat(palette.MIME_TYPE))

    def dropEvent(self, event: QDropEvent) -> None:
        kind = bytes(event.mimeData().data(palette.MIME_TYPE).data()).decode(errors="replace")
        event.setAccepted(kind in self.KINDS)
        if event.isAccepted():
            self.activateWindow()
            self.add(kind, self.to_scene(event.position()))
