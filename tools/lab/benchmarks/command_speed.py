"""The commands' speed and memory, each in a process of its own."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from stetho_rt.sources.simulator.heart import Heart, simulate

Results = Iterator[dict[str, Any]]
COMMAND = [sys.executable, "-m", "stetho_rt"]
# A child inherits its parent's peak memory, so a small process stands in between.
_MEASURE = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def _measured(*arguments: object) -> tuple[float, float, float]:
    """Seconds, CPU seconds, and the peak MB of the largest process."""
    command = [sys.executable, "-c", _MEASURE, *COMMAND, *map(str, arguments)]
    wall, cpu, memory = map(float, subprocess.check_output(command).split())
    return wall, cpu, memory


def _write(path: Path, minutes: int) -> Path:
    minute = simulate(Heart(bpm=80, spikes_per_minute=1), 60, 4000)[0]
    with soundfile.SoundFile(path, "w", 4000, 1) as file:
        for _ in range(minutes):
            file.write(minute)
    return path


def commands() -> Results:
    yield {
        "measure": "--help",
        "seconds": round(np.median([_measured("--help")[0] for _ in range(5)]), 2),
    }
    *_, memory = _measured(
        "demo", "--headless", "--speed", 0, "--seconds", 600, "--events", os.devnull
    )
    yield {"measure": "headless", "peak_mb": round(memory)}
    with tempfile.TemporaryDirectory() as name:
        folder, out = Path(name), Path(name, ".out")
        for minutes in (1, 60, 600):
            path = _write(folder / "long.wav", minutes)
            wall, cpu, memory = _measured("analyze", path, "--out", out, "--jobs", 1)
            figures = {"seconds": round(wall, 1), "cpu_per_s": round(cpu / minutes / 60, 5)}
            yield {
                "measure": f"analyze {minutes} min at 4 kHz",
                **figures,
                "peak_mb": round(memory),
            }
        path.unlink()
        for index in range(300):
            _write(folder / f"{index}.wav", 2)
        one, two = (
            _measured("analyze", folder, "--out", out, "--jobs", jobs)[0] for jobs in (1, 2)
        )
        figures = {"one_job_s": round(one, 1), "two_jobs_s": round(two, 1)}
        yield {"measure": "analyze 300 files of 2 min", **figures, "speed_up": round(one / two, 2)}
