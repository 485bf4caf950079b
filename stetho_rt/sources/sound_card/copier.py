"""The audio callback: it copies into the ring, and finds out what was lost."""

import math
import threading
from typing import Any

from stetho_rt.sources import clock
from stetho_rt.sources.ring import Loss, Plain, Ring, floats_in
from stetho_rt.sources.sound_card.channels import Channels

# A system that flags its overflows misses only large ones, and may deliver in bursts.
_LATE_S = {False: 0.015, True: 0.2}
_CATCHING_UP_S = 0.3
_GAINED_S = 0.1
SLOWEST_CLOCK = 0.003  # how far a card may run behind the computer, as a share
_BACKLOG_S = 0.5


class Copier:
    """It checks the samples against the clock, since no system flags every loss. Blocks that come
    late are held back. If the next ones catch up, they were only late. If not, samples were lost.
    """

    def __init__(self, ring: Ring, sample_rate: int, channels: Channels, *, flagged: bool) -> None:
        self.heard, self.finished = threading.Event(), threading.Event()
        self.writing = False
        self._ring, self._sample_rate, self._channels = ring, sample_rate, channels
        self._late_s, self._last_call = _LATE_S[flagged], clock.seconds()
        self._due = math.inf  # when the newest block would have come, had it not been late
        self._held: list[Plain] = []
        self._gained_at, self._gained_to_s, self._least_late_s = 0.0, math.inf, math.inf

    def __call__(self, block: Any, count: int, _time: Any, status: Any) -> None:
        now = clock.seconds()
        if not self.writing:
            self.heard.set()
        elif count:
            if status.input_overflow:  # PortAudio does not say how much; the clock does
                due = min(self._due, self._last_call)
                self._lose(now - due - count / self._sample_rate, held_too=True)
                self._due = now
            interleaved = floats_in(block)
            self._write(self._channels.pick(interleaved, len(interleaved) // count), now)
        self._last_call = now

    def _lose(self, seconds: float, *, held_too: bool) -> None:
        lost = max(1, round(seconds * self._sample_rate))
        if held_too:
            lost += sum(map(len, self._held))
            self._held.clear()
        self._ring.lose(lost, Loss.OVERFLOW)

    def _write(self, samples: Plain, now: float) -> None:
        seconds = len(samples) / self._sample_rate
        due = self._due + seconds * (1 + SLOWEST_CLOCK)
        if not self._held and now - due <= self._late_s:  # as nearly always
            self._due = min(now, due)
            self._ring.write(samples)
            return
        burst_is_over = now - self._last_call > seconds / 2  # only its last block is on time
        if self._held and burst_is_over and self._last_call - self._gained_at > _CATCHING_UP_S:
            # After a long stop, what was held may be from before the loss as well as after it.
            self._lose(self._least_late_s, held_too=self._least_late_s > _BACKLOG_S)
            self._due += self._least_late_s
            self._release()
        self._due = min(now, self._due + seconds * (1 + SLOWEST_CLOCK))
        if not self._held:
            self._gained_to_s = self._least_late_s = math.inf
        self._least_late_s = min(self._least_late_s, now - self._due)
        if self._least_late_s < self._gained_to_s - _GAINED_S:  # it is still catching up
            self._gained_at, self._gained_to_s = now, self._least_late_s
        if self._least_late_s <= self._late_s:
            self._release()
            self._ring.write(samples)
        else:
            self._held.append(floats_in(samples.tobytes()))

    def _release(self) -> None:
        for each in self._held:
            self._ring.write(each)
        self._held.clear()

    def stop(self) -> None:
        self.writing = False
        self.finished.set()
