"""Names that a person may have meant for one another."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_ALIKE = 0.66  # which two swapped letters among three still are
_NUMBERS = ("o", "one", "two", "three", "four", "five", "six", "seven", "eight")
_AS_DIGITS = {"l": "1", "i": "1"} | {word: str(number) for number, word in enumerate(_NUMBERS)}


def _words(name: str) -> list[str]:
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    words = re.findall(r"\d+|[^\W\d_]+", bare.casefold())
    return [each.lstrip("0") or "0" for each in words]


def is_respelled(one: str, other: str) -> bool:
    """Whether only case, accents, spaces and punctuation differ."""
    ones, others = _words(one), _words(other)
    numbers = [[word for word in each if word.isdigit()] for each in (ones, others)]
    return bool(ones) and "".join(ones) == "".join(others) and numbers[0] == numbers[1]


def is_near(one: str, other: str) -> bool:
    """Numbers and single letters are what tells beds apart, so those must be the same."""
    marks, texts = [], []
    for name in (one, other):
        words = [_AS_DIGITS.get(each, each) for each in _words(name)]
        marks.append([each for each in words if each.isdigit() or len(each) == 1])
        texts.append("".join(each for each in words if each not in marks[-1]))
    alike = any(texts) and difflib.SequenceMatcher(None, texts[0], texts[1]).ratio() >= _ALIKE
    return is_respelled(one, other) or (marks[0] == marks[1] and alike)


def nearest(name: str, names: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(name.strip().lower(), list(names), 1, _ALIKE)), None)
