"""Writes events as JSON Lines, on a thread of its own: a reader that stalls holds up nothing."""

import json
import math
import os
import queue
import re
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from stetho_rt.errors import StethoError
from stetho_rt.events import Event
from stetho_rt.formats import fingerprint
from stetho_rt.formats.wav_writer import EVENTS_ENDING
from stetho_rt.storage import output, stamps
from stetho_rt.storage.files import describe, is_closed_pipe, writing

STALLED_S = 5.0  # in one write
_MOST_WAITING = 200_000  # hours of one bed's events
_BLOCKING_ABOVE = 1000
_CLOSE_TIMEOUT_S = 20.0  # without progress
_LINE, _RECORDED = b'{"type": "', b'{"stetho_rt_recording"'
_START = re.compile(rb'\{"type": "start", "at": [\d.]+, .*"sample_rate": .*"version": ')


def _is_a_log(path: Path) -> bool:
    """The events of a recording are none: they are a part of it, and cannot be made again."""
    sound = path.with_name(path.name.removesuffix(EVENTS_ENDING) + ".wav")
    if path.name.endswith(EVENTS_ENDING) and sound.exists() and _RECORDED in stamps.head_of(sound):
        return False
    head, tail = stamps.head_of(path), stamps.tail_of(path)
    last = tail.rstrip(b"\0\n").rpartition(b"\n")[2]  # a power cut may leave zeros
    whole = _START.match(head) and _LINE.startswith(last[: len(_LINE)])
    return bool(whole) and fingerprint.FIELD.encode() not in tail


EVENT_LOG = output.Kind("an earlier --events log", _is_a_log)


def line_of(line: str, bed: str | None) -> str:
    return f"{line}\n" if bed is None else f'{line[:-1]}, "bed": {json.dumps(bed)}}}\n'


def _opened(target: str, append: bool) -> BinaryIO:
    with writing(Path(target)):
        if target == "-":
            return os.fdopen(os.dup(sys.stdout.fileno()), "wb")
        return output.open_lines(Path(target), EVENT_LOG, append=append)


class EventLog:
    def __init__(self, target: str, *, blocking: bool = False, appending: bool = False) -> None:
        """`target` is a path, or "-" for standard output. With `blocking`, for input that can
        wait, `add` waits for a slow reader. With `appending`, for a ward that is restored, a file
        that cannot be opened is a `fault` and no error.
        """
        self._target = "standard output" if target == "-" else target
        self._blocking, self._writing_since = blocking, math.inf
        self.failure: str | None = None
        self.reader_left = False
        self._open = partial(_opened, target, appending)
        self._file = None if appending else self._open()  # on the thread, where it may wait
        self._waiting: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="events", daemon=True)
        self._thread.start()

    def add(self, event: Event, bed: str | None = None) -> None:
        while (
            self._blocking and self._waiting.qsize() > _BLOCKING_ABOVE and self._thread.is_alive()
        ):
            time.sleep(0.01)
        if not self._thread.is_alive():
            return
        if self._waiting.qsize() >= _MOST_WAITING:
            self.failure = f"events were dropped, because nothing reads {self._target}"
            return
        self._waiting.put(line_of(event.to_json(), bed))

    def fault(self) -> str | None:
        """Why events are not being written now, in the words of an alarm."""
        stalled = not self._blocking and time.monotonic() - self._writing_since > STALLED_S
        cause = self.failure or (f"{self._target} takes no more" if stalled else None)
        return cause and f"Event log failed: {cause}"

    def close(self) -> None:
        self._waiting.put(None)
        left = math.inf
        while self._thread.is_alive() and (now_left := self._waiting.qsize()) < left:
            left = now_left
            self._thread.join(_CLOSE_TIMEOUT_S)
        if self._thread.is_alive():
            self.failure = f"the last events were dropped, because nothing reads {self._target}"

    def _run(self) -> None:
        try:
            self._writing_since = time.monotonic()
            self._file = self._file or self._open()
            self._writing_since = math.inf
            while (line := self._waiting.get()) is not None:
                self._writing_since = time.monotonic()
                self._file.write(line.encode())
                self._file.flush()
                self._writing_since = math.inf
        except StethoError as error:
            self.failure = str(error)
        except Exception as error:
            self.reader_left = is_closed_pipe(error)
            self.failure = f"cannot write {self._target}: {describe(error)}"
        finally:
            if self._file:
                with suppress(OSError):
                    self._file.close()
