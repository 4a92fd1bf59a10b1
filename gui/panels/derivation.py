"""The working, which follows the drawing while the dock is open."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication

from engine.analysis.symbolic.lines import Line, latex_of
from engine.model.document import State
from gui.panels.job import JobPanel, Request
from gui.style import theme
from gui.widgets import controls
from gui.widgets.text import plain_label
from gui.widgets.working import Working
from gui.workers import jobs
from gui.workspace.workspace import Workspace

_LETTERS = {False: "P", True: "π"}


class DerivationPanel(JobPanel):
    TITLE = "Derivation"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.working = Working()
        self._shown: object = None
        self.key = plain_label("Green arrows flow in; orange ones flow out.", muted=True)
        self.key.setMinimumWidth(1)
        self._pi: bool | None = None  # until the user chooses, it follows the kind of time
        self.letter = controls.Choice("Letter for probabilities", _LETTERS, self._choose_letter)
        self.tools = controls.holding(
            controls.row(
                self.key, None, self.letter, controls.button("Copy LaTeX", self.copy_all), margin=2
            )
        )
        self.setLayout(controls.column(self.working, self.status, self.tools))
        self.working.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy = self.working.addAction("Copy Line as LaTeX", self.copy_line)
        copy.setShortcut("Ctrl+C")
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.working.addAction("Copy Section as LaTeX", self.copy_section)
        self.working.addAction("Copy All as LaTeX", self.copy_all)
        self.working.picked.connect(self._line_picked)
        self.document.selection_changed.connect(self._follow_selection)

    def _choose_letter(self, pi: bool) -> None:
        self._pi = pi
        self.refresh()

    def update_form(self) -> None:
        model = self.document.model
        self.letter.set_value(model.discrete if self._pi is None else self._pi)
        self.letter.setVisible(bool(model.states))

    def request(self) -> Request | str:
        return (
            (jobs.derivation, self._pi)
            if self.document.model.states or self.document.model.blocks
            else "The equations appear here as you draw."
        )

    def present(self) -> None:
        derivation, pictures, complete = self.result or (None, {}, True)
        lines = (
            [line for section in derivation.sections for line in section.lines]
            if derivation
            else []
        )
        on_show = [line for section in self.working.sections for line in section.lines]
        # When only a value has changed, the old solutions stay, greyed, until the new ones come.
        waiting = not complete and on_show[: len(lines)] == lines and len(on_show) > len(lines)
        if self.result is not self._shown and not waiting:
            self.working.show_derivation(derivation, pictures)
        self._shown, self.working.stale = self.result, self.stale or waiting
        self._highlight()

    def _highlight(self) -> None:
        names = {state.name for state in self.document.selected(State)} if self.showing else set()
        inflow, outflow = (QColor(theme.current().series[index]) for index in (2, 1))
        arrows = (
            [
                t
                for t in self.document.model.transitions
                if (t.source in names) != (t.target in names)
            ]
            if names
            else []
        )
        self.workspace.highlights.pick_out(
            "derivation", {t.id: outflow if t.source in names else inflow for t in arrows}
        )
        self.key.setVisible(bool(names))
        self.working.states = names
        self.working.viewport().update()

    def _follow_selection(self) -> None:
        self._highlight()
        working = self.working
        about = [
            index
            for index, entry in enumerate(working.entries[: len(working.frames)])
            if entry.line.state in working.states
        ]
        if about and not working.hasFocus():
            middle = working.verticalScrollBar().value() + working.height() / 2
            working.scroll_to(
                min(about, key=lambda index: abs(working.frames[index].top() - middle))
            )

    def set_presenting(self, presenting: bool) -> None:
        self.tools.setVisible(not presenting)
        self.reveal(1 if presenting else None)

    def reveal(self, count: int | None) -> None:
        self.working.revealed = count
        self.working.lay_out()
        self.working.scroll_to(len(self.working.frames) - 1 if count else 0)

    def reveal_next(self, step: int) -> bool:
        """False when there is no further line. The state that a line is about gets selected."""
        count = min(self.working.revealed or 1, len(self.working.entries)) + step
        if not 1 <= count <= len(self.working.entries):
            return False
        self.reveal(count)
        state = self.document.model.state_named.get(
            self.working.entries[count - 1].line.state or ""
        )
        self.document.select([state.id] if state else [])
        self.working.scroll_to(count - 1)
        return True

    def reveal_section(self, step: int) -> bool:
        """On to the end of the section, or back to the end of the one before."""
        entries, shown = self.working.entries, self.working.revealed or 1
        ends = [index for index, entry in enumerate(entries) if entry.heading and index]
        ends = [1, *ends, len(entries)]
        further = [end - shown for end in ends if (end - shown) * step > 0]
        return bool(further) and self.reveal_next(min(further, key=abs))

    def _line_picked(self, index: int) -> None:
        if state := self.document.model.state_named.get(
            self.working.entries[index].line.state or ""
        ):
            self.document.select([state.id])

    def copy_line(self) -> None:
        if 0 <= self.working.current < len(self.working.entries):
            line = self.working.entries[self.working.current].line
            QGuiApplication.clipboard().setText(line.latex or line.text)

    def copy_section(self) -> None:
        if 0 <= self.working.current < len(self.working.entries):
            section = self.working.sections[self.working.entries[self.working.current].section]
            QGuiApplication.clipboard().setText(latex_of([Line(section.title), *section.lines]))

    def copy_all(self) -> None:
        if self.result:
            QGuiApplication.clipboard().setText(self.result[0].latex())
