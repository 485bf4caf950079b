"""What a session records: start, stop, "save the last 30 s", and going on after a full disk."""

import math
import shutil
import threading
import time
from collections import deque
from contextlib import suppress
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.events import Event
from stetho_rt.live.file_recorder import FileRecorder
from stetho_rt.organs import Organ
from stetho_rt.sources.source import RING_S, Source

LAST_S = 30
_RETRY_S = 10.0
_ROOM_TO_RETRY = 20_000_000  # bytes


class RecordingControl:
    def __init__(
        self, source: Source, organ: Organ, last: int | None, bed: str | None = None
    ) -> None:
        self._source, self._organ, self._last, self._bed = source, organ, last, bed
        self._lock = threading.Lock()
        self._recent: deque[Event] = deque(maxlen=25 * RING_S)
        self._recorder: FileRecorder | None = None
        self.path = Path()  # that was asked for last
        self._retry_at: float | None = None
        self._refusal: str | None = None  # why a recording that is still wanted never began
        self.paths: list[Path] = []  # of recordings that have ended
        self.lost_input: str | None = None  # the first failure, if there ever was one

    @property
    def seconds(self) -> float | None:
        """Gives the length so far, or None while not recording."""
        return recorder.seconds if (recorder := self._recorder) else None

    @property
    def failure(self) -> str | None:
        return recorder.failure if (recorder := self._recorder) else self._refusal

    @property
    def trouble(self) -> str | None:
        """Says why nothing is being written now."""
        return self.failure or (recorder.stall if (recorder := self._recorder) else None)

    @property
    def writing(self) -> bool:
        return self.seconds is not None and not self.trouble

    def add_event(self, event: Event) -> None:
        with self._lock:
            self._recent.append(event)
            if self._recorder:
                self._recorder.add_event(event)

    def recent_events(self) -> list[Event]:
        with self._lock:
            return list(self._recent)

    def _start_before(self, position: int, seconds: int) -> int:
        """It is on a whole second, so that a replay cuts its frames where the engine did."""
        rate = self._source.sample_rate
        return max(0, position // rate - seconds) * rate

    def _hand_over_past(self, recorder: FileRecorder) -> None:
        for event in self._recent:
            recorder.add_event(event)

    def _recorder_from_now(self, path: Path) -> FileRecorder:
        first = self._start_before(self._source.ring.written, 0)
        return FileRecorder(
            self._source, path, self._organ, first=first, last=self._last, bed=self._bed
        )

    def _take_over(self, recorder: FileRecorder) -> None:
        self._hand_over_past(recorder)
        self._recorder, self._refusal = recorder, None

    def start(self, path: Path, *, keep_trying: bool = False) -> Path:
        """Returns the file's name, which has a number added if `path` is taken."""
        try:
            recorder, self.path = self._recorder_from_now(path), path
        except StethoError as error:
            if keep_trying:
                self.path, self._refusal = path, str(error)
                self.lost_input = self.lost_input or self._refusal
            raise
        with self._lock:
            self._take_over(recorder)
        return recorder.paths[0]

    def stop(self, last: int | None = None) -> list[Path]:
        with self._lock:
            recorder, self._recorder, self._refusal = self._recorder, None, None
        if recorder is None:
            return []
        recorder.close(last)
        self._retire(recorder)
        return recorder.paths

    def _retire(self, recorder: FileRecorder) -> None:
        self.paths += recorder.paths
        self.lost_input = self.lost_input or recorder.failure

    def save_last(self, path: Path, until_s: float | None = None, since_s: float = 0.0) -> Path:
        """Saves the 30 s that end at `until_s` on the input's clock; by default, now.

        Nothing from before `since_s` is saved.
        """
        ring = self._source.ring
        last = min(ring.written, self._last or ring.written)
        if until_s is not None:
            last = min(last, round(until_s * self._source.sample_rate))
        first = max(self._start_before(last, LAST_S), math.ceil(since_s) * self._source.sample_rate)
        if first >= last:
            raise StethoError(f"nothing has been heard{' of this patient' if since_s else ''} yet")
        if first < ring.oldest:
            raise StethoError(
                f"that sound is gone: only the last {RING_S} s are kept. Record, to keep it all"
            )
        recorder = FileRecorder(
            self._source, path, self._organ, first=first, last=last, bed=self._bed
        )
        with self._lock:
            self._hand_over_past(recorder)
        recorder.close(last)
        if recorder.failure:
            raise StethoError(f"cannot write {recorder.failure}")
        return recorder.paths[0]

    def retry(self) -> None:
        """Call often. After a failure it starts a new file once there is room."""
        failed = self._recorder
        if self.failure is None:
            self._retry_at = None
        elif self._retry_at is None:
            self._retry_at = time.monotonic() + _RETRY_S
        elif time.monotonic() > self._retry_at:
            self._retry_at = math.inf
            # On a thread of its own, since a disk that failed may also hang.
            threading.Thread(target=self._start_again, args=(failed,), daemon=True).start()

    def _start_again(self, failed: FileRecorder | None) -> None:
        with suppress(StethoError, OSError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if shutil.disk_usage(self.path.parent).free > _ROOM_TO_RETRY:
                recorder = self._recorder_from_now(self.path)
                with self._lock:  # it may have been stopped meanwhile
                    if wanted := self._recorder is failed and self.failure is not None:
                        self._take_over(recorder)
                        if failed:
                            self._retire(failed)
                if not wanted:
                    recorder.close(0)
        self._retry_at = None
