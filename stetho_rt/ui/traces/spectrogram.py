"""The spectrogram."""

import math
from collections.abc import Callable
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QRectF, QSize
from PyQt6.QtGui import QColor, QImage

from stetho_rt.dsp.jit import Singles
from stetho_rt.results.waveform import LEAST_REACH, TraceStyle
from stetho_rt.ui import theme
from stetho_rt.ui.traces.trace import Look, StaleColumns, Stretch, Trace
from stetho_rt.words.kinds import kind_of

_PIECE = 128  # columns at a time, or each step of the scale would take megabytes for a moment
_STOPS = (0, 0.25, 0.55, 0.8, 1)
_SCREEN = (theme.PANEL, "#142a4a", "#1c7f94", "#6fe0a5", "#fffbd0")
_WARM = ("#241a14", "#3d2214", "#a3481a", "#ffa04a", "#fff3d0")
_PAPER = ("#f7f9fb", "#eaf0f6", "#b2c6da", "#4d6f94", "#0e1a2b")
_WARM_PAPER = ("#fff3e6", "#ffe8d1", "#f9bd84", "#d3600a", "#4a1c00")


@cache
def _colours(stops: tuple[str, ...]) -> NDArray[np.uint32]:
    table = pg.ColorMap(_STOPS, list(map(QColor, stops))).getLookupTable(nPts=256, mode="qcolor")
    return np.array([each.rgb() for each in table], np.uint32)


@cache
def _transform(style: TraceStyle) -> Singles:
    """Gives the tapered Fourier transform as one matrix: cosines, then sines."""
    samples, rows = style.transform
    pitches, taper = np.linspace(0, style.top_hz, rows)[:, None], np.hanning(samples)
    waves = np.exp(2j * np.pi * pitches * np.arange(samples) / style.rate_hz) * taper
    matrix: Singles = (np.vstack([waves.real, waves.imag]) / (taper.sum() / 2)).astype(np.float32)
    return matrix


def _powers(look: Look, first: int, last: int, unit: float) -> Singles:
    edges = look.edges(first, last)
    if look.summaries:
        coarse: Singles = np.square(look.summaries.spectra(edges).T / unit)
        return coarse
    transform = _transform(look.trace.style)
    rows, size = len(transform) // 2, transform.shape[1]
    origin, early = int(edges[0]), round(size - look.column_samples) // 2
    samples = look.trace.wave(origin - early, int(edges[-1]) - early + size) / unit
    parts = np.square(transform @ samples[np.arange(size)[:, None] + (edges[:-1] - origin)])
    powers: Singles = parts[:rows] + parts[rows:]
    return powers


@lru_cache(4)
def _stretching(rows: int, height: int) -> Singles:
    """Gives the matrix that interpolates a column to that height, with the highest pitch first."""
    places = (np.arange(height)[::-1, None] + 0.5) * (rows - 1) / height
    matrix: Singles = np.maximum(0, 1 - np.abs(places - np.arange(rows))).astype(np.float32)
    return matrix


def _pixels(
    look: Look, first: int, last: int, height: int, *, on_paper: bool = False
) -> NDArray[np.uint32]:
    """Colours those columns. A tinted finding's are warm."""
    style, (plain, warm) = look.trace.style, (_PAPER, _WARM_PAPER) if on_paper else (_SCREEN, _WARM)
    faintest = max(style.brightest * look.reach, LEAST_REACH) * 10 ** (-style.range_db / 20)
    powers = np.fmax(_powers(look, first, last, faintest), 1)
    levels = _stretching(len(powers), height) @ (np.log10(powers) * (2550 / style.range_db))
    pixels = _colours(plain).take(shades := levels.astype(np.intp), mode="clip")
    for each in look.trace.findings((first - 1) * look.column_s, (last + 1) * look.column_s):
        if kind_of(each.kind).tinted:
            left, right = look.column(each.start) - first, look.column(each.end) + 1 - first
            columns = slice(max(0, left), max(0, right))
            pixels[:, columns] = _colours(warm).take(shades[:, columns], mode="clip")
    return pixels


def spectrogram_image(
    trace: Trace, stretch: Stretch, reach: float, size: QSize, *, on_paper: bool
) -> QImage:
    look = Look(trace, stretch.length / size.width(), reach, size.width())
    last = look.column(stretch.end)
    pixels = _pixels(look, last - look.width, last, size.height(), on_paper=on_paper)
    image: QImage = pg.functions.ndarray_to_qimage(pixels, QImage.Format.Format_RGB32).copy()
    return image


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
        self.repaint: Callable[[], None] = self.update

    def show_stretch(self, trace: Trace, stretch: Stretch, reach: float, size: QSize) -> None:
        width, height = size.width(), size.height()
        look = Look(trace, stretch.length / width, reach, width)
        last, top_hz = look.column(stretch.end), trace.style.top_hz
        if self._pixels.shape != (height, width):
            self._pixels = np.zeros((height, width), np.uint32)
            self.setImage(self._pixels.view(np.uint8).reshape(height, width, 4), autoLevels=False)
        self._shift(last - self._last)
        self._look, self._last, runs = look, last, self.stale.take(look, last, height)
        for left, right in runs:
            for first, end in pairwise([*range(left, right, _PIECE), right]):
                columns = slice(first - last + width, end - last + width)
                self._pixels[:, columns] = _pixels(look, first, end, height)
        if runs:
            self.repaint()
        if (placed := (self.getViewBox().viewRange()[0], size, top_hz)) != self._placed:
            self._placed, (start, end) = placed, placed[0]
            self.setRect(QRectF(start, top_hz, end - start, -top_hz))

    def _shift(self, columns: int) -> None:
        """Shifts all rows as one. What runs over into the next row lands in stale columns."""
        flat = self._pixels.ravel()
        if 0 < columns < flat.size:
            flat[:-columns] = flat[columns:]
        elif 0 < -columns < flat.size:
            flat[-columns:] = flat[:columns]

    def level_db(self, time: float, hz: float) -> float | None:
        """0 dB is a steady tone at full scale."""
        if self._look is None:
            return None
        column = self._look.column(time)
        powers = _powers(self._look, column, column + 1, self._look.reach)[:, 0]
        share = min(max(hz / self._look.trace.style.top_hz, 0), 1)
        power = float(powers[round(share * (len(powers) - 1))])
        return 10 * math.log10(power * self._look.reach**2) if power > 0 else None

    def render(self) -> None:
        """The image shares the pixels, which are packed in the format that Qt draws the fastest."""
        super().render()
        self.qimage = pg.functions.ndarray_to_qimage(self._pixels, QImage.Format.Format_RGB32)
