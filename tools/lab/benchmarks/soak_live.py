"""The soak in real time: the scope on the virtual device, with all that a user can turn on."""

import asyncio
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import closing
from pathlib import Path
from typing import Any

import aiohttp
import numpy as np
import psutil
import soundfile

from stetho_rt.organs import LUNGS, Organ
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.lungs import Lungs, LungSimulator
from tools.lab.benchmarks.command_speed import COMMAND
from tools.lab.benchmarks.rig import HEADPHONES, RATE_HZ, SoundRig, screen
from tools.lab.benchmarks.usage import memory_figures, memory_mb

_SILENT = 1e-3  # of full scale, for a whole second at the headphones
_SETTLING_S = 20  # the first time, the sound's stages are compiled meanwhile


async def _view(address: str, arrivals: list[float]) -> None:
    """A viewer gets all that a page gets, until the server ends."""
    async with aiohttp.ClientSession() as client, client.ws_connect(f"{address}/link") as link:
        async for _ in link:
            arrivals.append(time.monotonic())


def _silent_seconds(ears: Path, seconds: int) -> int:
    heard = np.memmap(ears, "<i2", "r")
    peaks = [np.ptp(heard[n * RATE_HZ :][:RATE_HZ]) / 32768 for n in range(_SETTLING_S, seconds)]
    return int(np.less(peaks, _SILENT).sum())


def real_time(minutes: float, organ: Organ) -> dict[str, Any]:
    """It records, plays to headphones and serves a viewer, while another core is kept busy."""
    with screen() as display, closing(SoundRig()) as rig, tempfile.TemporaryDirectory() as name:
        played, log, record, ears = (
            Path(name, each) for each in ("in.wav", "log.jsonl", "out.wav", "ears.raw")
        )
        if organ is LUNGS:
            minute, mode = LungSimulator(Lungs(), RATE_HZ).read(60 * RATE_HZ), "--lungs"
        else:
            minute, mode = simulate(Heart(), 60, RATE_HZ)[0], "--reduce-noise"
        seconds = round(60 * minutes)
        soundfile.write(played, np.resize(minute.astype("f4"), seconds * RATE_HZ), RATE_HZ)
        call = [*COMMAND, "live", mode, f"--output={HEADPHONES}", "--serve=0"]
        call += [f"--events={log}", f"--record={record}"]
        busy = subprocess.Popen([sys.executable, "-c", "while 1: 1"])
        env, arrivals = os.environ | rig.env | display, list[float]()
        scope = psutil.Popen(call, env=env, stderr=subprocess.PIPE, text=True)
        try:
            address = next(line.split()[-1] for line in scope.stderr if "live page" in line)
            threading.Thread(target=scope.stderr.read, daemon=True).start()
            while scope.poll() is None and not (log.exists() and log.stat().st_size):
                time.sleep(0.01)
            started, player, memory = time.monotonic(), rig.play(played), []
            rig.overhear(ears)
            viewing = _view(address, arrivals)
            threading.Thread(target=asyncio.run, args=(viewing,), daemon=True).start()
            while player.poll() is None:
                time.sleep(1)
                family = (scope, *scope.children(recursive=True))
                memory.append([memory_mb(each) for each in family])
            time.sleep(1)
            ended = time.monotonic()
        finally:
            for process in (scope, busy):
                process.terminate()
                process.wait()
        parts = [record, *sorted(Path(name).glob("out-*.wav"))]
        kept = b"".join(soundfile.read(part, dtype="int16")[0].tobytes() for part in parts)
        events = [json.loads(line) for line in log.read_text().splitlines()]
        news = [*(each for each in arrivals if each < ended), ended]
        return {
            "organ": organ.name,
            "minutes": minutes,
            "exit": scope.returncode,
            "gaps": sum(event["type"] == "gap" for event in events),
            "recording_exact": soundfile.read(played, dtype="int16")[0].tobytes() in kept,
            "rate": events[-1]["bpm"] or events[-1]["breaths_per_minute"],
            "clock_minus_wall_s": round(events[-1]["seconds"] - (ended - started), 2),
            "silent_seconds": _silent_seconds(ears, seconds),
            "viewer_longest_wait_s": round(float(np.diff([started, *news]).max()), 2),
            **memory_figures([np.sum(each, axis=0) for each in memory], settled=len(memory) // 5),
        }


def is_sound(result: dict[str, Any]) -> bool:
    """A page blanks its numbers after 2 s without news."""
    whole = result["recording_exact"] and not (result["gaps"] or result["exit"])
    served = not result["silent_seconds"] and result["viewer_longest_wait_s"] < 2
    return bool(whole and served and result["rate"] and abs(result["clock_minus_wall_s"]) < 1)
