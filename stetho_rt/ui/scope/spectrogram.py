"""The scope's spectrogram and its time axis. Only new columns are computed."""

import math

import numpy as np
import pyqtgraph as pg
from numpy.lib.stride_tricks import sliding_window_view
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import History
from stetho_rt.ui import theme
from stetho_rt.ui.scope.wave_view import Stretch
from stetho_rt.ui.widgets.text import Align
from stetho_rt.ui.widgets.traces import BarePlot

_TOP_HZ = 640
_WINDOW = np.hanning(112).astype(np.float32)
_FFT = 384
_BINS = _TOP_HZ * _FFT // RATE_HZ
_COLUMNS = 750
_RANGE_DB = 52.0
_RGB = pg.ColorMap(
    [0, 0.25, 0.55, 0.8, 1], [theme.PANEL, "#142a4a", "#1c7f94", "#6fe0a5", "#fffbd0"]
).getLookupTable(nPts=256, alpha=False)
_COLOURS = (_RGB @ [1 << 16, 1 << 8, 1] | 0xFF000000).astype(np.uint32)


class _Image(pg.GraphicsObject):  # type: ignore[misc]
    """In the screen's own pixel format. pyqtgraph's image converts all of itself at every paint."""

    def __init__(self) -> None:
        super().__init__()
        self.pixels = np.full((_BINS, _COLUMNS), _COLOURS[0])
        self.place = self.boundingRect()

    def boundingRect(self) -> QRectF:
        return QRectF(0, 0, 1, _TOP_HZ)

    def paint(self, painter: QPainter, *_: object) -> None:
        image = pg.functions.ndarray_to_qimage(self.pixels, QImage.Format.Format_RGB32)
        painter.drawImage(self.place, image)


class Spectrogram(BarePlot):
    def __init__(self) -> None:
        super().__init__((0, _TOP_HZ))
        self._image = self.add(_Image())
        for hz in (200, 400, 600):
            label = self.add(
                pg.TextItem(f"{hz} Hz", color=theme.DIM, anchor=(0, 0.5), fill=theme.PANEL)
            )
            label.setFont(theme.font(11))
            label.setPos(0, hz)
        self._levels = np.zeros((_BINS, _COLUMNS), np.int16)  # in steps of the colour table
        self._first = self._hop = self._offset = 0
        self._history: History | None = None

    def _columns(self, history: History, first: int, last: int) -> np.ndarray:
        reach = _WINDOW.size // 2
        samples = history.wave(first * self._hop - reach, (last - 1) * self._hop + reach)
        frames = sliding_window_view(np.nan_to_num(samples), _WINDOW.size)[:: self._hop] * _WINDOW
        amplitude = np.abs(np.fft.rfft(frames, _FFT)[:, :_BINS]).T / (_WINDOW.sum() / 2)
        levels: np.ndarray = 255 / _RANGE_DB * 20 * np.log10(amplitude + 1e-12)
        return levels

    def show_stretch(self, history: History, stretch: Stretch, reach: float) -> None:
        hop = round(stretch.length * RATE_HZ / _COLUMNS)
        first = (round(stretch.end * RATE_HZ) - _WINDOW.size // 2) // hop - _COLUMNS
        fresh = first - self._first
        if hop != self._hop or history is not self._history or not 0 <= fresh < _COLUMNS:
            fresh = _COLUMNS
        self._first, self._hop, self._history = first, hop, history
        offset = round(255 - 255 / _RANGE_DB * 20 * math.log10(0.5 * reach))
        pixels, recoloured = self._image.pixels, fresh if offset == self._offset else _COLUMNS
        self._offset = offset
        if fresh:
            for columns in (self._levels, pixels):
                columns[:, :-fresh] = columns[:, fresh:]
            self._levels[:, -fresh:] = self._columns(
                history, first + _COLUMNS - fresh, first + _COLUMNS
            )
        if recoloured:
            pixels[:, -recoloured:] = _COLOURS[
                (self._levels[:, -recoloured:] + offset).clip(0, 255)
            ]
        left = ((first - 0.5) * hop / RATE_HZ - stretch.start) / stretch.length
        self._image.place = QRectF(left, 0, _COLUMNS * hop / RATE_HZ / stretch.length, _TOP_HZ)
        self._image.update()


class TimeAxis(QWidget):
    """Seconds before the newest sample."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(18)
        self._view = (0.0, 1.0)

    def show_stretch(self, back_s: float, length_s: float) -> None:
        if (back_s, length_s) != self._view:
            self._view = (back_s, length_s)
            self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        back_s, length_s = self._view
        with QPainter(self) as painter:
            painter.setFont(theme.font(11))
            painter.setPen(QColor(theme.DIM))
            for fifth in range(math.ceil(5 * back_s), math.floor(5 * (back_s + length_s)) + 1):
                x = round((self.width() - 1) * (1 - (fifth / 5 - back_s) / length_s))
                painter.drawLine(x, 0, x, 1 if fifth % 5 else 4)
                if fifth % 5 == 0 and 16 < x < self.width() - 16:
                    painter.drawText(x - 30, 3, 60, 15, Align.AlignCenter, f"−{fifth // 5} s")
