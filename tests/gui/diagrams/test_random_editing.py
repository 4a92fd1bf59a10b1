"""Random edits through the real window. SOJOURN_STEPS=10000 makes a long run of it."""

import os

import numpy as np
import psutil
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from PySide6.QtCore import QEvent, QPoint
from PySide6.QtWidgets import QApplication

import engine
from engine.formats import markov
from engine.model import edits
from tests import reference
from tests.gui.driver import number_in
from tests.support import close, example

STEPS = int(os.environ.get("SOJOURN_STEPS", "250"))

picks = st.integers(0, 50)
points = st.builds(QPoint, st.integers(60, 880), st.integers(60, 360))
RATES = ["0.5", "2 lambda", "mu", "1/(3 h)", "0", "1e-9", "2,5", "5 min", "("]


def machine(editor, path, log):  # noqa: C901 (it holds a class of rules)
    class Editing(RuleBasedStateMachine):
        def __init__(self):
            super().__init__()
            path.write_bytes(example("simplex").read_bytes())
            editor.document.open(engine.load(path))
            editor.window.files.save_to(path)
            self.start = path.read_text(encoding="utf-8")

        def pick(self, index):
            """Selects a state, and returns its name."""
            state = editor.model.states[index % len(editor.model.states)]
            editor.canvas.setFocus()
            editor.canvas.go_to(state.id)
            return state.name

        @rule(point=points, text=st.sampled_from(["A", "B", "Up", "<i>", "1", ""]))
        def double_click(self, point, text):
            editor.double_click(point)
            editor.enter(text)
            editor.press("Esc")

        @precondition(lambda _: editor.model.states)
        @rule(first=picks, second=picks, rate=st.sampled_from(RATES))
        def draw_arrow(self, first, second, rate):
            target, source = self.pick(second), self.pick(first)
            editor.drag(editor.rim(source), target)
            editor.enter(rate)
            editor.press("Esc", "Esc")

        @rule(start=points, end=points)
        def drag(self, start, end):
            editor.drag(start, end)
            editor.press("Esc") if editor.canvas.editing.prompt.isVisible() else None

        @precondition(lambda _: editor.model.states)
        @rule(
            index=picks,
            key=st.sampled_from(
                ["Ctrl+1", "Ctrl+2", "Ctrl+3", "Ctrl+B", "Del", "Shift+Left", "Ctrl+D", "Ctrl+X"]
            ),
        )
        def act_on_a_state(self, index, key):
            self.pick(index)
            editor.press(key)

        @rule(
            keys=st.sampled_from(
                [
                    ["Ctrl+Z"],
                    ["Ctrl+Z"] * 3,
                    ["Ctrl+Y"],
                    ["Ctrl+L"],
                    ["Ctrl+A", "Ctrl+R"],
                    ["Ctrl+A", "Ctrl+C"],
                ]
            )
        )
        def press(self, keys):
            editor.canvas.setFocus()
            editor.press(*keys)

        @precondition(lambda _: len(editor.model.states) + len(editor.model.notes) < 10)
        @rule()
        def paste(self):
            editor.canvas.setFocus()
            editor.press("Ctrl+A", "Ctrl+C", "Ctrl+V")

        @rule(pixels=st.integers(-40, 40))
        def slide(self, pixels):
            mu = edits.find_parameter(editor.model, "mu")
            if mu.id not in editor.controller.latest.idle:  # one that affects nothing has no slider
                editor.drag_slider("mu", pixels)

        @rule(reopen=st.booleans())
        def save(self, reopen):
            model = editor.model
            editor.press("Ctrl+S")
            assert engine.load(path) == model
            if reopen:
                self.undo_everything()
                editor.window.files.open(path)
                if editor.document.modified:
                    editor.answer("Discard")
                    editor.activate()
                assert editor.model == model
                self.start = path.read_text(encoding="utf-8")

        @invariant()
        def canvas_model_and_results_agree(self):
            editor.settle()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            log.append(psutil.Process().memory_info().rss)
            model, scene = editor.model, editor.canvas.scene
            assert [item.state for item in scene.states.values()] == list(model.states)
            assert scene.arrows.keys() == {arrow.id for arrow in model.transitions}
            for arrow in model.transitions:
                assert (
                    scene.router.shapes[arrow.target].distance(
                        scene.arrows[arrow.id].route.curve.end
                    )
                    < 12
                )
            self.check_results(model)

        def check_results(self, model):
            try:
                chain = engine.to_chain(model)
            except engine.ModelError:
                assert editor.controller.stale
                return
            shares = reference.long_run(chain.arrows.dense(), chain.initial)
            label, states = ("Unavailability", ~chain.up)
            if chain.up.all():
                label, states = f"P({chain.names[0]})", [0]
            shown = number_in(editor.result_rows(label)[0][1])
            assert shown == close(float(np.sum(shares[states])), 1e-5)
            assert not editor.controller.stale

        def undo_everything(self):
            editor.canvas.setFocus()
            while editor.document.history.canUndo():
                before = editor.document.history.index()
                editor.press("Ctrl+Z")
                assert editor.document.history.index() < before, QApplication.focusWidget()
            assert markov.dumps(editor.model) == self.start

        def teardown(self):
            self.undo_everything()

    return Editing


def test_random_editing(editor, tmp_path):
    log = []
    options = settings(max_examples=STEPS // 35, stateful_step_count=50, phases=[Phase.generate])
    run_state_machine_as_test(machine(editor, tmp_path / "m.markov", log), settings=options)
    print(
        f"{len(log)} steps; memory in MB, by tenths:",
        [size >> 20 for size in log[:: len(log) // 10]],
    )
