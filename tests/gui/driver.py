"""Drives a real window with mouse and key events, and reads what it shows."""

import os
import time

from PySide6.QtCore import QEvent, QPoint, QPointF, QSettings, Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QMessageBox, QWidget

from engine import Model
from engine.diagram import layout
from engine.model.scope import Scope
from gui.canvas import palette
from gui.panels.curves import CurvesPanel
from gui.panels.results import ResultsPanel
from tests.support import example

LEFT = Qt.MouseButton.LeftButton
NO_KEYS = Qt.KeyboardModifier.NoModifier
PATIENCE = float(os.environ.get("SOJOURN_PATIENCE", 90))  # the first use of a kernel compiles it


def keep_settings_in(folder):
    """So that the user's own settings are neither read nor changed."""
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the window never got there"
        QTest.qWait(3)
    return result


def number_in(text):
    """Reads a number as it is shown, such as 0.999 999 994 or 1.7×10⁸ h."""
    words = text.split()
    digits = "".join(words[:-1] if words[-1].lstrip("/").isalpha() else words)
    return float("inf") if digits == "∞" else float(Scope(Model()).value(digits))


def table_text(table):
    model = table.model()
    columns = range(model.columnCount())
    return [[model.index(row, c).data() for c in columns] for row in range(model.rowCount())]


def click_row(table, row):
    QTest.mouseClick(
        table.viewport(), LEFT, NO_KEYS, table.visualRect(table.model().index(row, 0)).center()
    )


class Editor:
    def __init__(self, window, show=True):
        self.window, self.canvas, self.document = window, window.canvas, window.document
        self.controller, self.sheet = window.controller, window.canvas.viewport()
        if show:
            window.resize(1366, 768)
            window.show()
            window.docks.sizes.set_defaults()
            self.activate()

    def activate(self, widget=None):
        widget = widget or self.canvas.window()
        widget.activateWindow()
        wait_until(widget.isActiveWindow)

    def dispose(self):
        for dialog in self.window.findChildren(QDialog):
            dialog.close()
        self.window.close_without_asking()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def model(self):
        return self.document.model

    def settle(self):
        wait_until(lambda: self.controller.settled and self.canvas.routed)

    def finished(self, panel):
        self.settle()
        wait_until(lambda: panel.idle)

    def panel(self, kind):
        panel = self.window.docks.bring_up(kind)
        QApplication.processEvents()
        return panel

    def control(self, name, within=None):
        QApplication.processEvents()
        widgets = (within or self.window).findChildren(QWidget)
        labels = [(w, w.accessibleName() or w.property("text")) for w in widgets if w.isVisible()]
        return [widget for widget, label in labels if label == name][-1]

    def dialog(self, kind=QDialog):
        def shown():
            return next((d for d in self.window.findChildren(kind) if d.isVisible()), None)

        dialog = wait_until(shown)
        self.activate(dialog)
        return dialog

    # Keys

    def focused(self):
        return QApplication.activePopupWidget() or QApplication.focusWidget() or self.window

    def press(self, *sequences):
        for sequence in sequences:
            keys = QKeySequence(sequence)[0]
            window = (QApplication.focusWidget() or self.window).window()
            QTest.keyClick(window.windowHandle(), keys.key(), keys.keyboardModifiers())

    def type(self, text):
        for letter in text:
            event = QKeyEvent(QEvent.Type.KeyPress, Qt.Key.Key_unknown, NO_KEYS, letter)
            QApplication.sendEvent(self.focused(), event)

    def enter(self, *texts):
        for text in texts:
            window = QApplication.activeWindow()
            self.type(text)
            self.press("Return")
            QApplication.processEvents()
            active = QApplication.activeWindow()
            if window and window.isVisible() and not (active and active.isVisible()):
                self.activate(window)  # off screen, a list of completions keeps the focus it took

    def fill(self, name, text, within=None):
        field = self.control(name, within)
        QTest.mouseClick(field, LEFT)
        field.setFocus()
        self.press("Ctrl+A", "Del")
        self.enter(text)
        return field

    def choose(self, name, text, within=None):
        """Opens the list, walks to the entry, and takes it."""
        box = self.control(name, within)
        assert box.findText(text) >= 0
        box.showPopup()
        for key in [Qt.Key.Key_Home, *[Qt.Key.Key_Down] * box.findText(text), Qt.Key.Key_Return]:
            QTest.keyClick(box.view(), key)
        self.activate(box.window())

    def push(self, name, within=None):
        button = self.control(name, within)
        QTest.mouseClick(button, LEFT, pos=QPoint(8, button.height() // 2))

    def command(self, name):
        action = self.window.menus.actions[name]
        assert action.isEnabled()
        action.trigger()

    # Mouse

    def at(self, where):
        """The point on the canvas of a state's name, a (source, target) arrow, or a position."""
        if isinstance(where, str):
            where = complex(*self.model.state_named[where].position)
        elif isinstance(where, tuple):
            where = self.canvas.scene.arrows[self.arrow(*where).id].route.handle
        return where if isinstance(where, QPoint) else self.canvas.to_view(where)

    def rim(self, name):
        shape = self.canvas.scene.states[self.model.state_named[name].id].shape
        return self.canvas.to_view(shape.rim(1j))

    def arrow(self, source, target):
        return next(t for t in self.model.transitions if (t.source, t.target) == (source, target))

    def click(self, where, keys=NO_KEYS, button=LEFT):
        self.canvas.setFocus()
        QTest.mouseClick(self.sheet, button, keys, self.at(where))

    def double_click(self, where):
        self.click(where)
        QTest.mouseDClick(self.sheet, LEFT, NO_KEYS, self.at(where))
        QTest.mouseRelease(self.sheet, LEFT, NO_KEYS, self.at(where))

    def drag(self, start, end, widget=None, release=True, button=LEFT):
        if widget is None:
            self.canvas.setFocus()
        widget, start, end = widget or self.sheet, self.at(start), self.at(end)
        QTest.mousePress(widget, button, NO_KEYS, start)
        for step in range(1, 5):
            QTest.mouseMove(widget, start + (end - start) * (step / 4))
        if release:
            QTest.mouseRelease(widget, button, NO_KEYS, end)

    def drag_slider(self, name, pixels):
        slider = self.control(f"Slider for {name}")
        share = slider.value() / slider.maximum()
        grip = QPoint(round(7 + share * (slider.width() - 14)), slider.height() // 2)
        self.drag(grip, grip + QPoint(pixels, 0), slider)

    def drop(self, data, widget, point):
        details = (Qt.DropAction.CopyAction, data, LEFT, NO_KEYS)
        QApplication.sendEvent(widget, QDragEnterEvent(point, *details))
        QApplication.sendEvent(widget, QDropEvent(QPointF(point), *details))

    # What a user does

    def add_state(self, name, status, position):
        self.drop(palette.mime_data(status), self.sheet, self.at(position))
        self.enter(name)

    def draw_arrow(self, source, target, rate, *values):
        self.drag(self.rim(source), target)
        self.enter(rate, *values)

    def open_example(self, name):
        self.window.files.open_example(example(name))
        self.settle()

    def open_model(self, model):
        self.document.open(layout.with_positions(model))
        self.settle()

    def pick_file(self, path, closes=False):
        dialog = self.dialog(QFileDialog)
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setText(str(path))
        QTest.keyClick(field, Qt.Key.Key_Return)
        if not closes:
            shown = (d for d in self.window.findChildren(QDialog) if d.isVisible())
            self.activate(next(shown, None))

    def answer(self, button):
        """Presses that button of the message box, and returns the box's text."""
        box = self.dialog(QMessageBox)
        text = box.text()
        (target,) = (b for b in box.buttons() if button in b.text().replace("&", ""))
        QTest.mouseClick(target, LEFT)
        return text

    # What the window shows

    def result_rows(self, label):
        self.settle()
        return [row for row in table_text(self.panel(ResultsPanel).table) if row[0] == label]

    def shown_result(self, label, index=0):
        return number_in(self.result_rows(label)[index][1])

    def curve(self, title):
        panel = self.panel(CurvesPanel)
        self.choose("Curve", title, panel)
        self.settle()
        return panel.chart.figure
