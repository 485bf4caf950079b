"""Run the live path for a long time. Exits with 1 if anything is lost, drifts, grows or slows."""

import argparse
import sys
import time
from collections import Counter, deque
from dataclasses import replace
from typing import Any

import numpy as np
import psutil
from numpy.typing import NDArray

from stetho_rt import Beat, Breathing, Event, Finding, Gap, Quality, Rate, Summary
from stetho_rt.compiling import warm_up
from stetho_rt.events import BREATH
from stetho_rt.live.session import Session
from stetho_rt.organs import HEART, LUNGS, Organ
from stetho_rt.sources.paced import PacedSource
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.simulator.heart import Heart, Simulator
from stetho_rt.sources.simulator.lungs import HEART_LEVEL, Lungs, LungSimulator
from tools.lab.benchmarks import soak_live
from tools.lab.benchmarks.usage import memory_figures, memory_mb
from tools.lab.figures.measurements import measuring, note
from tools.lab.figures.pages import write_pages

_RATE_HZ = 4000
_CHAPTERS = ("steady", "irregular", "noisy", "steady", "silence", "steady", "nan", "gaps")
_SETTLING_S = {HEART: 10, LUNGS: 45}
_HALF_STEP_MS = {HEART.name: 10, LUNGS.name: 20}  # of the grid on which each has its marks
_SHARES = {HEART: 1, LUNGS: 0.5}  # of the time that is asked for


class _Ward(PacedSource):
    """Its sound changes with every chapter, with all that can go wrong on the way."""

    encoding = "float32"

    def __init__(self, chapter_s: float, organ: Organ) -> None:
        super().__init__("soak", _RATE_HZ, 0)
        self._chapter_s, self._rng = chapter_s, np.random.default_rng(0)
        self._simulator, self._number = Simulator(Heart(), _RATE_HZ), -1
        self.organ, self._breaths = organ, LungSimulator(Lungs(), _RATE_HZ)
        self.gaps: deque[tuple[float, float]] = deque()
        self.starts: deque[float] = deque(maxlen=400)  # of each S1, or each breath
        self.rates: dict[int, float] = {}

    def chapter(self, seconds: float) -> tuple[int, str]:
        number = int(seconds // self._chapter_s)
        return number, _CHAPTERS[number % len(_CHAPTERS)]

    def _sound(self, count: int) -> NDArray[np.float32]:
        samples, labels = self._simulator.read(count), self._simulator.labels
        if self.organ is LUNGS:
            breaths, labels = self._breaths.read(count), self._breaths.labels
            samples = HEART_LEVEL * samples + (breaths if self._simulator.heart.level else 0)
            self._simulator.labels.clear()
        while labels:
            if (label := labels.popleft()).kind in ("S1", BREATH):
                self.starts.append(label.start)
        return samples.astype(np.float32)

    def _read(self, count: int) -> NDArray[np.float32]:
        rng, simulator, start = self._rng, self._simulator, self.ring.written
        number, chapter = self.chapter(start / _RATE_HZ)
        if number != self._number:
            self._number, heart = number, Heart(bpm=rng.uniform(40, 190))
            self._breaths.lungs = lungs = Lungs(per_minute=heart.bpm / 4)
            self.rates[number] = lungs.per_minute if self.organ is LUNGS else heart.bpm
            changes = {
                "irregular": {"irregularity": 0.2, "ectopic_share": 0.1},
                "noisy": {"spikes_per_minute": 30, "noise_level": 0.1, "murmur": "plateau"},
                "silence": {"level": 0, "noise_level": 0},
            }
            simulator.heart = replace(heart, **changes.get(chapter, {}))
        if chapter == "gaps" and rng.random() < 0.2:
            lost = int(rng.integers(1, 3 * _RATE_HZ))
            self._sound(lost)
            self.gaps.append((start / _RATE_HZ, (start + lost) / _RATE_HZ))
            self.ring.lose(lost, Loss.OVERFLOW)
        block = self._sound(count)
        if chapter == "nan" and rng.random() < 0.3:
            block[rng.integers(count) :][:200] = np.nan
        return block


def _beat_or_breath(event: Event) -> float | None:
    if isinstance(event, Finding) and event.kind == BREATH:
        return event.start
    return event.time if isinstance(event, Beat) else None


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
        steady = chapter == "steady" and event.at % self._chapter_s > _SETTLING_S[self._ward.organ]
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
        elif isinstance(event, Breathing) and steady:
            true = self._ward.rates[number]
            counts["rates"] += 1
            counts["rates_right"] += abs((event.per_minute or 0) - true) <= max(3, 0.15 * true)
        elif steady and (began := _beat_or_breath(event)):
            offset = min((began - start for start in self._ward.starts.copy()), key=abs)
            self.offsets[2 * event.at > self._seconds].update(total=offset, beats=1)
        elif isinstance(event, Summary):
            counts["samples_unaccounted"] = round(abs(self._seconds - self._judged) * _RATE_HZ)
        self._cpu_at = time.thread_time()


def simulated(hours: float, organ: Organ) -> dict[str, Any]:
    seconds, chapter_s = round(3600 * hours), min(600, round(3600 * hours) / 24)
    ward = _Ward(chapter_s, organ)
    session = Session(ward, seconds=seconds, organ=organ)
    auditor = _Auditor(ward, chapter_s, seconds)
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
        "organ": organ.name,
        "hours": session.engine.seconds / 3600,
        "failure": session.failure,
        "gaps": counts["gaps"],
        "faults": {name: counts[name] for name in faults if counts[name]},
        "rate_right": round(counts["rates_right"] / counts["rates"], 4),
        "clock_drift_ms": round(1000 * (late - early), 1),
        **memory_figures(memory, settled=len(memory) // 24),
        "silence_cost": round(cost["silence"] / cost["steady"], 2),
    }


def is_sound(result: dict[str, Any]) -> bool:
    """What must hold of a simulated run on any machine, however slow."""
    whole = not result["failure"] and not result["faults"] and result["gaps"] > 0
    on_time = abs(result["clock_drift_ms"]) < _HALF_STEP_MS[result["organ"]]
    return whole and on_time and result["rate_right"] >= 0.99


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/soak", description=__doc__)
    parser.add_argument("--hours", type=float, default=72, help="at full speed; 0 leaves it out")
    parser.add_argument("--minutes", type=float, default=20, help="in real time; 0 leaves it out")
    options, passed = parser.parse_args(), True
    for organ in _SHARES:
        warm_up(organ)
    with measuring("soak-simulated"):
        for organ, share in _SHARES.items() if options.hours else ():
            result = simulated(share * options.hours, organ)
            steady = result["memory_growth_mb"] < 5 and result["silence_cost"] < 1.3
            note(result | {"passed": (sound := is_sound(result) and steady)})
            passed &= sound
    with measuring("soak-live"):
        for organ, share in _SHARES.items() if options.minutes else ():
            result = soak_live.real_time(share * options.minutes, organ)
            sound = soak_live.is_sound(result) and result["memory_growth_mb"] < 5
            note(result | {"passed": sound})
            passed &= sound
    write_pages()
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
