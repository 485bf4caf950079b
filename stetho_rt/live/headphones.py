"""Listening. The output's process reads the ring itself, so nothing in the window can delay it."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from stetho_rt.errors import StethoError
from stetho_rt.hearing import drift
from stetho_rt.hearing.listening import MOST_SAMPLES, Band, Listening, ListeningChain
from stetho_rt.live.output import Output, play
from stetho_rt.sources.ring import Ring
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.source import Source

FEEDBACK_WARNING = "Use headphones: a loudspeaker can feed back into the chest piece."
QUIETEST_DB, LOUDEST_DB = -30, 30
_LIVE_MARGIN_S = 0.02
_REPLAY_MARGIN_S = 0.15  # a file is paced by a Python thread, and its delay troubles nobody
_HOST_BUFFER_S = 0.03


class HeartPlayer:
    def __init__(
        self, to_hz: int, ring: Ring, from_hz: int, gain_db: float, live: bool, band_hz: Band = None
    ) -> None:
        self._ring, self._gain_db = ring, gain_db
        self.reader = drift.new_state(from_hz, to_hz, _LIVE_MARGIN_S if live else _REPLAY_MARGIN_S)
        if not live:
            self.reader["margin_s"] = _REPLAY_MARGIN_S / 2
        self._chain = ListeningChain(to_hz, Listening(volume_db=-np.inf), band_hz)
        self._scratch = np.zeros(MOST_SAMPLES)
        self.fill(np.zeros(0, np.float32))  # compiles now, not in the callback
        self.reader["playing"] = False

    def apply(self, settings: Listening) -> None:
        self._chain.apply(replace(settings, volume_db=settings.volume_db + self._gain_db))

    def fill(self, out: NDArray[np.float32]) -> None:
        samples = self._scratch[: out.size]
        drift.process(self.reader, self._ring.samples, self._ring.written, samples)
        self._chain.process(samples, out)


def headphones(source: Source, band_hz: Band, device: Device | None, settings: Listening) -> Output:
    """`apply` takes new `Listening` settings."""
    if source.speed != 1:
        raise StethoError("listening needs the recording's own pace; leave out --speed")
    arguments = (source.ring, source.sample_rate, source.gain_db, source.live, band_hz)
    return Output(play, device, settings, _HOST_BUFFER_S, HeartPlayer, *arguments)
