"""One monitor's beds on disk, in an SQLite file, so that only a person's say can lose them.

The file is locked while its monitor runs. So one that is there and not locked is a ward that nobody
is watching, which `left_file` reads.
"""

import json
import math
import sqlite3
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stetho_rt.alarms.rules import HEART_ALARMS
from stetho_rt.errors import StethoError
from stetho_rt.live.ward.bed import Bed
from stetho_rt.live.ward.log import BedLog, Clip, Entry
from stetho_rt.live.ward.moments import Moment
from stetho_rt.live.ward.trend import TREND_S, RateTrend
from stetho_rt.live.ward.ward import PageAccess
from stetho_rt.sources.addresses import address_of
from stetho_rt.storage import output
from stetho_rt.storage.files import describe
from stetho_rt.storage.folders import wards_folder
from stetho_rt.storage.locks import InUseError, is_busy

FORMAT = 2
# The trends and the time are written this seldom, to spare an SD card; all else as it changes.
HEARTBEAT_S = 30.0
CHUNK_S = 60
_TABLES = f"""
CREATE TABLE ward (beds TEXT, replaces TEXT, page TEXT);
CREATE TABLE watched (moment TEXT, trends TEXT);
CREATE TABLE entries (
    id INTEGER PRIMARY KEY, bed TEXT, time REAL, words TEXT, priority TEXT, is_note INTEGER,
    alarm_s REAL, clip BLOB
);
CREATE TABLE trends (bed TEXT, minute INTEGER, bpm BLOB, PRIMARY KEY (minute, bed));
INSERT INTO ward VALUES ('[]', '[]', 'null');
INSERT INTO watched VALUES ('null', 'null');
PRAGMA user_version = {FORMAT};
"""
# What is deleted is overwritten, and no copy of it stays in the journal. Only `fullfsync` gets
# through the drive's cache on macOS.
_SETTINGS = ("journal_mode=TRUNCATE", "secure_delete=ON", "synchronous=FULL", "fullfsync=ON")


@dataclass
class _Written:
    """How much of one stay's log and trend is in the file."""

    log: BedLog
    trend: RateTrend
    changes: int = -1
    seconds: int = 0
    entries: dict[Entry, tuple[int | None, Clip | None]] = field(default_factory=dict)


def as_text(words: str) -> str:
    """SQLite refuses the lone surrogates that an undecodable name has."""
    return json.dumps(words)


@contextmanager
def errors_of(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise (InUseError if is_busy(error) else StethoError)(f"{path}: {error}") from error
    except OSError as error:
        raise StethoError(f"{path}: {describe(error)}") from error


def locked(path: Path) -> sqlite3.Connection:
    """It stays locked until it is closed."""
    db = sqlite3.connect(path, timeout=0, check_same_thread=False)
    try:
        db.execute("PRAGMA locking_mode=EXCLUSIVE")
        db.executescript("BEGIN EXCLUSIVE; COMMIT")
    except sqlite3.Error as error:
        if not error.sqlite_errorname.startswith("SQLITE_READONLY"):  # which can still be read
            db.close()
            raise
    return db


def erase(path: Path) -> None:
    with errors_of(path):
        for each in (path, path.with_name(f"{path.name}-journal")):
            output.shred(each)


def _about(bed: Bed) -> dict[str, Any]:
    standing = (each for each in bed.session.alarms.active.values() if each.name in HEART_ALARMS)
    return {
        "name": bed.name,
        "address": address_of(bed.session.source),
        "state": bed.state.name.lower(),
        "patient": bed.patient,
        "age": bed.age,
        "limits": vars(bed.limits),
        "alarms": [vars(each) for each in standing],
        "unseen": [vars(each) for each in bed.attention.unseen.values()],
        "unwatched": (unwatched := bed.unwatched) and vars(unwatched),
    }


class WardStore:
    """A new file. One thread at a time may use it. It raises `StethoError`."""

    def __init__(self, replaces: Sequence[Path] = ()) -> None:
        """`replaces` are the files of the wards that it takes up, lest they come back beside it."""
        self.path = wards_folder() / f"{uuid.uuid4().hex}.sqlite"
        self._replaces = json.dumps([each.name for each in replaces])
        self._written: dict[str, _Written] | None = None  # None: the file's rows are not known
        self._about, self._written_at = ("", ""), -math.inf
        with errors_of(self.path), ExitStack() as undo:
            self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            output.create(self.path).close()
            undo.callback(erase, self.path)  # or each try on a full disk would leave one
            self._db = undo.enter_context(closing(locked(self.path)))
            for setting in _SETTINGS:
                self._db.execute(f"PRAGMA {setting}")
            self._db.executescript(f"BEGIN; {_TABLES} COMMIT")
            undo.pop_all()

    def write(
        self, beds: Sequence[Bed], page: PageAccess | None = None, *, now: bool = False
    ) -> None:
        """Writes all that has changed, or nothing. Call it several times a second.

        With `now`, also what would wait for the next heartbeat.
        """
        # A discharge between these two lines is written at the next call.
        stays = {bed.name: (bed.log, bed.trend) for bed in beds}
        about, written = (json.dumps([*map(_about, beds)]), json.dumps(page)), self._written or {}
        same = {
            name: each
            for name, each in written.items()
            if stays.get(name) == (each.log, each.trend)
        }
        changed = now or about != self._about or len(same) < len(stays)
        changed |= any(each.changes != each.log.changes for each in same.values())
        if not changed and time.monotonic() - self._written_at < HEARTBEAT_S:
            return
        self._written = None  # until it is committed
        with errors_of(self.path), self._db:
            if not written or len(same) < len(written):
                self._delete_all_but([*map(as_text, same)])
            kept = {name: same.get(name) or _Written(*stay) for name, stay in stays.items()}
            for name, each in kept.items():
                self._write_log(as_text(name), each, now=now)
            ends = {name: self._write_trend(as_text(name), each) for name, each in kept.items()}
            if about != self._about or not written:
                update = "UPDATE ward SET beds = ?, page = ?, replaces = ?"
                self._db.execute(update, (*about, self._replaces))
            watched = json.dumps(vars(Moment.now())), json.dumps(ends)
            self._db.execute("UPDATE watched SET moment = ?, trends = ?", watched)
        self._written, self._about, self._written_at = kept, about, time.monotonic()

    def _delete_all_but(self, beds: list[str]) -> None:
        marks = ", ".join("?" * len(beds))
        for table in ("entries", "trends"):
            self._db.execute(f"DELETE FROM {table} WHERE bed NOT IN ({marks})", beds)

    def _write_log(self, bed: str, written: _Written, *, now: bool) -> None:
        if written.changes == written.log.changes and not now:
            return
        written.changes, before, written.entries = written.log.changes, written.entries, {}
        for entry in written.log.entries.copy():
            (row, written_clip), clip = before.pop(entry, (None, None)), entry.clip
            # A strip is written when it is first cut and when it is whole, not as it grows.
            due = now or written_clip is None or not written.log.is_growing(entry)
            if row is None or (due and clip is not written_clip):
                sound = (clip.alarm_s, clip.samples.astype("<f2").tobytes()) if clip else [None] * 2
                about = (entry.when, as_text(entry.words), entry.priority, entry.is_note)
                replacing = "REPLACE INTO entries VALUES (?,?,?,?,?,?,?,?)"
                row = self._db.execute(replacing, (row, bed, *about, *sound)).lastrowid
                written_clip = clip
            written.entries[entry] = (row, written_clip)
        self._db.executemany(
            "DELETE FROM entries WHERE id = ?", [(row,) for row, _ in before.values()]
        )

    def _write_trend(self, bed: str, written: _Written) -> dict[str, Any]:
        """Each row keeps its size and its place, so that few pages change."""
        trend, seconds = written.trend, written.trend.seconds
        oldest = max(0, seconds - TREND_S) // CHUNK_S
        for minute in range(max(oldest, written.seconds // CHUNK_S), -(-seconds // CHUNK_S)):
            rates = trend.between(minute * CHUNK_S, (minute + 1) * CHUNK_S).astype("<f4").tobytes()
            self._db.execute(
                "INSERT INTO trends VALUES (?, ?, ?) "
                "ON CONFLICT (minute, bed) DO UPDATE SET bpm = excluded.bpm",
                (bed, minute, rates),
            )
        if not seconds // CHUNK_S % 60:  # once an hour
            self._db.execute("DELETE FROM trends WHERE bed = ? AND minute < ?", (bed, oldest))
        written.seconds = seconds
        ends = {"since": trend.since, "until": trend.until, "unwatched": vars(trend.unwatched)}
        return {"seconds": seconds, **ends}

    def close(self) -> None:
        """The file stays, for a later run."""
        self._db.close()

    def erase(self) -> None:
        with suppress(StethoError):  # first, so that no other monitor can take it up meanwhile
            self.write([])
        self.close()
        erase(self.path)
