"""Qt reads labels, tooltips and message boxes as HTML. These keep users' text as text."""

import re
from collections.abc import Callable, Mapping
from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

from engine.expressions.names import symbol_of
from gui.style import theme


def plain_label(text: str = "", *, wrap: bool = False, muted: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def error_label() -> QLabel:
    label = plain_label(wrap=True)
    palette = label.palette()
    palette.setColor(QPalette.ColorRole.WindowText, QColor(theme.current().error))
    label.setPalette(palette)
    return label


def tooltip(*paragraphs: str, heading: str = "") -> str:
    parts = ([f"<b>{escape(heading)}</b>"] if heading else []) + [
        escape(p) for p in paragraphs if p
    ]
    if not parts:
        return ""
    return "<qt>" + "".join(f'<p style="white-space:pre-wrap">{p}</p>' for p in parts) + "</qt>"


def menu_text(text: str) -> str:
    return text.replace("&", "&&")


def symbol_html(name: str) -> str:
    letter, subscript = map(escape, symbol_of(name))
    letter = f"<i>{letter}</i>" if len(letter) == 1 else letter
    return f"{letter}<sub>{subscript}</sub>" if subscript else letter


def message_box(parent: QWidget | None, icon: QMessageBox.Icon, text: str) -> QMessageBox:
    box = QMessageBox(icon, "Sojourn", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def show_error(parent: QWidget | None, text: str) -> None:
    message_box(parent, QMessageBox.Icon.Warning, text).open()


def ask(
    parent: QWidget | None,
    question: str,
    choices: Mapping[str, tuple[QMessageBox.ButtonRole, Callable[[], object]]],
    otherwise: str = "Cancel",
) -> None:
    """The first choice is the default. Esc, and the button `otherwise`, do nothing."""
    box = message_box(parent, QMessageBox.Icon.Question, question)
    buttons = [(box.addButton(text, role), run) for text, (role, run) in choices.items()]
    box.setEscapeButton(box.addButton(otherwise, QMessageBox.ButtonRole.RejectRole))
    box.setDefaultButton(buttons[0][0])
    box.finished.connect(
        lambda: [run() for button, run in buttons if button is box.clickedButton()]
    )
    box.open()


def without_flags(message: str) -> str:
    """The engine names a command-line option in brackets, where the window has a field for it."""
    return re.sub(r" \(--[a-z-]+\)", "", message)
