"""The engine in one call."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt.dsp.jit import Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import Event, Summary
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.reading import Reading
from stetho_rt.formats.recording_options import Tuning
from stetho_rt.offline.streaming import run_engine

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = {
    "sound": {"kind": "U2", "start": "f8", "end": "f8", "confidence": "f8"},
    "beat": {"time": "f8", "rr": "f8"},
    "rate": {"at": "f8", "bpm": "f8"},
    "quality": {"state": "U9", "start": "f8", "end": "f8"},
}


def table_of(events: Iterable[Event], kind: str) -> Records:
    """None becomes NaN."""
    columns = _COLUMNS[kind]
    rows = [tuple(getattr(e, name) for name in columns) for e in events if e.type == kind]
    return np.array(rows, list(columns.items()))


@dataclass(frozen=True, eq=False)
class Analysis:
    """What the engine found in one recording. The tables are numpy structured arrays."""

    source: str
    sounds: Records = field(repr=False)  # kind, start, end, confidence
    beats: Records = field(repr=False)  # time, rr (NaN after a break)
    rate: Records = field(repr=False)  # at, bpm (NaN where there is none)
    quality: Records = field(repr=False)  # state, start, end
    summary: Summary
    signal: NDArray[np.float32] = field(repr=False)  # cleaned, at 2 kHz
    events: tuple[Event, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    channel: int = 1  # of the file, from 1

    def plot(self, *, start: float = 0.0, seconds: float = 30.0) -> "Figure":
        """A matplotlib figure: strips of the signal with its sounds, and the rate throughout."""
        from stetho_rt.offline.plots import analysis_figure  # matplotlib is slow to import

        return analysis_figure(self, start, seconds)


def analysis_of(
    source: str, events: list[Event], signal: NDArray[np.float32], warnings: Iterable[str] = ()
) -> Analysis:
    summary = events[-1]
    assert isinstance(summary, Summary)
    sounds, beats, rate, quality = (table_of(events, kind) for kind in _COLUMNS)
    return Analysis(
        source, sounds, beats, rate, quality, summary, signal, tuple(events), tuple(warnings)
    )


def analyze_blocks(
    blocks: Iterable[ArrayLike],
    sample_rate: float,
    source: str,
    tuning: Tuning,
    warnings: Iterable[str] = (),
) -> Analysis:
    runs = list(run_engine(blocks, sample_rate, source=source, tuning=tuning, signal=True))
    events = [event for _, events in runs for event in events]
    return analysis_of(source, events, np.concatenate([clean for clean, _ in runs]), warnings)


def analyze_file(path: Path, reading: Reading) -> Analysis:
    with open_audio(path, reading) as file:
        blocks, name = file.blocks(), file.path.name
        analysis = analyze_blocks(blocks, file.sample_rate, name, file.tuning, file.warnings)
        return replace(analysis, channel=file.channel)


def analyze(
    recording: ArrayLike | str | os.PathLike[str],
    sample_rate: float | None = None,
    *,
    channel: int | None = None,
    encoding: str | None = None,
) -> Analysis:
    """Run the engine on a file, or on a 1-D array with its `sample_rate`.

    For a file, the options are those of `load`.
    """
    if isinstance(recording, str | os.PathLike):
        return analyze_file(Path(recording), Reading(channel, sample_rate, encoding))
    if sample_rate is None or channel is not None or encoding is not None:
        raise InvalidValueError(
            "an array needs its sample_rate, and has no channel or encoding to choose"
        )
    return analyze_blocks([recording], sample_rate, "", Tuning())


def load(
    path: str | os.PathLike[str],
    *,
    channel: int | None = None,
    sample_rate: float | None = None,
    encoding: str | None = None,
) -> tuple[NDArray[np.float32], int]:
    """One channel of any file that `analyze` reads, unfiltered, and its sample rate.

    `channel` counts from 1, and by default is the one that has the heart in it. `sample_rate` is
    for a file that states none or a wrong one, and `encoding` for headerless samples. Damage that
    was worked around is told through Python's warnings.
    """
    with open_audio(Path(path), Reading(channel, sample_rate, encoding)) as file:
        samples = np.concatenate(list(file.blocks()))
    for message in file.warnings:
        warn(message, stacklevel=2)
    return samples, file.sample_rate
