"""What Windows, macOS and a bare Linux need, as far as it can be tried on any one of them."""

import errno
import os
import platform
import re
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QObject
from PySide6.QtGui import QFileOpenEvent

import resources
from engine.cli import solve
from gui.app import application, desktop, system_libraries
from gui.style import keys
from gui.workers import protocol
from gui.workers.link import Link
from tests.gui.driver import wait_until
from tests.support import ROOT


def test_only_the_invited_process_is_heard():
    link = Link(parent := QObject())
    port, secret = link.invitation.split()
    address = (protocol.LOOPBACK, int(port))
    with socket.create_connection(address) as other, socket.create_connection(address) as worker:
        other.sendall(b"x" * len(secret) + b"not invited")
        worker.sendall(secret.encode() + b"invited")
        wait_until(lambda: link.buffer)
        assert link.buffer == b"invited"
    assert link.parent() is parent


def test_a_file_handed_over_by_macos_opens(editor, qapp):
    opener, path = application.FileOpener(qapp), resources.examples()[0]
    qapp.sendEvent(qapp, QFileOpenEvent(str(path)))
    qapp.removeEventFilter(opener)
    assert editor.document.path == path


def test_a_mac_keeps_option_and_a_digit_for_brackets(monkeypatch):
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    assert keys.panel_key(5) == "Ctrl+Alt+5"
    assert keys.in_native_words("Alt+5, Ctrl+Shift+C, Alt+drag") == "⌥⌘5, ⇧⌘C, ⌥drag"


@pytest.fixture
def classes(monkeypatch):
    """A key of the real registry that stands in for the user's file types."""
    winreg = pytest.importorskip("winreg", reason="only Windows has a registry")
    path = rf"Software\Sojourn test {os.getpid()}"
    monkeypatch.setattr(desktop, "_CLASSES", path)
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, path) as key:
        yield winreg, key
    subprocess.run(["reg", "delete", rf"HKCU\{path}", "/f"], capture_output=True)


def test_registering_on_windows(sojourn, classes):
    winreg, key = classes
    assert sojourn("register").status == 0
    kind = winreg.QueryValue(key, ".markov")
    assert winreg.QueryValue(key, rf"{kind}\shell\open\command").endswith('main.py" "%1"')
    assert sojourn("register", "--remove").status == 0
    assert winreg.QueryInfoKey(key)[0] == 0


def test_unregistering_leaves_what_others_have_added(sojourn, classes):
    winreg, key = classes
    sojourn("register")
    winreg.SetValue(key, r".markov\OpenWithProgids", winreg.REG_SZ, "Another")
    assert sojourn("register", "--remove").status == 0
    assert winreg.QueryValue(key, ".markov") == ""
    assert winreg.QueryValue(key, r".markov\OpenWithProgids") == "Another"


@pytest.mark.skipif(sys.platform != "win32", reason="elsewhere an open file can be replaced")
def test_a_file_that_is_open_elsewhere_is_said_to_be(sojourn, tmp_path):
    with (tmp_path / "results.xlsx").open("wb") as held:
        outcome = sojourn("export", resources.examples()[0], "-o", held.name)
    assert (outcome.status, "such as Excel" in outcome.err) == (1, True)


def test_a_figure_is_in_the_bundled_font_whatever_the_machine_has(tmp_path):
    for what in ("diagram", "availability"):
        figure = tmp_path / f"{what}.svg"
        export = ["export", resources.examples()[0], "-o", figure, "--what", what]
        subprocess.run([sys.executable, "main.py", *export], cwd=ROOT, check=True)
        texts = re.findall(r'<text [^>]*font-family="([^",]*)', figure.read_text("utf-8"))
        assert set(texts) == {"DejaVu Sans"}


def test_a_closed_pipe_on_windows_is_no_fault(sojourn, monkeypatch):
    def closed(_options):
        raise OSError(errno.EINVAL, "Invalid argument")

    monkeypatch.setattr(solve, "run", closed)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr("os.dup2", lambda *_: None)
    monkeypatch.setattr(sys.stdout, "fileno", lambda: 1, raising=False)
    assert sojourn("solve", "any.markov").status == 0


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have what Qt needs")
def test_a_missing_library_is_named_with_its_package(sojourn, monkeypatch):
    def missing(_name):
        raise ImportError("libEGL.so.1: cannot open shared object file")

    monkeypatch.setattr(system_libraries, "importlib", SimpleNamespace(import_module=missing))
    outcome = sojourn()
    assert (outcome.status, "libEGL.so.1" in outcome[2], "libegl1" in outcome[2]) == (1, True, True)


def test_kernels_compile_where_no_cache_can_be_kept():
    # A function with no source file has no place for a cache, like one in a read-only install.
    program = "from engine.numerics.compiled import kernel; print(kernel(lambda x: x + 1)(2))"
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.strip() == "3"
