"""Locks between programs, which the system lets go of however their holder ends."""

import sqlite3
from pathlib import Path

from stetho_rt.errors import StethoError


class InUseError(StethoError):
    """Another program holds it."""


def is_busy(error: sqlite3.Error) -> bool:
    return getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"


class Lock:
    """On an empty file, by SQLite, which locks alike on every system.

    Where no file can be made it holds nothing, since that must not keep a patient unwatched.
    """

    def __init__(self, path: Path, wait_s: float = 0.0) -> None:
        self._db: sqlite3.Connection | None = None
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            self._db = sqlite3.connect(path, timeout=wait_s, check_same_thread=False)
            self._db.execute("PRAGMA journal_mode=OFF")
            self._db.execute("BEGIN EXCLUSIVE")
        except (OSError, sqlite3.Error) as error:
            self.close()
            if isinstance(error, sqlite3.Error) and is_busy(error):
                raise InUseError(f"{path} is in use") from error

    def close(self) -> None:
        db, self._db = self._db, None
        if db:
            db.close()

    __del__ = close
