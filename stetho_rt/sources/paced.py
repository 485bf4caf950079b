"""Sources that play at a pace of their own: a file, and the simulator."""

import time
from abc import abstractmethod
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stetho_rt.events import DEMO_SOURCE
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.reading import AS_STATED, Reading
from stetho_rt.organs import HEART, LUNGS, Organ
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.simulator.heart import Heart, Simulator
from stetho_rt.sources.simulator.lungs import HEART_LEVEL, Lungs, LungSimulator
from stetho_rt.sources.source import Source

_LARGEST_BLOCK_S = 2
_MOST_BACKLOG_S = 6
_SEEK_GAP_S = 1  # long enough for the engine to let go of the rate it had
_LEAD_UP_S = 12  # the most that the scope shows


class PacedSource(Source):
    """Paced by an absolute clock, so that late wake-ups do not add up. Speed 0 is unpaced.

    It waits for a slow reader, and so never loses a sample.
    """

    step_s = 0.02  # a frame of the engine

    def __init__(self, name: str, sample_rate: int, speed: float) -> None:
        super().__init__(name, sample_rate)
        self.speed = speed

    @abstractmethod
    def _read(self, count: int) -> NDArray[np.float32]:
        """Gives up to `count` samples, and none at the end."""

    def _attend(self) -> None:
        """Act on requests from other threads."""

    def _run(self) -> None:
        origin, played = time.monotonic(), 0
        while not self._stopping.is_set():
            self._attend()
            rate = self.sample_rate  # a player's changes with what it plays
            count = _LARGEST_BLOCK_S * rate
            if self.paused:
                origin, played, count = time.monotonic(), 0, 0
            elif self.ring.backlog() > _MOST_BACKLOG_S * rate:
                self._stopping.wait(0.001)
                continue
            elif self.speed:
                count = int(min(count, (time.monotonic() - origin) * self.speed * rate - played))
            if count > 0:
                block = self._read(count)
                if not block.size:
                    return
                self.ring.write(block)
                played += block.size
            if count < _LARGEST_BLOCK_S * rate:
                self._stopping.wait(self.step_s)


class DemoSource(PacedSource):
    """It is on the chest or on the back, as the user listens to the heart or the lungs."""

    simulated, badge, caution = True, "DEMO", "simulated sound"
    encoding = "int16"

    def __init__(
        self, heart: Heart, organ: Organ = HEART, *, speed: float = 1.0, seed: int = 1
    ) -> None:
        super().__init__(DEMO_SOURCE, 4000, speed)
        self.simulator = Simulator(heart, self.sample_rate, seed=seed)
        self._breaths, self.organ = LungSimulator(Lungs(), self.sample_rate, seed=seed), organ

    def place_on(self, organ: Organ) -> None:
        self.organ = organ

    def _read(self, count: int) -> NDArray[np.float32]:
        samples = self.simulator.read(count)
        if self.organ is LUNGS:
            samples = HEART_LEVEL * samples + self._breaths.read(count)
        return (np.round(samples * 32767) / 32768).astype(np.float32)


class FileSource(PacedSource):
    badge, caution = "REPLAY", "not live"

    def __init__(
        self,
        path: Path,
        *,
        speed: float = 1.0,
        loop: bool = False,
        reading: Reading = AS_STATED,
        organ: Organ | None = None,
    ) -> None:
        self.file, self._reading = open_audio(path, reading, organ), reading
        self.placed_on = self.file.sought
        super().__init__(path.name, self.file.sample_rate, speed)
        self.encoding, self.tuning = self.file.encoding, self.file.tuning
        self.organ, self.warnings, self.loop = self.file.organ, self.file.warnings, loop
        self._wanted_s: float | None = None

    def seek(self, seconds: float) -> None:
        self._wanted_s = seconds

    def again_from(self, seconds: float) -> "FileSource":
        """Makes a new source on the same file, for when this one has ended."""
        path, organ = self.file.path, self.placed_on
        source = FileSource(path, speed=self.speed, reading=self._reading, organ=organ)
        source.seek(seconds)
        return source

    def stop(self) -> None:
        super().stop()
        self.file.close()

    def _turn_to(self, organ: Organ) -> None:
        """Another organ may be on another channel."""
        old, new = self.file, open_audio(self.file.path, self._reading, organ)
        new.seek(old.position_s)
        self.file, self.warnings = new, new.warnings
        old.close()

    def _attend(self) -> None:
        if self.file.choice and self.placed_on and self.placed_on is not self.file.sought:
            self._turn_to(self.placed_on)
        seconds, self._wanted_s = self._wanted_s, None
        if seconds is None:
            return
        self.moved_in = bool(seconds or self.ring.written)
        # While paused nothing else would come, so what leads up to the place is played at once.
        self.file.seek(seconds - _LEAD_UP_S if self.paused else seconds)
        if self.ring.written:
            self.ring.lose(_SEEK_GAP_S * self.sample_rate, Loss.SEEK)
        while (count := round((seconds - self.file.position_s) * self.sample_rate)) > 0:
            if not (block := self.file.read(count)).size:
                break
            self.ring.write(block)

    def _read(self, count: int) -> NDArray[np.float32]:
        block = self.file.read(count)
        if not block.size and self.loop:
            self.file.seek(0)
            self.ring.lose(0, Loss.JOIN)
            block = self.file.read(count)
        return block
