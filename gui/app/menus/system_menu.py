"""The commands for systems and sheets."""

from collections.abc import Callable
from functools import partial

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from engine.model.parts import Side
from gui.app.sheet_tabs import SheetTabs
from gui.diagrams.system.canvas import SystemCanvas

Adder = Callable[..., QAction]


def fill_system_menu(menu: QMenu, adder: Adder, canvas: SystemCanvas) -> None:
    add, commands, highlights = partial(adder, menu), canvas.commands, canvas.workspace.highlights

    def add_block(side: Side) -> None:
        commands.add("block", commands.beside_selection(side))

    add("Add in &Series", partial(add_block, "after"), "Ctrl+Right")
    add("Add in &Parallel", partial(add_block, "below"), "Ctrl+Down")
    add("Add &Before", partial(add_block, "before"), "Ctrl+Left")
    add("Add &Above", partial(add_block, "above"), "Ctrl+Up")
    add("How Many Are &Needed…", commands.ask_needed, "Ctrl+M")
    add("&Common Cause…", commands.add_common_cause, "Ctrl+Shift+B")
    menu.addSeparator()
    add(
        "&Move in Series With…", partial(commands.carry_by_name, "after", False), "Ctrl+Shift+Right"
    )
    add(
        "M&ove in Parallel With…",
        partial(commands.carry_by_name, "below", False),
        "Ctrl+Shift+Down",
    )
    add("&Repeat in Series With…", partial(commands.carry_by_name, "after", True))
    add("Repeat in Parallel &With…", partial(commands.carry_by_name, "below", True))
    add("Paste &in Parallel", partial(commands.paste, in_parallel=True), "Ctrl+Shift+I")
    add("Paste as Repeat", partial(commands.paste, repeat=True), "Ctrl+Shift+V")
    add("&Link To…", commands.link_by_name, "Ctrl+Shift+J")
    menu.addSeparator()
    add("Select Its &Group", commands.select_group, "Ctrl+Shift+Up")
    add("Fol&d or Unfold", commands.toggle_fold, "Ctrl+.")
    add("Open as a C&hain", commands.open_as_chain, "Ctrl+Return")
    menu.addSeparator()
    tree = add("Fault &Tree", commands.toggle_picture, "F7", checkable=True, picture="and")
    trying = add("Try &Failures", highlights.toggle_failures, "F8", checkable=True, picture="down")
    trying.setToolTip("Click blocks to fail them, and see whether the system survives")
    add("&Expand to a Markov Chain", commands.expand)
    canvas.document.changed.connect(lambda: tree.setChecked(canvas.document.model.as_tree))
    highlights.changed.connect(lambda: trying.setChecked(highlights.failed is not None))


def fill_sheet_menu(menu: QMenu, adder: Adder, tabs: SheetTabs) -> None:
    add = partial(adder, menu)
    add("New &Chain Sheet", partial(tabs.add, "continuous"))
    add("New &System Sheet", partial(tabs.add, "system"))
    add("New Sheet from &Template…", tabs.add_from_template)
    add("&Rename Sheet…", tabs.rename)
    add("Re&move Sheet", tabs.remove)
    tabs.addActions(menu.actions())
    menu.addSeparator()
    add("&Next Sheet", partial(tabs.step, 1), "Ctrl+PgDown")
    add("&Previous Sheet", partial(tabs.step, -1), "Ctrl+PgUp")
