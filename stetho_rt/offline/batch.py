"""The engine over many files, on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import Counter, deque
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import soundfile

from stetho_rt.errors import StethoError
from stetho_rt.events import Event, Summary
from stetho_rt.formats.audio_file import AudioFile, open_audio
from stetho_rt.formats.reading import Reading
from stetho_rt.hearing.listening import Listening
from stetho_rt.offline.earlier_results import EarlierResults
from stetho_rt.offline.exports import Export, JsonLines, Target, open_exports
from stetho_rt.offline.streaming import run_engine
from stetho_rt.organs import chosen_organ
from stetho_rt.pipeline import Pipeline
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrected_events import corrected_events
from stetho_rt.review.parts import Part
from stetho_rt.review.recording import Recording
from stetho_rt.storage.files import describe, numbered

_POLL_S, _PARENT_POLL_S = 0.1, 0.5
_MOST_WORKERS = 61  # what Windows can wait on
_shared: Any = None  # in a worker: the share done of each job, then a flag that asks it to stop


@dataclass(frozen=True)
class Job:
    path: Path
    stem: str  # of its output files
    folder: Path | None
    formats: tuple[str, ...]
    reading: Reading
    lungs: bool | None = None
    listening: Listening = Listening()  # noqa: RUF009 (it is frozen)
    corrections: bool = False
    kept: tuple[str, ...] = ()  # the types of event that come back in its outcome


@dataclass(frozen=True)
class Outcome:
    job: Job
    summary: Summary | None = None
    warnings: tuple[str, ...] = ()
    error: str | None = None
    choice: str | None = None  # of a channel
    taken_names: tuple[tuple[Path, Path], ...] = ()  # each with the one that its result got
    events: tuple[Event, ...] = ()
    has_corrections: bool = False


def output_stems(paths: list[Path]) -> list[str]:
    """Files that share a stem get their folder's name or their ending added to it."""
    counts = Counter(path.stem.casefold() for path in paths)
    taken = {stem for stem, count in counts.items() if count == 1}
    names = Counter(path.name.casefold() for path in paths)
    stems, untried = [], dict[str, Iterator[Path]]()
    for path in paths:
        stem = path.stem
        if counts[stem.casefold()] > 1:
            twin = names[path.name.casefold()] > 1
            stem = f"{path.absolute().parent.name}-{stem}" if twin else f"{stem}-{path.suffix[1:]}"
            numbers = untried.setdefault(stem, numbered(Path(f"{stem}.x")))
            stem = next(each.stem for each in numbers if each.stem.casefold() not in taken)
            taken.add(stem.casefold())
        stems.append(stem)
    return stems


def _blocks(file: AudioFile, index: int, exports: list[Export]) -> Iterator[Any]:
    for block in file.blocks():
        for export in exports:
            export.take_input(block)
        yield block
        _shared[index] = min(1.0, file.position_s / file.seconds) if file.seconds else 0.5
        if _shared[-1]:
            return


def _with_corrections(file: AudioFile, index: int) -> tuple[deque[Event], Recording]:
    """Corrections need all the events first, so such a file goes through the engine twice."""
    with (part := Part.of(file)).open() as again:
        engine = Pipeline(file.sample_rate, part.organ, file.tuning, file.path.name)
        heard = [e for _, events in run_engine(engine, _blocks(again, index, [])) for e in events]
    events, recording = corrected_events(part, heard)
    return deque(events), recording


def _due(waiting: deque[Event], own: list[Event]) -> Iterator[Event]:
    """Gives the corrected events in step with the engine's own, and so with its signal."""
    is_over = bool(own) and isinstance(own[-1], Summary)
    while own and waiting and (is_over or (waiting[0].at <= own[-1].at and len(waiting) > 1)):
        yield waiting.popleft()


def _analyze(job: Job, index: int) -> Outcome:
    with ExitStack() as files:
        file = files.enter_context(open_audio(job.path, job.reading, chosen_organ(job.lungs)))
        organ, target, exports, kept = file.checked_organ(), None, [], list[Event]()
        has_corrections, waiting, marks = Part.of(file).has_corrections, None, tuple[Mark, ...]()
        if has_corrections and job.corrections:
            waiting, recording = _with_corrections(file, index)
            file.warnings += recording.warnings
            marks = recording.timeline.corrections
        if job.folder:
            earlier = EarlierResults(job.folder / f"{job.stem}{JsonLines.ending}", job.path)
            target = Target(job.folder, job.stem, files, earlier, file, job.listening, marks)
            exports = open_exports(target, job.formats)
        with_signal = any(export.needs_signal for export in exports)
        engine = Pipeline(file.sample_rate, organ, file.tuning, job.path.name, with_signal)
        for clean, events in run_engine(engine, _blocks(file, index, exports)):
            events = events if waiting is None else [*_due(waiting, events)]
            kept += [each for each in events if each.type in job.kept]
            for export in exports:
                export.take_signal(clean)
                for event in events:
                    export.take(event)
    assert isinstance(events[-1], Summary)
    cut = [f"{job.path}: stopped after {file.position_s:.0f} s"] if _shared[-1] else []
    taken = tuple(target.taken_names() if target else ())
    told = (*file.warnings, *cut), None, file.choice
    return Outcome(job, events[-1], *told, taken, tuple(kept), has_corrections)


def _work(job: Job, index: int) -> Outcome:
    if _shared[-1]:
        return Outcome(job)
    try:
        return _analyze(job, index)
    except StethoError as error:
        return Outcome(job, error=str(error))
    except (OSError, soundfile.SoundFileError) as error:
        cause = describe(error) if isinstance(error, OSError) else error
        return Outcome(job, error=f"{job.path}: cannot write its results: {cause}")
    except Exception as error:  # whatever it was, the other files go on
        return Outcome(job, error=f"{job.path}: analysis failed: {type(error).__name__}: {error}")
    finally:
        _shared[index] = 1.0


def _start_worker(shared: Any) -> None:
    global _shared
    _shared = shared
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent asks us to stop
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_leave_with_parent, daemon=True).start()


def _leave_with_parent() -> None:
    """A forked worker's siblings keep its pipe to the parent open, so it watches the id too."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    while parent.is_alive() and (sys.platform != "linux" or os.getppid() == parent.pid):
        parent.join(_PARENT_POLL_S)
    os._exit(1)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Batch:
    """Starts at once. Call it before any thread is started: on Linux the workers are forked,
    so that they share the kernels that are already loaded.
    """

    def __init__(self, jobs: list[Job], workers: int) -> None:
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._jobs, self._shared = jobs, context.RawArray("d", len(jobs) + 1)
        self._pool = ProcessPoolExecutor(
            min(workers, len(jobs), _MOST_WORKERS), context, _start_worker, (self._shared,)
        )
        self._futures = [self._pool.submit(_work, job, index) for index, job in enumerate(jobs)]

    @property
    def files_done(self) -> float:
        return float(sum(self._shared[:-1]))

    def stop(self) -> None:
        """Files under way end where they are, with their summaries. The others are left out."""
        self._shared[-1] = 1.0

    def outcomes(self) -> Iterator[Outcome | None]:
        """Gives them in the order of the jobs, with None now and then while waiting."""
        with self._pool:
            for job, future in zip(self._jobs, self._futures, strict=True):
                while not wait([future], _POLL_S).done:
                    yield None
                yield _outcome(job, future)


def _outcome(job: Job, future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except BrokenProcessPool:
        return Outcome(job, error=f"{job.path}: not analysed, because a worker process was killed")
