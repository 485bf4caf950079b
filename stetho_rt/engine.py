"""The public engine: samples go in and events come out. It has no threads, clock, files or Qt."""

from numpy.typing import ArrayLike

from stetho_rt.dsp.input_checks import WIDE_BAND_HZ, Tuning, check_band, check_mains
from stetho_rt.events import Event
from stetho_rt.organs import organ_of
from stetho_rt.pipeline import Pipeline, Signals


class Engine:
    """Finds heart sounds, beats, the rate and murmurs in a stream of samples.

    It has no threads, clock or files: call it from your own loop, one thread at a time. The events
    are the same however the input is cut into blocks, and at any level. A sound is reported about
    0.4 s after it was heard. The first use on a computer compiles the engine, which takes some
    seconds; later starts take under a second.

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
        tuning, organ = Tuning(check_band(band_hz), check_mains(mains_hz)), organ_of(lungs)
        self._pipeline = Pipeline(sample_rate, organ, tuning, str(source), keep_signals)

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
        return self._pipeline.signals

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
        return self._pipeline.push(block)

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
        return self._pipeline.skip(samples, reason)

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
        return self._pipeline.finish()
