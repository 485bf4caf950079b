"""Playing a stretch of a waveform: once or in a loop, and at half speed with the same pitch."""

import threading

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Singles
from stetho_rt.live.headphones import Listening, headphones
from stetho_rt.live.output import Output
from stetho_rt.organs import Organ
from stetho_rt.results.waveform import Waveform
from stetho_rt.sources.paced import PacedSource
from stetho_rt.sources.sound_card.devices import Device

_STEP, _WINDOW = 64, 512  # samples that are played at a time, and those around them that count
_MARGIN = (_WINDOW - _STEP) // 2
_FADE_S = 0.005  # at both ends of the stretch, so that a loop does not click
_LEVEL = 0.45  # of full scale, for the reach of the usual sounds
_TAIL_S = 0.25  # of silence, which pushes the end through the output's buffers
_HEARD_AFTER_S = 0.11
_BAND_PEAKS_HZ = (5, 30, 70, 150, 300, 600, 900, 1000)  # for the lungs, twice that
_BANDS = np.array(  # they overlap, and add up to 1
    [
        np.sin(np.pi / 2 * np.interp(np.fft.rfftfreq(_WINDOW, 1 / RATE_HZ), _BAND_PEAKS_HZ, peak))
        ** 2
        for peak in np.eye(len(_BAND_PEAKS_HZ))[1:-1]
    ]
)
_TAPER = np.interp(
    np.arange(_WINDOW), (0, _MARGIN / 2, _WINDOW - _MARGIN / 2, _WINDOW), (0, 1, 1, 0)
)


def _slowed(window: Singles) -> Singles:
    """Makes it twice as long at the same pitch, by Flanagan and Golden's phase vocoder (1966).

    Each band keeps its envelope and has its phase doubled. Overlapping grains, the usual way,
    would repeat a part of each heart sound, and that is heard as a split.
    """
    analytic = 4 * np.fft.ifft(_BANDS * np.fft.rfft(window * _TAPER), 2 * _WINDOW)
    slowed: Singles = (analytic**2 / (np.abs(analytic) + 1e-30)).real.sum(axis=0).astype(np.float32)
    return slowed


class Playhead:
    def __init__(self, waveform: Waveform, start: float, end: float, at: float) -> None:
        self._waveform, self._gain = waveform, _LEVEL / waveform.reach(start, end)
        hz = waveform.rate_hz
        self.first, self.last, self.position = (round(time * hz) for time in (start, end, at))
        self._fade = _FADE_S * hz

    def next_block(self, *, slow: bool, loop: bool) -> Singles | None:
        if loop and self.position >= self.last:
            self.position = self.first
        count, first = min(_STEP, self.last - self.position), self.position - _MARGIN
        if count <= 0:
            return None
        self.position += count
        places = first + np.arange(_WINDOW)
        fade = (np.minimum(places - self.first, self.last - places) / self._fade).clip(0, 1)
        window = np.nan_to_num(self._waveform.wave(first, first + _WINDOW))
        window *= self._gain * fade
        return _slowed(window)[2 * _MARGIN :][: 2 * count] if slow else window[_MARGIN:][:count]


class Player(PacedSource):
    """A source for the headphones, so that it has their bands, volume and limiter.

    The output opens at the first `play`. Call `poll` often, and `close` at the end.
    """

    encoding = "float32"

    def __init__(self) -> None:
        super().__init__("playback", RATE_HZ, 1.0)
        self.slow = self.loop = False
        self.paused = True
        self.listening = Listening()
        self.device: Device | None = None  # by default, the system's
        self._output: Output | None = None
        self._playhead: Playhead | None = None
        self._waiting = np.zeros(0, np.float32)
        self._lock = threading.Lock()
        self._silence_owed = 0

    @property
    def position_s(self) -> float | None:
        """Gives the time of what is heard now, or None while nothing plays."""
        if (playhead := self._playhead) is None:
            return None
        lag_s = 0 if self.paused else _HEARD_AFTER_S / (1 + self.slow)
        return max(playhead.first / self.sample_rate, playhead.position / self.sample_rate - lag_s)

    def play(
        self, waveform: Waveform, organ: Organ, start: float, end: float, at: float | None = None
    ) -> None:
        playhead = Playhead(waveform, start, end, start if at is None else at)
        if organ is not self.organ:  # the output has the rate and the band built in
            self._close_output()
            self.sample_rate, self.organ = waveform.rate_hz, organ
        with self._lock:
            self._playhead = playhead
        if self._output is None:
            self._output = headphones(self, organ.band_hz, self.device, self.listening)
        if not self._thread.is_alive():
            self.start()

    def halt(self) -> None:
        with self._lock:
            self._playhead = None

    def adjust(self, listening: Listening) -> None:
        if self._output and listening != self.listening:
            self._output.apply(listening)
        self.listening = listening

    def poll(self) -> str | None:
        """Says once why nothing can be heard, if that is so."""
        if self._output is None:
            return None
        if fault := self._output.poll():
            self._close_output()
            return f"Cannot play: {fault}"
        self.paused = self._output.device is None or not (self._playhead or self._silence_owed > 0)
        return None

    def _close_output(self) -> None:
        self.halt()
        self.paused = True
        if self._output:
            self._output.close()
        self._output = None

    def close(self) -> None:
        self._close_output()
        self.stop()

    def _read(self, count: int) -> Singles:
        with self._lock:
            while self._waiting.size < count:
                block = self._playhead and self._playhead.next_block(slow=self.slow, loop=self.loop)
                tail = round(_TAIL_S * self.sample_rate)
                self._silence_owed = self._silence_owed - _STEP if block is None else tail
                if block is None:
                    self._playhead, block = None, np.zeros(_STEP, np.float32)
                self._waiting = np.concatenate([self._waiting, block])
        block, self._waiting = self._waiting[:count], self._waiting[count:]
        return block
