"""Samples in lines of text, as loggers, serial monitors and spreadsheets write them."""

import codecs
import math
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

LONGEST_LINE = 10_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\0-\x08\x0e-\x19\x1c-\x1f]")
_LABEL = re.compile(r">?([^\W\d][\w ]*?) ?[:=] *(?=[-+.\d])")  # as serial plotters take them
_STAMP = re.compile(
    r"(?:(\d{4}-\d\d-\d\d)[T ]|[\d./]{6,10},? )?"
    r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?[AP]M|Z|[+-]\d\d:\d\d)?"
)
_UNIT = re.compile(r"(?<=\d) ?[mu\u03bc]?[sV]\b")
_QUOTED_DECIMAL = re.compile(r'"(-?\d+),(\d+(?:[eE][-+]?\d+)?)"')
_DECIMAL_COMMA = re.compile(r"^-0,\d|^-?\d+,0\d+$")
_PLAIN = {0x2212: "-", 0x200B: None, 0xFEFF: None, 0x1A: None, 0x22: None}


def text_encoding(start: bytes) -> str | None:
    """Tells it from the first bytes of a file. It is None if they are not text."""
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding)("replace").decode(start)
    except UnicodeError:
        return None
    # A board's boot message may be garbled, so only what follows it must be clean.
    later = text[len(text) // 2 :]
    odd = len(_CONTROL.findall(later)) + sum(not char.isascii() for char in later) / 5
    return encoding if later and odd <= len(later) / 50 else None


def _seconds(stamp: re.Match[str]) -> str:
    day, hours, minutes, seconds = stamp.groups()
    try:
        days = datetime.fromisoformat(day).toordinal() % 1000 if day else 0
    except ValueError:
        days = 0
    whole_minutes = (days * 24 + int(hours)) * 60 + int(minutes)
    return f"{whole_minutes * 60 + float(seconds.replace(',', '.')):.6f}"


@dataclass(frozen=True)
class Dialect:
    separator: str | None  # None for spaces
    decimal_comma: bool = False

    def plain(self, text: str) -> str:
        """Rewrites it with decimal points and seconds, and without quotes, labels or units."""
        if '"' in text:
            text = _QUOTED_DECIMAL.sub(r"\1.\2", text)
        if '"' in text or not text.isascii():
            text = unicodedata.normalize("NFKC", text).translate(_PLAIN)
        if ":" in text or "=" in text:
            text = _LABEL.sub("", _STAMP.sub(_seconds, text).replace(" -> ", self.separator or " "))
        if "s" in text or "V" in text:
            text = _UNIT.sub("", text)
        return text.replace(",", ".") if self.decimal_comma else text

    def cells(self, line: str) -> list[str]:
        return [cell.strip() for cell in line.split(self.separator)]

    def numbers(self, line: str) -> list[float]:
        """NaN for a cell that holds none."""
        return [_number(cell) for cell in self.cells(self.plain(line))]

    def labels(self, line: str) -> list[str]:
        """Gives those of a line that names its own values."""
        stamped = ["time s"] if _STAMP.search(line) else []
        return stamped + [name.strip() for name in _LABEL.findall(_STAMP.sub("", line))]


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def dialect_of(lines: list[str]) -> Dialect:
    """Tells it from lines of which most are readings."""
    lines = [line for line in lines if line.strip()]
    later = [
        _STAMP.sub("0", _QUOTED_DECIMAL.sub("0", line)).strip(" ")
        for line in lines[len(lines) // 2 :]
    ]

    def in_most(mark: str) -> bool:
        return 2 * sum(mark in line for line in later) > len(later)

    for mark in ";\t|":
        if in_most(mark):
            return Dialect(mark, decimal_comma=any("," in line for line in later))
    commas = Counter(line.count(",") for line in later)
    if set(commas) <= {0, 1} and any(map(_DECIMAL_COMMA.search, later)):
        return Dialect(None, decimal_comma=True)
    if any(re.search(r"\d,\d+ +-?\d+,\d", line) for line in later) and not in_most("."):
        return Dialect(None, decimal_comma=True)
    return Dialect("," if in_most(",") else None)
