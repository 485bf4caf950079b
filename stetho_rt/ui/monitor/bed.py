"""One bed of the monitor."""

import math
import time

import numpy as np
from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QMouseEvent, QResizeEvent

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.annunciator import Annunciator
from stetho_rt.live.history import History
from stetho_rt.live.session import Status
from stetho_rt.live.station import Station
from stetho_rt.ui import theme
from stetho_rt.ui.theme import PRIORITY_COLOURS, quality_colour
from stetho_rt.ui.widgets.layout import Card, column, row
from stetho_rt.ui.widgets.readouts import BigNumber, Trend
from stetho_rt.ui.widgets.text import Align, Text
from stetho_rt.ui.widgets.traces import BarePlot, Marks, Scale, extremes
from stetho_rt.wording import quality_words, variability_words

FLASH_HZ = {"high": 2.0, "medium": 0.6}  # technical alarms are steady
_SWEEP_S = 6
_WIPE = 0.03  # of the width, ahead of the pen


class Sweep(BarePlot):
    """The trace stands still and a pen moves across it, as on a bedside monitor."""

    def __init__(self) -> None:
        super().__init__()
        self._marks, self._curve = self.add(Marks(labelled=False)), self.curve(theme.GREEN)
        self._scale, self._drawn = Scale(), -1

    def show_history(self, history: History) -> None:
        if history.samples == self._drawn:
            return
        self._drawn = history.samples
        step = max(1, round(_SWEEP_S * RATE_HZ / max(1, self.width())))
        columns, newest = _SWEEP_S * RATE_HZ // step, history.samples // step
        samples = history.wave((newest - columns) * step, newest * step)
        values = extremes(samples / self._scale.follow(history), step, 1 / self.height())
        values[: round(_WIPE * values.size)] = np.nan
        values = np.roll(values, 2 * (newest % columns))
        self._curve.show_values(np.linspace(0, 1, values.size), values)
        length = columns * step / RATE_HZ
        now, start = newest * step / RATE_HZ, newest // columns * length
        self._marks.clear()
        for origin, first, last in (
            (start, start, now),
            (start - length, now - (1 - _WIPE) * length, start),
        ):
            spans = history.marks(first, last)[1]
            self._marks.add([], spans, origin, length, since=first)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.ignore()  # for the bed


class Bed(Card):
    clicked = pyqtSignal(arguments=[])

    def __init__(self, station: Station, age: str, annunciator: Annunciator) -> None:
        super().__init__()
        self.station, self.age, self._annunciator = station, age, annunciator
        self.name = Text(station.session.name, bold=True)
        self._kind = Text(colour=theme.S2, bold=True, align=Align.AlignRight)
        self.banner = Text(bold=True)
        self._variability = Text(colour=theme.DIM, align=Align.AlignRight)
        self._limits = Text(colour=theme.DIM, align=Align.AlignHCenter)
        self.sweep, self.number, self._trend = Sweep(), BigNumber(), Trend()
        self.trend_s = 3600
        self._trend_shown: object = None
        left = column(
            row((self.name, 3), (self._kind, 1)), (self.sweep, 5), (self._trend, 2), gap=2
        )
        right = column((self.number, 1), self._limits, gap=0)
        foot = row((self.banner, 3), (self._variability, 2))
        self.setLayout(column((row((left, 3), (right, 2), gap=10), 1), foot, gap=2, margin=6))

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        size = round(min(34, max(13, min(self.height() / 9.5, self.width() / 30))))
        for text, share in ((self.name, 1), (self.banner, 1), (self._kind, 0.65)):
            text.set_pixels(max(10, round(share * size)))
        for text in (self._variability, self._limits):
            text.set_pixels(max(10, round(0.62 * size)))
        self._trend.setVisible(self.height() >= 140)
        self._limits.setVisible(self.height() >= 110)

    def mousePressEvent(self, _event: QMouseEvent | None) -> None:
        self.clicked.emit()

    def draw(self) -> None:
        self.sweep.show_history(self.station.session.history)
        self._show_banner(self.station.session.status())

    def refresh(self) -> None:
        session = self.station.session
        status, limits = session.status(), session.alarms.limits
        alarm = status.rate_alarm
        self.number.show_rate(
            status.bpm, PRIORITY_COLOURS[alarm.priority] if alarm else theme.GREEN
        )
        recording = session.recording.writing
        self._kind.show_text(f"{'● REC  ' if recording else ''}{session.source.badge}".strip())
        self._limits.show_text(f"bpm · {self.age} {limits.low}–{limits.high}")
        self._variability.show_text(variability_words(status.rate) if status.rate else "")
        self._show_banner(status)
        shown = (math.floor(status.seconds * 480 / self.trend_s), self.trend_s, limits)
        if shown != self._trend_shown:
            self._trend_shown = shown
            self._trend.show_trend(session.history.trend(self.trend_s), limits)

    def _show_banner(self, status: Status) -> None:
        session = self.station.session
        self._variability.setVisible(not status.alarms)
        if not status.alarms:
            advice = self.station.standing_notices()[:1] if status.bpm is None else []
            words = "Input ended" if status.summary else quality_words(status.quality)
            irregular = ", irregular rhythm" if status.rate and status.rate.irregular else ""
            self.banner.show_text(
                advice[0] if advice else words + irregular, quality_colour(status.quality)
            )
            return
        asking = [a for a in status.alarms if not self._annunciator.is_acknowledged(session, a)]
        alarms = [*asking, *(each for each in status.alarms if each not in asking)]
        priority = alarms[0].priority
        words = "  |  ".join(
            each.message if each in asking else f"✓ {each.message}" for each in alarms
        )
        if priority != "technical":
            words = f"{'!!!' if priority == 'high' else '!!'} {words}"
        lit = bool(asking) and time.monotonic() * FLASH_HZ.get(priority, 0) % 1 < 0.55
        colour = PRIORITY_COLOURS[priority]
        self.banner.show_text(words, *((theme.BACKGROUND, colour) if lit else (colour, theme.LINE)))
