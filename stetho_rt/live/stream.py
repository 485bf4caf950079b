"""The live path for other programs: the commands' own session, as an iterator of events."""

import logging
import math
import os
import threading
import weakref
from collections.abc import Iterator
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from typing import Self
from warnings import warn

from stetho_rt import compiling
from stetho_rt.alarms.limits import Limits
from stetho_rt.dsp.clock import FRAME_S
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import Breathing, Event, Rate, Summary
from stetho_rt.formats.reading import Reading
from stetho_rt.live.event_queue import EventQueue
from stetho_rt.live.history import KEPT_S
from stetho_rt.live.station import Station
from stetho_rt.organs import HEART, chosen_organ
from stetho_rt.pipeline import Signals
from stetho_rt.sources.catalogue import SourceOptions, recording_at, source_named
from stetho_rt.sources.profiles import Profiles

_POLL_S = 0.1  # on Windows, Ctrl-C cannot interrupt a wait


class Stream:
    """A running input and its engine. Get one from `open_stream`.

    Iterate over it for the events as they happen, alarms included, from `Start` to `Summary`. If
    the input failed for good, the loop then raises `StethoError`. An unplugged device is not such a
    failure: it raises the alarm `device_lost`, and the stream goes on when the device returns.

    Capture and analysis have threads of their own, which a slow loop never holds up. Up to 5,000
    events wait for it, which is about ten minutes. Beyond that the oldest are dropped, except for
    alarms and positions, and the alarm `events_lost` is raised and cleared in their place. Advice,
    such as on a muted input or a damaged file, comes through Python's warnings.

    Attributes
    ----------
    name : str
        Of the device or the file.
    sample_rate : int
        Of the input, in Hz.

    Examples
    --------
    >>> with stetho_rt.open_stream("recordings/normal.wav", speed=0) as stream:
    ...     events = list(stream)
    >>> stream.name, round(events[-1].bpm)
    ('normal.wav', 72)
    """

    def __init__(self, _station: Station) -> None:
        self._station, self._session = _station, _station.session
        source = self._session.source
        self.name, self.sample_rate = source.name, source.sample_rate
        self._queue = EventQueue(lockstep=source.speed == 0)
        _station.add_listener(self._queue.put)
        self._closing = threading.RLock()
        # On a thread, because the collector may run on one of those that closing waits for.
        closer = threading.Thread(target=_close, args=(self._queue, _station), daemon=True)
        self._unclosed = weakref.finalize(self, closer.start)
        self._unclosed.atexit = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __iter__(self) -> Iterator[Event]:
        return self

    def __next__(self) -> Event:
        while (event := self._next_within(_POLL_S)) is None:
            pass
        return event

    def _next_within(self, wait_s: float) -> Event | None:
        """It ends as the iterator does."""
        done = self._session.done.is_set()  # first, or its last events could be missed
        event = self._queue.get(wait_s)
        if isinstance(event, Rate | Breathing | Summary):
            for notice in self._station.new_notices():
                warn(notice, stacklevel=3)
        if done and event is None:
            self.close()
            self._station.check()
            raise StopIteration
        return event

    @property
    def seconds(self) -> float:
        """How much input has been analysed. Less an event's `at`, it is how late the loop is.

        Returns
        -------
        float
            The present time on the events' clock.

        Examples
        --------
        >>> with stetho_rt.open_stream("demo", speed=0, seconds=3) as stream:
        ...     events = list(stream)
        >>> stream.seconds
        3.0
        """
        return self._session.engine.seconds

    @property
    def lost_events(self) -> int:
        """How many events have been dropped because the loop was too slow.

        Returns
        -------
        int
            Since the stream was opened.

        Examples
        --------
        >>> with stetho_rt.open_stream("demo", speed=0, seconds=3) as stream:
        ...     events = list(stream)
        >>> stream.lost_events
        0
        """
        return self._queue.lost

    def recent(self, seconds: float = 5.0) -> Signals:
        """The newest cleaned sound and its envelope. Any thread may call it, also after `close`.

        It ends about 0.2 s before the input does, however far the loop has got with the events.

        Parameters
        ----------
        seconds : float
            How much, up to 75. Early in a run there is less.

        Returns
        -------
        Signals
            Copies, which are yours to keep. Lost input is silence in them.

        Examples
        --------
        >>> with stetho_rt.open_stream("demo", speed=0, seconds=8) as stream:
        ...     events = list(stream)
        >>> recent = stream.recent(seconds=5)
        >>> recent.start, recent.clean.shape, recent.envelope.shape
        (3.0, (10000,), (10000,))
        """
        if not (isinstance(seconds, Real) and 0 < seconds <= KEPT_S):
            raise InvalidValueError(
                f"seconds must be above 0 and at most {KEPT_S}, not {seconds!r}"
            )
        return self._session.history.signals(seconds)

    def acknowledge(self) -> None:
        """Clear the heart alarms that wait for someone to see them.

        Those are a `pause`, `no_beats` once a rate is heard again, and a rate alarm whose rate has
        been lost. One that the present rate bears out stays raised. Each that is cleared comes as
        an `Alarm` event.

        Examples
        --------
        >>> with stetho_rt.open_stream("demo:150", speed=0, seconds=20) as stream:
        ...     for event in stream:
        ...         if event.type == "alarm":
        ...             print(event.message, event.active)
        ...             stream.acknowledge()
        Heart rate very high True
        """
        self._session.acknowledge()

    def close(self) -> None:
        """Stop the input and free the device. Leaving a `with` block does this.

        Any thread may call it, and more than once. The events that were not read yet can still be
        read afterwards, up to the summary.

        Examples
        --------
        >>> stream = stetho_rt.open_stream("demo")
        >>> stream.close()
        >>> list(stream)[-1].type
        'summary'
        """
        with self._closing:
            if self._unclosed.alive:
                _close(self._queue, self._station)
                self._unclosed.detach()


def _close(queue: EventQueue, station: Station) -> None:
    queue.release()
    station.close()


def _profiles() -> Profiles:
    profiles = Profiles()
    for warning in profiles.warnings:
        warn(warning, stacklevel=2)
    return profiles


def _checked_limits(limits: tuple[int, int]) -> Limits:
    try:
        return Limits(*limits)
    except TypeError:
        raise InvalidValueError(
            f"limits must be a low and a high rate, as in (75, 160), not {limits!r}"
        ) from None


def open_stream(
    source: str | os.PathLike[str],
    *,
    speed: float = 1.0,
    seconds: float | None = None,
    limits: tuple[int, int] = (50, 120),
    loop: bool = False,
    channel: int | None = None,
    sample_rate: float | None = None,
    encoding: str | None = None,
    baud: int | None = None,
    lungs: bool | None = None,
) -> Stream:
    """Start listening to a device, a file or the simulator.

    The input is running when this returns. The first use on a computer compiles the engine before
    that, which takes up to some seconds and is logged as a warning.
    A script needs no `__main__` guard.

    Parameters
    ----------
    source : str or path
        `"device:NAME"`, with the index or a part of the name that `stetho-rt devices` lists;
        `"serial:PORT"`; `"demo"` or `"demo:BPM"`, for a simulated heart; `"-"`, for standard input;
        or a recording. A `pathlib.Path` is always a recording.
    speed : float
        The pace of a recording or the demo, where 1 is its own. At 0 it goes as fast as the loop
        takes the events, and none is lost. A device has its own pace.
    seconds : float or None
        End after this much input. By default, when the input does.
    limits : tuple of int
        The low and the high heart rate, in bpm, beyond which an alarm is raised. The default is for
        an adult; the monitor has (75, 160) for a child and (100, 200) for a newborn.
    loop : bool
        Start a recording again when it ends.
    channel : int or None
        From 1. By default, the one that has the heart in it.
    sample_rate : float or None
        In Hz, for a recording or a port that states none, or a wrong one.
    encoding : str or None
        Of headerless samples, such as `"s16le"`.
    baud : int or None
        Of a serial port. By default, 115200.
    lungs : bool or None
        Listen to the lungs, as `Engine` does, with no alarms of the heart. The demo then has lungs.
        By default it is the heart, unless a recording was made of the lungs.

    Returns
    -------
    Stream
        Use it in a `with` block, which frees the device however the block ends.

    Raises
    ------
    StethoError
        If the source cannot be opened. For a bad argument, it is a `ValueError` too.

    Examples
    --------
    >>> with stetho_rt.open_stream("demo:90", speed=0, seconds=10) as stream:
    ...     rates = [event.bpm for event in stream if event.type == "rate"]
    >>> rates[0], round(rates[-1], -1)
    (None, 90.0)
    """
    if not isinstance(source, str | os.PathLike):
        raise InvalidValueError(
            f'source must be text such as "device:USB", or a path, not {type(source).__name__}; '
            "samples of your own go to Engine"
        )
    if not (isinstance(speed, Real) and 0 <= speed < math.inf):
        raise InvalidValueError(f"speed must be a number from 0 up, not {speed!r}")
    if not (seconds is None or (isinstance(seconds, Real) and 0 < seconds < math.inf)):
        raise InvalidValueError(f"seconds must be a number above 0, not {seconds!r}")
    rate_limits, reading = _checked_limits(limits), Reading(channel, sample_rate, encoding)
    chosen = chosen_organ(lungs)
    options = SourceOptions(
        _profiles, speed, loop, step_s=FRAME_S, reading=reading, organ=chosen, baud=baud
    )
    named = isinstance(source, str)
    opened = source_named(str(source), options) if named else recording_at(Path(source), options)
    with ExitStack() as undo:
        undo.callback(opened.stop)
        opened.open()
        organ = chosen or opened.organ or HEART
        if not compiling.is_compiled(organ):
            logging.getLogger("stetho_rt").warning(compiling.NOTICE)
        compiling.warm_up(organ)
        name = opened.name if opened.live else None  # as a bed, whose input may never fall silent
        station = Station(opened, rate_limits, organ, name=name, seconds=seconds, keep_signals=True)
        stream = undo.enter_context(Stream(station))
        station.session.start()
        undo.pop_all()
    return stream
