"""Users' text on its way to a terminal or a spreadsheet, and times for people to read."""

import unicodedata
from collections.abc import Iterable

DISCLAIMER = "Not a certified medical device. For screening and research; it does not diagnose."
_FORMULA_STARTS = ("=", "+", "-", "@")
_UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}
_REORDERING = set("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def joined(between: str, *parts: object) -> str:
    """Joins the parts that are text and not empty, so that a part can be `condition and words`."""
    return between.join(part for part in parts if part and isinstance(part, str))


def dotted(*parts: object) -> str:
    return joined(" · ", *parts)


def listed(words: list[str]) -> str:
    return joined(" and ", ", ".join(words[:-1]), words[-1])


def capital(words: str) -> str:
    """Unlike `str.capitalize`, it leaves "ECG" alone."""
    return words[:1].upper() + words[1:]


def printable(text: object) -> str:
    """Gives one line, with control characters and undecodable bytes spelled out."""
    return "".join(
        ascii(char)[1:-1]
        if unicodedata.category(char) in _UNPRINTABLE or char in _REORDERING
        else char
        for char in str(text)
    )


def spreadsheet_text(text: object) -> str:
    """Gives a cell that no spreadsheet takes for a formula."""
    cell = printable(text)
    return f"'{cell}" if cell.lstrip().startswith(_FORMULA_STARTS) else cell


def clock_text(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"


def length_words(seconds: float) -> str:
    if seconds < 1:
        return f"{1000 * seconds:.0f} ms"
    if seconds < 100:
        return f"{seconds:.{int(seconds < 10)}f} s"
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes} min {rest} s" if minutes < 60 else f"{minutes // 60} h {minutes % 60} min"


def range_text(values: Iterable[float]) -> str:
    """Rounds to whole numbers, as in "72" or "70 to 75". It is empty if there are none."""
    rounded = sorted(set(map(round, values)))
    return " to ".join(map(str, rounded[:1] + rounded[1:][-1:]))


def figure_text(value: float | None, pattern: str = "{:.0f}") -> str:
    return "–" if value is None else pattern.format(value)
