"""The capture process: it opens one input and copies it into the ring."""

import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.sources.ring import Loss, Ring
from stetho_rt.sources.sound_card.devices import Device, rescan, scan

WAITING, READY, GO = "waiting", "ready", "go"
_BLOCK_S = 0.01
_HOST_BUFFER_S = 0.03  # room for a late callback; with more, the blocks come in larger bursts
_RESCAN_S = 0.4


class _Copier:
    def __init__(self, ring: Ring, sample_rate: int, channel: int) -> None:
        self.heard, self.finished = threading.Event(), threading.Event()
        self.writing = False
        self._ring, self._sample_rate, self._column = ring, sample_rate, channel - 1
        self._last_call = time.monotonic()

    def __call__(self, block: Any, count: int, _time: Any, status: Any) -> None:
        now = time.monotonic()
        if not self.writing:
            self.heard.set()
        else:
            if status.input_overflow:  # PortAudio does not say how much; the clock does
                missed = round((now - self._last_call) * self._sample_rate) - count
                self._ring.lose(max(missed, 1), Loss.OVERFLOW)
            self._ring.write(block[:, self._column])
        self._last_call = now


def _open(sounddevice: Any, device: Device, rate: int, channel: int, copier: _Copier) -> Any:
    options = {
        "device": device.index,
        "samplerate": rate,
        "dtype": "float32",
        "blocksize": round(_BLOCK_S * rate),
        "latency": _HOST_BUFFER_S,
        "callback": copier,
        "finished_callback": copier.finished.set,
    }
    try:
        stream = sounddevice.InputStream(channels=channel, **options)
    except sounddevice.PortAudioError:  # some cards open only with all their channels
        stream = sounddevice.InputStream(channels=device.inputs, **options)
    stream.start()
    return stream


def capture(
    sounddevice: Any,
    parent: Connection,
    wanted: Device,
    channel: int,
    ring: Ring,
    wait_for_device: bool,
) -> None:
    """With `wait_for_device`, wait for it to come back, and take no other."""
    copier, rate, stream = _Copier(ring, wanted.sample_rate, channel), wanted.sample_rate, None
    if not wait_for_device:
        device = wanted.among(scan(sounddevice, "input"))
        if device is None:
            raise StethoError(f"{wanted.name} is gone or in use; plug it in, or close what uses it")
        try:
            stream = _open(sounddevice, device, rate, channel, copier)
        except sounddevice.PortAudioError as error:
            raise StethoError(
                f"cannot open {wanted.name}: {error.args[0]}; close other programs that use it"
            ) from None
    while stream is None:
        with suppress(sounddevice.PortAudioError):
            if device := wanted.among(rescan(sounddevice, "input")):
                stream = _open(sounddevice, device, rate, channel, copier)
        if stream is None:
            parent.send(WAITING)
            time.sleep(_RESCAN_S)
    copier.heard.wait()
    # The ring has one writer at a time: the parent closes its gap, and then lets us go on.
    parent.send(READY)
    copier.writing = parent.recv() == GO
    copier.finished.wait()
