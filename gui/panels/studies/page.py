"""A study whose set-up a report can take as it stands."""

from functools import partial
from typing import ClassVar

from engine.model.document import Analysis, AnalysisKind
from gui.panels.job import JobPanel, Request
from gui.workers import jobs
from gui.workspace.workspace import Workspace


class AnalysisPage(JobPanel):
    KIND: ClassVar[AnalysisKind]

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._restored = False
        self.document.replaced.connect(partial(setattr, self, "_restored", False))

    def setup(self) -> Analysis | str:
        """What the form asks, or why there is nothing to ask yet."""
        raise NotImplementedError

    def restore(self, analysis: Analysis) -> None:
        """Fills the form in from what the file has kept."""
        raise NotImplementedError

    def refresh(self) -> None:
        if not self._restored:
            self._restored = True
            self.update_form()
            for analysis in [a for a in self.document.model.analyses if a.kind == self.KIND][-1:]:
                self.restore(analysis)
        super().refresh()

    def request(self) -> Request | str:
        if isinstance(setup := self.setup(), str):
            self.workspace.setups.pop(self.KIND, None)
            return setup
        self.workspace.setups[self.KIND] = setup
        return jobs.analysis, setup
