"""Getting the engine's kernels ready. The first time, that is compiling them, on two cores."""

import gc
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.jit import cache_folder, is_cached
from stetho_rt.organs import HEART, ORGANS, Organ
from stetho_rt.pipeline import Pipeline

NOTICE = "compiling the engine for this computer, once; results follow in a few seconds"
_in_background: threading.Thread | None = None


def is_compiled(organ: Organ) -> bool:
    return all(map(is_cached, organ.kernels))


def _compile_in_other_processes(organ: Organ) -> None:
    """Whatever they fail to leave in the cache is compiled here afterwards."""
    here = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    env = {**os.environ, "PYTHONPATH": here.rstrip(os.pathsep)}
    with suppress(OSError):
        children = [
            subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, organ.name, str(number)],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=env,
            )
            for number in range(len(organ.warm_ups))
        ]
        for child in children:
            child.wait()


def warm_up(organ: Organ = HEART) -> None:
    """Compiles or loads every kernel and model, so that none stalls the first second of input."""
    if cache_folder() and not is_compiled(organ):
        _compile_in_other_processes(organ)
    for run in organ.warm_ups:
        run()
    Pipeline(RATE_HZ, organ, keep_signals=True).push(np.zeros(2 * FRAME))


def warm_up_in_background(organ: Organ) -> None:
    global _in_background
    before = _in_background

    def run() -> None:
        if before:
            before.join()
        warm_up(organ)

    _in_background = threading.Thread(target=run, name="compiling", daemon=True)
    _in_background.start()


def get_ready(organ: Organ) -> None:
    """A window can wait for kernels to load, but not for them to be compiled."""
    if is_compiled(organ) and not in_progress():
        warm_up(organ)
    else:
        warm_up_in_background(organ)


def in_progress() -> bool:
    return _in_background is not None and _in_background.is_alive()


def wait() -> None:
    if _in_background:
        _in_background.join()


if __name__ == "__main__":
    gc.disable()  # the compiler makes millions of objects, and this process is about to end
    next(each for each in ORGANS if each.name == sys.argv[1]).warm_ups[int(sys.argv[2])]()
    os._exit(0)
