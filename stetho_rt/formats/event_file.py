"""Reading a file of events back."""

import json
import os
from pathlib import Path
from warnings import warn

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.events import Event, event_from_json
from stetho_rt.storage.files import describe
from stetho_rt.words.text import printable


def _by_bed(path: Path) -> list[tuple[str | None, Event]]:
    found = []
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        for number, line in enumerate(file, 1):
            try:
                if line.strip() and (event := event_from_json(line)):
                    found.append((json.loads(line).get("bed") if '"bed"' in line else None, event))
            except (ValueError, LookupError, TypeError, RecursionError) as error:
                if line.endswith("\n") or not found:  # a crash may have cut the last one short
                    raise StethoError(f"{printable(path)}: line {number} is no event") from error
    return found


def read_events(path: str | os.PathLike[str], *, bed: str | None = None) -> list[Event]:
    """Read a file of events that any release wrote, as the classes that the engine gives.

    A field that an older release lacked has its default. Lines of a type that this release does
    not know are passed over, and so is a last line that a crash cut short.

    Parameters
    ----------
    path : str or path
        From `--events`, from `analyze --out`, or the `.events.jsonl` beside a recording.
    bed : str or None
        Of a monitor's log, the bed whose events are wanted. Without it, a log of several beds
        gives those of them all, and a warning.

    Returns
    -------
    list of Event
        In the file's order.

    Raises
    ------
    StethoError
        If the file cannot be read, a line is no event, or there is no such bed.

    Examples
    --------
    >>> import subprocess, sys, tempfile
    >>> command = [sys.executable, "-m", "stetho_rt", "analyze", "recordings/normal.wav", "--out"]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = subprocess.run([*command, folder], capture_output=True, check=True)
    ...     events = stetho_rt.read_events(f"{folder}/normal.jsonl")
    >>> round(events[-1].bpm)
    72
    """
    try:
        found = _by_bed(Path(path))
    except OSError as error:
        raise StethoError(f"{printable(path)}: cannot read it: {describe(error)}") from error
    beds = [*dict.fromkeys(name for name, _ in found if name is not None)]
    if bed is not None and bed not in beds:
        raise InvalidValueError(f"{printable(path)} has no bed {bed!r}; its beds are {beds}")
    if bed is None and beds[1:]:
        warn(f"{printable(path)} mixes the beds {beds}; choose one with bed=", stacklevel=2)
    return [event for name, event in found if bed in (None, name)]
