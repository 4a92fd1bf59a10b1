"""The Edit and Insert menus."""

from functools import partial

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu

from engine.diagram.alignment import Way
from engine.model.document import STATUSES
from gui.app.menus.commands import Commands
from gui.app.menus.system_menu import fill_sheet_menu
from gui.panels.parameters import ParametersPanel

_Keys = QKeySequence.StandardKey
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


def fill_edit_menu(commands: Commands, menu: QMenu) -> QMenu:
    """Returns the submenu that aligns states."""
    window, history, edits = (
        commands.window,
        commands.window.document.history,
        commands.window.canvas.commands,
    )
    undo = commands.add(menu, "&Undo", history.undo, "Ctrl+Z", picture="undo")
    redo = commands.add(menu, "&Redo", history.redo, "Ctrl+Shift+Z", "Ctrl+Y", picture="redo")
    for action, verb, can, text in (
        (undo, "&Undo", history.canUndoChanged, history.undoTextChanged),
        (redo, "&Redo", history.canRedoChanged, history.redoTextChanged),
    ):
        action.setEnabled(False)
        can.connect(action.setEnabled)
        text.connect(partial(lambda a, v, label: a.setText(f"{v} {label}".strip()), action, verb))
    menu.addSeparator()
    add = partial(commands.add, menu, on_canvas=True)
    add("Cu&t", lambda: window.view.commands.cut(), _Keys.Cut)
    add("&Copy", lambda: window.view.commands.copy(), _Keys.Copy)
    commands.add(menu, "Copy as &Image", commands.window.exporting.copy_image, "Ctrl+Shift+C")
    add("&Paste", lambda: window.view.commands.paste(), _Keys.Paste)
    add("Dup&licate", lambda: window.view.commands.duplicate(), "Ctrl+D")
    add("&Delete", lambda: window.view.commands.delete(), "Del", "Backspace")
    add("Select &All", lambda: window.view.select_all(), "Ctrl+A")
    commands.add(menu, "&Find State…", lambda: window.view.commands.find(), "Ctrl+F")
    menu.addSeparator()
    add("&Edit in Place", lambda: window.view.edit(), "F2", "Return", "Enter")
    for number, status in enumerate(STATUSES, 1):
        add(
            f"Mark {status.title()}",
            partial(commands.window.workspace.set_status, status),
            f"Ctrl+{number}",
            picture=status,
        )
    add("&Start Here", commands.window.workspace.start_here, "Ctrl+B")
    add("Re&verse Arrow", edits.reverse, "Ctrl+R")
    add("Curve Auto&matically", edits.curve_automatically)
    add("Usual Si&ze", edits.usual_size)
    align = menu.addMenu("Ali&gn and Distribute")
    for title, way in _ALIGNMENTS.items():
        commands.add(align, title, partial(edits.align, way))
    return align


def fill_insert_menu(commands: Commands, menu: QMenu) -> None:
    add = partial(commands.add, menu, on_canvas=True)
    for text, kind, *keys in (
        ("&Up State", "up", "Ctrl+U", "U"),
        ("De&graded State", "degraded", "Ctrl+G", "G"),
        ("&Down State", "down", "Ctrl+Shift+D", "D"),
        ("&Note", "note", "Ctrl+Shift+T", "N"),
    ):
        # The single letters work while nothing is selected; otherwise the canvas types them.
        add(text, partial(commands.window.canvas.add, kind), *keys, picture=kind)
    add("&Arrow from Selected State…", commands.window.canvas.editing.connect_by_name, "Ctrl+J")
    add(
        "&Parameter…",
        lambda: commands.window.docks.bring_up(ParametersPanel).add(),
        "Ctrl+Shift+P",
        "P",
    )
    fill_sheet_menu(menu.addMenu("&Sheet"), commands.add, commands.window.sheet_tabs)
