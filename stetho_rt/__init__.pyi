from ._version import __version__
from .engine import Engine
from .errors import StethoError
from .events import (
    Alarm,
    Beat,
    Breathing,
    Event,
    Finding,
    Gap,
    Murmur,
    Position,
    Quality,
    Rate,
    Sound,
    Start,
    Summary,
)
from .formats.event_file import read_events
from .live.stream import Stream, open_stream
from .pipeline import Signals

__all__ = [
    "Alarm",
    "Beat",
    "Breathing",
    "Engine",
    "Event",
    "Finding",
    "Gap",
    "Murmur",
    "Position",
    "Quality",
    "Rate",
    "Signals",
    "Sound",
    "Start",
    "StethoError",
    "Stream",
    "Summary",
    "__version__",
    "open_stream",
    "read_events",
]
