"""Run the live path for a long time. Exits with 1 if anything is lost, drifts, grows or slows."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter, deque
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import soundfile
from numpy.typing import NDArray

from stetho_rt import Beat, Event, Gap, Quality, Rate, Summary
from stetho_rt.compiling import warm_up
from stetho_rt.live.session import Session
from stetho_rt.sources.paced import PacedSource
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.simulator.heart import Heart, Simulator, simulate
from tools.lab.benchmarks.rig import RATE_HZ, SoundRig, screen

_RATE_HZ = 4000
_CHAPTERS = ("steady", "irregular", "noisy", "steady", "silence", "steady", "nan", "gaps")
_SETTLING_S = 10


class _Ward(PacedSource):
    """A heart that changes with every chapter, with all that can go wrong on the way."""

    encoding = "float32"

    def __init__(self, chapter_s: float) -> None:
        super().__init__("soak", _RATE_HZ, 0)
        self._chapter_s, self._rng = chapter_s, np.random.default_rng(0)
        self._simulator, self._number = Simulator(Heart(), _RATE_HZ), -1
        self.gaps: deque[tuple[float, float]] = deque()
        self.s1_starts: deque[float] = deque(maxlen=400)
        self.rates: dict[int, float] = {}

    def chapter(self, seconds: float) -> tuple[int, str]:
        number = int(seconds // self._chapter_s)
        return number, _CHAPTERS[number % len(_CHAPTERS)]

    def _read(self, count: int) -> NDArray[np.float32]:
        rng, simulator, start = self._rng, self._simulator, self.ring.written
        number, chapter = self.chapter(start / _RATE_HZ)
        if number != self._number:
            self._number, heart = number, Heart(bpm=rng.uniform(40, 190))
            self.rates[number] = heart.bpm
            changes = {
                "irregular": {"irregularity": 0.2, "ectopic_share": 0.1},
                "noisy": {"spikes_per_minute": 30, "noise_level": 0.1, "murmur": "plateau"},
                "silence": {"level": 0, "noise_level": 0},
            }
            simulator.heart = replace(heart, **changes.get(chapter, {}))
        if chapter == "gaps" and rng.random() < 0.2:
            lost = int(rng.integers(1, 3 * _RATE_HZ))
            simulator.read(lost)
            self.gaps.append((start / _RATE_HZ, (start + lost) / _RATE_HZ))
            self.ring.lose(lost, Loss.OVERFLOW)
        block = simulator.read(count).astype(np.float32)
        if chapter == "nan" and rng.random() < 0.3:
            block[rng.integers(count) :][:200] = np.nan
        while simulator.labels:
            if (label := simulator.labels.popleft()).kind == "S1":
                self.s1_starts.append(label.start)
        return block


class _Auditor:
    """Listens on the worker thread, and keeps only sums."""

    def __init__(self, ward: _Ward, chapter_s: float, seconds: float) -> None:
        self._ward, self._chapter_s, self._seconds = ward, chapter_s, seconds
        self.counts: Counter[str] = Counter()
        self.cpu_s: Counter[str] = Counter()
        self.offsets: list[Counter[str]] = [Counter(), Counter()]  # in each half of the run
        self._judged = self._at = self._cpu_at = 0.0

    def take(self, event: Event) -> None:
        counts, (number, chapter) = self.counts, self._ward.chapter(event.at)
        steady = chapter == "steady" and event.at % self._chapter_s > _SETTLING_S
        counts["out_of_order"] += event.at < self._at
        self.cpu_s[chapter] += time.thread_time() - self._cpu_at
        counts[f"{chapter}_s"] += event.at - self._at
        self._at = event.at
        if isinstance(event, Quality):
            counts["holes"] += event.start != self._judged
            self._judged = event.end
        elif isinstance(event, Gap):
            start, end = self._ward.gaps.popleft() if self._ward.gaps else (None, 0)
            counts["gaps"] += 1
            counts["gaps_misplaced"] += (event.start, event.end) != (start, min(end, self._seconds))
        elif isinstance(event, Rate) and steady:
            true = self._ward.rates[number]
            counts["rates"] += 1
            counts["rates_right"] += abs((event.bpm or 0) - true) <= max(5, true / 10)
        elif isinstance(event, Beat) and steady:
            offset = min((event.time - start for start in self._ward.s1_starts.copy()), key=abs)
            self.offsets[2 * event.at > self._seconds].update(total=offset, beats=1)
        elif isinstance(event, Summary):
            counts["samples_unaccounted"] = round(abs(self._seconds - self._judged) * _RATE_HZ)
        self._cpu_at = time.thread_time()


def memory_mb(process: psutil.Process) -> tuple[float, float]:
    """All that is resident, and the part that is its own.

    Only that part shows a leak: the system drops and reloads the pages of libraries as it likes.
    """
    info = process.memory_info()
    return info.rss / 1e6, (info.rss - getattr(info, "shared", 0)) / 1e6


def memory_figures(memory: list[tuple[float, float]], settled: int) -> dict[str, float]:
    resident, own = np.transpose(memory)
    return {
        "memory_mb": round(float(resident.max()), 1),
        "memory_growth_mb": round(float(own[settled:].max() - own[settled]), 1),
    }


def simulated(hours: float) -> dict[str, Any]:
    seconds, chapter_s = round(3600 * hours), min(600, round(3600 * hours) / 24)
    ward = _Ward(chapter_s)
    session, auditor = Session(ward, seconds=seconds), _Auditor(ward, chapter_s, seconds)
    session.listeners.append(auditor.take)
    session.start()
    memory = []
    while not session.done.wait(0.05):
        if session.engine.seconds > (len(memory) + 1) * seconds / 72:
            memory.append(memory_mb(psutil.Process()))
    session.stop()
    counts, (early, late) = auditor.counts, (h["total"] / h["beats"] for h in auditor.offsets)
    cost = {name: auditor.cpu_s[name] / counts[f"{name}_s"] for name in ("steady", "silence")}
    faults = ("out_of_order", "holes", "gaps_misplaced", "samples_unaccounted")
    return {
        "hours": session.engine.seconds / 3600,
        "failure": session.failure,
        "gaps": counts["gaps"],
        "faults": {name: counts[name] for name in faults if counts[name]},
        "rate_right": round(counts["rates_right"] / counts["rates"], 4),
        "clock_drift_ms": round(1000 * (late - early), 1),
        **memory_figures(memory, settled=len(memory) // 24),
        "silence_cost_over_heart": round(cost["silence"] / cost["steady"], 2),
    }


def real_time(minutes: float) -> dict[str, Any]:
    """Through the virtual device, with the window open, a recording on and a core kept busy."""
    with screen() as display, closing(SoundRig()) as rig, tempfile.TemporaryDirectory() as name:
        played, log, record = (Path(name, each) for each in ("in.wav", "log.jsonl", "out.wav"))
        minute = simulate(Heart(), 60, RATE_HZ)[0]
        soundfile.write(
            played, np.resize(minute.astype("f4"), round(60 * minutes * RATE_HZ)), RATE_HZ
        )
        env = os.environ | rig.env | display
        call = [sys.executable, "-m", "stetho_rt", "live", "--events", log, "--record", record]
        busy, scope = (
            subprocess.Popen([sys.executable, "-c", "while 1: 1"]),
            psutil.Popen(call, env=env),
        )
        try:
            while scope.poll() is None and not (log.exists() and log.stat().st_size):
                time.sleep(0.01)
            started, player, memory = time.monotonic(), rig.play(played), []
            while player.poll() is None:
                time.sleep(1)
                memory.append(memory_mb(scope))
            time.sleep(1)
            wall_s = time.monotonic() - started
        finally:
            for process in (scope, busy):
                process.terminate()
                process.wait()
        parts = [record, *sorted(Path(name).glob("out-*.wav"))]
        kept = b"".join(soundfile.read(part, dtype="int16")[0].tobytes() for part in parts)
        events = [json.loads(line) for line in log.read_text().splitlines()]
        return {
            "minutes": minutes,
            "exit": scope.returncode,
            "gaps": sum(event["type"] == "gap" for event in events),
            "recording_exact": soundfile.read(played, dtype="int16")[0].tobytes() in kept,
            "bpm": events[-1]["bpm"],
            "clock_minus_wall_s": round(events[-1]["seconds"] - wall_s, 2),
            **memory_figures(memory, settled=len(memory) // 5),
        }


def is_sound(result: dict[str, Any]) -> bool:
    """What must hold of a simulated run on any machine, however slow."""
    whole = not result["failure"] and not result["faults"] and result["gaps"] > 0
    return whole and result["rate_right"] >= 0.99 and abs(result["clock_drift_ms"]) < 10


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=72, help="at full speed; 0 leaves it out")
    parser.add_argument("--minutes", type=float, default=20, help="in real time; 0 leaves it out")
    options, passed = parser.parse_args(), True
    warm_up()
    if options.hours:
        print(json.dumps(result := simulated(options.hours)), flush=True)
        passed &= is_sound(result) and result["memory_growth_mb"] < 5
        passed &= result["silence_cost_over_heart"] < 1.3
    if options.minutes:
        print(json.dumps(result := real_time(options.minutes)), flush=True)
        passed &= result["recording_exact"] and not result["gaps"] and not result["exit"]
        passed &= abs(result["clock_minus_wall_s"]) < 1 and result["memory_growth_mb"] < 5
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
