"""What noise reduction and the shift cost, and whether the headphones get what a file does."""

import os
import subprocess
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import correlate, resample_poly

from stetho_rt.dsp.jit import Floats
from stetho_rt.hearing.listening import Listening, ListeningChain
from stetho_rt.sources.simulator.heart import Heart, simulate
from tools.lab.benchmarks.command_speed import COMMAND, Results
from tools.lab.benchmarks.rig import HEADPHONES, RATE_HZ, STETHOSCOPE, SoundRig
from tools.lab.data import pitched_sounds
from tools.lab.data.noises import unit_rms

_BLOCK = RATE_HZ // 200
_PACED_S, _TURNS = 2, 15
_COMPARED_HZ = 4000
_SETTLING_S = 10  # in which the output finds its margin
_SLIP_S = 0.002  # in a second, which is as much as the clocks' drift is ever corrected by


def _noisy_heart(seconds: int) -> Floats:
    heart = simulate(Heart(murmur="diamond"), seconds, RATE_HZ)[0]
    voices = resample_poly(pitched_sounds.speech(np.random.default_rng(0), 2000 * seconds), 24, 1)
    return 0.3 * (heart + 0.5 * heart.std() * unit_rms(voices))


def _paced(samples: Floats, settings: Listening) -> tuple[Floats, float]:
    """At the output's own pace, since a processor's caches go cold between blocks."""
    chain, blocks = ListeningChain(RATE_HZ, settings), samples.reshape(-1, _BLOCK).copy()
    out = np.zeros(blocks.shape, np.float32)
    chain.process(np.zeros(0), out[0, :0])
    began = time.thread_time()
    for block, played in zip(blocks, out, strict=True):
        chain.process(block, played)
        time.sleep(_BLOCK / RATE_HZ)
    return out.ravel(), (time.thread_time() - began) / (samples.size / RATE_HZ)


def _lag(later: Floats, earlier: Floats) -> int:
    return int(correlate(later, earlier).argmax()) - earlier.size + 1


def costs() -> Results:
    """The three take turns, since the machine's speed wanders by more than they differ."""
    samples = _noisy_heart(_PACED_S)
    ways = (Listening(), Listening(reduce_noise=True), Listening(small_speaker=True))
    turns = [[_paced(samples, each) for each in ways] for _ in range(_TURNS)]
    reducing, moving = np.median([[b[1] - a[1], c[1] - a[1]] for a, b, c in turns], axis=0).round(4)
    delay_ms = round(1000 * _lag(turns[0][1][0], turns[0][0][0]) / RATE_HZ, 1)
    yield {"stage": "reduce_noise", "cpu_per_s": float(reducing), "delay_ms": delay_ms}
    yield {"stage": "small_speaker", "cpu_per_s": float(moving)}


def compared(played: Floats, written: Floats) -> dict[str, float]:
    """Each second that was played is sought in the file. A dropout shifts all that follows it."""
    played, written = (resample_poly(x, _COMPARED_HZ, RATE_HZ) for x in (played, written))
    hz, reach = _COMPARED_HZ, _COMPARED_HZ // 5
    sounding = np.flatnonzero(np.abs(played) > 1e-3)
    played = played[sounding[0] + _SETTLING_S * hz : sounding[-1]]
    places, likeness = [_lag(written[: 60 * hz], played[: 5 * hz]) - hz], []
    for second in played[: played.size // hz * hz].reshape(-1, hz):
        first = places[-1] + hz - reach
        near = written[first:][: hz + 2 * reach]
        places.append(first + int(correlate(near, second, "valid").argmax()))
        likeness.append(np.corrcoef(second, written[places[-1] :][:hz])[0, 1])
    return {
        "seconds": len(likeness),
        "dropouts": int((np.abs(np.diff(places[1:]) - hz) > _SLIP_S * hz).sum()),
        "likeness_median": round(float(np.median(likeness)), 3),
        "likeness_least": round(float(np.min(likeness)), 3),
    }


def headphones(seconds: int = 620) -> Results:
    """A heart under voices goes through the virtual stethoscope, with noise reduction on."""
    with closing(SoundRig()) as rig, tempfile.TemporaryDirectory() as name:
        chest, ears, env = Path(name, "chest.wav"), Path(name, "ears.raw"), os.environ | rig.env
        soundfile.write(chest, _noisy_heart(seconds + 50), RATE_HZ)
        analyze = ["analyze", chest, "--format=heard", "--reduce-noise", "--out", name]
        subprocess.run([*COMMAND, *analyze], check=True, capture_output=True)
        rig.overhear(ears)
        rig.play(chest)
        live = ["live", "--headless", f"--device={STETHOSCOPE}", f"--output={HEADPHONES}"]
        live += ["--reduce-noise", f"--seconds={seconds}"]
        subprocess.run([*COMMAND, *live], check=True, capture_output=True, env=env)
        written = soundfile.read(chest.with_suffix(".heard.wav"))[0]
        yield {"stage": "headphones", **compared(np.fromfile(ears, "<i2") / 32768, written)}


def measure() -> Results:
    yield from costs()
    yield from headphones()
