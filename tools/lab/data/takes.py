"""A heart with its labels, as the raw material of scenes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import resample_poly, sosfilt

from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data.corpus import Recording

UNKNOWN = -1
VALVE_DISEASES = ("AD", "MPC", "MVP", "Pathologic", "AS", "MR")
_AUDIBLE = high_then_low_pass(25, 600, RATE_HZ)


@dataclass(frozen=True)
class Take:
    samples: Floats  # scaled so that a heart sound peaks near 1
    sounds: Floats  # rows of start, end and kind (0 for S1, 1 for S2)
    spans: Floats  # in which all sounds are labelled
    origin: str
    diseased: bool = False

    def from_time(self, start_s: float) -> "Take":
        start_s = round(start_s * RATE_HZ) / RATE_HZ
        return replace(
            self,
            samples=self.samples[round(start_s * RATE_HZ) :],
            sounds=self.sounds - [start_s, start_s, 0],
            spans=self.spans - start_s,
        )

    def sped_up(self, twentieths: int) -> "Take":
        if twentieths == 20:
            return self
        scale, samples = 20 / twentieths, resample_poly(self.samples, 20, twentieths)
        return replace(
            self, samples=samples, sounds=self.sounds * [scale, scale, 1], spans=self.spans * scale
        )

    def towards(self, bpm: float, power: float, factor: float) -> "Take":
        """Sped by this power of the way to a rate, and by a factor more."""
        own_bpm = 60 / np.median(self.sounds[2:, 0] - self.sounds[:-2, 0])
        return self.sped_up(int(np.clip(20 * (bpm / own_bpm) ** power * factor, 15, 30)))


def frame_peaks(samples: Floats) -> Floats:
    audible = sosfilt(_AUDIBLE, samples[: samples.size // FRAME * FRAME] - samples[0])
    peaks: Floats = np.abs(audible).reshape(-1, FRAME).max(axis=1)
    return peaks


def inside(times: Floats, spans: Floats) -> np.ndarray:
    return ((times[:, None] >= spans[:, 0]) & (times[:, None] <= spans[:, 1])).any(axis=1)


def phases_of(sounds: Floats, spans: Floats, frames: int) -> np.ndarray:
    times = (np.arange(frames) + 0.5) * FRAME_S
    last = np.maximum(np.searchsorted(sounds[:, 0], times) - 1, 0)
    phases = 2 * sounds[last, 2] + (times >= sounds[last, 1])
    phases = np.where(times < sounds[0, 0], (2 * sounds[0, 2] - 1) % 4, phases)
    return np.where(inside(times, spans), phases, UNKNOWN).astype(np.int8)


def scaled(samples: Floats, sounds: Floats) -> Floats:
    """So that the louder of the two sounds usually peaks at 1."""
    peaks = frame_peaks(samples)
    edges = (sounds[:, :2] / FRAME_S).astype(int).clip(0, peaks.size - 1)
    each = np.array([peaks[start : end + 1].max() for start, end in edges])
    return (samples - np.median(samples)) / (float(np.percentile(each, 75)) + 1e-9)


def is_diseased(row: dict[str, str]) -> bool:
    labelled = row.get("label", "N") not in ("N", "normal")
    return labelled or row.get("murmur") == "present" or row.get("diagnosis") in VALVE_DISEASES


def take_of(recording: Recording) -> Take:
    """With the labels as they were published."""
    samples = scaled(recording.samples(), recording.sounds)
    return Take(
        samples, recording.sounds, recording.spans, recording.origin, is_diseased(recording.row)
    )
