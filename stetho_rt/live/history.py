"""The recent past of one source, for drawing: written by the worker, read by the window."""

import copy
import threading
from collections import deque

import numpy as np
from numpy.typing import NDArray

from stetho_rt.cardiac.tracking.frontend import ENVELOPE_DELAY_FRAMES
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S
from stetho_rt.dsp.envelopes import homomorphic
from stetho_rt.dsp.organs import HEART, Organ
from stetho_rt.engine import Signals
from stetho_rt.events import Breathing, Event, Finding, Quality, Rate, Sound
from stetho_rt.sources.ring import write_wrapped

KEPT_S = 75
TREND_S = 24 * 3600
ENVELOPE_HZ = FRAMES_PER_S * homomorphic.PER_FRAME
Values = NDArray[np.float32]


class Series:
    """Evenly spaced values. Whatever is not kept, or not there yet, reads as NaN."""

    def __init__(self, capacity: int) -> None:
        self._values = np.full(capacity, np.nan, np.float32)
        self.count = 0

    def extend(self, values: Values) -> None:
        write_wrapped(self._values, self.count + values.size, values)
        self.count += values.size

    def between(self, first: int, last: int) -> Values:
        out, size = np.full(last - first, np.nan, np.float32), self._values.size
        low, high = max(first, self.count - size, 0), min(last, self.count)
        if low < high:
            head = self._values[low % size :][: high - low]
            out[low - first :][: head.size] = head
            out[low - first + head.size : high - first] = self._values[: high - low - head.size]
        return out


class History:
    """Positions are on the input's clock: waveform sample `n` is at `n / organ.rate_hz` seconds.

    The engine's first sample is at `origin_s`.
    """

    def __init__(self, delay_s: float, organ: Organ = HEART, origin_s: float = 0.0) -> None:
        self._lock, self.organ, self._origin_s = threading.Lock(), organ, origin_s
        self.changes = 0  # counts events, so that a view can tell when to redraw
        self.since_s = origin_s  # set by `Patient`; nothing from before it is given out
        self._wave = Series(KEPT_S * organ.rate_hz)
        self._preview: Series | None = None
        self._envelope = Series(KEPT_S * ENVELOPE_HZ)
        self._trend = Series(TREND_S)
        self._signals: tuple[Series, Series] | None = None  # kept only for a `Stream`
        self._wave_lag = round((delay_s - origin_s) * organ.rate_hz)
        self._envelope_lag = (self._wave_lag + ENVELOPE_DELAY_FRAMES * FRAME) // homomorphic.STRIDE
        self._sounds: deque[Sound] = deque(maxlen=8 * KEPT_S)
        self._rejected: deque[Quality] = deque(maxlen=8 * KEPT_S)
        self._findings: deque[Finding] = deque(maxlen=8 * KEPT_S)

    def add_trace(self, wave: Values, envelope: Values) -> None:
        with self._lock:
            self._wave.extend(wave)
            self._envelope.extend(envelope)
            if self._preview and self._wave.count - self._wave_lag >= self._preview.count:
                self._preview = None

    def add_signals(self, signals: Signals) -> None:
        with self._lock:
            kept = KEPT_S * signals.sample_rate
            self._signals = self._signals or (Series(kept), Series(kept))
            self._signals[0].extend(signals.clean)
            self._signals[1].extend(signals.envelope)

    def add_preview(self, samples: Values) -> None:
        """It stands for the waveform until the engine has caught up with it."""
        with self._lock:
            if self._preview is None:
                self._preview = Series(KEPT_S * self.organ.rate_hz)
                self._preview.count = round(self._origin_s * self.organ.rate_hz)
            self._preview.extend(samples)

    def add_event(self, event: Event) -> None:
        with self._lock:
            self.changes += 1
            if isinstance(event, Sound):
                self._sounds.append(event)
            elif isinstance(event, Finding):
                self._findings.append(event)
            elif isinstance(event, Quality):
                if event.state == "artifact" or event.reason == "input lost":
                    self._rejected.append(event)
            elif isinstance(event, Rate | Breathing) and event.at >= self._trend.count + 1:
                seconds = int(event.at) - self._trend.count
                rate = event.bpm if isinstance(event, Rate) else event.per_minute
                self._trend.extend(np.full(seconds, rate or np.nan, np.float32))

    @property
    def samples(self) -> int:
        preview = self._preview
        return max(preview.count if preview else 0, self._wave.count - self._wave_lag)

    @property
    def now(self) -> float:
        return self.samples / self.organ.rate_hz

    def wave(self, first: int, last: int) -> Values:
        with self._lock:
            if self._preview:
                return self._own(self._preview.between(first, last), first, self.organ.rate_hz)
            values = self._wave.between(first + self._wave_lag, last + self._wave_lag)
        return self._own(values, first, self.organ.rate_hz)

    def _own(self, values: Values, first: int, rate_hz: int) -> Values:
        if self.since_s:
            values[: max(0, round(self.since_s * rate_hz) - first)] = np.nan
        return values

    def envelope(self, first: int, last: int) -> Values:
        """At `ENVELOPE_HZ`."""
        with self._lock:
            values = self._envelope.between(first + self._envelope_lag, last + self._envelope_lag)
        return self._own(values, first, ENVELOPE_HZ)

    def signals(self, seconds: float) -> Signals:
        """The newest, or as many as there are."""
        with self._lock:
            clean, envelope = self._signals or (Series(1), Series(1))
            hz = self.organ.rate_hz
            first, last = max(0, clean.count - round(seconds * hz)), clean.count
            return Signals(
                first / hz, hz, clean.between(first, last), envelope.between(first, last)
            )

    def trend(self, seconds: int) -> Values:
        """The rate at each of the last seconds, oldest first."""
        with self._lock:
            return self._trend.between(self._trend.count - seconds, self._trend.count)

    def marks(self, start: float, end: float) -> tuple[list[Sound], list[Quality]]:
        """The sounds and the rejected spans that touch this stretch."""
        start = max(start, self.since_s)
        with self._lock:
            sounds = [each for each in self._sounds if each.end > start and each.start < end]
        return sounds, self.rejected(start, end)

    def rejected(self, start: float, end: float) -> list[Quality]:
        start = max(start, self.since_s)
        with self._lock:
            return [each for each in self._rejected if each.end > start and each.start < end]

    def findings(self, start: float, end: float) -> list[Finding]:
        """Those that touch this stretch."""
        with self._lock:
            touching = [each for each in self._findings if each.end >= start and each.start < end]
        return [each for each in touching if each.start >= self.since_s]

    def frozen(self) -> "History":
        """A copy that new input does not push out."""
        with self._lock:
            return copy.deepcopy(self, {id(self._lock): threading.Lock()})
