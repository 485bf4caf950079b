"""The engine in one call."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt.dsp.input_checks import UNTUNED
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.errors import InvalidValueError
from stetho_rt.events import Event, Summary
from stetho_rt.formats.audio_file import AudioFile, open_audio
from stetho_rt.formats.r_peaks import r_peaks_beside
from stetho_rt.formats.reading import Reading
from stetho_rt.offline.streaming import run_engine
from stetho_rt.organs import chosen_organ, organ_of
from stetho_rt.pipeline import Pipeline
from stetho_rt.results.beat_measures import beat_measures
from stetho_rt.results.marks import Mark
from stetho_rt.results.whole import Results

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
    """What the engine found in one recording. Get one from `analyze`.

    The tables are structured arrays with the fields of those events, and NaN in place of None.
    `pandas.DataFrame` takes them as they are.

    Attributes
    ----------
    source : str
        The file's name.
    sounds : numpy.ndarray
        `kind`, `start`, `end` and `confidence`.
    beats : numpy.ndarray
        `time` and `rr`, which is NaN after a break.
    rate : numpy.ndarray
        `at` and `bpm`, which is NaN where there is none.
    quality : numpy.ndarray
        `state`, `start` and `end`.
    summary : Summary
        The last event.
    signal : numpy.ndarray
        The cleaned sound at 2 kHz, as in `Signals`. It takes 29 MB for each hour. For the lungs it
        is at 4 kHz, and their findings and rate are among the `events`.
    events : tuple of Event
        All of them.
    warnings : tuple of str
        Of damage in the file that was worked around, and of input that is narrow for the lungs.
    channel : int
        The file's channel that was used, from 1.
    measures : numpy.ndarray
        A row for each beat, with the columns of `analyze --format measures`: the edges, amplitude
        and main frequency of S1 and S2, the lengths and levels of systole and diastole, and the
        times from the R peak if the file has an ECG. It is worked out when it is first used.

    Examples
    --------
    >>> result = offline.analyze("recordings/normal.wav")
    >>> round(60 / np.nanmean(result.beats["rr"]))
    72
    """

    source: str
    sounds: Records = field(repr=False)
    beats: Records = field(repr=False)
    rate: Records = field(repr=False)
    quality: Records = field(repr=False)
    summary: Summary
    signal: NDArray[np.float32] = field(repr=False)
    events: tuple[Event, ...] = field(repr=False)
    warnings: tuple[str, ...] = ()
    channel: int = 1
    _r_peaks: Floats | None = field(default=None, repr=False)
    _corrections: tuple[Mark, ...] = field(default=(), repr=False)

    def _results(self) -> Results:
        results = Results(self.source, organ_of(self.summary.lungs).trace, self.events)
        results.waveform.extend(self.signal)
        results.timeline.corrections = self._corrections
        return results

    @cached_property
    def measures(self) -> Records:
        results = self._results()
        return beat_measures(results.waveform, results.timeline, self._r_peaks)

    def plot(self, *, start: float = 0.0, seconds: float = 30.0) -> "Figure":
        """Draw the whole recording with its rate and findings, over strips with the sounds marked.

        Parameters
        ----------
        start : float
            Where the strips begin, in seconds.
        seconds : float
            How much they show.

        Returns
        -------
        matplotlib.figure.Figure
            It belongs to no window. Save it with `savefig`, or show it in a notebook.

        Examples
        --------
        >>> figure = offline.analyze("recordings/normal.wav").plot(seconds=10)
        >>> len(figure.axes)
        3
        """
        from stetho_rt.offline.plots import analysis_figure  # matplotlib is slow to import

        organ = organ_of(self.summary.lungs)
        return analysis_figure(self._results(), organ, self.summary, start, seconds)


def _analysis(
    engine: Pipeline,
    blocks: Iterable[ArrayLike],
    source: str,
    warnings: Iterable[str],
    channel: int,
) -> Analysis:
    """The `warnings` may grow until the blocks have been read."""
    runs = list(run_engine(engine, blocks))
    events = tuple(event for _, events in runs for event in events)
    signal, summary = np.concatenate([clean for clean, _ in runs]), events[-1]
    assert isinstance(summary, Summary)
    sounds, beats, rate, quality = (table_of(events, kind) for kind in _COLUMNS)
    return Analysis(
        source, sounds, beats, rate, quality, summary, signal, events, (*warnings,), channel
    )


def _corrected(heard: Analysis, file: AudioFile) -> Analysis:
    from stetho_rt.review.corrected_events import corrected_events  # only this needs review
    from stetho_rt.review.parts import Part

    events, recording = corrected_events(Part.of(file), heard.events)
    tables: list[Any] = [table_of(events, kind) for kind in _COLUMNS]
    changes = dict(zip(("sounds", "beats", "rate", "quality"), tables, strict=True))
    changes |= {"events": tuple(events), "summary": events[-1]}
    warnings, marks = (*heard.warnings, *recording.warnings), recording.timeline.corrections
    return replace(heard, **changes, warnings=warnings, _corrections=marks)


def analyze(
    recording: ArrayLike | str | os.PathLike[str],
    sample_rate: float | None = None,
    *,
    channel: int | None = None,
    encoding: str | None = None,
    lungs: bool | None = None,
    corrections: bool = False,
) -> Analysis:
    """Run the engine on a whole recording. It finds just what it would find live.

    Parameters
    ----------
    recording : str, path or array_like
        A file of any kind that `stetho-rt analyze` reads, or one channel as a 1-D array.
    sample_rate : float or None
        In Hz. An array needs it. For a file, only if that states none, or a wrong one.
    channel : int or None
        Of a file, from 1. By default, the one that has the heart in it.
    encoding : str or None
        Of a file of headerless samples, such as `"s16le"`.
    lungs : bool or None
        Listen to the lungs, as `Engine` does. By default it is the heart, unless the file was
        recorded of the lungs.
    corrections : bool
        Work in what was corrected in the review window, if anything was. The sounds, beats,
        findings, measures and summary follow the corrections. Rates and murmur calls do not.

    Returns
    -------
    Analysis
        The events, tables of them, and the cleaned signal.

    Raises
    ------
    StethoError
        If the file or its corrections cannot be read, or an argument is out of range.

    Examples
    --------
    >>> result = offline.analyze("recordings/systolic-murmur.wav")
    >>> round(result.summary.bpm), result.summary.murmur
    (84, 'present')
    """
    if isinstance(recording, str | os.PathLike):
        reading = Reading(channel, sample_rate, encoding)
        with open_audio(Path(recording), reading, chosen_organ(lungs)) as file:
            organ, name = file.checked_organ(), file.path.name
            engine = Pipeline(file.sample_rate, organ, file.tuning, name, keep_signals=True)
            peaks = r_peaks_beside(file) if organ.has_beats else None
            heard = _analysis(engine, file.blocks(), name, file.warnings, file.channel)
            heard = replace(heard, _r_peaks=peaks)
            return _corrected(heard, file) if corrections else heard
    if sample_rate is None or channel is not None or encoding is not None or corrections:
        raise InvalidValueError(
            "an array needs its sample_rate, and has no channel, encoding or corrections"
        )
    engine = Pipeline(sample_rate, organ := organ_of(bool(lungs)), keep_signals=True)
    narrow = organ.input_warning(sample_rate, UNTUNED)
    return _analysis(engine, [recording], "", [narrow] if narrow else [], 1)


def load(
    path: str | os.PathLike[str],
    *,
    channel: int | None = None,
    sample_rate: float | None = None,
    encoding: str | None = None,
) -> tuple[NDArray[np.float32], int]:
    """Read one channel of a recording, unfiltered.

    Damage that was worked around is told through Python's warnings.

    Parameters
    ----------
    path : str or path
        A file of any kind that `stetho-rt analyze` reads.
    channel : int or None
        Of a file, from 1. By default, the one that has the heart in it.
    sample_rate : float or None
        In Hz, for a file that states none, or a wrong one.
    encoding : str or None
        Of a file of headerless samples, such as `"s16le"`.

    Returns
    -------
    samples : numpy.ndarray
        As float32. The full scale of an audio file is 1.
    sample_rate : int
        In Hz.

    Raises
    ------
    StethoError
        If the file cannot be read.

    Examples
    --------
    >>> samples, rate = offline.load("recordings/normal.wav")
    >>> samples.ndim, rate
    (1, 4000)
    """
    with open_audio(Path(path), Reading(channel, sample_rate, encoding)) as file:
        samples = np.concatenate(list(file.blocks()))
    for message in file.warnings:
        warn(message, stacklevel=2)
    return samples, file.sample_rate
