"""A simulated heart under the virtual stethoscope."""

import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import soundfile

from stetho_rt.sources.simulator.heart import Heart, simulate
from tools.lab.benchmarks.rig import RATE_HZ, SoundRig


@contextmanager
def beating(seconds: int) -> Iterator[dict[str, str]]:
    """Gives the environment in which a program finds that stethoscope."""
    with closing(SoundRig()) as rig, tempfile.TemporaryDirectory() as name:
        soundfile.write(wav := Path(name, "x.wav"), simulate(Heart(), seconds, RATE_HZ)[0], RATE_HZ)
        rig.play(wav)
        yield rig.env
