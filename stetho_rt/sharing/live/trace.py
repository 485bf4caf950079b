"""One input's newest sound and marks, piece by piece. The scope's page also plays it."""

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.live.history import History
from stetho_rt.live.scale import Scale
from stetho_rt.sharing.marks import marks
from stetho_rt.sharing.page import Json, packed

_HEADROOM = 2  # times the plot's edge, so that a loud beat is heard whole
_MOST_BEHIND_S = 1.0
_MARKS_EVERY_S = 0.2
_OUTLINED = 8  # samples, of which a trace that is not heard keeps the lowest and the highest


def _outline(samples: Singles) -> Singles:
    groups = samples.reshape(-1, _OUTLINED)
    return np.column_stack([groups.min(axis=1), groups.max(axis=1)]).ravel()


class LiveTrace:
    """It is of one patient: the next one needs another."""

    def __init__(self, history: History, *, heard: bool) -> None:
        self._history, self._since_s, self._heard = history, history.since_s, heard
        self._scale, self._reach = Scale(), 0.0
        self._sent, self._marked_s = history.samples, -np.inf

    def is_of(self, history: History | None) -> bool:
        return history is self._history and history.since_s == self._since_s

    def _levelled(self, first: int, last: int) -> Singles:
        """The gain glides from one piece to the next, or each change would click."""
        before, self._reach = self._reach, self._scale.follow(self._history)
        reach = np.linspace(before or self._reach, self._reach, last - first) * _HEADROOM
        return (np.nan_to_num(self._history.wave(first, last)) / reach).clip(-1, 1).astype("f4")

    def next_piece(self) -> Json:
        history, hz = self._history, self._history.rate_hz
        first = max(self._sent, history.samples - round(_MOST_BEHIND_S * hz))
        self._sent = last = first + max(0, history.samples - first) // _OUTLINED * _OUTLINED
        samples = (
            self._levelled(first, last) if self._heard else _outline(self._levelled(first, last))
        )
        piece: Json = {
            "start": first / hz,
            "rate_hz": hz if self._heard else 2 * hz // _OUTLINED,
            "samples": packed((samples * 32767).astype("<i2").tobytes()),
            "reach": 1 / _HEADROOM,
            "screen_s": history.style.screen_s,
        }
        if last / hz - self._marked_s >= _MARKS_EVERY_S:
            self._marked_s = now = last / hz
            sounds, spans = history.marks(start := now - history.style.screen_s, now)
            piece["marks"] = marks(
                sounds if self._heard else (), spans, history.findings(start, now)
            )
        return piece
