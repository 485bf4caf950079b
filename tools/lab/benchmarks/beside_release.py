"""The engine in 20 ms blocks, beside that of the first release.

Each runs in a process of its own, and they take short turns, since the machine's speed drifts.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.sources.simulator.heart import Heart, simulate
from tools.lab.data.corpus import PROJECT
from tools.lab.evaluation.scoreboard.listeners import checked_out

_RELEASE = "0.1.0"
_SECONDS, _TURN_S, _ROUNDS = 300, 10, 15
_RUNNER = """
import sys, time, numpy, stetho_rt
turns = numpy.load(sys.argv[1])
for line in sys.stdin:
    turn = int(line)
    if turn == 0:
        engine = stetho_rt.Engine(50 * turns.shape[2])
    started = time.process_time()
    for block in turns[turn]:
        engine.push(block)
    print(time.process_time() - started, flush=True)
"""


def _turn_s(runner: subprocess.Popen[str], turn: int) -> float:
    assert runner.stdin
    assert runner.stdout
    print(turn, file=runner.stdin, flush=True)
    return float(runner.stdout.readline())


def _compared(release: Path, rate_hz: int) -> dict[str, Any]:
    samples = simulate(Heart(bpm=80, murmur="diamond"), _SECONDS, rate_hz)[0]
    turns = samples.astype(np.float32).reshape(_SECONDS // _TURN_S, -1, rate_hz // 50)
    np.save(release / "turns.npy", turns)
    command = [sys.executable, "-c", _RUNNER, str(release / "turns.npy")]
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        runners = [
            stack.enter_context(
                subprocess.Popen(command, cwd=at, env=os.environ | {"PYTHONPATH": str(at)}, **pipes)
            )
            for at in (release, PROJECT)
        ]
        times_s = [
            [[_turn_s(runner, turn) for runner in runners] for turn in range(len(turns))]
            for _ in range(1 + _ROUNDS)
        ]
    rounds = np.sum(times_s[1:], axis=1) / _SECONDS  # the first compiles
    (theirs, ours), ratios = np.median(rounds, axis=0), rounds[:, 1] / rounds[:, 0]
    return {
        "measure": f"{rate_hz} Hz in 20 ms blocks, beside {_RELEASE}",
        "its_cpu_per_s": round(theirs, 5),
        "ours_cpu_per_s": round(ours, 5),
        "ratio": round(np.median(ratios), 3),
        "middle_half": np.percentile(ratios, (25, 75)).round(3).tolist(),
    }


def measure() -> Iterator[dict[str, Any]]:
    with checked_out(_RELEASE) as release:
        for rate_hz in (48_000, 4000):
            yield _compared(release, rate_hz)
