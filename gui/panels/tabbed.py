"""A dock that holds several panels, one at a time."""

from typing import ClassVar, TypeVar

from PySide6.QtWidgets import QTabWidget

from gui.panels.panel import Panel
from gui.widgets import controls
from gui.workspace.workspace import Workspace

PanelT = TypeVar("PanelT", bound=Panel)


class TabbedPanel(Panel):
    PAGES: ClassVar[tuple[type[Panel], ...]] = ()

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.setAccessibleName(self.TITLE)
        self.pages = [kind(workspace) for kind in self.PAGES]
        for page in self.pages:
            self.tabs.addTab(page, page.TITLE)
        self.setLayout(controls.column(self.tabs))

    def page(self, kind: type[PanelT]) -> PanelT:
        """Brings that page to the front."""
        page = next(page for page in self.pages if isinstance(page, kind))
        self.tabs.setCurrentWidget(page)
        return page

    def refresh(self) -> None:
        """Each page refreshes itself."""

    def set_in_front(self, in_front: bool) -> None:
        for page in self.pages:
            page.set_in_front(in_front)

    def shut_down(self) -> None:
        for page in self.pages:
            page.shut_down()
