"""The heart in the windows and on paper."""

from stetho_rt.exam.conclusion import Report
from stetho_rt.organs.heart.conclusion import Rhythm
from stetho_rt.results.rhythm_strip import best_rhythm_strip
from stetho_rt.ui.organs.heart.cards import HeartCards
from stetho_rt.ui.organs.heart.rhythm_strip import paint_rhythm_strip
from stetho_rt.ui.organs.heart.section import paint_section
from stetho_rt.ui.organs.heart.selection import HeartSelection
from stetho_rt.ui.organs.view import View
from stetho_rt.ui.paper import BOTTOM, HEADING, Pages, put_text
from stetho_rt.ui.theme import PAPER
from stetho_rt.ui.widgets.text import Align

_TALLEST_SITE, _LOWEST_SITE, _RHYTHM_STRIP = 220, 126, 110


class HeartView(View):
    cards, selection, paint = HeartCards, HeartSelection, staticmethod(paint_section)
    small_print = (
        "Each strip of 5 s shows its call at its best, on a grid of 0.2 s: S1 blue, S2 orange, "
        "noise red. Beside it is the averaged beat.",
        "This is an automatic screening. It can miss murmurs, and can take noise or an innocent "
        "sound for one. Have a clinician listen if a murmur is suspected or if there are symptoms.",
    )

    def print_sections(self, pages: Pages, report: Report, notes_height: float) -> None:
        """They share what room the page has. A rhythm that is not regular gets a strip."""
        sections = report.of(self.organ)
        rhythm = Rhythm(report.excerpts(self.organ), one_heart=report.one_person)
        strip_height = HEADING + _RHYTHM_STRIP if rhythm.is_noteworthy else 0
        room = BOTTOM - pages.top - notes_height - strip_height
        for section in sections:
            band = pages.take(min(_TALLEST_SITE, max(_LOWEST_SITE, room / len(sections))))
            pages.rule(band.top())
            self.paint(pages.painter, band.adjusted(0, 6, 0, -6), section, PAPER)
        if strip_height:
            uneven = [e for e in sections if e.excerpt in rhythm.noteworthy_sites] or sections
            strips = [(*best_rhythm_strip(each.excerpt), each) for each in uneven]
            _, start, best = max(strips, key=lambda each: each[0])
            pages.keep_together(strip_height)
            heading = pages.heading(
                f"Rhythm strip: {best.title}" if sections[1:] else "Rhythm strip"
            )
            key = "Above it, the time from each beat to the next, in ms"
            put_text(pages.painter, heading, key, 10, PAPER.dim, side=Align.AlignRight)
            paint_rhythm_strip(pages.painter, pages.take(_RHYTHM_STRIP), best.excerpt, start, PAPER)
