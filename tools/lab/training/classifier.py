"""Training the five-class model.

The clips of `valves` are few people on few devices. So they are also heard through random devices
and over real backgrounds, and beside them stand real healthy adults, with and without a grafted
murmur. No class can then be told by where its recordings came from.
"""

import json
from collections import Counter
from functools import cache
from pathlib import Path

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.classifiers.features import feature_set
from stetho_rt.offline.classifiers.model import Classifier
from tools.lab.data import added_sounds, degradations, devices, splice
from tools.lab.data.corpus import Recording
from tools.lab.data.model_labels import training_recordings, training_takes
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import Take
from tools.lab.training.caching import gathered
from tools.lab.training.murmur.examples import is_healthy_adult
from tools.lab.training.provenance import SEED

_GRAFTS = {
    "AS": ("diamond", None),
    "MR": ("plateau", None),
    "MS": ("rumble", "snap"),
    "MVP": ("crescendo", "click"),
}
_LONGEST_S = 12
_DECLINED_SHARE = 0.02  # of held-out recordings of the kinds that it has learnt


@cache
def _recordings() -> list[Recording]:
    return [r for r in training_recordings() if r.collection == "valves" or is_healthy_adult(r.row)]


@cache
def _backgrounds() -> list[Take]:
    takes = (training_takes().get(r.name) for r in _recordings() if r.collection != "valves")
    return [take for take in takes if take and splice.whole_cycles(take.sounds, take.samples.size)]


def _clip_versions(rng: Rng, clip: Recording) -> list[tuple[Floats, str]]:
    clean = devices.levelled(clip.samples())
    looped, take = np.tile(clean, 4), _backgrounds()[rng.integers(len(_backgrounds()))]
    floor = splice.between_beats(take.samples, take.sounds, looped.size, rng)
    if rng.random() < 0.4:
        floor = log_uniform(rng, 0.1, 1) * devices.levelled(
            degradations.room().breath(rng, looped.size)
        )
    versions = [clean, devices.device_response(rng, looped + floor)]
    return [(each, clip.row["label"]) for each in versions]


def _adult_versions(rng: Rng, recording: Recording) -> list[tuple[Floats, str]]:
    samples = recording.samples()[: _LONGEST_S * RATE_HZ]
    versions = [(samples, "N"), (devices.device_response(rng, samples - samples.mean()), "N")]
    if take := training_takes().get(recording.name):
        label = str(rng.choice(list(_GRAFTS)))
        (murmur, extra), sick = _GRAFTS[label], take.samples[: samples.size].astype(float)
        sick += (
            log_uniform(rng, 0.15, 1.2)
            * added_sounds.murmur(rng, murmur, take.sounds, sick.size)[0]
        )
        if extra:
            sick += added_sounds.extra_sound(rng, extra, take.sounds, sick.size)
        versions.append((devices.device_response(rng, sick), label))
    return versions


def _make(number: int) -> list[tuple[Floats, str, bool]]:
    rng, recording = np.random.default_rng([SEED, 13, number]), _recordings()[number]
    clip = recording.collection == "valves"
    held_out = int(recording.name[-3:]) > 175 if clip else recording.is_validation
    versions = (_clip_versions if clip else _adult_versions)(rng, recording)
    rows = ((feature_set("cycle", samples, RATE_HZ, None), label) for samples, label in versions)
    return [(row, label, held_out) for row, label in rows if row.any()]


def train(out: Path, *, resume: bool, jobs: int) -> None:
    training_takes()  # once, before the workers need it
    found = gathered("classifier-rows", _make, range(len(_recordings())), jobs=jobs, resume=resume)
    rows, labels, held_out = map(np.array, zip(*found, strict=True))
    trial = Classifier.fit("svc", ["cycle"], rows[~held_out], labels[~held_out].tolist())
    least = np.quantile([trial.familiarity(row) for row in rows[held_out]], _DECLINED_SHARE)
    pairs = zip(labels[held_out], map(trial.predict, rows[held_out]), strict=True)
    print(json.dumps(dict(sorted(Counter(f"{true} as {said}" for true, said in pairs).items()))))
    model = Classifier.fit("svc", ["cycle"], rows, labels.tolist())
    model.arrays["least_familiarity"] = np.array(least)
    model.save(out)
