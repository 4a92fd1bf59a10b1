"""The View, Analysis and Help menus."""

from functools import partial

from PySide6.QtGui import QAction, QActionGroup, QGuiApplication
from PySide6.QtWidgets import QMenu

from gui.app.comparing import compare_with_a_file
from gui.app.menus.commands import Commands
from gui.app.panel_places import BELOW, OPTIONAL, RIGHT, Kinds
from gui.dialogs.help import Manual, Shortcuts, show_about
from gui.dialogs.periodic_test import PeriodicTestDialog
from gui.panels.derivation import DerivationPanel
from gui.panels.gallery import GalleryPanel
from gui.style import theme
from gui.style.icons import icon
from gui.style.keys import panel_key


def fill_view_menu(commands: Commands, menu: QMenu) -> None:
    canvas, docks, add = commands.window.canvas, commands.window.docks, partial(commands.add, menu)
    window = commands.window
    add("Zoom &In", lambda: window.view.zoom(1.25), "Ctrl++", "Ctrl+=", picture="zoom-in")
    add("Zoom &Out", lambda: window.view.zoom(0.8), "Ctrl+-", picture="zoom-out")
    add("Actual &Size", lambda: window.view.look_at(window.view.centre, 1), "Ctrl+9")
    add("&Fit", lambda: window.view.fit(), "Ctrl+0", "Ctrl+Shift+H", picture="fit")
    add("Automatic &Layout", canvas.commands.arrange, "Ctrl+L", picture="layout")
    add(
        "Probabilities on the &Diagram",
        partial(_toggle_numbers, commands),
        checkable=True,
        checked=True,
    )
    add("Re&wards on the Diagram", canvas.commands.toggle_rewards, checkable=True)
    add("&Merge Down States", canvas.commands.toggle_merging, checkable=True)
    add("&Present", commands.window.presentation.toggle, "F5", picture="present")
    add("&Go to Diagram", lambda: window.view.setFocus(), "F6")
    menu.addSeparator()
    for kind in (*RIGHT, *BELOW):
        commands.add_panel(menu, kind)
    gallery = commands.add_panel(menu, GalleryPanel)
    gallery.setIcon(icon("gallery"))
    gallery.setIconVisibleInMenu(False)
    add("&Reset Panels", docks.reset)
    menu.addSeparator()
    appearances, group = menu.addMenu("&Appearance"), QActionGroup(menu)
    for name in theme.APPEARANCES:
        chosen = name == theme.appearance()
        group.addAction(
            commands.add(
                appearances,
                name,
                partial(theme.set_appearance, name),
                checkable=True,
                checked=chosen,
            )
        )


def _toggle_numbers(commands: Commands) -> None:
    shown = commands.actions["Probabilities on the Diagram"].isChecked()
    commands.window.canvas.annotations.show_numbers = commands.window.system_canvas.show_numbers = (
        shown
    )
    commands.window.view.viewport().update()


def fill_analysis_menu(commands: Commands, menu: QMenu) -> None:
    controller, add = commands.window.controller, partial(commands.add, menu)
    kinds: Kinds = (DerivationPanel, *OPTIONAL)
    for number, kind in enumerate(kinds, 1):
        commands.add_panel(menu, kind, panel_key(number))
    commands.actions["Derivation"].setIcon(icon("derivation"))
    commands.actions["Derivation"].setIconVisibleInMenu(False)
    menu.addSeparator()
    add(
        "Add a Periodic &Test…",
        lambda: PeriodicTestDialog(commands.window, commands.window.document).open(),
    )
    files = commands.window.files
    add("&Fit from Data…", files.choose_and_fit)
    add("Fit Pasted Cells…", lambda: files.fit(QGuiApplication.clipboard().text()))
    menu.addSeparator()
    add(
        "Compare &with a File…",
        lambda: compare_with_a_file(
            commands.window, commands.window.document, commands.window.io_worker
        ),
    )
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


def fill_help_menu(commands: Commands, menu: QMenu) -> None:
    commands.add(menu, "&Manual", lambda: Manual(commands.window).show(), "F1")
    commands.add(
        menu,
        "&Keys and Gestures",
        lambda: Shortcuts(commands.window, commands.actions).show(),
        "Ctrl+/",
    )
    commands.add(menu, "&About Sojourn", lambda: show_about(commands.window))
