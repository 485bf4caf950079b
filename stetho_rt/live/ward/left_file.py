"""Reading the file of a ward that was left, of either format. Damage costs only what it is in."""

import json
import math
import re
import sqlite3
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.rules import HEART_ALARMS, RANK
from stetho_rt.errors import StethoError
from stetho_rt.events import Alarm
from stetho_rt.live.ward import store
from stetho_rt.live.ward.bed import KeptBed, State
from stetho_rt.live.ward.log import BedLog, Clip, Entry
from stetho_rt.live.ward.moments import Absence, Moment
from stetho_rt.live.ward.trend import TREND_S, RateTrend
from stetho_rt.live.ward.ward import PageAccess
from stetho_rt.sources.addresses import NO_INPUT, checked_address

_DAMAGE = (
    sqlite3.Error,
    ValueError,
    KeyError,
    TypeError,
    AttributeError,
    OverflowError,
    IndexError,
)
_Value = TypeVar("_Value")


def _a(kind: type[_Value], value: Any) -> _Value:
    if kind is float and isinstance(value, int | float) and math.isfinite(value):
        value = float(value)
    elif kind is float or not isinstance(value, kind):
        raise TypeError(kind)
    return value  # type: ignore[no-any-return]


def _absence(stored: dict[str, Any]) -> Absence:
    return Absence(_a(float, stored["seconds"]), bool(stored["at_least"]))


def _alarm(stored: dict[str, Any]) -> Alarm:
    alarm = Alarm(**{e.name: stored[e.name] for e in fields(Alarm) if e.init and e.name in stored})
    if alarm.name not in HEART_ALARMS or alarm.priority not in RANK:
        raise ValueError(alarm)
    bpm = alarm.bpm and round(_a(float, alarm.bpm))
    return replace(alarm, at=_a(float, alarm.at), message=_a(str, alarm.message), bpm=bpm)


def _page_access(secret: str, port: int) -> PageAccess:
    """A secret that damage has cut short could be guessed."""
    if not (re.fullmatch("[0-9a-f]{32}", secret) and 0 < _a(int, port) < 2**16):
        raise ValueError(port)
    return PageAccess(secret, port)


class LeftFile:
    """It is locked until it is closed. Raises `InUseError`, or `StethoError` if no bed is left."""

    def __init__(self, path: Path) -> None:
        self.path, self.beds, self.replaces = path, list[KeptBed](), list[str]()
        self.losses: list[str] = []  # in words
        self.page_access: PageAccess | None = None
        self._lost: dict[str, None] = {}
        with store.errors_of(path):
            self._db = store.locked(path)
        try:
            with store.errors_of(path):
                (self._format,) = self._db.execute("PRAGMA user_version").fetchone()
            if self._format > store.FORMAT:
                raise StethoError(f"{path}: ward format {self._format} is newer; upgrade stetho-rt")
            if self._format:
                self._read()
        except StethoError:
            self.close()
            raise

    def _or(self, fallback: _Value, what: str, read: Callable[[], _Value]) -> _Value:
        try:
            return read()
        except _DAMAGE:
            self._lost[what] = None
            return fallback

    def _one(self, query: str, *values: object) -> Any:
        return self._db.execute(query, values).fetchone()[0]

    def _rows(self, what: str, query: str, *values: object) -> list[Any]:
        """They are keyed by their first column, and read from both ends up to a bad page."""
        rows: dict[Any, Any] = {}
        for order in ("ASC", "DESC"):
            with suppress(*_DAMAGE):
                for row in self._db.execute(f"{query} ORDER BY 1 {order}", values):
                    rows[_a(int, row[0])] = row
                break
            self._lost[what] = None
        return [rows[key] for key in sorted(rows)]

    def _moment(self) -> Moment:
        if self._format == 1:
            return Moment(_a(float, self._one("SELECT watched_at FROM ward")))
        return Moment(**json.loads(self._one("SELECT moment FROM watched")))

    def _read(self) -> None:
        try:
            beds = _a(list, json.loads(self._one("SELECT beds FROM ward")))
        except _DAMAGE as error:
            raise StethoError(f"{self.path}: its list of beds is damaged ({error})") from error
        with suppress(*_DAMAGE):
            self.replaces = list(json.loads(self._one("SELECT replaces FROM ward")))
        with suppress(*_DAMAGE):
            self.page_access = _page_access(*json.loads(self._one("SELECT page FROM ward")))
        for about in beds:
            self._lost = {}
            try:
                name = _a(str, about["name"])
                self.beds.append(self._bed(name, about))
            except _DAMAGE:
                whose = about.get("name") if isinstance(about, dict) else None
                self.losses.append(f"{whose or 'A bed'} is not watched: {self.path} is damaged")
                continue
            if self._lost:
                lost = f"Lost, since the stored ward was damaged: {', '.join(self._lost)}"
                self.beds[-1].log.note(lost)
                self.losses.append(f"{name}: {lost[0].lower()}{lost[1:]}")
        if beds and not self.beds:
            raise StethoError(f"{self.path}: each of its beds is damaged")

    def _bed(self, name: str, about: dict[str, Any]) -> KeptBed:
        """Without its limits and its age, it would have to be guessed at."""
        age = self._or("", "the age", lambda: {each: each for each in DEFAULT_LIMITS}[about["age"]])
        limits = self._or(None, "the limits (now its age's)", lambda: Limits(**about["limits"]))
        limits = limits or DEFAULT_LIMITS[age]
        age = age or min(DEFAULT_LIMITS, key=lambda e: abs(DEFAULT_LIMITS[e].low - limits.low))
        unknown = Absence(at_least=True)
        away = self._or(unknown, "the time", lambda: Moment.now().since(self._moment()))
        earlier = about.get("unwatched") or {
            "seconds": about.get("unwatched_s") or 0,
            "at_least": 0,
        }
        return KeptBed(
            name=name,
            address=self._or(NO_INPUT, "the input", lambda: checked_address(about["address"])),
            state=self._or(State.MONITORING, "the state", lambda: State[about["state"].upper()]),
            patient=self._or("", "the name", lambda: _a(str, about["patient"])),
            age=age,
            limits=limits,
            alarms=self._or([], "the alarms", lambda: list(map(_alarm, about["alarms"]))),
            unseen=self._or([], "the alarms", lambda: list(map(_alarm, about.get("unseen", ())))),
            unwatched=away + self._or(unknown, "the time", lambda: _absence(earlier)),
            log=BedLog(self._entries(name)),
            trend=self._or(RateTrend(), "the trend", lambda: self._trend(name, away)),
        )

    def _entry(self, row: int, words: str, priority: Any, when: float, is_note: int) -> Entry:
        if priority is not None and priority not in RANK:
            raise ValueError(priority)
        clip = self._or(None, "a strip", lambda: self._clip(row))
        return Entry(_a(str, json.loads(words)), priority, _a(float, when), clip, bool(is_note))

    def _clip(self, row: int) -> Clip | None:
        query = "SELECT clip, alarm_s FROM entries WHERE id = ?"
        sound, alarm_s = self._db.execute(query, (row,)).fetchone()
        if not sound:
            return None
        return Clip(np.nan_to_num(np.frombuffer(sound, "<f2")).clip(-1, 1), _a(float, alarm_s))

    def _entries(self, name: str) -> list[Entry]:
        is_note, what = "is_note" if self._format > 1 else "0", "a part of the log"
        query = f"SELECT id, words, priority, time, {is_note} FROM entries WHERE bed = ?"
        rows = self._rows(what, query, store.as_text(name))
        return list(filter(None, (self._or(None, what, partial(self._entry, *e)) for e in rows)))

    def _trend(self, name: str, away: Absence) -> RateTrend:
        key = store.as_text(name)
        rows = self._rows(
            "a part of the trend", "SELECT minute, bpm FROM trends WHERE bed = ?", key
        )
        chunks = {minute: np.frombuffer(rates, "<f4")[: store.CHUNK_S] for minute, rates in rows}
        if self._format > 1:
            end = json.loads(self._one("SELECT trends FROM watched"))[name]
        else:
            last = max(chunks, default=0)
            end = {"seconds": last * store.CHUNK_S + len(chunks.get(last, ()))}
            end["until"] = self._one("SELECT time FROM trend_ends WHERE bed = ?", key)
        seconds = _a(int, end["seconds"])
        minutes = range(max(0, seconds - TREND_S) // store.CHUNK_S, seconds // store.CHUNK_S + 1)
        rates = np.full((len(minutes), store.CHUNK_S), np.nan, "f4")
        for minute in chunks.keys() & set(minutes):
            rates[minute - minutes.start, : chunks[minute].size] = chunks[minute]
        blank_s = away.seconds + max(0.0, self._moment().time - end["until"])
        trend = RateTrend.resumed(rates.ravel()[: seconds - minutes.start * store.CHUNK_S], blank_s)
        trend.since = _a(float, end.get("since", trend.since))
        trend.unwatched = away + (_absence(end["unwatched"]) if "unwatched" in end else Absence())
        return trend

    def close(self) -> None:
        self._db.close()

    def erase(self) -> None:
        self.close()
        store.erase(self.path)
