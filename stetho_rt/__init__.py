"""A real-time streaming engine for digital stethoscopes. Not a certified medical device.

The names here and in `stetho_rt.offline` are public. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from stetho_rt._version import __version__
from stetho_rt.errors import StethoError
from stetho_rt.events import (
    Alarm,
    Beat,
    Event,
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
    from stetho_rt.engine import Engine

__all__ = [
    "Alarm",
    "Beat",
    "Engine",
    "Event",
    "Gap",
    "Murmur",
    "Position",
    "Quality",
    "Rate",
    "Sound",
    "Start",
    "StethoError",
    "Summary",
    "__version__",
]


def __getattr__(name: str) -> Any:
    if name == "Engine":  # on first use, because numba and scipy take a second to import
        return import_module("stetho_rt.engine").Engine
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
