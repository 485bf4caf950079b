"""The waveform, with its envelope and marks, and the length of what is selected."""

import math
from dataclasses import dataclass

from PyQt6.QtCore import QLineF, QPointF, QRectF
from PyQt6.QtGui import QPainter, QPen, QPolygonF

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import ENVELOPE_HZ
from stetho_rt.review.findings import length_words
from stetho_rt.review.waveform import SUMMARY_STEP, peaks_between
from stetho_rt.ui import theme
from stetho_rt.ui.traces.view import FAR, Reading, TimeView, Trace
from stetho_rt.ui.widgets.text import Align

LABEL_PIXELS = 60  # the widest
_LABEL_BAND = 22  # above the trace, which never enters it
_ENVELOPE_GAIN = 1.5  # the homomorphic envelope is a geometric mean, and lies under the peaks
_LABELS_UP_TO_S, _SOUNDS_UP_TO_S, _MARKS_UP_TO_S = 0.0185, 0.06, 0.5  # in one pixel
_PENS = {
    "wave": QPen(theme.colour(theme.GREEN), 0),
    "envelope": QPen(theme.colour(theme.ENVELOPE), 0),
}
_LOOKS = {
    "S1": (theme.S1_SHADE, theme.S1),
    "S2": (theme.S2_SHADE, theme.S2),
    "artifact": (theme.ARTIFACT_SHADE, theme.RED),
    "no input": (theme.GAP_SHADE, theme.DIM),
}


@dataclass
class Shade:
    label: str
    start: float
    end: float


def interval_words(seconds: float) -> str:
    if seconds > 2.5:
        return length_words(seconds)
    rate = f"  ·  {60 / seconds:.0f} a minute" if seconds >= 0.2 else ""
    return f"{1000 * seconds:.0f} ms{rate}"


class WaveView(TimeView):
    """A live frame has few new columns, and for so few, plain Python is quicker than numpy."""

    def shades(self, start: float, end: float) -> list[Shade]:
        if not self.trace or self._pixel_s > _MARKS_UP_TO_S:
            return []
        sounds, spans = self.trace.marks(start, end)
        sounds = sounds if self._pixel_s <= _SOUNDS_UP_TO_S else []
        shades = [Shade(sound.kind, sound.start, sound.end) for sound in sounds]
        for span in spans:
            label = "artifact" if span.state == "artifact" else "no input"
            if shades and shades[-1].label == label and math.isclose(shades[-1].end, span.start):
                shades[-1].end = span.end
            else:
                shades.append(Shade(label, span.start, span.end))
        return shades

    def paint(self, painter: QPainter, trace: Trace, left: int, right: int) -> None:
        self._paint_shades(painter, left, right)
        painter.save()
        painter.setClipRect(left, _LABEL_BAND, right - left, self.height())
        half, fine = (self.height() - _LABEL_BAND) / 2, round(self.devicePixelRatioF()) or 1
        painter.translate(0, _LABEL_BAND + half)
        painter.setPen(_PENS["wave"])
        if self._pixel_s * RATE_HZ >= 2 * fine:
            self._paint_columns(painter, trace, left, right, fine, half / self.reach)
        else:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_curve(painter, trace.wave, RATE_HZ, left, right, half / self.reach)
        if trace.envelope:
            painter.setPen(_PENS["envelope"])
            gain = _ENVELOPE_GAIN * half / self.reach
            self._paint_curve(painter, trace.envelope, ENVELOPE_HZ, left, right, gain)
        painter.restore()
        if self.selection:
            self._paint_length(painter, *self.selection)

    def _paint_curve(
        self, painter: QPainter, read: Reading, rate_hz: int, left: int, right: int, gain: float
    ) -> None:
        first, last = int(self.time_at(left) * rate_hz) - 2, int(self.time_at(right) * rate_hz) + 3
        step = 1 / (rate_hz * self._pixel_s)
        x, ys = first * step - self._origin, (read(first, last) * -gain).tolist()
        points = [QPointF(x + step * index, y) for index, y in enumerate(ys) if -FAR < y < FAR]
        painter.drawPolyline(QPolygonF(points))

    def _paint_columns(
        self, painter: QPainter, trace: Trace, left: int, right: int, fine: int, gain: float
    ) -> None:
        edges = self.edges(left - 1, right, fine)
        if trace.summaries and self._pixel_s * RATE_HZ / fine > SUMMARY_STEP:
            peaks = trace.summaries.peaks(edges)
        else:
            first = int(edges[0])
            peaks = peaks_between(trace.wave(first, int(edges[-1])), edges - first)
        lines, x, before = [], left - 1 + 0.5 / fine, (math.inf, math.inf)
        for down, up in (peaks * gain).tolist():
            if not math.isnan(up):  # each column reaches the one before, so that the line is whole
                top, bottom = max(up, -before[0]), max(down, -before[1])
                lines.append(QLineF(x, -min(top, FAR), x, min(bottom, FAR) + 1 / fine))
                before = (down, up)
            x += 1 / fine
        if lines:
            painter.drawLines(lines)

    def _paint_shades(self, painter: QPainter, left: int, right: int) -> None:
        shades = self.shades(self.time_at(left - LABEL_PIXELS), self.time_at(right + LABEL_PIXELS))
        places = [(self.x_of(each.start), self.x_of(each.end)) for each in shades]
        for shade, (x, end) in zip(shades, places, strict=True):
            fill = theme.colour(_LOOKS[shade.label][0])
            painter.fillRect(x, 0, max(1, end - x), self.height(), fill)
        taken: list[QRectF] = []
        for shade, (x, end) in reversed(list(zip(shades, places, strict=True))):  # spans first
            if shade.label in ("S1", "S2"):
                box = QRectF((x + end) // 2 - 10, 0, 20, _LABEL_BAND)
                if self._pixel_s > _LABELS_UP_TO_S or any(map(box.intersects, taken)):
                    continue
            elif end - x >= LABEL_PIXELS:
                taken.append(box := QRectF(x, 0, LABEL_PIXELS, _LABEL_BAND))
            else:
                continue
            if box.right() > left and box.left() < right:
                painter.setFont(theme.font(12 if self._pixel_s < 0.009 else 10, bold=True))
                painter.setPen(theme.colour(_LOOKS[shade.label][1]))
                painter.drawText(box, Align.AlignCenter, shade.label)

    def _paint_length(self, painter: QPainter, start: float, end: float) -> None:
        painter.setFont(theme.font(13, bold=True))
        words = interval_words(end - start)
        width = painter.fontMetrics().horizontalAdvance(words) + 12
        box = QRectF(self.x_of((start + end) / 2) - width // 2, self.height() - 24, width, 20)
        painter.fillRect(box, theme.colour(theme.BACKGROUND))
        painter.setPen(theme.colour(theme.YELLOW))
        painter.drawText(box, Align.AlignCenter, words)
