"""Reading the labelled corpus, which stays outside the project."""

import csv
import hashlib
import os
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import soundfile
from platformdirs import user_cache_path

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import Floats

PROJECT = Path(__file__).parents[3]
CORPUS = Path(os.environ.get("STETHO_RT_CORPUS", PROJECT.parent / "shared" / "corpus"))
WORK = Path(os.environ.get("STETHO_RT_WORK", user_cache_path("stetho-rt") / "training"))
LAB_WEIGHTS = PROJECT / "tools" / "lab" / "trained"  # of models that are made but not shipped
LUNG_SETS = ("breathing", "icbhi", "adult_lungs")
_VALIDATION_PERCENT = 25
UNHEARD_DEVICES = ("c", "f")  # the two of `stethoscopes`


@dataclass(frozen=True)
class Recording:
    collection: str
    row: dict[str, str]
    sounds: Floats = field(repr=False)  # rows of start, end and kind (0 for S1, 1 for S2)
    spans: Floats = field(repr=False)

    @property
    def name(self) -> str:
        return self.row["recording"]

    @property
    def path(self) -> Path:
        return CORPUS / self.collection / self.row["split"] / f"{self.name}.flac"

    @property
    def origin(self) -> str:
        """The collection that it was recorded for, and so the stethoscope."""
        return self.row.get("source", self.collection)

    @property
    def person_hash(self) -> int:
        """A room's noise has no person, so its whole kind is left out together."""
        person = self.row.get("person") or self.row.get("kind", self.name)
        return int(hashlib.sha256(person.encode()).hexdigest()[:8], 16)

    @property
    def is_validation(self) -> bool:
        return self.person_hash % 100 < _VALIDATION_PERCENT

    def samples(self) -> Floats:
        """The audio at 2 kHz, on the labels' clock."""
        samples, rate = soundfile.read(self.path)
        return samples if rate == RATE_HZ else to_engine_rate(samples, rate)


class Part(Enum):
    """Of `train`. Models are chosen by how they do on what was left out."""

    KNOWN = auto()  # without the validation people, and without `UNHEARD_DEVICES`
    LEFT_OUT = auto()
    ALL = auto()

    def holds(self, recording: Recording) -> bool:
        left_out = recording.is_validation or recording.origin in UNHEARD_DEVICES
        return self is Part.ALL or left_out == (self is Part.LEFT_OUT)


def digest_of(*paths: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:12]


def to_engine_rate(samples: Floats, rate_hz: float) -> Floats:
    resampler = Resampler(rate_hz, RATE_HZ)
    return resampler.process(samples)[round(resampler.delay_s * RATE_HZ) :]


def script_beside_corpus(name: str) -> ModuleType:
    """One of those that write hard cases from it."""
    if not (CORPUS.parent / f"{name}.py").exists():
        raise SystemExit(f"no {name}.py beside the corpus at {CORPUS}; set STETHO_RT_CORPUS")
    sys.path.append(str(CORPUS.parent))
    return import_module(name)


def table_rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@cache
def recordings(collection: str, split: str) -> list[Recording]:
    folder = CORPUS / collection
    if not folder.is_dir():
        raise SystemExit(f"no corpus at {folder}; set STETHO_RT_CORPUS to its folder")
    sounds, spans = defaultdict(list), defaultdict(list)
    for row in table_rows(folder / "sounds.csv"):
        sounds[row["recording"]].append((row["start"], row["end"], float(row["kind"] == "S2")))
    for row in table_rows(folder / "spans.csv"):
        spans[row["recording"]].append((row["start"], row["end"]))
    return [
        Recording(
            collection,
            row,
            np.array(sounds[row["recording"]], float).reshape(-1, 3),
            np.array(spans[row["recording"]], float).reshape(-1, 2),
        )
        for row in table_rows(folder / "recordings.csv")
        if row["split"] == split
    ]
