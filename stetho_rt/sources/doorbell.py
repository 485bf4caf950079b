"""Wakes a reader of the ring when what it waits for has come, from any thread or process."""

import ctypes
import socket
import weakref
from multiprocessing.sharedctypes import RawValue
from typing import Any

LONGEST_WAIT_S = 0.1  # a reader has other things to mind when no input comes
_NEVER = 2**62


class Doorbell:
    """It has one sleeper at a time. Ringing never blocks, so the audio callback may do it.

    It is a pair of sockets, since a semaphore cannot wait with a time limit on macOS, and outlives
    a process that is killed.
    """

    def __init__(self) -> None:
        self.__setstate__((RawValue(ctypes.c_int64, _NEVER), *socket.socketpair()))

    def __getstate__(self) -> Any:
        return self._wanted, self._button, self._bell

    def __setstate__(self, state: Any) -> None:
        self._wanted, self._button, self._bell = state
        self._button.setblocking(False)
        self._bell.settimeout(LONGEST_WAIT_S)
        for each in state[1:]:
            weakref.finalize(self, each.close).atexit = False  # a worker may still be waiting

    def ask_for(self, position: int) -> None:
        """Look at the ring once more after this, and before `wait`."""
        self._wanted.value = position

    def wait(self) -> None:
        try:
            self._bell.recv(256)
        except TimeoutError:
            return

    def reached(self, position: int) -> None:
        if position >= self._wanted.value:
            self.ring()

    def ring(self) -> None:
        self._wanted.value = _NEVER
        try:
            self._button.send(b"!")
        except OSError:  # it is full of rings that nobody has answered
            return
