"""Names for new files, syncing them, and words for what goes wrong with them."""

import errno
import itertools
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stetho_rt.errors import StethoError


def numbered(path: Path) -> Iterator[Path]:
    """name.wav, name-002.wav, name-003.wav and so on."""
    yield path
    for number in itertools.count(2):
        yield path.with_name(f"{path.stem}-{number:03}{path.suffix}")


def unused(path: Path) -> Path:
    return next(each for each in numbered(path) if not os.path.lexists(each))


def file_name(text: str) -> str:
    """A name made of a user's text that is safe on every system."""
    return "".join(char if char.isalnum() else "-" for char in text).strip("-")[:40] or "unnamed"


def sync(descriptor: int) -> None:
    """Onto the disk itself. On macOS, `os.fsync` leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):  # not every file system has it
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def describe(error: Exception) -> str:
    if not isinstance(error, OSError):
        return f"{type(error).__name__}: {error}"
    return (error.strerror or str(error)).lower()


def is_closed_pipe(error: Exception) -> bool:
    """Windows calls it an invalid argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL
    return isinstance(error, BrokenPipeError) or (invalid and sys.platform == "win32")


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turns a failure to write into an error that names the place."""
    try:
        yield
    except OSError as error:
        raise StethoError(
            f"cannot write {error.filename or path}: {describe(error)}; choose another place"
        ) from error
