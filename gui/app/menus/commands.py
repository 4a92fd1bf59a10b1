"""Making a command, and finding it again by its name."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from gui.app.docks import Docks
from gui.app.exporting import Exporting
from gui.app.files import Files
from gui.app.presentation import Presentation
from gui.app.sheet_kinds import editor_of
from gui.app.sheet_tabs import SheetTabs
from gui.diagrams.markov.canvas import Canvas
from gui.diagrams.system.canvas import SystemCanvas
from gui.panels.panel import Panel
from gui.style.icons import icon
from gui.workers.client import Worker
from gui.workspace.controller import Controller
from gui.workspace.document import Document
from gui.workspace.workspace import Workspace


class MenuHost(QMainWindow):
    """The parts of the main window that its commands work on."""

    workspace: Workspace
    document: Document
    controller: Controller
    canvas: Canvas
    system_canvas: SystemCanvas
    sheet_tabs: SheetTabs
    files: Files
    exporting: Exporting
    io_worker: Worker
    docks: Docks
    presentation: Presentation

    @property
    def canvases(self) -> tuple[Canvas, SystemCanvas]:
        return self.canvas, self.system_canvas

    @property
    def view(self) -> Canvas | SystemCanvas:
        """The canvas of the sheet in focus."""
        wanted = editor_of(self.document.model.family).canvas
        return next(canvas for canvas in self.canvases if type(canvas) is wanted)

    def open_another(self) -> QMainWindow:
        raise NotImplementedError

    def close_all(self) -> None:
        raise NotImplementedError


class Commands:
    """`actions` is keyed by each command's plain name."""

    def __init__(self, window: MenuHost) -> None:
        self.window = window
        self.actions: dict[str, QAction] = {}

    def add(
        self,
        menu: QMenu,
        text: str,
        run: Callable[[], object],
        *keys: str | QKeySequence.StandardKey,
        picture: str = "",
        on_canvas: bool = False,
        checkable: bool = False,
        checked: bool = False,
    ) -> QAction:
        """The keys of a command that is `on_canvas` work only there, and are free elsewhere."""
        action = menu.addAction(text)
        action.triggered.connect(lambda: run())
        bindings = [
            [QKeySequence(k)] if isinstance(k, str) else QKeySequence.keyBindings(k) for k in keys
        ]
        unique = {sequence.toString(): sequence for group in bindings for sequence in group}
        action.setShortcuts(list(unique.values()))
        if picture:
            action.setIcon(icon(picture))
        action.setCheckable(checkable)
        action.setChecked(checked)
        if on_canvas:
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        # On a widget too, so that its keys work while the menus are hidden.
        for holder in self.window.canvases if on_canvas else (self.window,):
            holder.addAction(action)
        self.actions[text.replace("&", "").rstrip("…")] = action
        return action

    def add_panel(self, menu: QMenu, kind: type[Panel], *keys: str) -> QAction:
        """A panel that has a key is raised by it, and never closed."""
        docks = self.window.docks
        action = self.add(
            menu,
            kind.TITLE,
            partial(docks.bring_up if keys else docks.toggle, kind),
            *keys,
            checkable=True,
        )

        def follow(*_: object) -> None:
            action.setChecked(docks.is_showing(kind))

        docks.docks[kind].visibilityChanged.connect(follow)
        action.triggered.connect(follow)
        return action
