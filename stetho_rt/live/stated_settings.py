"""What settings.json states, and whose limits each slip in it puts in doubt."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.tones import QUIETEST_PERCENT
from stetho_rt.errors import StethoError
from stetho_rt.storage.settings_file import quoted, read_settings
from stetho_rt.words.near_names import is_near, is_respelled, nearest

_KEYS = ("format", "limits", "ages", "alarm_volume", "folder", "details")
_OF_LIMITS = ("limits", "ages", "low", "high", *DEFAULT_LIMITS)


def _whole(value: Any, key: str) -> int:
    if type(value) not in (int, float) or value % 1 != 0:
        raise StethoError(f'"{key}" must be a whole number, not {quoted(value)}')
    return int(value)


def _unknown(value: Any, what: str, known: Iterable[str]) -> str:
    near = nearest(str(value), known)
    hint = f'is "{near}" meant?' if near else f"there are {', '.join(known)}"
    return f"{quoted(value)} is no {what} ({hint})"


def _limits(pair: Any) -> Limits:
    if not isinstance(pair, dict):
        raise StethoError('they must be as in {"low": 50, "high": 120}')
    if others := sorted(pair.keys() - {"low", "high"}):
        raise StethoError(_unknown(others[0], "limit", ("low", "high")))
    if missing := {"low", "high"} - pair.keys():
        raise StethoError(f'"{min(missing)}" is missing')
    return Limits(_whole(pair["low"], "low"), _whole(pair["high"], "high"))


class StatedSettings:
    """What a slip touches has its default here."""

    def __init__(self, path: Path) -> None:
        self.limits, self.ages = dict(DEFAULT_LIMITS), dict[str, str]()
        self.alarm_volume = 100  # percent
        self.details = False
        self.slips: list[str] = []
        self._doubted_ages: dict[str, str] = {}  # each with its slip
        self._doubted_beds: dict[str, str] = {}
        try:
            stored = read_settings(path)
        except StethoError as error:
            self._slip(str(error), DEFAULT_LIMITS)
            return
        for key, value in stored.items():
            try:
                self._take(key, value)
            except StethoError as error:
                # It may hold limits, if its name is like theirs or its value is.
                holds = isinstance(value, dict | list) or nearest(str(value), DEFAULT_LIMITS)
                self._slip(str(error), DEFAULT_LIMITS if holds or nearest(key, _OF_LIMITS) else ())

    def _slip(self, words: str, ages: Iterable[str] = ()) -> None:
        self.slips.append(words)
        self._doubted_ages = dict.fromkeys(ages, words) | self._doubted_ages

    def _take(self, key: str, value: Any) -> None:
        if key not in _KEYS:
            raise StethoError(_unknown(key, "setting", _KEYS))
        if key in ("limits", "ages"):
            if not isinstance(value, dict):
                raise StethoError(f'"{key}" must be names and values in braces')
            for name, stated in value.items():
                (self._take_limits if key == "limits" else self._take_age)(name, stated)
        elif key == "alarm_volume":
            self.alarm_volume = min(max(_whole(value, key), QUIETEST_PERCENT), 100)
        elif key == "details":
            if not isinstance(value, bool):
                raise StethoError(f'"details" must be true or false, not {quoted(value)}')
            self.details = value
        elif key == "folder" and not isinstance(value, str):
            raise StethoError('"folder" must be text in quotes')

    def _take_limits(self, age: str, pair: Any) -> None:
        if age not in DEFAULT_LIMITS:
            near = nearest(age, DEFAULT_LIMITS)
            words = f'in "limits", {_unknown(age, "age", DEFAULT_LIMITS)}'
            self._slip(words, [near] if near else DEFAULT_LIMITS)
            return
        try:
            self.limits[age] = _limits(pair)
        except StethoError as error:
            swallows = isinstance(pair, dict) and any(isinstance(e, dict) for e in pair.values())
            self._slip(f"the limits for {age}: {error}", DEFAULT_LIMITS if swallows else [age])

    def _take_age(self, bed: str, age: Any) -> None:
        if isinstance(age, str) and age in DEFAULT_LIMITS:
            self.ages[bed] = age
            return
        words = f"for {quoted(bed)}, {_unknown(age, 'age', DEFAULT_LIMITS)}"
        misplaced = isinstance(age, dict | list) or nearest(bed, DEFAULT_LIMITS)
        self._doubted_beds[bed] = words
        self._slip(words, DEFAULT_LIMITS if misplaced else ())

    def doubt(self, bed: str) -> str | None:
        """Why the limits that this bed would get may not be those that were meant."""
        age, alike = self.ages.get(bed, "adult"), is_respelled if bed in self.ages else is_near
        if slip := self._doubted_ages.get(age):
            return slip
        for name, slip in self._doubted_beds.items():
            if name == bed or alike(name, bed):
                return slip
        for name, other in self.ages.items():
            if other != age and any(alike(each, bed) for each in (name, *name.split(","))):
                return f"{quoted(name)} is {other} there, and is nearly {quoted(bed)}"
        return None
