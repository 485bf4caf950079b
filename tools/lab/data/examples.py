"""Writes the files in recordings/: `python -m tools.lab.data.examples`."""

import csv
import json
from collections.abc import Iterable

import soundfile

from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.dsp.jit import Floats
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.organs import LUNGS
from stetho_rt.sources.simulator.heart import Heart, Label, simulate
from stetho_rt.sources.simulator.lungs import HEART_LEVEL, Lungs, LungSimulator
from tools.lab.data.corpus import PROJECT

_RATE_HZ, _SECONDS = 4000, 20
_COMMENT = "Simulated by stetho-rt; not a recording of a person."
_HEARTS = {
    "normal": Heart(),
    "systolic-murmur": Heart(bpm=84, murmur="diamond"),
    "irregular": Heart(bpm=96, irregularity=0.2),
    "noisy-child": Heart(bpm=125, breathing=0.06, noise_level=0.05, spikes_per_minute=12),
}


def _write(name: str, samples: Floats, labels: Iterable[Label], comment: str = _COMMENT) -> None:
    path = PROJECT / "recordings" / f"{name}.wav"
    with soundfile.SoundFile(path, "w", _RATE_HZ, 1, "PCM_16") as sound:
        sound.comment = comment
        sound.write(samples)
    with path.with_suffix(".csv").open("w", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(("kind", "start", "end"))
        rows = sorted(labels, key=lambda label: label.start)
        table.writerows((each.kind, f"{each.start:.4f}", f"{each.end:.4f}") for each in rows)


def _write_lungs(seconds: int) -> None:
    """With the comment of a recording of the lungs, so that it opens as one."""
    lungs = LungSimulator(Lungs(), _RATE_HZ)
    samples = lungs.read(seconds * _RATE_HZ) + HEART_LEVEL * simulate(Heart(), seconds, _RATE_HZ)[0]
    comment = json.dumps(json.loads(recording_comment(Tuning(), LUNGS)) | {"note": _COMMENT})
    _write("lungs-wheeze", samples, (each for each in lungs.labels if each.end <= seconds), comment)


if __name__ == "__main__":
    for seed, (name, heart) in enumerate(_HEARTS.items()):
        _write(name, *simulate(heart, _SECONDS, _RATE_HZ, seed=seed))
    _write_lungs(30)
