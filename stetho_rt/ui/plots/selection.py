"""The small plots of a selection: its intervals and its spectrum."""

import math

import numpy as np
import pyqtgraph as pg

from stetho_rt.dsp.jit import Floats
from stetho_rt.results.waveform import TraceStyle
from stetho_rt.ui import theme
from stetho_rt.ui.plots.plot import Axis, Plot, pen

_MOST_DOTS = 4000
_RANGE_DB = 70


class Poincare(Plot):
    """Plots each interval against the next. A steady rhythm is a small cloud on the diagonal."""

    def __init__(self) -> None:
        axis = Axis("bottom", 14)
        view = pg.ViewBox(border=pen(theme.LINE), enableMenu=False, enableMouse=False)
        super().__init__(36, bottom=axis, view=view)
        self._axis = axis
        axis.setStyle(tickTextOffset=2, hideOverlappingLabels=False)
        self.setToolTip("Poincaré plot: each interval against the next")
        self.ci.setContentsMargins(1, 1, 1, 0)
        self.curve(theme.LINE).setData([0, 1], [0, 1])
        self._dots = self.add(pg.ScatterPlotItem(pen=pen(None)))
        self.show_pairs(np.zeros((0, 2)))

    def show_pairs(self, pairs: Floats) -> None:
        stray = np.argsort(-np.abs(pairs[:, 0] - pairs[:, 1]))[: _MOST_DOTS // 2]  # all drawn
        some = pairs[:: math.ceil(2 * len(pairs) / _MOST_DOTS) or 1]
        self.pairs = pairs if len(pairs) <= _MOST_DOTS else np.vstack([some, pairs[stray]])
        low = math.floor(10 * pairs.min(initial=99) - 0.2) / 10
        high = math.ceil(10 * pairs.max(initial=0) + 0.2) / 10
        self._axis.setTicks([[(0.5, f"RR {low:g}–{high:g} s")] if pairs.size else []])
        size, alpha = (3, 200) if len(self.pairs) < 300 else (2, 90)
        across, up = ((self.pairs - low) / (high - low)).T
        self._dots.setData(across, up, size=size, brush=theme.faint(theme.GREEN, alpha))


class SpectrumPlot(Plot):
    def __init__(self, style: TraceStyle) -> None:
        levels, pitches = Axis("left", 28), Axis("bottom", 14)
        super().__init__(36, levels, pitches)
        *lower, last, self._top_hz = style.spectrum_hz
        self._levels, self._rate_hz = levels, style.rate_hz
        pitches.setTicks([[*((hz, str(hz)) for hz in lower), (last, f"{last} Hz")]])
        self.view.setXRange(0, self._top_hz, padding=0)
        for axis in (levels, pitches):
            axis.show_ticks(theme.LINE, across=True)
        self.ci.setContentsMargins(0, 5, 0, 0)
        self._curve = self.curve(theme.GREEN, 1.3, smooth=True)
        self.peak = self.text(theme.TEXT, 11, anchor=(1, 0))
        self.show_spectrum(None)

    def show_spectrum(self, levels_db: Floats | None) -> None:
        if levels_db is None:
            self._curve.clear()
            self._levels.setTicks([[]])
            self.peak.setText("")
            return
        top = 10 * math.ceil(levels_db.max() / 10 + 0.9)
        self.view.setYRange(top - _RANGE_DB, top, padding=0.001)
        self._levels.setTicks(
            [[(db, f"{db}".replace("-", "−")) for db in (top, top - 30, top - 60)]]
        )
        pitches = np.linspace(0, self._rate_hz / 2, levels_db.size)
        self._curve.setData(pitches, np.maximum(levels_db, top - 2 * _RANGE_DB))
        loudest = f"{pitches[levels_db.argmax()]:.0f} Hz, {levels_db.max():.0f} dB"
        self.peak.setText(f"peak {loudest}".replace("-", "−"))
        self.peak.setPos(self._top_hz, top)
