"""Which labels go with which recording: beside it, or where its download keeps them."""

import glob
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.formats.folder_search import recordings_among
from stetho_rt.labelled.reference import WFDB_ENDINGS, NoLabelsError, Reference, read_reference

CINC_RECORD = re.compile(r"([a-i])\d{4,5}")
_STATE_ANS = re.compile(r"_StateAns0?\.mat$")
_ENDINGS = (".tsv", ".labels.txt", "_labels.txt", "-labels.txt", ".txt", *WFDB_ENDINGS)
_LARGEST_TEXT = 1 << 22  # bytes; a text that is named alone and is larger is taken for a signal


def _folders_in(folder: Path, depth: int) -> Iterator[Path]:
    yield folder
    with suppress(OSError), os.scandir(folder) as entries:
        inner = sorted(Path(e) for e in entries if depth and e.name[0] != "." and e.is_dir())
        for each in inner:
            yield from _folders_in(each, depth - 1)


@lru_cache(maxsize=16)
def folders_of_download(folder: Path) -> list[Path]:
    """PhysioNet 2016 keeps its labels apart from its sounds, up to three folders down."""
    top = folder.parent if folder.name.startswith(("training-", "validation")) else folder
    top = top.parent if top.name == "training" else top
    return list(_folders_in(top, 3))


def _candidates(recording: Path) -> Iterator[Path]:
    stem = recording.stem
    folders = [recording.parent]
    if CINC_RECORD.fullmatch(stem):
        found = folders_of_download(recording.absolute().parent)
        folders += [each for each in found if "StateAns" in each.name or "Springer" in each.name]
    # Those with a 0 are an algorithm's, and serve only where no person has corrected them.
    yield from (f / f"{stem}_StateAns{own}.mat" for own in ("", "0") for f in folders)
    yield from (recording.with_name(stem + ending) for ending in _ENDINGS)


def reference_for(recording: Path, rate_hz: float | None = None) -> Reference | None:
    """Raises if its labels are damaged."""
    for path in _candidates(recording):
        if path != recording and os.path.isfile(path):
            with suppress(NoLabelsError):
                return read_reference(path, rate_hz)
    return None


def _has_labels(path: Path) -> bool:
    """Damaged ones count."""
    try:
        return bool(read_reference(path))
    except StethoError as error:
        return not isinstance(error, NoLabelsError)


def recording_for(path: Path) -> Path | None:
    """Gives None unless `path` is a file of labels, and raises if their sound is not there."""
    ending = next((each for each in _ENDINGS if path.name.lower().endswith(each)), "")
    stem = path.name[: -len(ending)] if ending else _STATE_ANS.sub("", path.name)
    if stem == path.name or not os.path.isfile(path) or path.stat().st_size > _LARGEST_TEXT:
        return None
    folders = [path.parent]
    if record := CINC_RECORD.fullmatch(stem):
        above = path.absolute().parents[1:4]
        folders += [
            top / inner / f"training-{record[1]}" for top in above for inner in ("", "training")
        ]
    for folder in folders:
        named = sorted(e for e in folder.glob(f"{glob.escape(stem)}.*") if e.stem == stem)
        if found := recordings_among(named):
            return None if path in found or not _has_labels(path) else found[0]
    if ending in (".txt", ".tsv"):  # it may well be a signal
        return None
    raise StethoError(f"{path}: it holds labels, and no recording named {stem} lies with it")
