"""The spectrogram."""

import math
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, QSize
from PyQt6.QtGui import QColor, QImage

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import Values
from stetho_rt.review.waveform import LEAST_REACH, TOP_HZ
from stetho_rt.ui import theme
from stetho_rt.ui.traces.trace import Look, StaleColumns, Stretch, Trace

_TAPER = np.hanning(112).astype(np.float32)
_AROUND = np.arange(_TAPER.size)[:, None]
_ROWS = 65
_RANGE_DB = 52.0
_STOPS = {0: theme.PANEL, 0.25: "#142a4a", 0.55: "#1c7f94", 0.8: "#6fe0a5", 1: "#fffbd0"}
_MAP = pg.ColorMap(list(_STOPS), [QColor(each) for each in _STOPS.values()])
_COLOURS = np.array([each.rgb() for each in _MAP.getLookupTable(nPts=256, mode="qcolor")], "u4")


def _transform() -> Values:
    """The tapered Fourier transform as one matrix: cosines, then sines."""
    pitches = np.linspace(0, TOP_HZ, _ROWS)[:, None]
    waves = np.exp(2j * np.pi * pitches * np.arange(_TAPER.size) / RATE_HZ) * _TAPER
    matrix: Values = (np.vstack([waves.real, waves.imag]) / (_TAPER.sum() / 2)).astype(np.float32)
    return matrix


_TRANSFORM = _transform()


def _powers(look: Look, first: int, last: int, unit: float) -> Values:
    edges = look.edges(first, last)
    if look.summaries:
        coarse: Values = np.square(look.summaries.spectra(edges).T / unit)
        return coarse
    origin, early = int(edges[0]), round(_TAPER.size - look.column_s * RATE_HZ) // 2
    samples = look.trace.wave(origin - early, int(edges[-1]) - early + _TAPER.size) / unit
    parts = np.square(_TRANSFORM @ samples[_AROUND + (edges[:-1] - origin)])
    powers: Values = parts[:_ROWS] + parts[_ROWS:]
    return powers


@lru_cache(4)
def _stretching(rows: int, height: int) -> Values:
    """The matrix that interpolates a column to that height, with the highest pitch first."""
    places = (np.arange(height)[::-1, None] + 0.5) * (rows - 1) / height
    matrix: Values = np.maximum(0, 1 - np.abs(places - np.arange(rows))).astype(np.float32)
    return matrix


class Spectrogram(pg.ImageItem):
    """It has the screen's own pixels, and works out only the new columns. Having Qt stretch a
    small image on each frame would add half to the scope's CPU.
    """

    def __init__(self) -> None:
        super().__init__(axisOrder="row-major")
        self.stale = StaleColumns()
        self._look: Look | None = None
        self._last, self._pixels = 0, np.zeros((0, 0), np.uint32)
        self._placed: object = None

    def show_stretch(self, trace: Trace, stretch: Stretch, reach: float, size: QSize) -> None:
        width, height = size.width(), size.height()
        look = Look(trace, stretch.length / width, reach, width)
        last, faintest = look.column(stretch.end), max(0.5 * reach, LEAST_REACH)
        if self._pixels.shape != (height, width):
            self._pixels = np.zeros((height, width), np.uint32)
            self.setImage(self._pixels.view(np.uint8).reshape(height, width, 4), autoLevels=False)
        self._shift(last - self._last)
        self._look, self._last, runs = look, last, self.stale.take(look, last, height)
        for left, right in runs:
            powers = np.fmax(_powers(look, left, right, faintest * 10 ** (-_RANGE_DB / 20)), 1)
            levels = _stretching(len(powers), height) @ (np.log10(powers) * (2550 / _RANGE_DB))
            columns = slice(left - last + width, right - last + width)
            self._pixels[:, columns] = _COLOURS.take(levels.astype(np.intp), mode="clip")
        if runs:
            self.update()
        if (placed := (self.getViewBox().viewRange()[0], size)) != self._placed:
            self._placed, (start, end) = placed, placed[0]
            self.setRect(QRectF(start, TOP_HZ, end - start, -TOP_HZ))

    def _shift(self, columns: int) -> None:
        """All rows as one: what runs over into the next row lands in columns that are stale."""
        flat = self._pixels.ravel()
        if 0 < columns < flat.size:
            flat[:-columns] = flat[columns:]
        elif 0 < -columns < flat.size:
            flat[-columns:] = flat[:columns]

    def level_db(self, time: float, hz: float) -> float | None:
        """Where 0 is a steady tone at full scale."""
        if self._look is None:
            return None
        column = self._look.column(time)
        powers = _powers(self._look, column, column + 1, self._look.reach)[:, 0]
        power = float(powers[round(min(max(hz / TOP_HZ, 0), 1) * (len(powers) - 1))])
        return 10 * math.log10(power * self._look.reach**2) if power > 0 else None

    def render(self) -> None:
        """The image shares the pixels, which are packed in the format that Qt draws the fastest."""
        super().render()
        self.qimage = pg.functions.ndarray_to_qimage(self._pixels, QImage.Format.Format_RGB32)
