"""Leaving out of a case whatever says whose it is."""

import re
from dataclasses import replace

from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.person import Person

_LEFT_OUT = "[…]"
_NAMES_DIFFER = "The visits have one ID but different names: check that they are of one person"


def _names_in(report: Report) -> set[str]:
    people = (report.person.name, report.examiner)
    words = (word for name in people for word in re.findall(r"\w{2,}", name))
    return {*people, *words, report.person.id} - {""}


def _pattern(name: str) -> str:
    """It finds whole words, but for scripts that are written without spaces."""
    spaced = all(ord(char) < 0x0E00 for char in name)
    return rf"(?<!\w){re.escape(name)}(?!\w)" if spaced else re.escape(name)


def without_names(reports: list[Report]) -> list[Report]:
    """The age and the date stay. The names that are known are also taken out of the notes."""
    names = sorted({name for each in reports for name in _names_in(each)}, key=len, reverse=True)
    known = re.compile("|".join(map(_pattern, names)) or "(?!)", re.IGNORECASE)

    spellings = {" ".join(each.person.name.casefold().split()) for each in reports} - {""}
    doubt = (_NAMES_DIFFER,) if len(spellings) > 1 else ()  # which a reader could no longer see

    def nameless(report: Report) -> Report:
        sections = [
            replace(each, label=f"Recording {number}") if each.is_named_after_its_file else each
            for number, each in enumerate(report.sections, 1)
        ]
        notes = report.notes
        for file in (e.excerpt.recording for e in report.sections if not e.excerpt.recording.sites):
            notes = notes.replace(file.name, "The recording")  # which is often a patient's name
        person, notes = Person(age=report.person.age), known.sub(_LEFT_OUT, notes)
        report = replace(report, sections=sections, remarks=(*report.remarks, *doubt))
        return replace(report, person=person, examiner="", notes=notes)

    return list(map(nameless, reports))
