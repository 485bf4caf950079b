"""One site or recording: its figures, and the spectrogram that bears them out."""

import math

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.exam.conclusion import Section
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.ui import theme
from stetho_rt.ui.paper import put_text
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.traces.spectrogram import spectrogram_image
from stetho_rt.ui.traces.trace import Stretch, trace_of
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.kinds import kind_of
from stetho_rt.words.text import capital, clock_text, dotted

_WORDS_HEIGHT, _LABEL_HEIGHT, _BAR, _GUTTER = 40, 14, 3, 28
_UNIT_AT_HZ = 60
_TOP_HZ = 1200  # nearly all of a breath lies below, and a page has little room


def _paint_strip(painter: QPainter, area: QRectF, excerpt: Excerpt, palette: Palette) -> None:
    recording, start = excerpt.recording, excerpt.strip_start
    end, per_s = min(start + excerpt.strip_s, excerpt.end), area.width() / excerpt.strip_s
    picture = QRectF(area.left(), area.top(), (end - start) * per_s, area.height() - 2 * _BAR - 2)
    reach = recording.waveform.reach(excerpt.start, excerpt.end)
    top_hz = recording.waveform.style.top_hz
    size, shown_hz = (2 * picture.size()).toSize(), min(top_hz, _TOP_HZ)
    if size.isEmpty():
        return
    size.setHeight(round((shown := size.height()) * top_hz / shown_hz))
    stretch = Stretch(end, end - start)
    image = spectrogram_image(trace_of(recording), stretch, reach, size, on_paper=palette.on_paper)
    painter.drawImage(picture, image.copy(0, size.height() - shown, size.width(), shown))
    for each in recording.timeline.findings(start, end):
        times = max(each.start, start), min(each.end, end)
        left, right = (area.left() + (time - start) * per_s for time in times)
        top = picture.bottom() + (_BAR + 2 if kind_of(each.kind).shaded else 1)
        bar = QRectF(left, top, max(1.0, right - left - 1), _BAR)
        painter.fillRect(bar, theme.colour(palette.of_kind(each.kind)))
    for hz in (_UNIT_AT_HZ, *range(500, shown_hz, 500)):
        y = picture.bottom() - picture.height() * hz / shown_hz
        words = "Hz" if hz == _UNIT_AT_HZ else str(hz)
        box = QRectF(area.left() - _GUTTER, y - 6, _GUTTER - 3, 12)
        put_text(painter, box, words, 9, palette.dim, side=Align.AlignRight)
    for second in range(math.ceil(start + 0.3), math.floor(end - 0.3) + 1, 2):
        box = QRectF(area.left() + (second - start) * per_s - 25, area.bottom(), 50, _LABEL_HEIGHT)
        put_text(painter, box, clock_text(second), 9, palette.dim, side=Align.AlignHCenter)


def paint_section(painter: QPainter, area: QRectF, section: Section, palette: Palette) -> None:
    organ, figures, width = section.organ, section.excerpt.figures, area.width()
    title, size = QRectF(area.left(), area.top(), width, 22), 16 if width > 480 else 14
    colour = palette.of_call(organ.sought, call := section.excerpt.call)
    name = title.adjusted(0, 0, -0.55 * width, 0)
    put_text(painter, name, section.title, size, palette.ink, bold=True, keep_end=True)
    put_text(painter, title, organ.headline(call), size, colour, bold=True, side=Align.AlignRight)
    facts = dotted(capital(organ.rate_words(figures)), organ.facts(section.excerpt))
    put_text(painter, QRectF(area.left(), title.bottom(), width, 14), facts, 10, palette.dim)
    strip = area.adjusted(_GUTTER, _WORDS_HEIGHT, 0, -_LABEL_HEIGHT)
    _paint_strip(painter, strip, section.excerpt, palette)
