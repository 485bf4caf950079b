"""One monitor's beds on disk, in an SQLite file, so that a kill or a power cut loses none of them.

The file is locked while its monitor runs, and erased when that ends cleanly. So a file that is
there and not locked is a ward that nobody is watching.
"""

import json
import sqlite3
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.alarms.limits import Limits
from stetho_rt.alarms.rules import HEART_ALARMS
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm
from stetho_rt.live.history import TREND_S
from stetho_rt.live.ward.bed import Bed, KeptBed, State
from stetho_rt.live.ward.log import BedLog, Clip, Entry
from stetho_rt.live.ward.trend import RateTrend
from stetho_rt.sources.addresses import address_of
from stetho_rt.storage.files import describe
from stetho_rt.storage.folders import wards_folder
from stetho_rt.storage.output import create

FORMAT = 1
_HEARTBEAT_S = 2.0  # the trends and the time are written this often; all else as it changes
_CHUNK_S = 60
_TABLES = f"""
CREATE TABLE ward (watched_at REAL, beds TEXT);
CREATE TABLE entries (
    id INTEGER PRIMARY KEY, bed TEXT, time REAL, words TEXT, priority TEXT, alarm_s REAL, clip BLOB
);
CREATE TABLE trends (bed TEXT, minute INTEGER, bpm BLOB, PRIMARY KEY (bed, minute));
CREATE TABLE trend_ends (bed TEXT PRIMARY KEY, time REAL);
INSERT INTO ward VALUES (0, '[]');
PRAGMA user_version = {FORMAT};
"""
# What is deleted is overwritten, and no copy of it stays in the journal.
_SETTINGS = (
    "locking_mode=EXCLUSIVE",
    "journal_mode=TRUNCATE",
    "secure_delete=ON",
    "synchronous=FULL",
)


class InUseError(StethoError):
    """Its monitor is running."""


@dataclass
class _Written:
    """How much of one stay's log and trend is in the file."""

    log: BedLog
    trend: RateTrend
    changes: int = -1
    seconds: int = 0
    entries: dict[Entry, tuple[int | None, Clip | None]] = field(default_factory=dict)


def _text(words: str) -> str:
    """SQLite refuses the lone surrogates that an undecodable name has."""
    return json.dumps(words)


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
        "unwatched_s": bed.unwatched_s,
    }


class WardStore:
    """One thread at a time may use it."""

    def __init__(self, path: Path | None = None) -> None:
        """Of a ward that was left, or by default a new one. Raises `StethoError`."""
        self.path = path or wards_folder() / f"{uuid.uuid4().hex}.sqlite"
        self._written: dict[str, _Written] | None = None  # None: the file's rows are not ours
        self._beds, self._written_at = "", -_HEARTBEAT_S
        with self._errors():
            if path is None:
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                create(self.path).close()
            self._db = sqlite3.connect(self.path, timeout=0, check_same_thread=False)
        try:
            with self._errors():
                self._lock_and_check()
        except StethoError:
            self._db.close()
            raise

    def _lock_and_check(self) -> None:
        for setting in _SETTINGS:
            self._db.execute(f"PRAGMA {setting}")
        self._db.executescript("BEGIN EXCLUSIVE; COMMIT")
        (version,) = self._db.execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise StethoError(f"{self.path}: ward format {version} is newer than this release")
        if not version:
            self._db.executescript(f"BEGIN; {_TABLES} COMMIT")

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            busy = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
            raise (InUseError if busy else StethoError)(f"{self.path}: {error}") from error
        except OSError as error:
            raise StethoError(f"{self.path}: {describe(error)}") from error
        except (ValueError, KeyError, TypeError) as error:
            raise StethoError(f"{self.path}: it is damaged ({describe(error)})") from error

    def read(self) -> list[KeptBed]:
        with self._errors():
            watched_at, beds = self._db.execute("SELECT watched_at, beds FROM ward").fetchone()
            return [self._read_bed(each, time.time() - watched_at) for each in json.loads(beds)]

    def _read_bed(self, about: dict[str, Any], away_s: float) -> KeptBed:
        key, entries = (_text(about["name"]),), []
        query = "SELECT words, priority, time, clip, alarm_s FROM entries WHERE bed = ? ORDER BY id"
        for words, priority, when, sound, alarm_s in self._db.execute(query, key):
            clip = Clip(np.frombuffer(sound, "<f2"), alarm_s) if sound else None
            entries.append(Entry(json.loads(words), priority, when, clip))
        chunks = self._db.execute("SELECT bpm FROM trends WHERE bed = ? ORDER BY minute", key)
        rates = np.frombuffer(b"".join(chunk for (chunk,) in chunks), "<f4")
        end = self._db.execute("SELECT time FROM trend_ends WHERE bed = ?", key).fetchone()
        return KeptBed(
            name=about["name"],
            address=about["address"],
            state=State[about["state"].upper()],
            patient=about["patient"],
            age=about["age"],
            limits=Limits(**about["limits"]),
            alarms=[Alarm(**each) for each in about["alarms"]],
            unwatched_s=away_s + (about["unwatched_s"] or 0) if away_s > 0 else 0.0,
            log=BedLog(entries),
            trend=RateTrend.resumed(rates, end[0]) if end else RateTrend(),
        )

    def write(self, beds: Sequence[Bed]) -> None:
        """All that has changed, or nothing. Call it several times a second."""
        # A discharge between these two lines is written at the next call.
        stays = {bed.name: (bed.log, bed.trend) for bed in beds}
        about, written = json.dumps([_about(bed) for bed in beds]), self._written or {}
        same = {
            name: each
            for name, each in written.items()
            if stays.get(name) == (each.log, each.trend)
        }
        changed = about != self._beds or len(same) < len(stays)
        changed |= any(each.changes != each.log.changes for each in same.values())
        if not changed and time.monotonic() - self._written_at < _HEARTBEAT_S:
            return
        self._written = None  # until it is committed
        with self._errors(), self._db:
            if not written or len(same) < len(written):
                self._delete_all_but([*map(_text, same)])
            now = {name: same.get(name) or _Written(*stay) for name, stay in stays.items()}
            for name, each in now.items():
                self._write_log(_text(name), each)
                self._write_trend(_text(name), each)
            self._db.execute("UPDATE ward SET watched_at = ?, beds = ?", (time.time(), about))
        self._written, self._beds, self._written_at = now, about, time.monotonic()

    def _delete_all_but(self, beds: list[str]) -> None:
        marks = ", ".join("?" * len(beds))
        for table in ("entries", "trends", "trend_ends"):
            self._db.execute(f"DELETE FROM {table} WHERE bed NOT IN ({marks})", beds)

    def _write_log(self, bed: str, written: _Written) -> None:
        if written.changes == written.log.changes:
            return
        written.changes, before, written.entries = written.log.changes, written.entries, {}
        for entry in written.log.entries.copy():
            (row, written_clip), clip = before.pop(entry, (None, None)), entry.clip
            if row is None or clip is not written_clip:
                sound = (
                    (clip.alarm_s, clip.samples.astype("<f2").tobytes()) if clip else (None, None)
                )
                values = (row, bed, entry.when, _text(entry.words), entry.priority, *sound)
                row = self._db.execute(
                    "REPLACE INTO entries VALUES (?,?,?,?,?,?,?)", values
                ).lastrowid
            written.entries[entry] = (row, clip)
        self._db.executemany(
            "DELETE FROM entries WHERE id = ?", [(row,) for row, _ in before.values()]
        )

    def _write_trend(self, bed: str, written: _Written) -> None:
        trend, seconds = written.trend, written.trend.seconds
        oldest = max(0, seconds - TREND_S) // _CHUNK_S
        for minute in range(max(oldest, written.seconds // _CHUNK_S), -(-seconds // _CHUNK_S)):
            rates = trend.between(minute * _CHUNK_S, min(seconds, (minute + 1) * _CHUNK_S))
            values = (bed, minute, rates.astype("<f4").tobytes())
            self._db.execute("REPLACE INTO trends VALUES (?, ?, ?)", values)
        self._db.execute("DELETE FROM trends WHERE bed = ? AND minute < ?", (bed, oldest))
        self._db.execute("REPLACE INTO trend_ends VALUES (?, ?)", (bed, trend.until))
        written.seconds = seconds

    def close(self) -> None:
        """The file stays, for a later run."""
        self._db.close()

    def erase(self) -> None:
        with suppress(StethoError):
            self.write([])
        self.close()
        with self._errors():
            for path in (self.path, self.path.with_name(f"{self.path.name}-journal")):
                path.unlink(missing_ok=True)
