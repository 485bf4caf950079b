"""What the lines above a table of readings state about it."""

import re
from dataclasses import dataclass, field

from stetho_rt.errors import StethoError

EXTRA = 'pip install "stetho-rt[labs]"'


@dataclass(frozen=True)
class Header:
    lines: int
    rate_hz: float
    signals: dict[int, str]  # by column; a negative one counts from the right
    counter: int | None = None  # a column that counts the rows
    switches: dict[int, str] = field(default_factory=dict)  # digital lines, whose changes are marks
    comment: re.Pattern[str] | None = None  # at the end of a reading, with its words as a group
    opening: str = ""  # its first line, if it comes again before each block of readings

    def without_comment(self, line: str) -> str:
        return self.comment.sub("", line) if self.comment else line

    def is_repeated_in(self, line: str) -> bool:
        name, is_setting, _ = line.partition("=")
        if not (self.opening and is_setting and name.isalpha()):
            return False
        if self.opening.startswith(f"{name}=") and line.split() != self.opening.split():
            raise StethoError("its blocks have different sample rates; export one at a time")
        return True


def number_in(text: str) -> float:
    """It may have a decimal comma. Raises ValueError."""
    return float(text.replace(",", "."))


def from_the_right(names: list[str]) -> dict[int, str]:
    """Any columns of times come before them."""
    return dict(enumerate(names, -len(names)))
