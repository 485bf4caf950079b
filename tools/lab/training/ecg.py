"""Training the network that tells an ECG from a heart's sound."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from scipy.signal import butter, resample_poly, sosfilt
from scipy.special import expit

from stetho_rt.cardiac.ecg import EcgWatch
from stetho_rt.cardiac.parts import Parts
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.trained.weights import save_weights
from tools.lab.data import devices, ecgs, noises
from tools.lab.data.corpus import LUNG_SETS, Part, Recording, recordings
from tools.lab.data.hard_scenes import muffled
from tools.lab.data.hearts import HeartMaker, sickened
from tools.lab.data.model_labels import training_recordings, training_takes
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import odd_heart
from tools.lab.evaluation.engine_runs import events_from
from tools.lab.figures.measurements import note
from tools.lab.training.caching import gathered
from tools.lab.training.provenance import SEED

_SECONDS = 8
_COPIES, _MADE_UP_ECGS, _ALTERED_HEARTS = 40, 2000, 2800
_SUSPECTED, _NAMED = 0.3, 0.85


@dataclass(frozen=True)
class Example:
    features: list[Singles]  # after each beat
    kind: str
    left_out: bool

    @property
    def is_ecg(self) -> bool:
        return "ECG" in self.kind


def _heard(samples: Floats, kind: str, left_out: bool) -> list[Example]:
    features = []

    class Keeper(EcgWatch):
        def add(self, waveform: Singles) -> None:
            features.append(self.features_with(waveform))

    events_from(samples[: _SECONDS * RATE_HZ], RATE_HZ, HeartOrgan(Parts(ecg=Keeper, detectors=[])))
    return [Example(features, kind, left_out)] if features else []


@cache
def _recordings() -> list[Recording]:
    sounds = [r for r in training_recordings() if r.collection not in LUNG_SETS]
    plentiful = ("children", "valves")
    sounds = [r for n, r in enumerate(sounds) if r.collection not in plentiful or n % 3 == 0]
    return sounds + recordings("ecgs", "train")


@cache
def _hearts(part: Part) -> HeartMaker:
    return HeartMaker(training_takes(), part)


def _stored(rng: Rng, trace: Floats) -> Floats:
    trace = ecgs.badly_taken(rng, trace) if rng.random() < 0.65 else trace
    return ecgs.as_stored(rng, trace) if rng.random() < 0.6 else trace


def _real(rng: Rng, recording: Recording) -> list[Example]:
    samples, left_out = recording.samples(), Part.LEFT_OUT.holds(recording)
    if recording.collection == "valves":
        samples = np.resize(samples, _SECONDS * RATE_HZ)
    if recording.collection != "ecgs":
        return _heard(samples, "real heart", left_out)
    found = _heard(samples, "real ECG", left_out)
    for _ in range(_COPIES):
        trace = resample_poly(samples, 20, int(rng.integers(16, 28))) * rng.choice([-1, 1])
        found += _heard(
            _stored(rng, noises.crop(rng, trace, _SECONDS * RATE_HZ)), "filtered ECG", left_out
        )
    return found


def _altered_heart(rng: Rng, left_out: bool) -> list[Example]:
    """Dull or single sounds are the hard ones, and so is a sensor that feels the chest move."""
    hearts = _hearts(Part.LEFT_OUT if left_out else Part.KNOWN)
    odd = rng.random() < 0.25
    take = odd_heart(hearts, rng, _SECONDS) if odd else hearts.any_heart(rng, 9)
    take = replace(take, samples=take.samples[: _SECONDS * RATE_HZ].astype(float))
    dull = rng.random() < 0.5
    samples = muffled(rng, take) if dull else sickened(rng, take.samples, take)
    if rng.random() < 0.2 and not (odd or dull):  # with a heave and no S2, it would be an ECG
        samples = samples + log_uniform(rng, 0.3, 5) * ecgs.chest_movement(rng, take)
    elif rng.random() < 0.2:  # a sensor that follows the chest's displacement favours the lowest
        samples = sosfilt(butter(1, log_uniform(rng, 5, 40), fs=RATE_HZ, output="sos"), samples)
    samples = devices.recorded(rng, samples) if rng.random() < (0.3 if dull else 0.6) else samples
    return _heard(samples, "muffled heart" if dull else "altered heart", left_out)


def _make(number: int) -> list[Example]:
    rng, extra = np.random.default_rng([SEED, number]), number - len(_recordings())
    if extra < 0:
        return _real(rng, _recordings()[number])
    if extra >= _MADE_UP_ECGS:
        return _altered_heart(rng, extra % 4 == 0)
    return _heard(_stored(rng, ecgs.simulated(rng, _SECONDS)[0]), "made-up ECG", extra % 4 == 0)


def _fitted(examples: list[Example]) -> dict[str, np.ndarray]:
    from tools.lab.training.small_fit import fit_small  # torch and forks do not mix

    counts = [len(each.features) for each in examples]
    inputs = np.concatenate([each.features for each in examples])
    truth = np.repeat([each.is_ecg for each in examples], counts)[:, None]
    return fit_small(inputs, truth, np.repeat(1 / np.array(counts), counts), 96, 6000, 1.0)


def _report(examples: list[Example], arrays: dict[str, np.ndarray]) -> None:
    from tools.lab.training.small_fit import logits

    for kind in sorted({each.kind for each in examples}):
        heard = (np.array(e.features) for e in examples if e.kind == kind)
        means = np.array([expit(logits(arrays, each)).mean() for each in heard])
        counts = {"suspected": int(sum(means > _SUSPECTED)), "named": int(sum(means > _NAMED))}
        note({"left_out": kind, "of": means.size, **counts})


def train(out: Path, *, resume: bool, jobs: int) -> None:
    training_takes()  # once, before the workers need it
    numbers = range(len(_recordings()) + _MADE_UP_ECGS + _ALTERED_HEARTS)
    examples = gathered("ecg-examples", _make, numbers, jobs=jobs, resume=resume)
    known = _fitted([each for each in examples if not each.left_out])
    _report([each for each in examples if each.left_out], known)
    save_weights("ecg", out, _fitted(examples) | {"thresholds": np.array([_SUSPECTED, _NAMED])})
