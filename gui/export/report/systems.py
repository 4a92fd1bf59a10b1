"""What a report says of a system."""

from collections.abc import Callable
from dataclasses import replace

from engine.measures.results import Solution
from engine.model.document import Model
from engine.reporting import systems
from engine.reporting.assumptions import spelt
from gui.canvas.images import Picture
from gui.export import diagram
from gui.export.report.blocks import Block, Blocks, table

_MOST_DRAWN = 150


def structure(model: Model, image: Callable[[Picture, str], Block]) -> Blocks:
    for as_tree, title in ((False, "The block diagram"), (True, "The fault tree")):
        if len(model.blocks) <= _MOST_DRAWN:
            yield image(
                diagram.picture_of(diagram.scene_of(replace(model, as_tree=as_tree))), title
            )
    parts = model.part_named.values()
    yield from table(
        ["Part", "Is given by", "About"],
        ([p.name, systems.part_in_words(model, p), p.description] for p in parts),
    )
    causes = ([c.name, ", ".join(c.blocks), spelt(model, c.beta)] for c in model.common_causes)
    yield from table(["Common cause", "Blocks", "β"], causes)


def contributors(solution: Solution) -> Blocks:
    if blocks := systems.importance_beside_cut_sets(solution):
        yield from table(systems.IMPORTANCE_HEADERS, systems.importance_rows(blocks.entries[0]))
        when = f"Importance is {systems.when(blocks, solution.time_unit)}."
        yield Block("muted", " ".join([when, *systems.IMPORTANCE_MEANINGS]))
    if found := solution.cut_sets:
        yield Block("text", systems.cut_set_summary(found, solution.time_unit))
        yield from table(["Probability", "Likeliest cut sets"], systems.cut_set_rows(found))
    yield from (Block("muted", reason) for reason in solution.reasons.values())
