"""The events of a recording, with the corrections that were made to it in review."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from stetho_rt import reasons
from stetho_rt.errors import StethoError
from stetho_rt.events import Beat, Event, Finding, Quality, Sound, Summary
from stetho_rt.results.timeline import ARTIFACT, GOOD, Timeline
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.parts import Part
from stetho_rt.review.recording import Recording

_ROUNDING_S = 1e-4


def apply_corrections(recording: Recording) -> Recording:
    """It has been loaded. A file of corrections that cannot be used is an error."""
    if any(part.has_corrections for part in recording.parts):
        corrections = Corrections(recording)
        if corrections.fault:
            raise StethoError(
                f"{recording.parts[0].path}: cannot use its corrections: {corrections.cause}"
            )
        recording.warnings += [f"{recording.name}: {each}" for each in corrections.notices]
    return recording


def _sounds_and_beats(events: Sequence[Event], timeline: Timeline) -> Iterator[Event]:
    """Each beat comes just after its S1, as it does from the engine."""
    sounds = {(e.kind, e.start, e.end): e for e in events if isinstance(e, Sound)}
    beats, at = {each.time: each for each in events if isinstance(each, Beat)}, 0.0
    for made in timeline.marks(0, math.inf)[0]:
        sound = sounds.get((made.kind, made.start, made.end), made)
        yield replace(sound, at=(at := max(at, sound.at)))
        rows = timeline.beats.between(sound.start - _ROUNDING_S, sound.end + _ROUNDING_S)
        for time, rr_s, _ in rows[:1].tolist() if sound.kind == "S1" else ():
            beat, rr = beats.get(time), round(rr_s, 5) if rr_s > 0 else None
            if beat is None or beat.rr != rr:
                beat = Beat(at=at, time=time, rr=rr, bpm=rr and round(60 / rr, 1))
            yield replace(beat, at=at)


def _findings(events: Sequence[Event], timeline: Timeline) -> Iterator[Event]:
    own = {(e.kind, max(0.0, e.start), e.end): e for e in events if isinstance(e, Finding)}
    return (own.get((e.kind, e.start, e.end), e) for e in timeline.findings(0, math.inf))


def _quality(span: Quality, heard: Timeline, timeline: Timeline) -> Iterator[Quality]:
    """It is cut where a person has marked an artifact, or has taken one back."""
    for start, end, code in timeline.spans.touching(span.start, span.end).tolist():
        piece = replace(span, start=max(start, span.start), end=min(end, span.end))
        if (
            code in (GOOD, ARTIFACT)
            and code not in heard.spans.touching(piece.start, piece.end)[:, 2]
        ):
            is_good = code == GOOD
            piece = replace(
                piece,
                state="good" if is_good else "artifact",
                reason=None if is_good else reasons.NOISE,
            )
        yield piece


def _in_order(streams: Iterable[Iterable[Event]], heard: Sequence[Event]) -> list[Event]:
    """Those of one moment keep the engine's order. A new one follows the last of its stream."""
    places, ranked = {event: n for n, event in enumerate(heard)}, []
    for stream in streams:
        place = 0
        for event in stream:
            ranked.append((event.at, place := max(place, places.get(event, 0)), event))
    return [event for *_, event in sorted(ranked, key=lambda each: each[:2])]


def corrected_events(part: Part, events: Sequence[Event]) -> tuple[list[Event], Recording]:
    """`events` are all that the engine gave for it. Rates and murmur calls stay the engine's."""
    summary = events[-1]
    assert isinstance(summary, Summary)
    recording = Recording(part.path.name, [replace(part, seconds=summary.seconds)])
    for event in events:
        recording.timeline.take(event)
    heard, timeline = recording.timeline, apply_corrections(recording).timeline
    if not timeline.is_corrected(0, math.inf):
        return list(events), recording
    streams = (
        (each for each in events[:-1] if not isinstance(each, Sound | Beat | Finding | Quality)),
        _sounds_and_beats(events, timeline),
        _findings(events, timeline),
        (new for e in events if isinstance(e, Quality) for new in _quality(e, heard, timeline)),
    )
    made = (replace(each, at=min(each.at, summary.at)) for each in _in_order(streams, events))
    figures = replace(recording.excerpt().figures, at=summary.at, seconds=summary.seconds)
    return [*made, figures], recording
