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
_HEARTBEAT_S = 0.5
_SILENT_CHILD_S = 3.0
_RETRY_S = 3.0


class Player(Protocol):
    def fill(self, out: NDArray[np.float32]) -> None: ...

    def apply(self, settings: Any) -> None: ...


def _play(
    sounddevice: Any,
    parent: Connection,
    wanted: Device | None,
    latency_s: float,
    make_player: Callable[..., Player],
    *arguments: Any,
) -> None:
    devices = scan(sounddevice, "output")
    device = wanted.among(devices) if wanted else choose(devices, None, "output")
    if device is None:
        raise StethoError("the sound output is unplugged")
    player, calls = make_player(device.sample_rate, *arguments), 0
    mono = np.zeros(round(_BLOCK_S * device.sample_rate), np.float32)

    def callback(out: Any, _count: int, _time: Any, _status: Any) -> None:
        nonlocal calls
        player.fill(mono)
        out[:] = mono[:, None]
        calls += 1

    player.apply(parent.recv())
    stream = sounddevice.OutputStream(
        device=device.index,
        samplerate=device.sample_rate,
        channels=min(2, device.outputs),
        dtype="float32",
        blocksize=mono.size,
        latency=latency_s,
        callback=callback,
    )
    stream.start()
    while stream.active:
        before = calls
        if parent.poll(_HEARTBEAT_S):
            player.apply(parent.recv())
        if calls != before:
            parent.send(device)


class Output:
    """Plays `make_player(sample_rate, *arguments)`. Call `poll` now and then.

    It stays with the device that it first opened: heart sounds that moved from unplugged
    headphones to a loudspeaker would feed back.
    """

    def __init__(
        self,
        device: Device | None,
        settings: Any,
        make_player: Callable[..., Player],
        *arguments: Any,
        latency_s: float,
    ) -> None:
        self.device = device
        self.fault: str | None = None
        self._settings, self._recipe = settings, (latency_s, make_player, *arguments)
        self._child: Child | None = None
        self._deadline = 0.0
        self.poll()

    def apply(self, settings: Any) -> None:
        if settings != self._settings:
            self._settings = settings
            if self._child:
                self._child.send(settings)

    def poll(self) -> str | None:
        """Returns why nothing can be heard, if that is so."""
        now = time.monotonic()
        if self._child is None:
            if now >= self._deadline:
                self._child = Child(_play, self.device, *self._recipe)
                self._child.send(self._settings)
                self._deadline = now + START_TIMEOUT_S
            return self.fault
        try:
            while device := self._child.receive(0):
                self.device, self.fault, self._deadline = device, None, now + _SILENT_CHILD_S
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
