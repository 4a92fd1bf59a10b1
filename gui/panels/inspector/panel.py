"""The properties of what is selected, or else of the sheet."""

from collections.abc import Hashable

from engine.model.document import Block, Group, Item, Jump, Note, State, Transition
from gui.panels.inspector import duration_forms, system_forms
from gui.panels.inspector.chain_forms import ChainForms
from gui.panels.inspector.model_forms import ModelForms
from gui.panels.inspector.reward_forms import RewardForms
from gui.panels.panel import Panel
from gui.widgets import controls
from gui.widgets.bound import BoundForm, Rows
from gui.workspace.workspace import Workspace


class InspectorPanel(Panel):
    TITLE = "Inspector"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.form = BoundForm()
        self._sheet = ModelForms(workspace, self.form)
        self._chain = ChainForms(workspace, self.form)
        self._rewards = RewardForms(workspace, self.form)
        self._durations = duration_forms.DurationForms(self.document, self.form)
        self._system = system_forms.SystemForms(workspace, self.form)
        self.setLayout(controls.column(self.form))
        self.document.changed.connect(self.refresh_if_showing)
        self.document.selection_changed.connect(self.refresh_if_showing)

    def refresh(self) -> None:
        selection = self.document.selection
        item = self.document.model.items[next(iter(selection))] if len(selection) == 1 else None
        self.form.show_form((selection, self._shape(item)), lambda: self._rows(item))
        self.form.setEnabled(self.document.large is None)

    def _shape(self, item: Item | None) -> Hashable:
        """What decides which rows there are. The form is built anew when this changes."""
        model = self.document.model
        match item:
            case State():
                return tuple(item.rewards)
            case Transition():
                return tuple(item.rewards), model.kind, duration_forms.shape_of(model, item)
            case Block() | Group():
                return system_forms.shape_of(model, item)
        return model.family, self._sheet.can_fail()

    def _rows(self, item: Item | None) -> Rows:
        match item:
            case State():
                return self._chain.state_rows(item.id) | self._rewards.rows(item, "per unit time")
            case Transition():
                return (
                    self._chain.arrow_rows(item.id)
                    | self._durations.rows(item)
                    | self._rewards.rows(item, "each time it fires")
                )
            case Jump():
                return self._chain.jump_rows(item)
            case Block():
                return self._system.block_rows(item)
            case Group():
                return self._system.group_rows(item)
            case Note():
                edit = controls.button("Edit text", self.workspace.edit_requested.emit)
                return {"Note": controls.row(edit, None)}
        return self._chain.rows_for_several() if self.document.selection else self._sheet.rows()
