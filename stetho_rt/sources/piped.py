"""Standard input as a source, so that `arecord | stetho-rt replay -` is live."""

import math
import queue
import threading
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stetho_rt.errors import StethoError
from stetho_rt.formats import standard_input
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.formats.decoders.stream import StreamDecoder
from stetho_rt.formats.reading import Reading
from stetho_rt.organs import Organ
from stetho_rt.sources import clock
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.source import Source

_WAITING_CHUNKS = 16
_POLL_S, _STALL_S = 0.1, 2.0
_WAIT_S, _LIVE_FOR_S = 0.005, 10.0
_MOST_BACKLOG_S = 6
_CLOCK_ALLOWANCE = 1.002  # a recorder's clock may run this much faster than ours


class PipedSource(Source):
    """It takes samples as they come, but no faster than `speed`, so that `cat` is paced too.

    Raises `NotStreamableError` for a format that needs a whole file.
    """

    badge, caution = "PIPE", "standard input"

    def __init__(self, reading: Reading, speed: float, organ: Organ | None = None) -> None:
        self._opened_at, self._stopping = clock.seconds(), threading.Event()
        self._chunks: queue.Queue[bytes] = queue.Queue(_WAITING_CHUNKS)
        self._receive, self._over = standard_input.receiver(), False
        self._turn_at, self._dry_at, self._waited_at = clock.seconds(), -math.inf, -math.inf
        self._paused_at: float | None = None
        threading.Thread(target=self._fetch, name="pipe", daemon=True).start()
        try:
            decoder = StreamDecoder(self._next_bytes, reading)
            self.file = AudioFile(Path(standard_input.NAME), decoder, reading, organ)
        except StethoError as error:
            raise StethoError(f"{standard_input.NAME}: {error}") from error
        decoder.settle()
        super().__init__(standard_input.NAME, self.file.sample_rate)
        self.speed, self.encoding, self.warnings = speed, "float32", self.file.warnings
        self.tuning, self.organ = self.file.tuning, self.file.organ

    def _fetch(self) -> None:
        """It has a thread of its own, because a read from a silent pipe cannot be interrupted."""
        with suppress(OSError):
            asked_at = clock.seconds()
            while chunk := self._receive():
                if _WAIT_S < clock.seconds() - asked_at < clock.PAUSED_S:
                    self._waited_at = asked_at
                self._chunks.put(chunk)
                asked_at = clock.seconds()
        self._chunks.put(b"")

    def _next_bytes(self) -> bytes:
        since = time.monotonic()
        while not (self._over or self._stopping.is_set()):
            self._look_at_clock()
            if self._chunks.empty():
                self._dry_at = self._turn_at
            with suppress(queue.Empty):
                chunk = self._chunks.get(timeout=_POLL_S)
                self._over, self.fault = not chunk, None
                return chunk
            if time.monotonic() - since > _STALL_S:
                self.fault = "Input lost: standard input has stopped sending"
        return b""

    def _look_at_clock(self) -> None:
        """A writer that keeps us waiting is live, and loses sound while we are suspended."""
        before, self._turn_at = self._turn_at, clock.seconds()
        live = self._waited_at > before - _LIVE_FOR_S
        if self._turn_at - before > clock.PAUSED_S and live and self._paused_at is None:
            self._paused_at = before

    def _take(self, block: NDArray[np.float32]) -> None:
        """After a suspension, what has piled up is dropped, since the loss lies somewhere in it."""
        self._look_at_clock()
        if self._paused_at is None:
            self.ring.write(block)
        elif self._dry_at > self._paused_at + clock.PAUSED_S:
            lost_s, self._paused_at = self._turn_at - self._paused_at, None
            self.ring.lose(round(lost_s * self.sample_rate), Loss.STALLED)

    def _run(self) -> None:
        # From the opening, so that what piled up while we started is caught up with.
        origin, rate, self._turn_at = self._opened_at, self.sample_rate, clock.seconds()
        while not self._stopping.is_set():
            due = (clock.seconds() - origin) * self.speed * _CLOCK_ALLOWANCE * rate
            count = min(rate, int(due) - self.ring.written) if self.speed else rate
            if count < self.step_s * rate or self.ring.backlog() > _MOST_BACKLOG_S * rate:
                self._stopping.wait(self.step_s)
                self._look_at_clock()
            elif (block := self.file.read(count)).size:
                if self.speed == 1:
                    self._take(block)
                else:
                    self.ring.write(block)
            else:
                return
