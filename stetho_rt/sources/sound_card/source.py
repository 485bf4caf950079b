"""A sound input, with a watchdog that sees it through unplugging and stalls."""

import threading
import time
from collections.abc import Iterator
from functools import partial
from weakref import WeakSet

from stetho_rt.dsp.input_checks import check_sample_rate
from stetho_rt.errors import StethoError
from stetho_rt.sources import clock
from stetho_rt.sources.profiles import Profile
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.sound_card import capture
from stetho_rt.sources.sound_card.channels import Channels
from stetho_rt.sources.sound_card.child_process import Child
from stetho_rt.sources.sound_card.claims import claim
from stetho_rt.sources.sound_card.copier import SLOWEST_CLOCK
from stetho_rt.sources.sound_card.devices import Device
from stetho_rt.sources.sound_card.identity import Identity
from stetho_rt.sources.source import Source
from stetho_rt.storage.locks import InUseError, Lock

_POLL_S, _WATCH_S = 0.05, 0.25  # while the device is lost, and while it delivers
_STALL_S = 1.0
_HUNG_S = 6.0  # without a word from a process that waits for the device
_RESPAWN_S = 0.5
_FINDING_S = 4.0  # after a restart, before a device that is not found yet counts as lost
_UNWATCHED = "if it is unplugged, the system may switch to another input with no alarm"
_in_use: WeakSet["SoundCardSource"] = WeakSet()


class SoundCardSource(Source):
    live = True
    encoding = "int24"

    def __init__(
        self,
        device: Device,
        profile: Profile | None,
        channel: int | None,
        step_s: float,
        *,
        lost: Identity | None = None,
    ) -> None:
        """With `lost`, it begins by waiting for that device, as if it had been unplugged."""
        try:
            check_sample_rate(device.sample_rate)
        except StethoError as error:
            raise StethoError(f"{device.name}: {error}") from error
        super().__init__(device.name, device.sample_rate)
        self._told = told = channel or (profile.channel if profile else None)
        if told and told > device.inputs:
            raise StethoError(f"{device.name} has no channel {told}, only 1 to {device.inputs}")
        self.channels = Channels(device.sample_rate, device.inputs, told)
        if profile:
            self.tuning, self.gain_db = profile.tuning, profile.gain_db
        self.device, self.identity = device, lost or Identity(device, device.has_twin)
        self.told_channel, self._opened, self.step_s = channel, lost is not None, step_s
        self._begins_lost, self._exclusive = lost is not None, False
        self._claim: Lock | None = None
        self._child = self._spawn(lost)  # it gets ready while the engine loads

    def open(self) -> None:
        if not self._opened:
            self._opened = True
            try:
                self._adopt(self._child.answer())
            except StethoError:
                self._child.end()
                raise

    def claim(self) -> None:
        """One that is waited for is claimed when it is found."""
        self._exclusive = True
        if not self._begins_lost:
            self._claim = claim(self.identity, self._told)

    def _adopt(self, ready: capture.Ready) -> None:
        identity = Identity(device := ready.device, self.identity.has_twin, ready.server_input)
        if self._exclusive:
            self._claim = claim(identity, self._told)
        self.device, self.identity = device, identity
        self.warnings[:] = [] if ready.watched else [f"{device.name}: {_UNWATCHED}"]
        # A list shows no twin that is plugged in later, nor, under ALSA, one that is in use.
        for other in list(_in_use):
            theirs = other.identity
            if other is not self and theirs.device.model == device.model:
                twins = theirs.device.name != device.name or device.namesakes > 1
                theirs.has_twin |= twins
                self.identity.has_twin |= twins
        _in_use.add(self)

    def stop(self) -> None:
        super().stop()
        self._child.end()
        _in_use.discard(self)
        self._claim = None

    def _spawn(self, lost: Identity | None) -> Child:
        return Child(capture.capture, lost, self.device, self.channels, self.ring, self.step_s)

    def _run(self) -> None:
        search = partial(self.channels.search, self._stopping, lambda: self.placed_on)
        threading.Thread(target=search, daemon=True).start()
        if self._begins_lost:
            self._wait_for_return(Loss.UNPLUGGED, clock.seconds())
        else:
            self._child.send(capture.GO)
        while loss := self._watch():
            self._child.end()
            why, since = loss
            what = "is unplugged" if why == Loss.UNPLUGGED else "has stopped sending"
            self.fault = f"Input lost: {self.name} {what}"
            self.doorbell.ring()
            # Twins can change places before the first look for them.
            self.identity.was_absent = why == Loss.UNPLUGGED and self.identity.has_twin
            self._wait_for_return(why, since)

    def _watch(self) -> tuple[Loss, float] | None:
        """Returns when input is lost, with the cause and the time of the last sample."""
        written, since, quiet_s = self.ring.written, clock.seconds(), 0.0
        while not self._stopping.is_set():
            began = clock.seconds()
            wait_s = min(_POLL_S if self.fault else _WATCH_S, _STALL_S - quiet_s)
            try:
                self._child.receive(wait_s)
            except StethoError:
                return Loss.UNPLUGGED, self._time_of_newest(written, since, began)
            if self.ring.written != written:
                written, since = self.ring.written, self._time_of_newest(written, since, began)
                quiet_s, self.fault = min(wait_s, clock.seconds() - since), None
            elif (quiet_s := quiet_s + wait_s) >= _STALL_S:  # not timed: we may have been paused
                return Loss.STALLED, since
        return None

    def _time_of_newest(self, written: int, written_at: float, looked_at: float) -> float:
        """Reckons it from the samples that came since the last look, if any did."""
        if not (fresh_s := (self.ring.written - written) / self.sample_rate):
            return written_at
        return min(clock.seconds(), max(looked_at, written_at + fresh_s * (1 + SLOWEST_CLOCK)))

    def _wait_for_return(self, why: Loss, since: float) -> None:
        """Keep the clock running until the same device delivers again."""
        lost = 0
        for ready in self._look_for_device():
            due = round((clock.seconds() - since) * self.sample_rate)
            if due > _FINDING_S * self.sample_rate:
                self.fault = self.fault or f"Input lost: {self.name} is not back yet"
            if due > lost:
                self.ring.lose(due - lost, why)
                lost = due
            if ready or self._stopping.is_set():
                self._child.send(capture.GO)
                return

    def _look_for_device(self) -> Iterator[bool]:
        """Every poll, whether it is ready."""
        message, deadline = None, 0.0
        while message != capture.IN_DOUBT:
            if time.monotonic() > deadline:
                self._child.end()
                self._child, deadline = self._spawn(self.identity), time.monotonic() + _HUNG_S
            try:
                message = self._child.receive(_POLL_S)
            except StethoError:
                message, deadline = None, min(deadline, time.monotonic() + _RESPAWN_S)
                self._stopping.wait(_POLL_S)
            if isinstance(message, Identity):
                message.has_twin |= self.identity.has_twin
                self.identity, deadline = message, time.monotonic() + _HUNG_S
            elif isinstance(message, capture.Ready):
                if self.identity.has_twin and self.identity.was_absent:
                    break  # another bed met the twin while this one waited
                try:
                    self._adopt(message)
                except InUseError as error:
                    self.fault, message = f"Input lost: {error}", None
                    deadline = time.monotonic() + _HUNG_S  # it is then looked for anew
            yield isinstance(message, capture.Ready)
        self._child.end()
        self.fault = f"Input lost: choose the device again; another {self.name} may be in its place"
        while True:
            self._stopping.wait(_POLL_S)
            yield False
