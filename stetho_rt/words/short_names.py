"""Shortening names so that no two look alike."""

import re
from collections.abc import Callable, Sequence
from itertools import zip_longest

_WORD = re.compile(r"[\W_]*(?:[^\W\d_]+|\d+)[\W_]*|[\W_]+")


def _cut(name: str, fits: Callable[[str], bool]) -> str:
    cuts = (f"{name[:length]}…" for length in range(min(len(name), 200) - 1, 0, -1))
    return name if fits(name) else next(filter(fits, cuts), f"{name[:1]}…")


def _shortened(words: list[str], others: list[list[str]], fits: Callable[[str], bool]) -> str:
    """It keeps the first word by which it differs from each other name, and those nearest them."""
    telling = set()
    for other in others:
        differing = (n for n, pair in enumerate(zip_longest(words, other)) if len(set(pair)) > 1)
        telling.add(min(next(differing, 0), len(words) - 1))
    # A number or a letter is told by the word before it, as in "bed A", and often comes last.
    needed, near = telling - {0} or {0}, {*telling, 0, len(words) - 1}
    spare = sorted(
        {*range(len(words))} - needed, key=lambda n: n and min(abs(n + 0.3 - e) for e in near)
    )
    shown = list(words)
    while spare and not fits(_joined(shown)):
        shown[spare.pop()] = "\0"
    return _cut(_joined(shown), fits)


def _joined(words: list[str]) -> str:
    return re.sub(r"[ ,]*\0+", "…", "".join(words))


def short_names(names: Sequence[str], fits: Callable[[str], bool]) -> list[str]:
    """Those that would still look alike get their places in front."""
    split = [_WORD.findall(" ".join(name.split())) for name in names]
    short = [_shortened(each, [e for e in split if e is not each], fits) for each in split]
    return [
        _cut(f"{place}: {each}", fits) if short.count(each) > 1 else each
        for place, each in enumerate(short, 1)
    ]
