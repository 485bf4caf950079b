"""Whose events are scored: today's engine, or that of a release."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from stetho_rt import Event
from stetho_rt.events import Summary, event_from_json
from stetho_rt.organs import HEART, LUNGS, Organ
from tools.lab.data.corpus import PROJECT
from tools.lab.evaluation.engine_runs import events_in

RELEASES = {"0.1.0": "7958ec9", "0.2.0": "b2122d5", "0.3.0": "3b58441", "0.4.0": "1565801"}
Listener = Callable[[list[Path], bool], list[list[Event]]]  # of recordings, perhaps as lungs
_RUNNER = """
import sys, stetho_rt, stetho_rt.offline
for path in sys.stdin.read().splitlines():
    samples, rate = stetho_rt.offline.load(path)
    engine = stetho_rt.Engine(rate, **dict.fromkeys(sys.argv[1:], True))
    for event in engine.push(samples) + engine.finish():
        print(event.to_json())
"""


def today(paths: list[Path], lungs: bool, heart: Organ = HEART) -> list[list[Event]]:
    return [events_in(path, LUNGS if lungs else heart) for path in paths]


def released(paths: list[Path], lungs: bool, folder: Path) -> list[list[Event]]:
    """`folder` is from `checked_out`."""
    printed = subprocess.check_output(
        [sys.executable, "-c", _RUNNER, *(["lungs"] if lungs else [])],
        input="\n".join(map(str, paths)),
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(folder)},
        text=True,
    )
    runs: list[list[Event]] = [[]]
    for event in filter(None, map(event_from_json, printed.splitlines())):
        runs[-1].append(event)
        if isinstance(event, Summary):
            runs.append([])
    return runs[:-1]


@contextmanager
def checked_out(release: str) -> Iterator[Path]:
    archive = subprocess.check_output(["git", "archive", RELEASES[release]], cwd=PROJECT)
    with (
        tempfile.TemporaryDirectory() as folder,
        tarfile.open(fileobj=io.BytesIO(archive)) as files,
    ):
        files.extractall(folder, filter="data")
        yield Path(folder)
