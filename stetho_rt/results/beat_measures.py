"""A row of measures for each beat, with its sounds' edges refined on the envelope."""

import math
from typing import NamedTuple

import numpy as np

from stetho_rt.cardiac.rhythm.judge import DROPPED_BEAT, PREMATURE_BEAT
from stetho_rt.dsp.clock import FRAME_S, RATE_HZ
from stetho_rt.dsp.envelopes.hilbert import analytic_magnitude
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.results.marks import SOUNDS
from stetho_rt.results.rhythm import verdicts
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.waveform import Waveform

_OF_A_SOUND = ("start", "end", "amplitude", "hz")
_NUMBERS = ["time", "rr", *(f"{sound}_{each}" for sound in ("s1", "s2") for each in _OF_A_SOUND)]
_NUMBERS += ["systole", "diastole", "systole_level", "diastole_level"]
_NUMBERS += ["r_time", "r_to_s1", "r_to_s2"]
COLUMNS = np.dtype([*((name, "f8") for name in _NUMBERS), ("normal", "?"), ("corrected", "?")])
_REACH_S = FRAME_S  # by which an edge may move outwards
_AROUND_S = 0.06
_SMOOTHING = np.hanning(round(0.04 * RATE_HZ) + 1)
_EDGE = 0.25  # of the way from the quietest nearby to the peak
_LONGEST_SYSTOLE_S = 0.6
_R_BEFORE_S1_S = (-0.1, 0.25)  # before the beat's time
_IN_STEP_S, _ECG_ABSENT_S = 0.05, 2.0
_TRANSFORM = 2048
_ROUNDING_S = 1e-4


class _Sound(NamedTuple):
    start: float
    end: float
    amplitude: float
    hz: float


def _refined(waveform: Waveform, start: float, end: float) -> tuple[float, float]:
    """Where a murmur runs into a sound, the envelope never falls, and the engine's edge stays."""
    first = round((start - _AROUND_S) * RATE_HZ)
    samples = np.nan_to_num(waveform.wave(first, round((end + _AROUND_S) * RATE_HZ)))
    envelope = np.convolve(analytic_magnitude(samples), _SMOOTHING, "same")
    margin = round((_AROUND_S - _REACH_S) * RATE_HZ)
    near = envelope[margin:-margin]
    loud = np.flatnonzero(near > near.min() + _EDGE * np.ptp(near))
    if loud.size < 2:
        return start, end
    times = (first + margin + loud[[0, -1]]) / RATE_HZ
    middle = (start + end) / 2
    start = min(times[0], middle) if loud[0] else start
    return max(0.0, start), max(times[1], middle) if loud[-1] < near.size - 1 else end


def _sound(waveform: Waveform, start: float, end: float, *, is_placed: bool) -> _Sound:
    """A mark that a person placed keeps its edges."""
    if not is_placed:
        start, end = _refined(waveform, start, end)
    samples = np.nan_to_num(waveform.between(start, end))
    if samples.size < 3:
        return _Sound(start, end, math.nan, math.nan)
    taper = np.minimum(1, 2 * np.hanning(samples.size))
    hz = np.abs(np.fft.rfft(samples * taper, _TRANSFORM)).argmax() * RATE_HZ / _TRANSFORM
    return _Sound(start, end, float(np.abs(samples).max()), round(hz))


def _level(waveform: Waveform, start: float, end: float) -> float:
    samples = waveform.between(start, end).astype(float) if end > start else np.zeros(0)
    return math.sqrt(np.mean(samples**2)) if samples.size else math.nan


def _normal_beats(timeline: Timeline) -> Floats:
    """Gives the times of those that end a timed interval from another normal beat."""
    judged = verdicts(timeline, 0, math.inf)
    times = np.array(
        [e.cycle.end for e in judged if e.normal and e.cycle.timed and not e.fibrillating]
    )
    for each in timeline.findings(0, math.inf):  # they had the sound to go by, too
        if each.kind in (PREMATURE_BEAT, DROPPED_BEAT):
            times = times[(times < each.start - _ROUNDING_S) | (times > each.end + _ROUNDING_S)]
    return times


def _add_ecg(table: Records, r_peaks: Floats) -> None:
    """An ECG that is out of step with the sound would give times that only look right."""
    soonest, latest = _R_BEFORE_S1_S
    peaks = np.r_[-np.inf, r_peaks]
    last = peaks[np.searchsorted(peaks, table["time"] - soonest) - 1]
    lags = table["time"] - last
    known = lags[lags < _ECG_ABSENT_S]
    if not known.size or np.mean(np.abs(known - np.median(known)) < _IN_STEP_S) < 0.6:
        return
    table["r_time"] = np.where(lags <= latest, last, np.nan)
    for sound in ("s1", "s2"):
        table[f"r_to_{sound}"] = table[f"{sound}_start"] - table["r_time"]


def beat_measures(waveform: Waveform, timeline: Timeline, r_peaks: Floats | None) -> Records:
    """What is not known is NaN."""
    marks, beats = timeline.sounds.rows, timeline.beats.rows
    placed = {(each.start, each.end) for each in timeline.corrections if each.kind in SOUNDS}
    sounds = [_sound(waveform, a, b, is_placed=(a, b) in placed) for a, b, *_ in marks.tolist()]
    table = np.zeros(len(beats), COLUMNS)
    for name in _NUMBERS:
        table[name] = np.nan
    table["time"], table["rr"] = beats[:, 0], beats[:, 1]
    table["normal"] = np.isin(table["time"], _normal_beats(timeline))
    firsts = np.flatnonzero(marks[:, 2] == 0)
    own = firsts[(np.searchsorted(marks[firsts, 0], beats[:, 0] + _ROUNDING_S) - 1).clip(0)]
    for index, (row, n) in enumerate(zip(table, own.tolist(), strict=True)):
        s1, after = sounds[n], sounds[n + 1 : n + 3]
        found = dict(zip((f"s1_{each}" for each in _OF_A_SOUND), s1, strict=True))
        if after and marks[n + 1, 2] and after[0].start - s1.end < _LONGEST_SYSTOLE_S:
            s2 = after[0]
            found |= zip((f"s2_{each}" for each in _OF_A_SOUND), s2, strict=True)
            found["systole"] = s2.start - s1.start
            found["systole_level"] = _level(waveform, s1.end, s2.start)
            is_timed = index + 1 < len(own) and own[index + 1] == n + 2 and beats[index + 1, 1] > 0
            if is_timed:
                found["diastole"] = after[1].start - s2.start
                found["diastole_level"] = _level(waveform, s2.end, after[1].start)
        for name, value in found.items():
            row[name] = value
        until = marks[own[index + 1], 0] if index + 1 < len(own) else math.inf
        row["corrected"] = timeline.is_corrected(marks[n, 0], until)
    if r_peaks is not None:
        _add_ecg(table, r_peaks)
    return table
