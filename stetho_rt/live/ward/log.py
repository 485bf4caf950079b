"""What happened at one bed, with the sound around each alarm and each new rhythm."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from stetho_rt.alarms.rules import alarm_words
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR, Alarm, Priority, Rate
from stetho_rt.formats.wav_writer import WavWriter
from stetho_rt.live.history import History
from stetho_rt.storage.files import unused, writing
from stetho_rt.words.rhythm import rhythm_words
from stetho_rt.words.text import capital

BEFORE_S, AFTER_S = 20, 10
_RECUT_S = 2.0
_KEPT = 500
# A rhythm begins anew after this long away. Odd beats come and go, and would crowd out the alarms.
_IRREGULAR_AWAY_S, _ODD_BEATS_AWAY_S = 300.0, 3600.0


@dataclass(frozen=True, eq=False)
class Clip:
    samples: NDArray[np.float16]  # at `RATE_HZ`, with a peak of 1
    alarm_s: float

    @property
    def seconds(self) -> float:
        return self.samples.size / RATE_HZ

    def save(self, path: Path) -> Path:
        """Returns the file's name, which has a number added if `path` is taken."""
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            wav = WavWriter(unused(path), RATE_HZ, "int16")
            try:
                wav.write(0.9 * self.samples.astype(np.float32))
            finally:
                wav.close()
        return wav.path


@dataclass(eq=False)
class Entry:
    words: str
    priority: Priority | None = None  # of an alarm that is raised
    when: float = field(default_factory=time.time)
    clip: Clip | None = None
    is_note: bool = False  # a person wrote it

    @property
    def shown_words(self) -> str:
        return f"Note: {self.words}" if self.is_note else self.words


class BedLog:
    def __init__(self, entries: Iterable[Entry] = ()) -> None:
        self.entries = deque(entries)
        self.changes = 0  # counts them, so that the store can tell when to look
        self._unfinished: deque[tuple[Entry, float]] = deque()
        self._adding, self._cutting = threading.Lock(), threading.Lock()
        self._rhythms_heard: dict[str, float] = {}  # when each last was

    def _add(self, entry: Entry) -> None:
        """A full log loses its oldest entry, but what a person wrote goes last."""
        with self._adding:
            if len(self.entries) >= _KEPT:
                ours = (each for each in self.entries if not each.is_note)
                self.entries.remove(next(ours, self.entries[0]))
            self.entries.append(entry)
            self.changes += 1

    def note(self, words: str) -> None:
        self._add(Entry(words))

    def write_note(self, words: str) -> None:
        self._add(Entry(words, is_note=True))

    def is_growing(self, entry: Entry) -> bool:
        """Whether its strip still waits for the sound after it."""
        return any(each is entry for each, _ in self._unfinished.copy())

    def add_alarm(self, alarm: Alarm) -> None:
        if not alarm.active:
            self.note(f"Cleared: {alarm.message}")
            return
        self._add_with_clip(Entry(alarm_words(alarm), alarm.priority), alarm.at)

    def add_rhythm(self, rate: Rate) -> None:
        """It makes an entry if its rhythm is not regular, and has just begun."""
        if rate.rhythm is None or rate.rhythm == REGULAR:
            return
        away_s = rate.at - self._rhythms_heard.get(rate.rhythm, -math.inf)
        self._rhythms_heard[rate.rhythm] = rate.at
        limit_s = _IRREGULAR_AWAY_S if rate.rhythm == IRREGULARLY_IRREGULAR else _ODD_BEATS_AWAY_S
        if not 0 <= away_s <= limit_s:  # another input has another clock
            self._add_with_clip(Entry(capital(rhythm_words(rate))), rate.at)

    def _add_with_clip(self, entry: Entry, at: float) -> None:
        self._unfinished.append((entry, at))
        self._add(entry)

    def cut_clips(self, history: History, *, now_or_never: bool) -> None:
        """Each is cut at once, lest the power fail, and again as the sound after it comes in."""
        with self._cutting:
            for entry, at in list(self._unfinished):
                whole = now_or_never or history.now > at + AFTER_S
                if whole:
                    self._unfinished.popleft()
                cut_until = (
                    at + entry.clip.seconds - entry.clip.alarm_s if entry.clip else -math.inf
                )
                if whole or history.now - cut_until > _RECUT_S:
                    first, entry.clip = entry.clip is None, _clip(history, at)
                    self.changes += whole or (first and entry.clip is not None)


def _clip(history: History, at: float) -> Clip | None:
    start_s = max(history.since_s, at - BEFORE_S)
    first, last = round(start_s * RATE_HZ), min(history.samples, round((at + AFTER_S) * RATE_HZ))
    if last <= first:
        return None
    samples = np.nan_to_num(history.wave(first, last))
    samples /= np.abs(samples).max() or 1
    return Clip(samples.astype(np.float16), at - start_s)
