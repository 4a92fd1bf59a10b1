"""A diagram painted off screen."""

from PySide6.QtCore import QMarginsF, QRectF, QSize
from PySide6.QtGui import QColor, QPainter, QPixmap

from gui.diagrams.markov.painting import Look, paint_scene
from gui.diagrams.markov.scene import Scene
from gui.style import theme

_MARGIN = QMarginsF(10, 10, 10, 10)


def cropped_extent(scene: Scene) -> QRectF:
    return scene.extent().marginsAdded(_MARGIN)


def paint_fitted(
    painter: QPainter,
    scene: Scene,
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
    paint_scene(painter, scene, look, scale=scale if quick else None)
    painter.restore()


def thumbnail(scene: Scene, size: QSize, pixel_ratio: float, largest: float = 0.6) -> QPixmap:
    pixmap = QPixmap(size * pixel_ratio)
    pixmap.setDevicePixelRatio(pixel_ratio)
    pixmap.fill(QColor(theme.current().paper))
    frame = QRectF(0, 0, size.width(), size.height())
    with QPainter(pixmap) as painter:
        paint_fitted(painter, scene, Look(theme.current()), frame, largest, quick=True)
    return pixmap
