"""What the engine reports. Times are seconds on the input's clock; see docs/formats.md."""

import json
from dataclasses import dataclass, field, fields
from typing import Literal

FORMAT = 1
QualityState = Literal["good", "artifact", "no_signal"]
MurmurCall = Literal["present", "absent", "unknown"]
Priority = Literal["high", "medium", "technical"]

_CLASSES: dict[str, type["Event"]] = {}
_encode = json.JSONEncoder(allow_nan=False).encode


@dataclass(frozen=True, kw_only=True)
class Event:
    """`at` is how much input was needed before this could be known."""

    type: str = field(init=False, repr=False)
    at: float

    def __init_subclass__(cls) -> None:
        if declared := vars(cls).get("type"):
            _CLASSES[declared.default] = cls

    def to_json(self) -> str:
        """One strict JSON object, without a line end."""
        return _encode({"type": self.type, **vars(self)})


@dataclass(frozen=True, kw_only=True)
class Start(Event):
    type: str = field(default="start", init=False, repr=False)
    format: int = FORMAT
    sample_rate: float
    source: str
    version: str


@dataclass(frozen=True, kw_only=True)
class Sound(Event):
    type: str = field(default="sound", init=False, repr=False)
    kind: Literal["S1", "S2"]
    start: float
    end: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Beat(Event):
    """`rr` and the instantaneous `bpm` are None after a gap, an artifact or a lost beat."""

    type: str = field(default="beat", init=False, repr=False)
    time: float
    rr: float | None
    bpm: float | None = None


@dataclass(frozen=True, kw_only=True)
class _Variability:
    """Figures from good beats only. Each is None until there are enough of them."""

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


@dataclass(frozen=True, kw_only=True)
class _Rate(Event):
    bpm: float | None
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Rate(_Variability, _Rate):
    """The mean rate of the last 5 s, and the variability of the last minute."""

    type: str = field(default="rate", init=False, repr=False)


@dataclass(frozen=True, kw_only=True)
class Quality(Event):
    type: str = field(default="quality", init=False, repr=False)
    state: QualityState
    start: float
    end: float
    reason: str | None


@dataclass(frozen=True, kw_only=True)
class Gap(Event):
    type: str = field(default="gap", init=False, repr=False)
    start: float
    end: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class Position(Event):
    """A heart is heard at a new place from `start` on. Nothing learnt before is shown after it."""

    type: str = field(default="position", init=False, repr=False)
    start: float
    reason: str


@dataclass(frozen=True, kw_only=True)
class Murmur(Event):
    """A screening result for the present position of the chest piece. It is no diagnosis."""

    type: str = field(default="murmur", init=False, repr=False)
    call: MurmurCall
    probability: float | None
    reason: str | None = None
    beats: int = 0
    phase: str | None = None
    timing: str | None = None
    shape: str | None = None
    pitch: str | None = None
    loudness: str | None = None
    phases: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        """JSON gives a list, and events from before there were `phases` have only `phase`."""
        phases = self.phases or ([self.phase] if self.phase else [])
        object.__setattr__(self, "phases", tuple(phases))


@dataclass(frozen=True, kw_only=True)
class Alarm(Event):
    type: str = field(default="alarm", init=False, repr=False)
    name: str
    priority: Priority
    active: bool
    message: str = ""
    bpm: float | None = None  # the rate that raised it, and the limit that was passed
    limit: int | None = None


@dataclass(frozen=True, kw_only=True)
class _Summary(Event):
    seconds: float
    bpm: float | None
    reason: str | None = None
    beats: int
    good_share: float | None
    murmur: MurmurCall
    murmur_probability: float | None


@dataclass(frozen=True, kw_only=True)
class Summary(_Variability, _Summary):
    """The whole input. `reason` says why `bpm` is None."""

    type: str = field(default="summary", init=False, repr=False)


def event_from_json(line: str) -> Event | None:
    """Fields and types that a later release added are passed over."""
    stored = json.loads(line)
    if (kind := _CLASSES.get(stored["type"])) is None:
        return None
    event: Event = kind(
        **{f.name: stored[f.name] for f in fields(kind) if f.init and f.name in stored}
    )
    return event
