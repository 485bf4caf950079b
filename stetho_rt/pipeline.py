"""The clock, the resampler and the gaps, ahead of one organ's chain. `Engine` wraps it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from numbers import Integral
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt import reasons
from stetho_rt._version import __version__
from stetho_rt.chain import Clock
from stetho_rt.dsp.clock import FRAME, RATE_HZ, STRIDE_FRAMES
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.input_checks import UNTUNED, Tuning, check_sample_rate
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.dsp.validity import hold_over_invalid, invalid_places
from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.events import Event, Gap, Start, moved
from stetho_rt.organs import LUNGS, Organ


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


class Pipeline:
    """`Engine` describes `push`, `skip`, `finish` and `signals`.

    `tap` is given each new piece of the trace and of its envelope. `origin_s` is the time of the
    first sample, on the clock of the events.
    """

    def __init__(
        self,
        sample_rate: float,
        organ: Organ,
        tuning: Tuning = UNTUNED,
        source: str = "",
        keep_signals: bool = False,
        tap: Callable[[Singles, Singles], None] | None = None,
        origin_s: float = 0.0,
    ) -> None:
        check_sample_rate(sample_rate)
        rate = int(sample_rate) if sample_rate == int(sample_rate) else float(sample_rate)
        self._rate, self._tap, self._origin_s = rate, tap, origin_s
        self._resampler = Resampler(rate, RATE_HZ)
        self._stride = self._resampler.inputs_for(STRIDE_FRAMES * FRAME)
        clock = Clock(rate, self._resampler.delay_s, partial(_time_needed, self._resampler, rate))
        self._chain = organ.chain(clock, tuning, with_sound=bool(keep_signals or tap))
        self._reporter, self.delay_s = self._chain.reporter, self._chain.trace_delay_s
        self._samples = self._resampled = self._frames = 0
        self._last_sample = 0.0
        self._gap: tuple[float, str] | None = None
        self.finished = False  # from then on, the tap is given padding, which nobody heard
        self.keeps_signals, self._signal_hz = keep_signals, organ.trace.rate_hz
        self._signal_samples = 0  # handed out so far
        self._signal_pieces: list[tuple[Singles, Singles]] = []  # of the last call
        self._reporter.events.append(start_event(rate, source, organ))

    @property
    def seconds(self) -> float:
        return self._origin_s + self._input_s

    @property
    def position(self) -> tuple[int, float]:
        """Gives its number, and the time up to which the sound is known to be from it."""
        return self._reporter.position, self._origin_s + self._reporter.confirmed_until

    @property
    def signals(self) -> Signals:
        if not self.keeps_signals:
            raise StethoError("this engine keeps no signals; make it with keep_signals=True")
        pieces = self._signal_pieces or [(np.zeros(0, np.float32),) * 2]
        clean, envelope = (np.concatenate(each) for each in zip(*pieces, strict=True))
        start = (self._signal_samples - clean.size) / self._signal_hz
        return Signals(start, self._signal_hz, clean, envelope)

    def samples_until(self, frames: int) -> int:
        """Gives how much more input makes that many more frames. Without a tap, which is fed on
        every frame, it goes on to the first frame that can bring an event.
        """
        last = self._frames + frames
        last = last if self._tap else self._chain.next_news(last - 1)
        return self._resampler.inputs_for(last * FRAME) - self._samples

    def reset_position(self) -> int:
        """Forgets all that was heard up to now. Returns the number of the new position."""
        self._chain.reset_position(self._input_s)
        return self._reporter.position

    def mark_join(self) -> None:
        """The next sample does not follow from the last, so no interval may span them."""
        self._mark(np.zeros(1), reasons.JOIN)

    def push(self, block: ArrayLike) -> list[Event]:
        self._begin_call()
        samples = _as_samples(block)
        if samples.size and self._gap:
            self._close_gap(*self._gap)
        while samples.size > self._stride:
            self._bridge_and_advance(samples[: self._stride])
            samples = samples[self._stride :]
        if samples.size:
            self._bridge_and_advance(samples)
        return self._take_events()

    def skip(self, samples: int, reason: str) -> list[Event]:
        self._begin_call()
        if not isinstance(samples, Integral):
            raise InvalidValueError(f"cannot skip {samples!r} samples; give a whole number")
        if samples < 0:
            raise InvalidValueError(f"cannot skip {samples} samples; the clock only runs forward")
        if samples and not self._gap:
            self._gap = (self._input_s, reason)
        for first in range(0, samples, self._stride):
            count = min(self._stride, samples - first)
            self._mark(np.arange(count), reasons.INPUT_LOST)
            self._advance(np.zeros(count))
        return self._take_events()

    def finish(self) -> list[Event]:
        self._begin_call()
        self.finished, seconds, lost = True, self._input_s, self._gap is not None
        if self._gap:
            self._close_gap(*self._gap)
        if self._samples:
            padding = round(self._chain.padding_s * self._rate)
            self._advance(np.full(padding, self._last_sample), seconds)
            self._samples -= padding
        self._reporter.events.append(self._chain.finish(seconds, lost=lost))
        return self._take_events()

    @property
    def _input_s(self) -> float:
        return self._samples / self._rate

    def _begin_call(self) -> None:
        if self.finished:
            raise StethoError("this engine has finished; make a new one for more input")
        self._signal_pieces = []

    def _take_events(self) -> list[Event]:
        events, self._reporter.events = self._reporter.events, []
        return [moved(each, self._origin_s) for each in events] if self._origin_s else events

    def _close_gap(self, start: float, reason: str) -> None:
        now, self._gap = self._input_s, None
        self._reporter.events.append(Gap(at=now, start=start, end=now, reason=reason))

    def _mark(self, places: np.ndarray, reason: str) -> None:
        """`places` count from the next sample."""
        self._chain.mark((self._samples + places) / self._rate, reason)

    def _bridge_and_advance(self, given: np.ndarray) -> None:
        if hold_over_invalid(samples := given.astype(float), self._last_sample):
            self._mark(invalid_places(given), reasons.NOT_NUMBERS)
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
        self._frames = frames
        self._chain.process(samples, resampled, frames, end_s, self._gap is not None)
        if self._tap and (trace := self._chain.trace())[0].size:
            self._tap(*trace)
        if self.keeps_signals:
            self._signal_pieces.append(pieces := self._chain.signals(end_s))
            self._signal_samples += pieces[0].size


def start_event(rate: float, source: str, organ: Organ) -> Start:
    return Start(at=0.0, sample_rate=rate, source=source, version=__version__, lungs=organ is LUNGS)


def _time_needed(resampler: Resampler, sample_rate: float, frames: int) -> float:
    return resampler.inputs_for(frames * FRAME) / sample_rate


def _as_samples(block: ArrayLike) -> np.ndarray:
    if type(block) is np.ndarray and block.ndim == 1 and block.dtype.kind in "fiu":
        return block
    cure = 'give the samples\' type, as in numpy.frombuffer(packet, "<i2")'
    if isinstance(block, bytes):
        raise InvalidValueError(f"a block must be numbers, not bytes; {cure}")
    if isinstance(block, bytearray):
        warn(f"a bytearray is taken for samples of 8 bits; if it is not, {cure}", stacklevel=4)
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
