"""What was recorded with a sound: its other channels, and the markers in its file."""

from dataclasses import dataclass

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.formats.companions import Companion, companions
from stetho_rt.formats.r_peaks import r_peaks
from stetho_rt.organs import HEART
from stetho_rt.results.marks import Mark
from stetho_rt.results.waveform import Waveform
from stetho_rt.review.recording import Recording
from stetho_rt.words.text import printable


@dataclass(frozen=True)
class Channel:
    """It is as it was recorded, with no filter."""

    name: str
    waveform: Waveform
    rate_hz: float
    r_peaks: Floats

    @classmethod
    def of(cls, companion: Companion) -> "Channel":
        waveform = Waveform(HEART.trace._replace(rate_hz=1, top_hz=0))  # its clock is its samples
        for block in companion.blocks():
            waveform.extend(block)
        peaks = r_peaks(companion.blocks(), companion.rate_hz) if companion.is_ecg else np.zeros(0)
        return cls(companion.name, waveform, companion.rate_hz, peaks)

    def line(self, start: float, end: float, pixels: int) -> tuple[Floats, Floats]:
        """Gives the times and values to draw: each sample, or from afar each pixel's extremes."""
        first, last = max(0, int(start * self.rate_hz)), int(end * self.rate_hz) + 2
        if last - first < 3 * pixels:
            places, values = np.arange(first, last, dtype=float), self.waveform.wave(first, last)
        else:
            edges = np.linspace(first, last, pixels + 1)
            places, values = edges[:-1].repeat(2), self.waveform.outline(edges).ravel()
            values[::2] *= -1
        return places / self.rate_hz, values.astype(float)


def alongside(recording: Recording) -> tuple[list[Companion], list[Mark]]:
    """Only a recording in one piece can have any: this program records neither."""
    if recording.parts[1:] or recording.sites:
        return [], []
    with recording.parts[0].open() as file:
        times = ((e.row / file.sample_rate, printable(e.text)) for e in file.decoder.markers)
        return companions(file), [Mark(at, at, "label", text or "marker") for at, text in times]
