"""Finding the recordings in folders."""

import os
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.formats import standard_input
from stetho_rt.formats.decoders import matlab, text, wfdb_record
from stetho_rt.formats.decoders.choice import HEADERLESS_ENDINGS, START_BYTES
from stetho_rt.formats.decoders.text_table import table_of
from stetho_rt.formats.reading import STANDARD_INPUT
from stetho_rt.formats.text_lines import text_encoding

_ENDINGS = {"wav", "wave", "w64", "rf64", "flac", "aif", "aiff", "aifc", "au", "caf", "wv"}
_ENDINGS |= {"mp3", "m4a", "mp4", "mov", "aac", "3gp", "amr", "wma"}
_ENDINGS |= {"ogg", "oga", "opus", "webm", "mka"}
_ENDINGS |= {"acq", "hea", "edf", "bdf", "npy", *(ending[1:] for ending in HEADERLESS_ENDINGS)}
_DOUBTFUL_ENDINGS = {"mat", "npz", "dat", "csv", "tsv", "txt", "log"}
_AUDIO_START = re.compile(
    rb"RIFF....WAVE|RF64|fLaC|OggS|FORM....AIF|ID3|caff|#!AMR|....ftypM4A", re.S
)
_OUR_OUTPUTS: tuple[str, ...] = (".clean.wav", ".heard.wav", ".beats.csv", ".labels.txt")
_OUR_OUTPUTS += (".measures.csv", "summary.csv", "summary.stetho-rt.csv")
_FEWEST_READINGS = 300  # in the first lines of a text; with fewer, it is a table of something else
_LONGEST_STEP_S = 0.01
_LONG_TEXT = 50_000  # bytes


def _holds_signal(path: Path, ending: str, start: bytes) -> bool | None:
    """Of the kinds of file that more often hold labels, notes or results.

    None for a text that is long enough for a recording, and in which none is found.
    """
    if ending == "mat":
        return matlab.may_hold_signal(path, _FEWEST_READINGS)
    if ending == "npz":
        return b"kind.npy" not in start  # which begins our own models
    if not (encoding := text_encoding(start)):
        return ending == "dat"  # of a record that has lost its header
    with suppress(StethoError):  # it is no table
        lines = text.first_lines(path, encoding)
        if len(lines) >= _FEWEST_READINGS and table_of(lines).is_of_signals(_LONGEST_STEP_S):
            return True
    return None if path.stat().st_size > _LONG_TEXT else False


def _is_recording(path: Path) -> bool | None:
    """One that may be a recording and cannot be opened is taken, so that it is reported."""
    if path.name.startswith(".") or path.name.endswith(_OUR_OUTPUTS):
        return False
    if (ending := path.suffix[1:].lower()) in _ENDINGS:
        return True
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            return False
        with path.open("rb") as file:
            start = file.read(START_BYTES)
        if _AUDIO_START.match(start):
            return True
        return ending in _DOUBTFUL_ENDINGS and _holds_signal(path, ending, start)
    except (OSError, StethoError):
        return ending in _DOUBTFUL_ENDINGS


def _once_for_each_record(paths: list[Path]) -> list[Path]:
    """A WFDB header and its files are one recording: its WAV if it has one, or else the header."""
    left_out: set[Path] = set()
    there = set(paths)
    for header in (path for path in paths if path.suffix == ".hea"):
        own = wfdb_record.files_of_record(header)
        sounds = {each for each in own if each.suffix.lower() == ".wav"} & there
        left_out |= {header, *own} - sounds if sounds else set(own) - {header}
    return [path for path in paths if path not in left_out]


def recordings_among(paths: list[Path]) -> list[Path]:
    return _once_for_each_record([path for path in paths if _is_recording(path)])


def recordings_in(folder: Path, passed_over: list[Path] | None = None) -> Iterator[Path]:
    """In its subfolders too, in the order of their names. One that cannot be read is yielded.

    `passed_over` gets the long texts in which no signal was found.
    """
    unreadable: list[OSError] = []
    walked = [Path(os.path.realpath(folder))]

    def is_new(inner: Path) -> bool:
        """A link is followed, unless it leads into what is searched anyway, or above it."""
        if not inner.is_symlink():
            return True
        target = Path(os.path.realpath(inner))
        if any(target.is_relative_to(each) or each.is_relative_to(target) for each in walked):
            return False
        walked.append(target)
        return True

    for parent, folders, names in os.walk(folder, onerror=unreadable.append, followlinks=True):
        folders[:] = [
            name
            for name in sorted(folders)
            if name[0] != "." and not name.endswith(".cycles") and is_new(Path(parent, name))
        ]
        verdicts = {path: _is_recording(path) for path in map(Path(parent).joinpath, sorted(names))}
        if passed_over is not None:
            passed_over += [path for path, verdict in verdicts.items() if verdict is None]
        yield from _once_for_each_record([path for path, verdict in verdicts.items() if verdict])
    yield from (Path(error.filename) for error in unreadable)


def expand(paths: Iterable[Path], passed_over: list[Path] | None = None) -> list[Path]:
    """Files as they are, and folders as their recordings, each once. An empty folder stays in."""
    found: dict[str, Path] = {}
    for path in paths:
        within = list(recordings_in(path, passed_over)) if os.path.isdir(path) else []
        for each in within or [path]:
            found.setdefault(os.path.abspath(each), each)
    return [
        standard_input.saved(standard_input.receiver()) if str(path) == STANDARD_INPUT else path
        for path in _once_for_each_record(list(found.values()))
    ]
