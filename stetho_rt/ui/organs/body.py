"""The trunk from the front and from the back. Each path is a half, with x = 0 in the middle."""

from collections.abc import Callable
from typing import NamedTuple

from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QPainterPath


class Body(NamedTuple):
    half_bones: Callable[[], QPainterPath]
    sides: tuple[str, str]  # the patient's, as they lie from left to right on the screen


def half_outline() -> QPainterPath:
    path = QPainterPath(QPointF(17, 0))
    path.cubicTo(17, 16, 30, 18, 66, 26)
    path.cubicTo(88, 31, 92, 50, 95, 96)
    path.moveTo(72, 66)
    path.cubicTo(72, 100, 64, 125, 63, 150)
    return path


def _half_front() -> QPainterPath:
    path = QPainterPath(QPointF(7, 32))
    path.quadTo(30, 26, 62, 31)
    for rib in range(5):
        y = 49 + 18 * rib
        path.moveTo(7 + max(0, rib - 3) * 6, y)
        path.quadTo(38, y + 7, 62 - rib, y - 5)
    path.moveTo(0, 34)
    path.lineTo(6, 35)
    path.lineTo(5, 112)
    path.lineTo(0, 122)
    return path


def _half_back() -> QPainterPath:
    """It has a shoulder blade, the spine and the lowest ribs."""
    path = QPainterPath(QPointF(33, 40))
    path.quadTo(50, 33, 68, 38)
    path.quadTo(60, 72, 44, 94)
    path.quadTo(30, 70, 33, 40)
    path.moveTo(33, 51)
    path.quadTo(50, 48, 67, 41)
    for y in range(10, 148, 9):
        path.moveTo(0, y)
        path.lineTo(3, y + 1)
        path.lineTo(3, y + 5)
        path.lineTo(0, y + 6)
    for y in (98, 112, 126):
        path.moveTo(7, y)
        path.quadTo(36, y + 3, 60, y + 17)
    return path


FRONT, BACK = Body(_half_front, ("right", "left")), Body(_half_back, ("left", "right"))
