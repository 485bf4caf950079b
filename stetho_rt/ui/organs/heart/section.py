"""One site or recording: its figures, its call, and the strip and the beat that bear it out."""

import math

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.exam.conclusion import Section
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.results.murmurs import STRIP_S
from stetho_rt.results.waveform import LEAST_REACH, peaks_between
from stetho_rt.ui.paper import put_text
from stetho_rt.ui.plots.beat import BeatPlot
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Plot
from stetho_rt.ui.plots.time_axis import TimeAxis
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.text import capital, clock_text, dotted

_SQUARE_S, _BRIEFEST_S, _PER_COLUMN = 0.2, 0.04, 4
_WORDS_HEIGHT, _LABEL_HEIGHT = 52, 14


def strip_plot(excerpt: Excerpt, start: float, length_s: float, palette: Palette) -> Plot:
    recording, axis = excerpt.recording, TimeAxis(palette.dim, 9)
    plot, end = Plot(0, bottom=axis), min(start + length_s, excerpt.end)
    axis.fit(_LABEL_HEIGHT, 9)
    axis.setStyle(tickLength=0, tickAlpha=0, tickTextOffset=2)
    seconds = range(math.ceil(start), math.floor(start + length_s) + 1)
    axis.setTicks([[(second, clock_text(second)) for second in seconds]])
    plot.view.setRange(xRange=(start, start + length_s), yRange=(-1, 1), padding=0)
    sounds, spans = recording.timeline.marks(start, end)
    for shade, marks in (
        (palette.s1, [each for each in sounds if each.kind == "S1"]),
        (palette.s2, [each for each in sounds if each.kind == "S2"]),
        (palette.artifact, spans),
    ):
        plot.bars(shade).show_spans([(each.start, min(each.end, end)) for each in marks], -1, 1)
    for each in recording.timeline.findings(start, end):
        span = (each.start, min(max(each.end, each.start + _BRIEFEST_S), end))
        plot.bars(palette.of_kind(each.kind)).show_spans([span], -1, -0.92)
    for colour, step_s in ((palette.rule, _SQUARE_S), (palette.grid, 1)):
        times = np.arange(math.ceil(start / step_s), (start + length_s) / step_s) * step_s
        rules = plot.curve(colour, 0.7, connect="pairs")
        rules.setData(np.repeat(times, 2), np.tile((-1, 1), times.size), connect="pairs")
    samples = recording.waveform.between(start, end)
    if np.isfinite(samples).sum() > 2 * _PER_COLUMN:
        edges = np.arange(0, samples.size, _PER_COLUMN)
        peaks = peaks_between(samples, edges)
        reach = max(LEAST_REACH, 1.25 * float(np.nanpercentile(peaks, 99.5)))
        down, up = (peaks / reach).clip(-1, 1).T
        times = start + edges / RATE_HZ
        plot.curve(palette.trace, 0.5).setData(*through_extremes(times, -down, up))
    return plot


def paint_section(painter: QPainter, area: QRectF, section: Section, palette: Palette) -> None:
    excerpt, organ = section.excerpt, section.organ
    assert isinstance(excerpt, HeartExcerpt)
    figures, call = excerpt.figures, excerpt.murmur.call
    title = QRectF(area.left(), area.top(), width := area.width(), 22)
    size, name = 16 if width > 480 else 13, title.adjusted(0, 0, -0.64 * width, 0)
    put_text(painter, name, section.title, size, palette.ink, bold=True, keep_end=True)
    rate = capital(organ.rate_words(figures))
    put_text(painter, title.adjusted(0.37 * width, 0, 0, 0), rate, size, palette.ink, bold=True)
    colour, right = palette.of_call(organ.sought, call.call), Align.AlignRight
    put_text(painter, title, organ.headline(call.call), size, colour, bold=True, side=right)

    line = QRectF(area.left(), title.bottom(), width, 14)
    put_text(painter, line, organ.call_details(excerpt), 11, palette.ink, side=right)
    facts = dotted(organ.facts(excerpt), organ.fine_print(excerpt))
    put_text(painter, line.translated(0, 15), facts, 10, palette.dim)

    plots, beat_width = area.adjusted(0, _WORDS_HEIGHT, 0, 0), 0.26 * width
    strip = strip_plot(excerpt, excerpt.strip_start, STRIP_S, palette)
    strip.paint_into(painter, plots.adjusted(0, 0, -beat_width - 12, 0))
    beat = BeatPlot(palette)
    beat.show_beat(excerpt.beat_at_strip, gallop=excerpt.has_gallop)
    beat.paint_into(painter, plots.adjusted(width - beat_width, 0, 0, 0))
