"""A long strip with the length of each interval, for a rhythm that is not regular."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.rhythm_strip import RHYTHM_STRIP_S
from stetho_rt.ui.organs.heart.section import strip_plot
from stetho_rt.ui.paper import put_text
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.kinds import kind_of

_ROW, _LABEL_WIDTH = 11, 24


def paint_rhythm_strip(
    painter: QPainter, area: QRectF, excerpt: Excerpt, start: float, palette: Palette
) -> None:
    """Intervals stand above the strip, in two rows where one is too narrow, and findings below."""
    timeline, end = excerpt.recording.timeline, min(start + RHYTHM_STRIP_S, excerpt.end)
    plot = strip_plot(excerpt, start, RHYTHM_STRIP_S, palette)
    plot.paint_into(painter, area.adjusted(0, 2 * _ROW, 0, -_ROW - 2))

    def x_of(time: float) -> float:
        return area.left() + (time - start) / RHYTHM_STRIP_S * area.width()

    free = [-np.inf, -np.inf]  # where each row has room from
    for time, rr_s, _ in timeline.beats.between(start, end).tolist():
        left = x_of(time - rr_s / 2) - _LABEL_WIDTH / 2
        if time - rr_s >= start and left >= min(free):  # false of an interval that was not timed
            row = int(left < free[0])
            free[row] = left + _LABEL_WIDTH
            box = QRectF(left, area.top() + _ROW * (1 - row), _LABEL_WIDTH, _ROW)
            put_text(painter, box, f"{1000 * rr_s:.0f}", 8, palette.ink, side=Align.AlignHCenter)
    right = area.right()
    for kind in sorted({each.kind for each in timeline.findings(start, end)}):
        box = QRectF(area.left(), area.bottom() - _ROW, right - area.left(), _ROW)
        words = f"▬ {kind_of(kind).one}"
        put_text(painter, box, words, 9, palette.of_kind(kind), side=Align.AlignRight)
        right -= painter.fontMetrics().horizontalAdvance(words) + 14
