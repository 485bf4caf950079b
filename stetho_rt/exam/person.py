"""Whose exam it is."""

import re
from dataclasses import dataclass

from stetho_rt.alarms.limits import age_group
from stetho_rt.errors import InvalidValueError
from stetho_rt.storage.files import file_name
from stetho_rt.words.text import dotted, joined

_DAYS = {"day": 1.0, "week": 7.0, "month": 30.44, "year": 365.25}
_AGE = re.compile(r"(\d{1,3}(?:[.,]\d+)?)\s*(d|days?|w|wks?|weeks?|m|mos?|months?|y|yrs?|years?)?")
_OLDEST_YEARS = 130


def _age(text: str) -> tuple[float, str]:
    if match := _AGE.fullmatch(text.strip().lower()):
        unit = next(each for each in _DAYS if each[0] == (match[2] or "y")[0])
        if (count := float(match[1].replace(",", "."))) * _DAYS[unit] <= _OLDEST_YEARS * 365.25:
            return count, unit
    raise InvalidValueError(f"{text!r} is no age; write 7, 18 months, 3 weeks or 2 days")


def age_words(text: str) -> str:
    """Spells out the unit of an age as it was typed. A bare number is years."""
    if not text.strip():
        return ""
    count, unit = _age(text)
    return f"{count:g} {unit}" if count == 1 else f"{count:g} {unit}s"


@dataclass(frozen=True)
class Person:
    name: str = ""
    id: str = ""
    age: str = ""  # at the exam, from `age_words`

    @classmethod
    def typed(cls, name: str, id: str = "", age: str = "") -> "Person":
        if not (name.strip() or id.strip()):
            raise InvalidValueError("an exam needs a name or an ID")
        return cls(name.strip(), id.strip(), age_words(age))

    @property
    def title(self) -> str:
        return self.name or self.id or "No name"

    @property
    def file_name(self) -> str:
        return file_name(joined(" ", self.id, self.name))

    @property
    def facts(self) -> str:
        """Gives what the title leaves out."""
        return dotted(self.name and self.id and f"ID {self.id}", self.age)

    @property
    def age_group(self) -> str | None:
        try:
            count, unit = _age(self.age)
        except InvalidValueError:
            return None
        return age_group(count * _DAYS[unit] / _DAYS["year"])

    def is_same_as(self, other: "Person") -> bool:
        """It goes by ID where both have one, since names repeat and are misspelt."""
        own, theirs = (self.id, other.id) if self.id and other.id else (self.name, other.name)
        return bool(own) and own.casefold().split() == theirs.casefold().split()
