"""PortAudio, kept in child processes.

It sees a newly plugged device only when started afresh, which closes all its streams. On a dead
device it may hang or abort. With one process for each stream, a fault stays with that stream,
closing has a time limit, and a busy window cannot starve the audio callback.
"""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from multiprocessing import resource_tracker, spawn
from multiprocessing.connection import Connection
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.sources.ring import PROCESSES

START_TIMEOUT_S = 20.0
_MISSING = (
    "the PortAudio library is missing, so no sound device can be used; install it "
    "(apt-get install libportaudio2, or brew install portaudio). Files work without it"
)
_NAME = "stetho-rt sound"
_usual_preparation = spawn.get_preparation_data


def _preparation(name: str) -> dict[str, Any]:
    """A spawned process runs the parent's main script again, which would open the device again if
    it has no `__main__` guard. Ours need nothing from it. Any other process is left as it is.
    """
    data = _usual_preparation(name)
    return {k: v for k, v in data.items() if name != _NAME or not k.startswith("init_main_from")}


spawn.get_preparation_data = _preparation  # multiprocessing has no option for this


def _child_main(work: Callable[..., None], parent: Connection, *arguments: Any) -> None:
    for name in ("SIGINT", "SIGBREAK"):  # the parent ends us, after its summary
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    quiet = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):  # ALSA and JACK print as they probe
        os.dup2(quiet, stream)
    _leave_with_parent()
    try:
        try:
            sounddevice = import_module("sounddevice")
        except (OSError, ImportError):
            raise StethoError(_MISSING) from None
        work(sounddevice, parent, *arguments)
    except Exception as error:
        known = isinstance(error, StethoError)
        parent.send(error if known else StethoError(f"the sound system failed: {error}"))
    finally:
        os._exit(0)  # closing a dead stream can hang


def _leave_with_parent() -> None:
    def wait() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """A child inherits the block, so Ctrl-C cannot end it with a traceback while it imports."""
    if sys.platform == "win32":  # it has no signal masks
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class Child:
    """Runs `work(sounddevice, pipe, *arguments)` in a process of its own."""

    def __init__(self, work: Callable[..., None], *arguments: Any) -> None:
        if multiprocessing.current_process().daemon:
            raise StethoError(
                "a sound device cannot be opened in a daemon process, such as a worker of "
                "multiprocessing.Pool; use a thread, or a process that is no daemon"
            )
        self._pipe, theirs = PROCESSES.Pipe()
        self._process = PROCESSES.Process(
            target=_child_main, args=(work, theirs, *arguments), name=_NAME, daemon=True
        )
        with _interrupts_blocked():
            self._process.start()
        theirs.close()

    def receive(self, timeout_s: float) -> Any:
        """Its next message, or None if there is none in time. Raises what ended it."""
        try:
            message = self._pipe.recv() if self._pipe.poll(timeout_s) else None
        except (EOFError, OSError):
            raise StethoError("the sound system stopped; plug the device in again") from None
        if isinstance(message, StethoError):
            raise message
        return message

    def answer(self) -> Any:
        message = self.receive(START_TIMEOUT_S)
        if message is None:
            raise StethoError("the sound system does not answer; restart it or the computer")
        return message

    def send(self, message: Any) -> None:
        with suppress(OSError):  # `receive` tells of its end
            self._pipe.send(message)

    def end(self) -> None:
        self._process.kill()
        self._process.join(timeout=1)
        self._pipe.close()
