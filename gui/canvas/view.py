"""The canvas: shows the document, and turns mouse, keys and drops into gestures and commands."""

import sys
from collections.abc import Callable, Container, Mapping
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, QTimer, Signal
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

from engine.model.document import STATUSES, Note, Transition
from gui.canvas import gestures, hints, palette, snapping
from gui.canvas.annotations import Annotations
from gui.canvas.commands import Commands
from gui.canvas.editing import Editing
from gui.canvas.gestures import Gesture
from gui.canvas.painting import paint_scene
from gui.canvas.scene import Hit, Scene
from gui.canvas.viewport import Sheet
from gui.controller import Controller

_Held = Qt.KeyboardModifier
_ROUTING_SLICE = 0.02  # seconds, so that a large diagram fills in without freezing the window
_ARROW_KEYS = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1j, Qt.Key.Key_Down: 1j}
_CURSORS = {
    "state": Qt.CursorShape.SizeAllCursor,
    "note": Qt.CursorShape.SizeAllCursor,
    "rim": Qt.CursorShape.CrossCursor,
    "arrow": Qt.CursorShape.PointingHandCursor,
    "handle": Qt.CursorShape.SizeAllCursor,
    "note edge": Qt.CursorShape.SizeHorCursor,
}


class Canvas(Sheet):
    menu_requested = Signal(QPoint)
    text_pasted = Signal(str)
    example_chosen = Signal(Path)
    escaped = Signal()  # Esc, with nothing left to cancel or deselect

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self.controller = controller
        self.document = controller.document
        self.scene = Scene()
        self.annotations = Annotations(controller)
        self.editing = Editing(self)
        self.commands = Commands(self)
        self.overlays: list[Callable[[QPainter], None]] = []  # painted in scene coordinates
        self.gesture: Gesture | None = None
        self.hover: Hit | None = None
        self.typing_edits = True  # not while presenting, when letters are the lecturer's keys
        self._notes_shown = True
        self._dragging = False
        self._pressed_at = QPointF()
        self._space_held = False
        self._routing = QTimer(self, singleShot=True, interval=0)
        self._routing.timeout.connect(self._route)
        self.setAccessibleName("Diagram")
        self.setAcceptDrops(True)
        self.setAttribute(Qt.WidgetAttribute.WA_InputMethodEnabled)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.viewport().setMouseTracking(True)
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.document.replaced.connect(self._start_afresh)
        self.document.changed.connect(self._model_changed)
        self.document.moved.connect(self._model_changed)
        self.document.selection_changed.connect(self.viewport().update)
        self.document.history.indexChanged.connect(self._abandon_gesture)
        controller.updated.connect(self._answered)
        self.view_changed.connect(self._view_moved)

    @property
    def routed(self) -> bool:
        return not self._routing.isActive()

    def _start_afresh(self) -> None:
        self.gesture, self.scene = None, Scene()
        self.scene.sync(self.document.model, {})
        self.fitted = True
        self._route()

    def _model_changed(self) -> None:
        old, model = self.scene.model, self.document.model
        if self.scene.draws_the_same(model):  # a new value: painted once, with its results
            self.scene.model = model
            return
        if model.states is not old.states or (model.notes is not old.notes and self._notes_shown):
            # A diagram generated anew is fitted; one edited by hand must not jump under the hand.
            self.fitted = bool(model.template) and (
                old.template is None or len(model.states) != len(old.states)
            )
        self._sync()

    def _answered(self) -> None:
        if self.scene.remainders != self.controller.latest.remainders:
            self._sync()
        self.viewport().update()

    def _sync(self) -> None:
        remainders = self.controller.latest.remainders
        model = self.document.model if self._notes_shown else replace(self.document.model, notes=())
        self.scene.sync(model, remainders, self.gesture is None, self.annotations.phase)
        self._route()

    def _route(self) -> None:
        if not self.scene.route(_ROUTING_SLICE):
            self._routing.start()
        if self.gesture is None:
            self.content = self.scene.extent()
            if self.fitted:
                self.fit()
            self.update_scroll_bars()
        self.viewport().update()

    def _view_moved(self) -> None:
        self.hover = None

    def snap(
        self, position: complex, ignoring: Container[int] = ()
    ) -> tuple[complex, list[snapping.Guide]]:
        visible = self.scene.states_in(self.visible_area())
        others = [item.shape.centre for key, item in visible if key not in ignoring]
        return snapping.snap(position, others, min(8 / self.scale, 25))

    def pick_out(self, owner: str, colours: Mapping[int, QColor]) -> None:
        """Colours those arrows, in place of any that `owner` coloured before."""
        if self.annotations.colours.get(owner, {}) != colours:
            self.annotations.colours[owner] = colours
            self.viewport().update()

    def set_notes_shown(self, shown: bool) -> None:
        self._notes_shown = shown
        self._sync()

    def show_phase(self, phase: int | None) -> None:
        if phase != self.annotations.phase:
            self.annotations.phase = phase
            self._sync()

    def go_to(self, key: int) -> None:
        self.document.select([key])
        self.reveal(self.scene.extent([key]))

    def anchor_of(self, key: int) -> QPoint:
        """Where that item's text is on screen, after scrolling to it if need be."""
        self.scene.route()
        if state := self.scene.states.get(key):
            centre = state.shape.centre
        elif arrow := self.scene.arrows.get(key):
            centre = arrow.route.label.centre
        else:
            self.set_notes_shown(True)
            frame = self.scene.notes[key].frame
            centre = complex(frame.center().x(), frame.top() + 12)
        if not self.viewport().rect().adjusted(40, 20, -40, -20).contains(self.to_view(centre)):
            self.look_at(centre)
        return self.to_view(centre)

    def add(self, kind: str, position: complex | None = None) -> None:
        """Adds one of the palette's kinds."""
        self.setFocus()
        if kind in STATUSES:
            self.editing.add_state(kind, position)
        else:
            self.editing.add_note(position)

    def paintEvent(self, _event: QPaintEvent) -> None:
        look = self.annotations.look()
        with QPainter(self.viewport()) as painter:
            painter.fillRect(self.viewport().rect(), look.theme.paper)
            if not (self.scene.states or self.scene.notes):
                hints.paint_welcome(painter, self.viewport().rect(), look.theme)
            painter.setTransform(self.transform())
            paint_scene(painter, self.scene, look, self.visible_area(), self.scale)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for overlay in self.overlays:
                overlay(painter)
            hints.paint_handles(painter, self.scene, look, self.hover, 1 / self.scale)
            if self.gesture and self._dragging:
                self.gesture.paint(painter)

    def _hit(self, position: QPointF | QPoint) -> Hit | None:
        return self.scene.hit(self.to_scene(position), 1 / self.scale, self.document.selection)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.gesture:
            return
        self.editing.prompt.finish()
        origin, hit = self.to_scene(event.position()), self._hit(event.position())
        self._pressed_at, self._dragging = event.position(), False
        if event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self.gesture = gestures.Pan(self, origin)
            return
        selection, keys = self.document.selection, Qt.KeyboardModifier
        if event.modifiers() & (keys.ShiftModifier | keys.ControlModifier):
            self.document.select(selection ^ {hit.key} if hit else selection)
        elif hit is None or hit.key not in selection:
            self.document.select([hit.key] if hit else [])
        self.gesture = self._gesture_for(hit, origin)

    def _gesture_for(self, hit: Hit | None, origin: complex) -> Gesture:
        if hit is None:
            return gestures.RubberBand(self, origin)
        item = self.document.model.items[hit.key]
        if isinstance(item, Transition):
            return gestures.Bend(self, origin, item)
        if isinstance(item, Note) and hit.part == "note edge":
            return gestures.ResizeNote(self, origin, item)
        return (gestures.Connect if hit.part == "rim" else gestures.Move)(self, origin, hit.key)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.gesture is None:
            self._set_hover(self._hit(event.position()))
            return
        travelled = (event.position() - self._pressed_at).manhattanLength()
        self._dragging |= travelled >= QApplication.startDragDistance() / 2
        if self._dragging:
            self.hover = None
            self.gesture.move(self.to_scene(event.position()), event.modifiers())
            self.viewport().update()

    def _set_hover(self, hit: Hit | None) -> None:
        cursor = _CURSORS[hit.part] if hit else Qt.CursorShape.ArrowCursor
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
            self._sync()
            return
        hit = self._hit(event.position())
        if event.button() == Qt.MouseButton.RightButton:
            if hit is None or hit.key not in self.document.selection:
                self.document.select([hit.key] if hit else [])
            self.menu_requested.emit(event.globalPosition().toPoint())
        elif hit and not event.modifiers() and not isinstance(gesture, gestures.Pan):
            self.document.select([hit.key])

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        if event.button() != Qt.MouseButton.LeftButton or self._space_held:
            self.mousePressEvent(event)
        elif hit := self._hit(event.position()):
            self.editing.edit(hit.key)
        else:
            self.editing.add_state("up", self.snap(self.to_scene(event.position()))[0])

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
        elif key == Qt.Key.Key_Escape:
            self.escaped.emit()
        elif key in _ARROW_KEYS and self.document.selection:
            big = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            self.commands.nudge(_ARROW_KEYS[key] * (snapping.GRID if big else 1))
        elif key in _ARROW_KEYS:
            self.look_at(self.centre + _ARROW_KEYS[key] * 40 / self.scale)
        elif key == Qt.Key.Key_Menu:
            self.menu_requested.emit(self.mapToGlobal(self.rect().center()))
        elif self._types(event):
            self.editing.type_over(event.text())
        else:
            event.ignore()

    def _types(self, event: QKeyEvent) -> bool:
        """With something selected, a character is text and never a command. AltGr is Ctrl+Alt."""
        held = event.modifiers() & (_Held.ControlModifier | _Held.AltModifier | _Held.MetaModifier)
        command = held in (_Held.ControlModifier, _Held.MetaModifier) or (
            held == _Held.AltModifier and sys.platform != "darwin"
        )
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
            self.editing.type_over(event.commitString())

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Space and not event.isAutoRepeat():
            self._space_held = False
            self._set_hover(None)

    def focusNextPrevChild(self, forward: bool) -> bool:
        walked = self.hasFocus() and self.commands.select_next(1 if forward else -1)
        return walked or super().focusNextPrevChild(forward)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space_held = False
        self.cancel_gesture()
        super().focusOutEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            hit = self._hit(event.pos())
            QToolTip.showText(
                event.globalPos(), self.annotations.tooltip(hit.key) if hit else "", self
            )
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
        event.setAccepted(kind in palette.KINDS)
        if event.isAccepted():
            self.activateWindow()
            self.add(kind, self.snap(self.to_scene(event.position()))[0])
