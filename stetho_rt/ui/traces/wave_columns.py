"""Painting a run of the waveform's columns: the marks, the trace and its envelope."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRect, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen, QPolygonF

from stetho_rt.live.history import ENVELOPE_HZ
from stetho_rt.results.waveform import peaks_between
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import Numbers
from stetho_rt.ui.traces.trace import Look, Reading, Trace
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.kinds import kind_of

LABEL_PIXELS, FINDING_PIXELS = 60, 110  # the widest names
_ENVELOPE_GAIN = 1.5  # the homomorphic envelope is a geometric mean, and lies under the peaks
_LABELS_UP_TO_S, _SOUNDS_UP_TO_S, _MARKS_UP_TO_S = 0.0185, 0.06, 0.5  # in one pixel
_PEN_PIXELS, _CYCLE_PIXELS = 1.3, 42  # the second is the least room for a name such as "breath"
_PIECE = 96  # points; Qt fills a longer outline in a time that grows with its square
LOOKS = {  # a shaded finding looks like an S1
    "S1": (theme.S1_SHADE, theme.S1),
    "S2": (theme.S2_SHADE, theme.S2),
    "artifact": (theme.ARTIFACT_SHADE, theme.RED),
    "no input": (theme.GAP_SHADE, theme.DIM),
}


class Shade(NamedTuple):
    label: str
    start: float
    end: float

    @property
    def colours(self) -> tuple[str, str]:
        return LOOKS.get(self.label, LOOKS["S1"])


def shades(trace: Trace, start: float, end: float, pixel_s: float = 0) -> list[Shade]:
    """Gives those that are worth drawing when a pixel is that long."""
    if pixel_s > _MARKS_UP_TO_S:
        return []
    sounds, spans = trace.marks(start, end)
    found = [Shade(e.kind, e.start, e.end) for e in (sounds if pixel_s <= _SOUNDS_UP_TO_S else ())]
    for each in trace.findings(start, end):
        if (kind := kind_of(each.kind)).shaded:  # less a sliver, so that two in a row stay two
            found.append(Shade(kind.one, each.start, each.end - 2 * pixel_s))
    labels = {"artifact": "artifact", "no_signal": "no input"}
    return found + [Shade(labels[each.state], each.start, each.end) for each in spans]


def _polygon(xs: Sequence[Numbers], ys: Sequence[Numbers]) -> QPolygonF:
    """Joins those pieces end to end."""
    polygon: QPolygonF = pg.functions.create_qpolygonf(sum(map(len, xs)))
    points = pg.functions.ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = np.concatenate(xs), np.concatenate(ys)
    return polygon


class _Run:
    """Its x is 0 at the first column. `ratio` is the columns in a logical pixel."""

    def __init__(self, painter: QPainter, look: Look, first: int, count: int, ratio: float) -> None:
        self._painter, self._look, self._ratio = painter, look, ratio
        self._first, self._count = first, count

    def marks(self, height: int, band: int) -> None:
        look, ratio, pixel_s = self._look, self._ratio, self._look.column_s * self._ratio
        margin, widest = LABEL_PIXELS * pixel_s if band else 0, round(LABEL_PIXELS * ratio)
        start, end = self._first * look.column_s, (self._first + self._count) * look.column_s
        found = shades(look.trace, start - margin, end + margin, pixel_s)
        places = [
            [
                min(max(look.column(t) - self._first, -2 * widest), self._count + 2 * widest)
                for t in (e.start, e.end)
            ]
            for e in found
        ]
        for shade, (left, right) in zip(found, places, strict=True):
            fill = theme.colour(shade.colours[0])
            self._painter.fillRect(left, 0, max(1, right - left), height, fill)
        taken: list[QRectF] = []
        for shade, (left, right) in list(zip(found, places, strict=True))[::-1] if band else ():
            if shade.label in ("S1", "S2"):  # spans come first, and take the room
                middle = look.column((shade.start + shade.end) / 2) - self._first
                box = QRectF(middle - round(10 * ratio), 0, 2 * round(10 * ratio), band)
                if pixel_s > _LABELS_UP_TO_S or any(map(box.intersects, taken)):
                    continue
            elif shade.label not in LOOKS and _CYCLE_PIXELS * ratio <= right - left < widest:
                box = QRectF(left, 0, right - left, band)
            elif right - left >= widest:
                taken.append(box := QRectF(left, 0, widest, band))
            else:
                continue
            if box.right() > 0 and box.left() < self._count:
                self._painter.setFont(
                    theme.font((12 if pixel_s < 0.009 else 10) * ratio, bold=True)
                )
                self._painter.setPen(theme.colour(shade.colours[1]))
                self._painter.drawText(box, Align.AlignCenter, shade.label)

    def findings(self, height: int) -> None:
        """Each is a bar along the foot of the trace, named if the one before left room."""
        look, ratio, painter = self._look, self._ratio, self._painter
        if look.column_s * ratio > _MARKS_UP_TO_S:
            return
        widest, bar, before = round(FINDING_PIXELS * ratio), round(3 * ratio), -math.inf
        start, end = self._first - 2 * widest, self._first + self._count + 1
        found = look.trace.findings(start * look.column_s, end * look.column_s)
        for each in sorted((e for e in found if not kind_of(e.kind).shaded), key=lambda e: e.start):
            left, right = (look.column(time) - self._first for time in (each.start, each.end))
            kind, shown = kind_of(each.kind), max(left, -1)
            colour = theme.colour(kind.on_screen)
            width = min(max(right, left + bar), self._count) - shown
            painter.fillRect(shown, height - bar, max(0, width), bar, colour)
            if left - before >= widest and left > -widest:
                painter.setFont(theme.font(11 * ratio, bold=True))
                painter.setPen(colour)
                box = QRectF(left, 0, widest, height - bar - ratio)
                painter.drawText(box, Align.AlignLeft | Align.AlignBottom, kind.one)
            before = left

    def outline(self, gain: float, limit: float) -> None:
        """Fills from each column's lowest to its highest sample, as wide as a pen would."""
        look, spread = self._look, max(1, round(self._ratio))
        edges = look.edges(self._first - 1 - spread, self._first + self._count + 1)
        if look.summaries:
            peaks = look.summaries.peaks(edges)
        else:
            samples, starts = look.trace.wave(int(edges[0]), int(edges[-1]) + 1), edges - edges[0]
            following = samples[starts[1:], None] * (-1, 1)  # so that the line is whole
            peaks = np.fmax(peaks_between(samples[:-1], starts), following)
        for _ in range(spread - 1):
            peaks = np.fmax(peaks[:-1], peaks[1:])
        ys = np.minimum(peaks * gain + _PEN_PIXELS * self._ratio / 2, limit)
        ys[np.isnan(ys)] = 0
        xs, tall = np.arange(len(ys)) - 1.5, math.ceil(limit)
        self._painter.setPen(Qt.PenStyle.NoPen)
        self._painter.setBrush(theme.colour(theme.GREEN))
        for first in range(0, self._count, _PIECE):
            x, (down, up) = xs[first : first + _PIECE + 3], ys[first : first + _PIECE + 3].T
            self._painter.save()
            self._painter.setClipRect(
                first, -tall, _PIECE, 2 * tall, Qt.ClipOperation.IntersectClip
            )
            self._painter.drawPolygon(_polygon((x, x[::-1]), (down, -up[::-1])))
            self._painter.restore()

    def curve(self, read: Reading, rate_hz: int, gain: float, limit: float, colour: str) -> None:
        step, margin = 1 / (rate_hz * self._look.column_s), 2 * self._ratio
        first = math.floor((self._first - margin) / step) - 1
        last = math.ceil((self._first + self._count + margin) / step) + 2
        xs, ys = np.arange(first, last) * step - self._first, read(first, last) * -gain
        self._painter.setPen(QPen(theme.colour(colour), _PEN_PIXELS * self._ratio))
        known = np.isfinite(ys)
        xs, ys = xs[known], ys[known].clip(-limit, limit)
        for at in range(0, len(xs) - 1, _PIECE):
            self._painter.drawPolyline(
                _polygon([xs[at : at + _PIECE + 1]], [ys[at : at + _PIECE + 1]])
            )


def paint_columns(
    painter: QPainter, area: QRect, look: Look, first: int, ratio: float, band: int
) -> None:
    """`area` has a pixel for each column from `first` on. The trace keeps below the `band`."""
    run, half = _Run(painter, look, first, area.width(), ratio), (area.height() - band) / 2
    painter.setClipRect(area)
    painter.fillRect(area, theme.colour(theme.PANEL))
    painter.translate(area.left(), 0)
    run.marks(area.height(), band)
    painter.save()
    _on_the_midline(painter, area, band)
    if look.column_samples >= 2:
        run.outline(half / look.reach, half + 1)
    else:
        rate_hz = look.trace.style.rate_hz
        run.curve(look.trace.wave, rate_hz, half / look.reach, 4 * half, theme.GREEN)
    painter.restore()
    run.findings(area.height())


def paint_envelope(
    painter: QPainter, area: QRect, look: Look, first: int, ratio: float, band: int
) -> None:
    """Strokes it over what `paint_columns` has painted."""
    assert look.trace.envelope
    run, half = _Run(painter, look, first, area.width(), ratio), (area.height() - band) / 2
    painter.translate(area.left(), 0)
    _on_the_midline(painter, area, band)
    gain = _ENVELOPE_GAIN * half / look.reach
    run.curve(look.trace.envelope, ENVELOPE_HZ, gain, 4 * half, theme.ENVELOPE)


def _on_the_midline(painter: QPainter, area: QRect, band: int) -> None:
    painter.setClipRect(0, band, area.width(), area.height())
    painter.translate(0, (band + area.height()) / 2)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
