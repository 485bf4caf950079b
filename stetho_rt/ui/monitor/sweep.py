"""The trace stands still and a pen moves across it, as on a bedside monitor."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt6.QtWidgets import QSizePolicy, QWidget

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import History, Values
from stetho_rt.ui import theme
from stetho_rt.ui.widgets.scale import Scale

FRAME_S = 0.04
_MOST_LAG_S = 0.3
_SWEEP_S = 6
_WIPE = 0.025  # of the width, ahead of the pen
_RESCALE = 1.25
_PANEL, _INK = QColor(theme.PANEL), QColor(theme.GREEN)
_SHADES = {"artifact": QColor(theme.ARTIFACT_SHADE), "no_signal": QColor(theme.GAP_SHADE)}


def draw_columns(painter: QPainter, left: int, samples: Values, step: int, area: QRect) -> None:
    """One pixel for each `step` samples, from its lowest to its highest, with 1 at the edge.

    The first sample only joins the line to the column before.
    """
    middle, reach = area.center().y(), area.height() / 2 - 2
    values = samples.tolist()  # a strip is so short that numpy's calls would cost more
    for x, first in enumerate(range(0, len(values) - 1, step), left):
        column = values[first : first + step + 1]
        low, high = min(column), max(column)
        if low <= high:  # not NaN
            top = int(middle - reach * max(-1, min(high, 1)))
            painter.fillRect(x, top, 1, int(middle - reach * min(1, max(low, -1))) - top + 1, _INK)


class Sweep(QWidget):
    """Only the strip that the pen has just crossed is painted again."""

    def __init__(self) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(24)
        self._history: History | None = None
        self._since_s, self._scale, self._reach = 0.0, Scale(), 1.0
        self._samples, self._step, self._wipe = 0, 1, 0
        self._spans: set[tuple[float, float, str]] = set()

    def resizeEvent(self, _event: QResizeEvent | None) -> None:
        self._step = max(1, round(_SWEEP_S * RATE_HZ / max(1, self.width())))
        self._wipe = round(_WIPE * self.width())

    @property
    def shown_s(self) -> float:
        """Where the pen is, on the input's clock."""
        return self._samples / RATE_HZ

    def use(self, history: History | None, since_s: float) -> None:
        """Nothing before `since_s` is shown. Call it now and then, for the scale and shading."""
        if history is not self._history or since_s != self._since_s:
            self._history, self._since_s, self._scale = history, since_s, Scale()
            self._samples = history.samples if history else 0
            self.update()
        if history is None:
            return
        reach, now = self._scale.follow(history), history.now
        if not 1 / _RESCALE < reach / self._reach < _RESCALE:
            self._reach = reach
            self.update()
        marked = history.marks(max(since_s, now - self.width() * self._step / RATE_HZ), now)[1]
        spans: set[tuple[float, float, str]] = {(e.start, e.end, e.state) for e in marked}
        for start, end, _ in spans - self._spans:
            self._update_columns(self._column(start), self._column(end) + 1)
        self._spans = spans

    def advance(self) -> None:
        """By one frame. The input comes in longer steps, and the pen evens them out."""
        if self._history and (lag := self._history.samples - self._samples):
            if 0 < lag < _MOST_LAG_S * RATE_HZ:
                lag = min(lag, max(round(FRAME_S * RATE_HZ), lag // 4))
            first, self._samples = self._samples // self._step, self._samples + lag
            self._update_columns(first, self._samples // self._step + self._wipe)

    def _column(self, seconds: float) -> int:
        """Columns count from the start of the input, and go round the width."""
        return round(seconds * RATE_HZ) // self._step

    def _update_columns(self, first: int, last: int) -> None:
        width, height = self.width(), self.height()
        count = last - first if last >= first else width
        self.update(first % width, 0, count, height)
        if first % width + count > width:
            self.update(0, 0, first % width + count - width, height)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        strip = event.rect() if event else self.rect()
        with QPainter(self) as painter:
            painter.fillRect(strip, _PANEL)
            if self._history is None:
                return
            width, newest = self.width(), self._samples // self._step
            oldest = max(newest - width + self._wipe, self._column(self._since_s))
            for origin in (newest - newest % width, newest - newest % width - width):
                first = max(origin + strip.left(), oldest)
                last = min(origin + strip.right() + 1, newest)
                if first < last:
                    self._paint_columns(painter, self._history, origin, first, last)

    def _paint_columns(
        self, painter: QPainter, history: History, origin: int, first: int, last: int
    ) -> None:
        for start, end, state in self._spans:
            left, right = max(first, self._column(start)), min(last, self._column(end) + 1)
            if left < right:
                painter.fillRect(left - origin, 0, right - left, self.height(), _SHADES[state])
        samples = history.wave(first * self._step - 1, last * self._step) / self._reach
        draw_columns(painter, first - origin, samples, self._step, self.rect())
