import errno
import gc
import os
import shutil
import subprocess
import sys
import time
import weakref
from contextlib import contextmanager
from dataclasses import replace

import psutil
import pytest

import engine
from gui.app import application, recovery
from gui.app.window import Window
from tests.gui.driver import Editor, wait_until
from tests.support import ROOT, example

posix_only = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals and modes")


@contextmanager
def victim(scene, path):
    environment = os.environ | {"XDG_CONFIG_HOME": str(path.parent / "victim")}
    command = [sys.executable, "-m", "tests.gui.victim", scene, path]
    with subprocess.Popen(
        command,
        cwd=ROOT,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as process:
        try:
            yield process, process.stdout.readline()
        finally:
            process.kill()


def gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@posix_only
def test_untitled_work_survives_a_kill_and_no_worker_does(qtbot, tmp_path):
    with victim("editing", tmp_path / "none") as (process, _):
        workers = psutil.Process(process.pid).children()
        assert (len(workers), recovery.orphans()) == (2, [])  # a running instance keeps its own
    wait_until(lambda: all(map(gone, workers)), 10)
    editor = Editor(application.start([]), show=False)
    assert "Simplex with repair" in editor.answer("Recover")
    assert (editor.model.parameters[1].value, editor.document.modified, editor.model.extra) == (
        "0.123",
        True,
        {},
    )
    assert list((tmp_path / "data" / "recovery").glob("*.markov")) == [
        editor.window.files.autosave.path
    ]


@posix_only
def test_a_kill_in_the_middle_of_a_save_leaves_the_file_and_the_work(qtbot, tmp_path):
    path = shutil.copy(example("simplex"), tmp_path / "m.markov")
    with victim("in the middle of a save", path) as (process, _):
        assert process.wait() == -9
    assert path.read_bytes() == example("simplex").read_bytes()
    editor = Editor(application.start([]), show=False)
    editor.answer("Not Now")
    editor.window.offer_recovery()
    editor.answer("Recover")
    assert (editor.document.path, editor.model.parameters[1].value) == (path, "0.123")


@posix_only
def test_an_unexpected_exception_is_logged_and_shown_once(tmp_path):
    with victim("broken painting", tmp_path / "none") as (process, report):
        assert (report, process.poll()) == ("ready 1\n", None)
    assert "ZeroDivisionError" in (tmp_path / "data" / "sojourn.log").read_text()


def test_the_recovery_file_goes_with_a_save_or_a_deliberate_discard(simplex, tmp_path):
    copy = simplex.window.files.autosave.path
    for finish in (lambda: simplex.window.files.save_to(tmp_path / "m.markov"), simplex.dispose):
        simplex.drag_slider("mu", 10)
        wait_until(copy.exists)
        finish()
        assert not copy.exists()


def test_a_full_disk_is_reported_by_both_save_and_autosave(simplex, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    simplex.window.files.save_to(tmp_path / "m.markov")
    monkeypatch.setattr(os, "fsync", full)
    simplex.fill("Value of mu", "2")
    wait_until(lambda: "Autosave is not working" in simplex.window.banner.text())
    simplex.press("Ctrl+S")
    assert "no space left" in simplex.answer("OK")
    assert (simplex.document.modified, engine.load(tmp_path / "m.markov").parameters[1].value) == (
        True,
        "0.1",
    )


@posix_only
def test_a_read_only_folder(tmp_path):
    """In a child process, which gives up root's right to write anywhere."""
    (folder := tmp_path / "locked").mkdir()
    (folder / "m.markov").write_text("old")
    (folder / "m.markov").chmod(0o666)
    folder.chmod(0o555)
    script = (
        "import os, sys, engine; save, model, error = engine.save, engine.Model(), "
        "engine.ModelError\n"
        "os.chdir(sys.argv[1]); os.geteuid() or os.setuid(65534)\n"
        "try: save(model, 'm.markov')\nexcept error as cause: print(cause)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, folder], cwd=ROOT, text=True)
    assert (printed, (folder / "m.markov").read_text()) == (
        "Cannot write m.markov: permission denied.\n",
        "old",
    )


def test_a_file_changed_on_disk_is_not_overwritten_unasked(simplex, tmp_path):
    path = tmp_path / "m.markov"
    simplex.window.files.save_to(path)
    shutil.copy(example("outage"), path)
    simplex.fill("Value of mu", "2")
    for button, states in (("Cancel", 3), ("Overwrite", 2)):
        simplex.activate()
        simplex.press("Ctrl+S")
        assert "changed on disk" in simplex.answer(button)
        assert len(engine.load(path).states) == states


def test_a_solver_that_dies_is_restarted_with_a_message(simplex):
    psutil.Process(simplex.window.worker.process_id).kill()
    wait_until(lambda: "restarted" in simplex.window.banner.text())
    simplex.fill("Value of mu", "0.009")
    assert simplex.shown_result("Availability") == 0.9


def test_running_out_of_memory_is_a_message(simplex):
    messages = []
    simplex.window.worker.submit(bytearray, 2**62, done=print, failed=messages.append)
    assert wait_until(lambda: messages) == ["There is not enough memory for this."]


def test_closing_the_window_stops_its_workers(qtbot):
    editor = Editor(Window())
    worker = psutil.Process(editor.window.worker.process_id)
    editor.dispose()
    assert gone(worker)


def test_garbage_is_collected_between_events_and_never_inside_one(editor):
    class Cycle:
        def __init__(self):
            self.itself = self

    gc.collect()
    first = weakref.ref(Cycle())
    for _ in range(20_000):
        Cycle()
    assert first() is not None
    wait_until(lambda: first() is None)


def left_behind(tmp_path, origin, lock=None, minutes_ago=0):
    """A recovery file of the simplex with mu = 0.123."""
    path = tmp_path / "data" / "recovery" / "old.markov"
    path.parent.mkdir(parents=True, exist_ok=True)
    model = engine.with_values(engine.load(example("simplex")), {"mu": "0.123"})
    engine.save(replace(model, extra={"recovery_of": str(origin)}), path)
    if lock is not None:
        path.with_suffix(".lock").write_text(lock)
    os.utime(path, (time.time() - 60 * minutes_ago,) * 2)


def test_work_on_a_double_clicked_file_is_recovered_into_its_own_window(qtbot, tmp_path):
    path = shutil.copy(example("simplex"), tmp_path / "m.markov")
    left_behind(tmp_path, path)
    editor = Editor(application.start([path]), show=False)
    editor.answer("Recover")
    assert (Window.opened, editor.model.parameters[1].value) == ([editor.window], "0.123")


@pytest.mark.parametrize("lock", ["", "4242\nsojourn\nanother-computer\n"])
@pytest.mark.parametrize(("minutes_ago", "offered"), [(2, 0), (15, 1)])
def test_a_lock_that_cannot_be_checked_expires(tmp_path, lock, minutes_ago, offered):
    left_behind(tmp_path, tmp_path / "m.markov", lock, minutes_ago)
    assert len(recovery.orphans()) == offered


def test_a_living_window_keeps_its_file_fresh(simplex):
    autosave = simplex.window.files.autosave
    simplex.drag_slider("mu", 10)
    wait_until(autosave.path.exists)
    os.utime(autosave.path, (0, 0))
    autosave.touch()
    assert recovery.orphans() == []
    autosave.path.unlink()
    autosave.touch()
    assert autosave.path.exists()
