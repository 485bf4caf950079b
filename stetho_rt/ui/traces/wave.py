"""The waveform as an item that keeps its pixels, and paints only the columns that are new."""

import math
from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PyQt6.QtCore import QPoint, QRect, QRectF
from PyQt6.QtGui import QImage, QPainter, QTransform

from stetho_rt.events import Finding, Quality, Sound
from stetho_rt.ui.traces.trace import Look, Run, StaleColumns, Stretch, Trace
from stetho_rt.ui.traces.wave_columns import (
    FINDING_PIXELS,
    LABEL_PIXELS,
    paint_columns,
    paint_envelope,
)

_Mark = Sound | Quality | Finding
_NAME_PIXELS = {Sound: 0, Quality: LABEL_PIXELS, Finding: 2 * FINDING_PIXELS}


class WaveItem(pg.GraphicsObject):
    """It fills its view. A stock curve, stroked whole and smooth on each frame, costs many times
    as much. The pixels are the device's own, since scaling them would blur and be slow.

    Column `n` is kept at `n` modulo the width. To scroll, the picture is shown from the oldest
    column on. With `wipe`, it is shown as it is kept, which makes a sweep with a gap of that
    share ahead of the pen. `band` is the room above the trace for the names of the marks.
    """

    def __init__(self, band: int = 0, wipe: float | None = None) -> None:
        super().__init__()
        self._band, self._wipe = band, wipe
        self.zoom = 1.0  # the window's, by which the band, the names and the pens grow
        self.trace: Trace | None = None
        self.stretch, self.reach = Stretch(0, 1), 1.0
        self._stale, self._picture, self._bounds = StaleColumns(), QImage(), QRectF(0, 0, 1, 1)
        self._marks: set[_Mark] = set()
        self._known_s = self._stroked_s = 0.0
        self.envelope_s = 0.0  # how far the trace's envelope is known
        self.repaint: Callable[[], None] = self.update

    def boundingRect(self) -> QRectF:
        return self._bounds

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()
        self._bounds = self.getViewBox().viewRect()

    def show_stretch(self, trace: Trace | None, stretch: Stretch, reach: float) -> None:
        before, alike = self.stretch, (trace, reach) == (self.trace, self.reach)
        self.trace, self.stretch, self.reach = trace, stretch, reach
        if self._wipe is not None and alike and stretch.end >= before.end:
            self._update_sweep(before.end, stretch.end + self._wipe * stretch.length)
        elif not alike or stretch != before:
            self.repaint()

    def redraw(self, start: float, end: float) -> None:
        self._stale.add(start, end)
        if self._wipe is None:
            self.repaint()
        else:
            self._update_sweep(start, end)

    def know_until(self, time: float) -> None:
        """A sweep paints that far ahead of its pen, unseen, since fewer runs cost less."""
        if time != self._known_s:
            self.redraw(self._known_s, self._known_s)  # its last columns had no neighbour
            self._known_s = time

    def draw_new_marks(self, since: float) -> set[_Mark]:
        """Redraws a live trace's new marks. Findings may come late, so `since` spares none."""
        assert self.trace is not None
        sounds, spans = self.trace.marks(since, math.inf)
        marks: set[_Mark] = {*sounds, *spans, *self.trace.findings(self.stretch.start, math.inf)}
        pixel_s = self.stretch.length / max(1.0, self.getViewBox().width())
        self._marks, fresh = marks, marks - self._marks
        for mark in fresh:
            name_s = (12 + _NAME_PIXELS[type(mark)]) * self.zoom * pixel_s
            self.redraw(mark.start - name_s, mark.end + name_s)
        return fresh

    def _update_sweep(self, start: float, end: float) -> None:
        """Its view runs from 0 to 1."""
        left, width = start / self.stretch.length % 1, (end - start) / self.stretch.length
        margin = 3 / max(1, self._picture.width())
        for turn in (-1, 0, 1):
            if -width - margin < left + turn < 1 + margin:
                self.update(QRectF(left + turn - margin, 0, width + 2 * margin, 1))

    def paint(self, painter: QPainter, *_: Any) -> None:
        if self.trace is None:
            return
        exact = painter.deviceTransform().mapRect(self._bounds)
        place = QRect(exact.topLeft().toPoint(), exact.size().toSize())
        if place.isEmpty():
            return
        painter.setWorldTransform(QTransform())
        to_device = painter.deviceTransform()
        painter.setWorldTransform(to_device.inverted()[0])
        width = place.width()
        look = Look(self.trace, self.stretch.length / width, self.reach, width)
        last, gap = look.column(self.stretch.end), round((self._wipe or 0) * width)
        ahead = min(max(0, look.column(self._known_s) - last), gap)
        self._catch_up(look, last + ahead, place, to_device.m11() * self.zoom)
        first = last - width + gap
        for left, right in _turns(first, last, width):
            x = left - first if self._wipe is None else left % width
            source = QRect(left % width, 0, right - left, place.height())
            painter.drawImage(place.topLeft() + QPoint(x, 0), self._picture, source)

    def _catch_up(self, look: Look, last: int, place: QRect, ratio: float) -> None:
        if self._picture.size() != place.size():
            self._picture = QImage(place.size(), QImage.Format.Format_RGB32)
        runs = self._stale.take(look, last, place.size(), ratio)
        layers = [(paint_columns, runs)]
        if look.trace.envelope:
            layers.append((paint_envelope, self._unstroked(look, last, runs)))
        for paint, runs in layers:
            for left, right in (turn for run in runs for turn in _turns(*run, look.width)):
                area = QRect(left % look.width, 0, right - left, place.height())
                with QPainter(self._picture) as painter:
                    paint(painter, area, look, left, ratio, round(self._band * ratio))

    def _unstroked(self, look: Look, last: int, painted: list[Run]) -> list[Run]:
        """The envelope comes late. It is added to its columns, which spares painting them again."""
        times = min(self._stroked_s, self.envelope_s), self.envelope_s
        fresh, until = (min(max(look.column(each), last - look.width), last) for each in times)
        self._stroked_s = self.envelope_s
        runs = [*((left, min(right, fresh)) for left, right in painted), (fresh, until)]
        return [(left, right) for left, right in runs if left < right]


def _turns(first: int, last: int, width: int) -> list[Run]:
    """Cuts the run of columns where it goes round the width."""
    cut = min(last, (first // width + 1) * width)
    return [(first, cut), (cut, last)] if cut < last else [(first, last)]
