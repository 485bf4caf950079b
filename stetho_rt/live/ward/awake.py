"""Keeps the computer from sleeping while it monitors, and the program from napping."""

import ctypes
import ctypes.util
import sys
import threading
from contextlib import suppress
from typing import Any

from stetho_rt.live.ward.ward import Ward

_LETTING_GO_S = 2.0
_USER_INITIATED, _LATENCY_CRITICAL = 0x00FFFFFF, 0xFF00000000  # of NSActivityOptions


def _forbid_app_nap() -> None:
    """macOS slows the timers of a window that is covered, which would pass for a hang.

    It holds until the program ends.
    """
    ctypes.CDLL(ctypes.util.find_library("Foundation"))
    objc, pointer = ctypes.CDLL(ctypes.util.find_library("objc")), ctypes.c_void_p
    objc.objc_getClass.restype = objc.sel_registerName.restype = pointer

    def send(receiver: int, selector: bytes, *arguments: Any) -> Any:
        # On Apple silicon, each call must be made with its own exact types.
        signature = ctypes.CFUNCTYPE(pointer, pointer, pointer, *map(type, arguments))
        call = ctypes.cast(objc.objc_msgSend, signature)
        return call(receiver, objc.sel_registerName(selector), *arguments)

    words, options = ctypes.c_char_p(b"Monitoring"), _USER_INITIATED | _LATENCY_CRITICAL
    reason = pointer(send(objc.objc_getClass(b"NSString"), b"stringWithUTF8String:", words))
    process = send(objc.objc_getClass(b"NSProcessInfo"), b"processInfo")
    begin = b"beginActivityWithOptions:reason:"
    send(send(process, begin, ctypes.c_uint64(options), reason), b"retain")


class KeepAwake:
    """On a thread of its own, because the system's service may be slow to answer."""

    def __init__(self, ward: Ward, *, screen_too: bool) -> None:
        self._ward, self._screen_too = ward, screen_too
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="keep awake", daemon=True)
        self._thread.start()

    def _run(self) -> None:
        with suppress(Exception):  # whatever is missing, monitoring goes on
            if sys.platform == "darwin":
                _forbid_app_nap()
            from wakepy import keep

            with (keep.presenting if self._screen_too else keep.running)(on_fail="pass") as mode:
                if mode.active:
                    self._closing.wait()
                    return
        self._ward.may_sleep = True

    def close(self) -> None:
        self._closing.set()
        self._thread.join(_LETTING_GO_S)
