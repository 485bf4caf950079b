"""The heart."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import ClassVar

from stetho_rt.cardiac import warm_up
from stetho_rt.cardiac.chain import HeartBand, HeartChain
from stetho_rt.cardiac.parts import Parts
from stetho_rt.chain import Chain, Clock, TraceFilter
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.events import Beat, Call, Event, Summary
from stetho_rt.organs.heart.conclusion import Rhythm
from stetho_rt.organs.organ import Figures, Organ
from stetho_rt.results.excerpt import Excerpt, Sections
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.results.whole import Results
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import counted, murmur_details, probability_words, sureness_words
from stetho_rt.words.rhythm import (
    basis_words,
    is_told_by_count,
    left_out_words,
    noted_words,
    pnn50_words,
    variability_words,
)
from stetho_rt.words.text import capital, clock_text, dotted, figure_text, joined, length_words

_AS_LOUD_DB = 3.0


@dataclass(eq=False)
class HeartOrgan(Organ):
    parts: Parts = field(default_factory=Parts)

    name = adjective = sound = "heart"
    unit = long_unit = "bpm"
    cycle, sought, rate_name, usual_rates = "beat", "murmur", "heart rate", (30, 220)
    undecided = "the sound does not tell"
    kernels = ("frontend.process", "tracker.process")
    warm_ups = (warm_up.run_front_end, warm_up.run_the_rest)
    has_beats = notices_moves = True
    marks, corrections_ending = ("S1", "S2"), ".corrections.json"
    exports = (*Organ.exports, "beats", "circor", "wfdb", "cycles", "measures")
    trace = TraceStyle(
        rate_hz=RATE_HZ,
        top_hz=640,
        pitches_hz=(200, 400, 600),
        height_share=0.27,
        transform=(112, 65),
        brightest=0.5,
        range_db=52.0,
        spectrum_hz=(200, 400, 600, 800),
        screen_s=6.0,
        scale_s=(5, 5),
    )
    sites: ClassVar = {
        "aortic": "Second space, right of the sternum",
        "pulmonic": "Second space, left of the sternum",
        "tricuspid": "Fourth space, left of the sternum",
        "mitral": "Fifth space, left mid-clavicular line",
    }
    other_site_names: ClassVar = {
        **{"av": "aortic", "pv": "pulmonic", "pulmonary": "pulmonic"},
        **{"tv": "tricuspid", "mv": "mitral", "apex": "mitral"},
    }
    places = ((-17, 58), (17, 58), (16, 94), (43, 111))
    before_take, slow_take = "place it, and press", "Waiting for clear beats: hold still"

    def chain(self, clock: Clock, tuning: Tuning, *, with_sound: bool) -> Chain:
        return HeartChain(clock, tuning, self.parts)

    def worth(self, events: Iterable[Event]) -> int:
        return sum(isinstance(each, Beat) and each.rr is not None for each in events)

    def trace_filter(self, sample_rate: float, tuning: Tuning) -> TraceFilter:
        return HeartBand(sample_rate, tuning)

    def excerpt(self, recording: Results, span: tuple[float, float] | None = None) -> HeartExcerpt:
        return HeartExcerpt(recording, *(span or (0.0, recording.seconds)))

    def call(self, figures: Figures | None) -> Call:
        """During a run, the call is an event of its own."""
        return figures.murmur if isinstance(figures, Summary) else "unknown"

    def summary_words(self, summary: Summary) -> str:
        length, rate = clock_text(summary.seconds), self.rate_words(summary)
        if summary.bpm is None:
            return f"{length}, {rate} ({summary.murmur_reason or summary.reason})"
        beats, variability = counted(summary.beats, "beat"), variability_words(summary)
        call = self.headline(summary.murmur).lower()
        call = f"{call} ({summary.murmur_reason})" if summary.murmur_reason else call
        variability = joined(" ", variability, basis_words(summary)).replace(" · ", ", ")
        return joined(", ", length, rate, beats, variability, noted_words(summary), call)

    def table_cells(self, summary: Summary) -> dict[str, object]:
        why = summary.murmur_reason or summary.reason
        return {
            "bpm": figure_text(summary.bpm),
            "beats": summary.beats,
            "SDNN ms": figure_text(summary.sdnn_ms),
            "RMSSD ms": figure_text(summary.rmssd_ms),
            "good": figure_text(summary.good_share, "{:.0%}"),
            "murmur": summary.murmur,
            "note": joined(", ", why, noted_words(summary), left_out_words(summary)),
        }

    def site_words(self, site: Excerpt) -> str:
        return f"{figure_text(site.figures.bpm)} bpm, {self.headline(site.call).lower()}"

    def call_details(self, site: Excerpt) -> str:
        assert isinstance(site, HeartExcerpt)
        call = site.murmur.call
        return dotted(murmur_details(call), sureness_words(call.call, call.probability))

    def facts(self, site: Excerpt) -> str:
        assert isinstance(site, HeartExcerpt)
        figures = site.figures
        good = f"{length_words((figures.good_share or 0) * figures.seconds)} of good signal"
        return dotted(
            "" if is_told_by_count(site.rhythm_words, figures) else site.rhythm_words,
            findings_words(figures.findings),
            figures.reason or good,
        )

    def fine_print(self, site: Excerpt) -> str:
        assert isinstance(site, HeartExcerpt)
        figures, call = site.figures, site.murmur.call
        variability = variability_words(figures), pnn50_words(figures), site.variability_note
        return dotted(*variability, probability_words(call.call, call.probability))

    def rhythm_in_brief(self, sites: Sections) -> str:
        return Rhythm(sites, one_heart=True).in_brief

    def loudest(self, sections: Sections) -> list[str]:
        """A label that is no site, or that comes twice, may be of another person."""
        present = [(label, each) for label, each in sections if each.call == "present"]
        levels = {
            label: each.murmur_level_db
            for label, each in present
            if label in self.sites and isinstance(each, HeartExcerpt) and each.murmur_level_db
        }
        if len(levels) < max(2, len(present)):
            return []
        return [label for label, db in levels.items() if db > max(levels.values()) - _AS_LOUD_DB]

    def conclusion(self, sections: Sections, *, one_person: bool) -> str:
        if not any(each.figures.bpm or each.call != "unknown" for _, each in sections):
            why = joined("; ", *dict.fromkeys(each.figures.reason for _, each in sections))
            lead = joined(" ", "No heart rate was found", why and f"({why})")
            return f"{lead}, so {self.call_words(sections)}"
        rhythm = Rhythm(sections, one_heart=one_person)
        where = self.at_sites(rhythm.irregular_at) if rhythm.irregular_at else ""
        return f"{capital(self.call_words(sections))}; {rhythm.words(where)}"
