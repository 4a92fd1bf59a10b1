"""The File menu."""

from functools import partial

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QMenu

import resources
from engine.formats.sources import load
from gui.app import exporting
from gui.app.menus.commands import Commands
from gui.panels.curves import CurvesPanel
from gui.plotting import saving
from gui.plotting.chart import Chart
from gui.widgets.text import menu_text


def fill_file_menu(commands: Commands, menu: QMenu) -> None:
    files, add = commands.window.files, partial(commands.add, menu)
    add("&New", files.new, "Ctrl+N", picture="new")
    add("New from &Template…", files.new_from_template, "Ctrl+T", picture="template")
    add("New S&ystem", files.new_system, "Ctrl+Shift+Y", picture="parallel")
    add("New &Window", commands.window.open_another, "Ctrl+Shift+N")
    add("&Open…", files.choose_and_open, "Ctrl+O", picture="open")
    recent = menu.addMenu("Open &Recent")
    recent.aboutToShow.connect(lambda: files.fill_recent(recent))
    examples = menu.addMenu("Open E&xample")
    examples.aboutToShow.connect(lambda: _fill_examples(commands, examples))
    menu.addSeparator()
    add("&Save", files.save, "Ctrl+S", picture="save")
    add("Save &As…", files.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    add("&Import…", files.choose_and_import, "Ctrl+I")
    add("Import Pasted Ce&lls…", lambda: files.import_pasted(QGuiApplication.clipboard().text()))
    _export(commands, menu.addMenu("&Export"))
    add("&Print…", commands.window.exporting.print_diagram, "Ctrl+P")
    menu.addSeparator()
    add("&Close Window", commands.window.close, "Ctrl+W")
    add("&Quit", commands.window.close_all, "Ctrl+Q")


def _export(commands: Commands, menu: QMenu) -> None:
    for text, what in exporting.EXPORTS.items():
        keys = ["Ctrl+E"] if what == "diagram" else []
        ask = (
            commands.window.exporting.ask_report
            if what == "report"
            else partial(commands.window.exporting.ask, what)
        )
        commands.add(menu, text, ask, *keys)
    commands.add(menu, "P&lot…", lambda: saving.ask_to_save(_chart_in_view(commands)))
    menu.addSeparator()
    clear = commands.add(
        menu,
        "Transparent &Background",
        lambda: exporting.set_transparent(clear.isChecked()),
        checkable=True,
        checked=exporting.transparent(),
    )


def _chart_in_view(commands: Commands) -> Chart:
    docks = commands.window.docks
    charts = (
        c
        for panel in docks.built.values()
        if panel.showing
        for c in panel.findChildren(Chart)
        if c.isVisible()
    )
    return next(charts, None) or docks.bring_up(CurvesPanel).chart


def _fill_examples(commands: Commands, menu: QMenu) -> None:
    for path in resources.examples() if menu.isEmpty() else ():
        menu.addAction(
            menu_text(load(path).title), partial(commands.window.files.open_example, path)
        )
