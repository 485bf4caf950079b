"""Saves the raw input and its events, on a thread of its own: a slow disk holds up nothing."""

import io
import os
import threading
import time
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from stetho_rt.events import Event, Start, Summary, moved
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.fingerprint import FingerprintLines
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.live.event_log import STALLED_S, line_of
from stetho_rt.organs import HEART, Organ
from stetho_rt.pipeline import start_event
from stetho_rt.sources.ring import Loss, Lost
from stetho_rt.sources.source import Source
from stetho_rt.storage.files import describe, numbered, writing
from stetho_rt.storage.output import create

PART_S = 1800  # at most 1.4 GB, which every WAV reader opens
_WRITE_EVERY_S = 0.1
_SYNC_EVERY_S = 1.0
_CLOSE_TIMEOUT_S = 10.0


class FileRecorder:
    """Records the ring from position `first` up to `last`, or until it is closed.

    Lost input is written as zeros, so that the file keeps the clock. Each part of a long
    recording has its own events file, with times on that part's clock.
    """

    def __init__(
        self,
        source: Source,
        path: Path,
        organ: Organ = HEART,
        *,
        first: int = 0,
        last: int | None = None,
        part_s: int = PART_S,
        bed: str | None = None,
    ) -> None:
        self._source, self._organ, self._first, self._last = source, organ, first, last
        self._names, self._part = numbered(path), part_s * source.sample_rate
        self.paths: list[Path] = []
        self._fingerprints: deque[FingerprintLines] = deque()  # from the part of `_notes` on
        self.failure: str | None = None
        self._bed, self._heartbeat_at = bed, time.monotonic()
        self._events: deque[Event] = deque()
        self._notes: IO[str] | None = None
        self._notes_part = -1
        self._closing = threading.Event()
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._wav = self._next_file()
        self._reader = source.ring.reader(first)
        if source.speed == 1 and not source.live:  # like a patient, it waits for no disk
            source.ring.release(self._reader)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return (self._reader.position - self._first) / self._source.sample_rate

    @property
    def stall(self) -> str | None:
        """Nothing is lost yet: the ring holds the sound until the disk answers."""
        stalled = self._thread.is_alive() and time.monotonic() - self._heartbeat_at > STALLED_S
        return f"{self.paths[-1]}: the disk does not answer" if stalled else None

    def add_event(self, event: Event) -> None:
        if not self.failure:
            self._events.append(event)

    def close(self, last: int | None = None) -> None:
        """Finish writing, up to position `last`."""
        self._last = self._source.ring.written if last is None else last
        self._closing.set()
        self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            self.failure = f"{self.paths[-1]}: the disk does not answer"

    def _next_file(self) -> WavWriter:
        source = self._source
        while True:
            path = next(self._names)
            with suppress(FileExistsError):
                if not os.path.lexists(events_path(path)):
                    comment = recording_comment(source.tuning, self._organ)
                    wav = WavWriter(path, source.sample_rate, source.encoding, comment)
                    self.paths.append(path)
                    self._fingerprints.append(FingerprintLines(source.sample_rate, self._organ))
                    return wav

    def _write_audio(self) -> None:
        while True:
            most = self._part - self._wav.samples % self._part
            most = min(most, self._source.sample_rate)
            if self._last is not None:
                most = min(most, self._last - self._reader.position)
            self._heartbeat_at = time.monotonic()
            block = self._reader.read(most) if most > 0 else None
            if block is None:
                return
            if isinstance(block, Lost):
                if block.why == Loss.OVERRUN:  # zeros here would pass for a silent heart
                    raise OSError("the disk was too slow, and sound was lost")
                block = np.zeros(block.samples, np.float32)
            if self._wav.samples == self._part:
                self._wav, full = self._next_file(), self._wav
                full.close()
            self._wav.write(block)
            self._fingerprints[-1].take_sound(block)

    def _note(self, event: Event) -> None:
        assert self._notes is not None
        self._notes.write(line_of(self._fingerprints[0].line(event), self._bed))

    def _open_notes(self, part: int) -> None:
        if self._notes:
            self._notes.close()
            self._fingerprints.popleft()
        self._notes = io.TextIOWrapper(create(events_path(self.paths[part])), "utf-8")
        self._notes_part = part
        source = self._source
        started = source.wall_clock((self._first + part * self._part) / source.sample_rate)
        start = start_event(source.sample_rate, source.name, self._organ)
        self._note(replace(start, started=started))

    def _write_events(self) -> None:
        rate = self._source.sample_rate
        if self._notes_part < 0:
            self._open_notes(0)
        # An event waits for its audio, and so for the part that it belongs to.
        while self._events and round(self._events[0].at * rate) <= self._reader.position:
            event = self._events.popleft()
            ends = getattr(event, "end", None) or getattr(event, "time", event.at)
            partial = isinstance(event, Summary) and (self._first or len(self.paths) > 1)
            if isinstance(event, Start) or partial or ends * rate <= self._first:
                continue
            part = max(0, round(event.at * rate) - self._first - 1) // self._part
            while self._notes_part < part:
                self._open_notes(self._notes_part + 1)
            origin_s = (self._first + part * self._part) / rate
            self._note(moved(event, -origin_s))
        if self._notes:
            self._notes.flush()

    def _run(self) -> None:
        synced = time.monotonic()
        try:
            closing = False
            while not closing:
                closing = self._closing.wait(_WRITE_EVERY_S)
                self._write_audio()
                self._write_events()
                if time.monotonic() - synced > _SYNC_EVERY_S:
                    self._wav.sync()
                    synced = time.monotonic()
        except Exception as error:
            self._fail(error)
        finally:
            self._source.ring.release(self._reader)
            for close in (self._wav.close, *([self._notes.close] if self._notes else [])):
                try:
                    close()
                except OSError as error:
                    self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.failure = self.failure or f"{self.paths[-1]}: {describe(error)}"
