"""The prompt that opens in place, and the questions that any panel may need to ask with it."""

from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QWidget

from engine.core.errors import closest, quoted
from engine.expressions.parser import parse
from engine.model import edits
from engine.model.document import Parameter
from gui.widgets.prompt import Prompt, Request
from gui.widgets.text import symbol_html
from gui.workspace.document import Document


class Asking:
    def __init__(self, document: Document, window: QWidget) -> None:
        self.document = document
        self.prompt = Prompt(window)
        self.prompt.refused.connect(document.notice)
        document.replaced.connect(self.prompt.dismiss)

    def parameter_names(self) -> list[str]:
        return [parameter.name for parameter in self.document.model.parameters]

    def define_missing(self, text: str, owner: QWidget, anchor: QPoint, group: object) -> None:
        """Asks, one after another, for the values of the unknown names that `text` brings in."""
        self._define([text], owner, anchor, group)

    def _define(self, texts: list[str], owner: QWidget, anchor: QPoint, group: object) -> None:
        missing = [
            name for text in texts for name in edits.undefined_names(self.document.model, text)
        ]
        if not missing:
            return
        name = missing[0]

        def accept(value: str) -> None:
            if value:
                parse(value, self.document.model.parameter_keys | {name})
                model = edits.put(self.document.model, Parameter(name, value))
                self.document.apply(model, "Add Parameter", group)
                self._define([*texts, value], owner, anchor, group)

        similar = closest(name, self.parameter_names(), cutoff=0.8)
        slip = similar and "_" not in name and not name[-1].isdigit()
        hint = "New parameter: give its value."
        hint += f" If you meant {quoted(similar or '')}, press Esc." if slip else ""
        lead = f"{symbol_html(name)} ="
        request = Request(f"Value of {name}", accept, "", lead, hint, self.parameter_names())
        self.prompt.ask(owner, anchor, request)
