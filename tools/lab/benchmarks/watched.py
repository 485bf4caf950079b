"""Runs `stetho-rt` with its window watched, and prints what was seen as JSON.

A sample's delay runs from its arrival in the ring to the end of the first paint that shows it.
A frame counts only if it shows new input.
"""

import json
import os
import sys
import threading
import time
from typing import Any

_SETTLE_S = 4.0


def main() -> None:
    import numpy as np
    import psutil
    from PyQt6.QtCore import QTimer

    from stetho_rt import cli
    from stetho_rt.cli import display
    from tools.lab.benchmarks.usage import family_cpu_s

    seen: dict[str, Any] = {}
    run_window = display.run_window

    def watched_window(window: Any, stations: list[Any], *rest: Any) -> None:
        session, process = stations[0].session, psutil.Process()
        paints: list[tuple[float, float]] = []
        marks: list[tuple[float, float, int]] = []
        draw = window.draw

        def timed_draw() -> None:
            shown_s = session.history.now
            if not draw():
                return
            if hasattr(window, "panels"):  # the monitor's pen moves on between two deliveries
                shown_s = window.panels[0].sweep.shown_s
            # This runs after the paint that the drawing asked for.
            QTimer.singleShot(0, lambda: paints.append((time.time(), shown_s)))

        def mark() -> None:
            frames = len({shown_s for _, shown_s in paints})
            marks.append((time.time(), family_cpu_s(process), frames))

        arrivals: list[tuple[float, float]] = []
        over = threading.Event()

        def watch_ring() -> None:
            while not over.wait(0.001):
                arrivals.append(
                    (time.time(), session.source.ring.written / session.source.sample_rate)
                )

        window.draw = timed_draw
        if os.environ.get("WATCH") == "delay":
            threading.Thread(target=watch_ring, daemon=True).start()
        if os.environ.get("WATCH") == "hidden":
            QTimer.singleShot(1000, window.hide)
        timer = QTimer()
        timer.timeout.connect(mark)
        timer.start(round(1000 * _SETTLE_S))
        run_window(window, stations, *rest)
        over.set()
        seen["first_trace_s"] = next(t for t, s in paints if s > 0) - float(os.environ["STARTED"])
        seconds, cpu_s, frames = np.subtract(marks[-1], marks[0])
        seen.update(cpu_per_s=cpu_s / seconds, frames_per_s=frames / seconds)
        if arrivals:
            (at, written), (painted, shown) = np.transpose(arrivals), np.transpose(paints)
            samples = np.arange(_SETTLE_S, shown[-1] - 1, 0.001)
            delays = (
                painted[np.searchsorted(shown, samples)] - at[np.searchsorted(written, samples)]
            )
            seen.update(
                delay_p50_ms=1000 * np.median(delays), delay_p95_ms=1000 * np.percentile(delays, 95)
            )

    display.run_window = watched_window
    try:
        cli.main()
    finally:
        print(json.dumps({name: round(float(value), 3) for name, value in seen.items()}))
        sys.stdout.flush()


if __name__ == "__main__":
    main()
