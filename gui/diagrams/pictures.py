"""A diagram painted off screen."""

from typing import assert_never

from PySide6.QtCore import QMarginsF, QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPixmap

from engine.model.document import Model
from engine.model.kinds import Family
from gui.diagrams.markov.painting import Look, paint_scene
from gui.diagrams.markov.scene import Scene
from gui.diagrams.system.painting import SystemLook, paint_system
from gui.diagrams.system.scene import SystemScene
from gui.style import theme

_MARGIN = QMarginsF(10, 10, 10, 10)


AnyScene = Scene | SystemScene


def scene_for(model: Model) -> AnyScene:
    match model.family:
        case Family.CHAIN:
            return Scene.of(model)
        case Family.SYSTEM:
            return SystemScene(model)
        case _:
            assert_never(model.family)


def cropped_extent(scene: AnyScene) -> QRectF:
    return scene.extent().marginsAdded(_MARGIN)


def paint_fitted(
    painter: QPainter,
    scene: AnyScene,
    look: Look,
    frame: QRectF,
    largest: float,
    *,
    quick: bool = False,
) -> None:
    """Centred in `frame`, at a scale of at most `largest`."""
    extent = cropped_extent(scene)
    scale = min(frame.width() / extent.width(), frame.height() / extent.height(), largest)
    painter.save()
    painter.translate(frame.center())
    painter.scale(scale, scale)
    painter.translate(-extent.center())
    if isinstance(scene, SystemScene):
        paint_system(painter, scene, SystemLook(look.theme), scale=scale if quick else None)
    else:
        paint_scene(painter, scene, look, scale=scale if quick else None)
    painter.restore()


def thumbnail(scene: AnyScene, size: QSize, pixel_ratio: float, largest: float = 0.6) -> QPixmap:
    pixmap = QPixmap(size * pixel_ratio)
    pixmap.setDevicePixelRatio(pixel_ratio)
    pixmap.fill(QColor(theme.current().paper))
    frame = QRectF(0, 0, size.width(), size.height())
    with QPainter(pixmap) as painter:
        paint_fitted(painter, scene, Look(theme.current()), frame, largest, quick=True)
    return pixmap
