"""The cycles that the engine gathers from real, altered and made-up hearts, with what is known."""

from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
from scipy.signal import sosfilt

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.ecg import EcgWatch
from stetho_rt.cardiac.murmur.evidence import KEPT
from stetho_rt.cardiac.murmur.model import DEGRADATIONS, FLAGS, PHASES, SPOILED
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.position.watch import PositionDecision, PositionWatch
from stetho_rt.cardiac.rhythm.rate import RateMeter
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import GALLOP
from stetho_rt.organs.heart.organ import HeartOrgan
from tools.lab.data import added_sounds, degradations, devices, noises, odd_hearts, splice
from tools.lab.data.corpus import LUNG_SETS, Part, Recording
from tools.lab.data.hearts import HeartMaker
from tools.lab.data.model_labels import training_recordings, training_takes
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import VALVE_DISEASES, Take
from tools.lab.evaluation.engine_runs import events_from
from tools.lab.training.caching import gathered
from tools.lab.training.murmur.grafts import extra_labels, grafted
from tools.lab.training.provenance import SEED

FOLDS, LEFT_OUT = 4, 0  # that fold is `Part.LEFT_OUT`
_MADE_UP, _DECOYS, _ALTERED_S, _LONGEST_S = 700, 900, 13, 40
_PROBED_WITHOUT_MURMUR = 0.17  # the share that makes them about as many as those with one
_QUIETENED = ("valves", "f")  # by their makers, to a degree that is not known
_VALVE_CLIPS = {"N": (0, 0), "AS": (1, 0), "MR": (1, 0), "MVP": (None, 0), "MS": (None, 1)}
_ODD_HEARTS = {  # and whether each has a gallop
    odd_hearts.galloping: (0.25, 1),
    odd_hearts.four_sounds: (0.1, None),
    odd_hearts.one_sound: (0.15, 0),
    odd_hearts.tic_tac: (0.15, 0),
    odd_hearts.ectopic: (0.17, 0),
    odd_hearts.fibrillating: (0.14, 0),
    odd_hearts.metal_valve: (0.04, 0),
}
Labels = dict[str, int | None]
_NOTHING: Labels = dict.fromkeys((*FLAGS, "poor"), 0)


@dataclass(frozen=True)
class Example:
    """`labels` has those of the model's outputs that are known, and "any" for a diagnosis: a valve
    is diseased, which is no promise that it can be heard.
    """

    cycles: list[Cycle]
    labels: Labels
    fold: int
    recording: Recording | None = None
    altered: bool = False
    degradation: str | None = None
    description: dict[str, str] = field(default_factory=dict)
    probe: bool = False  # it is for scoring only, and has nothing done to it but its degradation

    @property
    def has_murmur(self) -> bool:
        return any(self.labels.get(name) for name in (*PHASES, "any"))

    @property
    def is_healthy(self) -> bool:
        return all(self.labels.get(name) == 0 for name in PHASES)


def clear_cycles(samples: Floats) -> list[Cycle]:
    cycles = []

    class Keeper(PositionWatch):
        def take_cycle(self, cycle: Cycle) -> PositionDecision:
            cycles.append(cycle)
            return PositionDecision()

    class IdleMeter(RateMeter):
        def is_stale(self, *_: object) -> bool:
            return True

    class IdleEcgWatch(EcgWatch):
        def add(self, *_: object) -> None:
            pass

    parts = Parts(watch=Keeper, meter=IdleMeter, ecg=IdleEcgWatch, detectors=[])
    events_from(samples, RATE_HZ, HeartOrgan(parts))
    return [each for each in cycles if each.spectrogram is not None][-KEPT:]


def described(row: dict[str, str]) -> dict[str, str]:
    """CirCor's labels in our words. Grades I and II are soft, and III is loud."""
    if row.get("murmur") != "present" or not row["systolic_timing"]:
        return {}
    words = {name: row[f"systolic_{name}"].lower() for name in ("timing", "shape", "pitch")}
    return words | {"loudness": "loud" if row["systolic_grading"].startswith("III") else "soft"}


def is_healthy_adult(row: dict[str, str]) -> bool:
    return row.get("diagnosis", "").startswith(("Normal", "Controls"))


def _labels(recording: Recording) -> Labels:
    row, phases = recording.row, (None, None)
    labels: Labels = dict.fromkeys(DEGRADATIONS, 0)
    if recording.collection == "valves":
        phases = _VALVE_CLIPS[row["label"]]
    elif row.get("murmur") == "present":
        phases = (int(bool(row["systolic_timing"])), int(bool(row["diastolic_timing"])))
    elif row.get("murmur") == "absent" or row.get("label") == "normal" or is_healthy_adult(row):
        phases = (0, 0)
    if recording.collection in LUNG_SETS:  # unlabelled, but far from the heart, where few are heard
        phases, labels = (0, 0), {}
    if recording.origin in _QUIETENED:
        labels["suppressed"] = None
    if row.get("label") in ("MVP", "murmur") or row.get("diagnosis") in VALVE_DISEASES:
        labels["any"] = 1
    if "subject_murmur" in row:
        labels["poor"] = int(row["subject_murmur"] == "unknown")
    elif row.get("usable") == "1":
        labels["poor"] = 0
    if labels.get("poor") or row.get("usable") == "0":
        labels[SPOILED] = None
    # Nobody labelled gallops. A plain one is rare, except in adults who have heart disease.
    labels[GALLOP] = None if "diagnosis" in row and phases != (0, 0) else 0
    return labels | dict(zip(PHASES, phases, strict=True))


def _with_graft(rng: Rng, take: Take, example: Example, chance: float) -> tuple[Floats, Example]:
    samples, labels, words = grafted(rng, take, chance)
    return samples, replace(example, labels=example.labels | labels, description=words)


def _mildly_changed(rng: Rng, samples: Floats, labels: Labels) -> Floats:
    """No more than many a real recording is, so that the sound does not count as spoiled."""
    if rng.random() < 0.3:
        make = degradations.room().breath if rng.random() < 0.7 else noises.coloured
        samples = samples + log_uniform(rng, 0.01, 0.08) * devices.levelled(make(rng, samples.size))
    if rng.random() < 0.8:
        samples = devices.device_response(rng, samples)
    if rng.random() < 0.1:  # a bell that passes little above 100 Hz
        bell = high_then_low_pass(20, log_uniform(rng, 80, 180), RATE_HZ, 2, 4)
        hiss = log_uniform(rng, 1e-5, 1e-3) * rng.standard_normal(samples.size)
        samples = devices.levelled(sosfilt(bell, samples)) + hiss
    if rng.random() < 0.25:
        mild = [devices.ringing, devices.buzzing, devices.noise_gate, devices.crackling]
        device = [*mild, devices.rattling][rng.integers(len(mild) + 1)]
        samples = device(rng, devices.levelled(samples))
        if device is devices.noise_gate:
            labels["suppressed"] = labels[SPOILED] = None
    return samples


def _heard(rng: Rng, samples: Floats, example: Example) -> Example:
    """Through another device, and half of the time degraded."""
    labels, kind = example.labels | {"poor": None}, None
    if rng.random() < 0.5:
        kind = str(rng.choice(list(degradations.KINDS)))
        samples = devices.device_response(rng, samples) if rng.random() < 0.4 else samples
        samples, labels[SPOILED] = degradations.degraded(rng, kind, samples), 1
        labels[degradations.KINDS[kind].output or SPOILED] = 1
        labels[GALLOP] = None if labels[GALLOP] else labels[GALLOP]
    else:
        samples = _mildly_changed(rng, samples, labels)
    words = {k: v for k, v in example.description.items() if k in ("timing", "shape")}
    cycles = clear_cycles(samples)
    return replace(
        example, cycles=cycles, labels=labels, altered=True, degradation=kind, description=words
    )


def _labelled_part(rng: Rng, take: Take) -> Take:
    first, last = take.spans[np.diff(take.spans).argmax()]
    start = rng.uniform(first, max(first, last - _ALTERED_S))
    take = take.from_time(start)
    return replace(take, samples=take.samples[: round(min(last - start, _ALTERED_S) * RATE_HZ)])


def _respliced(rng: Rng, take: Take, example: Example) -> tuple[Take, Example]:
    if rng.random() < 0.4:
        rhythm = splice.random_rhythm(rng, _ALTERED_S, rng.uniform(45, 135))
        samples, sounds = splice.splice(take.samples, take.sounds, rhythm, _ALTERED_S, rng)
        return Take(samples, sounds, np.array([[0, _ALTERED_S]]), take.origin), example
    shares = [share for share, _ in _ODD_HEARTS.values()]
    make = list(_ODD_HEARTS)[rng.choice(len(shares), p=shares)]
    labels = example.labels | {GALLOP: _ODD_HEARTS[make][1]}
    return odd_hearts.made_odd(rng, take, _ALTERED_S, make), replace(example, labels=labels)


@cache
def _recordings() -> list[Recording]:
    plentiful = {"valves": 3, "breathing": 2}
    chosen = enumerate(training_recordings())
    return [each for n, each in chosen if n % plentiful.get(each.collection, 1) == 0]


def _probes(rng: Rng, samples: Floats, original: Example) -> list[Example]:
    """Some of the people who were left out, under every kind of degradation."""
    if original.fold != LEFT_OUT or original.recording.collection in ("valves", *LUNG_SETS):
        return []
    if not (original.has_murmur or rng.random() < _PROBED_WITHOUT_MURMUR):
        return []
    plain = replace(original, cycles=clear_cycles(samples), altered=True, probe=True)
    copies = {kind: degradations.degraded(rng, kind, samples) for kind in degradations.KINDS}
    return [
        plain,
        *(replace(plain, cycles=clear_cycles(x), degradation=k) for k, x in copies.items()),
    ]


def _real(rng: Rng, recording: Recording) -> list[Example]:
    samples = recording.samples()[: _LONGEST_S * RATE_HZ]
    fold = 1 + recording.person_hash // 100 % (FOLDS - 1)
    fold = LEFT_OUT if Part.LEFT_OUT.holds(recording) else fold
    if recording.collection == "valves":  # neighbours may be cut from one recording
        samples, fold = np.resize(samples, 12 * RATE_HZ), (int(recording.name[-3:]) - 1) // 50
    words = described(recording.row)
    original = Example(
        clear_cycles(samples), _labels(recording), fold, recording, description=words
    )
    if recording.collection in LUNG_SETS or not (original.is_healthy or original.has_murmur):
        return [original]
    take, adult = training_takes().get(recording.name), "diagnosis" in recording.row
    samples = devices.levelled(samples - np.median(samples))
    stretch = partial(noises.crop, rng, samples, min(samples.size, _ALTERED_S * RATE_HZ))
    found = [original, *_probes(rng, stretch(), original)]
    copies = (6 if adult else 2) if original.is_healthy else 4 if adult else 8
    for _ in range(1 if recording.collection == "valves" else copies):
        example, sound = original, stretch()
        part = _labelled_part(rng, take) if take and original.is_healthy else None
        if part and part.samples.size > 6 * RATE_HZ:
            if rng.random() < (0.45 if adult else 0.12) and splice.can_splice(take):
                part, example = _respliced(rng, take, example)
            sound, example = _with_graft(rng, part, example, 0.5 if adult else 0.3)
        found.append(_heard(rng, sound, example))
    if take and rng.random() < (1 if adult or original.has_murmur else 0.3):
        found += _with_gallop(rng, _labelled_part(rng, take), original)
    return found


def _with_gallop(rng: Rng, take: Take, example: Example) -> list[Example]:
    """It often comes with a murmur, beside which it is faint."""
    kind = str(rng.choice(["s3", "s3", "s4"]))
    sound = added_sounds.extra_sound(rng, kind, take.sounds, take.samples.size)
    sound *= rng.choice([1, log_uniform(rng, 0.3, 1)])
    if take.samples.size < 6 * RATE_HZ or not extra_labels(kind, take, sound).get(GALLOP):
        return []
    labels = example.labels | {GALLOP: 1, "poor": None}
    if example.is_healthy and rng.random() < 0.35:
        name, labels["systolic"] = str(rng.choice(added_sounds.SYSTOLIC)), 1
        murmur = added_sounds.murmur(rng, name, take.sounds, sound.size)[0]
        sound += log_uniform(rng, 0.3, 1.5) * murmur
    cycles = clear_cycles(_mildly_changed(rng, take.samples + sound, labels))
    return [replace(example, cycles=cycles, labels=labels, altered=True, description={})]


def _decoy(rng: Rng, fold: int) -> Example:
    """On a silent background, all that is short or inaudibly faint, and so no murmur."""
    take, count = HeartMaker.bursts(rng, 10, healthy=True), 10 * RATE_HZ
    samples, kind, labels = take.samples[:count].copy(), rng.random(), dict(_NOTHING)
    if kind < 0.3:  # a wide split, whose second part may ring on
        delay, t = round(rng.uniform(0.04, 0.09) * RATE_HZ), np.arange(-200, 300) / RATE_HZ
        outline = np.exp(-((t / np.where(t < 0, 0.015, rng.uniform(0.015, 0.04))) ** 2))
        part = rng.uniform(0.2, 0.7) * outline * np.sin(2 * np.pi * log_uniform(rng, 50, 150) * t)
        for middle in take.sounds[take.sounds[:, 2] == 1, :2].mean(axis=1):
            noises.add_at(samples, middle + delay / RATE_HZ + t[0], part)
    elif kind < 0.75:
        extra = str(rng.choice(["click", "click", "ejection", "snap", "s3", "s4"]))
        sound = added_sounds.extra_sound(rng, extra, take.sounds, count)
        labels |= extra_labels(extra, replace(take, samples=samples), sound)
        samples += log_uniform(rng, 0.2, 1) * (
            devices.buzzing(rng, sound) if rng.random() < 0.5 else sound
        )
    if kind >= 0.75 or rng.random() < 0.2:  # what a codec leaves
        name = str(rng.choice([*added_sounds.SYSTOLIC, *added_sounds.DIASTOLIC]))
        samples += (
            log_uniform(rng, 0.001, 0.008) * added_sounds.murmur(rng, name, take.sounds, count)[0]
        )
    samples += rng.choice([0, log_uniform(rng, 1e-4, 3e-3)]) * noises.coloured(rng, count)
    return Example(clear_cycles(samples), labels, fold, altered=True)


def _make(number: int) -> list[Example]:
    rng = np.random.default_rng([SEED, number])
    if number < len(_recordings()):
        return _real(rng, _recordings()[number])
    if number >= len(_recordings()) + _MADE_UP:
        return [_decoy(rng, number % FOLDS)]
    make = HeartMaker.bursts if rng.random() < 0.5 else HeartMaker.simulated
    take = make(rng, _ALTERED_S, healthy=True)
    count = _ALTERED_S * RATE_HZ
    floor = rng.choice([0, log_uniform(rng, 0.0003, 0.03)]) * noises.coloured(rng, count)
    take = replace(take, samples=take.samples[:count] + floor)
    example = Example([], dict(_NOTHING), number % FOLDS, altered=True)
    gallops = _with_gallop(rng, take, example)
    samples, example = _with_graft(rng, take, example, 0.55)
    if rng.random() < 0.5:
        samples = devices.device_response(rng, samples)
    return [replace(example, cycles=clear_cycles(samples)), *gallops]


def examples(*, jobs: int, resume: bool) -> list[Example]:
    numbers = range(len(_recordings()) + _MADE_UP + _DECOYS)
    training_takes(), degradations.room()  # once, before the workers need them
    return gathered("murmur-examples", _make, numbers, jobs=jobs, resume=resume)
