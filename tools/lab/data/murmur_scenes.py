"""Scenes in which a murmur drowns the heart sounds. They are rare in the corpus, and a network
that has seen too few takes them for rubbing.
"""

from dataclasses import replace

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.sources.simulator.murmur_shapes import SHAPES, MurmurShape
from tools.lab.data import teaching_sounds
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.scenes import SceneMaker, Take, add_murmur, frame_peaks


def _random_shape(rng: Rng, *, diastolic: bool) -> MurmurShape:
    """One of the named shapes, or any swell, at any pitch."""
    named = [shape for shape in SHAPES.values() if shape.diastolic == diastolic]
    outline, low_hz = named[rng.integers(len(named))].outline, round(log_uniform(rng, 40, 160), -1)
    if rng.random() < 0.5:
        start, top, end = np.sort(rng.uniform(-0.3, 1.3, 3)).clip(0, 1) + np.array([-0.1, 0, 0.1])
        outline = ((start, 0), (top, 1.2), (end, 0))
    return MurmurShape(diastolic, outline, (low_hz, low_hz * rng.integers(2, 6)))


def _drowned(rng: Rng, take: Take) -> Take:
    samples, kind = take.samples.copy(), rng.random()
    systolic, diastolic = kind < 0.65, kind > 0.5
    soft = (rng.random() < 0.25, rng.random() < 0.5) if systolic else (False, False)
    gains = [rng.uniform(0, 0.4) if each else 1.0 for each in soft]
    middles, kinds = take.sounds[:, :2].mean(axis=1) * RATE_HZ, take.sounds[:, 2].astype(int)
    samples *= np.interp(np.arange(samples.size), middles, np.take(gains, kinds))
    murmur = np.zeros(samples.size)
    for in_diastole in [False] * systolic + [True] * diastolic:
        add_murmur(rng, murmur, take.sounds, _random_shape(rng, diastolic=in_diastole))
    level = max(log_uniform(rng, 0.3, 2.0 if systolic else 1.1), 0.6 * any(soft))
    samples += level * murmur / (np.abs(murmur).max() + 1e-9)
    return replace(take, samples=samples / (np.percentile(frame_peaks(samples), 96) + 1e-9))


class MurmurSceneMaker(SceneMaker):
    def __init__(self) -> None:
        super().__init__()
        self._diseased = [take for takes in self.takes.values() for take in takes if take.diseased]

    def _pick(self, rng: Rng) -> Take:
        if rng.random() < 0.6:
            return self._diseased[rng.integers(len(self._diseased))]
        return super()._pick(rng)

    def _take(self, rng: Rng, seconds: float) -> tuple[Take, float]:
        kind = rng.random()
        if kind < 0.4:
            return self._natural(rng), 0.1
        if kind < 0.75:
            take = self._spliced(rng, seconds)
            take = _drowned(rng, take) if rng.random() < 0.6 else take
        else:
            take = _drowned(rng, self._bursts(rng, seconds))
        if rng.random() < 0.2:
            take = replace(take, samples=teaching_sounds.noise_gate(rng, take.samples))
        return take, 0.0
