"""PulseAudio and PipeWire move a stream to another input when its own goes, without a word."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

_LINKING_S = 1.0


@dataclass(frozen=True)
class ServerInput:
    name: str
    socket: str | None  # where it is plugged in; twins get their names in the order of plugging


def ask_for(wanted: ServerInput) -> None:
    """From now on, this process's "default" input is that one."""
    os.environ["PULSE_SOURCE"] = wanted.name
    os.environ["PIPEWIRE_NODE"] = wanted.name.removesuffix(".monitor")


class ServerWatch:
    """Of this process's open stream. `input` is None if no sound server carries it."""

    def __init__(self, *, expected: bool) -> None:
        """An `expected` stream is waited for: PipeWire links one a moment after it is opened."""
        self.input: ServerInput | None = None
        self._server: Any = None
        if sys.platform == "linux":
            with suppress(Exception):  # no pulsectl, no libpulse, or no server
                import pulsectl

                self._server = pulsectl.Pulse("stetho-rt", connect=False)
                self._server.connect(autospawn=False)  # with a time limit it always takes that long
                self._server.event_mask_set("source_output", "source")
                deadline = time.monotonic() + (_LINKING_S if expected else 0)
                while not (found := self._present_input()) and time.monotonic() < deadline:
                    time.sleep(0.02)
                self.input = found
            if self.input is None:
                self.close()

    def _present_input(self) -> ServerInput | None:
        def is_ours(thing: Any) -> bool:
            return bool(thing.proplist.get("application.process.id") == str(os.getpid()))

        # PipeWire's ALSA plug-in puts the process id on the client, and not on the stream.
        clients = {each.index for each in self._server.client_list() if is_ours(each)}
        sources = {each.index: each for each in self._server.source_list()}
        for stream in self._server.source_output_list():
            source = sources.get(stream.source)
            if source and (is_ours(stream) or stream.client in clients):
                return ServerInput(source.name, source.proplist.get("device.bus_path"))
        return None

    def on_move(self, moved: Callable[[], None]) -> None:
        if self.input:
            threading.Thread(target=self._watch, args=(moved,), daemon=True).start()

    def _watch(self, moved: Callable[[], None]) -> None:
        import pulsectl

        changed = threading.Event()

        def wake(_event: Any) -> None:
            changed.set()
            raise pulsectl.PulseLoopStop

        with suppress(Exception):  # a stream that can no longer be watched counts as moved
            self._server.event_callback_set(wake)
            while self._present_input() == self.input:
                if not changed.is_set():  # it may have, while we looked
                    self._server.event_listen()
                changed.clear()
        moved()

    def close(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            server.close()
