"""How long ago something was, on a computer that may have been off and has no clock of its own.

A Raspberry Pi starts from the time at which it went down, until the network tells it better.
"""

import ctypes
import sys
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from stetho_rt.sources import clock
from stetho_rt.words.text import joined, length_words

_UNSYNCHRONISED = 5  # what adjtimex answers then
_HAS_OWN_CLOCK = sys.platform != "linux"  # as Macs and PCs have


@dataclass(frozen=True)
class Absence:
    seconds: float = 0.0
    at_least: bool = False

    def __add__(self, other: "Absence") -> "Absence":
        return Absence(self.seconds + other.seconds, self.at_least or other.at_least)

    @property
    def words(self) -> str:
        if self.at_least and self.seconds < 1:
            return "an unknown time"
        return joined(
            " ", self.at_least and "at least", length_words(round(self.seconds) or self.seconds)
        )


def _boot() -> str | None:
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    return None


def _is_set() -> bool:
    with suppress(OSError, AttributeError):
        # With all zeros, the call only asks.
        unasked = ctypes.create_string_buffer(512)
        return _HAS_OWN_CLOCK or 0 <= ctypes.CDLL(None).adjtimex(unasked) < _UNSYNCHRONISED
    return False


@dataclass(frozen=True)
class Moment:
    time: float  # of day, in seconds since 1970
    is_set: bool = _HAS_OWN_CLOCK  # whether that is known to be right
    boot: str | None = None
    uptime_s: float = 0.0

    @classmethod
    def now(cls) -> Self:
        return cls(time.time(), _is_set(), _boot(), clock.seconds())

    def since(self, then: "Moment") -> Absence:
        if self.boot and self.boot == then.boot and self.uptime_s >= then.uptime_s:
            return Absence(self.uptime_s - then.uptime_s)
        by_clock_s = self.time - then.time
        least_s = self.uptime_s if self.boot and then.boot else 0.0
        sure = self.is_set and then.is_set and by_clock_s >= least_s
        return Absence(max(by_clock_s, least_s), at_least=not sure)
