import pytest
from PySide6.QtCore import Qt

from gui.app import application
from gui.app.window import Window
from tests.gui.driver import Editor, keep_settings_in


@pytest.fixture(scope="session")
def configured(qapp):
    qapp.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    application.configure(qapp)


@pytest.fixture(autouse=True)
def private_settings(configured, tmp_path, monkeypatch):
    """Each test is a first start, and never touches the user's own settings."""
    keep_settings_in(tmp_path / "config")
    monkeypatch.setenv("SOJOURN_DATA", str(tmp_path / "data"))
    yield
    for window in list(Window.opened):
        Editor(window, show=False).dispose()


@pytest.fixture
def editor(qtbot):
    return Editor(Window())


@pytest.fixture
def simplex(editor):
    editor.open_example("simplex")
    return editor
