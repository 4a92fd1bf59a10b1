"""Qt reads labels, tooltips and message boxes as HTML. These keep users' text as text."""

from html import escape

from PySide6.QtCore import Qt
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QLabel, QMessageBox, QWidget

from engine.expressions.names import symbol_of


def plain_label(text: str = "", *, wrap: bool = False, muted: bool = False) -> QLabel:
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setText(text)
    label.setWordWrap(wrap)
    if muted:
        label.setForegroundRole(QPalette.ColorRole.PlaceholderText)
    return label


def tooltip(*paragraphs: str, heading: str = "") -> str:
    parts = [f"<b>{escape(heading)}</b>"] * bool(heading) + [escape(p) for p in paragraphs if p]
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
