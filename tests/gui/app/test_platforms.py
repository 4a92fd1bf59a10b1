"""What Windows, macOS and a bare Linux need, as far as it can be tried on any one of them."""

import errno
import platform
import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest
from PySide6.QtCore import QObject
from PySide6.QtGui import QFileOpenEvent

import resources
from engine.cli import solve
from gui.app import application, system_libraries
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


def test_registering_on_windows(sojourn, monkeypatch):
    stored = {}
    registry = SimpleNamespace(
        HKEY_CURRENT_USER=0,
        REG_SZ=1,
        SetValue=lambda _root, key, _kind, value: stored.update({key: value}),
        QueryValue=lambda _root, key: stored[key],
        DeleteKey=lambda _root, key: stored.pop(key),
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(platform, "system", lambda: "Windows")
    assert sojourn("register").status == 0
    kind = stored[r"Software\Classes\.markov"]
    assert stored[rf"Software\Classes\{kind}\shell\open\command"].endswith('main.py" "%1"')
    sojourn("register", "--remove")
    assert not stored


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
