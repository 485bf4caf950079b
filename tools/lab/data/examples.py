"""Writes the files in recordings/: `python -m tools.lab.data.examples`."""

import csv

import soundfile

from stetho_rt.sources.simulator.heart import Heart, simulate
from tools.lab.data.corpus import PROJECT

_RATE_HZ, _SECONDS = 4000, 20
_HEARTS = {
    "normal": Heart(),
    "systolic-murmur": Heart(bpm=84, murmur="diamond"),
    "irregular": Heart(bpm=96, irregularity=0.2),
    "noisy-child": Heart(bpm=125, breathing=0.06, noise_level=0.05, spikes_per_minute=12),
}

if __name__ == "__main__":
    for seed, (name, heart) in enumerate(_HEARTS.items()):
        samples, labels = simulate(heart, _SECONDS, _RATE_HZ, seed=seed)
        path = PROJECT / "recordings" / f"{name}.wav"
        with soundfile.SoundFile(path, "w", _RATE_HZ, 1, "PCM_16") as sound:
            sound.comment = "Simulated by stetho-rt; not a recording of a person."
            sound.write(samples)
        with path.with_suffix(".csv").open("w", newline="") as file:
            table = csv.writer(file, lineterminator="\n")
            table.writerow(("kind", "start", "end"))
            rows = sorted(labels, key=lambda label: label.start)
            table.writerows((each.kind, f"{each.start:.4f}", f"{each.end:.4f}") for each in rows)
