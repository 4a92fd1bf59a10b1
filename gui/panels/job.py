"""A panel whose answer comes from a worker of its own, and so never delays the live results."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from typing import Any

from PySide6.QtCore import QTimer

from engine.building import changes
from engine.model.document import Model
from engine.model.time_units import spelt_out
from gui.panels.panel import Panel
from gui.widgets import controls
from gui.widgets.busy import BusyBar
from gui.widgets.field import Field
from gui.widgets.text import plain_label, without_flags
from gui.workers.client import Worker
from gui.workspace.workspace import Workspace

_PAUSE_MS = 120

Request = tuple[Callable[..., object], *tuple[object, ...]]


class JobPanel(Panel):
    """Subclasses say what to ask in `request`, and show `result` in `present`.

    While it is showing, the panel asks again whenever the model or its own inputs change.
    """

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.worker = Worker(self, patience_ms=3000)
        self.result: Any = None
        self.stale = False
        self.message = plain_label(wrap=True)
        self.busy = BusyBar(self.worker, self.cancel)
        self.retry = controls.button("Run again", self.run_again)
        self.retry.hide()
        self.status = controls.row(self.message, self.busy, self.retry)
        self.status.setStretch(0, 1)
        self._asked: Hashable = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._submit)
        self.document.changed.connect(self.refresh_if_showing)
        self.document.replaced.connect(self._forget)

    @property
    def idle(self) -> bool:
        return not (self._pause.isActive() or self.worker.busy)

    def update_form(self) -> None:
        """Brings the inputs into step with the model."""

    def request(self) -> Request | str:
        """A job and its arguments after the model, or why there is nothing to ask yet."""
        raise NotImplementedError

    def present(self) -> None:
        raise NotImplementedError

    def say(self, text: str) -> None:
        text = without_flags(text)
        self.message.setText(text if len(text) < 600 else f"{text[:600]}…")
        self.message.setVisible(bool(text))

    def keep_meaning(self, field: Field, before: Model, dimension: Fraction | int | None) -> None:
        """Writes the old time unit into a field's text, after the model's has changed."""
        field.show_text(spelt_out(field.text(), dimension, changes.dimensions_of(before)))

    def refresh(self) -> None:
        self.update_form()
        request = self.request()
        question = (self.controller.meaning, repr(request), self.extra_inputs())
        if question != self._asked:
            self._asked, self.stale = question, True
            self.retry.hide()
            if isinstance(request, str):
                self.worker.cancel()
                self._pause.stop()
                self._finish(None, request)
            elif not self._pause.isActive():
                self._pause.start()
        self.present()

    def extra_inputs(self) -> Hashable:
        """Whatever else in the model the answer depends on."""
        return None

    def _submit(self) -> None:
        request, asked = self.request(), self._asked
        if not isinstance(request, str):
            self.worker.submit(
                request[0],
                self.document.model,
                *request[1:],
                done=lambda result: self._finish(result, "", asked),
                failed=lambda message: self._finish(None, message, asked),
            )

    def _finish(self, result: object, message: str, asked: Hashable = None) -> None:
        self.result, self.stale = result, asked not in (None, self._asked)
        self.say(message)
        self.present()

    def _forget(self) -> None:
        self.worker.cancel()
        self._asked = None
        self._finish(None, "")

    def cancel(self) -> None:
        self._pause.stop()
        self.worker.cancel()
        self.say("Cancelled.")
        self.retry.show()

    def run_again(self) -> None:
        self._asked = None
        self.refresh()

    def concealed(self) -> None:
        if not self.idle:
            self._pause.stop()
            self.worker.cancel()
            self._asked = None
        self.present()

    def shut_down(self) -> None:
        self._pause.stop()
        self.worker.close()
