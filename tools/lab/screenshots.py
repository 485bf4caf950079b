"""Makes the manual's pictures, on simulated hearts and lungs. It needs Xvfb and Chromium."""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from stetho_rt import open_stream
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.cli.display import open_display
from stetho_rt.live.settings import Settings
from stetho_rt.live.station import Station
from stetho_rt.live.ward.ward import Run, Ward
from stetho_rt.sharing.live.control import LivePage
from stetho_rt.sharing.live.feeds import WardFeed
from stetho_rt.sources.paced import DemoSource
from stetho_rt.sources.simulator.heart import Heart, Simulator, simulate
from tools.lab.benchmarks.browser import chromium, new_page
from tools.lab.benchmarks.rig import screen
from tools.lab.data.corpus import PROJECT
from tools.lab.tutorial import follow

_RATE_HZ = 4000
_LIFT = (12, Heart(level=0, noise_level=0.002))
_VISIT = (
    (100, Heart(bpm=74)),
    _LIFT,
    *((14, Heart(bpm=bpm)) for bpm in (78, 86, 97, 110, 124, 130, 126, 112, 98, 88, 82)),
    _LIFT,
    (75, Heart(bpm=80, murmur="diamond", murmur_level=0.4)),
    _LIFT,
    (80, Heart(bpm=76, breathing=0.06)),
    (2, Heart(bpm=76, level=0)),  # a pause
    (8, Heart(bpm=76)),
    _LIFT,
    (100, Heart(bpm=92, irregularity=0.2)),
)
_BEDS = (
    ("Cot 1", "newborn", Heart(bpm=142), 144),
    ("Cot 2", "newborn", Heart(bpm=148, murmur="plateau"), 147),
    ("Bed 3", "child", Heart(bpm=105), 186),
    ("Bed 4", "adult", Heart(bpm=66), 66),
    ("Bed 5", "adult", Heart(bpm=96, irregularity=0.2), 96),
    ("Bed 6", "adult", Heart(bpm=58), 45),
)


def _visit() -> np.ndarray:
    simulator, parts = Simulator(Heart(), _RATE_HZ, seed=1), []
    for seconds, simulator.heart in _VISIT:
        parts.append(simulator.read(seconds * _RATE_HZ))
    return np.concatenate(parts)


class _Course(DemoSource):
    """Twelve minutes of a rate that wanders, played fast."""

    def __init__(self, heart: Heart, last_bpm: float, seed: int) -> None:
        super().__init__(heart, speed=30, seed=seed)
        self._heart, self._last_bpm, self._seed = heart, last_bpm, seed

    def _read(self, count: int) -> np.ndarray:
        seconds = self.ring.written / self.sample_rate
        bpm = np.interp(seconds, (560, 690), (self._heart.bpm, self._last_bpm))
        wander = 1 + 0.04 * np.sin(seconds / 23 + self._seed) * np.sin(seconds / 61)
        self.simulator.heart = replace(self._heart, bpm=bpm * wander)
        return super()._read(count)


def _monitor(out: Path) -> None:
    from PyQt6.QtTest import QTest

    from stetho_rt.ui.monitor.window import MonitorWindow

    ward, stop = Ward(Settings(), Run(), None), threading.Event()
    for seed, (name, age, heart, last_bpm) in enumerate(_BEDS):
        ward.add(name, _Course(heart, last_bpm, seed), age)
    window = MonitorWindow(ward, stop)
    window.resize(1280, 720)
    window.show()
    while min(bed.trend.seconds for bed in ward.beds) < 720:
        QTest.qWait(50)
    window.grab().save(str(out))
    stop.set()
    window.close()
    ward.close()


def _review(path: Path, out: Path) -> None:
    from PyQt6.QtCore import QPointF
    from PyQt6.QtTest import QTest

    from stetho_rt.ui.review.window import ReviewWindow

    def settle() -> None:
        QTest.qWait(200)
        while not window.settled:
            QTest.qWait(50)

    window = ReviewWindow(DEFAULT_LIMITS["adult"])
    window.show()
    window.open(path)
    settle()
    view, stack = window.traces.view, window.traces.stack
    murmur, cursor = view.chosen, view.cursor
    window.correcting.switch.click()
    view.select(view.start + 2, view.start + 4.2)
    window.correcting.do(lambda editor: editor.add_label("loudest at the apex"))
    view.select(*murmur)
    view.cursor = cursor
    window.notice.tell("")
    settle()
    pointer = stack.lower.mapViewToScene(QPointF(view.start + 4.85, 250))
    QTest.mouseMove(stack.viewport(), pointer.toPoint())
    settle()
    window.grab().save(str(out))
    window.close()


def _cut_off_foot(path: Path) -> None:
    """Its notices are about the computer that makes the pictures, which may have no sound."""
    from PyQt6.QtGui import QImage

    picture = QImage(str(path))
    picture.copy(0, 0, picture.width(), picture.height() * 19 // 20).save(str(path))


def _exam(folder: Path, out: Path) -> None:
    from PyQt6.QtCore import Qt
    from PyQt6.QtTest import QTest
    from PyQt6.QtWidgets import QLineEdit

    from stetho_rt.ui.scope.window import ScopeWindow

    source = DemoSource(Heart(bpm=78, murmur="diamond"), speed=6)
    with closing(Station(source, DEFAULT_LIMITS["adult"])) as station:
        station.record_folder = folder
        (window := ScopeWindow(station)).show()
        station.session.start()
        window.exam_button.click()
        name = next(each for each in window.exam.findChildren(QLineEdit) if each.isVisible())
        QTest.keyClicks(name, "Simulated patient")
        QTest.keyClick(name, Qt.Key.Key_Return)
        window.exam.go.click()
        while station.session.engine.seconds < 50:
            QTest.qWait(50)
        window.notice.tell("")
        window.refresh()
        window.grab().save(str(out))
        window.close()


def _research(folder: Path, out: Path) -> None:
    """The labels are the simulator's, with one of them left out."""
    samples, labels = simulate(Heart(bpm=68, split_s2_s=0.03), 30, _RATE_HZ)
    since = np.arange(samples.size)[:, None] / _RATE_HZ - [
        e.start for e in labels if e.kind == "S1"
    ]
    waves = ((-0.17, 0.025, 0.12), (-0.02, 0.009, 1), (0.005, 0.008, -0.25), (0.24, 0.045, 0.3))
    ecg = sum(height * np.exp(-(((since - at) / width) ** 2) / 2) for at, width, height in waves)
    signals = {"pcg": samples, "ECG": ecg.sum(axis=1), "fs": _RATE_HZ}
    np.savez(path := folder / "simulated.npz", **signals)
    lines = (f"{e.start}\t{e.end}\t{e.kind}\n" for e in labels[:7] + labels[8:])
    path.with_suffix(".txt").write_text("".join(lines))
    command = [sys.executable, "-m", "stetho_rt", "review", path, "--screenshot", out]
    subprocess.run(command, check=True)


def _in_browser(address: str, out: Path, height: int, wait_s: float, button: str) -> None:
    with chromium() as browser:
        page = new_page(browser, viewport={"width": 1180, "height": height})
        page.goto(address)
        page.get_by_role("button", name=button).first.click()
        page.wait_for_timeout(1000 * wait_s)
        page.screenshot(path=out, animations="disabled")


def _case(folder: Path, out: Path) -> None:
    levels = {"aortic": 0.5, "pulmonic": 0.25, "tricuspid": 0, "mitral": 0}
    for seed, (site, level) in enumerate(levels.items()):
        heart = Heart(bpm=78, murmur="diamond" if level else None, murmur_level=level)
        samples = simulate(heart, 15, _RATE_HZ, seed=seed)[0]
        soundfile.write(folder / f"{site}.wav", samples, _RATE_HZ)
    share = ["share", *(f"{site}.wav" for site in levels), "--notes", "Simulated hearts."]
    subprocess.run([sys.executable, "-m", "stetho_rt", *share], check=True, cwd=folder)
    _in_browser((folder / "case.html").as_uri(), out, 750, 2, "Play")


def _ward_page(out: Path) -> None:
    with closing(Ward(Settings(), Run(), None)) as ward, closing(LivePage(WardFeed(ward))) as page:
        for seed, (name, age, heart, bpm) in enumerate(_BEDS):
            ward.add(name, DemoSource(replace(heart, bpm=bpm), seed=seed), age)
        page.start()
        _in_browser(page.address or "", out, 700, 25, "Turn the alarm sound on")


def _widget(out: Path) -> None:
    from PyQt6.QtTest import QTest
    from PyQt6.QtWidgets import QLabel, QVBoxLayout, QWidget

    from stetho_rt.widgets import ScopeWidget

    with open_stream("demo", speed=4) as stream:
        layout = QVBoxLayout(window := QWidget())
        layout.addWidget(QLabel("A program of your own"))
        layout.addWidget(ScopeWidget(stream), stretch=1)
        window.show()
        while stream.seconds < 12:
            QTest.qWait(50)
        window.grab().save(str(out))
        window.close()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=PROJECT / "docs" / "images")
    parser.add_argument("--scale", type=float, default=1)
    options = parser.parse_args()
    with screen(options.scale) as display, tempfile.TemporaryDirectory() as folder:
        os.environ.update(display, XDG_CONFIG_HOME=folder, XDG_STATE_HOME=folder)
        soundfile.write(path := Path(folder, "simulated.wav"), _visit(), _RATE_HZ)
        for name, demo in (
            ("scope", ["--murmur", "diamond", "--seconds", "125"]),
            ("lungs", ["--lungs", "--seconds", "121.5"]),
        ):
            shot = ["--speed", "12", "--screenshot", options.out / f"{name}.png"]
            subprocess.run([sys.executable, "-m", "stetho_rt", "demo", *demo, *shot], check=True)
        (inner := Path(folder, "labelled")).mkdir()
        _research(inner, options.out / "research.png")
        _case(inner, options.out / "case.png")
        _ward_page(options.out / "ward-page.png")
        follow(Path(folder), options.out)
        open_display()
        _cut_off_foot(options.out / "first-monitor.png")
        _exam(Path(folder), options.out / "exam.png")
        _review(path, options.out / "review.png")
        _monitor(options.out / "monitor.png")
        _widget(options.out / "widget.png")


if __name__ == "__main__":
    main()
