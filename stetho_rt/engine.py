"""The engine: samples go in and events come out. It has no threads, clock, files or Qt."""

from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from typing import Protocol
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt._version import __version__
from stetho_rt.cardiac.chain import STRIDE_FRAMES, HeartChain
from stetho_rt.cardiac.tracking import frontend
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.input_checks import WIDE_BAND_HZ, check_band, check_mains, check_sample_rate
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.dsp.organs import organ_of
from stetho_rt.dsp.validity import hold_over_invalid, invalid_places
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.events import Event, Gap, Start, Summary


class Reporter(Protocol):
    events: list[Event]
    position: int  # its number
    confirmed_until: float  # the sound is known to be from this position up to here


class Chain(Protocol):
    """The stages for one organ. The engine keeps the clock, the resampler and the gaps."""

    padding_s: float  # needed after the end of the input
    trace_delay_s: float

    @property
    def reporter(self) -> Reporter: ...

    def mark(self, times: Floats, reason: str) -> None:
        """The samples at these times, which have yet to come, are of no use."""

    def process(
        self, samples: Floats, resampled: Floats, frames: int, end_s: float | None, lost: bool
    ) -> None:
        """`frames` are whole so far. With `end_s`, the samples are padding after the end."""

    def reset_position(self, at: float) -> None:
        """No result after this rests on sound from before it."""

    def finish(self, seconds: float, *, lost: bool) -> Summary: ...

    def trace(self) -> tuple[Singles, Singles]:
        """What the last `process` added to the trace and to its envelope."""

    def signals(self, end_s: float | None) -> tuple[Singles, Singles]:
        """The same of `Signals`. It is called once after each `process`, or never."""


@dataclass(frozen=True, eq=False)
class Signals:
    """A stretch of the cleaned sound and its envelope, on the same clock as the events.

    Attributes
    ----------
    start : float
        The time of the first sample, in seconds. Sample `n` is at `start + n / sample_rate`.
    sample_rate : int
        2000 Hz, whatever the input's rate. For the lungs, 4000 Hz.
    clean : numpy.ndarray
        The 25 to 400 Hz band without hum, clicks or spikes, as float32 at the input's level.
        For the lungs, the 110 to 1,800 Hz band.
    envelope : numpy.ndarray
        The homomorphic envelope of `clean`, of the same length. It peaks at each heart sound.
        For the lungs, the smoothed size of `clean`.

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
    lungs : bool
        Listen to the lungs instead. Breaths and wheezes come as `Finding` events, 1.2 s or more
        after they end, and their rate as `Breathing`. There are then no sounds, beats, `Rate` or
        `Murmur`. It needs 1000 Hz or more, and has no use for `band_hz` and `mains_hz`.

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

    _draws = False

    def __init__(
        self,
        sample_rate: float,
        *,
        source: str = "",
        band_hz: tuple[float, float] = WIDE_BAND_HZ,
        mains_hz: float | None = None,
        keep_signals: bool = False,
        lungs: bool = False,
    ) -> None:
        check_sample_rate(sample_rate)
        self._rate = int(sample_rate) if sample_rate == int(sample_rate) else float(sample_rate)
        band_hz, mains_hz = check_band(band_hz), check_mains(mains_hz)
        self._resampler = Resampler(self._rate, RATE_HZ)
        self._stride = self._resampler.inputs_for(STRIDE_FRAMES * FRAME)
        rate = self._rate
        clock = (rate, self._resampler.delay_s, partial(_time_needed, self._resampler, rate))
        self._chain: Chain
        if lungs:
            from stetho_rt.pulmonary.chain import LungChain  # a heart pays nothing for it

            self._chain = LungChain(*clock, with_sound=keep_signals or self._draws)
        else:
            self._chain = HeartChain(*clock, frontend.new_state(band_hz, mains_hz))
        self._reporter, self._signal_hz = self._chain.reporter, organ_of(lungs).rate_hz
        self._samples = self._resampled = 0
        self._last_sample = 0.0
        self._gap: tuple[float, str] | None = None
        self._finished = False
        self._keep_signals, self._signal_samples = keep_signals, 0  # handed out so far
        self._signal_pieces: list[tuple[Singles, Singles]] = []  # of the last call
        self._reporter.events.append(
            Start(
                at=0.0, sample_rate=rate, source=str(source), version=__version__, lungs=bool(lungs)
            )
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
        start = (self._signal_samples - clean.size) / self._signal_hz
        return Signals(start, self._signal_hz, clean, envelope)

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
        while samples.size > self._stride:
            self._bridge_and_advance(samples[: self._stride])
            samples = samples[self._stride :]
        if samples.size:
            self._bridge_and_advance(samples)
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
            self._mark(self._samples + np.arange(count), "input lost")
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
            padding = round(self._chain.padding_s * self._rate)
            self._advance(np.full(padding, self._last_sample), seconds)
            self._samples -= padding
        summary = self._chain.finish(seconds, lost=lost)
        self._reporter.events.append(summary)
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

    def _mark(self, samples: np.ndarray, reason: str) -> None:
        self._chain.mark(samples / self._rate, reason)

    def _bridge_and_advance(self, given: np.ndarray) -> None:
        if hold_over_invalid(samples := given.astype(float), self._last_sample):
            self._mark(self._samples + invalid_places(given), "samples are not numbers")
        self._advance(samples)

    def _advance(self, samples: Floats, end_s: float | None = None) -> None:
        """With `end_s`, the samples are padding after the end of the input."""
        self._samples += samples.size
        self._last_sample = samples.item(-1)
        resampled = self._resampler.process(samples)
        self._resampled += resampled.size
        # A frame counts once its whole span of input is in, so that `at` is exact for any blocks.
        frames = self._resampled // FRAME
        if self._resampler.inputs_for(frames * FRAME) > self._samples:
            frames -= 1
        self._chain.process(samples, resampled, frames, end_s, self._gap is not None)
        if self._draws:
            self._hand_out(padding=end_s is not None)
        if self._keep_signals:
            self._signal_pieces.append(pieces := self._chain.signals(end_s))
            self._signal_samples += pieces[0].size

    def _hand_out(self, *, padding: bool) -> None:
        """Called while the chain has a new piece of its trace, for a subclass that draws it."""


def _time_needed(resampler: Resampler, sample_rate: float, frames: int) -> float:
    return resampler.inputs_for(frames * FRAME) / sample_rate


def _as_samples(block: ArrayLike) -> np.ndarray:
    if type(block) is np.ndarray and block.ndim == 1 and block.dtype.kind in "fiu":
        return block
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
