"""Finding the recordings in folders."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from stetho_rt.formats.decoders import looks_like_audio

_ENDINGS = {"wav", "wave", "w64", "rf64", "flac", "aif", "aiff", "aifc", "au", "caf", "wv"}
_ENDINGS |= {"mp3", "m4a", "mp4", "mov", "aac", "3gp", "amr", "wma"}
_ENDINGS |= {"ogg", "oga", "opus", "webm", "mka"}


def _is_recording(path: Path) -> bool:
    """By its ending too, so that a broken recording is reported and not passed over."""
    if path.name.startswith(".") or path.name.endswith(".clean.wav"):  # the latter is our output
        return False
    return path.suffix[1:].lower() in _ENDINGS or looks_like_audio(path)


def recordings_in(folder: Path) -> Iterator[Path]:
    """In its subfolders too, in the order of their names. One that cannot be read is yielded."""
    unreadable: list[OSError] = []
    for parent, folders, names in os.walk(folder, onerror=unreadable.append):
        folders[:] = sorted(
            f for f in folders if not f.startswith(".") and not f.endswith(".cycles")
        )
        yield from filter(_is_recording, (Path(parent, name) for name in sorted(names)))
    yield from (Path(error.filename) for error in unreadable)


def expand(paths: Iterable[Path]) -> list[Path]:
    """Files as they are, and folders as their recordings, each once. An empty folder stays in."""
    found: dict[str, Path] = {}
    for path in paths:
        for each in (list(recordings_in(path)) if os.path.isdir(path) else []) or [path]:
            found.setdefault(os.path.abspath(each), each)
    return list(found.values())
