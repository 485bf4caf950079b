"""The trace stands still and a pen moves across it, as on a bedside monitor."""

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.events import Quality, Sound
from stetho_rt.live.history import History, Values
from stetho_rt.ui.plots.plot import Plot
from stetho_rt.ui.traces.trace import Stretch, Trace
from stetho_rt.ui.traces.wave import WaveItem
from stetho_rt.ui.widgets.scale import Scale

FRAME_S = 0.04
_MOST_LAG_S = 0.3
_SWEEP_S = 6
_WIPE = 0.025  # of the width, ahead of the pen
_RESCALE = 1.25


def _trace_since(history: History, since_s: float) -> Trace:
    def wave(first: int, last: int) -> Values:
        samples = history.wave(first, last)
        samples[: max(0, round(since_s * RATE_HZ) - first)] = float("nan")
        return samples

    def marks(start: float, end: float) -> tuple[list[Sound], list[Quality]]:
        return [], history.marks(max(start, since_s), end)[1] if end > since_s else []

    return Trace(wave, marks)


class Sweep(Plot):
    """Only the strip that the pen has just crossed is painted again."""

    def __init__(self) -> None:
        super().__init__(24)
        self.wave = self.add(WaveItem(wipe=_WIPE))
        self._history: History | None = None
        self._trace: Trace | None = None
        self._since_s, self._scale, self._reach = 0.0, Scale(), 1.0
        self._samples = 0
        self._spans: set[Quality] = set()

    @property
    def shown_s(self) -> float:
        """Where the pen is, on the input's clock."""
        return self._samples / RATE_HZ

    def use(self, history: History | None, since_s: float) -> None:
        """Nothing before `since_s` is shown. Call it now and then, for the scale and shading."""
        if history is not self._history or since_s != self._since_s:
            self._history, self._since_s, self._scale = history, since_s, Scale()
            self._trace = _trace_since(history, since_s) if history else None
            self._samples = history.samples if history else 0
        if history and self._trace:
            if not 1 / _RESCALE < (reach := self._scale.follow(history)) / self._reach < _RESCALE:
                self._reach = reach
            spans = set(self._trace.marks(history.now - _SWEEP_S, history.now)[1])
            for span in spans - self._spans:
                self.wave.redraw(span.start, span.end)
            self._spans = spans
        self._show()

    def advance(self) -> None:
        """By one frame. The input comes in longer steps, and the pen evens them out."""
        if self._history and (lag := self._history.samples - self._samples):
            if 0 < lag < _MOST_LAG_S * RATE_HZ:
                lag = min(lag, max(round(FRAME_S * RATE_HZ), lag // 4))
            self.wave.redraw(self.shown_s, self.shown_s)  # its last columns had no neighbour
            self._samples += lag
            self._show()

    def _show(self) -> None:
        self.wave.show_stretch(self._trace, Stretch(self.shown_s, _SWEEP_S), self._reach)
