"""Whatever edits are made, the structure stays sound and nothing in a picture overlaps."""

import random
from contextlib import suppress
from itertools import combinations

import pytest

import engine
from engine import Block, Model
from engine.building import build
from engine.diagram.system.block_diagram import BlockDiagram
from engine.diagram.system.fault_tree import FaultTree
from engine.diagram.system.figure import Outline, rough_size
from engine.formats import markov
from engine.model import system_edits
from engine.model.parts import Place


@pytest.mark.parametrize("seed", range(30))
def test_random_edits(seed):
    generator, model = random.Random(seed), Model(kind="system")
    for step in range(25):
        figures = [kind(Outline(model), rough_size).figure for kind in (BlockDiagram, FaultTree)]
        for figure in figures:
            boxes = [node.box for node in figure.nodes if node.symbol != "frame"]
            assert not any(a.overlap(b) > 1e-6 for a, b in combinations(boxes, 2))
            assert {node.spot.name for node in figure.nodes} == set(model.part_named)
        figure = generator.choice(figures)
        place = generator.choice(figure.anchors).place if figure.anchors else Place()
        action = (
            generator.choice(["add"] * 4 + ["move", "repeat", "remove"]) if figure.nodes else "add"
        )
        spot = generator.choice(figure.nodes).spot if figure.nodes else None
        with suppress(engine.ModelError):
            if action == "add":
                block = Block(f"B{step}", "1", count=generator.choice(["", "", "2"]) * bool(spot))
                model = system_edits.added(model, [block], block.name, place)
            elif action == "move":
                before, model = model.blocks, system_edits.moved(model, *spot[:2], place)
                assert model.blocks == before
            elif action == "repeat":
                model = system_edits.added(model, [], spot.name, place)
            else:
                model = system_edits.removed(model, [spot])
        assert not build.evaluate(model).problems
    assert markov.loads(markov.dumps(model), "", []) == model
