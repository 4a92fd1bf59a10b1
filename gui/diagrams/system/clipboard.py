"""The clipboard, as the editor of a system uses it."""

import re

from PySide6.QtGui import QGuiApplication

from engine.building import clippings, system_fragments
from engine.building.clippings import Clipping
from engine.core.errors import ModelError
from engine.formats import markov, parts_list
from engine.model import system_edits
from engine.model.document import Model
from engine.model.parts import Place
from gui.workspace.document import Document


class Clipboard:
    """The first Paste after Cut completes a move. Any other makes new, independent units."""

    def __init__(self, document: Document) -> None:
        self.document = document
        self._text = ""
        self._clipping: Clipping | None = None
        # The document's editions just after the Cut and the Paste. Undo can take back either.
        self._cut: Model | None = None
        self._pasted: Model | None = None

    def hold(self, clipping: Clipping, cut: bool = False) -> None:
        self._text, self._clipping = markov.dumps(clipping.fragment), clipping
        self._cut, self._pasted = self.document.edition if cut else None, None
        QGuiApplication.clipboard().setText(self._text)

    def _own_clipping(self) -> Clipping | None:
        """None once something else has been copied. Windows may change the ends of the lines."""
        lines = QGuiApplication.clipboard().text().splitlines()
        return self._clipping if lines == self._text.splitlines() else None

    def _is_moving(self) -> bool:
        document, clipping = self.document, self._own_clipping()
        return (
            clipping is not None
            and clipping.source.sheet_number == document.model.sheet_number
            and document.is_in_force(self._cut)
            and not document.is_in_force(self._pasted)
        )

    def pasted(self, place: Place, repeat: bool) -> Model:
        model, text = self.document.model, QGuiApplication.clipboard().text()
        if clipping := self._own_clipping():
            if self._is_moving():
                return clippings.moved(model, clipping, place)
            return (clippings.repeated if repeat else clippings.copied)(model, clipping, place)
        if repeat:
            raise ModelError(
                "Copy a part of this sheet first. A unit repeats only on its own sheet."
            )
        if re.match(r'\s*\{\s*"', text):
            return system_fragments.insert(model, markov.loads(text, "The clipboard", []), place)
        parts, name, note = parts_list.read(text, model)
        return system_edits.added(model, parts, name, place).with_notices(note)

    def mark_pasted(self) -> None:
        if self._is_moving():
            self._pasted = self.document.edition
