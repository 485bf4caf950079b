"""Where in a recording a murmur was heard, and which few seconds show a call best."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from stetho_rt import reasons
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Murmur
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.waveform import Waveform

STRIP_S = 5.0
_SETTLED_BEATS, _LASTING_CALLS = 20, 3
_MOST_CANDIDATES = 120
_MEASURED_S, _MOST_NOISE = 120.0, 0.9
_LEAD_IN_S, _LEAST_OVERLAP_S, _FEWEST_BEATS = 0.15, 2.0, 3


@dataclass(frozen=True)
class CallSpan:
    """A call, and the stretch that it is about."""

    start: float
    end: float
    call: Murmur


def _weight(call: Murmur) -> tuple[int, float]:
    """The last call of a run may not speak for it: a murmur that has faded waters it down."""
    sureness = (call.probability or 0) if call.call == "present" else call.at
    return min(call.beats, _SETTLED_BEATS), sureness


def _span_of(run: list[Murmur], *, opening: bool) -> CallSpan:
    """A call changes when about half of the sound that it rests on has changed."""
    start, first_end, end = run[0].start or 0, run[0].end or 0, run[-1].end or 0
    return CallSpan(start if opening else (start + first_end) / 2, end, max(run, key=_weight))


def stretches(timeline: Timeline) -> list[CallSpan]:
    """Gives each call that stood. One that more beats soon overturned is left out."""
    found = []
    for calls in map(list, list(timeline.calls)):
        for _, group in groupby(calls, lambda each: each.call):
            run = list(group)
            lasting = sum(each.beats >= _SETTLED_BEATS for each in run) >= _LASTING_CALLS
            if lasting or (run[-1] is calls[-1] and not _overturned(timeline, run[-1])):
                found.append(_span_of(run, opening=run[0] is calls[0]))
    for origin, summary in list(timeline.summaries):  # it weighs beats that came after every call
        end = origin + summary.seconds
        inside = [each for each in found if each.start < end and each.end > origin]
        if summary.murmur == "present" and all(each.call.call != "present" for each in inside):
            call = Murmur(at=end, call="present", probability=summary.murmur_probability)
            nearest = max(inside, key=lambda each: each.call.probability or 0, default=None)
            found = [each for each in found if each is not nearest]
            found.append(replace(nearest, call=call) if nearest else CallSpan(origin, end, call))
    return sorted(found, key=lambda each: each.start)


def _overturned(timeline: Timeline, call: Murmur) -> bool:
    return call.call == "present" and any(
        origin < call.at <= origin + summary.seconds and summary.murmur != "present"
        for origin, summary in timeline.summaries
    )


def calls_in(timeline: Timeline, start: float, end: float) -> list[CallSpan]:
    """A call is about cycles, so it says nothing of a part of its stretch that has hardly any."""
    needed_s, found = min(_LEAST_OVERLAP_S, (end - start) / 2), []
    for each in stretches(timeline):
        part = CallSpan(max(start, each.start), min(end, each.end), each.call)
        beats = len(timeline.beats.between(part.start, part.end))
        if part == each or (part.end - part.start >= needed_s and beats >= _FEWEST_BEATS):
            found.append(part)
    return found


def call_for(timeline: Timeline, start: float, end: float) -> CallSpan:
    """A murmur anywhere is a murmur; of several, the surest speaks."""
    inside = calls_in(timeline, start, end)

    def weight(each: CallSpan) -> tuple[float, bool, float]:
        sureness = (each.call.probability or 0) if each.call.call == "present" else -1
        return sureness, each.call.call == "absent", each.end - each.start

    unknown = Murmur(at=end, call="unknown", probability=None, reason=reasons.TOO_FEW_BEATS)
    span = max(inside, key=weight, default=CallSpan(start, end, unknown))
    summary = timeline.summary_of(start, end)
    if summary is None or (span.call.call == "present" and summary.murmur != "present"):
        return span
    if summary.murmur != span.call.call:
        reason = summary.murmur_reason or summary.reason or unknown.reason
        call = replace(unknown, call=summary.murmur, reason=reason)
        span = CallSpan(start, end, call)
    elif len(inside) > 1:  # the summary's chance may be that of another stretch
        return span
    return replace(span, call=replace(span.call, probability=summary.murmur_probability))


def _levels(waveform: Waveform, cycles: Floats, phase: str | None) -> Floats:
    """Gives the log power of that phase, the other one, S1 and S2, in a row for each cycle.

    Higher pitches count for more, as they do to the ear.
    """
    origin, rows = cycles[0, 0], []
    power = np.nan_to_num(np.diff(waveform.between(origin, cycles[-1, -1]))).astype(float) ** 2

    def level(start: float, end: float, trim: float) -> float:
        first, last = start + trim * (end - start), end - trim * (end - start)
        part = power[int((first - origin) * RATE_HZ) : int((last - origin) * RATE_HZ) + 1]
        return math.log(part.mean() + 1e-30) if part.size else 0.0

    for a, b, c, d, e in cycles.tolist():
        own, other = level(b, c, 0.15), level(d, e, 0.15)
        own, other = (other, own) if phase == "diastolic" else (own, other)
        rows.append((own, other, level(a, b, 0), level(c, d, 0)))
    return np.array(rows)


def _murmur_strength(waveform: Waveform, cycles: Floats, phase: str | None) -> float:
    """Says how loud that phase is beside the heart sounds and the other phase, in most cycles."""
    return float(np.percentile(_levels(waveform, cycles, phase) @ (2, -1, -0.5, -0.5), 25))


def level_db(waveform: Waveform, timeline: Timeline, span: CallSpan) -> float | None:
    """Gives the murmur's level in its usual cycle, without the noise that fills both phases."""
    cycles = timeline.cycles.between(span.start, min(span.end, span.start + _MEASURED_S))
    if len(cycles := cycles[cycles[:, -1] <= waveform.seconds]) < _FEWEST_BEATS:
        return None
    own, other = np.exp(np.median(_levels(waveform, cycles, span.call.phase), axis=0)[:2])
    noise = 0 if span.call.phases[1:] else min(other, _MOST_NOISE * own)
    return 10 * math.log10(own - noise)


def best_strip(waveform: Waveform, timeline: Timeline, span: CallSpan) -> float:
    """Finds the start of the clean `STRIP_S` that shows a murmur, if any, most plainly."""
    starts = timeline.cycles.between(span.start, span.end)[:, 0] - _LEAD_IN_S
    if not starts.size:
        starts = np.arange(span.start, span.end, 1.0)
    starts = starts[:: math.ceil(starts.size / _MOST_CANDIDATES) or 1]
    starts = starts.clip(span.start, max(span.start, span.end - STRIP_S))

    def merit(start: float) -> tuple[float, float]:
        cycles = timeline.cycles.between(start, min(start + STRIP_S, span.end))
        good = timeline.good_share(start, start + STRIP_S)
        if span.call.call != "present" or not cycles.size:
            return round(good, 2), -math.inf
        strength = _murmur_strength(waveform, cycles, span.call.phase)
        return 2.0, strength - 10 * (1 - good) - (5 if len(cycles) < 2 else 0)

    return float(max(starts.tolist(), key=merit, default=span.start))
