"""The menu bar, the toolbar and the context menu, which follow the document."""

from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtWidgets import QMenu, QToolBar, QToolButton

from engine.model.document import State, Transition
from engine.model.kinds import Family
from gui.app.menus.commands import Commands, MenuHost
from gui.app.menus.edit_menus import fill_edit_menu, fill_insert_menu
from gui.app.menus.file_menu import fill_file_menu
from gui.app.menus.system_menu import fill_system_menu
from gui.app.menus.view_menus import fill_analysis_menu, fill_help_menu, fill_view_menu
from gui.app.sheet_kinds import NEED_ANYTHING, NEED_ARROW, NEED_STATE, editor_of

_TOOLBAR = (
    ("New", "New from Template", "Open", "Save", "Examples"),
    ("Undo", "Redo"),
    ("Zoom Out", "Zoom In", "Fit", "Automatic Layout"),
    ("Derivation", "Pin Results", "Present"),
    ("Fault Tree", "Try Failures"),
)
# No icon would say what these do.
_WITH_TEXT = ("Examples", "Derivation", "Pin Results", "Fault Tree", "Try Failures")
_MENUS = ("&File", "&Edit", "&Insert", "&System", "&View", "&Analysis", "&Help")


class Menus:
    def __init__(self, window: MenuHost) -> None:
        self.window, commands = window, Commands(window)
        self.actions = commands.actions
        self.by_title = menu = {title: window.menuBar().addMenu(title) for title in _MENUS}
        fill_file_menu(commands, menu["&File"])
        self._align = fill_edit_menu(commands, menu["&Edit"])
        fill_insert_menu(commands, menu["&Insert"])
        on_canvas = partial(commands.add, on_canvas=True)
        fill_system_menu(menu["&System"], on_canvas, window.system_canvas)
        fill_view_menu(commands, menu["&View"])
        fill_analysis_menu(commands, menu["&Analysis"])
        fill_help_menu(commands, menu["&Help"])
        self.toolbar = self._made_toolbar()
        self._family: Family | None = None
        self._follow_model()
        self._follow_selection()
        window.document.selection_changed.connect(self._follow_selection)
        window.document.changed.connect(self._follow_model)
        window.controller.updated.connect(self._follow_results)
        for canvas in window.canvases:
            canvas.menu_requested.connect(self._show_context_menu)

    def _made_toolbar(self) -> QToolBar:
        bar = self.window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        for group in _TOOLBAR:
            if bar.actions():
                bar.addSeparator()
            bar.addActions([self.actions[name] for name in group])
        for name in _WITH_TEXT:
            if isinstance(button := bar.widgetForAction(self.actions[name]), QToolButton):
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        return bar

    def _follow_selection(self) -> None:
        document = self.window.document
        for names, applies in (
            (NEED_ANYTHING, document.selection),
            (NEED_STATE, document.selected(State)),
            (NEED_ARROW, document.selected(Transition)),
        ):
            for name in names:
                self.actions[name].setEnabled(bool(applies))

    def _follow_model(self) -> None:
        model = self.window.document.model
        self.actions["Rewards on the Diagram"].setChecked(model.show_rewards)
        self.actions["Merge Down States"].setChecked(model.merge_down)
        if model.family is not self._family:
            self._family = model.family
            for family in Family:
                self._offer(family, family is model.family)

    def _offer(self, family: Family, offered: bool) -> None:
        editor = editor_of(family)
        for name in editor.own_commands:
            self.actions[name].setEnabled(offered)
        if menu := self.by_title.get(editor.own_menu):
            for action in (menu.menuAction(), *menu.actions()):
                action.setVisible(offered)

    def _follow_results(self) -> None:
        controller = self.window.controller
        self.actions["Pin Results"].setChecked(controller.pinned is not None)
        self.actions["Pin Results"].setEnabled(bool(controller.solved or controller.pinned))

    def _show_context_menu(self, position: QPoint) -> None:
        document, menu = self.window.document, QMenu(self.window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        editor = editor_of(document.model.family)
        for names in editor.menu_on_selection if document.selection else [editor.menu_on_nothing]:
            actions = (self.actions[name] for name in names)
            menu.addActions([action for action in actions if action.isEnabled()])
            menu.addSeparator()
        if len(document.selected(State)) > 1:
            menu.addMenu(self._align)
        menu.popup(position)
