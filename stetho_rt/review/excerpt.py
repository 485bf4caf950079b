"""What one stretch of a recording comes to: its figures, its murmur call, and the evidence."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stetho_rt.cardiac.averaged_beat import condensed, standard_envelope
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import IRREGULARLY_IRREGULAR, Murmur, Summary
from stetho_rt.review.breaths import best_lung_strip, lung_figures
from stetho_rt.review.findings import irregular_stretches
from stetho_rt.review.murmurs import STRIP_S, Heard, best_strip, stretches
from stetho_rt.review.recording import Recording
from stetho_rt.review.rhythm import rhythm_figures, verdicts
from stetho_rt.review.spectrum import spectrum
from stetho_rt.review.timeline import IRREGULARLY, PATTERNED, Timeline
from stetho_rt.words.rhythm import is_noteworthy, left_out_words, rhythm_name
from stetho_rt.words.text import dotted

_MOST_AVERAGED = 100
_FEWEST_INTERVALS = _FEWEST_BEATS = 3
_LEAST_OVERLAP_S = 2.0
_AROUND_STRIP_S = 15.0
_RHYTHM_WINDOW_S = 60.0


@dataclass(frozen=True, eq=False)
class Excerpt:
    recording: Recording
    start: float
    end: float
    figures: Summary
    heard: Heard  # the call that speaks for all of it
    strip_start: float
    intervals: Floats  # rows of one RR and the next

    @property
    def is_corrected(self) -> bool:
        return self.recording.timeline.is_corrected(self.start, self.end)

    @property
    def pauses(self) -> Floats:
        """Their lengths."""
        return np.diff(self.recording.timeline.pauses(self.start, self.end))[:, 0]

    @property
    def murmur_count(self) -> int:
        """Of separate stretches with one."""
        inside = _calls_in(self.recording.timeline, self.start, self.end)
        return sum(each.call.call == "present" for each in inside)

    @property
    def irregular_in_places(self) -> bool:
        """Though not on the whole. A rate looks a minute back, so the first ones do not count."""
        rates = self.recording.timeline.rates.between(self.start + _RHYTHM_WINDOW_S, self.end)
        whole = self.figures.rhythm == IRREGULARLY_IRREGULAR or (
            self.figures.irregular and not self.figures.rhythm
        )
        return not whole and any(irregular_stretches(rates))

    @property
    def only_in_places(self) -> bool:
        """One episode names a whole recording, in which other rhythms may have lasted longer."""
        codes = self.recording.timeline.rates.between(self.start, self.end)[:, 2]
        return bool(np.sum(codes == PATTERNED) > np.sum(codes == IRREGULARLY))

    @property
    def variability_note(self) -> str:
        """What was left out of it. Several positions may be several people."""
        timeline, words = self.recording.timeline, left_out_words(self.figures)
        count = 1 + sum(self.start < each.start < self.end for each in timeline.positions[1:])
        if count == 1 or self.figures.sdnn_ms is None or self.recording.parts[0].label:
            return words
        of_one = self.figures is timeline.summary_of(self.start, self.end)
        return dotted(f"{'at one of' if of_one else 'across'} {count} positions", words)

    @property
    def is_noteworthy(self) -> bool:
        """For its rhythm."""
        return is_noteworthy(self.figures) or self.irregular_in_places or bool(self.pauses.size)

    @property
    def rhythm_words(self) -> str:
        if self.figures.rhythm == IRREGULARLY_IRREGULAR:
            return "irregular in places" if self.only_in_places else rhythm_name(self.figures)
        if self.pauses.size:
            count, longest = self.pauses.size, f"{self.pauses.max():.1f} s"
            return f"a pause of {longest}" if count == 1 else f"{count} pauses, up to {longest}"
        return "irregular in places" if self.irregular_in_places else rhythm_name(self.figures)

    @cached_property
    def averaged_beat(self) -> Floats | None:
        return _averaged(self.recording, self.start, self.end)

    @cached_property
    def spectrum(self) -> Floats | None:
        return spectrum(self.recording.waveform, self.start, self.end)

    @cached_property
    def beat_at_strip(self) -> Floats | None:
        """Of the cycles that bear the call out; the rest of a long recording would hide them."""
        start = max(self.heard.start, self.strip_start - _AROUND_STRIP_S)
        end = min(self.heard.end, self.strip_start + STRIP_S + _AROUND_STRIP_S)
        return _averaged(self.recording, start, end)


def _averaged(recording: Recording, start: float, end: float) -> Floats | None:
    cycles = recording.timeline.cycles.between(start, end)
    cycles = cycles[cycles[:, -1] <= min(end, recording.waveform.seconds)]
    envelopes = [
        standard_envelope(
            recording.waveform.between(a, e), RATE_HZ, (0, b - a, c - a, d - a, e - a)
        )
        for a, b, c, d, e in cycles[:: math.ceil(len(cycles) / _MOST_AVERAGED) or 1].tolist()
    ]
    return condensed(np.mean(envelopes, axis=0)) if envelopes else None


def _calls_in(timeline: Timeline, start: float, end: float) -> list[Heard]:
    """A call is about cycles, so it says nothing of a part of its stretch that has hardly any."""
    needed_s, found = min(_LEAST_OVERLAP_S, (end - start) / 2), []
    for each in stretches(timeline):
        part = Heard(max(start, each.start), min(end, each.end), each.call)
        beats = len(timeline.beats.between(part.start, part.end))
        if part == each or (part.end - part.start >= needed_s and beats >= _FEWEST_BEATS):
            found.append(part)
    return found


def _call_for(timeline: Timeline, start: float, end: float) -> Heard:
    """A murmur anywhere is a murmur; of several, the surest speaks."""
    inside = _calls_in(timeline, start, end)

    def weight(each: Heard) -> tuple[float, bool, float]:
        sureness = (each.call.probability or 0) if each.call.call == "present" else -1
        return sureness, each.call.call == "absent", each.end - each.start

    unknown = Murmur(at=end, call="unknown", probability=None, reason="too few clear beats")
    heard = max(inside, key=weight, default=Heard(start, end, unknown))
    summary = timeline.summary_of(start, end)
    if summary is None or (heard.call.call == "present" and summary.murmur != "present"):
        return heard
    if summary.murmur != heard.call.call:
        call = replace(unknown, call=summary.murmur, reason=summary.reason or unknown.reason)
        heard = Heard(start, end, call)
    elif len(inside) > 1:  # the summary's chance may be that of another stretch
        return heard
    return replace(heard, call=replace(heard.call, probability=summary.murmur_probability))


def _figures(
    recording: Recording, beats: Floats, start: float, end: float, call: Murmur
) -> Summary:
    timeline = recording.timeline
    found = Counter(each.kind for each in timeline.findings(start, end))
    judged = verdicts(timeline, start, end, one_heart=bool(recording.parts[0].label))
    lengths = beats[beats[:, 1] > 0, 1]
    enough = lengths.size >= _FEWEST_INTERVALS
    return Summary(
        at=end,
        seconds=end - start,
        bpm=float(60 / lengths.mean()) if enough else None,
        reason=None if enough else "too few clear beats",
        beats=len(beats),
        good_share=timeline.good_s(start, end) / (end - start or 1),
        murmur=call.call,
        murmur_probability=call.probability,
        findings=found,
        **rhythm_figures(judged, found),
    )


def excerpt(recording: Recording, start: float = 0.0, end: float | None = None) -> Excerpt:
    """By default, of all of it."""
    timeline, end = recording.timeline, recording.seconds if end is None else end
    if recording.lungs:
        of_lungs = timeline.summary_of(start, end) or lung_figures(timeline, start, end)
        no_call = Heard(start, end, Murmur(at=end, call="unknown", probability=None))
        strip_start = best_lung_strip(timeline, start, end)
        return Excerpt(recording, start, end, of_lungs, no_call, strip_start, np.zeros((0, 2)))
    beats = timeline.beats.between(start, end).copy()
    beats[beats[:, 0] - beats[:, 1] < start, 1] = np.nan  # that interval began outside
    heard = _call_for(timeline, start, end)
    summary = None if timeline.is_corrected(start, end) else timeline.summary_of(start, end)
    figures = summary or _figures(recording, beats, start, end, heard.call)
    pairs = np.column_stack([beats[:-1, 1], beats[1:, 1]])
    strip_start = best_strip(recording.waveform, timeline, heard)
    return Excerpt(
        recording, start, end, figures, heard, strip_start, pairs[np.isfinite(pairs).all(axis=1)]
    )
