"""The tabs under the canvas. They appear with the second sheet."""

from collections.abc import Callable

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QTabBar, QWidget

from engine.building import changes
from engine.core.errors import SojournError
from engine.model import edits, sheet_edits, sheets
from engine.model.document import Model
from engine.model.kinds import Kind
from gui.dialogs.template import TemplateDialog
from gui.widgets import controls
from gui.widgets.prompt import Request
from gui.widgets.text import menu_text
from gui.workspace.workspace import Workspace


class SheetTabs(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.document = workspace, workspace.document
        self.tabs = QTabBar(shape=QTabBar.Shape.RoundedSouth, expanding=False, drawBase=False)
        self.tabs.setAccessibleName("Sheets")
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.tabs.tabBarClicked.connect(self._choose)
        self.tabs.tabBarDoubleClicked.connect(lambda _: self.rename())
        self.back = controls.tool_button("undo", "Back", self.go_back, text=True)
        self.setLayout(controls.row(self.tabs, None, self.back))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.document.changed.connect(self._follow)
        self.hide()

    def _follow(self) -> None:
        model = self.document.model
        self.setVisible(bool(model.sheets))
        titles = [menu_text(name[:40]) for name in sheets.names(model)]
        if titles != [self.tabs.tabText(index) for index in range(self.tabs.count())]:
            while self.tabs.count():
                self.tabs.removeTab(0)
            for title in titles:
                self.tabs.addTab(title)
        self.tabs.setCurrentIndex(sheets.names(model).index(sheets.label(model)))
        users = sheet_edits.users_of(model, sheets.label(model))
        self.back.setVisible(bool(users))
        self.back.setText(f"Back to {menu_text(users[0][:30])}" if users else "Back")

    def _choose(self, index: int) -> None:
        if index >= 0:
            self.document.focus(sheets.names(self.document.model)[index])

    def step(self, by: int) -> None:
        self._choose((self.tabs.currentIndex() + by) % max(self.tabs.count(), 1))

    def go_back(self) -> None:
        for user in sheet_edits.users_of(self.document.model, sheets.label(self.document.model))[
            :1
        ]:
            self.document.focus(user)

    def _apply(self, label: str, change: Callable[[Model], Model]) -> None:
        try:
            self.document.apply(change(self.document.model), label)
        except SojournError as error:
            self.document.notice.emit(str(error))

    def add(self, kind: Kind) -> None:
        name = edits.free_name("Sheet 2", sheets.names(self.document.model))
        self._apply(
            "Add Sheet", lambda m: sheets.focused(sheets.added(m, Model(kind=kind), name), name)
        )
        self.rename()

    def add_from_template(self) -> None:
        def adopt(other: Model) -> None:
            unit = self.document.model.time_unit
            self._apply(
                "Add Sheet",
                lambda m: sheets.focused(
                    *sheet_edits.adopted(m, changes.with_time_unit(other, unit), other.title)
                ),
            )

        TemplateDialog(self.window(), adopt, Model()).open()

    def rename(self) -> None:
        def accept(name: str) -> None:
            self.document.apply(sheet_edits.renamed(self.document.model, old, name), "Rename Sheet")

        old, area = sheets.label(self.document.model), self.parentWidget() or self
        anchor = area.rect().bottomLeft() + QPoint(120, -44)
        self.workspace.asking.prompt.ask(area, anchor, Request("Sheet name", accept, old, "Sheet"))

    def remove(self) -> None:
        self._apply("Remove Sheet", lambda model: sheet_edits.removed(model, sheets.label(model)))
