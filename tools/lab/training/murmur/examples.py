"""The cycles that the engine gathers from real, altered and made-up hearts, with what is known."""

from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.murmur.evidence import KEPT
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.position.watch import PositionDecision, PositionWatch
from stetho_rt.cardiac.rhythm.rate import RateMeter
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.organs.heart.organ import HeartOrgan
from tools.lab.data import added_sounds, degradations, devices, noises, splice
from tools.lab.data.corpus import Recording
from tools.lab.data.hearts import HeartMaker
from tools.lab.data.model_labels import training_recordings, training_takes
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import made_odd
from tools.lab.data.takes import VALVE_DISEASES, Take, phases_of
from tools.lab.evaluation.engine_runs import events_from
from tools.lab.training.caching import gathered

FOLDS = 5
_MADE_UP, _DECOYS, _ALTERED_S, _LONGEST_S = 700, 900, 15, 40
_ROOM_FOR_A_MURMUR_S = 0.22  # in a shorter diastole, the two sounds would hide it
_TIMING = dict(
    zip(
        added_sounds.SYSTOLIC,
        ("holosystolic", "early-systolic", "mid-systolic", "late-systolic"),
        strict=True,
    )
)
_QUIETENED = ("valves", "f")  # by their makers, to a degree that is not known
_VALVE_CLIPS = {"N": (0, 0), "AS": (1, 0), "MR": (1, 0), "MVP": (None, 0), "MS": (None, 1)}


@dataclass(frozen=True)
class Example:
    """`labels` has those of the model's outputs that are known, and "any" for a diagnosis: a valve
    is diseased, which is no promise that it can be heard.
    """

    cycles: list[Cycle]
    labels: dict[str, int]
    fold: int
    recording: Recording | None = None
    altered: bool = False
    degradation: str | None = None
    description: dict[str, str] = field(default_factory=dict)


def clear_cycles(samples: Floats) -> list[Cycle]:
    cycles = []

    class Keeper(PositionWatch):
        def take_cycle(self, cycle: Cycle) -> PositionDecision:
            cycles.append(cycle)
            return PositionDecision()

    class IdleMeter(RateMeter):
        def is_stale(self, *_: object) -> bool:
            return True

    events_from(samples, RATE_HZ, HeartOrgan(Parts(watch=Keeper, meter=IdleMeter)))
    return [each for each in cycles if each.spectrogram is not None][-KEPT:]


def described(row: dict[str, str]) -> dict[str, str]:
    """CirCor's labels in our words. Grades I and II are soft, and III is loud."""
    if row.get("murmur") != "present" or not row["systolic_timing"]:
        return {}
    words = {name: row[f"systolic_{name}"].lower() for name in ("timing", "shape", "pitch")}
    return words | {"loudness": "loud" if row["systolic_grading"].startswith("III") else "soft"}


def is_healthy_adult(row: dict[str, str]) -> bool:
    return row.get("diagnosis", "").startswith(("Normal", "Controls"))


def _labels(recording: Recording) -> dict[str, int]:
    row, phases = recording.row, (None, None)
    labels = dict.fromkeys(degradations.KINDS, 0)
    if recording.collection == "valves":
        phases = _VALVE_CLIPS[row["label"]]
    elif row.get("murmur") == "present":
        phases = (bool(row["systolic_timing"]), bool(row["diastolic_timing"]))
    elif row.get("murmur") == "absent" or row.get("label") == "normal" or is_healthy_adult(row):
        phases = (0, 0)
    if recording.collection == "breathing":  # unlabelled, but from the back, where few are heard
        phases = (0, 0)
    if recording.origin in _QUIETENED:
        del labels["suppressed"]
    if row.get("label") in ("MVP", "murmur") or row.get("diagnosis") in VALVE_DISEASES:
        labels["any"] = 1
    if "subject_murmur" in row:
        labels["poor"] = int(row["subject_murmur"] == "unknown")
    elif row.get("usable") == "1":
        labels["poor"] = 0
    return labels | {
        k: int(v) for k, v in zip(("systolic", "diastolic"), phases, strict=True) if v is not None
    }


def _level_for(rng: Rng, take: Take, sound: Floats, outline: Floats) -> float:
    """From barely above what the recording already has at that time and pitch, to loud."""
    frames = sound.size // FRAME
    between = np.repeat(phases_of(take.sounds, take.spans, frames) % 2 == 1, FRAME)
    mask = np.convolve(
        np.pad(between, (0, sound.size - between.size)) * (outline > 0.4), np.hanning(50), "same"
    )
    size = sound.size // 128 * 128
    murmur, rest = (
        (np.abs(np.fft.rfft((mask * x)[:size].reshape(-1, 128) * np.hanning(128))) ** 2).sum(axis=0)
        for x in (sound, take.samples)
    )
    core = murmur >= 0.1 * murmur.max()
    faintest = 1.5 / np.sqrt((murmur[core] / (rest[core] + 1e-12)).max() + 1e-12)
    faintest = float(np.clip(faintest, 0.02, 0.7))
    return faintest * (min(2.0, 20 * faintest + rng.choice([0.3, 0.3, 1.5])) / faintest) ** (
        rng.random() ** 1.4
    )


def _diastoles_s(take: Take) -> Floats:
    return np.diff(take.sounds[:, :2].mean(axis=1))[take.sounds[:-1, 2] == 1]


def _grafted(rng: Rng, take: Take, example: Example, chance: float) -> tuple[Floats, Example]:
    """A healthy heart, perhaps given murmurs, and sounds that are none."""
    samples, kinds, count = take.samples.astype(float), [], take.samples.size
    if rng.random() < chance:
        systolic, diastolic = (
            str(rng.choice(k)) for k in (added_sounds.SYSTOLIC, added_sounds.DIASTOLIC)
        )
        choices = [[systolic], [diastolic], [systolic, diastolic], [added_sounds.CONTINUOUS]]
        kinds = choices[rng.choice(4, p=[0.3, 0.52, 0.13, 0.05])]
        if np.percentile(_diastoles_s(take), 30) < _ROOM_FOR_A_MURMUR_S:
            kinds = [kind for kind in kinds if kind == systolic]
        if systolic in kinds and rng.random() < 0.25:
            samples = added_sounds.softened(rng, samples, take.sounds)
    labels, words = dict(example.labels), {}
    for kind in kinds:
        sound, outline = added_sounds.murmur(rng, kind, take.sounds, count)
        samples += _level_for(rng, take, sound, outline) * sound
        if kind not in added_sounds.DIASTOLIC:
            labels["systolic"] = 1
        if kind in added_sounds.SYSTOLIC:
            words = {"shape": kind, "timing": _TIMING[kind]}
        else:
            labels["diastolic"] = 1
    if rng.random() < (0.4 if "rumble" in kinds or not kinds else 0.15):
        extra = "snap" if "rumble" in kinds else str(rng.choice(added_sounds.EXTRA_SOUNDS))
        samples += added_sounds.extra_sound(rng, extra, take.sounds, count)
    return samples, replace(example, labels=labels, description=words)


def _heard(rng: Rng, samples: Floats, example: Example) -> Example:
    """Through another device, perhaps with breathing, and perhaps degraded."""
    labels = {k: v for k, v in example.labels.items() if k != "poor"}
    sick = any(labels.get(name) for name in ("systolic", "diastolic", "any"))
    degradation = str(rng.choice(degradations.KINDS)) if rng.random() < 0.42 else None
    if rng.random() < 0.3 and not degradation:
        noise = (degradations.room().breath if rng.random() < 0.7 else noises.coloured)(
            rng, samples.size
        )
        samples = samples + log_uniform(rng, 0.01, 0.08 if sick else 0.4) * devices.levelled(noise)
    if rng.random() < (0.3 if degradation else 0.8):
        samples = devices.device_response(rng, samples)
    if rng.random() < 0.1:  # a bell that passes little above 100 Hz
        bell = high_then_low_pass(20, log_uniform(rng, 80, 180), RATE_HZ, 2, 4)
        hiss = log_uniform(rng, 1e-5, 1e-3) * rng.standard_normal(samples.size)
        samples = devices.levelled(sosfilt(bell, samples)) + hiss
    if degradation:
        samples, labels[degradation] = degradations.degraded(rng, degradation, samples), 1
    elif rng.random() < 0.2:
        mild = [devices.ringing, devices.buzzing, devices.noise_gate, devices.crackling]
        samples = (device := mild[rng.integers(len(mild))])(rng, devices.levelled(samples))
        if device is devices.noise_gate:
            labels.pop("suppressed", None)
    words = {k: v for k, v in example.description.items() if k in ("timing", "shape")}
    return replace(
        example,
        cycles=clear_cycles(samples),
        labels=labels,
        altered=True,
        degradation=degradation,
        description=words,
    )


def _labelled_part(rng: Rng, take: Take) -> Take:
    first, last = take.spans[np.diff(take.spans).argmax()]
    start = rng.uniform(first, max(first, last - _ALTERED_S))
    take = take.from_time(start)
    return replace(take, samples=take.samples[: round(min(last - start, _ALTERED_S) * RATE_HZ)])


def _respliced(rng: Rng, take: Take) -> Take:
    if not splice.can_splice(take):
        return take
    if rng.random() < 0.6:
        return made_odd(rng, take, _ALTERED_S)
    rhythm = splice.random_rhythm(rng, _ALTERED_S, rng.uniform(45, 135))
    samples, sounds = splice.splice(take.samples, take.sounds, rhythm, _ALTERED_S, rng)
    return Take(samples, sounds, np.array([[0, _ALTERED_S]]), take.origin)


@cache
def _recordings() -> list[Recording]:
    return [
        r for n, r in enumerate(training_recordings()) if r.collection != "valves" or n % 3 == 0
    ]


def _real(rng: Rng, recording: Recording) -> list[Example]:
    samples, fold = (
        recording.samples()[: _LONGEST_S * RATE_HZ],
        recording.person_hash // 100 % FOLDS,
    )
    if recording.collection == "valves":  # neighbours may be cut from one recording
        samples, fold = np.resize(samples, 12 * RATE_HZ), (int(recording.name[-3:]) - 1) // 40
    labels = _labels(recording)
    found = [
        original := Example(
            clear_cycles(samples), labels, fold, recording, description=described(recording.row)
        )
    ]
    healthy, adult = (
        labels.get("systolic") == labels.get("diastolic") == 0,
        "diagnosis" in recording.row,
    )
    if not healthy and not any(labels.get(name) for name in ("systolic", "diastolic", "any")):
        return found
    take = training_takes().get(recording.name)
    copies = (6 if adult else 2) if healthy else 4 if adult else 8
    for _ in range({"valves": 1, "breathing": 0}.get(recording.collection, copies)):
        example, sound = original, devices.levelled(samples[: 20 * RATE_HZ] - np.median(samples))
        if healthy and take and (part := _labelled_part(rng, take)).samples.size > 6 * RATE_HZ:
            part = _respliced(rng, take) if rng.random() < (0.45 if adult else 0.12) else part
            sound, example = _grafted(rng, part, original, 0.55 if adult else 0.3)
        found.append(_heard(rng, sound, example))
    return found


def _decoy(rng: Rng, fold: int) -> Example:
    """On a silent background, all that is short or inaudibly faint, and so no murmur."""
    take, count = HeartMaker.bursts(rng, 10), 10 * RATE_HZ
    samples, kind = take.samples[:count].copy(), rng.random()
    if kind < 0.3:  # a wide split, whose second part may ring on
        delay, t = round(rng.uniform(0.04, 0.09) * RATE_HZ), np.arange(-200, 300) / RATE_HZ
        outline = np.exp(-((t / np.where(t < 0, 0.015, rng.uniform(0.015, 0.04))) ** 2))
        part = rng.uniform(0.2, 0.7) * outline * np.sin(2 * np.pi * log_uniform(rng, 50, 150) * t)
        for middle in take.sounds[take.sounds[:, 2] == 1, :2].mean(axis=1):
            noises.add_at(samples, middle + delay / RATE_HZ + t[0], part)
    elif kind < 0.75:
        extra = str(rng.choice(["click", "click", "ejection", "snap", "s3", "s4"]))
        sound = added_sounds.extra_sound(rng, extra, take.sounds, count)
        samples += log_uniform(rng, 0.2, 1) * (
            devices.buzzing(rng, sound) if rng.random() < 0.5 else sound
        )
    if kind >= 0.75 or rng.random() < 0.2:  # what a codec leaves
        name = str(rng.choice([*added_sounds.SYSTOLIC, *added_sounds.DIASTOLIC]))
        samples += (
            log_uniform(rng, 0.001, 0.008) * added_sounds.murmur(rng, name, take.sounds, count)[0]
        )
    samples += rng.choice([0, log_uniform(rng, 1e-4, 3e-3)]) * noises.coloured(rng, count)
    labels = dict.fromkeys(("systolic", "diastolic", "poor", *degradations.KINDS), 0)
    return Example(clear_cycles(samples), labels, fold, altered=True)


def _make(number: int) -> list[Example]:
    rng = np.random.default_rng([11, number])
    if number < len(_recordings()):
        return _real(rng, _recordings()[number])
    if number >= len(_recordings()) + _MADE_UP:
        return [_decoy(rng, number % FOLDS)]
    take = (HeartMaker.bursts if rng.random() < 0.5 else _plain_simulated)(rng, _ALTERED_S)
    count = _ALTERED_S * RATE_HZ
    floor = rng.choice([0, log_uniform(rng, 0.0003, 0.03)]) * noises.coloured(rng, count)
    take = replace(take, samples=take.samples[:count] + floor)
    labels = dict.fromkeys(("systolic", "diastolic", "poor", *degradations.KINDS), 0)
    samples, example = _grafted(rng, take, Example([], labels, number % FOLDS, altered=True), 0.55)
    if rng.random() < 0.5:
        samples = devices.device_response(rng, samples)
    return [replace(example, cycles=clear_cycles(samples))]


def _plain_simulated(rng: Rng, seconds: float) -> Take:
    return HeartMaker.simulated(rng, seconds, murmur_share=0)


def examples(*, jobs: int, resume: bool) -> list[Example]:
    numbers = range(len(_recordings()) + _MADE_UP + _DECOYS)
    training_takes()  # once, before the workers need it
    return gathered("murmur-examples", _make, numbers, jobs=jobs, resume=resume)
