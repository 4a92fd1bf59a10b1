"""A diagram with too many items to paint in detail."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import QPoint

from gui.canvas.backdrop import Backdrop
from tests.benchmarks.editor import lattice
from tests.gui.driver import wait_until


def pixels(editor):
    image = editor.sheet.grab().toImage()
    return np.frombuffer(image.constBits(), np.uint8).reshape(-1, 4).astype(int)


def test_a_dragged_state_leaves_no_ghost_in_the_kept_picture(editor):
    model = lattice(400)
    far = replace(model.states[0], position=(-900, -900), size=(500, 500))
    editor.document.open(replace(model, states=(far, *model.states[1:])))
    wait_until(lambda: editor.canvas.routed)
    editor.settle()
    before, start = pixels(editor), editor.at("S0")
    pixels(editor)
    editor.drag(start, start + QPoint(120, 0))
    editor.settle()
    kept = pixels(editor)
    editor.canvas._backdrop = Backdrop()
    pixels(editor)
    afresh = pixels(editor)
    assert editor.model.states[0].position != far.position
    assert (kept != afresh).any(axis=1).sum() < (before != afresh).any(axis=1).sum() / 4


def test_an_arrow_that_was_only_sketched_can_be_picked(editor):
    editor.document.open(lattice(400))
    wait_until(lambda: editor.canvas.routed)
    arrow = editor.model.transitions[404]
    editor.canvas.look_at(complex(*editor.model.state_named[arrow.source].position), 1.0)
    editor.click(editor.canvas.to_view(editor.canvas.scene.arrows[arrow.id].route.handle))
    assert editor.document.selection == {arrow.id}
