"""The ring buffer: one writer, any number of readers, in memory that processes can share.

The writer never waits and takes no lock. Positions count samples since the start, lost ones
included, so a position is also the clock.
"""

import ctypes
import multiprocessing
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stetho_rt.sources.doorbell import Doorbell

PROCESSES = multiprocessing.get_context("spawn")  # a fork would inherit Qt and held locks
_GAPS_KEPT = 256
_WRITTEN, _CLAIMED, _GAPS, _TABLE = range(4)

# The audio callback does without numpy, which would add a seventh to the cost of capture.
Plain: TypeAlias = "memoryview[float]"
Block: TypeAlias = "NDArray[np.floating] | Plain"


class Loss(IntEnum):
    OVERFLOW = 0  # the sound card's buffer
    OVERRUN = 1  # this ring
    UNPLUGGED = 2
    STALLED = 3
    SEEK = 4
    JOIN = 5  # no samples lost, but the next does not follow from the last


@dataclass(frozen=True)
class Lost:
    samples: int
    why: Loss


def floats_in(buffer: Any) -> Plain:
    return memoryview(buffer).cast("B").cast("f")


def write_wrapped(circle: Any, end: int, values: Block) -> None:
    """Put the newest `values` that fit just before position `end`, counted round the circle."""
    size, count = len(circle), len(values)
    if (start := (end - count) % size) + count <= size:
        circle[start : start + count] = values
        return
    newest = values[-size:]
    start = (end - len(newest)) % size
    head = min(len(newest), size - start)
    circle[start : start + head] = newest[:head]
    circle[: len(newest) - head] = newest[head:]


class Ring:
    def __init__(self, capacity: int, doorbell: Doorbell | None = None) -> None:
        self.capacity, self._doorbell = capacity, doorbell
        self._memory = (
            PROCESSES.RawArray(ctypes.c_float, capacity),
            PROCESSES.RawArray(ctypes.c_int64, _TABLE + 3 * _GAPS_KEPT),
        )
        self._attach()

    def _attach(self) -> None:
        self.samples = np.ctypeslib.as_array(self._memory[0])
        self._plain, self._counts = floats_in(self._memory[0]), self._memory[1]
        self._pacers: list[Reader] = []

    def __getstate__(self) -> Any:
        return self.capacity, self._memory, self._doorbell

    def __setstate__(self, state: Any) -> None:
        self.capacity, self._memory, self._doorbell = state
        self._attach()

    @property
    def written(self) -> int:
        return int(self._counts[_WRITTEN])

    @property
    def oldest(self) -> int:
        """The first position that is not overwritten, or about to be."""
        return max(0, int(self._counts[_CLAIMED]) - self.capacity)

    def write(self, block: Block) -> None:
        self._fill(len(block), block)

    def lose(self, count: int, why: Loss) -> None:
        """Move the clock on. Readers that take no notice of gaps find zeros."""
        counts, start = self._counts, self.written
        last = _TABLE + 3 * ((counts[_GAPS] - 1) % _GAPS_KEPT)
        if count and counts[_GAPS] and counts[last + 1 : last + 3] == [start, why]:
            counts[last + 1] = start + count
        else:
            row = _TABLE + 3 * (counts[_GAPS] % _GAPS_KEPT)
            counts[row : row + 3] = [start, start + count, why]
            counts[_GAPS] += 1
        self._fill(count, np.zeros(min(count, self.capacity), np.float32))

    def _fill(self, count: int, newest: Block) -> None:
        end = self._counts[_CLAIMED] = self._counts[_WRITTEN] + count
        write_wrapped(self._plain if type(newest) is memoryview else self.samples, end, newest)
        self._counts[_WRITTEN] = end
        if self._doorbell:
            self._doorbell.reached(end)

    def gap(self, number: int) -> tuple[int, int, Loss]:
        row = _TABLE + 3 * (number % _GAPS_KEPT)
        start, end, why = self._counts[row : row + 3]
        return start, end, Loss(why)

    @property
    def gaps(self) -> int:
        return int(self._counts[_GAPS])

    def reader(self, position: int = 0) -> "Reader":
        reader = Reader(self, position)
        self._pacers = [*self._pacers, reader]
        return reader

    def release(self, reader: "Reader") -> None:
        self._pacers = [each for each in self._pacers if each is not reader]

    def backlog(self) -> int:
        """How far the slowest reader is behind. A source that can wait does so by this."""
        return self.written - min((each.position for each in self._pacers), default=self.written)


class Reader:
    def __init__(self, ring: Ring, position: int) -> None:
        self._ring = ring
        self.position = position
        self._gap = 0

    def read(self, most: int) -> NDArray[np.float32] | Lost | None:
        """The next samples or the next loss, at most `most` long. None if there is nothing new."""
        ring, start = self._ring, self.position
        end = min(ring.written, start + most)
        while self._gap < ring.gaps:
            self._gap = max(self._gap, ring.gaps - _GAPS_KEPT + 1)
            gap_start, gap_end, why = ring.gap(self._gap)
            if gap_start > start:
                end = min(end, gap_start)
                break
            if gap_start == gap_end == start:
                self._gap += 1
                return Lost(0, why)
            if gap_end > start:
                return self._skip(min(end, gap_end), why)
            if gap_end == start and self._gap == ring.gaps - 1:
                break  # the newest gap may still grow
            self._gap += 1
        if end <= start:
            return None
        first = start % ring.capacity
        block = ring.samples[first : first + end - start].copy()
        if start < ring.oldest:  # checked after the copy, which the writer may have overtaken
            return self._skip(min(end, ring.oldest), Loss.OVERRUN)
        self.position += block.size
        return block

    def read_filled(self, most: int) -> NDArray[np.float32] | None:
        """Like `read`, with zeros for what was lost."""
        block = self.read(most) if most > 0 else None
        return np.zeros(block.samples, np.float32) if isinstance(block, Lost) else block

    def _skip(self, end: int, why: Loss) -> Lost | None:
        count, self.position = end - self.position, end
        return Lost(count, why) if count else None
