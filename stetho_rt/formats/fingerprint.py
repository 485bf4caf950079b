"""A sound's fingerprint: its level in each 20 ms, in pieces of a second.

It outlasts a change of gain, rate or file type, and each piece can be found again after a cut.
This is a stored format, so it shares no filter with the engine, which may change.
"""

import base64
import json
import math
from collections import deque
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stetho_rt.dsp.jit import Floats
from stetho_rt.dsp.validity import LARGEST
from stetho_rt.events import Event, Quality, Start, Summary
from stetho_rt.organs import HEART, Organ, flags_of

FIELD = '"fingerprint": '  # as it begins, in a line of events
FRAME_MS, _COMB_MS = 20, 100
DEPTH_DB = 60  # below a piece's peak, all is as silent
_STEP_DB, _SILENCE = 0.5, 1e-20
_RATE_HZ, _MOST_IN_A_LINE = 2000, 60
# A narrow window less a wide one passes about 30 to 500 Hz.
_BAND = np.pad([0.25, 0.5, 0.25], 29) - np.hanning(61) / np.hanning(61).sum()


def power_of(samples: NDArray[np.float32], rate_hz: int) -> Floats:
    """Gives the power in each millisecond. Each rests on the 130 ms of sound up to it."""
    # The sums are the only long array, since a recording comes here every second.
    sums = np.zeros(samples.size + 2)
    np.copyto(sums[1:-1], samples, where=np.abs(samples) <= LARGEST)
    np.cumsum(sums, out=sums)
    edges = np.arange(samples.size * 1000 // rate_hz * 2 + 1) * (rate_hz / _RATE_HZ)
    whole = edges.astype(np.intp)
    at_edges = sums[whole] + (edges - whole) * (sums[whole + 1] - sums[whole])
    means = np.diff(at_edges) * (_RATE_HZ / rate_hz)
    if not means.size:
        return np.zeros(0)
    # The comb takes out the hum of both mains, which would make all sounds look alike.
    combed = means - np.concatenate([np.full(2 * _COMB_MS, means[0]), means])[: means.size]
    squares = np.convolve(combed, _BAND)[: means.size] ** 2
    return np.asarray((squares[::2] + squares[1::2]) / 2)


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(np.maximum(power, _SILENCE)))


def levels_of(power: Floats) -> Floats:
    return decibels(power[: power.size // FRAME_MS * FRAME_MS].reshape(-1, FRAME_MS).mean(axis=1))


@dataclass(frozen=True)
class Piece:
    second: int  # at which it begins
    peak_db: float
    steps: bytes  # below the peak, for each frame

    @classmethod
    def of(cls, second: int, power: Floats) -> Self | None:
        if not (levels := levels_of(power)).size:
            return None
        peak_db = round(float(levels.max()), 1)
        steps = np.round((peak_db - levels).clip(0, DEPTH_DB) / _STEP_DB)
        return cls(second, peak_db, steps.astype(np.uint8).tobytes())

    @classmethod
    def read(cls, stored: dict[str, Any]) -> Self:
        """Raises ValueError, KeyError or TypeError."""
        piece = cls(stored["second"], stored["peak_db"], base64.b64decode(stored["levels"]))
        whole = isinstance(piece.second, int) and piece.second >= 0 and math.isfinite(piece.peak_db)
        if not (whole and 0 < len(piece.steps) <= 1000 // FRAME_MS):
            raise ValueError("a piece of its fingerprint is not whole")
        return piece

    def stored(self) -> dict[str, Any]:
        levels = base64.b64encode(self.steps).decode()
        return {"second": self.second, "peak_db": self.peak_db, "levels": levels}

    @property
    def levels_db(self) -> Floats:
        return np.asarray(self.peak_db - _STEP_DB * np.frombuffer(self.steps, np.uint8), float)

    @property
    def end(self) -> float:
        return round(self.second + len(self.steps) * FRAME_MS / 1000, 3)


class FingerprintLines:
    """The events of one file of sound. They carry its pieces, so that a kill parts none of them."""

    def __init__(self, rate_hz: int, organ: Organ = HEART) -> None:
        self._rate, self._second, self._flags = rate_hz, 0, flags_of(organ)
        self._samples = np.zeros(0, np.float32)  # from the second before `_second`, if there is one
        self._pieces: deque[Piece] = deque()

    def _cut(self) -> None:
        lead_s = min(1, self._second)
        power = power_of(self._samples[: (lead_s + 1) * self._rate], self._rate)
        self._pieces.extend(filter(None, [Piece.of(self._second, power[1000 * lead_s :])]))
        self._samples, self._second = self._samples[lead_s * self._rate :], self._second + 1

    def take_sound(self, samples: NDArray[np.float32]) -> None:
        self._samples = np.concatenate([self._samples, samples])
        while self._samples.size >= (min(1, self._second) + 1) * self._rate:
            self._cut()

    def line(self, event: Event) -> str:
        """It has no line end. The summary comes after all the sound."""
        if isinstance(event, Start):
            return json.dumps(json.loads(event.to_json()) | self._flags)
        if ended := isinstance(event, Summary):
            self._cut()
        due: list[dict[str, Any]] = []
        while self._pieces and len(due) < _MOST_IN_A_LINE:
            if not (ended or (isinstance(event, Quality) and self._pieces[0].end <= event.at)):
                break
            due.append(self._pieces.popleft().stored())
        return f"{event.to_json()[:-1]}, {FIELD}{json.dumps(due)}}}" if due else event.to_json()
