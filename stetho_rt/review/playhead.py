"""A stretch of a waveform as it is played: in a loop, slower at the same pitch, or in part."""

from dataclasses import dataclass

import numpy as np

from stetho_rt.cardiac.intervals import PAUSE_S
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.hearing.denoiser import Denoiser
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.waveform import Waveform

PHASES = ("systole", "diastole")
STEP, _WINDOW = 64, 512  # samples that are played at a time, and those around them that count
_MARGIN = (_WINDOW - STEP) // 2
_FADE_S = 0.005  # at both ends of the stretch, so that a loop does not click
_LEVEL = 0.45  # of full scale, for the reach of the usual sounds
_LONGEST_S = (0.6, PAUSE_S)  # of each phase; in a longer one, a sound has been missed
_TURNED_DOWN = 0.05  # which leaves S1 and S2 just loud enough to keep time by
_RAMP_S = 0.015
_LEAD_IN_S = 4  # in which the denoiser comes to know the heart
_BAND_PEAKS_HZ = (5, 30, 70, 150, 300, 600, 900, 1000)  # for the lungs, twice that
_BANDS = np.array(  # they overlap, and add up to 1
    [
        np.sin(np.pi / 2 * np.interp(np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ), _BAND_PEAKS_HZ, peak))
        ** 2
        for peak in np.eye(len(_BAND_PEAKS_HZ))[1:-1]
    ]
)
_NEIGHBOURS = sum(np.eye(len(_BANDS), k=each) for each in (-1, 0, 1))
_TAPER = np.interp(
    np.arange(_WINDOW), (0, _MARGIN / 2, _WINDOW - _MARGIN / 2, _WINDOW), (0, 1, 1, 0)
)


@dataclass(frozen=True, eq=False)
class Manner:
    times_as_long: int = 1
    loop: bool = False
    spans: Floats | None = None  # if there are any, all outside them is turned down
    reduce_noise: bool = False


def spans_of(phase: str, timeline: Timeline) -> Floats:
    """Gives each systole or each diastole, from the end of one sound to the start of the next."""
    sounds, second = timeline.sounds.rows, PHASES.index(phase)
    spans = np.column_stack([sounds[:-1, 1], sounds[1:, 0]])
    lengths, in_turn = np.diff(spans).ravel(), sounds[:-1, 2] != sounds[1:, 2]
    fitting = (lengths > 0) & (lengths < _LONGEST_S[second])
    chosen: Floats = spans[(sounds[:-1, 2] == second) & in_turn & fitting]
    return chosen


def _gains(spans: Floats, times: Floats) -> Floats:
    """Each ramp lies inside its span, or the tail of a loud sound would get through."""
    near = spans[np.searchsorted(spans[:, 1], times[0]) : np.searchsorted(spans[:, 0], times[-1])]
    depths = np.minimum(times - near[:, :1], near[:, 1:] - times).max(axis=0, initial=0)
    raised: Floats = np.sin(np.pi / 2 * np.minimum(1, depths / _RAMP_S)) ** 2
    return _TURNED_DOWN + (1 - _TURNED_DOWN) * raised


def _slowed(window: Floats, times: int) -> Floats:
    """Makes it longer at the same pitch, by Flanagan and Golden's phase vocoder (1966).

    Each band keeps its envelope, and its phase runs on with that of its neighbours (Puckette 1995).
    Bands that ran on alone would beat, and overlapping grains would repeat a part of each heart
    sound. Either is heard as a split.
    """
    analytic = 2 * times * np.fft.ifft(_BANDS * np.fft.rfft(window * _TAPER), times * _WINDOW)
    phases = np.angle(analytic) + (times - 1) * np.angle(_NEIGHBOURS @ analytic)
    slowed: Floats = (np.abs(analytic) * np.cos(phases)).sum(axis=0)
    return slowed


class _Denoised:
    """The network knows hearts at their own pace and whole, so it comes before all else."""

    def __init__(self, waveform: Waveform) -> None:
        self._waveform, self._first, self._kept = waveform, 0, np.zeros(0)

    def wave(self, first: int, last: int) -> Floats:
        hz = self._waveform.rate_hz
        if not self._first <= first < self._first + self._kept.size:
            self._denoiser, self._kept = Denoiser(hz, on=True), np.zeros(0)
            self._first = max(min(first, 0), first - _LEAD_IN_S * hz) - self._denoiser.delay
        fed, delay = self._first + self._kept.size, self._denoiser.delay
        fresh = np.nan_to_num(self._waveform.wave(fed + delay, max(fed, last) + delay)).astype(
            float
        )
        self._denoiser.process(fresh)
        self._first, self._kept = first, np.concatenate([self._kept, fresh])[first - self._first :]
        return self._kept[: last - first]


class Playhead:
    def __init__(self, waveform: Waveform, start: float, end: float, at: float) -> None:
        self._waveform, self._gain = waveform, _LEVEL / waveform.reach(start, end)
        self._hz, self._denoised = waveform.rate_hz, _Denoised(waveform)
        self.first, self.last, self.position = (round(t * self._hz) for t in (start, end, at))
        self._began = self.position
        self._manner: Manner | None = None

    def _block(self, count: int, manner: Manner) -> Floats:
        first = self.position - _MARGIN
        places = first + np.arange(_WINDOW)
        source = self._denoised if manner.reduce_noise else self._waveform
        inside = np.minimum(places - self._began, self.last - places) / (_FADE_S * self._hz)
        window = self._gain * inside.clip(0, 1) * np.nan_to_num(source.wave(first, first + _WINDOW))
        if manner.spans is not None:
            window *= _gains(manner.spans, places / self._hz)
        times = manner.times_as_long
        window = _slowed(window, times) if times > 1 else window
        return window[times * _MARGIN :][: times * count]

    def next_block(self, manner: Manner) -> Singles | None:
        if manner.loop and self.position >= self.last:
            self.position = self._began = self.first
        if (count := min(STEP, self.last - self.position)) <= 0:
            return None
        block = self._block(count, manner)
        if self._manner and self._manner is not manner:  # a sudden change would click
            before = self._block(count, self._manner)[:count]
            block[:count] += np.linspace(1, 0, count) * (before - block[:count])
        self.position, self._manner = self.position + count, manner
        return block.astype(np.float32)
