"""The one place that writes users' files, and its one rule.

Only an empty file is replaced, or one that this program wrote as the same kind of output. Whatever
else has the name is kept. Files are known by their content, so no record of them is needed.
"""

import errno
import filecmp
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

from stetho_rt.errors import StethoError
from stetho_rt.storage.files import numbered, sync, writing
from stetho_rt.storage.stamps import tail_of

ASIDE = ".stetho-rt"  # in the name of an output whose own name was taken
_BLOCK = 1 << 20  # bytes


@dataclass(frozen=True)
class Kind:
    words: str  # as in "an event log"
    is_ours: Callable[[Path], bool] | None = None  # without it, none is ever replaced
    ending: str = ""  # where that is more than the last suffix
    private: bool = True  # only its owner can read it


def _is_stream(path: Path) -> bool:
    """A pipe, a terminal or the null device, where writing replaces nothing."""
    with suppress(OSError):
        return stat.S_ISFIFO(mode := path.stat().st_mode) or stat.S_ISCHR(mode)
    return False


def is_ours(path: Path, kind: Kind) -> bool:
    with suppress(OSError, ValueError, TypeError, RecursionError):
        return bool(kind.is_ours and path.is_file() and kind.is_ours(path))
    return False


def _may_write(path: Path, kind: Kind) -> bool:
    if not os.path.lexists(path) or _is_stream(path):
        return True
    if not (os.path.isfile(path) and os.access(path, os.W_OK)):
        return False
    return not path.stat().st_size or is_ours(path, kind)


def _refusal(path: Path, kind: Kind) -> StethoError:
    why = "is read-only" if is_ours(path, kind) else f"is not {kind.words} that stetho-rt wrote"
    return StethoError(f"{path} exists and {why}, so it is kept; move it or choose another name")


def check(path: Path, kind: Kind) -> None:
    """For a name that the user gave: raises before any work is done, if its file must be kept."""
    if not _may_write(path, kind):
        raise _refusal(path, kind)


def names_for(path: Path, ending: str = "") -> Iterator[Path]:
    """x.tsv, x.stetho-rt.tsv, x.stetho-rt-002.tsv. A plain x-002.tsv would pass for x-002.wav's."""
    yield path
    ending = ending if ending and path.name.endswith(ending) else path.suffix
    for each in numbered(path.with_name(f"{path.name.removesuffix(ending)}{ASIDE}.x")):
        yield each.with_name(each.stem + ending)


def find_ours(path: Path, kind: Kind) -> Path | None:
    """What an earlier `save` to `path` left, under whichever name it got."""
    there = takewhile(os.path.lexists, names_for(path, kind.ending))
    return next((each for each in there if is_ours(each, kind)), None)


def discard(path: Path, kind: Kind) -> None:
    if _may_write(path, kind) and not _is_stream(path):
        path.unlink(missing_ok=True)


def shred(path: Path) -> None:
    """One of our own, with what it held. Under another name, lest a kill leave it half there."""
    try:
        doomed = path.replace(path.with_name(f"{path.name}.erased"))
    except FileNotFoundError:
        return
    with suppress(OSError), doomed.open("rb+") as file:
        for _ in range(0, size := doomed.stat().st_size, _BLOCK):
            file.write(bytes(min(_BLOCK, size - file.tell())))
        file.flush()
        sync(file.fileno())
    doomed.unlink(missing_ok=True)


def saved_words(wanted: Path, saved: Path) -> str:
    if saved.name == wanted.name:
        return f"saved {saved}"
    return f"kept the {wanted.name} that was there, and saved {saved}"


def create(path: Path, *, private: bool = True, buffering: int = -1) -> BinaryIO:
    """A new file, for what is written as it comes. Raises FileExistsError."""
    mode = 0o600 if private else 0o666
    return open(path, "xb", buffering, opener=lambda name, flags: os.open(name, flags, mode))


def _after_whole_lines(path: Path) -> BinaryIO:
    """A kill may have left half a line, which would spoil the next."""
    tail, file = tail_of(path), path.open("rb+")
    file.truncate(file.seek(tail.rfind(b"\n") + 1 - len(tail), os.SEEK_END))
    return file


def open_lines(path: Path, kind: Kind, *, append: bool = False) -> BinaryIO:
    """In place, for what others follow while it is written."""
    check(path, kind)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        if append and path.is_file():
            return _after_whole_lines(path)
        return path.open("wb") if path.exists() else create(path, private=kind.private)


def _move(path: Path, target: str) -> None:
    try:
        path.replace(target)
    except OSError as error:
        if error.errno != errno.EXDEV:  # a link may lead to another disk
            raise
        shutil.copyfile(path, target)


@dataclass
class Draft:
    unfinished: Path  # to create and fill
    wanted: Path
    kind: Kind
    saved: Path  # once it is whole

    def open(self) -> BinaryIO:
        return create(self.unfinished, private=self.kind.private)

    def _put_at(self, path: Path) -> bool:
        if _is_stream(path):
            with self.unfinished.open("rb") as draft, path.open("wb") as stream:
                shutil.copyfileobj(draft, stream)
        elif os.path.isfile(path) and filecmp.cmp(self.unfinished, path, shallow=False):
            with suppress(OSError):
                os.utime(path)
        elif _may_write(path, self.kind):
            _move(self.unfinished, os.path.realpath(path))
        else:
            return False
        return True


@contextmanager
def saving(path: Path, kind: Kind, *, aside: bool = True) -> Iterator[Draft]:
    """All or nothing: a crash or a full disk leaves the old file in place.

    If the name is taken, the draft gets the first of `names_for` that is not. Without `aside`, for
    a file that is only found under its own name, that is an error.
    """
    folder = Path(tempfile.gettempdir()) if _is_stream(path) else path.parent
    draft = Draft(folder / f"{ASIDE}-{secrets.token_hex(6)}.part", path, kind, path)
    with writing(path):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            yield draft
            with draft.unfinished.open("rb+") as file:
                sync(file.fileno())
            names = names_for(path, kind.ending) if aside else [path]
            if not (saved := next(filter(draft._put_at, names), None)):
                raise _refusal(path, kind)
            draft.saved = saved
        except OSError as error:
            if str(error.filename) == str(draft.unfinished):
                error.filename = None
            raise
        finally:
            with suppress(OSError):
                draft.unfinished.unlink()


def save(path: Path, kind: Kind, data: bytes, *, aside: bool = True) -> Path:
    """Returns the name that it got."""
    with saving(path, kind, aside=aside) as draft, draft.open() as file:
        file.write(data)
    return draft.saved


def replace(path: Path, kind: Kind, data: bytes) -> None:
    save(path, kind, data, aside=False)
