"""Device profiles: TOML files, shipped or the user's own, that say how to use an input."""

import codecs
import difflib
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from stetho_rt.dsp.input_checks import (
    MOST_CHANNELS,
    Tuning,
    check_band,
    check_mains,
    check_sample_rate,
)
from stetho_rt.errors import StethoError
from stetho_rt.storage.files import describe
from stetho_rt.storage.folders import config_folder

FORMAT = 1
_PACKAGE = Path(__file__).parent.parent
_NUMBER = (int, float)
_FIELDS: dict[str, tuple[Any, str]] = {
    "format": (int, "a whole number"),
    "name": (str, "text in quotes"),
    "match": (list, 'a list of parts of device names, such as ["stethoscope"]'),
    "stethoscope": (bool, "true or false"),
    "channel": (int, "a whole number"),
    "gain_db": (_NUMBER, "a number"),
    "band_hz": (list, "two numbers, such as [20, 800]"),
    "mains_hz": ((*_NUMBER, str), '50, 60 or "auto"'),
    "sample_rate": (_NUMBER, "a number"),
    "baud": (int, "a whole number"),
    "tried_on_hardware": (bool, "true or false"),
    "notes": (str, "text in quotes"),
}


@dataclass(frozen=True)
class Profile:
    key: str  # the file's name without its ending
    name: str
    match: tuple[str, ...]
    stethoscope: bool  # may be opened unasked; a room microphone never is
    channel: int | None  # by default, the one with the heart
    gain_db: float
    tuning: Tuning
    tried_on_hardware: bool
    notes: str
    sample_rate: float | None = None  # these two are for a serial port
    baud: int | None = None


def _decode(data: bytes) -> str:
    for mark, encoding in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if data.startswith(mark):
            return data.decode(encoding)
    return data.decode("utf-8-sig")


def _check_fields(table: dict[str, Any]) -> None:
    if isinstance(table.get("format"), int) and table["format"] > FORMAT:
        raise StethoError(f"profile format {table['format']} is newer than this release; upgrade")
    for key, value in table.items():
        if key not in _FIELDS:
            near = difflib.get_close_matches(key.lower(), _FIELDS, n=1)
            hint = f"did you mean {near[0]}?" if near else f"the keys are {', '.join(_FIELDS)}"
            raise StethoError(f"there is no key {key!r}; {hint}")
        kinds, wanted = _FIELDS[key]
        fits = isinstance(value, kinds) and (kinds is bool or not isinstance(value, bool))
        if fits and key == "match":
            fits = all(isinstance(part, str) and part.strip() for part in value)
        if fits and key == "band_hz":
            fits = all(isinstance(edge, _NUMBER) for edge in value)
        if not fits:
            raise StethoError(f"{key} is {value!r}; it must be {wanted}")


def _profile_from(key: str, table: dict[str, Any]) -> Profile:
    if isinstance(table.get("match"), str):
        table["match"] = [table["match"]]
    _check_fields(table)
    if "match" not in table:
        raise StethoError(f"match is missing; it must be {_FIELDS['match'][1]}")
    channel, gain_db = table.get("channel"), table.get("gain_db", 0)
    if channel is not None and not 1 <= channel <= MOST_CHANNELS:
        raise StethoError(f"channel is {channel}; it must be from 1 to {MOST_CHANNELS}")
    if not -40 <= gain_db <= 40:
        raise StethoError(f"gain_db is {gain_db}; it must be from -40 to 40")
    if "sample_rate" in table:
        check_sample_rate(table["sample_rate"])
    if table.get("baud", 1) < 1:
        raise StethoError(f"baud is {table['baud']}; it must be above 0")
    mains = table.get("mains_hz", "auto")
    band_hz = check_band(table.get("band_hz", Tuning.band_hz))
    return Profile(
        key=key,
        name=table.get("name", key),
        match=tuple(part.strip().casefold() for part in table["match"]),
        stethoscope=table.get("stethoscope", True),
        channel=channel,
        gain_db=gain_db,
        tuning=Tuning(band_hz, check_mains(None if str(mains).lower() == "auto" else mains)),
        tried_on_hardware=table.get("tried_on_hardware", False),
        notes=table.get("notes", ""),
        sample_rate=table.get("sample_rate"),
        baud=table.get("baud"),
    )


def read_profile(path: Path) -> Profile:
    try:
        text = _decode(path.read_bytes()).replace("\r\n", "\n").replace("\r", "\n")
        return _profile_from(path.stem, tomllib.loads(text))
    except OSError as error:
        raise StethoError(f"{path}: cannot read it: {describe(error)}") from error
    except UnicodeDecodeError as error:
        raise StethoError(f"{path}: it is not UTF-8; save it as UTF-8") from error
    except (StethoError, tomllib.TOMLDecodeError) as error:
        raise StethoError(f"{path}: {error}") from error


def user_folder() -> Path:
    return config_folder() / "devices"


class Profiles:
    """The user's profiles come first. One that cannot be read is left out, with a warning."""

    def __init__(self) -> None:
        in_wheel = _PACKAGE / "devices"
        shipped = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "devices"
        self.warnings: list[str] = []
        own = self._read(user_folder())
        taken = {each.key for each in own}
        self._groups = own, [each for each in self._read(shipped) if each.key not in taken]
        self.all = [each for group in self._groups for each in group]

    def _read(self, folder: Path) -> list[Profile]:
        found = []
        for path in sorted(folder.glob("[!.]*.[tT][oO][mM][lL]")):
            try:
                found.append(read_profile(path))
            except StethoError as error:
                self.warnings.append(f"{error}. This profile is not used")
        return found

    def matching(self, device_name: str) -> Profile | None:
        """Within a group, a stethoscope wins, and then the longest match."""
        name = device_name.casefold()
        for group in self._groups:
            matches = [(each, len(part)) for each in group for part in each.match if part in name]
            if matches:
                return max(matches, key=lambda match: (match[0].stethoscope, match[1]))[0]
        return None

    def named(self, wanted: str) -> Profile:
        """Finds it by its file's name, or by a path."""
        for each in self.all:
            if each.key.casefold() == wanted.casefold():
                return each
        if Path(wanted).is_file():
            return read_profile(Path(wanted))
        keys = ", ".join(each.key for each in self.all)
        raise StethoError(f"there is no profile {wanted!r}; give a file, or one of {keys}")
