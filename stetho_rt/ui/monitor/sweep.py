"""The trace stands still and a pen moves across it, as on a bedside monitor."""

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import History
from stetho_rt.live.scale import Scale
from stetho_rt.ui.plots.plot import Plot
from stetho_rt.ui.traces.trace import Stretch, Trace
from stetho_rt.ui.traces.wave import WaveItem

FRAME_S = 0.04
_MOST_LAG_S = 0.3
_SWEEP_S = 6
_WIPE = 0.025  # of the width, ahead of the pen
_RESCALE = 1.25


def _without_sounds(history: History) -> Trace:
    return Trace(
        history.wave, lambda *span: ([], history.rejected(*span)), history.findings, history.style
    )


class Sweep(Plot):
    """Only the strip that the pen has just crossed is painted again."""

    def __init__(self) -> None:
        super().__init__(24)
        self.wave = self.add(WaveItem(wipe=_WIPE))
        self.view.setFlag(self.view.GraphicsItemFlag.ItemClipsChildrenToShape, False)  # it fits
        self._history: History | None = None
        self._trace: Trace | None = None
        self._since_s, self._scale, self._reach = 0.0, Scale(), 1.0
        self._samples = 0

    @property
    def shown_s(self) -> float:
        """Says where the pen is, on the input's clock."""
        return self._samples / RATE_HZ

    def use(self, history: History | None) -> None:
        """Call it now and then, for the scale and the marks."""
        since_s = history.since_s if history else 0.0
        if history is not self._history or since_s != self._since_s:
            self._history, self._since_s, self._scale = history, since_s, Scale()
            self._trace = _without_sounds(history) if history else None
            self._samples = history.samples if history else 0
            self.wave.know_until(self.shown_s)
        reach = self._scale.follow(history) if history else self._reach
        if not 1 / _RESCALE < reach / self._reach < _RESCALE:
            self._reach = reach
        self._show()
        if history:
            self.wave.draw_new_marks(history.now - _SWEEP_S)

    def advance(self) -> None:
        """Moves by one frame. The input comes in longer steps, and the pen evens them out."""
        if self._history and (lag := self._history.samples - self._samples):
            self.wave.know_until((self._samples + lag) / RATE_HZ)
            if 0 < lag < _MOST_LAG_S * RATE_HZ:
                lag = min(lag, max(round(FRAME_S * RATE_HZ), lag // 4))
            self._samples += lag
            self._show()

    def _show(self) -> None:
        self.wave.show_stretch(self._trace, Stretch(self.shown_s, _SWEEP_S), self._reach)
