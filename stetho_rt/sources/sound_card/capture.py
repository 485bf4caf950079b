"""The capture process: it opens one input and copies it into the ring."""

import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.sources.ring import Ring
from stetho_rt.sources.sound_card import host_apis, sound_server
from stetho_rt.sources.sound_card.channels import Channels
from stetho_rt.sources.sound_card.copier import Copier
from stetho_rt.sources.sound_card.devices import Device, rescan, scan
from stetho_rt.sources.sound_card.identity import Identity, InDoubtError
from stetho_rt.sources.sound_card.sound_server import ServerInput, ServerWatch

GO, IN_DOUBT = "go", "in doubt"
_HOST_BUFFER_S = 0.03  # room for a late callback; with more, the blocks come in larger bursts
_RESCAN_S = 0.4
_FIRST_TRIES = 3  # ALSA calls a device busy while another process is only listing it


@dataclass(frozen=True)
class Ready:
    device: Device
    server_input: ServerInput | None
    watched: bool  # False if a sound server may carry the stream, and its input is not known


def _may_be_served(device: Device) -> bool:
    """On Linux, all but ALSA's own cards may be a sound server's plug-in."""
    return device.host_api in ("ALSA", "PulseAudio") and "(hw:" not in device.name


class _Capture:
    def __init__(
        self, sounddevice: Any, wanted: Device, channels: Channels, ring: Ring, block_s: float
    ) -> None:
        self._sounddevice, self._wanted, self._channels = sounddevice, wanted, channels
        self._ring, self._block_s = ring, block_s

    def _open(self, device: Device) -> None:
        rate, api, errors = self._wanted.sample_rate, device.host_api, []
        flagged = api not in host_apis.SILENT_ON_OVERFLOW
        # Some cards open only with all their channels.
        for count in dict.fromkeys((self._channels.count, device.inputs)):
            for mode in host_apis.input_modes(self._sounddevice, api):
                self.copier = Copier(self._ring, rate, self._channels, flagged=flagged)
                try:
                    self._stream = self._sounddevice.RawInputStream(
                        device=device.index,
                        samplerate=rate,
                        channels=count,
                        dtype="float32",
                        blocksize=round(self._block_s * rate),
                        latency=max(_HOST_BUFFER_S, 2 * self._block_s, device.latency_s),
                        callback=self.copier,
                        finished_callback=self.copier.finished.set,
                        **mode,
                    )
                    self._stream.start()
                except self._sounddevice.PortAudioError as error:
                    errors.append(error)
                else:
                    self.copier.heard.wait()
                    self.device, self.server = device, ServerWatch(expected=_may_be_served(device))
                    return
        if any(host_apis.is_busy(error, api) for error in errors):
            raise StethoError(f"{device.name} is busy; close the program that is using it")
        raise StethoError(f"cannot open {device.name}: {errors[-1].args[0]}")

    def open_first(self) -> None:
        devices = scan(self._sounddevice, "input")
        for tries_left in reversed(range(_FIRST_TRIES)):
            try:
                if device := self._wanted.among(devices):
                    return self._open(device)
                raise StethoError(
                    f"{self._wanted.name} is busy or gone; close what uses it, or plug it in"
                )
            except StethoError:
                if not tries_left:
                    raise
            time.sleep(_RESCAN_S)
            devices = rescan(self._sounddevice, "input")
        return None

    def open_again(self, identity: Identity) -> bool:
        with suppress(self._sounddevice.PortAudioError, StethoError):
            if device := identity.among(rescan(self._sounddevice, "input")):
                self._open(device)
                if identity.is_on(self.server.input):
                    return True
                self.server.close()
                self._stream.close()
        return False


def capture(sounddevice: Any, parent: Connection, lost: Identity | None, *arguments: Any) -> None:
    """With `lost`, wait for that device to come back, and take no other."""
    card = _Capture(sounddevice, *arguments)
    if lost is None:
        card.open_first()
    else:
        if lost.server_input:
            sound_server.ask_for(lost.server_input)
        try:
            while not card.open_again(lost):
                parent.send(lost)  # what was learnt must outlive this process
                time.sleep(_RESCAN_S)
        except InDoubtError:
            parent.send(IN_DOUBT)
            return
    watched = card.server.input is not None or not _may_be_served(card.device)
    # The ring has one writer at a time: the parent closes its gap, and then lets us go on.
    parent.send(Ready(card.device, card.server.input, watched))
    card.copier.writing = parent.recv() == GO
    card.server.on_move(card.copier.stop)
    card.copier.finished.wait()
