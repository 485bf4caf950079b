"""The places in a recording that someone would want to go to."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stetho_rt.alarms.rate_watch import RUNAWAY_TOLD_AFTER_S
from stetho_rt.alarms.rules import PAUSE, RAN_AWAY
from stetho_rt.chain import CHANGED, GAP, LIFTED
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import IRREGULARLY_IRREGULAR, Alarm, Murmur
from stetho_rt.results.murmurs import stretches
from stetho_rt.results.timeline import ARTIFACT, IRREGULARLY, LOST, NO_SIGNAL, PATTERNED, Timeline
from stetho_rt.results.whole import Results
from stetho_rt.words.kinds import kind_of, rank_of
from stetho_rt.words.results import murmur_details
from stetho_rt.words.text import capital, joined, length_words

_RUN_GAP_S = 4.0  # findings of a kind that are this close are listed as one
_IRREGULAR_FOR_S, _UNHEARD_S = 5.0, 30.0
_RATE_RANGE = 20  # a minute; a narrower one has no highest and lowest worth a look
_RATE_WINDOW_S = 5.0
_LISTED_FROM_S = {ARTIFACT: 5.0, NO_SIGNAL: 10.0, LOST: 0.0}
_ARRIVALS = {LIFTED: "after a lift", CHANGED: "the sound changed", GAP: "after lost input"}


@dataclass(frozen=True)
class Entry:
    """One line of the list of findings."""

    kind: str  # a key of `KINDS`
    start: float
    end: float
    title: str
    details: str = ""
    call: Murmur | None = None
    aside: bool = False  # it is on the strip, and is listed only on request


def _murmurs(recording: Results) -> Iterator[Entry]:
    for each in stretches(recording.timeline):
        if each.call.call == "present":
            site = next((site.label for site in recording.sites if site.end > each.start), "")
            details = joined(", ", site.lower(), murmur_details(each.call))
            title = kind_of("murmur").headline("present")
            yield Entry("murmur", each.start, each.end, title, details, each.call)


def _runs(name: str, spans: Floats, details: str = "") -> Iterator[Entry]:
    kind = kind_of(name)
    for run in np.split(spans, np.flatnonzero(spans[1:, 0] - spans[:-1, 1] > _RUN_GAP_S) + 1):
        if run.size:
            title = capital(kind.counted(len(run))) if len(run) > 1 or kind.lasting else kind.title
            yield Entry(name, float(run[0, 0]), float(run[-1, 1]), title, details)


def _detected(recording: Results, sought: str) -> Iterator[Entry]:
    """Breaths are everywhere, and not listed. What is `sought` is of its site, as a wheeze is."""
    for name, table in list(recording.timeline.found.items()):
        if name == sought and recording.sites:
            for label, start, end in recording.sites:
                yield from _runs(name, table.between(start, end), label.lower())
        elif kind_of(name).flagged:
            yield from _runs(name, table.rows)


def irregular_stretches(rates: Floats) -> Iterator[Entry]:
    """Finds them among these rows of a timeline's rates. A short doubt does not end one."""
    times, _, codes = rates[np.isfinite(rates[:, 2])].T
    uneven = codes != PATTERNED
    ends = np.flatnonzero((np.diff(uneven) != 0) | (np.diff(times) > _UNHEARD_S)) + 1
    for run, kinds in zip(np.split(times, ends), np.split(codes, ends), strict=True):
        if run.size and kinds[0] != PATTERNED and run[-1] - run[0] >= _IRREGULAR_FOR_S:
            start, end = float(run[0]), float(run[-1])
            named = np.mean(kinds == IRREGULARLY) >= 0.5
            title = IRREGULARLY_IRREGULAR.capitalize() if named else "Irregular rhythm"
            yield Entry("irregular", start, end, title, length_words(end - start))


def _rhythm(timeline: Timeline, unit: str) -> Iterator[Entry]:
    for start, end in timeline.pauses().tolist():
        yield Entry("pause", max(0.0, start), end, f"Pause of {end - start:.1f} s")
    rates = timeline.rates.rows
    yield from irregular_stretches(rates)
    rates = rates[np.isfinite(rates[:, 1])]
    if rates.size and np.ptp(rates[:, 1]) >= _RATE_RANGE:
        for words, pick in (("Highest", np.argmax), ("Lowest", np.argmin)):
            at, rate, _ = rates[pick(rates[:, 1])].tolist()
            start = max(0.0, at - _RATE_WINDOW_S)
            yield Entry("rate", start, at, f"{words} rate", f"{rate:.0f} {unit}")


def _alarms(timeline: Timeline) -> Iterator[Entry]:
    raised: dict[str, Alarm] = {}

    def finding(alarm: Alarm, end: float) -> Entry:
        details = "" if alarm.bpm is None else f"{alarm.bpm:.0f} bpm, limit {alarm.limit}"
        kind = "signal" if alarm.priority == "technical" else "alarm"
        start, title = alarm.at, alarm.message or alarm.name
        if title.endswith(RAN_AWAY):  # it is about what came before; what follows may be elsewhere
            placed = [each.start for each in timeline.positions if each.at < alarm.at]
            start, end = max(0.0, alarm.at - RUNAWAY_TOLD_AFTER_S, *placed), alarm.at
        return Entry(kind, start, end, title, details)

    for alarm in [each for each in timeline.alarms if each.name != PAUSE]:  # listed from the beats
        if before := raised.pop(alarm.name, None):
            yield finding(before, alarm.at)
        if alarm.active:
            raised[alarm.name] = alarm
    yield from (finding(alarm, timeline.seconds) for alarm in raised.values())


def _places(recording: Results) -> Iterator[Entry]:
    for label, start, end in recording.sites:
        yield Entry("position", start, end, label, length_words(end - start))
    positions = [] if recording.sites else list(recording.timeline.positions)
    ends = [*(each.start for each in positions[1:]), recording.timeline.seconds]
    for number, (each, end) in enumerate(zip(positions, ends, strict=False), 1):
        arrival = _ARRIVALS.get(each.reason, "")
        yield Entry("position", each.start, end, f"Position {number}", arrival, aside=True)


def _bad_signal(timeline: Timeline, no_sounds: str) -> Iterator[Entry]:
    spans, rates = timeline.spans.rows, timeline.rates.rows[:, 1]
    if timeline.summaries and np.isnan(rates).all():  # an empty list would pass for a normal one
        yield Entry("signal", 0.0, timeline.seconds, "No rate could be measured")
    for code, title in ((ARTIFACT, "Noise"), (NO_SIGNAL, no_sounds), (LOST, "No input")):
        listed = (spans[:, 2] == code) & (spans[:, 1] - spans[:, 0] >= _LISTED_FROM_S[code])
        for start, end, _ in spans[listed].tolist():
            yield Entry("signal", start, end, title, length_words(end - start))


def findings(recording: Results, sought: str, unit: str, no_sounds: str) -> list[Entry]:
    """Lists all so far, by `KINDS` and then by time. The three words are those of an organ."""
    timeline = recording.timeline
    found = [*_places(recording), *_murmurs(recording), *_detected(recording, sought)]
    found += [*_rhythm(timeline, unit), *_alarms(timeline), *_bad_signal(timeline, no_sounds)]
    found += [Entry(e.kind, e.start, e.end, e.text) for e in timeline.corrections if e.text]
    return sorted(found, key=lambda each: (rank_of(each.kind), each.start))
