"""The engine's stages for the heart, from its 2 kHz samples to events."""

import numpy as np

from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.reporter import HeartReporter
from stetho_rt.cardiac.tracking import frontend, gate, network, signals, tracker
from stetho_rt.cardiac.tracking.notices import TICK, Notice, new_notices
from stetho_rt.chain import Clock
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ, STRIDE_FRAMES
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.dsp.jit import Floats, Singles, boxed
from stetho_rt.events import Summary

_RING_FRAMES = 1500  # one stride, and the past that the stages read
_PADDING_S = 0.43  # after the end, to bring out what the look-ahead still holds


class HeartChain:
    """See `stetho_rt.chain.Chain`."""

    def __init__(self, clock: Clock, tuning: Tuning, parts: Parts) -> None:
        self._parts, self._at_of = parts, clock.at_of
        self._front = boxed(frontend.new_state(tuning.band_hz, tuning.mains_hz))
        self._front_ring = front = np.zeros(_RING_FRAMES, frontend.OUTPUT)
        self._wide, self._envelope = front["wide"], front["envelope"]
        self._weights = boxed(network.trained_weights(parts.tracker_weights))
        self._tracker = boxed(tracker.new_state())
        self._track_ring = track = np.zeros(_RING_FRAMES, tracker.TRACK)
        self._notices = new_notices(STRIDE_FRAMES + network.STRIDE)
        self.trace_delay_s = self._delay_s = clock.delay_s + frontend.DELAY_S
        self.padding_s = _PADDING_S + self._delay_s
        self.reporter = HeartReporter(
            clock.sample_rate, self._delay_s, front, track, parts, tuning.named_ecg
        )
        self._first = self._frames = self._signal_samples = 0

    def mark(self, times: Floats, reason: str) -> None:
        frames = (times + self._delay_s) // FRAME_S
        self._track_ring["mark"][frames.astype(np.int64) % _RING_FRAMES] = gate.REASONS.index(
            reason
        )

    def process(
        self, samples: Floats, resampled: Floats, frames: int, end_s: float | None, lost: bool
    ) -> None:
        self._parts.front_end(self._front, resampled, self._front_ring)
        self._first = self._frames
        if frames <= self._frames:
            return
        count = self._parts.tracker(
            self._tracker, self._weights, self._front_ring, frames, self._track_ring, self._notices
        )
        self._frames = frames
        if not count:
            return
        for notice in map(Notice._make, self._notices[:count].tolist()):
            if end_s is None:
                self.reporter.report(notice, self._at_of(notice.frame), lost=lost)
            elif notice.what != TICK:
                self.reporter.report(notice, end_s)

    def next_news(self, frames: int) -> int:
        return tracker.next_news(frames)

    def reset_position(self, at: float) -> None:
        self.reporter.reset_position(at)

    def finish(self, seconds: float, *, lost: bool) -> Summary:
        if seconds:
            code = int(self._tracker["span_code"][0])
            self.reporter.finish(self._frames, code, seconds, lost=lost)
        return self.reporter.summary(seconds)

    def trace(self) -> tuple[Singles, Singles]:
        start = self._first % _RING_FRAMES
        stop = start + self._frames - self._first
        fresh = slice(start, stop) if stop <= _RING_FRAMES else np.r_[start:stop] % _RING_FRAMES
        return self._wide[fresh].flatten(), self._envelope[fresh].flatten()

    def signals(self, end_s: float | None) -> tuple[Singles, Singles]:
        lag = round(self._delay_s * RATE_HZ)
        first, last = self._signal_samples, (self._frames - signals.LAG_FRAMES) * FRAME - lag
        if end_s is not None:
            last = min(last, round(end_s * RATE_HZ))
        if last <= first:
            return np.zeros(0, np.float32), np.zeros(0, np.float32)
        self._signal_samples = last
        return signals.aligned(self._front_ring, first + lag, last + lag)


class HeartBand:
    """The front end's wide band alone. See `stetho_rt.chain.TraceFilter`."""

    def __init__(self, sample_rate: float, tuning: Tuning) -> None:
        self._resampler = Resampler(sample_rate, RATE_HZ)
        self._state = boxed(frontend.new_state(tuning.band_hz, tuning.mains_hz))
        self._ring = np.zeros(_RING_FRAMES, frontend.OUTPUT)
        self.delay_s = self._resampler.delay_s + frontend.DELAY_S

    def process(self, samples: Floats) -> Singles:
        ring, pieces = self._ring, [np.zeros(0, np.float32)]
        resampled, stride = self._resampler.process(samples), STRIDE_FRAMES * FRAME
        for first in range(0, resampled.size, stride):
            before = int(self._state["frames"][0])
            frontend.process(self._state, resampled[first : first + stride], ring)
            fresh = np.arange(before, self._state["frames"][0]) % ring.size
            pieces.append(ring["wide"][fresh].ravel())
        return np.concatenate(pieces)
