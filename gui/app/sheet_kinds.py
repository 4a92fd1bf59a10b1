"""What the window offers for each family of sheet. Commands go by their plain names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import assert_never

from engine.model.document import Model
from engine.model.kinds import Family
from gui.diagrams.markov.canvas import Canvas
from gui.diagrams.system.canvas import BLOCK_KINDS, TREE_KINDS, SystemCanvas
from gui.panels.importance import ImportancePanel
from gui.panels.panel import Panel
from gui.panels.states import StatesPanel

Names = tuple[str, ...]

# Commands that are enabled only while such a thing is selected.
NEED_ANYTHING = ("Edit in Place", "Cut", "Copy", "Duplicate", "Delete")
NEED_STATE = (
    "Arrow from Selected State",
    "Mark Up",
    "Mark Degraded",
    "Mark Down",
    "Start Here",
    "Usual Size",
)
NEED_ARROW = ("Reverse Arrow", "Curve Automatically")


@dataclass(frozen=True)
class SheetEditor:
    canvas: type[Canvas] | type[SystemCanvas]
    palette: Callable[[Model], Mapping[str, str]]  # what can be dragged in, with its tooltip
    table: type[Panel]  # of its states or its blocks
    inspector_lines: int
    menu_on_selection: tuple[Names, ...]  # the context menu, in groups
    menu_on_nothing: Names
    own_commands: Names = ()  # disabled on other sheets
    own_menu: str = ""  # hidden on other sheets


_CHAIN = SheetEditor(
    canvas=Canvas,
    palette=lambda _model: Canvas.KINDS,
    table=StatesPanel,
    inspector_lines=8,
    menu_on_selection=(NEED_STATE, NEED_ARROW, NEED_ANYTHING),
    menu_on_nothing=(
        "Up State",
        "Degraded State",
        "Down State",
        "Note",
        "Paste",
        "Select All",
        "Fit",
    ),
    own_commands=(
        "Up State",
        "Degraded State",
        "Down State",
        "Note",
        "Automatic Layout",
        "Rewards on the Diagram",
        "Merge Down States",
        "Add a Periodic Test",
    ),
)
_SYSTEM = SheetEditor(
    canvas=SystemCanvas,
    palette=lambda model: TREE_KINDS if model.as_tree else BLOCK_KINDS,
    table=ImportancePanel,
    inspector_lines=12,
    menu_on_selection=(
        (
            "Add in Series",
            "Add in Parallel",
            "Paste",
            "Paste in Parallel",
            "Paste as Repeat",
            "How Many Are Needed",
            "Common Cause",
            "Open as a Chain",
            "Select Its Group",
            "Fold or Unfold",
        ),
        NEED_ANYTHING,
    ),
    menu_on_nothing=(
        "Add in Series",
        "Paste",
        "Paste as Repeat",
        "Fault Tree",
        "Try Failures",
        "Expand to a Markov Chain",
        "Fit",
    ),
    own_menu="&System",
)


def editor_of(family: Family) -> SheetEditor:
    match family:
        case Family.CHAIN:
            return _CHAIN
        case Family.SYSTEM:
            return _SYSTEM
        case _:
            assert_never(family)
