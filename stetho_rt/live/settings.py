"""What is remembered between runs: each age's limits, each bed's age, and a few choices."""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.errors import StethoError
from stetho_rt.live.stated_settings import StatedSettings
from stetho_rt.storage.files import writing
from stetho_rt.storage.folders import settings_path
from stetho_rt.storage.settings_file import change_settings

_MOST_TOLD = 5


class Settings:
    """A change writes that alone, into the file as it then is: others may have changed it too."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or settings_path()
        self._unsaved_volume: int | None = None
        self.reload()

    def reload(self) -> None:
        self._stated = StatedSettings(self.path)  # in one step, for readers on other threads

    @property
    def limits(self) -> Mapping[str, Limits]:
        return self._stated.limits

    @property
    def ages(self) -> Mapping[str, str]:
        return self._stated.ages

    @property
    def alarm_volume(self) -> int:
        return self._unsaved_volume or self._stated.alarm_volume

    @property
    def details(self) -> bool:
        return self._stated.details

    @property
    def warning(self) -> str | None:
        if not (slips := self._stated.slips[:_MOST_TOLD]):
            return None
        return f"{self.path}: {'; '.join(slips)}. Until that is mended, defaults stand in for it"

    def doubt(self, bed: str) -> str | None:
        """Why somebody must say what age this bed is for."""
        slip = self._stated.doubt(bed)
        return slip and f"the limits for {bed} are in doubt: in {self.path}, {slip}"

    def age_of(self, bed: str) -> str:
        """Raises while that is in doubt: it may be a newborn's bed."""
        if doubt := self.doubt(bed):
            raise StethoError(f"{doubt}; mend that, or give --age")
        return self.ages.get(bed, "adult")

    def _change(self, change: Callable[[dict[str, Any]], None]) -> None:
        def whole(stored: dict[str, Any]) -> None:
            if stored.keys() == {"format"}:  # so that a new file shows what can be edited
                stored["limits"] = {age: vars(each) for age, each in DEFAULT_LIMITS.items()}
                stored["ages"] = {}
            change(stored)

        try:
            change_settings(self.path, whole)
        finally:
            self.reload()

    def remember_ages(self, chosen: Mapping[str, str], unless_stated: Mapping[str, str]) -> None:
        def change(stored: dict[str, Any]) -> None:
            if not isinstance(ages := stored.get("ages", {}), dict):
                raise StethoError('"ages" must be names and values in braces')
            stored["ages"] = {**unless_stated, **ages, **chosen}

        self._change(change)

    def choose_volume(self, percent: int) -> None:
        """It holds for this run even if it cannot be saved."""
        self._unsaved_volume = percent
        self._change(lambda stored: stored.update(alarm_volume=percent))
        self._unsaved_volume = None

    def choose_details(self, shown: bool) -> None:
        self._change(lambda stored: stored.update(details=shown))

    def choose_folder(self, folder: Path) -> None:
        """For recordings and exams."""
        folder = folder.expanduser().absolute()
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=folder).close()
        self._change(lambda stored: stored.update(folder=str(folder)))
