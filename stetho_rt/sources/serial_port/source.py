"""A board that prints one reading a line on a serial port."""

import errno
import math
import os
import re
from collections import deque
from contextlib import suppress

import numpy as np
import serial

from stetho_rt.errors import StethoError
from stetho_rt.formats.reading import Reading
from stetho_rt.sources import clock
from stetho_rt.sources.profiles import Profile
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.serial_port.lines import LONGEST_LINE, LineReader
from stetho_rt.sources.serial_port.ports import SERIAL, port_at
from stetho_rt.sources.source import Source

DEFAULT_BAUD = 115_200
_POLL_S, _RETRY_S = 0.01, 0.3
_STALL_S, _FIRST_STALL_S = 1.0, 5.0  # opening the port restarts many boards
_CATCHING_UP_S = 0.3  # with what the port had held
_RATE_WINDOW_S, _FIRST_RATE_WINDOW_S, _RATE_TOLERANCE = 10.0, 3.0, 0.03
_WINDOWS_ERROR = re.compile(r"Error\((\d+), ")  # there, pyserial puts the errno only in its words


def _complaint(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if on_windows := not number and _WINDOWS_ERROR.search(str(error)):
        number = int(on_windows[1])
    # Windows denies access to a port that another program holds.
    if number in (errno.EBUSY, errno.EAGAIN) or (on_windows and number == errno.EACCES):
        return f"{name} is busy; close the serial monitor or other program that is using it"
    cause = (
        os.strerror(number).lower() if number else "it is no serial port, or refuses this --baud"
    )
    cure = (
        "on Linux, join the dialout group" if number == errno.EACCES else "see `stetho-rt devices`"
    )
    return f"cannot open {name}: {cause}; {cure}"


class SerialSource(Source):
    live = True
    encoding = "float32"

    def __init__(
        self, path: str, reading: Reading, baud: int | None, profile: Profile | None
    ) -> None:
        name, rate_hz = SERIAL + path, reading.sample_rate or (profile and profile.sample_rate)
        if not rate_hz:
            raise StethoError(
                f"{name} does not state its sample rate; give it with --sample-rate HZ"
            )
        super().__init__(name, round(rate_hz))
        self.path, self.identity = path, port_at(path).identity
        self.baud = baud or (profile and profile.baud) or DEFAULT_BAUD
        self._channel = reading.channel or (profile.channel if profile else None)
        if profile:
            self.tuning, self.gain_db = profile.tuning, profile.gain_db
        self.reading = Reading(self._channel, self.sample_rate)
        self._port: serial.Serial | None = None

    def await_board(self, identity: tuple[object, ...]) -> None:
        """Before `start`: begin as if this board had been unplugged."""
        self.identity, self.fault = identity, f"Input lost: {self.name} is unplugged"

    def open(self) -> None:
        if self.fault:
            return
        try:
            self._port = self._port or self._opened()
        except (OSError, ValueError, OverflowError) as error:
            raise StethoError(_complaint(self.name, error)) from error

    def stop(self) -> None:
        super().stop()
        self._close()

    def _lines(self) -> LineReader:
        return LineReader(self._channel, self.sample_rate)

    def _opened(self) -> serial.Serial:
        return serial.Serial(self.path, self.baud, timeout=_POLL_S, exclusive=True)

    def _close(self) -> None:
        port, self._port = self._port, None
        if port:
            with suppress(OSError):
                port.close()

    def _reopen(self) -> None:
        """Ports are numbered in the order of plugging, so this may be another bed's board."""
        self._stopping.wait(_RETRY_S)
        identity = port_at(self.path).identity
        if identity and identity != self.identity:
            self.fault = f"Input lost: another board is on {self.path}; plug this bed's in again"
        elif identity == self.identity:
            with suppress(OSError):
                self._port = self._opened()

    def _run(self) -> None:
        lines, pace = self._lines(), _Pace()
        heard_at, patience_s, why = clock.seconds(), _FIRST_STALL_S, Loss.STALLED
        lost, now = 0, heard_at
        while not self._stopping.is_set():
            samples, lines.organ = np.zeros(0, np.float32), self.placed_on or lines.organ
            if self._port is None:
                self._reopen()
            else:
                try:
                    samples = lines.take(self._port.read(1 << 16))
                except OSError:
                    self._close()
                    lines, patience_s, why = self._lines(), 0.0, Loss.UNPLUGGED
                    self.fault = f"Input lost: {self.name} is unplugged"
            before, now = now, clock.seconds()
            if self._port and now - before > clock.PAUSED_S:  # its buffer holds far less than that
                with suppress(Exception):  # a port that has gone shows at the next read
                    self._port.reset_input_buffer()
                lines.break_off()
                samples, patience_s = samples[:0], 0.0
            if samples.size:
                self.ring.write(samples)
                self._check_rate(pace.rate_hz(now, samples.size))
                heard_at, patience_s, why, lost, self.fault = now, _STALL_S, Loss.STALLED, 0, None
            elif now - heard_at > patience_s:
                due, pace = round((now - heard_at) * self.sample_rate), _Pace()
                if due > lost:
                    self.ring.lose(due - lost, why)
                lost = due
                if self._port:
                    garbled = lines.unread > 10 * LONGEST_LINE
                    what = "sends no numbers; check --baud" if garbled else "sends nothing"
                    self.fault = f"Input lost: {self.name} {what}"

    def _check_rate(self, rate_hz: float | None) -> None:
        """The warning keeps its words while the fault lasts, so that it is told only once."""
        if rate_hz is None:
            return
        off = self.sample_rate / rate_hz - 1
        if abs(off) > _RATE_TOLERANCE and not self.warnings:
            self.warnings.append(
                f"{self.name} sends {rate_hz:.0f} readings a second, not "
                f"{self.sample_rate}, so the heart rate is {abs(off):.0%} too "
                f"{'high' if off > 0 else 'low'}; correct --sample-rate, or raise the baud rate"
            )
        elif abs(off) < _RATE_TOLERANCE / 2:
            self.warnings.clear()


class _Pace:
    """Readings a second by the computer's clock."""

    def __init__(self) -> None:
        self._marks: deque[tuple[float, int]] = deque()
        self._count, self._since = 0, math.inf

    def rate_hz(self, now: float, count: int) -> float | None:
        self._since = min(self._since, now)
        if now - self._since < _CATCHING_UP_S:
            return None
        self._count += count
        self._marks.append((now, self._count))
        while self._marks[0][0] < now - _RATE_WINDOW_S:
            self._marks.popleft()
        then, before = self._marks[0]
        return (self._count - before) / (now - then) if now - then > _FIRST_RATE_WINDOW_S else None
