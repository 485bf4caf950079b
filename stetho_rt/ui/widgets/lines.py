"""Drawing many lines in one call, straight from arrays."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PyQt6 import sip
from PyQt6.QtCore import QLineF
from PyQt6.QtGui import QPainter

from stetho_rt.dsp.jit import Floats


def draw_lines(painter: QPainter, x1: Floats, y1: ArrayLike, x2: Floats, y2: ArrayLike) -> None:
    """Those with a NaN are left out."""
    ends = np.empty((x1.size, 4))
    ends[:, 0], ends[:, 1], ends[:, 2], ends[:, 3] = x1, y1, x2, y2
    ends = ends[np.isfinite(ends[:, 1] + ends[:, 3])]
    if ends.size:
        lines: Any = sip.array(QLineF, len(ends))  # type: ignore[call-arg]
        np.frombuffer(lines, float)[:] = ends.ravel()
        painter.drawLines(lines)


def draw_curve(painter: QPainter, xs: Floats, ys: Floats) -> None:
    draw_lines(painter, xs[:-1], ys[:-1], xs[1:], ys[1:])
