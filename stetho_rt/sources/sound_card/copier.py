"""The audio callback: it copies into the ring, and finds out what was lost."""

import math
import threading
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stetho_rt.sources.ring import Loss, Ring
from stetho_rt.sources.sound_card.channels import Channels

_LATE_S = 0.015
_CATCHING_UP_S = 0.3
_SLOWEST_CLOCK = 0.003  # how far a card may run behind the computer, as a share


class Copier:
    """With `by_clock`, for a system that never flags an overflow: blocks that come late are held
    back. If the next ones catch up, they were only late. If not, samples were lost before them.
    """

    def __init__(self, ring: Ring, sample_rate: int, channels: Channels, *, by_clock: bool) -> None:
        self.heard, self.finished = threading.Event(), threading.Event()
        self.writing = False
        self._ring, self._sample_rate, self._channels = ring, sample_rate, channels
        self._by_clock, self._last_call = by_clock, time.perf_counter()
        self._due = math.inf  # when the newest block would have come, had it not been late
        self._held: list[NDArray[np.float32]] = []
        self._held_since, self._least_late_s = 0.0, math.inf

    def __call__(self, block: Any, count: int, _time: Any, status: Any) -> None:
        now = time.perf_counter()
        if not self.writing:
            self.heard.set()
        elif self._by_clock:
            self._write_by_clock(self._channels.pick(block), now)
        else:
            if status.input_overflow:  # PortAudio does not say how much; the clock does
                missed = round((now - self._last_call) * self._sample_rate) - count
                self._ring.lose(max(missed, 1), Loss.OVERFLOW)
            self._ring.write(self._channels.pick(block))
        self._last_call = now

    def _write_by_clock(self, samples: NDArray[np.float32], now: float) -> None:
        seconds = samples.size / self._sample_rate
        burst_is_over = now - self._last_call > seconds / 2  # only its last block is on time
        if self._held and burst_is_over and self._last_call - self._held_since > _CATCHING_UP_S:
            self._ring.lose(round(self._least_late_s * self._sample_rate), Loss.OVERFLOW)
            self._due += self._least_late_s
            self._release()
        self._due = min(now, self._due + seconds * (1 + _SLOWEST_CLOCK))
        if not self._held:
            self._held_since, self._least_late_s = now, math.inf
        self._held.append(samples.copy())
        self._least_late_s = min(self._least_late_s, now - self._due)
        if self._least_late_s <= _LATE_S:
            self._release()

    def _release(self) -> None:
        for each in self._held:
            self._ring.write(each)
        self._held.clear()

    def stop(self) -> None:
        self.writing = False
        self.finished.set()
