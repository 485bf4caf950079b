"""The engine's timeline with a person's corrections worked in."""

import copy
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stetho_rt.cardiac.intervals import LONGEST_RR_S, SHORTEST_RR_S, SUSPECT_RR_S
from stetho_rt.cardiac.rhythm.figures import RECENT_S
from stetho_rt.cardiac.rhythm.judge import DROPPED_BEAT, PREMATURE_BEAT
from stetho_rt.dsp.jit import Floats
from stetho_rt.results.marks import DENIALS, FINDINGS, SOUNDS, Kind, Mark
from stetho_rt.results.rhythm import verdicts
from stetho_rt.results.timeline import ARTIFACT, GOOD, LOST, NO_SIGNAL, Table, Timeline

_HIDES_A_BEAT_S = 0.1  # a shorter artifact of the engine's is a click
_ROUNDING_S = 1e-4


def _spans_of(marks: Sequence[Mark], *kinds: Kind) -> Floats:
    return np.array([(e.start, e.end) for e in marks if e.kind in kinds], float).reshape(-1, 2)


def _touched(starts: Floats, ends: Floats, *spans: Floats) -> NDArray[np.bool_]:
    """Says whether each stretch overlaps any row of the `spans`."""
    rows = Table.of(np.vstack([[(-np.inf, -np.inf)], *(each[:, :2] for each in spans)])).rows
    latest_end: Floats = np.maximum.accumulate(rows[:, 1])
    return latest_end[np.searchsorted(rows[:, 0], ends) - 1] > starts


def _quality(spans: Floats, marks: Sequence[Mark]) -> Floats:
    added, cleared = _spans_of(marks, "artifact"), _spans_of(marks, "no artifact")
    if not spans.size:
        return spans
    edges = np.unique(np.r_[spans[:, 0], spans[-1, 1], added.ravel(), cleared.ravel()])
    middles = (edges[:-1] + edges[1:]) / 2
    codes = spans[(np.searchsorted(spans[:, 0], middles) - 1).clip(0), 2]
    codes[(codes == ARTIFACT) & _touched(middles, middles, cleared)] = GOOD
    codes[(codes != LOST) & _touched(middles, middles, added)] = ARTIFACT
    firsts = np.flatnonzero(np.diff(codes, prepend=-1))
    return np.column_stack([edges[firsts], np.r_[edges[firsts[1:]], edges[-1]], codes[firsts]])


def _intervals(times: Floats, timeline: Timeline) -> Floats:
    """Times each beat from the one before. It is NaN where another may lie unheard between."""
    spans, before = timeline.spans.rows, np.r_[-np.inf, times][:-1]
    lengths, codes = times - before, spans[:, 2]
    noisy = (codes == ARTIFACT) & (spans[:, 1] - spans[:, 0] >= _HIDES_A_BEAT_S)
    runs = np.array([(origin, origin) for origin, _ in timeline.summaries]).reshape(-1, 2)
    marked = _spans_of(timeline.corrections, "artifact")
    broken = _touched(before, times, spans[noisy | (codes == LOST)], runs, marked)
    broken |= (lengths > SUSPECT_RR_S) & _touched(before, times, spans[codes == NO_SIGNAL])
    broken |= (lengths < SHORTEST_RR_S) | (lengths > LONGEST_RR_S)
    return np.where(broken, np.nan, lengths)


def _cycles(sounds: Floats, beats: Floats) -> Floats:
    """Gives the edges of each timed run of S1, S2 and S1, and fills in its beat's systole."""
    first, second, last = sounds[:-2], sounds[1:-1], sounds[2:]
    if not (beats.size and last.size):
        return np.zeros((0, 5))
    beat = np.searchsorted(beats[:, 0], last[:, 0] - _ROUNDING_S).clip(0, len(beats) - 1)
    whole = (first[:, 2] == 0) & (second[:, 2] == 1) & (last[:, 2] == 0) & (beats[beat, 1] > 0)
    beats[beat[whole], 2] = (second[:, 0] - first[:, 0])[whole]
    cycles: Floats = np.column_stack([first[:, :2], second[:, :2], last[:, 0]])[whole]
    return cycles


def _find_odd_beats(timeline: Timeline, changed: Floats) -> None:
    """Afresh, in and beside the `changed` intervals. A person's mark is evidence enough."""

    def affected(kind: str, spans: Floats) -> NDArray[np.bool_]:
        if kind == PREMATURE_BEAT:  # it rests on the intervals on both sides of it
            return _touched(spans[:, 0] - _ROUNDING_S, spans[:, 0] + _ROUNDING_S, changed)
        return _touched(spans.mean(axis=1), spans.mean(axis=1), changed)

    runs = np.split(changed, np.flatnonzero(changed[1:, 0] - changed[:-1, 1] > RECENT_S) + 1)
    around = ((run[0, 0] - SUSPECT_RR_S, run[-1, 1] + SUSPECT_RR_S) for run in runs if run.size)
    fresh = [each for span in around for each in verdicts(timeline, *span) if each.kind]
    for kind in (PREMATURE_BEAT, DROPPED_BEAT):
        old = timeline.found.get(kind, Table(2)).rows
        new = np.array([each.span for each in fresh if each.kind == kind]).reshape(-1, 2)
        kept = old[~affected(kind, old)], new[affected(kind, new)]
        timeline.found[kind] = Table.of(np.vstack(kept))


def _gone(heard: Floats, marks: Sequence[Mark], *kinds: Kind) -> NDArray[np.bool_]:
    """Says which of the engine's marks were taken back, replaced, or hidden by an artifact."""
    middles = heard[:, :2].mean(axis=1)
    denied = _touched(middles, middles, _spans_of(marks, DENIALS[kinds[0]], "artifact"))
    starts, ends = heard[:, 0] + _ROUNDING_S, heard[:, 1] - _ROUNDING_S
    return denied | _touched(starts, ends, _spans_of(marks, *kinds))


def _unhidden(own: Floats, marks: Sequence[Mark]) -> Floats:
    middles = own[:, :2].mean(axis=1)
    return own[~_touched(middles, middles, _spans_of(marks, "artifact"))]


def corrected(heard: Timeline, marks: Sequence[Mark], *, has_beats: bool) -> Timeline:
    made = copy.copy(heard)
    made.uncorrected = heard
    made.corrections, made.spans = tuple(marks), Table.of(_quality(heard.spans.rows, marks))
    (_correct_beats if has_beats else _correct_breaths)(made, heard, marks)
    return made


def _correct_breaths(made: Timeline, heard: Timeline, marks: Sequence[Mark]) -> None:
    made.found = dict(heard.found)
    for kind in FINDINGS:
        rows, own = heard.found.get(kind, Table(2)).rows, _unhidden(_spans_of(marks, kind), marks)
        made.found[kind] = Table.of(np.vstack([rows[~_gone(rows, marks, kind)], own]))


def _correct_beats(made: Timeline, heard: Timeline, marks: Sequence[Mark]) -> None:
    """An interval that no correction touches stays as the engine timed it, or did not."""
    sounds, artifacts = heard.sounds.rows, _spans_of(marks, "artifact")
    gone = _gone(sounds, marks, *SOUNDS)
    own = [(each.start, each.end, each.kind == "S2", 1) for each in marks if each.kind in SOUNDS]
    added = _unhidden(np.array(own, float).reshape(-1, 4), marks)
    made.sounds = Table.of(np.vstack([sounds[~gone], added]))

    beats = heard.beats.rows
    gone_s1 = sounds[gone & (sounds[:, 2] == 0)]
    added_s1 = added[added[:, 2] == 0]
    kept = ~_touched(beats[:, 0] - _ROUNDING_S, beats[:, 0] + _ROUNDING_S, gone_s1)
    fresh = np.column_stack([added_s1[:, :2].mean(axis=1), np.full((len(added_s1), 2), np.nan)])
    made.beats = Table.of(np.vstack([beats[kept], fresh]))
    rows, changes = made.beats.rows, _spans_of(marks, "artifact", "no artifact")
    times = rows[:, 0]
    changed = _touched(np.r_[-np.inf, times][:-1], times, gone_s1, added_s1, changes)
    rows[:, 1], rows[:, 2] = np.where(changed, _intervals(times, made), rows[:, 1]), np.nan

    def untouched(spans: Table) -> Table:
        """A finding rests on the beats as the engine marked them."""
        return Table.of(spans.rows[~_touched(*spans.rows.T, gone_s1, added_s1, artifacts)])

    made.found = {kind: untouched(table) for kind, table in heard.found.items()}
    _find_odd_beats(made, np.column_stack([times[:-1], times[1:]])[changed[1:]])
    made.silences = untouched(heard.silences)
    made.cycles = Table.of(_cycles(made.sounds.rows, rows))
