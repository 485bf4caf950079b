"""The scope's waveform, with its envelope, marks and a ruler for measuring."""

import math
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QMouseEvent, QWheelEvent

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import ENVELOPE_HZ, History
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.traces import BarePlot, Marks, extremes

_ENVELOPE_GAIN = 1.5  # the homomorphic envelope is a geometric mean, and lies under the peaks


@dataclass(frozen=True)
class Stretch:
    """What is on screen, in seconds on the input's clock."""

    end: float
    length: float

    @property
    def start(self) -> float:
        return self.end - self.length


def interval_words(seconds: float) -> str:
    rate = f"  ·  {60 / seconds:.0f} a minute" if 0.25 <= seconds <= 2.5 else ""
    return f"{1000 * seconds:.0f} ms{rate}"


class WaveView(BarePlot):
    pressed = pyqtSignal(arguments=[])
    scrolled = pyqtSignal(float, arguments=["notches"])

    def __init__(self) -> None:
        super().__init__()
        self.marks = self.add(Marks(labelled=True))
        self._wave, self._envelope = self.curve(theme.GREEN), self.curve(theme.ENVELOPE)
        self._ruler = self.curve(theme.YELLOW)
        self._reading = self.add(pg.TextItem(color=theme.YELLOW, anchor=(0.5, 0), fill=theme.PANEL))
        self._reading.setFont(theme.font(15, bold=True))
        self._reading.hide()
        self.stretch = Stretch(0, 1)
        self.measured: tuple[float, float] | None = None
        self.setCursor(Qt.CursorShape.CrossCursor)

    def show_stretch(self, history: History, stretch: Stretch, reach: float) -> None:
        self.stretch, start, length = stretch, stretch.start, stretch.length
        # Columns are tied to the clock, not to the edge, or the trace would shimmer as it moves.
        step = max(1, round(length * RATE_HZ / max(1, self.width())))
        first, last = (math.floor(t * RATE_HZ / step) * step for t in (start, stretch.end))
        values = extremes(history.wave(first, last) / reach, step, 1 / self.height())
        times = (first + np.arange(values.size) * (step / 2)) / RATE_HZ
        self._wave.show_values((times - start) / length, values)

        first, last = math.floor(start * ENVELOPE_HZ / 2) * 2, round(stretch.end * ENVELOPE_HZ)
        envelope = history.envelope(first, last)[::2] * (_ENVELOPE_GAIN / reach)
        times = np.arange(first, last, 2) / ENVELOPE_HZ
        self._envelope.show_values((times - start) / length, envelope)
        self.marks.clear()
        self.marks.add(*history.marks(start, stretch.end), start, length)
        if self.measured or self._reading.isVisible():
            self._show_ruler()

    def _show_ruler(self) -> None:
        for item in (self._ruler, self._reading):
            item.setVisible(self.measured is not None)
        if self.measured:
            a, b = ((t - self.stretch.start) / self.stretch.length for t in self.measured)
            self._ruler.show_values(
                np.array([a, a, a, b, b, b]), np.array([1, -1, -0.72, -0.72, -1, 1])
            )
            self._reading.setText(interval_words(abs(self.measured[1] - self.measured[0])))
            self._reading.setPos(min(0.85, max(0.15, (a + b) / 2)), -0.74)

    def _time_at(self, event: QMouseEvent) -> float:
        share = min(1.0, max(0.0, event.position().x() / self.width()))
        return float(self.stretch.start + share * self.stretch.length)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.pressed.emit()
            self.measured = (self._time_at(event),) * 2

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self.measured and event.buttons() & Qt.MouseButton.LeftButton:
            self.measured = (self.measured[0], self._time_at(event))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.measured and self.measured[0] == self.measured[1]:
            self.measured = None

    def wheelEvent(self, event: QWheelEvent) -> None:
        self.scrolled.emit((event.angleDelta().y() or event.angleDelta().x()) / 120)
