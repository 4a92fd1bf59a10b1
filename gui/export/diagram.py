"""The diagram for paper and slides: cropped, in the light theme, with no selection marks."""

from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from engine.core.errors import ModelError
from engine.diagram.captions import remark_on
from engine.formats.tikz import Stroke, figure_to_tikz, to_tikz
from engine.measures import number_format
from engine.model.document import Model
from engine.model.evaluation import Evaluation
from gui.canvas.images import Picture
from gui.diagrams.markov.painting import Look
from gui.diagrams.markov.scene import Scene
from gui.diagrams.pictures import AnyScene, cropped_extent, paint_fitted
from gui.diagrams.system.scene import SystemScene
from gui.style import theme


def scene_of(model: Model) -> AnyScene:
    if model.blocks:
        return SystemScene(model)
    if not (model.states or model.notes):
        raise ModelError("There is no diagram to export.")
    remainders = Evaluation(model).remainders if model.discrete else {}
    return Scene.of(model, {key: float(value) for key, value in remainders.items() if value})


def picture_of(scene: AnyScene, transparent: bool = False) -> Picture:
    size = cropped_extent(scene).size()

    def paint(painter: QPainter) -> None:
        paint_fitted(
            painter, scene, Look(theme.LIGHT), QRectF(0, 0, size.width(), size.height()), 1
        )

    return Picture(size, paint, transparent)


def tikz_of(scene: AnyScene, whole_document: bool, notes: list[str]) -> str:
    if isinstance(scene, SystemScene):
        return figure_to_tikz(scene.figure, scene.repeated, whole_document, notes)
    model, starting = scene.model, scene.model.starting_states
    labels = {arrow.id: (arrow.rate, "->") for arrow in model.transitions}
    labels |= {
        jump.id: (jump.probability, "->, dashed") for phase in model.phases for jump in phase.jumps
    }
    labels |= {
        key: (number_format.number(value, 4), "->, gray") for key, value in scene.remainders.items()
    }
    earned = {arrow.id: remark_on(model, arrow) for arrow in model.transitions}
    strokes = [
        Stroke(item.route, *labels[key], earned.get(key, "")) for key, item in scene.arrows.items()
    ]
    strokes += [
        Stroke(item.route, (state.initial or "") if starting[1:] else "")
        for item, state in zip(scene.entries, starting, strict=False)
    ]
    return to_tikz(model, scene.router.shapes, strokes, whole_document, notes)
