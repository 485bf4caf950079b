"""Which of a stereo input's channels has the heart, or the lungs. They are never mixed: a pair in
opposite phase would cancel.
"""

import ctypes
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from stetho_rt.sources.ring import PROCESSES, Plain, Reader, Ring

if TYPE_CHECKING:
    from stetho_rt.organs import Organ

_KEPT_S = 4
_LOOK_S = 0.05
_ENOUGH_BEATS = 5
_NEARLY_AS_MANY = 0.7
_CLEARLY_LOUDER, _DEAD_BELOW = 2.0, 0.03
_SAME_FOR_S = 2


def _next(reader: Reader, count: int) -> NDArray[np.float32]:
    end, blocks = reader.position + count, [np.zeros(0, np.float32)]
    while (block := reader.read_filled(end - reader.position)) is not None:
        blocks.append(block)
    return np.concatenate(blocks)


class Channels:
    """Shared with the capture process, which asks it for the samples to keep.

    The choice is made once. If it went on, a lifted chest piece could hand the bed over to
    whoever is on the other channel.
    """

    def __init__(self, sample_rate: int, inputs: int, told: int | None) -> None:
        self.count = min(inputs, max(2, told or 0))  # to open; with one, a server mixes the pair
        self._sample_rate = sample_rate
        self._column = PROCESSES.RawValue(ctypes.c_int, (told or 1) - 1)
        self._settled = PROCESSES.RawValue(ctypes.c_bool, bool(told) or inputs == 1)
        self._rings = [] if self.settled else [Ring(_KEPT_S * sample_rate) for _ in range(2)]

    @property
    def settled(self) -> bool:
        return bool(self._settled.value)

    @property
    def chosen(self) -> int:
        """Counted from 1."""
        return int(self._column.value) + 1

    def pick(self, interleaved: Plain, channels: int) -> Plain:
        if not self._settled.value:
            for column, ring in enumerate(self._rings):
                ring.write(interleaved[column::channels])
        return interleaved[self._column.value :: channels]

    def search(self, stopping: threading.Event, wanted: Callable[[], "Organ | None"]) -> None:
        """Listens to both until one has that organ. Meanwhile a dead channel is passed over."""
        if self.settled:
            return
        # The capture process must not wait for these.
        from stetho_rt import compiling
        from stetho_rt.organs import HEART
        from stetho_rt.pipeline import Pipeline

        organ, readers = None, [ring.reader() for ring in self._rings]
        beats, loudness, same = np.zeros(2), np.zeros(2), 0
        while not self.settled and not stopping.wait(_LOOK_S):
            count = self._rings[1].written - readers[1].position
            blocks = [_next(reader, count) for reader in readers]
            if not any(block.any() for block in blocks):
                continue
            if not compiling.in_progress():  # or this thread would compile it all a second time
                if organ is not (organ := wanted() or HEART):
                    engines, beats[:] = [Pipeline(self._sample_rate, organ) for _ in readers], 0
                beats += [organ.worth(e.push(b)) for e, b in zip(engines, blocks, strict=True)]
            loudness += [block.std() * block.size for block in blocks]
            same = same + count if np.array_equal(*np.abs(blocks)) else 0
            self._decide(beats, loudness)
            self._settled.value |= same > _SAME_FOR_S * self._sample_rate

    def _decide(self, beats: NDArray[np.float64], loudness: NDArray[np.float64]) -> None:
        own, other = self._column.value, 1 - self._column.value
        if beats.max() < _ENOUGH_BEATS:
            better = beats[own] == 0 and (
                beats[other] > 1 or loudness[own] < _DEAD_BELOW * loudness[other]
            )
        elif beats.min() >= _NEARLY_AS_MANY * beats.max():  # one may be the other's crosstalk
            better = loudness[other] > _CLEARLY_LOUDER * loudness[own]
        else:
            better = beats[other] > beats[own]
        self._column.value = other if better else own
        self._settled.value = bool(beats.max() >= _ENOUGH_BEATS)
