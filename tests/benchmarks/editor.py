"""How quickly the real window answers. It needs a display, or QT_QPA_PLATFORM=offscreen.

python -m tests.benchmarks.editor [edit | stiff | systems | launch | canvas | stalls]
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import engine
from gui.app import application
from gui.app.window import Window
from gui.dialogs.importing import ImportDialog
from gui.panels.curves import CurvesPanel
from gui.panels.derivation import DerivationPanel
from gui.panels.studies import StudiesPanel
from gui.panels.studies.sweep import SweepPage
from tests.benchmarks.scaling import small_chains
from tests.gui.driver import LEFT, NO_KEYS, Editor, keep_settings_in, wait_until
from tests.support import ROOT

LAUNCH = """
import os
from PySide6.QtWidgets import QApplication
from gui.app import application
application.configure(app := QApplication([]))
window = application.start([])
def solved():
    if window.controller.solved and window.controller.solved.curves:
        window.repaint()
        print(flush=True)
        os._exit(0)
window.controller.updated.connect(solved)
app.exec()
"""


def row(name, seconds):
    if np.isscalar(seconds):
        print(f"| {name} | {1000 * seconds:,.0f} ms | |", flush=True)
    else:
        median, slow = 1000 * np.percentile(seconds, [50, 95])
        print(f"| {name} | {median:,.0f} ms | {slow:,.0f} ms |", flush=True)


def lattice(size):
    """States on a grid, with four arrows each."""
    across = round((1.6 * size) ** 0.5)
    states = [
        engine.State(
            f"S{i}",
            "down" if i % 17 == 16 else "up",
            position=(i % across * 200, i // across * 160),
        )
        for i in range(size)
    ]
    steps = {1: "lambda", -1: "mu", across: "2 lambda", -across: "2 mu"}
    arrows = [
        engine.Transition(f"S{i}", f"S{(i + step) % size}", rate)
        for i, (step, rate) in itertools.product(range(size), steps.items())
    ]
    parameters = engine.Parameter("lambda", "0.02"), engine.Parameter("mu", "0.1")
    return engine.Model(parameters=parameters, states=tuple(states), transitions=tuple(arrows))


def opened(editor, model, folder):
    engine.save(model, folder / "m.markov")
    editor.document.open(engine.Model())
    editor.settle()
    start = time.perf_counter()
    editor.window.files.open(folder / "m.markov")
    wait_until(lambda: editor.model.states and editor.canvas.routed)
    editor.sheet.repaint()
    seconds = time.perf_counter() - start
    editor.settle()
    return seconds


def edit(editor, folder):
    opened(editor, engine.from_template("machine-repair", {"N": 49, "k": 45}), folder)
    curve, window = slider_steps(editor, 200)
    row("Edit to repainted curve, 50 states", curve)
    row("Edit to repainted window, 50 states", window)


def stiff(editor, folder):
    """A ring of 500 states with random short cuts, and rates over 15 orders."""
    *_, (_, rates, working) = small_chains(500)
    drawn = lattice(500)
    states = [
        replace(s, status="up" if i < working else "down") for i, s in enumerate(drawn.states)
    ]
    arrows = [
        engine.Transition(f"S{i}", f"S{j}", f"{rates[i, j]:.3g}{' mu' * (i % 2)}")
        for i, j in np.argwhere(rates)
        if i != j
    ]
    parameters = (engine.Parameter("mu", "1"),)
    opened(
        editor,
        engine.Model("", parameters=parameters, states=tuple(states), transitions=tuple(arrows)),
        folder,
    )
    curve, window = slider_steps(editor, 24)
    row("Edit to repainted curve, 500 stiff states", curve)
    row("Edit to the rated life and all curves, 500 stiff states", window)


def slider_steps(editor, count):
    """The times until the new curve is on the screen, and until everything else is too."""
    slider, loop, painted, times = editor.control("Slider for mu"), QEventLoop(), [], []

    def note():  # the panel was connected first, and paints before it returns
        painted.append(time.perf_counter())

    editor.panel(CurvesPanel)
    editor.controller.curves_arrived.connect(note)
    editor.controller.worker.busy_changed.connect(loop.quit)
    for index in range(count):
        painted.clear()
        start = time.perf_counter()
        QTest.keyClick(slider, Qt.Key.Key_PageUp if index % 8 < 4 else Qt.Key.Key_PageDown)
        while not editor.controller.settled:
            loop.exec()
        QApplication.processEvents()
        times.append((painted[0] - start, time.perf_counter() - start))
        QTest.qWait(20)
    editor.controller.curves_arrived.disconnect(note)
    return np.transpose(times)


def plant(stages):
    """In series: pairs and two-of-three groups of unlike blocks. 80 stages have 200 blocks."""
    blocks, groups = [], []
    for n in range(stages):
        own = [
            engine.Block(
                f"Unit {n}.{i}", f"{1 + (n + i) % 17}e-5", "mu" if n == 0 else f"1/{4 + n % 23}"
            )
            for i in range(2 + n % 2)
        ]
        groups.append(
            engine.Group(f"Stage {n}", str(1 + n % 2), tuple(block.name for block in own))
        )
        blocks += own
    top = engine.Group("Plant", "all", tuple(group.name for group in groups))
    return engine.Model(
        kind="system",
        parameters=(engine.Parameter("mu", "0.1"),),
        blocks=tuple(blocks),
        groups=(top, *groups),
    )


def systems(editor, _folder):
    editor.document.open(plant(80))
    editor.settle()
    row("Edit to repainted curve, 200 blocks", slider_steps(editor, 60)[0])
    editor.document.open(plant(400))
    editor.settle()
    editor.sheet = (view := editor.window.system_canvas).viewport()
    for name, scale in (("all in view", None), ("at 60%", 0.6)):
        view.look_at(view.centre, scale)
        row(
            f"Pan, 1,000 blocks, {name}",
            dragging(editor, QPoint(99, 99), Qt.MouseButton.MiddleButton),
        )


def launch(_editor, folder):
    times = []
    for index in range(7):
        home = str(folder / f"launch{index}")
        environment = os.environ | {"XDG_CONFIG_HOME": home, "SOJOURN_DATA": home}
        start = time.perf_counter()
        command = [sys.executable, "-c", LAUNCH]
        with subprocess.Popen(command, cwd=ROOT, env=environment, stdout=subprocess.PIPE) as child:
            child.stdout.readline()
            times.append(time.perf_counter() - start)
    row("Launch to solved example", times)


def frames(editor, act, count=60):
    times = []
    for index in range(count):
        start = time.perf_counter()
        act(index)
        QApplication.processEvents()
        times.append(time.perf_counter() - start)
    return times


def dragging(editor, grip, button):
    QTest.mousePress(editor.sheet, button, NO_KEYS, grip)
    times = frames(editor, lambda i: QTest.mouseMove(editor.sheet, grip + QPoint(9 + 3 * i, 2 * i)))
    QTest.mouseRelease(editor.sheet, button, NO_KEYS, grip)
    editor.settle()
    return times


def canvas(editor, folder):
    def wheel(index):
        turn, middle = QPoint(0, 45 if index < 40 else -45), QPointF(editor.sheet.rect().center())
        keys = Qt.MouseButton.NoButton, Qt.KeyboardModifier.ControlModifier
        event = QWheelEvent(middle, middle, QPoint(), turn, *keys, Qt.ScrollPhase.NoScrollPhase, 0)
        QApplication.sendEvent(editor.sheet, event)

    for size in (1000, 5000):
        name = f"{size:,} states, {4 * size:,} arrows"
        row(f"Open, {name}", opened(editor, lattice(size), folder))
        row(f"Zoom, {name}", frames(editor, wheel, 80))
        for view, scale in (("all in view", None), ("at 60%", 0.6)):
            state = editor.model.states[size // 2 + (7 if scale else 15)]
            editor.canvas.look_at(complex(*state.position), scale) if scale else editor.canvas.fit()
            moved = dragging(editor, editor.at(state.name), LEFT)
            assert editor.model.items[state.id].position != state.position
            row(f"Drag, {name}, {view}", moved)
            row(
                f"Pan, {name}, {view}",
                dragging(editor, QPoint(99, 99), Qt.MouseButton.MiddleButton),
            )


@contextmanager
def longest_stall(name):
    ticks, timer = [time.perf_counter()], QTimer(interval=2)
    timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
    timer.start()
    yield
    QTest.qWait(50)
    timer.stop()
    row(f"Longest stall: {name}", np.diff(ticks).max())


def stalls(editor, folder):
    opened(editor, lattice(1000), folder)
    with longest_stall("solving 1,000 states"):
        editor.fill("Value of mu", "0.2")
        editor.settle()
    opened(editor, engine.from_template("machine-repair", {"N": 9}), folder)
    with longest_stall("deriving 10 states"):
        editor.finished(editor.panel(DerivationPanel))
    editor.command("Derivation")
    page = editor.panel(StudiesPanel).page(SweepPage)
    editor.choose("Vary", "λ", page)
    editor.finished(page)
    with longest_stall("sweeping 10,000 points"):
        editor.fill("Points", "10000", page)
        editor.finished(page)
    editor.command("Studies")
    rows = "".join(f"{i} {i + 1} 1\n{i + 1} {i} 2\n" for i in range(149_999))
    (folder / "m.tra").write_text(f"ctmc\n{rows}")
    with longest_stall("importing and solving 150,000 states"):
        editor.window.files.open(folder / "m.tra")
        dialog = editor.dialog(ImportDialog)
        wait_until(lambda: not dialog.worker.busy)
        editor.push("Import", dialog)
        editor.settle()


def main():
    application.configure(_ := QApplication([]))
    print("| Measure | Median | 95th percentile |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["SOJOURN_DATA"] = folder
        keep_settings_in(folder)
        for part in (edit, stiff, systems, launch, canvas, stalls):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                editor = Editor(Window())
                editor.settle()
                part(editor, Path(folder))
                editor.dispose()


if __name__ == "__main__":
    main()
