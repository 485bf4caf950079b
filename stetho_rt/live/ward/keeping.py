"""Keeping the running ward on disk."""

import threading
from collections.abc import Sequence
from contextlib import suppress

from stetho_rt.errors import StethoError
from stetho_rt.live.ward.left_file import LeftFile
from stetho_rt.live.ward.store import WardStore
from stetho_rt.live.ward.ward import Ward
from stetho_rt.storage.files import describe

_LOOK_S, _RETRY_S = 0.2, 2.0
_PATIENCE_S = 4.0  # with the disk, which is less than Windows has with a program


class Keeper:
    """On a thread of its own, since a disk may hang.

    The files of the wards that were `taken_up` may be damaged or of an older format. So a new one
    is written, and they are erased once it holds all their beds.
    """

    def __init__(self, ward: Ward, taken_up: Sequence[LeftFile] = ()) -> None:
        self._ward, self._taken_up = ward, list(taken_up)
        self._store: WardStore | None = None
        self._turn, self._closing, self._erasing = threading.Lock(), threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="keeping", daemon=True)
        self._thread.start()

    def _write(self, *, now: bool) -> None:
        if self._store and not self._store.path.exists():  # someone has removed it
            self._store.close()
            self._store = None
        self._store = self._store or WardStore([each.path for each in self._taken_up])
        self._store.write(self._ward.beds, self._ward.page_access, now=now)
        while self._taken_up:
            self._taken_up.pop().erase()

    def _keep(self, *, now: bool = False) -> None:
        ward = self._ward
        try:
            with self._turn:
                self._write(now=now)
            ward.keeping_fault = None
        except Exception as error:  # whatever it was, the beds go on
            cause = str(error) if isinstance(error, StethoError) else describe(error)
            ward.keeping_fault = ward.keeping_fault or cause

    def _run(self) -> None:
        self._keep()
        while not self._closing.wait(_RETRY_S if self._ward.keeping_fault else _LOOK_S):
            self._keep()
        if not self._erasing:
            self._keep(now=True)
        with self._turn:
            files: list[LeftFile | WardStore | None] = [*self._taken_up, self._store]
            for file in filter(None, files):
                with suppress(StethoError):
                    if self._erasing:
                        file.erase()
                    else:
                        file.close()

    def flush(self) -> None:
        """Call it when the system may end us without another word."""
        if not self._closing.is_set():
            writer = threading.Thread(target=self._keep, kwargs={"now": True}, daemon=True)
            writer.start()
            writer.join(_PATIENCE_S)

    def close(self, *, erase: bool = False) -> None:
        if not self._closing.is_set():
            self._erasing = erase or not self._ward.beds
            self._closing.set()
            self._thread.join(_PATIENCE_S)
