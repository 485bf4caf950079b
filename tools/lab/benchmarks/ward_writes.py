"""How much a ward writes, which is what wears an SD card. Linux alone can tell."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import soundfile

from stetho_rt.live.ward.store import HEARTBEAT_S
from stetho_rt.sources.simulator.heart import Heart, simulate
from tools.lab.data.corpus import WORK

_BEDS, _SETTLING_S, _HEARTBEATS, _RATE_HZ = 8, 15, 8, 2000


def _written(sources: list[str], seconds: float, skipped_s: float) -> int:
    """In whole blocks, as the kernel counts them. A temporary folder may be on no disk."""
    WORK.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=WORK) as state:
        call = [sys.executable, "-m", "stetho_rt", "monitor", *sources, "--headless"]
        env = os.environ | {"XDG_STATE_HOME": state, "XDG_CONFIG_HOME": state}
        monitor = psutil.Popen(call, env=env, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            while not any(Path(state).rglob("*.sqlite")):
                time.sleep(0.1)
            time.sleep(skipped_s)
            before = monitor.io_counters().write_bytes
            time.sleep(seconds)
            return int(monitor.io_counters().write_bytes - before)
        finally:
            monitor.kill()
            monitor.wait()


def measure() -> Iterator[dict[str, Any]]:
    seconds = _HEARTBEATS * HEARTBEAT_S
    calm = _written(["demo"] * _BEDS, seconds, _SETTLING_S)
    yield {"beds": _BEDS, "mb_a_day": round(calm / seconds * 86_400 / 1e6)}
    with tempfile.TemporaryDirectory() as folder:  # late enough for a whole strip
        hearts = [simulate(Heart(bpm=bpm), 30, _RATE_HZ)[0] for bpm in (80, 130)]
        soundfile.write(path := Path(folder, "x.wav"), np.concatenate(hearts), _RATE_HZ)
        yield {"mb_for_an_alarm": round(_written([str(path)], 20, 31) / 1e6, 2)}
