"""Names that a person may have meant for one another."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

_ALIKE = 0.66  # which two swapped letters among three still are


def _words(name: str) -> list[str]:
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return [each.lstrip("0") or "0" for each in re.findall(r"\d+|[^\W\d_]+", bare.casefold())]


def is_respelled(one: str, other: str) -> bool:
    """Whether only case, accents, spaces and punctuation differ."""
    ones, others = _words(one), _words(other)
    numbers = [[word for word in each if word.isdigit()] for each in (ones, others)]
    return bool(ones) and "".join(ones) == "".join(others) and numbers[0] == numbers[1]


def is_near(one: str, other: str) -> bool:
    """Numbers and single letters are what tells beds apart, so those must be the same."""
    marks, texts = [], []
    for words in (_words(one), _words(other)):
        marks.append([each for each in words if each.isdigit() or len(each) == 1])
        texts.append("".join(each for each in words if each not in marks[-1]))
    alike = any(texts) and difflib.SequenceMatcher(None, texts[0], texts[1]).ratio() >= _ALIKE
    return is_respelled(one, other) or (marks[0] == marks[1] and alike)


def nearest(name: str, names: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(name.strip().lower(), list(names), 1, _ALIKE)), None)
