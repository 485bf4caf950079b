"""How late a live page is, and what a full house of viewers costs. All of it is on loopback."""

import asyncio
import os
import subprocess
import threading
import time
from collections import Counter
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import Any
from unittest.mock import patch

import aiohttp
import numpy as np
import psutil

from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.live.station import Station
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import ScopeFeed
from stetho_rt.sharing.live.server import MOST_VIEWERS
from stetho_rt.sources.catalogue import SourceOptions, source_named
from tools.lab.benchmarks.beating import beating
from tools.lab.benchmarks.browser import chromium, new_page
from tools.lab.benchmarks.command_speed import COMMAND, Results
from tools.lab.benchmarks.rig import STETHOSCOPE
from tools.lab.benchmarks.usage import family_cpu_s, memory_figures, memory_mb

_DEVICE = f"device:{STETHOSCOPE}"
_WATCHED_S, _ALONE_S, _CROWDED_S, _SETTLE_S, _EVERY_S = 30, 60, 600, 10, 10
_SETTLED_S = 150  # by which the histories have filled
# For each drawing and each piece of sound: the time of day, and how far into the input it is.
_NOTING = """async () => {
  const [{ Panel }, { Speaker }] = await Promise.all(
    ["viewer/panel.js", "viewer/speaker.js"].map((name) => import(name)));
  const [{ draw }, { play }] = [Panel.prototype, Speaker.prototype];
  window.noted = { trace: [], sound: [] };
  Panel.prototype.draw = function (now) {
    draw.call(this, now);
    noted.trace.push([Date.now() / 1000, this.pen.seconds]);
  };
  Speaker.prototype.play = function (piece) {
    play.call(this, piece);
    const end = piece.start + piece.samples.length / piece.rate_hz;
    noted.sound.push([Date.now() / 1000 + this.next - this.context.currentTime, end]);
  };
}"""


def _spread_ms(name: str, delays: Any) -> dict[str, int]:
    middle, most = np.percentile(1000 * delays, (50, 100))
    return {f"{name}_median_ms": round(middle), f"{name}_most_ms": round(most)}


def delay() -> Results:
    """It runs from a sample's arrival in the ring until Chromium draws it, or is due to play it."""
    arrivals, over = list[tuple[float, float]](), threading.Event()
    with beating(90) as env, patch.dict(os.environ, env), chromium() as browser:
        source = source_named(_DEVICE, SourceOptions())
        station = Station(source, DEFAULT_LIMITS["adult"])

        def watch_ring() -> None:
            while not over.wait(0.002):
                arrivals.append((time.time(), source.ring.written / source.sample_rate))

        with closing(station), closing(LivePage(ScopeFeed(station))) as live:
            station.session.start()
            threading.Thread(target=watch_ring, daemon=True).start()
            live.start()
            (page := new_page(browser)).goto(live.address)
            page.wait_for_timeout(1000 * _SETTLE_S)
            page.get_by_role("button", name="Listen").click()
            page.evaluate(_NOTING)
            page.wait_for_timeout(1000 * _WATCHED_S)
            noted = page.evaluate("noted")
            over.set()
    (at, written), (drawn, shown), (due, ends) = map(np.transpose, (arrivals, *noted.values()))
    samples = np.arange(shown[0] + 1, shown[-1] - 1, 0.001)
    drawing = drawn[np.searchsorted(shown, samples)] - at[np.searchsorted(written, samples)]
    sounding = due - at[np.searchsorted(written, ends)]
    started = datetime.fromisoformat(source.wall_clock() or "").timestamp()
    clock_ms = round(1000 * float(np.median(at - started - written)))
    figures = _spread_ms("trace", drawing) | _spread_ms("sound", sounding)
    yield {"measure": "delay", **figures, "started_early_by_ms": clock_ms}


async def _watched(address: str | None, process: psutil.Process) -> dict[str, Any]:
    frames, seconds = Counter[int](), _CROWDED_S if address else _ALONE_S

    async def view(client: aiohttp.ClientSession, number: int) -> None:
        async with client.ws_connect(f"{address}/link") as link:
            async for _ in link:
                frames[number] += 1

    async with aiohttp.ClientSession() as client:
        viewers = [asyncio.create_task(view(client, n)) for n in range(MOST_VIEWERS) if address]
        await asyncio.sleep(_SETTLE_S)
        frames.clear()
        began, cpu_s, memory = time.monotonic(), family_cpu_s(process), []
        for _ in range(seconds // _EVERY_S):
            await asyncio.sleep(_EVERY_S)
            memory.append(memory_mb(process))
        took_s = time.monotonic() - began
        figures = {
            "seconds": round(took_s),
            "cpu_per_s": round((family_cpu_s(process) - cpu_s) / took_s, 3),
        }
        stayed = sum(each.cancel() for each in viewers)
    if not address:
        return figures
    slowest = round(min(frames[n] for n in range(MOST_VIEWERS)) / took_s, 1)
    figures |= memory_figures(memory, _SETTLED_S // _EVERY_S)
    return {**figures, "stayed": stayed, "frames_per_s": slowest}


def _run(call: list[str], *, serving: bool) -> dict[str, Any]:
    with beating((_CROWDED_S if serving else _ALONE_S) + 40) as env:
        log = Path(env["HOME"], "events.jsonl")
        command = [*COMMAND, *call, "--headless", "--events", str(log)]
        command += ["--serve=0"] if serving else []
        with subprocess.Popen(
            command, env=os.environ | env, stderr=subprocess.PIPE, text=True
        ) as run:
            try:
                assert run.stderr is not None
                told = (line.split()[-1] for line in run.stderr if "live page" in line)
                address = next(told) if serving else None
                threading.Thread(target=run.stderr.read, daemon=True).start()
                figures = asyncio.run(_watched(address, psutil.Process(run.pid)))
            finally:
                run.terminate()
        return {**figures, "gaps": log.read_text().count('"type": "gap"')}


def crowd() -> Results:
    """The viewers are WebSocket clients, which get all that a page gets."""
    for name, call in (("scope", ["live"]), ("eight beds", ["monitor", *[_DEVICE] * 8])):
        alone, crowded = _run(call, serving=False), _run(call, serving=True)
        yield {"measure": name, "cpu_alone_per_s": alone["cpu_per_s"], **crowded}


def measure() -> Results:
    yield from delay()
    yield from crowd()
