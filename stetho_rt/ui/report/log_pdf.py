"""A bed's log with its strips, as a PDF.

It uses no widget, so that hundreds of strips can be drawn off the GUI thread while alarms go on.
"""

from datetime import datetime
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QPen

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.log import AFTER_S, BEFORE_S, Clip, Entry
from stetho_rt.review.waveform import peaks_between
from stetho_rt.storage.output import Kind
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.report.pages import LINE, Pages
from stetho_rt.ui.report.section import put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.widgets.text import Align

_STRIP_HEIGHT, _PER_COLUMN = 64, 40


class _LogPages(Pages):
    title = "Monitor log"
    small_print = (
        f"Each strip is the sound from {BEFORE_S} s before its entry to {AFTER_S} s after, with a "
        "rule at every second and a red one at the entry. An odd beat comes a little before that. "
        "Each is scaled on its own, so one with no beat in it shows its background enlarged.",
    )

    def __init__(self, bed: Bed) -> None:
        limits = f"{bed.age}, {bed.limits.low}–{bed.limits.high} bpm"
        self._entries, self._page = list(bed.log.entries.copy()), 0
        self._about = [bed.title, limits]
        self._about += ["DEMO: simulated heart sounds"] * bed.session.source.simulated
        if bed.patient and bed.unwatched_s is not None:
            self._about.append("since the last restart, this may be someone else")

    def _head(self, title_band: QRectF) -> None:
        self._page += 1
        put_text(
            self._painter, title_band, f"Page {self._page}", 12, PAPER.dim, side=Align.AlignRight
        )
        self._put_facts(*self._about)

    def _body(self) -> None:
        for entry in self._entries:
            self._entry(entry)
        if not self._entries:
            put_text(self._painter, self._take(LINE), "Nothing was logged.", 12, PAPER.dim)

    def _entry(self, entry: Entry) -> None:
        words = f"{datetime.fromtimestamp(entry.when):%Y-%m-%d %H:%M:%S}   {entry.words}"
        words += f" ({entry.priority})" * bool(entry.priority)
        lines, clip = self._lines_of(words, 11, bold=True), entry.clip
        band = self._take(LINE * len(lines) + (_STRIP_HEIGHT + 8) * bool(clip))
        colour = PAPER.of_kind("alarm") if entry.priority in ("high", "medium") else PAPER.ink
        for number, line in enumerate(lines):
            box = QRectF(band.left(), band.top() + number * LINE, band.width(), LINE)
            put_text(self._painter, box, line, 11, colour, bold=bool(entry.priority))
        if clip:
            self._strip(clip, band.adjusted(0, LINE * len(lines), 0, -8))

    def _strip(self, clip: Clip, area: QRectF) -> None:
        def x_of(seconds: np.ndarray) -> np.ndarray:
            share = (seconds - clip.alarm_s + BEFORE_S) / (BEFORE_S + AFTER_S)
            return np.asarray(area.left() + share * area.width())

        for second, x in enumerate(x_of(clip.alarm_s + np.arange(-BEFORE_S, AFTER_S + 1)).tolist()):
            look = (PAPER.of_kind("alarm"), 1.2) if second == BEFORE_S else (PAPER.rule, 0.6)
            self._painter.setPen(QPen(theme.colour(look[0]), look[1]))
            self._painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        samples = clip.samples.astype(np.float32)
        if samples.size >= 2 * _PER_COLUMN:
            samples /= 1.3 * np.percentile(np.abs(samples), 99.8) or 1
            edges = np.arange(0, samples.size + 1, _PER_COLUMN)
            down, up = peaks_between(samples, edges).clip(-1, 1).T
            times, heights = through_extremes(edges / RATE_HZ, -down, up)
            ys = area.center().y() - heights * area.height() / 2
            self._painter.setPen(QPen(theme.colour(PAPER.trace), 0.4))
            self._painter.drawPath(pg.arrayToQPath(x_of(times), ys))


def write_log(path: Path, bed: Bed) -> Path:
    bed.log.cut_clips(bed.session.history, now_or_never=True)
    return _LogPages(bed).write(path, Kind("a log"))
