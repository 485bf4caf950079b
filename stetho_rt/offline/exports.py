"""The files that `analyze` writes for one recording. Each is written as the events come."""

import struct
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile

from stetho_rt.cardiac.averaged_beat import CycleFinder
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.organs import Organ
from stetho_rt.events import Breathing, Event, Rate, Sound, Start, Summary
from stetho_rt.formats.labels import AudacityLabels, BeatsCsv, CirCorTsv, LabelWriter
from stetho_rt.offline.analysis import analysis_of
from stetho_rt.offline.outline import Outline
from stetho_rt.offline.streaming import Clean

_PLOT_S = 30
_MOST_TREND_POINTS = 4000
_CYCLE_MEMORY = 15 * RATE_HZ


@dataclass(frozen=True)
class Target:
    folder: Path
    stem: str
    files: ExitStack
    organ: Organ

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.stem}{ending}"

    def open(self, ending: str) -> IO[str]:
        return self.files.enter_context(self.path(ending).open("w", encoding="utf-8", newline=""))


class Export:
    ending: str
    needs_signal = False

    def __init__(self, target: Target) -> None:
        self._target = target

    def take_signal(self, samples: Clean) -> None:
        """The next cleaned samples, which come before the events about them."""

    def take(self, event: Event) -> None:
        """The summary is the last."""


class JsonLines(Export):
    ending = ".jsonl"

    def __init__(self, target: Target) -> None:
        self._file = target.open(self.ending)

    def take(self, event: Event) -> None:
        self._file.write(event.to_json() + "\n")


class Labels(Export):
    def __init__(self, writer: type[LabelWriter], target: Target) -> None:
        self._writer = writer(target.open(writer.ending))

    def take(self, event: Event) -> None:
        self._writer.take(event)


class WfdbAnnotations(Export):
    """MIT format, at the recording's own rate: a beat (N) at each S1 and a note at each S2."""

    ending = ".pcg"
    _BEAT, _NOTE, _SKIP, _TEXT = 1, 22, 59, 63

    def __init__(self, target: Target) -> None:
        self._file = target.files.enter_context(target.path(self.ending).open("wb"))
        self._rate, self._position = 0.0, 0

    def _annotate(self, seconds: float, code: int, text: str) -> None:
        step = round(seconds * self._rate) - self._position
        self._position += step
        while step > 1023:
            skipped = min(step, 2**31 - 1)
            self._file.write(struct.pack("<3H", self._SKIP << 10, skipped >> 16, skipped & 0xFFFF))
            step -= skipped
        self._file.write(struct.pack("<2H", code << 10 | step, self._TEXT << 10 | len(text)))
        self._file.write(text.encode() + b"\0" * (len(text) % 2))

    def take(self, event: Event) -> None:
        if isinstance(event, Start):
            self._rate = event.sample_rate
            self._annotate(0, self._NOTE, f"## time resolution: {event.sample_rate}")
        elif isinstance(event, Sound):
            code = self._BEAT if event.kind == "S1" else self._NOTE
            self._annotate((event.start + event.end) / 2, code, event.kind)
        elif isinstance(event, Summary):
            self._file.write(b"\0\0")


class CleanWav(Export):
    ending = ".clean.wav"
    needs_signal = True

    def __init__(self, target: Target) -> None:
        file = soundfile.SoundFile(target.path(self.ending), "w", target.organ.rate_hz, 1, "FLOAT")
        self._file = target.files.enter_context(file)

    def take_signal(self, samples: Clean) -> None:
        self._file.write(samples)


class CycleWavs(Export):
    ending = ".cycles"
    needs_signal = True

    def __init__(self, target: Target) -> None:
        self._folder = target.path(self.ending)
        self._folder.mkdir(exist_ok=True)
        for stale in self._folder.glob("cycle-*-at-*s.wav"):
            stale.unlink()
        self._finder, self._count = CycleFinder(), 0
        self._recent, self._end = np.zeros(0, np.float32), 0

    def take_signal(self, samples: Clean) -> None:
        self._recent = np.concatenate([self._recent[-_CYCLE_MEMORY:], samples])
        self._end += samples.size

    def take(self, event: Event) -> None:
        if edges := self._finder.take(event):
            self._count += 1
            offset = self._end - self._recent.size
            first, last = (round(edges[index] * RATE_HZ) - offset for index in (0, -1))
            path = self._folder / f"cycle-{self._count:05}-at-{edges[0]:.2f}s.wav"
            soundfile.write(path, self._recent[first:last], RATE_HZ, "FLOAT")


class Plot(Export):
    """The first half minute in full, and the whole recording in little."""

    needs_signal = True

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._signal = np.zeros(0, np.float32)
        self._events: list[Any] = []
        self._rates: list[Rate | Breathing] = []
        self._apart_s, self._outline = 0.0, Outline(target.organ.rate_hz)

    def take_signal(self, samples: Clean) -> None:
        self._outline.take_signal(samples)
        if self._signal.size < _PLOT_S * self._target.organ.rate_hz:
            self._signal = np.concatenate([self._signal, samples])

    def take(self, event: Event) -> None:
        self._outline.take(event)
        if isinstance(event, Rate | Breathing):
            if not self._rates or event.at - self._rates[-1].at >= self._apart_s:
                self._rates.append(event)
            if len(self._rates) > _MOST_TREND_POINTS:
                self._rates, self._apart_s = self._rates[::2], 2 * event.at / _MOST_TREND_POINTS
        elif isinstance(event, Summary):
            from stetho_rt.offline.plots import analysis_figure, save_figure  # slow to import

            events = [*self._events, *self._rates, event]
            opening = analysis_of(self._events[0].source, events, self._signal)
            figure = analysis_figure(opening, 0.0, _PLOT_S, self._outline)
            save_figure(figure, self._target.path(self.ending))
        elif getattr(event, "start", event.at) < _PLOT_S + 3:
            self._events.append(event)


class Png(Plot):
    ending = ".png"


class Pdf(Plot):
    ending = ".pdf"


OF_THE_HEART = ("beats", "circor", "wfdb", "cycles")  # these have no place for breaths
EXPORTS: dict[str, Callable[[Target], Export]] = {
    "jsonl": JsonLines,
    "beats": partial(Labels, BeatsCsv),
    "circor": partial(Labels, CirCorTsv),
    "audacity": partial(Labels, AudacityLabels),
    "wfdb": WfdbAnnotations,
    "png": Png,
    "pdf": Pdf,
    "clean": CleanWav,
    "cycles": CycleWavs,
}
