"""Keeps the computer from sleeping while it monitors."""

import threading
from contextlib import suppress

from stetho_rt.live.ward.ward import Ward

_LETTING_GO_S = 2.0


class KeepAwake:
    """On a thread of its own, because the system's service may be slow to answer."""

    def __init__(self, ward: Ward, *, screen_too: bool) -> None:
        self._ward, self._screen_too = ward, screen_too
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keep awake", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        with suppress(Exception):  # whatever is missing, monitoring goes on
            from wakepy import keep

            with (keep.presenting if self._screen_too else keep.running)(on_fail="pass") as mode:
                if mode.active:
                    self._closing.wait()
                    return
        self._ward.may_sleep = True

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_LETTING_GO_S)
