"""A real-time streaming engine for digital stethoscopes. Not a certified medical device.

The names here, in `stetho_rt.offline` and in `stetho_rt.widgets` are public. Every other module is
private. Examples assume `import numpy as np`, `import stetho_rt` and `from stetho_rt import
offline`, and the `recordings` folder of the repository.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stetho_rt._version import __version__
from stetho_rt.errors import StethoError
from stetho_rt.events import (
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

if TYPE_CHECKING:
    from stetho_rt.engine import Engine, Signals
    from stetho_rt.live.stream import Stream, open_stream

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
]
# Imported on first use, because numba and scipy take a second to import.
_LAZY = {
    "Engine": "engine",
    "Signals": "engine",
    "Stream": "live.stream",
    "open_stream": "live.stream",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(f"{__name__}.{_LAZY[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *_LAZY})
