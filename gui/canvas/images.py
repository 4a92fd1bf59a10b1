"""Anything that can be painted, as SVG, PDF or PNG."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSizeF, Qt
from PySide6.QtGui import QImage, QPageSize, QPainter, QPdfWriter
from PySide6.QtSvg import QSvgGenerator

from engine.core.version import VERSION

_PIXEL_RATIO = 3
_MOST_PIXELS = 40e6
_LONGEST_SIDE = 14_000  # in points or pixels; PDF readers refuse more


@dataclass(frozen=True)
class Picture:
    """`paint` fills the rectangle from the origin to `size`."""

    size: QSizeF
    paint: Callable[[QPainter], None]
    transparent: bool = False
    raster: bool = False  # Qt would thicken its outlines in SVG

    def _draw(self, painter: QPainter) -> None:
        if not self.transparent:
            painter.fillRect(
                QRectF(0, 0, self.size.width() + 1, self.size.height() + 1), Qt.GlobalColor.white
            )
        self.paint(painter)

    def image(self) -> QImage:
        width, height = self.size.width(), self.size.height()
        ratio = min(
            _PIXEL_RATIO,
            math.sqrt(_MOST_PIXELS / (width * height)),
            _LONGEST_SIDE / max(width, height),
        )
        image = QImage((self.size * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
        image.fill(Qt.GlobalColor.transparent)
        image.setDevicePixelRatio(max(ratio, 1))
        with QPainter(image) as painter:
            painter.scale(min(ratio, 1), min(ratio, 1))
            self._draw(painter)
        return image

    def encoded(self, ending: str) -> bytes:
        buffer = QBuffer()
        buffer.open(QBuffer.OpenModeFlag.WriteOnly)
        if ending == ".png":
            image = self.image()
            dots = round(96 * image.devicePixelRatio() / 0.0254)
            image.setDotsPerMeterX(dots)
            image.setDotsPerMeterY(dots)
            image.save(buffer, "PNG")  # type: ignore[call-overload]
        elif ending == ".svg":
            svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
            svg.setOutputDevice(buffer)
            svg.setResolution(96)
            svg.setSize(self.size.toSize())
            svg.setViewBox(QRectF(0, 0, self.size.width(), self.size.height()))
            svg.setDescription(f"Made with Sojourn {VERSION}")
            with QPainter(svg) as painter:
                self._draw(painter)
        else:
            shrink = min(_LONGEST_SIDE / max(self.size.width(), self.size.height()), 1)
            pdf = QPdfWriter(buffer)
            pdf.setCreator(f"Sojourn {VERSION}")
            pdf.setResolution(96)
            pdf.setPageSize(
                QPageSize(
                    self.size * (0.75 * shrink),
                    QPageSize.Unit.Point,
                    "",
                    QPageSize.SizeMatchPolicy.ExactMatch,
                )
            )
            pdf.setPageMargins(QMarginsF())
            with QPainter(pdf) as painter:
                painter.scale(shrink, shrink)
                self._draw(painter)
        data = bytes(buffer.data().data())
        return _for_browsers(data) if ending == ".svg" else data


def _for_browsers(svg: bytes) -> bytes:
    """Qt gives some shapes another's clipping path, which hides them. It names no second font."""
    svg = re.sub(rb'<g clip-path="url\(#\w+\)">', b"<g>", svg)
    return re.sub(rb'(<(?:g|text) [^<>]*font-family="[^"]*)"', rb'\1, sans-serif"', svg)
