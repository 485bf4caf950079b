"""Beds on paper: the handover sheet of a ward, and the whole log of one bed.

It uses no widget, so that hundreds of strips can be drawn off the GUI thread while alarms go on.
"""

import time
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QLineF, QRectF
from PyQt6.QtGui import QPen

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.handover import Handover, when_words
from stetho_rt.live.ward.log import AFTER_S, BEFORE_S, Clip, Entry
from stetho_rt.results.waveform import peaks_between
from stetho_rt.storage.output import Kind
from stetho_rt.ui import theme
from stetho_rt.ui.paper import LINE, Pages, put_text
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.report.paper_trend import paint_trend
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.widgets.text import Align

_STRIP_HEIGHT, _PER_COLUMN, _TREND_HEIGHT = 64, 40, 112
_BED_HEIGHT = _TREND_HEIGHT + 130  # which stay together on one page


class _BedPages(Pages):
    small_print = (
        f"Each strip is the sound from {BEFORE_S} s before its entry to {AFTER_S} s after, with a "
        "rule at every second and a red one at the entry. An odd beat comes a little before that. "
        "Each is scaled on its own, so one with no beat in it shows its background enlarged.",
    )

    def __init__(self, beds: Sequence[Bed], *, whole_log: bool) -> None:
        self.title = "Monitor log" if whole_log else "Handover"
        self._beds, self._whole_log = list(map(Handover.of, beds)), whole_log
        self._page, self._made = 0, when_words(time.time())
        self._continued: Handover | None = None

    def _head(self, title_band: QRectF) -> None:
        self._page += 1
        words = f"{self._made} · page {self._page}"
        put_text(self.painter, title_band, words, 12, PAPER.dim, side=Align.AlignRight)
        if bed := self._continued:
            self._put_facts(bed.name, bed.patient, "continued")

    def _body(self) -> None:
        for bed in self._beds:
            self._continued = None
            self.keep_together(_BED_HEIGHT)
            self._continued = bed
            self._bed(bed)

    def _words(self, words: str, colour: str = PAPER.ink, *, bold: bool = False) -> None:
        self.paragraph(words, 11, LINE, colour, bold=bold)

    def _bed(self, bed: Handover) -> None:
        self.rule(self.take(8).top() + 2)
        self._put_facts(bed.name, bed.patient, bed.limit_words, bold=True)
        for caution in bed.cautions:
            self._words(caution, PAPER.of_kind("murmur"), bold=True)
        self._words(
            bed.now, PAPER.of_kind("alarm") if bed.in_alarm else PAPER.ink, bold=bed.in_alarm
        )
        self._words(bed.range_words)
        self._words(bed.unwatched_words)
        paint_trend(self.painter, self.take(_TREND_HEIGHT).adjusted(0, 6, 0, -4), bed)
        if self._whole_log:
            lists = {"Log": bed.entries}
        else:
            lists = {"Notes": bed.notes, "Alarms": bed.alarms}
        for heading, entries in lists.items():
            self._words(heading if entries else f"{heading}: none", PAPER.dim, bold=True)
            for entry in entries:
                self._entry(entry)
        self.top += 10

    def _entry(self, entry: Entry) -> None:
        words = f"{datetime.fromtimestamp(entry.when):%Y-%m-%d %H:%M:%S}   "
        words += entry.shown_words if self._whole_log else entry.words
        words += {None: "", "technical": " (technical)"}.get(
            entry.priority, f" ({entry.priority} priority)"
        )
        urgent = entry.priority in ("high", "medium")
        clip = entry.clip if urgent or self._whole_log else None
        if clip:
            lines = len(self.lines_of(words, 11, bold=True))
            self.keep_together(LINE * lines + _STRIP_HEIGHT + 8)
        self._words(words, PAPER.of_kind("alarm") if urgent else PAPER.ink, bold=urgent)
        if clip:
            self._strip(clip, self.take(_STRIP_HEIGHT + 8).adjusted(0, 0, 0, -8))

    def _strip(self, clip: Clip, area: QRectF) -> None:
        def x_of(seconds: np.ndarray) -> np.ndarray:
            share = (seconds - clip.alarm_s + BEFORE_S) / (BEFORE_S + AFTER_S)
            return np.asarray(area.left() + share * area.width())

        for second, x in enumerate(x_of(clip.alarm_s + np.arange(-BEFORE_S, AFTER_S + 1)).tolist()):
            look = (PAPER.of_kind("alarm"), 1.2) if second == BEFORE_S else (PAPER.rule, 0.6)
            self.painter.setPen(QPen(theme.colour(look[0]), look[1]))
            self.painter.drawLine(QLineF(x, area.top(), x, area.bottom()))
        samples = clip.samples.astype(np.float32)
        if samples.size >= 2 * _PER_COLUMN:
            samples /= 1.3 * np.percentile(np.abs(samples), 99.8) or 1
            edges = np.arange(0, samples.size + 1, _PER_COLUMN)
            down, up = peaks_between(samples, edges).clip(-1, 1).T
            times, heights = through_extremes(edges / RATE_HZ, -down, up)
            ys = area.center().y() - heights * area.height() / 2
            self.painter.setPen(QPen(theme.colour(PAPER.trace), 0.4))
            self.painter.drawPath(pg.arrayToQPath(x_of(times), ys))


def write_log(path: Path, bed: Bed) -> Path:
    """It is for a discharge, after which no strip can grow."""
    bed.log.cut_clips(bed.session.history, now_or_never=True)
    return _BedPages([bed], whole_log=True).write(path, Kind("a log"))


def write_handover(path: Path, beds: Sequence[Bed]) -> Path:
    return _BedPages(beds, whole_log=False).write(path, Kind("a handover"))
