"""The sound that an entry of the log kept."""

from datetime import datetime

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.ward.log import Entry
from stetho_rt.results.waveform import peaks_between
from stetho_rt.ui import theme
from stetho_rt.ui.plots.extremes import through_extremes
from stetho_rt.ui.plots.plot import Axis, Plot

_LINES, _LINE_S = 3, 10
_STEP = 16  # samples in a column


def _upright(seconds: float) -> tuple[list[float], list[float]]:
    line, x = divmod(seconds, _LINE_S)
    return [x, x], [-line - 0.48, -line + 0.48]


class ClipView(Plot):
    """Ten seconds to a line, with a rule at every second and a mark at the alarm."""

    def __init__(self) -> None:
        clock = Axis("left", 62, 11)
        super().__init__(90, clock)
        self._clock = clock
        self.view.setRange(xRange=(-0.02, _LINE_S), yRange=(0.5 - _LINES, 0.5), padding=0)
        self._rules = self.curve(theme.LINE, antialias=False, connect="pairs")
        self._wave, self._alarm = self.curve(theme.GREEN, 0.8), self.curve(theme.RED, 2)
        self._playhead, self._hint = self.curve(theme.TEXT), self.text(theme.DIM, 13, (0.5, 0.5))
        self._hint.setText("Choose an alarm, to see the sound around it.")
        self._hint.setPos(0.45 * _LINE_S, (1 - _LINES) / 2)
        self.show_entry(None)

    def show_entry(self, entry: Entry | None) -> None:
        for curve in (self._rules, self._wave, self._alarm, self._playhead):
            curve.clear()
        self._clock.setTicks([[]])
        self._hint.show()
        if not (entry and (clip := entry.clip)):
            return
        self._hint.hide()
        samples = clip.samples[: _LINES * _LINE_S * RATE_HZ].astype(np.float32)
        samples /= 1.3 * np.percentile(np.abs(samples), 99.8) or 1
        edges = np.arange(0, samples.size + 1, _STEP)
        down, up = 0.48 * peaks_between(samples, edges).clip(-1, 1).T
        times, heights = through_extremes(edges / RATE_HZ, -down, up)
        lines, xs = np.divmod(times, _LINE_S)
        self._wave.setData(xs, heights - lines, connect=np.diff(lines, append=0) == 0)
        rules = np.array([_upright(second) for second in np.arange(clip.seconds)])
        self._rules.setData(rules[:, 0].ravel(), rules[:, 1].ravel(), connect="pairs")
        self._alarm.setData(*_upright(clip.alarm_s))
        colour = theme.PRIORITY_COLOURS[entry.priority] if entry.priority else theme.TEXT
        self._alarm.opts["pen"].setColor(theme.colour(colour))
        starts = [entry.when - clip.alarm_s + _LINE_S * line for line in range(int(lines[-1]) + 1)]
        self._clock.setTicks(
            [[(-line, f"{datetime.fromtimestamp(t):%H:%M:%S}") for line, t in enumerate(starts)]]
        )

    def show_playhead(self, seconds: float | None) -> None:
        self._playhead.setData(*(([], []) if seconds is None else _upright(seconds)))
