"""Getting the engine's kernels ready. The first time, that is compiling them, on two cores."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from stetho_rt.cardiac import small_network
from stetho_rt.cardiac.cycles import SHAPE_SAMPLES, STEPS, Cycle, envelope_peak, fill_spectrogram
from stetho_rt.cardiac.detection import detector_types
from stetho_rt.cardiac.murmur import evidence, model
from stetho_rt.cardiac.rhythm.autocorrelation import rate_evidence
from stetho_rt.cardiac.rhythm.judge import RhythmJudge
from stetho_rt.cardiac.tracking import frontend, network, tracker
from stetho_rt.cardiac.tracking.notices import new_notices
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.envelopes import bands
from stetho_rt.dsp.filters.resample import Resampler
from stetho_rt.dsp.jit import boxed, cache_folder, is_cached
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.engine import Engine

NOTICE = "compiling the engine for this computer, once; results follow in a few seconds"
_in_background: threading.Thread | None = None


def _run_front_end() -> None:
    samples = np.zeros(2 * FRAME)
    hold_over_invalid(samples, 0.0)
    frontend.frames_of(Resampler(RATE_HZ, RATE_HZ).process(samples))


def _run_tracker() -> None:
    front, track = np.zeros(1, frontend.OUTPUT), np.zeros(1, tracker.TRACK)
    weights = boxed(network.trained_weights())
    tracker.process(boxed(tracker.new_state()), weights, front, 1, track, new_notices(1))


def _run_rest() -> None:
    front, track = np.zeros(1, frontend.OUTPUT), np.zeros(1, tracker.TRACK)
    spectrogram = np.empty((STEPS, bands.COUNT), np.float32)
    fill_spectrogram(
        front, 0.0, 0.0, 0.0, 0.0, spectrogram, shape := np.empty(SHAPE_SAMPLES, np.float32)
    )
    evidence.model_input([Cycle(1.0, 1.0, spectrogram=spectrogram, s1_shape=shape)])
    rate_evidence(front, track, RATE_HZ)
    envelope_peak(front, 0, 1)
    RhythmJudge().add(Cycle(1.0, 1.0))


def _run_lungs() -> None:
    engine = Engine(RATE_HZ, lungs=True, keep_signals=True)
    engine.push(np.zeros(2 * FRAME))


_HALVES = ((_run_front_end, _run_rest), (_run_tracker,))
_HEART_KERNELS = ("frontend.process", "tracker.process", "autocorrelation._measure")


def is_compiled(lungs: bool | None = False) -> bool:
    return all(map(is_cached, ("network.process",) if lungs else _HEART_KERNELS))


def _compile_in_other_processes() -> None:
    """Whatever they fail to leave in the cache is compiled here afterwards."""
    here = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    env = {**os.environ, "PYTHONPATH": here.rstrip(os.pathsep)}
    with suppress(OSError):
        children = [
            subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(half)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=env,
            )
            for half in range(len(_HALVES))
        ]
        for child in children:
            child.wait()


def warm_up(lungs: bool | None = False) -> None:
    """Compile or load every kernel and model, so that none stalls the first second of input."""
    if lungs:
        _run_lungs()
        return
    if cache_folder() and not is_compiled():
        _compile_in_other_processes()
    for half in _HALVES:
        for run in half:
            run()
    model.trained()
    detector_types()
    for name in ("rate", "position"):
        small_network.trained(name)


def warm_up_in_background(lungs: bool = False) -> None:
    global _in_background
    before = _in_background

    def run() -> None:
        if before:
            before.join()
        warm_up(lungs)

    _in_background = threading.Thread(target=run, name="compiling", daemon=True)
    _in_background.start()


def get_ready(lungs: bool) -> None:
    """For a window, which can wait for kernels to load but not to be compiled."""
    warm_up(lungs) if is_compiled(lungs) and not in_progress() else warm_up_in_background(lungs)


def in_progress() -> bool:
    return _in_background is not None and _in_background.is_alive()


def wait() -> None:
    if _in_background:
        _in_background.join()


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is about to end
    for part in _HALVES[int(sys.argv[1])]:
        part()
    os._exit(0)
