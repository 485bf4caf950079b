"""The alarm speaker's process. It sounds by itself if the program stops answering."""

import time
from dataclasses import replace
from multiprocessing.connection import Connection
from typing import Any

from stetho_rt.alarms.tones import Tone, TonePlayer
from stetho_rt.live.output import HEARTBEAT_S, Output, Playback
from stetho_rt.sources.sound_card.devices import Device, choose, rescan, scan

UNANSWERED_S = 4.0
_BLOCK_S, _LATENCY_S = 0.05, 0.15
_REOPEN_SOUNDING_S, _REOPEN_SILENT_S = 4.0, 60.0


class _Speaker:
    """PortAudio learns of a new default output only when it starts afresh. So it does, before
    every new alarm and between the rounds of one that lasts.
    """

    def __init__(self, sounddevice: Any, tone: Tone) -> None:
        self._sounddevice = sounddevice
        self._open(scan(sounddevice, "output"), tone, None)

    def _open(self, devices: list[Device], tone: Tone, player: TonePlayer | None) -> None:
        self.device = device = choose(devices, None, "output")
        if player is None or (player.tone, player.sample_rate) != (tone, device.sample_rate):
            player = TonePlayer(device.sample_rate, tone)
        self.playback = Playback(self._sounddevice, device, player, _BLOCK_S, _LATENCY_S)
        self._player, self._opened_at = player, time.monotonic()

    def play(self, tone: Tone) -> None:
        player, open_s = self._player, time.monotonic() - self._opened_at
        due = open_s > (_REOPEN_SOUNDING_S if tone.priority else _REOPEN_SILENT_S)
        if tone != player.tone or (due and player.resting) or not self.playback.stream.active:
            self.playback.stream.close()
            self._open(rescan(self._sounddevice, "output"), tone, player)


def _sound(sounddevice: Any, parent: Connection, _last_device: Device | None) -> None:
    tone: Tone = parent.recv()
    speaker, heard_at = _Speaker(sounddevice, tone), time.monotonic()
    while True:
        answered = parent.poll(HEARTBEAT_S)
        while parent.poll():
            tone, heard_at = parent.recv(), time.monotonic()
        if answered and speaker.playback.has_advanced():
            parent.send(speaker.device)
        abandoned = time.monotonic() - heard_at > UNANSWERED_S
        speaker.play(replace(tone, priority="high") if abandoned else tone)


def alarm_speaker() -> Output:
    """On the system's default output. `apply` takes a `Tone`, and must be called often."""
    return Output(_sound, None, Tone())
