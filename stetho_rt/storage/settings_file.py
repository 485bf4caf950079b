"""settings.json as JSON. People edit it by hand, and nothing in it is guessed at."""

import json
import os
import re
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.storage import output
from stetho_rt.storage.files import describe, writing

FORMAT = 1
_LARGEST = 100_000  # bytes


def _contents(path: Path) -> bytes | None:
    try:
        with path.open("rb") as file:
            return file.read(_LARGEST + 1)
    except (FileNotFoundError, NotADirectoryError):
        if os.path.islink(path):
            raise StethoError("it is a link to a file that is not there") from None
        if os.path.exists(f"{path}.txt"):  # as Notepad saves it
            raise StethoError(f"it was saved as {path.name}.txt, and needs renaming") from None
        return None
    except OSError as error:
        raise StethoError(f"it cannot be read ({describe(error)})") from error


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise StethoError(f"{quoted(key)} is there twice")
    return dict(pairs)


def quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)[:60]


def _hint(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    hints = {
        'use straight quotation marks, as in "text"': after.startswith(("“", "”", "„", "'")),
        "a } is missing at the end": not after,
        "no comma may stand before a }": re.search(r",\s*}", before[-1:] + after[:9]),
        "write each \\ as \\\\ or /": "escape" in error.msg,
        "a quotation mark or a comma may be missing": True,
    }
    return f" ({next(hint for hint, fits in hints.items() if fits)})"


def _parsed(data: bytes) -> dict[str, Any]:
    if not 0 < len(data) <= _LARGEST:
        raise StethoError("it is over 100 kB" if data else "it is empty")
    try:
        stored = json.loads(data, object_pairs_hook=_each_key_once)
    except json.JSONDecodeError as error:
        # A comma or a brace is missed only at whatever comes next.
        ended = error.doc[: error.pos].rstrip().count("\n") + 1
        late = ended < error.lineno and error.msg.startswith(("Expecting", "Extra"))
        where = f"line {error.lineno}" + (f", or the end of line {ended}," if late else "")
        raise StethoError(f"{where} is not JSON{_hint(error)}") from error
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise StethoError(f"line {line} is not in UTF-8") from error
    except (ValueError, RecursionError) as error:
        raise StethoError("it is not JSON") from error
    if not isinstance(stored, dict):
        raise StethoError("it must begin with {")
    if type(version := stored.get("format", FORMAT)) not in (int, float):
        raise StethoError(f'"format" must be a number, not {quoted(version)}')
    if version > FORMAT:
        raise StethoError(f"format {version} is newer than this release")
    return stored


def read_settings(path: Path) -> dict[str, Any]:
    """They are empty if there is no file. An error gives the cause, without the file's name."""
    return {} if (data := _contents(path)) is None else _parsed(data)


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Without a lock, as on Windows, a change is still noticed until the last instant."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # some network drives have no locks
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def change_settings(path: Path, change: Callable[[dict[str, Any]], None]) -> None:
    """Applies `change` to the file as it is now. One that cannot be read is left for its author."""
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with _alone_in(path.parent):
            try:
                stored = _parsed(data) if (data := _contents(path)) else {}
                change(stored := {"format": FORMAT} | stored)
            except StethoError as error:
                raise StethoError(f"{path} is left as it is: {error}; mend it first") from error
            unchanged = output.Kind("the settings", lambda _: _contents(path) == data)
            output.replace(path, unchanged, f"{json.dumps(stored, indent=2)}\n".encode())
