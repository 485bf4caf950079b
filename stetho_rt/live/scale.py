"""A steady scale for a live trace."""

import math

import numpy as np

from stetho_rt.events import Finding, Sound
from stetho_rt.live.history import ENVELOPE_HZ, History
from stetho_rt.results.waveform import LEAST_REACH
from stetho_rt.words.kinds import kind_of

_HEADROOM = 1.45
_REVIEW_S = 0.25
_GLIDE = 0.15
_MOST_OVER_ENVELOPE = 5.0


def _peak(history: History, sound: Sound | Finding) -> float:
    """The waveform shows a click that fell on the sound, but the envelope is of mended sound."""
    wave, envelope = (
        np.fmax.reduce(np.abs(read(round(sound.start * hz), round(sound.end * hz))), initial=0)
        for read, hz in ((history.wave, history.rate_hz), (history.envelope, ENVELOPE_HZ))
    )
    return float(min(wave, _MOST_OVER_ENVELOPE * envelope or wave))


class Scale:
    """The amplitude at the edge of a plot. It follows heart sounds or breaths, and ignores knocks.

    Without those it never zooms in, or hiss would fill the screen.
    """

    def __init__(self) -> None:
        self.reach = self._wanted = 0.0
        self._reviewed = -math.inf
        self._peaks: dict[Sound | Finding, float] = {}

    @property
    def settled(self) -> bool:
        return math.isclose(self.reach, self._wanted, rel_tol=0.01)

    def follow(self, history: History) -> float:
        now = history.now
        if abs(now - self._reviewed) >= _REVIEW_S:
            self._reviewed = now
            self._review(history, now)
        self.reach += (_GLIDE if self.reach else 1) * (self._wanted - self.reach)
        return self.reach if self.reach > LEAST_REACH else 1.0

    def _review(self, history: History, now: float) -> None:
        last, hz, (marks_s, sound_s) = history.samples, history.rate_hz, history.style.scale_s
        first = max(round(history.since_s * hz), last - marks_s * hz)
        since = first / hz + 0.01
        found = [(each, kind_of(each.kind)) for each in history.findings(since, now)]
        sounds: list[Sound | Finding] = [e for e, kind in found if kind.shaded or kind.tinted]
        sounds += history.marks(since, now)[0]
        self._peaks = {each: self._peaks.get(each) or _peak(history, each) for each in sounds}
        if peaks := sorted(self._peaks.values()):
            usual = _HEADROOM * peaks[3 * len(peaks) // 4]
            if not 0.85 < usual / (self._wanted or 1e-30) < 1.15:
                self._wanted = usual
        elif last > first:
            size = np.nan_to_num(np.abs(history.wave(first, last)))
            usual = np.percentile(size[-sound_s * hz :], 90)
            self._wanted = max(self._wanted, 4 * float(usual))
