"""Every command, with its place in the menus and its keys."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QPoint, QSize, Qt
from PySide6.QtGui import QAction, QActionGroup, QGuiApplication, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QToolButton

import resources
from engine.diagram.alignment import Way
from engine.formats.sources import load
from engine.model.document import STATUSES, State, Transition
from gui.app import exporting
from gui.app.docks import BELOW, OPTIONAL, RIGHT, Docks, Kinds
from gui.app.exporting import Exporting
from gui.app.files import Files
from gui.app.presentation import Presentation
from gui.app.sheet_tabs import SheetTabs
from gui.app.system_menus import ON_A_PART, ON_NOTHING, fill_sheet_menu, fill_system_menu
from gui.diagrams.markov.canvas import Canvas
from gui.diagrams.system.canvas import SystemCanvas
from gui.dialogs.help import Manual, Shortcuts, show_about
from gui.dialogs.periodic_test import PeriodicTestDialog
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.gallery import GalleryPanel
from gui.panels.panel import Panel
from gui.panels.parameters import ParametersPanel
from gui.plotting import saving
from gui.plotting.chart import Chart
from gui.style import theme
from gui.style.icons import icon
from gui.style.keys import panel_key
from gui.widgets.text import menu_text
from gui.workspace.controller import Controller
from gui.workspace.document import Document
from gui.workspace.workspace import Workspace

_Keys = QKeySequence.StandardKey
_TOOLBAR = (
    ("New", "New from Template", "Open", "Save", "Examples"),
    ("Undo", "Redo"),
    ("Zoom Out", "Zoom In", "Fit", "Automatic Layout"),
    ("Pin Results", "Present"),
)
_FOR_SYSTEMS = ("Fault Tree", "Try Failures")
_FOR_CHAINS = (
    "Up State",
    "Degraded State",
    "Down State",
    "Note",
    "Automatic Layout",
    "Rewards on the Diagram",
    "Merge Down States",
    "Add a Periodic Test",
)
_NEED_STATE = (
    "Arrow from Selected State",
    "Mark Up",
    "Mark Degraded",
    "Mark Down",
    "Start Here",
    "Usual Size",
)
_NEED_ARROW = ("Reverse Arrow", "Curve Automatically")
_NEED_ANY = ("Edit in Place", "Cut", "Copy", "Duplicate", "Delete")
_ALIGNMENTS: dict[str, Way] = {
    "Align &Left": "left",
    "Align &Centres": "centre",
    "Align &Right": "right",
    "Align &Tops": "top",
    "Align &Middles": "middle",
    "Align &Bottoms": "bottom",
    "Distribute &Across": "across",
    "Distribute &Down": "down",
}
_ON_EMPTY_CANVAS = (
    "Up State",
    "Degraded State",
    "Down State",
    "Note",
    "Paste",
    "Select All",
    "Fit",
)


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
    docks: Docks
    presentation: Presentation

    @property
    def view(self) -> Canvas | SystemCanvas:
        return self.system_canvas if self.document.model.is_system else self.canvas

    def open_another(self) -> QMainWindow:
        raise NotImplementedError

    def close_all(self) -> None:
        raise NotImplementedError


class Menus:
    """`actions` is keyed by each command's plain name."""

    def __init__(self, window: MenuHost) -> None:
        self.window = window
        self.canvas = window.canvas
        self.actions: dict[str, QAction] = {}
        bar = window.menuBar()
        self._file(bar.addMenu("&File"))
        self._edit(bar.addMenu("&Edit"))
        self._insert(bar.addMenu("&Insert"))
        self.system_menu = bar.addMenu("&System")
        fill_system_menu(self.system_menu, partial(self.add, on_canvas=True), window.system_canvas)
        self._view(bar.addMenu("&View"))
        self._analysis(bar.addMenu("&Analysis"))
        self._help(bar.addMenu("&Help"))
        self._toolbar()
        self._follow_model()
        self._follow_selection()
        window.document.selection_changed.connect(self._follow_selection)
        window.document.changed.connect(self._follow_model)
        window.controller.updated.connect(self._follow_results)
        for canvas in (self.canvas, window.system_canvas):
            canvas.menu_requested.connect(self._show_context_menu)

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
        for holder in (self.canvas, self.window.system_canvas) if on_canvas else (self.window,):
            holder.addAction(action)
        self.actions[text.replace("&", "").rstrip("…")] = action
        return action

    def _file(self, menu: QMenu) -> None:
        files, add = self.window.files, partial(self.add, menu)
        add("&New", files.new, "Ctrl+N", picture="new")
        add("New from &Template…", files.new_from_template, "Ctrl+T", picture="template")
        add("New S&ystem", files.new_system, "Ctrl+Shift+Y", picture="parallel")
        add("New &Window", self.window.open_another, "Ctrl+Shift+N")
        add("&Open…", files.choose_and_open, "Ctrl+O", picture="open")
        recent = self.recent = menu.addMenu("Open &Recent")
        recent.aboutToShow.connect(lambda: files.fill_recent(recent))
        examples = menu.addMenu("Open E&xample")
        examples.aboutToShow.connect(lambda: self._fill_examples(examples))
        menu.addSeparator()
        add("&Save", files.save, "Ctrl+S", picture="save")
        add("Save &As…", files.save_as, "Ctrl+Shift+S")
        menu.addSeparator()
        add("&Import…", files.choose_and_import, "Ctrl+I")
        add(
            "Import Pasted Ce&lls…", lambda: files.import_pasted(QGuiApplication.clipboard().text())
        )
        self._export(menu.addMenu("&Export"))
        add("&Print…", self.window.exporting.print_diagram, "Ctrl+P")
        menu.addSeparator()
        add("&Close Window", self.window.close, "Ctrl+W")
        add("&Quit", self.window.close_all, "Ctrl+Q")

    def _export(self, menu: QMenu) -> None:
        for text, what in exporting.EXPORTS.items():
            keys = ["Ctrl+E"] if what == "diagram" else []
            ask = (
                self.window.exporting.ask_report
                if what == "report"
                else partial(self.window.exporting.ask, what)
            )
            self.add(menu, text, ask, *keys)
        self.add(menu, "P&lot…", lambda: saving.ask_to_save(self._chart_in_view()))
        menu.addSeparator()
        clear = self.add(
            menu,
            "Transparent &Background",
            lambda: exporting.set_transparent(clear.isChecked()),
            checkable=True,
            checked=exporting.transparent(),
        )

    def _chart_in_view(self) -> Chart:
        docks = self.window.docks
        charts = (
            c
            for panel in docks.built.values()
            if panel.showing
            for c in panel.findChildren(Chart)
            if c.isVisible()
        )
        return next(charts, None) or docks.bring_up(CurvesPanel).chart

    def _help(self, menu: QMenu) -> None:
        self.add(menu, "&Manual", lambda: Manual(self.window).show(), "F1")
        self.add(
            menu,
            "&Keys and Gestures",
            lambda: Shortcuts(self.window, self.actions).show(),
            "Ctrl+/",
        )
        self.add(menu, "&About Sojourn", lambda: show_about(self.window))

    def _add_panel(self, menu: QMenu, kind: type[Panel], *keys: str) -> QAction:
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

    def _fill_examples(self, menu: QMenu) -> None:
        for path in resources.examples() if menu.isEmpty() else ():
            menu.addAction(
                menu_text(load(path).title), partial(self.window.files.open_example, path)
            )

    def _edit(self, menu: QMenu) -> None:
        window, history, commands = self.window, self.window.document.history, self.canvas.commands
        undo = self.add(menu, "&Undo", history.undo, "Ctrl+Z", picture="undo")
        redo = self.add(menu, "&Redo", history.redo, "Ctrl+Shift+Z", "Ctrl+Y", picture="redo")
        for action, verb, can, text in (
            (undo, "&Undo", history.canUndoChanged, history.undoTextChanged),
            (redo, "&Redo", history.canRedoChanged, history.redoTextChanged),
        ):
            action.setEnabled(False)
            can.connect(action.setEnabled)
            text.connect(
                partial(lambda a, v, label: a.setText(f"{v} {label}".strip()), action, verb)
            )
        menu.addSeparator()
        add = partial(self.add, menu, on_canvas=True)
        add("Cu&t", lambda: window.view.commands.cut(), _Keys.Cut)
        add("&Copy", lambda: window.view.commands.copy(), _Keys.Copy)
        self.add(menu, "Copy as &Image", self.window.exporting.copy_image, "Ctrl+Shift+C")
        add("&Paste", lambda: window.view.commands.paste(), _Keys.Paste)
        add("Dup&licate", lambda: window.view.commands.duplicate(), "Ctrl+D")
        add("&Delete", lambda: window.view.commands.delete(), "Del", "Backspace")
        add("Select &All", lambda: window.view.select_all(), "Ctrl+A")
        self.add(menu, "&Find State…", lambda: window.view.commands.find(), "Ctrl+F")
        menu.addSeparator()
        add("&Edit in Place", lambda: window.view.edit(), "F2", "Return", "Enter")
        for number, status in enumerate(STATUSES, 1):
            add(
                f"Mark {status.title()}",
                partial(self.window.workspace.set_status, status),
                f"Ctrl+{number}",
                picture=status,
            )
        add("&Start Here", self.window.workspace.start_here, "Ctrl+B")
        add("Re&verse Arrow", commands.reverse, "Ctrl+R")
        add("Curve Auto&matically", commands.curve_automatically)
        add("Usual Si&ze", commands.usual_size)
        self.align = menu.addMenu("Ali&gn and Distribute")
        for title, way in _ALIGNMENTS.items():
            self.add(self.align, title, partial(commands.align, way))

    def _insert(self, menu: QMenu) -> None:
        add = partial(self.add, menu, on_canvas=True)
        for text, kind, *keys in (
            ("&Up State", "up", "Ctrl+U", "U"),
            ("De&graded State", "degraded", "Ctrl+G", "G"),
            ("&Down State", "down", "Ctrl+Shift+D", "D"),
            ("&Note", "note", "Ctrl+Shift+T", "N"),
        ):
            # The single letters work while nothing is selected; otherwise the canvas types them.
            add(text, partial(self.canvas.add, kind), *keys, picture=kind)
        add("&Arrow from Selected State…", self.canvas.editing.connect_by_name, "Ctrl+J")
        add(
            "&Parameter…",
            lambda: self.window.docks.bring_up(ParametersPanel).add(),
            "Ctrl+Shift+P",
            "P",
        )
        fill_sheet_menu(menu.addMenu("&Sheet"), self.add, self.window.sheet_tabs)

    def _view(self, menu: QMenu) -> None:
        canvas, docks, add = self.canvas, self.window.docks, partial(self.add, menu)
        window = self.window
        add("Zoom &In", lambda: window.view.zoom(1.25), "Ctrl++", "Ctrl+=", picture="zoom-in")
        add("Zoom &Out", lambda: window.view.zoom(0.8), "Ctrl+-", picture="zoom-out")
        add("Actual &Size", lambda: window.view.look_at(window.view.centre, 1), "Ctrl+9")
        add("&Fit", lambda: window.view.fit(), "Ctrl+0", "Ctrl+Shift+H", picture="fit")
        add("Automatic &Layout", canvas.commands.arrange, "Ctrl+L", picture="layout")
        add("Probabilities on the &Diagram", self._toggle_numbers, checkable=True, checked=True)
        add("Re&wards on the Diagram", canvas.commands.toggle_rewards, checkable=True)
        add("&Merge Down States", canvas.commands.toggle_merging, checkable=True)
        add("&Present", self.window.presentation.toggle, "F5", picture="present")
        add("&Go to Diagram", lambda: window.view.setFocus(), "F6")
        menu.addSeparator()
        for kind in (*RIGHT, *BELOW):
            self._add_panel(menu, kind)
        gallery = self._add_panel(menu, GalleryPanel)
        gallery.setIcon(icon("gallery"))
        gallery.setIconVisibleInMenu(False)
        add("&Reset Panels", docks.reset)
        menu.addSeparator()
        appearances, group = menu.addMenu("&Appearance"), QActionGroup(menu)
        for name in theme.APPEARANCES:
            chosen = name == theme.appearance()
            group.addAction(
                self.add(
                    appearances,
                    name,
                    partial(theme.set_appearance, name),
                    checkable=True,
                    checked=chosen,
                )
            )

    def _toggle_numbers(self) -> None:
        shown = self.actions["Probabilities on the Diagram"].isChecked()
        self.canvas.annotations.show_numbers = self.window.system_canvas.show_numbers = shown
        self.window.view.viewport().update()

    def _analysis(self, menu: QMenu) -> None:
        controller, add = self.window.controller, partial(self.add, menu)
        kinds: Kinds = (DerivationPanel, *OPTIONAL)
        for number, kind in enumerate(kinds, 1):
            self._add_panel(menu, kind, panel_key(number))
        menu.addSeparator()
        add(
            "Add a Periodic &Test…",
            lambda: PeriodicTestDialog(self.window, self.window.document).open(),
        )
        files = self.window.files
        add("&Fit from Data…", files.choose_and_fit)
        add("Fit Pasted Cells…", lambda: files.fit(QGuiApplication.clipboard().text()))
        menu.addSeparator()
        pin: QAction = add(
            "&Pin Results",
            lambda: controller.set_pinned(pin.isChecked()),
            "Ctrl+K",
            picture="pin",
            checkable=True,
        )
        pin.setToolTip("Keep these results, to compare with after an edit")
        add("&Clear Time Cursor", lambda: controller.ask(time=None))
        add("&Restart Solving", controller.solve, "F9")

    def _toolbar(self) -> None:
        bar = self.toolbar = self.window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(20, 20))
        for group in (*_TOOLBAR, _FOR_SYSTEMS):
            for name in group:
                bar.addAction(self.actions[name])
                button = bar.widgetForAction(self.actions[name])
                if isinstance(button, QToolButton) and name in (
                    "Examples",
                    "Pin Results",
                    *_FOR_SYSTEMS,
                ):
                    button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            if group is not _FOR_SYSTEMS:
                bar.addSeparator()

    def _follow_selection(self) -> None:
        document = self.window.document
        for names, applies in (
            (_NEED_ANY, document.selection),
            (_NEED_STATE, document.selected(State)),
            (_NEED_ARROW, document.selected(Transition)),
        ):
            for name in names:
                self.actions[name].setEnabled(bool(applies))

    def _follow_model(self) -> None:
        model = self.window.document.model
        self.actions["Rewards on the Diagram"].setChecked(model.show_rewards)
        self.actions["Merge Down States"].setChecked(model.merge_down)
        if self.system_menu.menuAction().isVisible() == model.is_system:
            return
        for name in _FOR_CHAINS:
            self.actions[name].setEnabled(not model.is_system)
        for action in (self.system_menu.menuAction(), *self.system_menu.actions()):
            action.setVisible(model.is_system)

    def _follow_results(self) -> None:
        controller = self.window.controller
        self.actions["Pin Results"].setChecked(controller.pinned is not None)
        self.actions["Pin Results"].setEnabled(bool(controller.solved or controller.pinned))

    def _show_context_menu(self, position: QPoint) -> None:
        menu = QMenu(self.window)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        selected = self.window.document.selection
        groups: Sequence[Sequence[str]] = (
            (_NEED_STATE, _NEED_ARROW, _NEED_ANY) if selected else (_ON_EMPTY_CANVAS,)
        )
        if self.window.document.model.is_system:
            groups = (ON_A_PART, _NEED_ANY) if selected else (ON_NOTHING,)
        for names in groups:
            menu.addActions(
                [self.actions[name] for name in names if self.actions[name].isEnabled()]
            )
            menu.addSeparator()
        if len(self.window.document.selected(State)) > 1:
            menu.addMenu(self.align)
        menu.popup(position)
