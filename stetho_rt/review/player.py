"""Playing a stretch of a waveform on the headphones."""

import threading
from dataclasses import replace

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Singles
from stetho_rt.hearing.listening import Listening
from stetho_rt.live.headphones import headphones
from stetho_rt.live.output import Output
from stetho_rt.organs import Organ
from stetho_rt.results.waveform import Waveform
from stetho_rt.review.playhead import STEP, Manner, Playhead
from stetho_rt.sources.paced import PacedSource
from stetho_rt.sources.sound_card.devices import Device

_TAIL_S = 0.25  # of silence, which pushes the end through the output's buffers
_HEARD_AFTER_S = 0.11


class Player(PacedSource):
    """A source for the headphones, so that it has their bands, volume and limiter.

    The output opens at the first `play`. Call `poll` often, and `close` at the end.
    """

    encoding = "float32"

    def __init__(self) -> None:
        super().__init__("playback", RATE_HZ, 1.0)
        self.manner, self.paused = Manner(), True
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
        lag_s = 0 if self.paused else _HEARD_AFTER_S / self.manner.times_as_long
        return max(playhead.first / self.sample_rate, playhead.position / self.sample_rate - lag_s)

    def play(
        self, waveform: Waveform, organ: Organ, start: float, end: float, at: float | None = None
    ) -> None:
        playhead = Playhead(waveform, start, end, start if at is None else at)
        if organ is not self.organ:  # the output has the rate and the band built in
            self._close_output()
            self.sample_rate, self.organ = waveform.rate_hz, organ
        self.adjust(self.listening)
        with self._lock:
            self._playhead = playhead
        if self._output is None:
            self._output = headphones(self, organ.band_hz, self.device, self._for_output)
        if not self._thread.is_alive():
            self.start()

    def halt(self) -> None:
        with self._lock:
            self._playhead = None

    @property
    def _for_output(self) -> Listening:
        """Noise is reduced by the playhead, before it slows the sound."""
        return replace(self.listening, reduce_noise=False)

    def adjust(self, listening: Listening) -> None:
        changed, self.listening = listening != self.listening, listening
        if self._output and changed:
            self._output.apply(self._for_output)
        reducing = listening.reduce_noise and not (self.organ and self.organ.band_hz)
        if reducing != self.manner.reduce_noise:
            self.manner = replace(self.manner, reduce_noise=reducing)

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
                block = self._playhead and self._playhead.next_block(self.manner)
                tail = round(_TAIL_S * self.sample_rate)
                self._silence_owed = self._silence_owed - STEP if block is None else tail
                if block is None:
                    self._playhead, block = None, np.zeros(STEP, np.float32)
                self._waiting = np.concatenate([self._waiting, block])
        block, self._waiting = self._waiting[:count], self._waiting[count:]
        return block
