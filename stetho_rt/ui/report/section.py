"""One site or recording: its figures, its call, and the strip and the beat that bear it out."""

import math

import numpy as np
from PyQt6.QtCore import QLineF, QRectF, Qt
from PyQt6.QtGui import QPainter, QPen

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.exam.conclusion import Section
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.review.findings import length_words
from stetho_rt.review.murmurs import STRIP_S
from stetho_rt.review.waveform import LEAST_REACH, peaks_between
from stetho_rt.text import clock_text, printable
from stetho_rt.ui import theme
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.widgets.beat_view import paint_beat
from stetho_rt.ui.widgets.lines import draw_curve
from stetho_rt.ui.widgets.text import Align
from stetho_rt.wording import MURMUR_HEADLINES, chance_words, murmur_details, variability_words

_SQUARE_S, _PER_COLUMN = 0.2, 4
_WORDS_HEIGHT, _LABEL_HEIGHT = 52, 14
_LIKELY = 0.6  # a call from a lower chance needs a word of explanation


def put_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    size: int,
    colour: str,
    *,
    bold: bool = False,
    side: Align = Align.AlignLeft,
) -> None:
    """One line, cut to fit."""
    painter.setFont(theme.font(size, bold=bold))
    painter.setPen(theme.colour(colour))
    cut = Qt.TextElideMode.ElideRight
    text = painter.fontMetrics().elidedText(printable(text), cut, int(box.width()))
    painter.drawText(box, side | Align.AlignVCenter, text)


def _paint_grid(painter: QPainter, plot: QRectF, start: float, palette: Palette) -> None:
    per_second = round(1 / _SQUARE_S)
    for line in range(math.ceil(start / _SQUARE_S), math.floor((start + STRIP_S) / _SQUARE_S) + 1):
        x = plot.left() + plot.width() * (line * _SQUARE_S - start) / STRIP_S
        whole = line % per_second == 0
        painter.setPen(QPen(theme.colour(palette.grid if whole else palette.rule), 0.7))
        painter.drawLine(QLineF(x, plot.top(), x, plot.bottom()))
        if whole and plot.left() + 12 < x < plot.right() - 12:
            label = QRectF(x - 30, plot.bottom(), 60, _LABEL_HEIGHT)
            words = clock_text(line // per_second)
            put_text(painter, label, words, 9, palette.dim, side=Align.AlignHCenter)


def _paint_strip(painter: QPainter, plot: QRectF, excerpt: Excerpt, palette: Palette) -> None:
    recording, start = excerpt.recording, excerpt.strip_start
    end = min(start + STRIP_S, excerpt.end)
    sounds, spans = recording.timeline.marks(start, end)
    shades = [
        (each.start, each.end, palette.s1 if each.kind == "S1" else palette.s2) for each in sounds
    ]
    for first, last, shade in shades + [(each.start, each.end, palette.artifact) for each in spans]:
        left, right = (
            plot.width() * (t - start) / STRIP_S for t in (max(first, start), min(last, end))
        )
        box = QRectF(plot.left() + left, plot.top(), right - left, plot.height())
        painter.fillRect(box, theme.colour(shade))
    _paint_grid(painter, plot, start, palette)
    samples = recording.waveform.between(start, end)
    if np.isfinite(samples).sum() > 2 * _PER_COLUMN:
        peaks = peaks_between(samples, np.arange(0, samples.size, _PER_COLUMN))
        reach = max(LEAST_REACH, 1.25 * float(np.nanpercentile(peaks, 99.5)))
        values = (peaks * (-1, 1)).ravel() / reach
        xs = plot.left() + np.arange(values.size) * plot.width() * _PER_COLUMN / 2 / (
            STRIP_S * RATE_HZ
        )
        painter.setPen(QPen(theme.colour(palette.trace), 0.5, cap=Qt.PenCapStyle.RoundCap))
        draw_curve(painter, xs, plot.center().y() - values.clip(-1, 1) * plot.height() / 2)


def paint_section(painter: QPainter, area: QRectF, section: Section, palette: Palette) -> None:
    excerpt, figures, call = section.excerpt, section.excerpt.figures, section.excerpt.heard.call
    title = QRectF(area.left(), area.top(), area.width(), 22)
    size, width = (16 if area.width() > 480 else 13), area.width()
    put_text(
        painter, title.adjusted(0, 0, -0.64 * width, 0), section.title, size, palette.ink, bold=True
    )
    rate = "No heart rate" if figures.bpm is None else f"{figures.bpm:.0f} bpm"
    put_text(painter, title.adjusted(0.37 * width, 0, 0, 0), rate, size, palette.ink, bold=True)
    colour = {"present": palette.kinds["murmur"], "absent": palette.ink}.get(call.call, palette.dim)
    right = Align.AlignRight
    put_text(painter, title, MURMUR_HEADLINES[call.call], size, colour, bold=True, side=right)

    details = [murmur_details(call)]
    if call.call != "unknown" and call.probability is not None:
        low = call.call == "present" and call.probability < _LIKELY
        why = " (screening flags low chances too)" * low
        details.append(f"chance of a murmur {chance_words(call.probability)}{why}")
    good = f"{length_words((figures.good_share or 0) * figures.seconds)} of good signal"
    facts = (excerpt.rhythm_words, variability_words(figures), good)
    for line, (words, side) in enumerate(((details, right), (facts, Align.AlignLeft))):
        box = QRectF(area.left(), title.bottom() + 14 * line, width, 14)
        put_text(painter, box, " · ".join(filter(None, words)), 10, palette.dim, side=side)

    plots, beat_width = area.adjusted(0, _WORDS_HEIGHT, 0, 0), 0.26 * width
    _paint_strip(painter, plots.adjusted(0, 0, -beat_width - 12, -_LABEL_HEIGHT), excerpt, palette)
    beat = plots.adjusted(width - beat_width, 0, 0, 0)
    paint_beat(painter, beat, excerpt.beat_at_strip, palette.beat)
