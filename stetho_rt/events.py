"""What the engine reports. Times are on the input's clock; see docs/reference/formats.md."""

import json
from dataclasses import dataclass, field, fields, replace
from typing import Literal

FORMAT = 1
QualityState = Literal["good", "artifact", "no_signal"]
Call = Literal["present", "absent", "unknown"]  # on a murmur, or a wheeze
Priority = Literal["high", "medium", "technical"]
DEMO_SOURCE = "demo"  # the `source` in the `start` of a simulated run
REGULAR, IRREGULARLY_IRREGULAR = "regular", "irregularly irregular"  # values of `rhythm`
BREATH, WHEEZE, GALLOP = "breath", "wheeze", "gallop"  # kinds of `Finding`
OTHER_TONES = "other_tones"
RECENT_S = 20.0  # whose findings a `Breathing` counts

TYPES: dict[str, type["Event"]] = {}
_encode = json.JSONEncoder(allow_nan=False).encode


@dataclass(frozen=True, kw_only=True)
class Event:
    """The base of all events. They are frozen dataclasses.

    Times are in seconds from the input's first sample, corrected for the filters' delay. Later
    releases may add fields, types and reasons, so pass over those that you do not know.

    Attributes
    ----------
    type : str
        The name of its class in lower case, such as `"beat"`.
    at : float
        How much input was needed before this could be known.

    Examples
    --------
    >>> events = offline.analyze("recordings/normal.wav").events
    >>> events[0].type, events[-1].type
    ('start', 'summary')
    """

    type: str = field(init=False, repr=False)
    at: float

    def __init_subclass__(cls) -> None:
        if declared := vars(cls).get("type"):
            TYPES[declared.default] = cls

    def to_json(self) -> str:
        """The event as a line of an events file.

        Returns
        -------
        str
            One strict JSON object, without a line end.

        Examples
        --------
        >>> print(stetho_rt.Beat(at=1.4, time=1.0, rr=None).to_json())
        {"type": "beat", "at": 1.4, "time": 1.0, "rr": null, "bpm": null, "pause_s": null}
        """
        return _encode({"type": self.type, **vars(self)})


@dataclass(frozen=True, kw_only=True)
class Start(Event):
    """The first event of every run.

    Attributes
    ----------
    format : int
        The version of the events' format.
    sample_rate : float
        Of the input, in Hz.
    source : str
        The name of the file or device.
    version : str
        The release of stetho-rt.
    lungs : bool
        Whether the run listens to the lungs, and not to the heart.
    started : str or None
        The wall-clock time of `at` 0, in ISO 8601 with its offset. None for a file, and from
        `Engine`.

    Examples
    --------
    >>> start = offline.analyze("recordings/normal.wav").events[0]
    >>> start.source, start.sample_rate
    ('normal.wav', 4000)
    """

    type: str = field(default="start", init=False, repr=False)
    format: int = FORMAT
    sample_rate: float
    source: str
    version: str
    lungs: bool = False
    started: str | None = field(default=None, compare=False)  # two runs of the demo stay equal


@dataclass(frozen=True, kw_only=True)
class Sound(Event):
    """One heart sound. It is never taken back.

    An S2 that is too faint to hear may be marked where it is due.

    Attributes
    ----------
    kind : str
        `"S1"`, which begins a beat, or `"S2"`.
    start : float
        When it began, in steps of 20 ms.
    end : float
        When it ended.
    confidence : float
        How sure the tracker is of it, from 0 to 1.

    Examples
    --------
    >>> events = offline.analyze("recordings/normal.wav").events
    >>> [event.kind for event in events if event.type == "sound"][:4]
    ['S1', 'S2', 'S1', 'S2']
    """

    type: str = field(default="sound", init=False, repr=False)
    kind: Literal["S1", "S2"]
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Beat(Event):
    """One heartbeat. It follows the `Sound` of its S1.

    Attributes
    ----------
    time : float
        A steady point near the middle of the S1, good to a millisecond or two.
    rr : float or None
        The seconds since the beat before. None after a gap, an artifact, a lift, a doubtful beat or
        a tenfold step up in level. A quiet pause of up to 10 s is an interval like any other.
    bpm : float or None
        The instantaneous rate, `60 / rr`. For a number to show, use `Rate`.
    pause_s : float or None
        The length of the silence that this beat ended, if it was 3 s or more and the chest piece
        seemed to stay. It goes by level, so it may be known where `rr` is not.

    Examples
    --------
    >>> events = offline.analyze("recordings/normal.wav").events
    >>> intervals = [event.rr for event in events if event.type == "beat" and event.rr]
    >>> round(60 / np.mean(intervals))
    72
    """

    type: str = field(default="beat", init=False, repr=False)
    time: float
    rr: float | None
    bpm: float | None = None
    pause_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Figures:
    """What `Rate` and `Summary` share."""

    min_bpm: float | None = None
    max_bpm: float | None = None
    sd_bpm: float | None = None
    ci95_bpm: float | None = None
    sdnn_ms: float | None = None
    rmssd_ms: float | None = None
    systole_s: float | None = None
    diastole_s: float | None = None
    systole_diastole_ratio: float | None = None
    irregular: bool | None = None
    findings: dict[str, int] = field(default_factory=dict, hash=False)  # events stay hashable
    rhythm: str | None = None
    pnn50: float | None = None
    excluded_intervals: int | None = None
    variability_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Rate(Event):
    bpm: float | None
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Rate(_Figures, _Rate):
    """The heart rate to show. It comes every second, and when the number appears or goes.

    The rhythm and the variability are of the good intervals of the last minute at this position.
    Each is None until there are enough, and while the chest piece may have moved.

    Attributes
    ----------
    bpm : float or None
        The mean of the last 5 s. None means that no number should be shown.
    reason : str or None
        Why `bpm` is None, such as `"no heart sounds"` or `"artifact"`.
    min_bpm : float or None
        The lowest instantaneous rate.
    max_bpm : float or None
        The highest.
    sd_bpm : float or None
        Its standard deviation.
    ci95_bpm : float or None
        Half the width of the 95% interval of its mean.
    sdnn_ms : float or None
        The standard deviation of the normal-to-normal intervals. Like `rmssd_ms` and `pnn50`, it is
        None while the rhythm is, or may be, irregularly irregular.
    rmssd_ms : float or None
        The root mean square of their successive differences.
    pnn50 : float or None
        The percentage of those differences that are over 50 ms.
    excluded_intervals : int or None
        How many intervals were left out of those three for not being normal-to-normal.
    variability_s : float or None
        How long the intervals behind those three last together. Over a few seconds they say little.
    rhythm : str or None
        `"regular"`, which takes in breathing variation, `"premature beats"`, `"dropped beats"` or
        `"irregularly irregular"`. None while it is not plain. It is a screening, and no diagnosis.
    systole_s : float or None
        The mean time from the start of S1 to the start of S2.
    diastole_s : float or None
        The mean time from there to the next S1.
    systole_diastole_ratio : float or None
        The first over the second.
    irregular : bool or None
        Whether one in five successive intervals differ by over 18%, or one stood out at 1.9 s or
        more. Marked breathing variation can do that too, so prefer `rhythm`.
    findings : dict of str to int
        How many `Finding` events of each kind there have been at this position. Empty without a
        rate, and while the chest piece may have moved.
    position : int or None
        The `number` of the `Position` that it is of. None in the files of earlier releases.
    silent_s : float or None
        For how long the heart has been silent, from 3 s on. None if anything suggests that the
        chest piece moved.

    Examples
    --------
    >>> events = offline.analyze("recordings/normal.wav").events
    >>> rates = [event for event in events if event.type == "rate"]
    >>> rates[0].bpm, rates[0].reason
    (None, 'too few clear beats')
    >>> 68 < rates[-1].bpm < 76
    True
    """

    type: str = field(default="rate", init=False, repr=False)
    position: int | None = None
    silent_s: float | None = None


@dataclass(frozen=True, kw_only=True)
class Breathing(Event):
    """The breathing rate to show. It comes every second, in place of `Rate`, with `lungs=True`.

    Attributes
    ----------
    per_minute : float or None
        Of the last three to eight breaths, if they came evenly. It is from about 5 to 80. None
        means that no number should be shown.
    reason : str or None
        Why it is None, such as `"no breath sounds"` or `"too few clear breaths"`.
    findings : dict of str to int
        How many `Finding` events of each kind there were in the last 20 s at this position.
    position : int or None
        The `number` of the `Position` that it is of.

    Examples
    --------
    >>> events = offline.analyze("recordings/lungs-wheeze.wav", lungs=True).events
    >>> last = [event for event in events if event.type == "breathing"][-1]
    >>> round(last.per_minute), sorted(last.findings)
    (20, ['breath', 'wheeze'])
    """

    type: str = field(default="breathing", init=False, repr=False)
    per_minute: float | None
    reason: str | None
    findings: dict[str, int] = field(default_factory=dict, hash=False)
    position: int | None = None


@dataclass(frozen=True, kw_only=True)
class Quality(Event):
    """How good a span of the signal was. It comes every second, and at each change.

    The spans tile the input.

    Attributes
    ----------
    state : str
        `"good"`, `"artifact"` or `"no_signal"`.
    start : float
        When the span began.
    end : float
        When it ended.
    reason : str or None
        Why it is not good, such as `"noise"`, `"silence"` or `"input lost"`.

    Examples
    --------
    >>> events = offline.analyze(np.zeros(8000), 4000).events
    >>> {event.state for event in events if event.type == "quality"}
    {'no_signal'}
    """

    type: str = field(default="quality", init=False, repr=False)
    state: QualityState
    start: float
    end: float
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Gap(Event):
    """Input was lost. It comes when the input returns or ends; the clock runs on through it.

    Attributes
    ----------
    start : float
        When the loss began.
    end : float
        When it ended.
    reason : str
        Such as `"overflow"` or `"unplugged"`, or what was given to `Engine.skip`.

    Examples
    --------
    >>> engine = stetho_rt.Engine(4000)
    >>> events = engine.skip(4000) + engine.finish()
    >>> [(event.start, event.end) for event in events if event.type == "gap"]
    [(0.0, 1.0)]
    """

    type: str = field(default="gap", init=False, repr=False)
    start: float
    end: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class Position(Event):
    """A heart is heard at a new place, perhaps on another person. Drop what you show of the last.

    It comes with the first rate there, a few seconds after `start`. A move that makes no noise is
    often missed, so it cannot prove that the person is the same. For the lungs, it comes with the
    first finding, and only after a break in the breath sounds.

    Attributes
    ----------
    start : float
        From when the heart was heard there.
    reason : str
        `"first"`; `"lifted"`, after the heart was gone for a while; `"changed"`, when it sounds
        different; `"gap"`, after lost input, which says nothing of the chest piece; or `"reset"`,
        when the user of a window said that the patient may have changed.
    number : int or None
        It counts from 1, and results carry it as their `position`. None in the files of earlier
        releases.

    Examples
    --------
    >>> first, rate = offline.load("recordings/normal.wav")
    >>> second, rate = offline.load("recordings/systolic-murmur.wav")
    >>> events = offline.analyze(np.concatenate([first, np.zeros(5 * rate), second]), rate).events
    >>> [(event.number, event.reason) for event in events if event.type == "position"]
    [(1, 'first'), (2, 'lifted')]
    """

    type: str = field(default="position", init=False, repr=False)
    start: float
    reason: str
    number: int | None = None


@dataclass(frozen=True, kw_only=True)
class Murmur(Event):
    """The screening result for the present position, which replaces the last. It is no diagnosis.

    It comes every 2 to 5 s of good signal, while there is a rate. With `beats` 0, the last call is
    void, because the rate has gone or the chest piece may have moved.

    Attributes
    ----------
    call : str
        `"present"`, `"absent"` or `"unknown"`.
    probability : float or None
        Of a murmur, calibrated for children at a screening. `"present"` begins below 0.5.
    reason : str or None
        Why the call is unknown, in words for the user, such as `"lower the gain"`.
    beats : int
        The clear cycles at this position so far. A call rests on the last 48 at most.
    phase : str or None
        The first of `phases`.
    timing : str or None
        Of a systolic murmur, such as `"holosystolic"`. A word that is near a guess is None.
    shape : str or None
        `"plateau"`, `"crescendo"`, `"decrescendo"` or `"diamond"`.
    pitch : str or None
        `"low"`, `"medium"` or `"high"`.
    loudness : str or None
        `"soft"`, for grades I and II, or `"loud"`.
    phases : tuple of str
        `"systolic"`, `"diastolic"` or both, the one that stands out more first.
    start : float or None
        The start of the sound that the call rests on; in a void call, the one that it takes back.
        None in the files of earlier releases.
    end : float or None
        The end of the last clear cycle so far. The newest fifth of the cycles may not have been
        weighed yet.
    position : int or None
        The `number` of the `Position` that it is of.

    Examples
    --------
    >>> events = offline.analyze("recordings/systolic-murmur.wav").events
    >>> last = [event for event in events if event.type == "murmur"][-1]
    >>> last.call, last.phases, last.end - last.start > 10
    ('present', ('systolic',), True)
    """

    type: str = field(default="murmur", init=False, repr=False)
    call: Call
    probability: float | None
    reason: str | None = None
    beats: int = 0
    phase: str | None = None
    timing: str | None = None
    shape: str | None = None
    pitch: str | None = None
    loudness: str | None = None
    phases: tuple[str, ...] = ()
    start: float | None = None
    end: float | None = None
    position: int | None = None

    def __post_init__(self) -> None:
        """JSON gives a list, and events from before there were `phases` have only `phase`."""
        phases = self.phases or ([self.phase] if self.phase else [])
        object.__setattr__(self, "phases", tuple(phases))


@dataclass(frozen=True, kw_only=True)
class Finding(Event):
    """Something that a detector heard in one span. It is never taken back.

    It comes one beat later, or for the lungs 1.2 s or more. A murmur call can be revised, so
    it is a `Murmur`.

    Attributes
    ----------
    kind : str
        `"premature_beat"`, which starts at that beat's `time`, or `"dropped_beat"`, which spans
        the long interval. For the lungs, `"breath"` or `"wheeze"`. A breath is as much of one as
        is heard, which may be the breath in alone. `"other_tones"` has the span of a breath over
        which something else was pitched, such as a voice, so that a wheeze could not be told.
    start : float
        When it began.
    end : float
        When it ended.
    position : int or None
        The `number` of the `Position` that it is of.

    Examples
    --------
    >>> events = offline.analyze("recordings/normal.wav").events
    >>> [(event.kind, event.start) for event in events if event.type == "finding"]
    []
    """

    type: str = field(default="finding", init=False, repr=False)
    kind: str
    start: float
    end: float
    position: int | None = None


@dataclass(frozen=True, kw_only=True)
class Alarm(Event):
    """An alarm was raised or cleared. It comes from `open_stream`, and not from `Engine`.

    Attributes
    ----------
    name : str
        Such as `"rate_high"`, `"rate_low"`, `"pause"`, `"no_beats"` or `"device_lost"`.
    priority : str
        `"high"` or `"medium"` for the heart, and `"technical"` for the equipment.
    active : bool
        True when it is raised, and False when it is cleared.
    message : str
        In words for the user.
    bpm : float or None
        The rate that raised a rate alarm.
    limit : int or None
        The limit that it passed.

    Examples
    --------
    >>> with stetho_rt.open_stream("demo:150", speed=0) as stream:
    ...     alarm = next(event for event in stream if event.type == "alarm")
    >>> alarm.name, alarm.priority, alarm.limit
    ('rate_high', 'high', 120)
    """

    type: str = field(default="alarm", init=False, repr=False)
    name: str
    priority: Priority
    active: bool
    message: str = ""
    bpm: float | None = None
    limit: int | None = None


@dataclass(frozen=True, kw_only=True)
class _Summary(Event):
    seconds: float
    bpm: float | None
    reason: str | None = None
    beats: int
    good_share: float | None
    murmur: Call
    murmur_probability: float | None


@dataclass(frozen=True, kw_only=True)
class Summary(_Figures, _Summary):
    """The last event: what the whole input comes to, whoever was in it.

    It has the rhythm and variability fields of `Rate` too. The variability is of the last position
    that lasted long enough to have it. `rhythm` is the weightiest of any position, and is
    `"irregularly irregular"` if that lasted for 30 s, or for most of a position.

    Attributes
    ----------
    seconds : float
        The length of the input.
    bpm : float or None
        The mean of the rates that stood for 2 s or more, except in a clip of a few seconds.
    reason : str or None
        Why `bpm` is None; for the lungs, why `breaths_per_minute` is.
    beats : int
        How many were found.
    good_share : float or None
        The share of the time with a good signal.
    murmur : str
        `"present"` if it was at any position; else `"absent"` or `"unknown"`.
    murmur_probability : float or None
        Of the call that decided it.
    murmur_reason : str or None
        Why that call is `"unknown"`, as in `Murmur`. It is None if no call was made.
    findings : dict of str to int
        How many `Finding` events of each kind there were.
    lungs : bool
        Whether the run listened to the lungs. It then has no `bpm`, beats or murmur call.
    breaths_per_minute : float or None
        The median of the breathing rates, over time.
    slowest_per_minute : float or None
        The low end of a breathing rate that changed. It is None if the rate was steady.
    fastest_per_minute : float or None
        The high end of it.
    breathing_share : float or None
        The share of the time that had a breathing rate, with the breaths that led up to it.
    longest_pause_s : float or None
        The length of the heart's longest pause, if it had one of 3 s or more.

    Examples
    --------
    >>> summary = offline.analyze("recordings/normal.wav").summary
    >>> round(summary.bpm), summary.murmur
    (72, 'absent')
    """

    type: str = field(default="summary", init=False, repr=False)
    lungs: bool = False
    breaths_per_minute: float | None = None
    murmur_reason: str | None = None
    slowest_per_minute: float | None = None
    fastest_per_minute: float | None = None
    breathing_share: float | None = None
    longest_pause_s: float | None = None


def event_from_json(line: str) -> Event | None:
    """Reads one line. Fields and types that a later release added are passed over."""
    stored = json.loads(line)
    if (kind := TYPES.get(stored["type"])) is None:
        return None
    event: Event = kind(
        **{f.name: stored[f.name] for f in fields(kind) if f.init and f.name in stored}
    )
    return event


def moved(event: Event, by_s: float) -> Event:
    """Adds that much to each of its times. A span of the input begins at 0 at the earliest."""
    if not by_s:
        return event
    stated = {name: vars(event).get(name) for name in ("at", "start", "end", "time")}
    times = {name: round(time + by_s, 6) for name, time in stated.items() if time is not None}
    if isinstance(event, Quality | Gap):
        times["start"] = max(0.0, times["start"])
    return replace(event, **times)
