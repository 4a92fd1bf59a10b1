"""The editor of a system: its view, with the tools that change it."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QDragMoveEvent, QDropEvent, QMouseEvent

from engine.model.document import Block
from engine.model.parts import Place, Spot
from gui.canvas.gestures import Gesture, Pan
from gui.canvas.view import Hit
from gui.diagrams.system import gestures
from gui.diagrams.system.commands import SystemCommands
from gui.diagrams.system.view import SystemView
from gui.workspace.workspace import Workspace

BLOCK_KINDS = {
    "block": "A part that fails by itself",
    "series": "Like parts that are all needed",
    "parallel": "Like parts of which one is enough",
    "vote": "Like parts of which some are needed, such as 2 of 3",
}
TREE_KINDS = {
    "event": "The failure of one part",
    "or": "A gate that fails when any input does",
    "and": "A gate that fails when all inputs do",
    "vote": "A gate that fails when enough inputs do",
}


class SystemCanvas(SystemView):
    KINDS, DEFAULT_KIND = BLOCK_KINDS | TREE_KINDS, "block"
    CURSORS = {"port": Qt.CursorShape.CrossCursor, "block": Qt.CursorShape.OpenHandCursor}  # noqa: RUF012

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.commands = SystemCommands(self)

    def add(self, kind: str, position: complex | None = None) -> None:
        self.setFocus()
        if position is None:
            place = self.commands.usual_place()
        else:
            anchor = self.scene.figure.nearest_place(position)
            place = anchor.place if anchor else Place()
        self.commands.add(kind, place)

    def edit(self) -> None:
        self.commands.edit() if self.workspace.highlights.failed is None else self._toggle_failure()

    def activate(self, hit: Hit) -> None:
        if hit.part in ("gate", "junction"):
            self.commands.ask_needed()
        else:
            self.edit()

    def type_over(self, text: str) -> None:
        self.commands.rename(text)

    def nudge(self, direction: complex, _far: bool) -> None:
        """Positions are automatic, so the arrow keys move the selection."""
        spot, nodes = (
            self.chosen_spot(),
            [n for n in self.scene.nodes if n.symbol not in ("frame", "terminal")],
        )
        own = (n for n in [*nodes, *self.scene.nodes] if spot in (n.spot, n.spot._replace(copy=0)))
        start = next((node.box.centre for node in own), self.centre)
        ahead = [((n.box.centre - start) / direction, n.spot) for n in nodes if n.spot != spot]
        if costs := [(z.real + 2.5 * abs(z.imag), other) for z, other in ahead if z.real > 1]:
            self.spot = min(costs)[1]
            self.go_to(self.scene.key_of(self.spot))

    def gesture_for(self, hit: Hit, origin: complex) -> Gesture:
        if (node := self.node_at(origin)) is None or not self.typing_edits:
            return Pan(self, self.document, origin)
        return (gestures.Link if hit.part == "port" else gestures.Carry)(
            self.commands, origin, node
        )

    def mousePressEvent(self, event: QMouseEvent) -> None:
        position = self.to_scene(event.position())
        node = self.node_at(position)
        self.spot = node.spot if node else Spot("")
        self.link = None if node else self.scene.link_at(position, 5 / self.scale)
        super().mousePressEvent(event)
        self.viewport().update()

    def clicked(self, hit: Hit) -> None:
        if self.workspace.highlights.failed is not None:
            self._toggle_failure()
        elif hit.part == "junction":
            self.commands.ask_needed()

    def _toggle_failure(self) -> None:
        """A box that stands for many copies loses one more each time."""
        spot, failed = self.chosen_spot(), self.workspace.highlights.failed or frozenset()
        if spot and self.document.selected(Block):
            copies = self.scene.outline.copies(spot.name)
            numbers = [spot.copy] if spot.copy else range(1, copies + 1)
            names = [f"{spot.name} #{n}" for n in numbers] if copies > 1 else [spot.name]
            working = [name for name in names if name not in failed]
            self.workspace.highlights.fail(
                failed | {working[0]} if working else failed - set(names)
            )

    def dragMoveEvent(self, event: QDragMoveEvent) -> None:
        super().dragMoveEvent(event)
        if event.isAccepted():
            self.landing = self.scene.figure.nearest_place(self.to_scene(event.position()))
            self.viewport().update()

    def dragLeaveEvent(self, _event: QEvent) -> None:
        self.landing = None
        self.viewport().update()

    def dropEvent(self, event: QDropEvent) -> None:
        self.landing = None
        super().dropEvent(event)
