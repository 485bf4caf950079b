"""The murmur model's examples: what the engine gathers from real, altered and simulated hearts."""

import pickle
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from stetho_rt.cardiac.murmur.cycle_bank import CycleBank
from stetho_rt.cardiac.murmur.model import Finding
from stetho_rt.cardiac.murmur.screen import TOO_FEW, MurmurScreen
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.engine import Engine
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tools.lab.data import noises, scenes, teaching_sounds
from tools.lab.data.corpus import WORK, Recording, recordings
from tools.lab.data.noises import log_uniform

FOLDS = 5
_ALTERED_COPIES = 2
_SIMULATED = 700
_TIMING = {
    "plateau": "holosystolic",
    "decrescendo": "early-systolic",
    "diamond": "mid-systolic",
    "crescendo": "late-systolic",
}


@dataclass(frozen=True)
class Example:
    banks: list[tuple[Singles, Singles, int]]  # pictures, extras and cycles
    present: bool | None
    poor: bool | None
    description: dict[str, str]
    fold: int
    recording: Recording | None = None  # only if it is heard as it was recorded


class _Collector(MurmurScreen):
    def __init__(self) -> None:
        super().__init__()
        self.banks: list[tuple[Singles, Singles, int]] = []

    def _judge(self, bank: CycleBank) -> Finding:
        return TOO_FEW

    def _conclude(self, bank: CycleBank) -> Finding:
        pictures, extras = bank.evidence()
        self.banks.append((pictures.copy(), extras, bank.cycles))
        return TOO_FEW


def _banks(samples: Floats) -> list[tuple[Singles, Singles, int]]:
    engine = Engine(RATE_HZ)
    engine._reporter.screen = collector = _Collector()
    engine.push(samples)
    engine.finish()
    return collector.banks


def described(row: dict[str, str]) -> dict[str, str]:
    """CirCor's labels in our words. Grades I and II are soft, and III is loud."""
    if row.get("murmur") != "present":
        return {}
    if not row["systolic_timing"]:
        return {"phase": "diastolic"}
    words = {name: row[f"systolic_{name}"].lower() for name in ("timing", "shape", "pitch")}
    loudness = "loud" if row["systolic_grading"].startswith("III") else "soft"
    return {**words, "phase": "systolic", "loudness": loudness}


def _described_shape(kind: str) -> dict[str, str]:
    if SHAPES[kind].diastolic:
        return {"phase": "diastolic"}
    return {"phase": "systolic", "shape": kind, "timing": _TIMING[kind]}


def is_healthy_adult(row: dict[str, str]) -> bool:
    return row.get("diagnosis", "").startswith("Normal")


def _as_recorded(recording: Recording) -> Example:
    row = recording.row
    label = "absent" if is_healthy_adult(row) else row.get("murmur", row.get("label"))
    present = {"present": True, "murmur": True, "absent": False, "normal": False}.get(label or "")
    poor = row["subject_murmur"] == "unknown" if "subject_murmur" in row else None
    fold = recording.person_hash // 100 % FOLDS
    return Example(_banks(recording.samples()), present, poor, described(row), fold, recording)


@cache
def _breaths() -> list[Floats]:
    return scenes.breath_noises(recordings("lungs", "all"))


def _altered(recording: Recording, original: Example, rng: np.random.Generator) -> Example:
    """Through another device, perhaps with breathing, and perhaps with a murmur put in."""
    example = replace(original, recording=None, poor=None)
    samples = recording.samples()
    if len(recording.sounds) >= 6:
        take = scenes.take_of(recording)
        samples, whole = (
            take.samples,
            np.diff(take.spans).sum() > 0.85 * take.samples.size / RATE_HZ,
        )
        if not original.present and whole and rng.random() < 0.4:
            kind = str(rng.choice(list(SHAPES)))
            scenes.add_murmur(rng, samples, take.sounds, SHAPES[kind])
            example = replace(example, present=True, description=_described_shape(kind))
        if rng.random() < 0.4:
            breath = noises.crop(rng, _breaths()[rng.integers(len(_breaths()))], samples.size)
            loudest = 0.1 if example.present else 0.4
            samples += log_uniform(rng, 0.02, loudest) * breath / np.percentile(abs(breath), 99.5)
        elif rng.random() < 0.1 and not original.present:
            samples = teaching_sounds.noise_gate(rng, samples)
    pitchless = {k: v for k, v in example.description.items() if k not in ("pitch", "loudness")}
    return replace(
        example, banks=_banks(scenes.device_response(rng, samples)), description=pitchless
    )


def _real(recording: Recording, seed: list[int]) -> list[Example]:
    original, rng = _as_recorded(recording), np.random.default_rng(seed)
    copies = {None: 0, False: _ALTERED_COPIES // 2, True: _ALTERED_COPIES}[original.present]
    return [original, *(_altered(recording, original, rng) for _ in range(copies))]


def _simulated(seed: list[int]) -> Example:
    rng = np.random.default_rng(seed)
    kind = str(rng.choice(list(SHAPES))) if rng.random() < 0.55 else None
    heart = Heart(
        bpm=log_uniform(rng, 35, 200),
        irregularity=rng.choice([0, 0, 0, 0.15]),
        split_s2_s=rng.uniform(0, 0.05),
        s3_level=rng.choice([0, 0, 0.4]),
        murmur=kind,
        murmur_level=log_uniform(rng, 0.12, 0.8),
        noise_level=log_uniform(rng, 0.0002, 0.04),
    )
    samples, _ = simulate(heart, 14, RATE_HZ, seed=int(rng.integers(1 << 30)))
    if rng.random() < 0.35:
        samples, sounds = teaching_sounds.burst_heart(rng, 14, heart.bpm)
        if kind:
            scenes.add_murmur(rng, samples, sounds, SHAPES[kind])
        samples += rng.choice([0, heart.noise_level]) * noises.coloured(rng, samples.size)
    description = _described_shape(kind) if kind else {}
    return Example(_banks(samples), kind is not None, False, description, seed[-1] % FOLDS)


def examples(*, seed: int, jobs: int, resume: bool) -> list[Example]:
    cached = WORK / f"murmur-examples-{seed}.pickle"
    if resume and cached.exists():
        found: list[Example] = pickle.loads(cached.read_bytes())
        return found
    real = [r for name in ("children", "adults", "phone") for r in recordings(name, "train")]
    with ProcessPoolExecutor(jobs) as workers:
        groups = workers.map(_real, real, [[seed, 0, n] for n in range(len(real))], chunksize=20)
        found = [example for group in groups for example in group]
        found += workers.map(_simulated, [[seed, 1, n] for n in range(_SIMULATED)], chunksize=20)
    cached.parent.mkdir(parents=True, exist_ok=True)
    cached.write_bytes(pickle.dumps(found))
    return found
