"""A sound input, with a watchdog that sees it through unplugging and stalls."""

import time

from stetho_rt.errors import StethoError
from stetho_rt.input_checks import check_sample_rate
from stetho_rt.sources.profiles import Profile
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.sound_card import capture
from stetho_rt.sources.sound_card.child_process import Child
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.source import Source

_POLL_S = 0.05
_STALL_S = 1.0
_HUNG_S = 6.0  # without a word from a process that waits for the device
_RESPAWN_S = 0.5


class SoundCardSource(Source):
    live = True
    encoding = "int24"

    def __init__(self, device: Device, profile: Profile | None, channel: int | None = None) -> None:
        try:
            check_sample_rate(device.sample_rate)
        except StethoError as error:
            raise StethoError(f"{device.name}: {error}") from error
        super().__init__(device.name, device.sample_rate)
        self.device, self._opened = device, False
        self._channel = channel or (profile and profile.channel) or 1
        if self._channel > device.inputs:
            raise StethoError(
                f"{device.name} has no channel {self._channel}, only 1 to {device.inputs}"
            )
        if profile:
            self.tuning, self.gain_db = profile.tuning, profile.gain_db
        self._child = self._spawn(wait_for_device=False)  # it gets ready while the engine loads

    def open(self) -> None:
        if not self._opened:
            self._opened = True
            try:
                self._child.answer()
            except StethoError:
                self._child.end()
                raise

    def stop(self) -> None:
        super().stop()
        self._child.end()

    def _spawn(self, *, wait_for_device: bool) -> Child:
        return Child(capture.capture, self.device, self._channel, self.ring, wait_for_device)

    def _run(self) -> None:
        self._child.send(capture.GO)
        while loss := self._watch():
            self._child.end()
            why, since = loss
            what = "is unplugged" if why == Loss.UNPLUGGED else "has stopped sending"
            self.fault = f"Input lost: {self.name} {what}"
            self._wait_for_return(why, since)

    def _watch(self) -> tuple[Loss, float] | None:
        """Returns when input is lost, with the cause and the time of the last sample."""
        written, since, quiet_polls = self.ring.written, time.monotonic(), 0
        while not self._stopping.is_set():
            try:
                self._child.receive(_POLL_S)
            except StethoError:
                return Loss.UNPLUGGED, since
            quiet_polls += 1  # counted, not timed: a pause of our own is no fault of the device
            if self.ring.written != written:
                written, since, quiet_polls = self.ring.written, time.monotonic(), 0
                self.fault = None
            elif quiet_polls * _POLL_S >= _STALL_S:
                return Loss.STALLED, since
        return None

    def _wait_for_return(self, why: Loss, since: float) -> None:
        """Keep the clock running until the same device delivers again."""
        lost, message, heard_at, alive = 0, None, time.monotonic(), True
        self._child = self._spawn(wait_for_device=True)
        while True:
            now = time.monotonic()
            due = round((now - since) * self.sample_rate)
            if due > lost:
                self.ring.lose(due - lost, why)
                lost = due
            if message == capture.READY or self._stopping.is_set():
                self._child.send(capture.GO)
                return
            if now - heard_at > (_HUNG_S if alive else _RESPAWN_S):
                self._child.end()
                self._child, heard_at, alive = self._spawn(wait_for_device=True), now, True
            try:
                message = self._child.receive(_POLL_S)
            except StethoError:
                message, alive = None, False
                self._stopping.wait(_POLL_S)
            if message:
                heard_at = now
