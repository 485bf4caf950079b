"""What a stretch of a heart comes to, with its beats, its rhythm and its murmur."""

import math
from collections import Counter
from functools import cached_property, partial

import numpy as np

from stetho_rt import reasons
from stetho_rt.cardiac.averaged_beat import condensed, standard_envelope
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import GALLOP, IRREGULARLY_IRREGULAR, Murmur, Summary
from stetho_rt.results.carried_over import carried_over, timed_share, untouched_share
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.findings import irregular_stretches
from stetho_rt.results.murmurs import STRIP_S, best_strip, call_for, calls_in, level_db
from stetho_rt.results.rhythm import rhythm_figures, verdicts
from stetho_rt.results.timeline import IRREGULARLY, PATTERNED, Timeline
from stetho_rt.results.whole import Results
from stetho_rt.words.rhythm import basis_words, is_noteworthy, rhythm_name
from stetho_rt.words.text import clock_text, dotted

_MOST_AVERAGED, _FEWEST_INTERVALS = 100, 3
_GALLOP_SHARE = 0.2
_AROUND_STRIP_S, _RHYTHM_WINDOW_S = 15.0, 60.0


class HeartExcerpt(Excerpt):
    strip_s = STRIP_S

    def __init__(self, recording: Results, start: float, end: float) -> None:
        timeline = recording.timeline
        self.murmur = span = call_for(timeline, start, end)  # the call that speaks for all of it
        self.is_corrected = timeline.is_corrected(start, end)
        beats = _beats(timeline, start, end)
        pairs = np.column_stack([beats[:-1, 1], beats[1:, 1]])
        self.intervals = pairs[np.isfinite(pairs).all(axis=1)]  # rows of one RR and the next
        of_marks = partial(_figures, start, end, span.call, one_heart=bool(recording.sites))
        figures, heard = timeline.summary_of(start, end), timeline.uncorrected
        if figures and heard and self.is_corrected:
            shares = untouched_share(heard, timeline, start, end), timed_share(heard, start, end)
            figures = carried_over(figures, of_marks(heard), of_marks(timeline), *shares)
        figures = figures or of_marks(timeline)
        super().__init__(recording, (start, end), figures, span.call.call, "murmur")
        if self.is_long and self.call == "present":
            count = sum(each.call.call == "present" for each in calls_in(timeline, start, end))
            when = f" from about {clock_text(span.start)} to {clock_text(span.end)}"
            self.whereabouts = f" in {count} places, most surely{when}" if count > 1 else when

    @cached_property
    def strip_start(self) -> float:
        return best_strip(self.recording.waveform, self.timeline, self.murmur)

    @cached_property
    def murmur_level_db(self) -> float | None:
        return level_db(self.recording.waveform, self.timeline, self.murmur)

    @property
    def pauses(self) -> Floats:
        """Gives their lengths."""
        return np.diff(self.timeline.pauses(self.start, self.end))[:, 0]

    @property
    def irregular_in_places(self) -> bool:
        """It is false if all is irregular. Rates look a minute back, so early ones are left out."""
        rates = self.timeline.rates.between(self.start + _RHYTHM_WINDOW_S, self.end)
        whole = self.figures.rhythm == IRREGULARLY_IRREGULAR or (
            self.figures.irregular and not self.figures.rhythm
        )
        return not whole and any(irregular_stretches(rates))

    @property
    def only_in_places(self) -> bool:
        """One episode names a whole recording, in which other rhythms may have lasted longer."""
        codes = self.timeline.rates.between(self.start, self.end)[:, 2]
        return bool(np.sum(codes == PATTERNED) > np.sum(codes == IRREGULARLY))

    @property
    def variability_note(self) -> str:
        """Says what the variability rests on. Several positions may be several people."""
        timeline, words = self.timeline, basis_words(self.figures)
        count = 1 + sum(self.start < each.start < self.end for each in timeline.positions[1:])
        if count == 1 or self.figures.sdnn_ms is None or self.recording.sites:
            return words
        of_one = timeline.summary_of(self.start, self.end) is not None
        return dotted(f"{'at one of' if of_one else 'across'} {count} positions", words)

    @property
    def is_noteworthy(self) -> bool:
        return is_noteworthy(self.figures) or self.irregular_in_places or bool(self.pauses.size)

    @property
    def rhythm_words(self) -> str:
        if self.figures.rhythm == IRREGULARLY_IRREGULAR:
            return "irregular in places" if self.only_in_places else rhythm_name(self.figures)
        if self.pauses.size:
            count, longest = self.pauses.size, f"{self.pauses.max():.1f} s"
            return f"a pause of {longest}" if count == 1 else f"{count} pauses, up to {longest}"
        return "irregular in places" if self.irregular_in_places else rhythm_name(self.figures)

    @property
    def has_gallop(self) -> bool:
        """True if it lasts long enough to show in the averaged beat."""
        found = (e for e in self.timeline.findings(self.start, self.end) if e.kind == GALLOP)
        seconds = sum(min(self.end, each.end) - max(self.start, each.start) for each in found)
        return seconds > _GALLOP_SHARE * (self.end - self.start)

    @cached_property
    def averaged_beat(self) -> Floats | None:
        return self._averaged(self.start, self.end)

    @cached_property
    def beat_at_strip(self) -> Floats | None:
        """It averages the cycles that bear the call out, which all the others would hide."""
        start = max(self.murmur.start, self.strip_start - _AROUND_STRIP_S)
        return self._averaged(
            start, min(self.murmur.end, self.strip_start + STRIP_S + _AROUND_STRIP_S)
        )

    def work_out(self) -> None:
        _ = self.spectrum, self.averaged_beat

    def _averaged(self, start: float, end: float) -> Floats | None:
        waveform, cycles = self.recording.waveform, self.timeline.cycles.between(start, end)
        cycles = cycles[cycles[:, -1] <= min(end, waveform.seconds)]
        envelopes = [
            standard_envelope(waveform.between(a, e), RATE_HZ, (0, b - a, c - a, d - a, e - a))
            for a, b, c, d, e in cycles[:: math.ceil(len(cycles) / _MOST_AVERAGED) or 1].tolist()
        ]
        return condensed(np.mean(envelopes, axis=0)) if envelopes else None


def _beats(timeline: Timeline, start: float, end: float) -> Floats:
    beats = timeline.beats.between(start, end).copy()
    beats[beats[:, 0] - beats[:, 1] < start, 1] = np.nan  # that interval began outside
    return beats


def _figures(
    start: float, end: float, call: Murmur, timeline: Timeline, *, one_heart: bool
) -> Summary:
    beats = _beats(timeline, start, end)
    found = Counter(each.kind for each in timeline.findings(start, end))
    judged = verdicts(timeline, start, end, one_heart=one_heart)
    lengths = beats[beats[:, 1] > 0, 1]
    enough = lengths.size >= _FEWEST_INTERVALS
    return Summary(
        at=end,
        seconds=end - start,
        bpm=float(60 / lengths.mean()) if enough else None,
        reason=None if enough else reasons.TOO_FEW_BEATS,
        beats=len(beats),
        good_share=timeline.good_share(start, end),
        murmur=call.call,
        murmur_probability=call.probability,
        murmur_reason=call.reason,
        findings=dict(found),
        longest_pause_s=round(float(np.diff(timeline.pauses(start, end)).max(initial=0)), 2)
        or None,
        **rhythm_figures(judged, found),
    )
