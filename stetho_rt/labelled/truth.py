"""All that is known of some recordings, as the tables that the measures take."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from stetho_rt.labelled.measures import Row, Table, read_table
from stetho_rt.labelled.pairing import reference_for
from stetho_rt.labelled.reference import CRACKLES, Reference
from stetho_rt.labelled.subjects import Subject, subject_of
from stetho_rt.organs import LUNGS
from stetho_rt.results.marks import SOUNDS

TABLES = ("sounds", "spans", "beats", "breaths")
_MURMUR_WORDS = {"murmur": "present", "no murmur": "absent"}
_FEWEST_BREATHS, _STEADY = 3, 0.25


@dataclass
class Truth:
    """Of one recording. The `row` and the `tables` have the columns of the corpus's."""

    row: Row
    tables: Table = field(default_factory=lambda: defaultdict(list))
    was_trained_on: bool = False
    reference: Reference | None = None
    marks_breaths: bool = False  # so that one without a mark counts as false

    @property
    def is_of_lungs(self) -> bool:
        return "wheeze" in self.row

    @property
    def unknown_words(self) -> list[str]:
        texts = (each.text for each in (self.reference.marks if self.reference else ()))
        return [each for each in texts if each.lower() not in ("", CRACKLES, *_MURMUR_WORDS)]


def _span(start: float, end: float) -> Row:
    """They are to the millisecond, as the corpus has them."""
    return {"start": round(start, 3), "end": round(end, 3)}


def _per_minute(breaths: list[Row]) -> float | str:
    """The first breath and the last may be cut off. It is empty unless the others are steady."""
    lengths = np.diff([each["start"] for each in breaths[1:]])
    if lengths.size < _FEWEST_BREATHS or lengths.std() > _STEADY * lengths.mean():
        return ""
    return round(60 / float(lengths.mean()), 1)


def _of_lungs(reference: Reference, truth: Truth) -> None:
    heard = defaultdict(list)
    for each in reference.marks:
        heard[each.start].append(each.text.lower() or each.kind)
    for each in (each for each in reference.marks if each.kind == "breath"):
        kind = "+".join(k for k in ("wheeze", CRACKLES) if k in heard[each.start]) or "normal"
        truth.tables["breaths"].append(_span(each.start, each.end) | {"kind": kind})
    found = {k: str(int(any(k in e for e in heard.values()))) for k in ("wheeze", CRACKLES)}
    truth.marks_breaths = bool(truth.tables["breaths"])
    truth.row |= {"poor": "0", **found, "per_minute": _per_minute(truth.tables["breaths"])}


def truth_from(name: str, reference: Reference | None, subject: Subject | None) -> Truth:
    person = f"{subject.collection} {subject.person}" if subject else name
    truth = Truth({"person": person}, reference=reference)
    truth.was_trained_on = bool(subject and subject.was_trained_on)
    marks = reference.marks if reference else ()
    calls = {_MURMUR_WORDS.get(each.text.lower()) for each in marks}
    if subject and subject.murmur:
        truth.row |= {"subject": subject.visit, "subject_murmur": subject.murmur}
        truth.row["murmur"] = subject.murmur_here
    elif call := next((each for each in _MURMUR_WORDS.values() if each in calls), None):
        truth.row |= {"subject": name, "subject_murmur": call, "murmur": call}
    if reference and reference.organ is LUNGS:
        _of_lungs(reference, truth)
    elif reference:
        sounds = (each for each in marks if each.kind in SOUNDS)
        truth.tables["sounds"] = [{"kind": e.kind, **_span(e.start, e.end)} for e in sounds]
        truth.tables["spans"] = [_span(*each) for each in reference.spans]
        truth.tables["beats"] = [{"time": time} for time in reference.beats]
    return truth


@lru_cache(maxsize=4)
def _tables_in(folder: Path) -> dict[str, Table]:
    return {name: read_table(folder / f"{name}.csv") for name in ("recordings", *TABLES)}


def _from_corpus(path: Path) -> Truth | None:
    """It lies in a folder named after its split, and that lies beside the tables."""
    folder, name = path.absolute().parents[1:2], path.stem
    if not (folder and path.absolute().parent.name in ("train", "test", "all")):
        return None
    tables = _tables_in(folder[0])
    if not (rows := tables["recordings"].get(name)) or "split" not in rows[0]:
        return None
    row = rows[0] | {"person": f"{folder[0].name} {rows[0].get('person', name)}"}
    own = defaultdict(list, {each: tables[each].get(name, []) for each in TABLES})
    return Truth(row, own, row["split"] != "test", marks_breaths=bool(tables["breaths"]))


def truth_of(path: Path) -> Truth | None:
    """It is None where nothing can be scored. Raises if the labels are damaged."""
    truth = _from_corpus(path) or truth_from(str(path), reference_for(path), subject_of(path))
    has_labels = truth.tables["sounds"] or truth.tables["beats"] or truth.is_of_lungs
    return truth if has_labels or truth.row.get("subject_murmur") else None
