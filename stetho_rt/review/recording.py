"""A whole recording, which fills in as it is read."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import RATE_HIGH, RATE_LOW, Alarms
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Singles
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm, Event
from stetho_rt.formats.audio_file import recording_comment
from stetho_rt.formats.reading import AS_STATED, Reading
from stetho_rt.formats.wav_writer import WavWriter, events_path
from stetho_rt.organs import Organ
from stetho_rt.pipeline import Pipeline
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.results.timeline import Timeline
from stetho_rt.results.whole import Results, Site
from stetho_rt.review.fit import CHECKED_S, Fit, fit_of
from stetho_rt.review.parts import DAMAGE, Part, parts_of, stored_organ
from stetho_rt.storage import output
from stetho_rt.storage.files import describe

_LEAST_CHECKED_S = 30  # of each part
_FLUSH_S = 0.1
_BATCH = 60 * RATE_HZ


class _Filters:
    """The engine's first stages alone, for a run whose events are known."""

    def __init__(self, part: Part, frames: list[Singles]) -> None:
        self._band = part.organ.trace_filter(part.sample_rate, part.tuning)
        self._frames, self._flush, self._last = frames, round(_FLUSH_S * part.sample_rate), 0.0
        self.delay_s = self._band.delay_s

    def push(self, block: Singles) -> list[Event]:
        hold_over_invalid(samples := block.astype(np.float64), self._last)
        self._last = samples[-1]
        self._frames.append(self._band.process(samples))
        return []

    def finish(self) -> list[Event]:
        return self.push(np.full(self._flush, self._last, np.float32))


class Recording(Results):
    """`load` takes a while. Other threads may read the waveform and the timeline meanwhile.

    Unless it has stored events that are of its sound, it is analysed. It then keeps the stored
    alarms of whatever still matches, or else gets rate alarms from `limits`.
    """

    def __init__(self, name: str, parts: list[Part], limits: Limits | None = None) -> None:
        self.parts, self.organ, self.limits = parts, parts[0].organ, limits
        super().__init__(name, self.organ.trace)
        self.stored = False  # whether the timeline is from stored events
        self.fits: dict[Path, Fit] = {}  # of each part that has events for this organ
        self.done = False
        self._abandoned = threading.Event()
        self._lay_out()

    @classmethod
    def at(
        cls,
        path: Path,
        reading: Reading = AS_STATED,
        limits: Limits | None = None,
        organ: Organ | None = None,
    ) -> "Recording":
        given = Part.at(path, reading, organ=organ)
        parts = [
            given if each == given.path else Part.at(each, reading, organ=given.organ)
            for each in parts_of(given.path)
        ]
        return cls(parts[0].path.name, parts, limits)

    def _lay_out(self) -> None:
        for before, part in zip(self.parts, self.parts[1:], strict=False):
            part.start = before.end
        self.sites = [Site(part.label, part.start, part.end) for part in self.parts if part.label]

    @property
    def seconds(self) -> float:
        return max(self.parts[-1].end, 0 if self.done else self.waveform.seconds)

    @property
    def progress(self) -> float:
        return 1.0 if self.done else self.waveform.seconds / (self.seconds or 1)

    @property
    def has_stored_alarms(self) -> bool:
        return any(fit.matches for fit in self.fits.values())

    def excerpt(self, span: tuple[float, float] | None = None) -> Excerpt:
        return self.organ.excerpt(self, span)

    def abandon(self) -> None:
        self._abandoned.set()

    def load(self) -> "Recording":
        try:
            self.stored = self._read_stored_events()
            runs = [[part] for part in self.parts] if self.sites else [self.parts]
            for run in runs:
                self._read_run(run)
            if not self.stored:
                self._keep_stored_alarms()
        finally:
            self.done = True
        return self

    def _warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    @contextmanager
    def _reading_events(self, part: Part) -> Iterator[None]:
        try:
            yield
        except (OSError, *DAMAGE) as error:
            why = describe(error) if isinstance(error, OSError) else "damaged or not whole"
            self._warn(f"{events_path(part.path).name}: {why}; the sound is analysed anew")
            self.fits.pop(part.path, None)

    @property
    def _all_in_place(self) -> bool:
        return all(p.path in self.fits and self.fits[p.path].in_place for p in self.parts)

    def _check_stored_events(self) -> None:
        most_s = max(_LEAST_CHECKED_S, CHECKED_S / len(self.parts))
        for part in self.parts:
            with self._reading_events(part):
                if not self._abandoned.is_set() and stored_organ(part.path) is self.organ:
                    self.fits[part.path] = fit_of(part, most_s)
        for fit in self.fits.values():
            if fit.warning and (self._all_in_place or not fit.in_place):
                self._warn(fit.warning)

    def _read_stored_events(self) -> bool:
        if any(events_path(part.path).exists() for part in self.parts):
            self._check_stored_events()
        for part in self.parts:
            if not self._all_in_place:
                break
            with self._reading_events(part):
                for event in self.fits[part.path].events():
                    self.timeline.take(event, part.start)
                    if self._abandoned.is_set():
                        return True
        if not self._all_in_place:
            self.timeline = Timeline()
        return self._all_in_place

    def _keep_stored_alarms(self) -> None:
        kept: list[Alarm] = []
        for part in self.parts:
            if fit := self.fits.get(part.path):
                with self._reading_events(part):
                    kept += [replace(each, at=part.start + each.at) for each in fit.alarms()]
        self.timeline.alarms += sorted(kept, key=lambda each: each.at)

    def _blocks(self, run: list[Part]) -> Iterator[Singles]:
        for part in run:
            with part.open() as file:
                for block in file.blocks():
                    if self._abandoned.is_set():
                        return
                    yield block
                part.seconds = file.position_s
            self._lay_out()
            for warning in file.warnings:
                self._warn(warning)

    def _stages(self, part: Part, frames: list[Singles]) -> _Filters | Pipeline:
        if self.stored:
            return _Filters(part, frames)
        return Pipeline(
            part.sample_rate, part.organ, part.tuning, tap=lambda x, _: frames.append(x)
        )

    def _read_run(self, run: list[Part]) -> None:
        frames: list[Singles] = []
        stages, origin, hz = self._stages(run[0], frames), run[0].start, self.waveform.rate_hz
        limits = None if self.has_stored_alarms else self.limits
        alarms, early = limits and Alarms(limits), round(stages.delay_s * hz)

        def keep(events: list[Event], last: int | None = None) -> None:
            nonlocal early
            for event in events:
                self.timeline.take(event, origin)
                for alarm in alarms.observe(event) if alarms else ():
                    if alarm.name in (RATE_HIGH, RATE_LOW):
                        self.timeline.take(alarm, origin)
            waiting = sum(each.size for each in frames)
            if frames and (last is not None or waiting > min(_BATCH, self.waveform.samples)):
                samples = np.concatenate(frames)
                frames.clear()
                samples, early = samples[early:], max(0, early - samples.size)
                most = None if last is None else max(0, last - self.waveform.samples)
                self.waveform.extend(samples[:most])

        for block in self._blocks(run):
            keep(stages.push(block))
        keep(stages.finish(), round(run[-1].end * hz))

    def parts_between(self, start: float, end: float) -> list[Part]:
        parts = [p for p in self.parts if p.start < end and p.end > start]
        if len({part.sample_rate for part in parts}) != 1:
            raise StethoError("select a stretch of sound that has one sample rate")
        return parts

    def raw_blocks(self, start: float, end: float) -> Iterator[Singles]:
        """Gives that stretch of the input, sample for sample."""
        for part in self.parts_between(start, end):
            first, last = max(0, start - part.start), min(part.seconds, end - part.start)
            count = round(last * part.sample_rate) - round(first * part.sample_rate)
            with part.open() as file:
                file.seek(first)
                while count > 0 and (block := file.read(count)).size:
                    yield block
                    count -= block.size

    def save_wav(self, path: Path, start: float, end: float) -> Path:
        """Saves that stretch of the raw input. Returns the name that it got."""
        parts = self.parts_between(start, end)
        rate = parts[0].sample_rate
        with parts[0].open() as file:
            encoding = file.encoding if not parts[0].label or len(parts) == 1 else "float32"
        if (end - start) * rate * (2 if encoding == "int16" else 4) >= 2**32 - 4096:
            raise StethoError("a WAV file holds 4 GB at most; select less")
        with output.saving(path, output.Kind("a recording")) as draft:
            comment = recording_comment(parts[0].tuning, self.organ)
            wav = WavWriter(draft.unfinished, rate, encoding, comment)
            try:
                for block in self.raw_blocks(start, end):
                    wav.write(block)
            finally:
                wav.close()
        return draft.saved
