"""The alarm speaker's process. It sounds by itself if the program stops answering."""

import math
import time
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from stetho_rt.alarms.tones import Tone, TonePlayer
from stetho_rt.errors import StethoError
from stetho_rt.live.output import HEARTBEAT_S, Output, Playback
from stetho_rt.sources.sound_card.devices import Device, choose, rescan

UNANSWERED_S = 4.0
_BLOCK_S, _LATENCY_S = 0.05, 0.15
_RETRY_S = 2.0
_REOPEN_SOUNDING_S, _REOPEN_SILENT_S = 4.0, 60.0


class _Speaker:
    """PortAudio learns of a new default output only when it starts afresh. So it does, before
    every new alarm and between the rounds of one that lasts.
    """

    def __init__(self, sounddevice: Any) -> None:
        self._sounddevice = sounddevice
        self._playback: Playback | None = None
        self._player, self._opened_at = TonePlayer(1, Tone()), -math.inf
        self._state: Device | str = ""

    def report(self) -> Device | str | None:
        """The device while it plays, or why there is none."""
        return self._state if not self._playback or self._playback.has_advanced() else None

    def play(self, tone: Tone) -> None:
        open_s = time.monotonic() - self._opened_at
        if self._playback is None:
            due = open_s > _RETRY_S
        else:
            old = open_s > (_REOPEN_SOUNDING_S if tone.priority else _REOPEN_SILENT_S)
            due = tone != self._player.tone or (old and self._player.resting)
            due |= not self._playback.stream.active
        if due:
            try:
                self._open(tone)
            except (StethoError, self._sounddevice.PortAudioError) as error:
                self._state = str(error.args[0])
            self._opened_at = time.monotonic()

    def _open(self, tone: Tone) -> None:
        playback, self._playback = self._playback, None
        if playback:
            playback.stream.close()
        self._state = device = choose(rescan(self._sounddevice, "output"), None, "output")
        if (self._player.tone, self._player.sample_rate) != (tone, device.sample_rate):
            self._player = TonePlayer(device.sample_rate, tone)
        self._playback = Playback(self._sounddevice, device, self._player, _BLOCK_S, _LATENCY_S)


def _sound(sounddevice: Any, parent: Connection, _last_device: Device | None) -> None:
    speaker, tone, heard_at = _Speaker(sounddevice), parent.recv(), time.monotonic()
    while True:
        abandoned = time.monotonic() - heard_at > UNANSWERED_S and not parent.poll()
        speaker.play(replace(tone, priority="high") if abandoned else tone)
        if parent.poll(HEARTBEAT_S):
            while parent.poll():
                tone, heard_at = parent.recv(), time.monotonic()
            if report := speaker.report():  # only in answer, or a frozen parent's pipe would fill
                parent.send(report)


def alarm_speaker() -> Output:
    """On the system's default output. `apply` takes a `Tone`, and must be called often."""
    return Output(_sound, None, Tone())
