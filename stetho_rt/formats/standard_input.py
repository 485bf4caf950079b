"""Standard input, for whatever needs it as a whole file."""

import atexit
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path

from stetho_rt.errors import StethoError
from stetho_rt.storage.files import writing

NAME = "stdin"
MOST_BYTES = 8 << 30
_CHUNK = 1 << 16


def receiver() -> Callable[[], bytes]:
    """It gives what has come, as soon as anything has."""
    if sys.stdin is None or sys.stdin.isatty():
        raise StethoError("- is standard input, and nothing is piped into it; name a file")
    raw = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)  # a buffer's lock would hang the exit
    return lambda: raw.read(_CHUNK) or b""


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="stetho-rt-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def saved(receive: Callable[[], bytes], start: bytes = b"") -> Path:
    """All of it, in a file that lasts as long as this process."""
    with (
        writing(Path(NAME)),
        (path := Path(tempfile.mkdtemp(dir=_folder()), NAME)).open("wb") as file,
    ):
        file.write(start)
        while more := receive():
            file.write(more)
            if file.tell() > MOST_BYTES:
                raise StethoError(
                    f"standard input is over {MOST_BYTES >> 30} GB; use replay for a stream"
                )
    return path


def is_saved(path: Path) -> bool:
    return path.name == NAME and path.parent.parent.name.startswith("stetho-rt-")


def shown_name(path: Path) -> str:
    return NAME if is_saved(path) else str(path)
