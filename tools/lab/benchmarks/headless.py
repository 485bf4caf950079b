"""A headless run on the virtual device, beside programs that only capture it.

They all run at once, since the machine's speed drifts. One captures in the blocks of 10 ms that
listening needs, and one in the 20 ms that a headless run asks for.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from tools.lab.benchmarks.beating import beating
from tools.lab.benchmarks.command_speed import COMMAND
from tools.lab.benchmarks.rig import RATE_HZ, STETHOSCOPE
from tools.lab.benchmarks.usage import family_cpu_s

_SETTLING_S, _MEASURED_S, _STARTS = 12, 30, 5
_ONLY_CAPTURE = f"""
import collections, sys, sounddevice
block_s, blocks = float(sys.argv[1]), collections.deque(maxlen=500)
with sounddevice.InputStream(
    device="{STETHOSCOPE}", samplerate={RATE_HZ}, channels=2, blocksize=round(block_s * {RATE_HZ}),
    latency=max(0.03, 2 * block_s), callback=lambda block, *_: blocks.append(block[:, 0].copy()),
):
    sounddevice.sleep(10**6)
"""


def measure() -> Iterator[dict[str, Any]]:
    """Whichever program wakes second finds warmer caches, and each start settles that anew."""
    return (_one_start() for _ in range(_STARTS))


def _one_start() -> dict[str, Any]:
    with beating(_MEASURED_S + 30) as env, ExitStack() as running:
        log = Path(env["HOME"], "events.jsonl")
        commands = [[*COMMAND, "live", "--headless", "--events", str(log)]]
        commands += [[sys.executable, "-c", _ONLY_CAPTURE, str(s)] for s in (0.01, 0.02)]
        programs = []
        for command in commands:
            programs.append(psutil.Popen(command, env=os.environ | env, stderr=subprocess.DEVNULL))
            running.callback(programs[-1].wait)
            running.callback(programs[-1].terminate)
        time.sleep(_SETTLING_S)
        before = np.array(list(map(family_cpu_s, programs)))
        time.sleep(_MEASURED_S)
        used_s = list(map(family_cpu_s, programs)) - before
        ours, in_10_ms, in_20_ms = (used_s / _MEASURED_S).tolist()
        events = log.read_text()
    return {
        "cpu_per_s": round(ours, 4),
        "capture_in_10_ms": round(in_10_ms, 4),
        "capture_in_20_ms": round(in_20_ms, 4),
        "gaps": events.count('"type": "gap"'),
        "beats": events.count('"type": "beat"'),
    }
