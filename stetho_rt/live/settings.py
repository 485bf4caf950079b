"""What is remembered between runs: the rate limits for each age, and each bed's age."""

import json
from pathlib import Path
from typing import Any

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.errors import StethoError
from stetho_rt.files import replace_text, unused, writing
from stetho_rt.folders import config_folder

FORMAT = 1


def _whole(table: dict[str, Any], key: str) -> int:
    value = table[key]
    if type(value) not in (int, float) or value % 1 != 0:
        raise StethoError(f"{key} is {json.dumps(value)}; it must be a whole number")
    return int(value)


class Settings:
    """A file that cannot be read gives the defaults and a `warning`, and is never written over."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or config_folder() / "settings.json"
        self.limits = dict(DEFAULT_LIMITS)
        self.ages: dict[str, str] = {}
        self.warning: str | None = None
        self._stored: dict[str, Any] = {}
        try:
            self._load(json.loads(self.path.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            pass
        except (OSError, ValueError, TypeError, KeyError, AttributeError, StethoError) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else error
            self.warning = f"{self.path} cannot be used ({cause}); the default alarm limits apply"

    def _load(self, stored: dict[str, Any]) -> None:
        if _whole(stored, "format") > FORMAT:
            raise StethoError(f"format {stored['format']} is newer than this release")
        limits = {
            age: Limits(_whole(each, "low"), _whole(each, "high"))
            for age, each in stored["limits"].items()
        }
        ages = dict(stored.get("ages", {}))
        if unknown := {*limits, *ages.values()} - DEFAULT_LIMITS.keys():
            raise StethoError(f"{unknown.pop()!r} is none of {', '.join(DEFAULT_LIMITS)}")
        self.limits |= limits
        self.ages, self._stored = ages, stored

    def age_of(self, bed: str) -> str:
        return self.ages.get(bed, "adult")

    def save(self) -> None:
        limits = {age: vars(each) for age, each in self.limits.items()}
        stored = {**self._stored, "format": FORMAT, "limits": limits, "ages": self.ages}
        with writing(self.path):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.warning and self.path.exists():
                self.path.rename(unused(self.path.with_suffix(".unreadable.json")))
            replace_text(self.path, json.dumps(stored, indent=2) + "\n")
        self.warning = None
