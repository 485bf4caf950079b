"""The recent past of one source, for drawing: written by the worker, read by the window."""

import copy
import threading
from dataclasses import replace

import numpy as np

from stetho_rt.cardiac.tracking.frontend import ENVELOPE_DELAY_FRAMES
from stetho_rt.dsp.clock import FRAME, FRAMES_PER_S
from stetho_rt.dsp.envelopes import homomorphic
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Breathing, Event, Finding, Quality, Rate, Sound
from stetho_rt.pipeline import Signals
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.sources.ring import write_wrapped

KEPT_S = 75
_EVENTS_KEPT_S = 130  # for the trend
ENVELOPE_HZ = FRAMES_PER_S * homomorphic.PER_FRAME


class Series:
    """Evenly spaced values. Whatever is not kept, or not there yet, reads as NaN."""

    def __init__(self, capacity: int) -> None:
        self._values = np.full(capacity, np.nan, np.float32)
        self.count = 0

    def extend(self, values: Singles) -> None:
        write_wrapped(self._values, self.count + values.size, values)
        self.count += values.size

    def between(self, first: int, last: int) -> Singles:
        size = self._values.size
        low, high = max(first, self.count - size, 0), min(last, self.count)
        if (low, high) == (first, last) and low % size + high - low <= size:
            return self._values[low % size : low % size + high - low].copy()
        out = np.full(last - first, np.nan, np.float32)
        if low < high:
            head = self._values[low % size :][: high - low]
            out[low - first :][: head.size] = head
            out[low - first + head.size : high - first] = self._values[: high - low - head.size]
        return out


class History:
    """Positions are on the input's clock: waveform sample `n` is at `n / style.rate_hz` seconds.

    The engine's first sample is at `origin_s`.
    """

    def __init__(self, delay_s: float, style: TraceStyle, origin_s: float = 0.0) -> None:
        self._lock, self.style, self._origin_s = threading.Lock(), style, origin_s
        self.rate_hz, self._timeline, self._trimmed_at = style.rate_hz, Timeline(), origin_s
        self.changes = 0  # counts events, so that a view can tell when to redraw
        self.since_s = origin_s  # set by `Patient`; nothing from before it is given out
        self._wave = Series(KEPT_S * style.rate_hz)
        self._preview: Series | None = None
        self._envelope = Series(KEPT_S * ENVELOPE_HZ)
        self._signals: tuple[Series, Series] | None = None  # kept only for a `Stream`
        self._wave_lag = round((delay_s - origin_s) * style.rate_hz)
        self._envelope_lag = (self._wave_lag + ENVELOPE_DELAY_FRAMES * FRAME) // homomorphic.STRIDE

    def add_trace(self, wave: Singles, envelope: Singles) -> None:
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

    def add_preview(self, samples: Singles) -> None:
        """It stands for the waveform until the engine has caught up with it."""
        with self._lock:
            if self._preview is None:
                self._preview = Series(KEPT_S * self.rate_hz)
                self._preview.count = round(self._origin_s * self.rate_hz)
            self._preview.extend(samples)

    def add_event(self, event: Event) -> None:
        with self._lock:
            self.changes += 1
            if isinstance(event, Sound | Finding | Quality | Rate | Breathing):
                self._timeline.take(event)
            if event.at > self._trimmed_at + KEPT_S:
                self._trimmed_at = event.at
                self._timeline.forget_before(event.at - _EVENTS_KEPT_S)

    @property
    def samples(self) -> int:
        preview = self._preview
        return max(preview.count if preview else 0, self._wave.count - self._wave_lag)

    @property
    def now(self) -> float:
        return self.samples / self.rate_hz

    @property
    def envelope_s(self) -> float:
        """Gives the time of the envelope's newest value."""
        return (self._envelope.count - self._envelope_lag - 1) / ENVELOPE_HZ

    def wave(self, first: int, last: int) -> Singles:
        with self._lock:
            if self._preview:
                return self._own(self._preview.between(first, last), first, self.rate_hz)
            values = self._wave.between(first + self._wave_lag, last + self._wave_lag)
        return self._own(values, first, self.rate_hz)

    def _own(self, values: Singles, first: int, rate_hz: int) -> Singles:
        if self.since_s:
            values[: max(0, round(self.since_s * rate_hz) - first)] = np.nan
        return values

    def envelope(self, first: int, last: int) -> Singles:
        """Its positions count at `ENVELOPE_HZ`."""
        with self._lock:
            values = self._envelope.between(first + self._envelope_lag, last + self._envelope_lag)
        return self._own(values, first, ENVELOPE_HZ)

    def signals(self, seconds: float) -> Signals:
        """Gives the newest, or as many as there are."""
        with self._lock:
            clean, envelope = self._signals or (Series(1), Series(1))
            hz = self.rate_hz
            first, last = max(0, clean.count - round(seconds * hz)), clean.count
            return Signals(first / hz, hz, *(e.between(first, last) for e in (clean, envelope)))

    def trend(self, seconds: int) -> Singles:
        return self._timeline.rate_each_second(seconds)

    def marks(self, start: float, end: float) -> tuple[list[Sound], list[Quality]]:
        sounds, spans = self._timeline.marks(max(start, self.since_s), end)
        return sounds, self._own_spans(spans)

    def rejected(self, start: float, end: float) -> list[Quality]:
        return self._own_spans(self._timeline.rejected(max(start, self.since_s), end))

    def _own_spans(self, spans: list[Quality]) -> list[Quality]:
        return [replace(each, start=max(each.start, self.since_s)) for each in spans]

    def findings(self, start: float, end: float) -> list[Finding]:
        return [each for each in self._timeline.findings(start, end) if each.start >= self.since_s]

    def frozen(self) -> "History":
        """Makes a copy that new input does not push out."""
        with self._lock:
            return copy.deepcopy(self, {id(self._lock): threading.Lock()})
