"""What is remembered between runs: each age's limits, each bed's age, the volume and the folder."""

import difflib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.alarms.tones import QUIETEST_PERCENT
from stetho_rt.errors import StethoError
from stetho_rt.storage.files import replace_text, unused, writing
from stetho_rt.storage.folders import settings_path
from stetho_rt.storage.settings_file import read_settings

FORMAT = 1
_AGES = ", ".join(DEFAULT_LIMITS)


def _whole(table: Any, key: str) -> int:
    value: Any = table.get(key) if isinstance(table, dict) else None
    if type(value) not in (int, float) or value % 1 != 0:
        raise StethoError(f"{key} must be a whole number, not {json.dumps(value)}")
    return int(value)


class Settings:
    """What cannot be read gives its default and a `warning`, and the file is never written over."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or settings_path()
        self.limits = dict(DEFAULT_LIMITS)
        self.ages: dict[str, str] = {}
        self.alarm_volume = 100  # percent
        self._written_ages: dict[str, Any] = {}
        self._stored, slip = read_settings(self.path)
        self._slips = [slip] if slip else []
        self._load(self._stored)

    @property
    def warning(self) -> str | None:
        if not self._slips:
            return None
        return f"{self.path}: {'; '.join(self._slips)}. For what is unclear, the defaults apply"

    @contextmanager
    def _entry(self, place: str) -> Iterator[None]:
        try:
            yield
        except StethoError as error:
            self._slips.append(f"{place}{error}")

    def _table(self, key: str) -> dict[str, Any]:
        table = self._stored.get(key, {})
        if not isinstance(table, dict):
            self._slips.append(f"{key} must be names and values in braces")
            return {}
        return table

    def _age(self, written: Any) -> str:
        near = difflib.get_close_matches(str(written).strip().lower(), DEFAULT_LIMITS, 1, 0.75)
        if not near:
            raise StethoError(f"{json.dumps(written)} is none of {_AGES}")
        if near[0] != written:
            self._slips.append(f"{json.dumps(written)} is taken for {near[0]}")
        return near[0]

    def _load(self, stored: dict[str, Any]) -> None:
        with self._entry(""):
            if "format" in stored and _whole(stored, "format") > FORMAT:
                raise StethoError(f"format {stored['format']} is newer than this release")
        for age, pair in self._table("limits").items():
            with self._entry(f"the limits for {age}: "):
                self.limits[self._age(age)] = Limits(_whole(pair, "low"), _whole(pair, "high"))
        for bed, age in self._table("ages").items():
            self._written_ages[bed] = age
            with self._entry(f"the age for {bed}: "):
                self.ages[bed] = self._age(age)
        with self._entry(""):
            if "alarm_volume" in stored:
                self.alarm_volume = min(max(_whole(stored, "alarm_volume"), QUIETEST_PERCENT), 100)
        if not isinstance(stored.get("folder", ""), str):
            self._slips.append("folder must be text in quotes")

    def age_of(self, bed: str) -> str:
        """Raises for a bed that has an age which cannot be read: it may be a newborn's."""
        if bed in self._written_ages and bed not in self.ages:
            raise StethoError(f"{self.path}: the age for {bed} is none of {_AGES}; give --age")
        return self.ages.get(bed, "adult")

    def choose_folder(self, folder: Path) -> None:
        """For recordings and exams."""
        folder = folder.expanduser().absolute()
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
        self.save(folder=str(folder))

    def save(self, **more: Any) -> None:
        stored = {
            **read_settings(self.path)[0],  # afresh: another window may have chosen a folder
            **more,
            "format": FORMAT,
            "limits": {age: vars(each) for age, each in self.limits.items()},
            "ages": self._written_ages | self.ages,
            "alarm_volume": self.alarm_volume,
        }
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self._slips and self.path.exists():
                self.path.rename(unused(self.path.with_suffix(".unreadable.json")))
            replace_text(self.path, json.dumps(stored, indent=2) + "\n")
        self._slips = []
