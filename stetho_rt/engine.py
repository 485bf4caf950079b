"""The engine: samples go in and events come out. It has no threads, clock, files or Qt."""

import numpy as np
from numpy.typing import ArrayLike

from stetho_rt._version import __version__
from stetho_rt.cardiac.reporter import Reporter
from stetho_rt.cardiac.tracking import frontend, gate, network, tracker
from stetho_rt.cardiac.tracking.notices import TICK, Notice, new_notices
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import Floats, boxed
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.events import Event, Gap, Start
from stetho_rt.input_checks import WIDE_BAND_HZ, check_band, check_mains, check_sample_rate

_RING_FRAMES = 1500
_STRIDE_FRAMES = 800  # the most taken at once; the rest of the ring is the past that stages read
_PADDING_S = 0.43  # after the end, to bring out what the look-ahead still holds


class Engine:
    """Finds heart sounds, beats, the rate and murmurs in a stream of samples.

    `sample_rate` is in Hz, from 300 to 384,000. `source` is copied to the start event.
    `band_hz` is the band in which the device is of use. `mains_hz` is 50 or 60; by default,
    whichever hums is removed. The level of the input does not matter.
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        source: str = "",
        band_hz: tuple[float, float] = WIDE_BAND_HZ,
        mains_hz: float | None = None,
    ) -> None:
        check_sample_rate(sample_rate)
        self._rate = int(sample_rate) if sample_rate == int(sample_rate) else float(sample_rate)
        self._resampler = Resampler(self._rate, RATE_HZ)
        self._stride = self._resampler.inputs_for(_STRIDE_FRAMES * FRAME)
        self._front = boxed(frontend.new_state(check_band(band_hz), check_mains(mains_hz)))
        self._front_ring = np.zeros(_RING_FRAMES, frontend.OUTPUT)
        self._weights = boxed(network.trained_weights())
        self._tracker = boxed(tracker.new_state())
        self._track_ring = np.zeros(_RING_FRAMES, tracker.TRACK)
        self._notices = new_notices(_STRIDE_FRAMES + 1)
        self._delay_s = self._resampler.delay_s + frontend.DELAY_S
        self._reporter = Reporter(self._rate, self._delay_s, self._front_ring, self._track_ring)
        self._samples = self._resampled = self._frames = 0
        self._last_sample = 0.0
        self._gap: tuple[float, str] | None = None
        self._finished = False
        self._reporter.events.append(
            Start(at=0.0, sample_rate=self._rate, source=str(source), version=__version__)
        )

    def push(self, block: ArrayLike) -> list[Event]:
        """Take the next samples, a 1-D array of any length, and return the events they complete.

        Samples that are not finite are bridged, and reported as an artifact.
        """
        self._check_open()
        samples = _as_samples(block)
        if samples.size and self._gap:
            self._close_gap()
        for first in range(0, samples.size, self._stride):
            part = samples[first : first + self._stride].astype(np.float64)
            invalid = hold_over_invalid(part, self._last_sample)
            if invalid.size:
                self._mark(self._samples + invalid, gate.NOT_NUMBERS)
            self._advance(part)
        return self._take_events()

    def skip(self, samples: int, reason: str = "lost") -> list[Event]:
        """Run the clock on through `samples` that were lost.

        Skips in a row make one `gap` event, which comes when the input returns or ends.
        """
        self._check_open()
        if samples < 0:
            raise InvalidValueError(f"cannot skip {samples} samples; the clock only runs forward")
        if samples and not self._gap:
            self._gap = (self._seconds(self._samples), reason)
        for first in range(0, samples, self._stride):
            count = min(self._stride, samples - first)
            self._mark(self._samples + np.arange(count), gate.INPUT_LOST)
            self._advance(np.zeros(count))
        return self._take_events()

    def finish(self) -> list[Event]:
        """End the input, and return the remaining events. The last is the summary."""
        self._check_open()
        self._finished = True
        seconds, lost = self._seconds(self._samples), self._gap is not None
        if lost:
            self._close_gap()
        if self._samples:
            padding = round((_PADDING_S + self._delay_s) * self._rate)
            self._advance(np.full(padding, self._last_sample), seconds)
            self._reporter.finish(
                self._frames, int(self._tracker["span_code"][0]), seconds, lost=lost
            )
        self._reporter.events.append(self._reporter.summary(seconds))
        return self._take_events()

    def _check_open(self) -> None:
        if self._finished:
            raise StethoError("this engine has finished; make a new one for more input")

    def _seconds(self, samples: int) -> float:
        return samples / self._rate

    def _take_events(self) -> list[Event]:
        events, self._reporter.events = self._reporter.events, []
        return events

    def _close_gap(self) -> None:
        assert self._gap is not None
        (start, reason), now = self._gap, self._seconds(self._samples)
        self._reporter.events.append(Gap(at=now, start=start, end=now, reason=reason))
        self._gap = None

    def _mark(self, samples: np.ndarray, code: int) -> None:
        frames = (samples / self._rate + self._delay_s) // FRAME_S
        self._track_ring["mark"][frames.astype(np.int64) % _RING_FRAMES] = code

    def _advance(self, samples: Floats, end_s: float | None = None) -> None:
        """With `end_s`, the samples are padding after the end of the input."""
        self._samples += samples.size
        self._last_sample = samples[-1]
        resampled = self._resampler.process(samples)
        frontend.process(self._front, resampled, self._front_ring)
        self._resampled += resampled.size
        # A frame counts once its whole span of input is in, so that `at` is exact for any blocks.
        frames = self._resampled // FRAME
        if self._resampler.inputs_for(frames * FRAME) > self._samples:
            frames -= 1
        if frames <= self._frames:
            return
        count = tracker.process(
            self._tracker, self._weights, self._front_ring, frames, self._track_ring, self._notices
        )
        first, self._frames = self._frames, frames
        for notice in map(Notice._make, self._notices[:count].tolist()) if count else ():
            if end_s is None:
                at = self._seconds(self._resampler.inputs_for(notice.frame * FRAME))
                self._reporter.report(notice, at, lost=self._gap is not None)
            elif notice.what != TICK:
                self._reporter.report(notice, end_s)
        self._hand_out(first, frames, padding=end_s is not None)

    def _hand_out(self, first: int, last: int, *, padding: bool) -> None:
        """Called while the rings hold these new frames, for a subclass that draws or keeps them."""


def _as_samples(block: ArrayLike) -> np.ndarray:
    try:
        samples = np.asarray(block)
    except ValueError as error:
        raise InvalidValueError(f"a block must be a 1-D array of numbers: {error}") from error
    if samples.ndim != 1:
        raise InvalidValueError(
            f"a block must be 1-D, not of shape {samples.shape}; pick a channel"
        )
    if samples.dtype.kind not in "fiu":
        raise InvalidValueError(f"a block must hold real numbers, not {samples.dtype}")
    return samples
