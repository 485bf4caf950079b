"""The averaged beat, on screen and on paper."""

from collections import deque
from collections.abc import Sequence

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from stetho_rt.cardiac.averaged_beat import (
    PHASE_SAMPLES,
    CycleFinder,
    Edges,
    condensed,
    standard_envelope,
)
from stetho_rt.cardiac.murmur.evidence import KEPT
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Event, Murmur, Position, Rate, Start, Summary
from stetho_rt.live.history import History
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.readouts import Drawing
from stetho_rt.ui.widgets.text import Align

_LABEL_HEIGHT = 14


def phase_words(figures: Rate | Summary) -> str:
    if not (figures.systole_s and figures.diastole_s):
        return ""
    return (
        f"systole {1000 * figures.systole_s:.0f} ms · diastole {1000 * figures.diastole_s:.0f} ms"
    )


def paint_beat(
    painter: QPainter, area: QRectF, values: Floats | None, colours: Sequence[str]
) -> None:
    """`colours` are S1's shade, S2's, the labels', the line's and what fills it."""
    s1_shade, s2_shade, label, line, fill = map(QColor, colours)
    plot, left = area.adjusted(0, 0, 0, -_LABEL_HEIGHT), area.left()
    painter.setFont(theme.font(10))
    painter.setPen(label)
    for phase, samples in PHASE_SAMPLES.items():
        width = area.width() * samples / sum(PHASE_SAMPLES.values())
        if shade := {"S1": s1_shade, "S2": s2_shade}.get(phase):
            painter.fillRect(QRectF(left, plot.top(), width, plot.height()), shade)
        words = phase if painter.fontMetrics().horizontalAdvance(phase) < width else phase[:3]
        painter.drawText(
            QRectF(left, plot.bottom(), width, _LABEL_HEIGHT), Align.AlignCenter, words
        )
        left += width
    if values is None:
        return
    xs = np.linspace(plot.left(), plot.right(), values.size)
    ys = plot.bottom() - 0.94 * plot.height() * values / values.max()
    points = [QPointF(x, y) for x, y in zip(xs.tolist(), ys.tolist(), strict=True)]
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(fill)
    painter.drawPolygon(QPolygonF([plot.bottomLeft(), *points, plot.bottomRight()]))
    painter.setPen(QPen(line, 1.5))
    painter.drawPolyline(QPolygonF(points))


class BeatView(Drawing):
    def __init__(self) -> None:
        super().__init__(36)
        self.values: Floats | None = None

    def show_beat(self, values: Floats | None) -> None:
        if values is not self.values:
            self.values = values
            self.update()

    def paint(self, painter: QPainter, area: QRectF) -> None:
        paint_beat(painter, area, self.values, theme.SCREEN.beat)


class RunningBeat:
    """`take` is a session listener; `catch_up` does the work, on the GUI thread."""

    def __init__(self) -> None:
        self._finder = CycleFinder()
        self._news: deque[Edges | None] = deque(maxlen=KEPT)  # None starts afresh
        self._envelopes: deque[Floats] = deque(maxlen=KEPT)
        self.values: Floats | None = None

    def take(self, event: Event) -> None:
        if isinstance(event, Start | Position) or (isinstance(event, Murmur) and not event.beats):
            self._news.append(None)
        elif edges := self._finder.take(event):
            self._news.append(edges)

    def catch_up(self, history: History) -> None:
        if not self._news:
            return
        while self._news:
            if (edges := self._news.popleft()) is None:
                self._envelopes.clear()
                continue
            first, last = round(edges[0] * RATE_HZ), round(edges[-1] * RATE_HZ)
            a, b, c, d, e = (edge - first / RATE_HZ for edge in edges)
            if np.isfinite(samples := history.wave(first, last)).all():
                self._envelopes.append(standard_envelope(samples, RATE_HZ, (a, b, c, d, e)))
        self.values = condensed(np.mean(self._envelopes, axis=0)) if self._envelopes else None
