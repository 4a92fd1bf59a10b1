"""The editor of a chain: its view, with the tools that change it."""

from PySide6.QtCore import Qt

from engine.model.document import STATUSES, Note, State, Transition
from gui.canvas import snapping
from gui.canvas.gestures import Gesture
from gui.canvas.view import Hit
from gui.diagrams.markov import gestures
from gui.diagrams.markov.commands import Commands
from gui.diagrams.markov.editing import Editing
from gui.diagrams.markov.view import ChainView
from gui.workspace.workspace import Workspace

_KINDS = {
    "up": "A state in which the system works",
    "degraded": "A state in which the system works less well; it counts as up",
    "down": "A state in which the system has failed",
    "note": "Text on the diagram",
}
_CURSORS = {
    "state": Qt.CursorShape.SizeAllCursor,
    "note": Qt.CursorShape.SizeAllCursor,
    "rim": Qt.CursorShape.CrossCursor,
    "arrow": Qt.CursorShape.PointingHandCursor,
    "handle": Qt.CursorShape.SizeAllCursor,
    "label": Qt.CursorShape.SizeAllCursor,
    "corner": Qt.CursorShape.SizeFDiagCursor,
    "note edge": Qt.CursorShape.SizeHorCursor,
}


class Canvas(ChainView):
    KINDS, DEFAULT_KIND, CURSORS = _KINDS, "up", _CURSORS

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.editing = Editing(self)
        self.commands = Commands(self)

    def add(self, kind: str, position: complex | None = None) -> None:
        self.setFocus()
        position = None if position is None else self.snap(position)[0]
        if kind in STATUSES:
            self.editing.add_state(kind, position)
        else:
            self.editing.add_note(position)

    def activate(self, hit: Hit) -> None:
        self.editing.edit(hit.key)

    def edit(self) -> None:
        self.editing.edit()

    def type_over(self, text: str) -> None:
        self.editing.type_over(text)

    def nudge(self, direction: complex, far: bool) -> None:
        self.commands.nudge(direction * (snapping.GRID if far else 1))

    def gesture_for(self, hit: Hit, origin: complex) -> Gesture:
        item = self.document.model.items[hit.key]
        if isinstance(item, Transition):
            return (gestures.MoveLabel if hit.part == "label" else gestures.Bend)(
                self, origin, item
            )
        if isinstance(item, State) and hit.part == "corner":
            return gestures.ResizeState(self, origin, item)
        if isinstance(item, Note) and hit.part == "note edge":
            return gestures.ResizeNote(self, origin, item)
        if hit.part == "rim":
            return gestures.Connect(self, origin, hit.key, self.editing)
        return gestures.Move(self, origin, hit.key)
