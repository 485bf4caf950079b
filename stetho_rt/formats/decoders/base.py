"""What every decoder offers."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.validity import LARGEST
from stetho_rt.formats.recording_options import Encoding

Rows = NDArray[np.float32]
CUT_SHORT = "it is cut short or damaged"
_FAINTEST = 1e-4


class Decoder(ABC):
    sample_rate: float | None = None  # as the file states it
    channels = 1
    names: tuple[str, ...] = ()  # of the channels, where the file has them
    length: int | None = None  # in rows, where it is known
    encoding: Encoding = "float32"
    comment = ""
    damage: str | None = None
    longest_search_s = 600  # for the channel with the heart

    @abstractmethod
    def read(self, count: int) -> Rows:
        """Up to `count` rows, one column for each channel; none at the end."""

    @abstractmethod
    def seek(self, row: int) -> None: ...

    def close(self) -> None:  # noqa: B027 (not all hold a file open)
        """Let go of the file."""


def peak_of(values: np.ndarray) -> float:
    sizes = np.abs(values, dtype=float)
    return float(sizes.max(initial=0, where=sizes < np.inf))


def scale_for(peak: float) -> float:
    """For numbers without a full scale: the power of two that fits them in ±1."""
    if _FAINTEST <= peak <= 1 or not 0 < peak < LARGEST**2:
        return 1.0
    return 2.0 ** -math.ceil(math.log2(peak * 1.02))


def as_rows(values: np.ndarray, scale: float) -> Rows:
    with np.errstate(over="ignore", invalid="ignore"):  # such samples are found and told of later
        return np.asarray(values * scale, np.float32)
