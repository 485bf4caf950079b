"""What every decoder offers."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.input_checks import LOWEST_RATE_HZ
from stetho_rt.dsp.validity import LARGEST
from stetho_rt.formats import names
from stetho_rt.formats.reading import Encoding

Rows = NDArray[np.float32]
CUT_SHORT = "it is cut short or damaged"
_FAINTEST = 1e-4


class Marker(NamedTuple):
    """What a person or a trigger noted while it was recorded."""

    row: int
    text: str


class Place(int):
    """A channel's number that counts among all signals, also those of other rates."""


class Decoder(ABC):
    sample_rate: float | None = None  # as the file states it
    channels = 1
    names: tuple[str, ...] = ()  # of the channels, where the file has them
    places: tuple[int, ...] = ()  # of the channels among all its columns or signals, from 1
    passed_over: tuple[str, ...] = ()  # signals of another rate or length
    length: int | None = None  # in rows, where it is known
    encoding: Encoding = "float32"
    comment = ""
    markers: tuple[Marker, ...] = ()
    damage: str | None = None
    missing: str | None = None  # the warning for time that it is known to lack
    doubt: str | None = None  # the warning for a rate that it contradicts
    why_invalid = "some samples are not numbers (NaN or infinite); they count as an artifact"
    longest_search_s = 600  # for the channel with the heart

    @abstractmethod
    def read(self, count: int) -> Rows:
        """Up to `count` rows, one column for each channel; none at the end."""

    @abstractmethod
    def seek(self, row: int) -> None: ...

    def use_best_of(
        self, labels: Sequence[str], rates_hz: Sequence[float], channel: int | None
    ) -> list[int]:
        """The channels are the signals at one rate: that of the best name, and then the highest."""

        def worth(n: int) -> tuple[bool, bool, int, float]:
            merit = names.merit(labels[n])
            return merit > 0, rates_hz[n] >= LOWEST_RATE_HZ, merit, rates_hz[n]

        best_hz = rates_hz[max(range(len(labels)), key=worth)]
        return self.use(labels, [rate_hz == best_hz for rate_hz in rates_hz], channel)

    def use(self, labels: Sequence[str], wanted: Sequence[bool], channel: int | None) -> list[int]:
        """A `channel` beyond the wanted ones counts among all."""
        if channel and (isinstance(channel, Place) or sum(wanted) < channel <= len(labels)):
            wanted = [n + 1 == channel for n in range(len(labels))]
        used = [n for n, each in enumerate(wanted) if each]
        self.channels, self.names = len(used), tuple(labels[n] for n in used)
        self.places = tuple(n + 1 for n in used)
        self.passed_over = tuple(
            label or f"signal {n + 1}" for n, label in enumerate(labels) if not wanted[n]
        )
        return used

    def close(self) -> None:  # noqa: B027 (not all hold a file open)
        """Let go of the file."""


def peak_of(values: np.ndarray) -> float:
    sizes = np.abs(values, dtype=float)
    return float(sizes.max(initial=0, where=sizes < np.inf))


def scale_for(peak: float) -> float:
    """Gives the power of two that fits numbers without a full scale in ±1."""
    if _FAINTEST <= peak <= 1 or not 0 < peak < LARGEST**2:
        return 1.0
    return 2.0 ** -math.ceil(math.log2(peak * 1.02))


def as_rows(values: np.ndarray, scale: float) -> Rows:
    with np.errstate(over="ignore", invalid="ignore"):  # such samples are found and told of later
        return np.asarray(values * scale, np.float32)
