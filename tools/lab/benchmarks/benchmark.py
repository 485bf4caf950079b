"""Measure speed, delay and memory. Run it on an idle machine. Each result is one line of JSON,
and is written into the manual.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.compiling import warm_up
from stetho_rt.organs import LUNGS
from tools.lab.benchmarks import (
    command_speed,
    engine_speed,
    headless,
    hearing,
    live_page,
    reader_speed,
    review_speed,
    ward_writes,
)
from tools.lab.benchmarks.beating import beating
from tools.lab.benchmarks.drift import drifting_hour, in_bursts
from tools.lab.benchmarks.rig import STETHOSCOPE, screen
from tools.lab.figures.measurements import measuring, note
from tools.lab.figures.pages import write_pages

Results = Iterator[dict[str, Any]]
_WINDOW_S, _WINDOW_ROUNDS = 21, 3


def windows() -> Results:
    """At 1280 × 800 under Xvfb, on the virtual device. CPU includes the capture processes.

    At a higher scale the window keeps that size in logical pixels, and the screen grows.
    """
    device = f"device:{STETHOSCOPE}"
    runs = {
        "scope on the demo": ("", 1, ["demo"]),
        **{f"scope on the device at {s:.0%}": ("", s, ["live"]) for s in (1, 1.25, 1.5, 2)},
        "scope on the demo's lungs": ("", 1, ["demo", "--lungs"]),
        "scope on the device, delay": ("delay", 1, ["live"]),
        "scope on the device, hidden": ("hidden", 1, ["live"]),
        "eight beds on the demo": ("", 1, ["monitor", *["demo"] * 8]),
        "eight beds on the device": ("", 1, ["monitor", *[device] * 8]),
    }
    # In turns, since the machine's speed drifts.
    rounds = [[_watch(*run) for run in runs.values()] for _ in range(_WINDOW_ROUNDS)]
    for measure, seen in zip(runs, zip(*rounds, strict=True), strict=True):
        figures = {name: [each[name] for each in seen] for name in seen[0]}
        medians = {name: float(np.median(values)) for name, values in figures.items()}
        cpu, gaps = figures["cpu_per_s"], sum(figures["gaps"])
        yield {"measure": measure, **medians, "cpu_range": [min(cpu), max(cpu)], "gaps": gaps}


def _watch(watch: str, scale: float, call: list[str]) -> dict[str, float]:
    with beating(_WINDOW_S + 15) as sound, screen(scale) as display:
        log = Path(sound["HOME"], "events.jsonl")
        command = [sys.executable, "-m", "tools.lab.benchmarks.watched", *call, "--events", log]
        command += ["--seconds", str(_WINDOW_S)]
        env = os.environ | sound | display | {"WATCH": watch, "STARTED": str(time.time())}
        seen = subprocess.check_output(command, env=env, stderr=subprocess.DEVNULL)
        return {**json.loads(seen), "gaps": log.read_text().count('"type": "gap"')}


def _first_start(call: str, env: dict[str, str]) -> tuple[float, float]:
    """Gives the seconds to the first trace, or NaN, and to the first position in the events."""
    with tempfile.TemporaryDirectory() as name:
        log, started = Path(name, "events.jsonl"), time.time()
        env = env | {"STARTED": str(started), "NUMBA_CACHE_DIR": name}
        command = [sys.executable, "-m", "tools.lab.benchmarks.watched", *call.split()]
        command += ["--events", str(log), "--seconds=15"]
        quiet = subprocess.DEVNULL
        with subprocess.Popen(command, env=env, stdout=subprocess.PIPE, stderr=quiet) as run:
            while run.poll() is None and not (log.exists() and '"position"' in log.read_text()):
                time.sleep(0.1)
            results_s = time.time() - started
            return json.loads(run.communicate()[0]).get("first_trace_s", np.nan), results_s


def first_start() -> Results:
    """Nothing is compiled. Each figure is the median of three starts."""
    with screen() as display, beating(300) as sound:
        for call in ("demo", "live", "live --headless"):
            starts = [_first_start(call, os.environ | sound | display) for _ in range(3)]
            trace_s, results_s = np.median(starts, axis=0).round(1).tolist()
            traced = None if np.isnan(trace_s) else trace_s
            yield {"first_start_of": call, "first_trace_s": traced, "results_s": results_s}


def listening() -> Results:
    for output_burst_s in (0.005, 0.0232):
        chopped, most_ms = in_bursts((0.02, 0.03), output_burst_s)
        figures = {"chopped": round(chopped, 5), "delay_most_ms": round(most_ms, 1)}
        yield {"input_bursts_ms": [20, 30], "output_burst_ms": 1000 * output_burst_s, **figures}
    for ppm in (-200, 200):
        dropouts, delays_ms = drifting_hour(ppm)
        figures = {"delay_mean_ms": np.mean(delays_ms), "delay_most_ms": np.max(delays_ms)}
        yield {
            "drift_ppm": ppm,
            "dropouts": dropouts,
            **{k: round(v, 1) for k, v in figures.items()},
        }


def main() -> None:
    parts = {
        "stages": engine_speed.stages,
        "biosppy": engine_speed.against_biosppy,
        "blocks": engine_speed.live_blocks,
        "commands": command_speed.commands,
        "readers": reader_speed.readers,
        "headless": headless.measure,
        "windows": windows,
        "first": first_start,
        "review": review_speed.long_recordings,
        "listening": listening,
        "hearing": hearing.measure,
        "page": live_page.measure,
        "ward": ward_writes.measure,
    }
    parser = argparse.ArgumentParser(prog="tools/benchmark", description=__doc__)
    parser.add_argument("part", nargs="*", help=f"of {', '.join(parts)}; by default, all")
    chosen = parser.parse_args().part
    if unknown := set(chosen) - parts.keys():
        parser.error(f"there is no part {min(unknown)}")
    warm_up()
    warm_up(LUNGS)
    for name in chosen or parts:
        with measuring(f"benchmark-{name}"):
            for result in parts[name]():
                note(result)
    write_pages()


if __name__ == "__main__":
    main()
