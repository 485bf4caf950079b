"""Whom a published recording is of, by the tables that come with its download."""

import csv
import json
import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

from stetho_rt.alarms.limits import age_group
from stetho_rt.labelled.pairing import CINC_RECORD, folders_of_download
from stetho_rt.trained.weights import PEOPLE

CIRCOR, CINC, ICBHI = "CirCor", "PhysioNet 2016", "ICBHI"
_CIRCOR_RECORDING = re.compile(r"(\d+)_(AV|PV|TV|MV|Phc)(_\d+)?")
_ICBHI_RECORDING = re.compile(r"(\d{3})_\w{3}_\w{2}_[sm]c_(\w+)")
_CIRCOR_YEARS = {"neonate": 0, "infant": 0.5, "child": 6, "adolescent": 15, "young adult": 20}
_RECORD, _SUBJECT = "Challenge record name", "Subject ID"
_Row = dict[str, str]


@dataclass(frozen=True)
class Subject:
    """`names` are all that this person goes by in the `collection`, and `visit` is this time's."""

    collection: str
    person: str
    visit: str
    names: frozenset[str]
    age: str | None = None  # whose rate limits suit
    murmur: str = ""  # the call on the visit
    murmur_here: str = ""  # on this recording; empty where a murmur was heard only elsewhere
    facts: dict[str, str] = field(default_factory=dict)  # as published

    @property
    def was_trained_on(self) -> bool:
        return bool(self.names & _trained_people()[self.collection])


@cache
def _trained_people() -> dict[str, frozenset[str]]:
    return {name: frozenset(each.split()) for name, each in json.loads(PEOPLE.read_text()).items()}


def _of_circor(path: Path, visit: str, site: str) -> Subject:
    facts = {"site": site}
    with (
        suppress(OSError),
        path.with_name(f"{visit}.txt").open(encoding="utf-8-sig", errors="replace") as file,
    ):
        pairs = (line[1:].partition(":") for line in file if line.startswith("#"))
        facts |= {key.strip(): value.strip() for key, _, value in pairs if value.strip() != "nan"}
    other = facts.get("Additional ID", "").removesuffix(".0")
    names = frozenset(filter(str.isdecimal, (visit, other)))
    years, murmur = _CIRCOR_YEARS.get(facts.get("Age", "").lower()), facts.get("Murmur", "").lower()
    is_here = murmur == "absent" or site in facts.get("Murmur locations", "").split("+")
    age, here = None if years is None else age_group(years), murmur if is_here else ""
    return Subject(CIRCOR, min(names, key=int), visit, names, age, murmur, here, facts)


def _person_of(row: _Row) -> str:
    record = row[_RECORD]
    if original := re.match(r"(C\d+)S", row.get("Original record name", "")):
        return record[0] + original[1]
    return record[0] + row[_SUBJECT] if row.get(_SUBJECT) else record


@lru_cache(maxsize=16)
def _appendix(folder: Path) -> tuple[dict[str, _Row], dict[str, set[str]]]:
    """Gives the row of each record, and the records of each person."""
    rows, records = dict[str, _Row](), dict[str, set[str]]()
    tables = (e for f in folders_of_download(folder) for e in f.glob("Online*Appendix*.csv"))
    for path in tables:
        with (
            suppress(OSError, csv.Error),
            path.open(encoding="utf-8-sig", errors="replace") as file,
        ):
            for row in csv.DictReader(file, restval=""):
                if row.get(_RECORD):
                    row = {key: value.strip() for key, value in row.items() if key}
                    rows[row[_RECORD]] = row
                    records.setdefault(_person_of(row), set()).add(row[_RECORD])
    return rows, records


def _of_cinc(path: Path) -> Subject:
    rows, records = _appendix(path.absolute().parent)
    row = rows.get(record := path.stem, {_RECORD: record})
    person, years = _person_of(row), row.get("Age (year)", "")
    age = age_group(int(years)) if years.isdecimal() else None
    return Subject(CINC, person, record, frozenset(records.get(person, [record])), age, facts=row)


def subject_of(path: Path) -> Subject | None:
    """It goes by the file's name, so a recording that was renamed is not known."""
    if match := _CIRCOR_RECORDING.fullmatch(path.stem):
        return _of_circor(path, match[1], match[2])
    if match := _ICBHI_RECORDING.fullmatch(path.stem):
        return Subject(ICBHI, match[1], match[1], frozenset([match[1]]), facts={"device": match[2]})
    return _of_cinc(path) if CINC_RECORD.fullmatch(path.stem) else None
