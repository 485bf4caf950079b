"""One lung site or recording: its figures, and the spectrogram that bears them out."""

import math

from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QPainter

from stetho_rt.events import WHEEZE
from stetho_rt.exam.conclusion import Section
from stetho_rt.review.breaths import LUNG_STRIP_S
from stetho_rt.review.excerpt import Excerpt
from stetho_rt.ui import theme
from stetho_rt.ui.report.section import put_text
from stetho_rt.ui.theme import Palette
from stetho_rt.ui.traces.spectrogram import spectrogram_image
from stetho_rt.ui.traces.trace import Stretch, trace_of
from stetho_rt.ui.widgets.text import Align
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.lungs import WHEEZE_HEADLINES, breathing_words, wheeze_call
from stetho_rt.words.text import capital, clock_text, dotted, length_words

_WORDS_HEIGHT, _LABEL_HEIGHT, _BAR, _GUTTER = 40, 14, 3, 28
_TOP_HZ = 1200  # nearly all of a breath lies below, and a page has little room


def _paint_strip(painter: QPainter, area: QRectF, excerpt: Excerpt, palette: Palette) -> None:
    recording, start = excerpt.recording, excerpt.strip_start
    end, per_s = min(start + LUNG_STRIP_S, excerpt.end), area.width() / LUNG_STRIP_S
    picture = QRectF(area.left(), area.top(), (end - start) * per_s, area.height() - 2 * _BAR - 2)
    reach, size = (
        recording.waveform.reach(excerpt.start, excerpt.end),
        (2 * picture.size()).toSize(),
    )
    if size.isEmpty():
        return
    size.setHeight(round((shown := size.height()) * recording.waveform.organ.top_hz / _TOP_HZ))
    image = spectrogram_image(
        trace_of(recording), Stretch(end, end - start), reach, size, on_paper=palette.on_paper
    )
    painter.drawImage(picture, image.copy(0, size.height() - shown, size.width(), shown))
    for each in recording.timeline.findings(start, end):
        left, right = (
            area.left() + (min(max(t, start), end) - start) * per_s for t in (each.start, each.end)
        )
        top = picture.bottom() + 1 + (_BAR + 1) * (each.kind != WHEEZE)
        bar = QRectF(left, top, max(1.0, right - left - 1), _BAR)
        painter.fillRect(bar, theme.colour(palette.of_kind(each.kind)))
    for hz, words in ((60, "Hz"), (500, "500"), (1000, "1000")):
        y = picture.bottom() - picture.height() * hz / _TOP_HZ
        box = QRectF(area.left() - _GUTTER, y - 6, _GUTTER - 3, 12)
        put_text(painter, box, words, 9, palette.dim, side=Align.AlignRight)
    for second in range(math.ceil(start + 0.3), math.floor(end - 0.3) + 1, 2):
        box = QRectF(area.left() + (second - start) * per_s - 25, area.bottom(), 50, _LABEL_HEIGHT)
        put_text(painter, box, clock_text(second), 9, palette.dim, side=Align.AlignHCenter)


def paint_lung_section(painter: QPainter, area: QRectF, section: Section, palette: Palette) -> None:
    figures, width = section.excerpt.figures, area.width()
    title, size = QRectF(area.left(), area.top(), width, 22), 16 if width > 480 else 14
    call = wheeze_call(figures.findings)
    colour = {"present": palette.of_kind(WHEEZE), "absent": palette.ink}.get(call, palette.dim)
    name = title.adjusted(0, 0, -0.55 * width, 0)
    put_text(painter, name, section.title, size, palette.ink, bold=True)
    put_text(painter, title, WHEEZE_HEADLINES[call], size, colour, bold=True, side=Align.AlignRight)
    good_s = (figures.good_share or 0) * figures.seconds
    facts = dotted(
        capital(breathing_words(figures.breaths_per_minute)),
        findings_words(figures.findings),
        f"{length_words(good_s)} good" if good_s else figures.reason,
    )
    put_text(painter, QRectF(area.left(), title.bottom(), width, 14), facts, 10, palette.dim)
    strip = area.adjusted(_GUTTER, _WORDS_HEIGHT, 0, -_LABEL_HEIGHT)
    _paint_strip(painter, strip, section.excerpt, palette)
