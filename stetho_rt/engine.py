"""The engine: samples go in and events come out. It has no threads, clock, files or Qt."""

from dataclasses import dataclass, field
from numbers import Integral
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt._version import __version__
from stetho_rt.cardiac.reporter import Reporter
from stetho_rt.cardiac.tracking import frontend, gate, network, signals, tracker
from stetho_rt.cardiac.tracking.notices import TICK, Notice, new_notices
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.input_checks import WIDE_BAND_HZ, check_band, check_mains, check_sample_rate
from stetho_rt.dsp.jit import Floats, Singles, boxed
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.events import Event, Gap, Start

_RING_FRAMES = 1500
_STRIDE_FRAMES = 800  # the most taken at once; the rest of the ring is the past that stages read
_PADDING_S = 0.43  # after the end, to bring out what the look-ahead still holds


@dataclass(frozen=True, eq=False)
class Signals:
    """A stretch of the cleaned sound and its envelope, on the same clock as the events.

    Attributes
    ----------
    start : float
        The time of the first sample, in seconds. Sample `n` is at `start + n / sample_rate`.
    sample_rate : int
        Always 2000 Hz, whatever the input's rate.
    clean : numpy.ndarray
        The 25 to 400 Hz band without hum, clicks or spikes, as float32 at the input's level.
    envelope : numpy.ndarray
        The homomorphic envelope of `clean`, of the same length. It peaks at each heart sound.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> engine = stetho_rt.Engine(rate, keep_signals=True)
    >>> events = engine.push(samples)
    >>> beat = next(event for event in events if event.type == "beat")
    >>> signals = engine.signals
    >>> index = round((beat.time - signals.start) * signals.sample_rate)
    >>> bool(signals.envelope[index] > 5 * np.median(signals.envelope))
    True
    """

    start: float
    sample_rate: int
    clean: NDArray[np.float32] = field(repr=False)
    envelope: NDArray[np.float32] = field(repr=False)


class Engine:
    """Finds heart sounds, beats, the rate and murmurs in a stream of samples.

    It has no threads, clock or files: call it from your own loop, one thread at a time. The events
    are the same however the input is cut into blocks, and at any level. A sound is reported about
    0.4 s after it was heard. The first use on a computer compiles the engine, which takes up to
    half a minute; later starts take under a second.

    Parameters
    ----------
    sample_rate : float
        Of the input, from 300 to 384,000 Hz. Murmurs need 800 Hz or more.
    source : str
        A name for the input, which is copied to the start event.
    band_hz : tuple of float
        The band in which the device is of use, from 5 to 150 Hz up to 200 to 950 Hz.
    mains_hz : float or None
        The hum to remove, 50 or 60 Hz. By default, whichever is there.
    keep_signals : bool
        Whether to fill `signals` at each call.

    Raises
    ------
    StethoError
        If an argument is out of range. It is a `ValueError` too.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> engine = stetho_rt.Engine(rate)
    >>> for first in range(0, len(samples), 80):
    ...     events = engine.push(samples[first : first + 80])
    >>> round(engine.finish()[-1].bpm)
    72
    """

    def __init__(
        self,
        sample_rate: float,
        *,
        source: str = "",
        band_hz: tuple[float, float] = WIDE_BAND_HZ,
        mains_hz: float | None = None,
        keep_signals: bool = False,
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
        self._keep_signals, self._signal_samples = keep_signals, 0  # at 2 kHz, handed out so far
        self._signal_pieces: list[tuple[Singles, Singles]] = []  # of the last call
        self._reporter.events.append(
            Start(at=0.0, sample_rate=self._rate, source=str(source), version=__version__)
        )

    @property
    def signals(self) -> Signals:
        """The cleaned sound and envelope that the last `push`, `skip` or `finish` completed.

        Those of successive calls join without a gap, and after `finish` they are as long as the
        input. Until then they end about 0.2 s before it, so a small block may give none.

        Returns
        -------
        Signals
            New arrays, which later calls leave alone.

        Raises
        ------
        StethoError
            Unless the engine was made with `keep_signals=True`.

        Examples
        --------
        >>> samples, rate = offline.load("recordings/normal.wav")
        >>> engine, pieces = stetho_rt.Engine(rate, keep_signals=True), []
        >>> for block in np.array_split(samples, 100):
        ...     events = engine.push(block)
        ...     pieces.append(engine.signals.clean)
        >>> events = engine.finish()
        >>> clean = np.concatenate([*pieces, engine.signals.clean])
        >>> len(clean) / 2000 == len(samples) / rate
        True
        """
        if not self._keep_signals:
            raise StethoError("this engine keeps no signals; make it with keep_signals=True")
        pieces = self._signal_pieces or [(np.zeros(0, np.float32),) * 2]
        clean, envelope = (np.concatenate(each) for each in zip(*pieces, strict=True))
        return Signals((self._signal_samples - clean.size) / RATE_HZ, RATE_HZ, clean, envelope)

    def push(self, block: ArrayLike) -> list[Event]:
        """Take the next samples, and return the events that they complete.

        Parameters
        ----------
        block : array_like
            One channel, as a 1-D array of floats or integers of any length. Samples that are not
            finite are bridged, and reported as an artifact.

        Returns
        -------
        list of Event
            In the order of their `at`. It is often empty. The first call's begins with `Start`.

        Raises
        ------
        StethoError
            If the block is not 1-D or not real, or the engine has finished.

        Examples
        --------
        >>> samples, rate = offline.load("recordings/normal.wav")
        >>> events = stetho_rt.Engine(rate).push(samples[: 5 * rate])
        >>> sorted({event.type for event in events} - {"murmur"})
        ['beat', 'position', 'quality', 'rate', 'sound', 'start']
        """
        self._begin_call()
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
        """Run the clock on through input that was lost, such as a dropped packet.

        Skips in a row make one `Gap` event, which comes when the input returns or ends.

        Parameters
        ----------
        samples : int
            How many were lost, at the input's rate.
        reason : str
            Copied to the `Gap` event.

        Returns
        -------
        list of Event
            Those that fell due meanwhile.

        Examples
        --------
        >>> engine = stetho_rt.Engine(4000)
        >>> events = engine.skip(2000, "radio") + engine.push(np.zeros(80))
        >>> [event for event in events if event.type == "gap"]
        [Gap(at=0.5, start=0.0, end=0.5, reason='radio')]
        """
        self._begin_call()
        if not isinstance(samples, Integral):
            raise InvalidValueError(f"cannot skip {samples!r} samples; give a whole number")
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
        """End the input. The engine takes no more after this.

        Returns
        -------
        list of Event
            Those that remain. The last is the `Summary`.

        Examples
        --------
        >>> engine = stetho_rt.Engine(4000)
        >>> events = engine.push(np.zeros(40_000))
        >>> summary = engine.finish()[-1]
        >>> summary.bpm, summary.reason
        (None, 'silence')
        """
        self._begin_call()
        self._finished = True
        seconds, lost = self._seconds(self._samples), self._gap is not None
        if lost:
            self._close_gap()
        if self._samples:
            padding = round((_PADDING_S + self._delay_s) * self._rate)
            self._advance(np.full(padding, self._last_sample), seconds)
            self._samples -= padding
            self._reporter.finish(
                self._frames, int(self._tracker["span_code"][0]), seconds, lost=lost
            )
        self._reporter.events.append(self._reporter.summary(seconds))
        return self._take_events()

    def _begin_call(self) -> None:
        if self._finished:
            raise StethoError("this engine has finished; make a new one for more input")
        self._signal_pieces = []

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
        if self._keep_signals:
            self._collect_signals(end_s)

    def _collect_signals(self, end_s: float | None) -> None:
        lag = round(self._delay_s * RATE_HZ)
        first, last = self._signal_samples, (self._frames - signals.LAG_FRAMES) * FRAME - lag
        if end_s is not None:
            last = min(last, round(end_s * RATE_HZ))
        if last > first:
            self._signal_pieces.append(signals.aligned(self._front_ring, first + lag, last + lag))
            self._signal_samples = last

    def _hand_out(self, first: int, last: int, *, padding: bool) -> None:
        """Called while the rings hold these new frames, for a subclass that draws or keeps them."""


def _as_samples(block: ArrayLike) -> np.ndarray:
    cure = 'give the samples\' type, as in numpy.frombuffer(packet, "<i2")'
    if isinstance(block, bytes):
        raise InvalidValueError(f"a block must be numbers, not bytes; {cure}")
    if isinstance(block, bytearray):
        warn(f"a bytearray is taken for samples of 8 bits; if it is not, {cure}", stacklevel=3)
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
