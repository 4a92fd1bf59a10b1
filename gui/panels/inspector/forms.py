"""What the inspector's forms share."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from engine.core.errors import ModelError
from engine.model import edits
from gui.widgets.bound import BoundForm
from gui.widgets.field import Field
from gui.workspace.workspace import Workspace


class Forms:
    """A field refers to its item by `key`, since each edit replaces the item itself."""

    def __init__(self, workspace: Workspace, form: BoundForm) -> None:
        self.workspace, self.document, self.form = workspace, workspace.document, form

    def item(self, key: int) -> Any:
        if key not in self.document.model.items:
            raise ModelError("The item has been deleted.")
        return self.document.model.items[key]

    def expression(
        self,
        name: str,
        key: int,
        read: Callable[[Any], str],
        changed: Callable[[Any, str], dict[str, Any]],
    ) -> Field:
        """`changed` is given the item and the typed text, and returns the item's new values."""

        def write(text: str) -> None:
            group, item = object(), self.item(key)
            model = edits.put(self.document.model, replace(item, **changed(item, text)))
            self.document.apply(model, f"Edit {name}", group)
            if field.hasFocus():
                self.workspace.asking.define_missing(text, field, field.rect().center(), group)

        field = self.form.field(name, lambda: read(self.item(key)), write)
        field.words = self.workspace.asking.parameter_names
        return field

    def value(self, key: int, attribute: str, name: str, hint: str = "") -> Field:
        """For an expression that is simply one attribute of the item."""
        field = self.expression(
            name, key, lambda item: getattr(item, attribute), lambda _, text: {attribute: text}
        )
        field.setPlaceholderText(hint)
        return field
