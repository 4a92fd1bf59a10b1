"""Shows a chain, and keeps its scene in step with the document."""

import time
from collections.abc import Iterable
from dataclasses import replace

from PySide6.QtCore import QPoint, QRectF, QTimer
from PySide6.QtGui import QPainter

from engine.model.document import Note
from gui.canvas import snapping
from gui.canvas.backdrop import Backdrop
from gui.canvas.geometry import point
from gui.canvas.view import DiagramView, Hit
from gui.diagrams.markov import hints
from gui.diagrams.markov.annotations import Annotations
from gui.diagrams.markov.painting import paint_scene
from gui.diagrams.markov.scene import Scene
from gui.diagrams.markov.tokens import TokenPlaces
from gui.workspace.workspace import Workspace

_ROUTING_SLICE = 0.02  # seconds, so that a large diagram fills in without freezing the window
_FILLING_IN = 0.5  # seconds between its paintings meanwhile


class ChainView(DiagramView):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.scene = Scene()
        self.annotations = Annotations(workspace)
        self._backdrop, self._shown_at = Backdrop(), 0.0
        self._notes_shown = True
        self._routing = QTimer(self, singleShot=True, interval=0)
        self._routing.timeout.connect(self._route)
        self.setAccessibleName("Diagram")
        self.document.replaced.connect(self._start_afresh)
        self.document.changed.connect(self._model_changed)
        self.document.moved.connect(self._model_changed)
        self.controller.updated.connect(self._answered)
        workspace.highlights.phase_changed.connect(self._sync)

    @property
    def routed(self) -> bool:
        return not self._routing.isActive()

    def _start_afresh(self) -> None:
        self.gesture, self.scene = None, Scene()
        self.scene.sync(self.document.model, {})
        self._shown_at, self.fitted = 0.0, True
        self._route()

    def _model_changed(self) -> None:
        old, model = self.scene.source, self.document.model
        if self.scene.draws_the_same(model):  # a new value: painted once, with its results
            self.scene.source = model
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
        self.scene.sync(model, remainders, self.gesture is None, self.workspace.highlights.phase)
        self._route()

    def _route(self) -> None:
        if not self.scene.route(_ROUTING_SLICE):
            self._routing.start()
            if self.gesture is None and time.monotonic() - self._shown_at < _FILLING_IN:
                return
        self._shown_at = time.monotonic()
        if self.gesture is None:
            self.content = self.scene.extent()
            if self.fitted:
                self.fit()
            self.update_scroll_bars()
        self.viewport().update()

    def snap(
        self, position: complex, ignoring: Iterable[int] = ()
    ) -> tuple[complex, list[snapping.Guide]]:
        others = self.scene.centres_in(self.visible_area(), ignoring)
        return snapping.snap(position, others, min(8 / self.scale, 25))

    def set_notes_shown(self, shown: bool) -> None:
        self._notes_shown = shown
        self._sync()

    def anchor_of(self, key: int) -> QPoint:
        """Where that item's text is on screen, after scrolling to it if need be."""
        self.scene.route()
        if state := self.scene.states.get(key):
            centre = state.shape.centre
        elif arrow := self.scene.arrows.get(key):
            centre = arrow.route.label.centre
        elif not self.document.find(key, Note):
            centre = self.centre  # it is within a merged state
        else:
            self.set_notes_shown(True)
            frame = self.scene.notes[key].frame
            centre = complex(frame.center().x(), frame.top() + 12)
        if not self.viewport().rect().adjusted(40, 20, -40, -20).contains(self.to_view(centre)):
            self.look_at(centre)
        return self.to_view(centre)

    def gesture_finished(self) -> None:
        self._sync()

    def welcome(self) -> str:
        return "" if self.scene.states or self.scene.notes else hints.WELCOME

    def paint_diagram(self, painter: QPainter) -> None:
        look = self.annotations.look()
        paint_scene(painter, self.scene, look, self.visible_area(), self.scale, self._backdrop)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for overlay in self.workspace.highlights.overlays:
            overlay(painter, TokenPlaces(self.scene))
        hints.paint_handles(painter, self.scene, look, self.hover, 1 / self.scale)

    def hit(self, position: complex) -> Hit | None:
        return self.scene.hit(position, 1 / self.scale, self.document.selection)

    def keys_in_order(self) -> list[int]:
        model = self.document.model
        jumps = (jump for phase in model.phases for jump in phase.jumps)
        keys = [item.id for item in (*model.states, *model.transitions, *jumps, *model.notes)]
        hidden = model.merge_down or self.scene.phase is not None
        return [key for key in keys if self.scene.item(key)] if hidden else keys

    def keys_within(self, band: QRectF) -> set[int]:
        scene, area = self.scene, (band.left(), band.top(), band.right(), band.bottom())
        inside = {key for key, _ in scene.states_in(area)}
        inside.update(key for key, note in scene.notes.items() if band.intersects(note.frame))
        inside.update(
            key
            for key, item in scene.arrows_in(area)
            if item.pickable and band.contains(point(item.route.handle))
        )
        return inside

    def extent_of(self, keys: Iterable[int]) -> QRectF:
        return self.scene.extent(keys)

    def tooltip(self, key: int) -> str:
        return self.annotations.tooltip(key)
