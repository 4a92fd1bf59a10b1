"""Commands on the selection and on the whole drawing."""

import re
from dataclasses import replace

from PySide6.QtCore import QMimeData, QPoint
from PySide6.QtGui import QGuiApplication

from engine.building import changes
from engine.core.errors import ModelError, did_you_mean, quoted
from engine.diagram import alignment, layout
from engine.formats import markov
from engine.model import edits, fragments
from engine.model.document import Model, Note, State, Transition
from engine.model.kinds import Family
from gui.diagrams.markov.view import ChainView
from gui.widgets.prompt import Request


class Commands:
    def __init__(self, canvas: ChainView) -> None:
        self.canvas = canvas
        self.document = canvas.document
        self._nudges = object()
        self.document.selection_changed.connect(self._end_nudges)

    def _end_nudges(self) -> None:
        self._nudges = object()

    def find(self) -> None:
        def accept(text: str) -> None:
            named = self.document.model.state_named
            matches = [name for name in named if text.lower() in name.lower()]
            if not matches:
                raise ModelError(f"No state is called {quoted(text)}.{did_you_mean(text, named)}")
            self.canvas.go_to(named[text if text in named else matches[0]].id)

        names = list(self.document.model.state_named)
        request = Request("Find state", accept, lead="Find", words=names, whole_text=True)
        self.canvas.workspace.asking.prompt.ask(
            self.canvas, QPoint(self.canvas.width() // 2, 28), request
        )

    def delete(self) -> None:
        self.document.apply(edits.remove(self.document.model, self.document.selection), "Delete")

    def nudge(self, shift: complex) -> None:
        items: list[State | Note] = [*self.document.selected(State), *self.document.selected(Note)]
        moved = {item.id: complex(*(item.position or (0, 0))) + shift for item in items}
        model = edits.move(self.document.model, {k: (z.real, z.imag) for k, z in moved.items()})
        self.document.apply(model, "Move", self._nudges)

    def reverse(self) -> None:
        arrows = [
            replace(arrow, source=arrow.target, target=arrow.source, bend=None)
            for arrow in self.document.selected(Transition)
        ]
        self.document.apply(edits.put(self.document.model, *arrows), "Reverse Arrow")

    def curve_automatically(self) -> None:
        arrows = [
            replace(arrow, bend=None, label_at=None) for arrow in self.document.selected(Transition)
        ]
        self.document.apply(edits.put(self.document.model, *arrows), "Curve Automatically")

    def align(self, way: alignment.Way) -> None:
        drawn = self.canvas.scene.states
        boxes = {key: drawn[key].shape.box for key in self.document.selection if key in drawn}
        if len(boxes) < (least := 3 if way in ("across", "down") else 2):
            self.document.notice.emit(f"Select {least} or more states first.")
            return
        self.document.apply(edits.move(self.document.model, alignment.aligned(boxes, way)), "Align")

    def usual_size(self) -> None:
        states = [replace(state, size=None) for state in self.document.selected(State)]
        self.document.apply(edits.put(self.document.model, *states), "Usual Size")

    def toggle_rewards(self) -> None:
        model = self.document.model
        self.document.apply(replace(model, show_rewards=not model.show_rewards), "Show Rewards")

    def toggle_merging(self) -> None:
        model = replace(self.document.model, merge_down=not self.document.model.merge_down)
        self.document.apply(layout.arranged(model), "Merge Down States")
        self.canvas.fit()

    def arrange(self) -> None:
        self.document.apply(layout.arranged(self.document.model), "Automatic Layout")
        self.canvas.fit()

    def _fragment(self) -> Model | None:
        """Selected arrows bring their states along."""
        model, keys = self.document.model, set(self.document.selection)
        if not self.document.selected(State):
            for arrow in self.document.selected(Transition):
                keys.update(model.state_named[name].id for name in (arrow.source, arrow.target))
        fragment = fragments.extract(model, keys)
        return fragment if fragment.states or fragment.notes else None

    def copy(self) -> None:
        if fragment := self._fragment():
            data = QMimeData()
            data.setText(markov.dumps(fragment))
            QGuiApplication.clipboard().setMimeData(data)

    def cut(self) -> None:
        self.copy()
        self.delete()

    def duplicate(self) -> None:
        if fragment := self._fragment():
            self._insert(fragment, "Duplicate")

    def paste(self) -> None:
        text = QGuiApplication.clipboard().text()
        if not re.match(r'\s*\{\s*"', text):
            self.canvas.text_pasted.emit(text)
            return
        try:
            fragment = layout.with_positions(markov.loads(text, "The clipboard", []))
        except ModelError as error:
            self.document.notice.emit(str(error))
            return
        self._insert(fragment, "Paste")

    def _insert(self, fragment: Model, label: str) -> None:
        if fragment.family is not Family.CHAIN:
            self.document.notice.emit("Blocks can be pasted only into a system.")
            return
        placed: list[State | Note] = [*fragment.states, *fragment.notes]
        places = [complex(*(item.position or (0, 0))) for item in placed][:50]
        scene, drop = self.canvas.scene, 0.0
        notes = {complex(*note.position) for note in self.document.model.notes}
        while any(scene.state_at(z + 1j * drop, 60) or z + 1j * drop in notes for z in places):
            drop += 140
        try:
            if (
                self.document.model.states or self.document.model.parameters
            ) and not fragment.discrete:
                fragment = changes.with_time_unit(fragment, self.document.model.time_unit)
            model, pasted, notices = fragments.insert(self.document.model, fragment, (0, drop))
        except ModelError as error:
            self.document.notice.emit(str(error))
            return
        self.document.apply(model, label)
        self.document.select(pasted)
        self.canvas.reveal(scene.extent(pasted))
        if notices:
            self.document.notice.emit(" ".join(notices))
