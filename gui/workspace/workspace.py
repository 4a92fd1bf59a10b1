"""All that a panel needs, with no knowledge of the diagram that shows the model."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QPainter
from PySide6.QtWidgets import QWidget

from engine.model import edits
from engine.model.document import Analysis, State, Status, Study
from gui.workers.client import Worker
from gui.workspace.asking import Asking
from gui.workspace.controller import Controller
from gui.workspace.document import Document


class Places(Protocol):
    """Where tokens sit on a diagram. None for an item that is not drawn."""

    def on_arrow(self, arrow: int, share: float) -> complex | None: ...
    def on_rim(self, state: str) -> complex | None: ...
    def in_state(self, state: str, token: int, count: int) -> complex | None: ...


class Highlights(QObject):
    """What panels want shown on the diagram. `overlays` paint in scene coordinates."""

    changed = Signal()
    phase_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.colours: dict[str, Mapping[int, QColor]] = {}  # items picked out, by who asked
        self.phase: int | None = None
        self.failed: frozenset[str] | None = None  # a system's events, while failures are tried
        self.overlays: list[Callable[[QPainter, Places], None]] = []

    def pick_out(self, owner: str, colours: Mapping[int, QColor]) -> None:
        """Colours those items, in place of any that `owner` coloured before."""
        if self.colours.get(owner, {}) != colours:
            self.colours[owner] = colours
            self.changed.emit()

    def fail(self, events: frozenset[str] | None) -> None:
        self.failed = events
        self.changed.emit()

    def toggle_failures(self) -> None:
        self.fail(frozenset() if self.failed is None else None)

    def show_phase(self, phase: int | None) -> None:
        if phase != self.phase:
            self.phase = phase
            self.phase_changed.emit()


class Workspace(QObject):
    """The signals are requests, which the window hands to whatever can serve them."""

    edit_requested = Signal()  # the selected item, in place
    paste_requested = Signal()
    fit_requested = Signal()
    proof_requested = Signal()
    example_chosen = Signal(Path)

    def __init__(self, window: QWidget, worker: Worker) -> None:
        super().__init__(window)
        self.document = Document(self)
        self.controller = Controller(self.document, worker, self)
        self.asking = Asking(self.document, window)
        self.highlights = Highlights(self)
        # The studies on show, which a report takes as they stand. They are kept by their kind.
        self.setups: dict[str, Study | Analysis] = {}
        self.document.replaced.connect(self.setups.clear)
        self.document.replaced.connect(lambda: self.highlights.fail(None))

    def set_status(self, status: Status) -> None:
        states = [replace(state, status=status) for state in self.document.selected(State)]
        self.document.apply(edits.put(self.document.model, *states), "Change Status")

    def set_fill(self, colour: str) -> None:
        states = [replace(state, fill=colour) for state in self.document.selected(State)]
        self.document.apply(edits.put(self.document.model, *states), "Change Colour")

    def start_here(self) -> None:
        for state in self.document.selected(State)[:1]:
            self.document.apply(edits.start_in(self.document.model, state), "Start Here")
