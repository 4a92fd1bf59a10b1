"""Analysis > Compare with a File."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMessageBox, QWidget

from engine.formats import table
from gui.widgets.filedialog import ask_for_file
from gui.widgets.text import message_box, show_error
from gui.workers import jobs
from gui.workers.client import Worker
from gui.workspace.document import Document

_SENTENCES_SHOWN = 6  # more would not fit on a small screen


def compare_with_a_file(window: QWidget, document: Document, worker: Worker) -> None:
    def show(path: Path, verdict: tuple[bool, list[str]]) -> None:
        same, sentences = verdict
        heading = f"This chain behaves like {path.name}."
        if not same:
            heading = f"This chain (the first) differs from {path.name} (the second)."
        text = "\n\n".join([heading, *sentences[:_SENTENCES_SHOWN]])
        box = message_box(window, QMessageBox.Icon.Information, text)
        box.setDetailedText("\n\n".join(sentences[_SENTENCES_SHOWN:]))
        box.open()

    def compare(path: Path) -> None:
        done, failed = partial(show, path), partial(show_error, window)
        worker.submit(jobs.comparison, document.model, path, done=done, failed=failed)

    document.finish_typing.emit()
    if worker.busy:
        document.notice.emit("Another file is still being read or written.")
    else:
        ask_for_file(window, "Compare with", [table.NATIVE.filter], compare)
