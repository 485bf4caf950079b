"""Alarm sounds, in the rhythms that monitors use: ten pulses for high, three for medium."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stetho_rt.events import Priority

QUIETEST_PERCENT = 30  # an alarm can be turned down, but never off
_RINGING_S = 0.8  # from the start of a pulse until it has left the loudspeaker
_FIVE = (0.0, 0.2, 0.4, 0.8, 1.0)
# Pitch in Hz, loudness, the start of each pulse, and the time after which it all repeats.
_PATTERNS: dict[Priority, tuple[float, float, tuple[float, ...], float]] = {
    "high": (880, 0.6, (*_FIVE, *(1.8 + at for at in _FIVE)), 6.0),
    "medium": (587, 0.45, (0.0, 0.35, 0.7), 10.0),
    "technical": (440, 0.35, (0.0, 0.35), 18.0),
}
_PULSE_S, _RAMP_S = 0.15, 0.02


def pulse(priority: Priority, sample_rate: int) -> NDArray[np.float64]:
    pitch_hz, loudness = _PATTERNS[priority][:2]
    t = np.arange(round(_PULSE_S * sample_rate)) / sample_rate
    wave = sum(np.sin(2 * np.pi * k * pitch_hz * t) / k for k in range(1, 5)) / 1.6
    ramps: NDArray[np.float64] = np.minimum(1, np.minimum(t, t[::-1]) / _RAMP_S)
    return wave * loudness * ramps


def rhythm(priority: Priority) -> tuple[tuple[float, ...], float]:
    """Gives the start of each pulse, and the time after which they repeat."""
    return _PATTERNS[priority][2:]


def _render(priority: Priority, sample_rate: int) -> NDArray[np.float32]:
    one, (starts, period_s) = pulse(priority, sample_rate), rhythm(priority)
    sound = np.zeros(round(period_s * sample_rate), np.float32)
    for start in starts:
        sound[round(start * sample_rate) :][: one.size] = one
    return sound


@dataclass(frozen=True)
class Tone:
    priority: Priority | None = None
    volume: int = 100  # percent


class TonePlayer:
    def __init__(self, sample_rate: int, tone: Tone) -> None:
        self.sample_rate, self.tone = sample_rate, tone
        self._position = 0
        self._sound = np.zeros(1, np.float32)
        if tone.priority:
            gain = max(tone.volume, QUIETEST_PERCENT) / 100
            self._sound = _render(tone.priority, sample_rate) * np.float32(gain)

    @property
    def resting(self) -> bool:
        """Whether the pulses of this round are over, or there are none."""
        if self.tone.priority is None:
            return True
        last_pulse_s = _PATTERNS[self.tone.priority][2][-1]
        return self._position > (last_pulse_s + _RINGING_S) * self.sample_rate

    def fill(self, out: NDArray[np.float32]) -> None:
        sound = self._sound
        out[:] = sound[(self._position + np.arange(out.size)) % sound.size]
        self._position = (self._position + out.size) % sound.size
