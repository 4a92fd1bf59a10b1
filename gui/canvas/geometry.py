"""Between the plane of complex numbers and Qt's types."""

from PySide6.QtCore import QPointF

Bounds = tuple[float, float, float, float]  # left, top, right, bottom


def point(z: complex) -> QPointF:
    return QPointF(z.real, z.imag)
