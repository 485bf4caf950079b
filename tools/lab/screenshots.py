"""Makes docs/scope.png and docs/review.png, on simulated hearts. It needs Xvfb."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from stetho_rt.sources.simulator.heart import Heart, Simulator
from tools.lab.benchmarks.rig import screen
from tools.lab.data.corpus import PROJECT

_RATE_HZ = 4000
_LIFT = (12, Heart(level=0, noise_level=0.002))
_VISIT = (
    (100, Heart(bpm=74)),
    _LIFT,
    *((14, Heart(bpm=bpm)) for bpm in (78, 86, 97, 110, 124, 130, 126, 112, 98, 88, 82)),
    _LIFT,
    (75, Heart(bpm=80, murmur="diamond", murmur_level=0.4)),
    _LIFT,
    (80, Heart(bpm=76, breathing=0.06)),
    (2, Heart(bpm=76, level=0)),  # a pause
    (8, Heart(bpm=76)),
    _LIFT,
    (100, Heart(bpm=92, irregularity=0.2)),
)


def _visit() -> np.ndarray:
    simulator, parts = Simulator(Heart(), _RATE_HZ, seed=1), []
    for seconds, simulator.heart in _VISIT:
        parts.append(simulator.read(seconds * _RATE_HZ))
    return np.concatenate(parts)


def main() -> None:
    with screen() as display, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "simulated.wav")
        soundfile.write(path, _visit(), _RATE_HZ)
        env = os.environ | display | {"XDG_CONFIG_HOME": folder}
        demo = ["demo", "--murmur", "diamond", "--speed", "12", "--seconds", "125"]
        for name, call in (("scope", demo), ("review", ["review", path])):
            shot = ["--screenshot", PROJECT / "docs" / f"{name}.png"]
            subprocess.run([sys.executable, "-m", "stetho_rt", *call, *shot], env=env, check=True)


if __name__ == "__main__":
    main()
