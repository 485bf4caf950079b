"""The files that `analyze` writes for one recording. Each is written as the events come."""

import codecs
import io
import os
import re
import struct
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO, BinaryIO, cast

import numpy as np
import soundfile

from stetho_rt.cardiac.averaged_beat import CycleFinder
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Event, Sound, Start, Summary
from stetho_rt.formats.audio_file import HEARD, HEARD_ENDING, AudioFile
from stetho_rt.formats.labels import AudacityLabels, BeatsCsv, CirCorTsv, LabelWriter
from stetho_rt.formats.r_peaks import r_peaks_beside
from stetho_rt.hearing.heard import Heard
from stetho_rt.hearing.listening import Listening
from stetho_rt.offline.earlier_results import EarlierResults
from stetho_rt.offline.measures_csv import is_as_written, measures_csv
from stetho_rt.organs import Organ
from stetho_rt.results.beat_measures import beat_measures
from stetho_rt.results.marks import Mark
from stetho_rt.results.whole import Results
from stetho_rt.storage import output
from stetho_rt.storage.stamps import stamp

_PLOT_S = 30
_CYCLE_MEMORY = 15 * RATE_HZ
_CYCLE_NAME = re.compile(r"cycle-\d+-at-[\d.]+s(\.stetho-rt[-\d]*)?\.wav")


@dataclass
class Target:
    """Its files get their names as `files` is closed, the first opened last."""

    folder: Path
    stem: str
    files: ExitStack
    earlier: EarlierResults
    source: AudioFile  # which has not been read yet
    listening: Listening
    corrections: tuple[Mark, ...]  # that the events already hold
    drafts: list[output.Draft] = field(default_factory=list)
    diverted: list[tuple[Path, Path]] = field(default_factory=list)

    @property
    def organ(self) -> Organ:
        return self.source.sought

    def path(self, ending: str) -> Path:
        return self.folder / f"{self.stem}{ending}"

    def open(self, ending: str, is_ours: Callable[[Path], bool]) -> BinaryIO:
        kind = output.Kind("a result", is_ours, ending, private=False)
        self.drafts.append(self.files.enter_context(output.saving(self.path(ending), kind)))
        return self.files.enter_context(self.drafts[-1].open())

    def taken_names(self) -> list[tuple[Path, Path]]:
        """Afterwards, gives each with the name that the result got instead."""
        saved = [(each.wanted, each.saved) for each in self.drafts]
        return [pair for pair in (*saved, *self.diverted) if pair[0] != pair[1]]


def _sound_file(file: BinaryIO, rate_hz: int, what: str) -> soundfile.SoundFile:
    sound = soundfile.SoundFile(file.fileno(), "w", rate_hz, 1, "FLOAT", None, "WAV", closefd=False)
    sound.software = stamp(what)
    return sound


class Export:
    ending: str
    needs_signal = False

    def __init__(self, target: Target) -> None:
        self._target = target

    def take_input(self, samples: Singles) -> None:
        """Takes the next raw samples."""

    def take_signal(self, samples: Singles) -> None:
        """Takes the next cleaned samples, which come before the events about them."""

    def take(self, event: Event) -> None:
        """The summary is the last."""


class JsonLines(Export):
    ending = ".jsonl"

    def __init__(self, target: Target) -> None:
        self._file = target.open(self.ending, target.earlier.are_events)

    def take(self, event: Event) -> None:
        self._file.write(f"{event.to_json()}\n".encode())


class _WfdbAnnotations:
    """MIT format, at the recording's own rate: a beat (N) at each S1 and a note at each S2."""

    ending = ".pcg"
    _BEAT, _NOTE, _SKIP, _TEXT = 1, 22, 59, 63

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._rate, self._position = file, 0.0, 0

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


@dataclass(frozen=True)
class _MarksFormat:
    """A format that follows from the events alone."""

    writer: type[LabelWriter] | type[_WfdbAnnotations]

    def on(self, file: BinaryIO) -> Callable[[Event], None]:
        if issubclass(self.writer, LabelWriter):
            return self.writer(cast(IO[str], codecs.getwriter("utf-8")(file))).take
        return self.writer(file).take

    def follows_from(self, earlier: EarlierResults, path: Path) -> bool:
        take = self.on(again := io.BytesIO())
        for event in earlier.events():
            take(event)
        return again.tell() == path.stat().st_size and again.getvalue() == path.read_bytes()


class Marks(Export):
    def __init__(self, form: _MarksFormat, target: Target) -> None:
        is_ours = partial(form.follows_from, target.earlier)
        self._take = form.on(target.open(form.writer.ending, is_ours))

    def take(self, event: Event) -> None:
        self._take(event)


class CleanWav(Export):
    ending = ".clean.wav"
    needs_signal = True

    def __init__(self, target: Target) -> None:
        file = target.open(self.ending, target.earlier.is_clean_sound)
        self._file = target.files.enter_context(
            _sound_file(file, target.organ.trace.rate_hz, "clean")
        )

    def take_signal(self, samples: Singles) -> None:
        self._file.write(samples)


class HeardWav(Export):
    ending = HEARD_ENDING

    def __init__(self, target: Target) -> None:
        self._heard = Heard(target.source.sample_rate, target.listening, target.organ.band_hz)
        file = target.open(self.ending, target.earlier.is_heard_sound)
        self._file = target.files.enter_context(_sound_file(file, self._heard.rate_hz, "heard"))
        self._file.comment = HEARD

    def take_input(self, samples: Singles) -> None:
        self._file.write(self._heard.push(samples))

    def take(self, event: Event) -> None:
        if isinstance(event, Summary):
            self._file.write(self._heard.finish())


class CycleWavs(Export):
    ending = ".cycles"
    needs_signal = True

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        names = output.names_for(wanted := target.path(self.ending))
        self._folder = next(each for each in names if each.is_dir() or not os.path.lexists(each))
        self._folder.mkdir(exist_ok=True)
        target.diverted.append((wanted, self._folder))
        for path in self._folder.iterdir():
            if _CYCLE_NAME.fullmatch(path.name):
                output.discard(path, output.Kind("a cycle", target.earlier.is_cycle))
        self._finder, self._count = CycleFinder(), 0
        self._recent, self._end = np.zeros(0, np.float32), 0

    def take_signal(self, samples: Singles) -> None:
        self._recent = np.concatenate([self._recent[-_CYCLE_MEMORY:], samples])
        self._end += samples.size

    def take(self, event: Event) -> None:
        if edges := self._finder.take(event):
            self._count += 1
            offset = self._end - self._recent.size
            first, last = (round(edges[index] * RATE_HZ) - offset for index in (0, -1))
            path = self._folder / f"cycle-{self._count:05}-at-{edges[0]:.2f}s.wav"
            free = next(each for each in output.names_for(path) if not os.path.lexists(each))
            with (
                output.create(free, private=False) as file,
                _sound_file(file, RATE_HZ, "cycle") as sound,
            ):
                sound.write(self._recent[first:last])
            if free != path:
                self._target.diverted.append((path, free))


class _OfTheWhole(Export):
    """It is written at the end, from all the signal and all the events."""

    needs_signal = True

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._results = Results(target.source.path.name, target.organ.trace)
        self._results.timeline.corrections = target.corrections

    def take_signal(self, samples: Singles) -> None:
        self._results.waveform.extend(samples)

    def take(self, event: Event) -> None:
        self._results.timeline.take(event)
        if isinstance(event, Summary):
            self._write(event)

    def _write(self, summary: Summary) -> None:
        raise NotImplementedError


class Measures(_OfTheWhole):
    ending = ".measures.csv"

    def __init__(self, target: Target) -> None:
        super().__init__(target)
        self._r_peaks = r_peaks_beside(target.source)

    def _write(self, _summary: Summary) -> None:
        table = beat_measures(self._results.waveform, self._results.timeline, self._r_peaks)
        if self._r_peaks is not None and table.size and np.isnan(table["r_time"]).all():
            words = "its ECG's peaks are not in step with its beats, so no time from R is given"
            self._target.source.warnings.append(f"{self._target.source.path}: {words}")
        self._target.open(self.ending, is_as_written).write(measures_csv(table))


class Plot(_OfTheWhole):
    """It shows the first half minute in full, and the whole recording in little."""

    def _write(self, summary: Summary) -> None:
        from stetho_rt.offline.plots import analysis_figure, save_figure  # slow to import

        figure = analysis_figure(self._results, self._target.organ, summary, 0.0, _PLOT_S)
        file = self._target.open(self.ending, self._target.earlier.is_plot)
        save_figure(figure, file, self.ending, "plot")


class Png(Plot):
    ending = ".png"


class Pdf(Plot):
    ending = ".pdf"


_MARKS = {
    "beats": _MarksFormat(BeatsCsv),
    "circor": _MarksFormat(CirCorTsv),
    "audacity": _MarksFormat(AudacityLabels),
    "wfdb": _MarksFormat(_WfdbAnnotations),
}
_EXPORTS: dict[str, Callable[[Target], Export]] = {
    "jsonl": JsonLines,
    **{name: partial(Marks, form) for name, form in _MARKS.items()},
    "png": Png,
    "pdf": Pdf,
    "clean": CleanWav,
    "heard": HeardWav,
    "measures": Measures,
    "cycles": CycleWavs,
}


def _left_by_earlier_run(target: Target) -> Iterator[str]:
    earlier = target.earlier
    known: dict[str, tuple[str, Callable[[Path], bool]]] = {
        **{n: (e.writer.ending, partial(e.follows_from, earlier)) for n, e in _MARKS.items()},
        "png": (Png.ending, earlier.is_plot),
        "pdf": (Pdf.ending, earlier.is_plot),
        "clean": (CleanWav.ending, earlier.is_clean_sound),
        "heard": (HeardWav.ending, earlier.is_heard_sound),
        "measures": (Measures.ending, is_as_written),
    }
    for name, (ending, is_ours) in known.items():
        if output.find_ours(target.path(ending), output.Kind(name, is_ours, ending)):
            yield name
    cycles = target.path(CycleWavs.ending).glob("cycle-*.wav")
    if any(output.is_ours(each, output.Kind("a cycle", earlier.is_cycle)) for each in cycles):
        yield "cycles"


def open_exports(target: Target, names: Iterable[str]) -> list[Export]:
    """The events come first, so they are replaced last. What an earlier run made of its events is
    made anew with them, asked for or not: it may be of another patient with the same file name.
    """
    wanted = {"jsonl", *names, *_left_by_earlier_run(target)} & {*target.organ.exports}
    return [export(target) for name, export in _EXPORTS.items() if name in wanted]
