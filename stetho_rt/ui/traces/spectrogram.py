"""The spectrogram."""

import math

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtGui import QColor, QImage, QPainter

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.live.history import Values
from stetho_rt.review.waveform import LEAST_REACH, SUMMARY_STEP, TOP_HZ
from stetho_rt.ui import theme
from stetho_rt.ui.traces.view import TimeView, Trace

_TAPER = np.hanning(112).astype(np.float32)
_AROUND = np.arange(_TAPER.size)[:, None]
_ROWS = 65
_RANGE_DB = 52.0
_STOPS = {0: theme.PANEL, 64: "#142a4a", 140: "#1c7f94", 204: "#6fe0a5", 255: "#fffbd0"}


def _colour_table() -> np.ndarray:
    stops = np.array([QColor(colour).getRgb()[:3] for colour in _STOPS.values()])
    red, green, blue = (np.interp(range(256), list(_STOPS), c).astype(np.uint32) for c in stops.T)
    table: np.ndarray = 0xFF000000 | red << 16 | green << 8 | blue
    return table


_COLOURS = _colour_table()


def _transform() -> Values:
    """The tapered Fourier transform as one matrix, cosines then sines, the highest pitch first."""
    pitches = np.linspace(TOP_HZ, 0, _ROWS)[:, None]
    waves = np.exp(2j * np.pi * pitches * np.arange(_TAPER.size) / RATE_HZ) * _TAPER
    matrix: Values = (np.vstack([waves.real, waves.imag]) / (_TAPER.sum() / 2)).astype(np.float32)
    return matrix


_TRANSFORM = _transform()


class Spectrogram(TimeView):
    def _powers(self, trace: Trace, left: int, right: int, unit: float) -> Values:
        edges = self.edges(left, right)
        if trace.summaries and self._pixel_s * RATE_HZ > SUMMARY_STEP:
            coarse: Values = np.square(trace.summaries.spectra(edges).T[::-1] / unit)
            return coarse
        first = int(edges[0])
        early = round(_TAPER.size - self._pixel_s * RATE_HZ) // 2
        samples = trace.wave(first - early, int(edges[-1]) - early + _TAPER.size) / unit
        parts = np.square(_TRANSFORM @ samples[_AROUND + (edges[:-1] - first)])
        powers: Values = parts[:_ROWS] + parts[_ROWS:]
        return powers

    def paint(self, painter: QPainter, trace: Trace, left: int, right: int) -> None:
        faintest = max(0.5 * self.reach, LEAST_REACH) * 10 ** (-_RANGE_DB / 20)
        powers = np.fmax(self._powers(trace, left - 1, right + 1, faintest), 1)
        levels = np.log(powers) * (255 / _RANGE_DB * 10 / math.log(10))
        data = _COLOURS.take(levels.astype(np.intp), mode="clip").tobytes()
        height, width = levels.shape
        image = QImage(data, width, height, 4 * width, QImage.Format.Format_RGB32)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform)
        painter.drawImage(QRectF(left - 1, 0, width, self.height()), image)
