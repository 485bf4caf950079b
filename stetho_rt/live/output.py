"""A sound output in a process of its own, which comes back after a fault."""

import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from stetho_rt.errors import StethoError
from stetho_rt.sources.sound_card.child_process import START_TIMEOUT_S, Child
from stetho_rt.sources.sound_card.devices import Device, choose, scan

_BLOCK_S = 0.005
HEARTBEAT_S = 0.5
_SILENT_CHILD_S = 4.0
_RETRY_S = 3.0


class Filler(Protocol):
    def fill(self, out: NDArray[np.float32]) -> None: ...


class Player(Filler, Protocol):
    def apply(self, settings: Any) -> None: ...


class Playback:
    """An open stream, in the output's process."""

    def __init__(
        self, sounddevice: Any, device: Device, player: Filler, block_s: float, latency_s: float
    ) -> None:
        self._player, self._advanced = player, False
        self._mono = np.zeros(round(block_s * device.sample_rate), np.float32)
        self.stream = sounddevice.OutputStream(
            device=device.index,
            samplerate=device.sample_rate,
            channels=min(2, device.outputs),
            dtype="float32",
            blocksize=self._mono.size,
            latency=max(latency_s, device.latency_s),
            callback=self._fill,
        )
        self.stream.start()

    def _fill(self, out: Any, _count: int, _time: Any, _status: Any) -> None:
        self._player.fill(self._mono)
        out[:] = self._mono[:, None]
        self._advanced = True

    def has_advanced(self) -> bool:
        """Since it was last asked."""
        advanced, self._advanced = self._advanced, False
        return advanced


def play(
    sounddevice: Any,
    parent: Connection,
    wanted: Device | None,
    latency_s: float,
    make_player: Callable[..., Player],
    *arguments: Any,
) -> None:
    """Plays `make_player(sample_rate, *arguments)`, and stays with the device that it first
    opened: heart sounds that moved from unplugged headphones to a loudspeaker would feed back.
    """
    devices = scan(sounddevice, "output")
    device = wanted.among(devices) if wanted else choose(devices, None, "output")
    if wanted and device is None:  # it may be back under another card number
        device = next((each for each in devices if each.model == wanted.model), None)
    if device is None:
        raise StethoError("the sound output is unplugged")
    player = make_player(device.sample_rate, *arguments)
    player.apply(parent.recv())
    playback = Playback(sounddevice, device, player, _BLOCK_S, latency_s)
    while playback.stream.active:
        if parent.poll(HEARTBEAT_S):
            player.apply(parent.recv())
        if playback.has_advanced():
            parent.send(device)


class Output:
    """Keeps `work(sounddevice, pipe, device, *arguments)` going. Call `poll` now and then.

    `work` is sent the settings, and keeps sending the device that plays, or why none does.
    """

    def __init__(
        self, work: Callable[..., None], device: Device | None, settings: Any, *arguments: Any
    ) -> None:
        self.device = device
        self.fault: str | None = None
        self._work, self._settings, self._arguments = work, settings, arguments
        self._child: Child | None = None
        self._deadline = 0.0
        self.poll()

    def apply(self, settings: Any) -> None:
        self._settings = settings
        if self._child:
            self._child.send(settings)

    def poll(self) -> str | None:
        """Returns why nothing can be heard, if that is so."""
        now = time.monotonic()
        if self._child is None:
            if now >= self._deadline:
                self._child = Child(self._work, self.device, *self._arguments)
                self._child.send(self._settings)
                self._deadline = now + START_TIMEOUT_S
            return self.fault
        try:
            while report := self._child.receive(0):
                self._deadline = now + _SILENT_CHILD_S
                if isinstance(report, str):
                    self.fault = report
                else:
                    self.device, self.fault = report, None
            if now > self._deadline:
                raise StethoError("the sound output has stopped")
        except StethoError as error:
            self.close()
            self.fault, self._deadline = str(error), now + _RETRY_S
        return self.fault

    def close(self) -> None:
        if self._child:
            self._child.end()
        self._child = None
