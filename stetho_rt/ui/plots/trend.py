"""The rate of the last minutes."""

import math

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Axis, Plot
from stetho_rt.ui.widgets.readouts import span_words

TREND_S = 120


class Trend(Plot):
    def __init__(self, colour: str, usual: tuple[int, int]) -> None:
        axis = Axis("left", 26)
        super().__init__(24, left=axis)
        self._axis, self._range, self._usual = axis, (0, 0), usual
        axis.show_ticks(theme.LINE, across=True)
        self.ci.setContentsMargins(0, 6, 0, 6)
        self.view.setXRange(0, TREND_S, padding=0)
        self._span = self.text(theme.DIM, 10, anchor=(0, 1))
        self._span.setText(f"last {span_words(TREND_S)}")
        self._curve = self.curve(colour, 1.6, smooth=True)
        self.show_trend(np.full(TREND_S, np.nan, np.float32))

    def show_trend(self, each_second: Singles) -> None:
        known = each_second[np.isfinite(each_second)].tolist() or self._usual
        low, high = 10 * math.floor((min(known) - 4) / 10), 10 * math.ceil((max(known) + 4) / 10)
        if (low, high) != self._range:
            self._range = low, high
            self.view.setYRange(low, high, padding=0.001)
            self._axis.setTicks([[(bpm, str(bpm)) for bpm in (low, high)]])
            self._span.setPos(0, low)
        self._curve.setData(*through_extremes(np.arange(TREND_S + 1.0), each_second, each_second))
