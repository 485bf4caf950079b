"""The review window on long recordings: how soon it shows and fills in, its memory, its frames."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_RATE_HZ, _PIECE_S = 4000, 600
_LENGTHS_S = (1, 8, 60, 600, 7200)  # on screen
_FRAMES = 60


def long_recordings() -> Iterator[dict[str, Any]]:
    """At 1280 × 800 under Xvfb, each in a process of its own, timed from its start."""
    import soundfile

    from stetho_rt.sources.simulator.heart import Heart, simulate
    from tools.lab.benchmarks.rig import screen

    hearts = (Heart(), Heart(bpm=110, murmur="diamond"), Heart(bpm=95, irregularity=0.2))
    pieces = [simulate(each, _PIECE_S, _RATE_HZ)[0] for each in hearts]
    with screen() as display, tempfile.TemporaryDirectory() as folder:
        for hours in (1, 10):
            path = Path(folder, "long.wav")
            with soundfile.SoundFile(path, "w", _RATE_HZ, 1, "PCM_16") as file:
                for number in range(hours * 3600 // _PIECE_S):
                    file.write(pieces[number % len(pieces)])
            env = os.environ | display
            command = [sys.executable, "-m", __spec__.name, path, str(time.time())]
            seen = json.loads(subprocess.check_output(command, env=env))
            yield {"measure": f"review of {hours} h", **seen}


def _slowest_scrolling(window: Any, screens: float) -> float:
    """Frames a second, back to back, at whichever zoom is slowest."""
    from PyQt6.QtWidgets import QApplication

    rates, view = [], window.traces.view
    for length_s in (each for each in _LENGTHS_S if each < view.total / 2):
        view.show(0, length_s)
        began = time.perf_counter()
        for frame in range(_FRAMES):
            view.scroll(screens if frame % 2 == 0 or screens < 1 else -screens)
            assert window.draw()
            QApplication.processEvents()
        rates.append(_FRAMES / (time.perf_counter() - began))
    return min(rates)


def _peak_mb() -> float:
    """Not from getrusage, which counts what the parent had."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 1024


def main(path: str, started: float) -> None:
    from stetho_rt import cli
    from stetho_rt.ui.review.window import ReviewWindow

    seen: dict[str, float] = {}
    refresh = ReviewWindow.refresh

    def watched(window: Any) -> None:
        refresh(window)
        seen.setdefault("window_s", time.time() - started)
        if window.settled and "complete_s" not in seen:
            seen.update(complete_s=time.time() - started, cpu_s=time.process_time())
            window.halt()
            seen["scrolling_frames_per_s"] = _slowest_scrolling(window, 0.02)
            seen["paging_frames_per_s"] = _slowest_scrolling(window, 1)
            seen["peak_mb"] = _peak_mb()
            print(json.dumps({name: round(value, 1) for name, value in seen.items()}), flush=True)
            window.close()

    ReviewWindow.refresh = watched
    sys.argv = ["stetho-rt", "review", path]
    cli.main()


if __name__ == "__main__":
    main(sys.argv[1], float(sys.argv[2]))
