"""Reading settings.json, which people edit by hand: a slip costs only the entry that it is in."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from stetho_rt.storage.files import describe

_LARGEST = 100_000  # bytes
_TEXT = r'"(?:[^"\\\n]|\\.){0,400}"'
_ENTRY = re.compile(rf"({_TEXT})\s*:?\s*(\{{|{_TEXT}|[\w.+-]+)")
_TOP_LEVEL = ("format", "alarm_volume", "folder")


def _value(text: str) -> Any:
    with suppress(ValueError):
        return json.loads(text)
    return text.strip('"')


def _salvage(text: str) -> dict[str, Any]:
    """Goes by the names alone, so commas and closing braces do not matter."""
    stored: dict[str, Any] = {"limits": {}, "ages": {}}
    pair: dict[str, Any] = {}
    for quoted, found in _ENTRY.findall(text):
        key, value = _value(quoted), _value(found)
        if found == "{":
            pair = {}
            if key not in stored:
                stored["limits"][key] = pair
        elif key in ("low", "high"):
            pair[key] = value
        else:
            (stored if key in _TOP_LEVEL else stored["ages"])[key] = value
    return stored


def read_settings(path: Path) -> tuple[dict[str, Any], str | None]:
    """All that can be made out, and what is wrong with the file as a whole, if anything."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST)
    except (FileNotFoundError, NotADirectoryError):
        return {}, None
    except OSError as error:
        return {}, f"it cannot be read ({describe(error)})"
    try:
        stored = json.loads(data)
    except json.JSONDecodeError as error:
        slip = f"line {error.lineno} is not JSON"
    except (ValueError, RecursionError):
        slip = "it is not JSON in UTF-8"
    else:
        return (stored, None) if isinstance(stored, dict) else ({}, "it must begin with {")
    try:
        return _salvage(data.decode(json.detect_encoding(data))), slip
    except UnicodeDecodeError:  # as an older Notepad saves it
        return _salvage(data.decode("cp1252", "replace")), slip
