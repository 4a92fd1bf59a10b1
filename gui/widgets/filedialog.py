"""Asks for a file without blocking, and remembers the folder."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QFileDialog, QWidget


def ask_for_file(
    parent: QWidget,
    caption: str,
    filters: list[str],
    chosen: Callable[[Path], object],
    suggestion: str | None = None,
) -> None:
    """With a `suggestion` it asks where to save, and adds the chosen filter's extension."""
    folder = str(QSettings().value("folder", Path.cwd()))
    dialog = QFileDialog(parent, caption, folder)
    dialog.setNameFilters(filters)
    if suggestion is None:
        dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    else:
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.filterSelected.connect(lambda name: dialog.setDefaultSuffix(_extension(name)))
        dialog.setDefaultSuffix(_extension(filters[0]))
        dialog.selectFile("".join(" " if c in '\\/:*?"<>|' else c for c in suggestion).strip())

    def accepted() -> None:
        path = Path(dialog.selectedFiles()[0])
        QSettings().setValue("folder", str(path.parent))
        chosen(path)

    dialog.accepted.connect(accepted)
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def _extension(name_filter: str) -> str:
    return name_filter.partition("*.")[2].split()[0].rstrip(")")
