"""What an exam, or a set of recordings, comes to: in a few words, and as the matter of a report."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from stetho_rt.events import REGULAR, Call
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam, Take
from stetho_rt.organs import HEART, ORGANS, Organ, site_owner
from stetho_rt.results.excerpt import Excerpt, Sections
from stetho_rt.words.text import capital, joined, listed


def sites_taken(exam: Exam, organ: Organ) -> Sections:
    return [(take.site, take.excerpt) for take in exam.takes(organ)]


def organ_in_brief(exam: Exam, organ: Organ) -> tuple[str, Call]:
    """Gives the words for a list of exams, and their call. An odd rhythm counts as "present"."""
    sites = sites_taken(exam, organ)
    clear = sum(each.call == "absent" for _, each in sites)
    rhythm = organ.rhythm_in_brief(sites)
    odd_rhythm = rhythm if rhythm != REGULAR else ""
    if present := ", ".join(site for site, each in sites if each.call == "present"):
        return joined("; ", f"{organ.headline('present')}: {present}", odd_rhythm), "present"
    call: Call = "absent" if clear else "unknown"
    some = 0 < clear < len(organ.sites) and f"({clear} of {len(organ.sites)} sites judged)"
    words = joined(" ", organ.headline(call), some)
    return (f"{capital(odd_rhythm)}; {words.lower()}", "present") if odd_rhythm else (words, call)


def exam_in_brief(exam: Exam) -> tuple[str, Call]:
    organs = [organ_in_brief(exam, organ) for organ in ORGANS if exam.takes(organ)]
    (first, call), *others = organs or [("No site taken", "unknown")]
    words = joined("; ", first, *(each.lower() for each, _ in others))
    demo = any(take.simulated for take in exam.takes())
    words = joined(" ", words, not exam.finished and "(not finished)", demo and "(demo)")
    return words, "present" if any(each == "present" for _, each in others) else call


def demo_words(organs: Iterable[Organ]) -> str:
    return f"DEMO: simulated {listed([each.adjective for each in organs])} sounds"


def remarks_on(exam: Exam) -> list[str]:
    remarks, takes = [], exam.takes()
    if any(take.simulated for take in takes):
        remarks.append(demo_words(filter(exam.takes, ORGANS)))
    if not exam.finished:
        remarks.append("The exam is not finished")
    if exam.amended:
        remarks.append(f"Amended {exam.amended:%Y-%m-%d %H:%M}; earlier reports are outdated")
    return remarks


@dataclass(frozen=True)
class Section:
    label: str  # a site, or what else it is called
    organ: Organ
    excerpt: Excerpt

    @classmethod
    def of_take(cls, take: Take) -> "Section":
        return cls(take.site, take.organ, take.recording().excerpt())

    @property
    def is_named_after_its_file(self) -> bool:
        return self.label == self.excerpt.recording.name

    @property
    def title(self) -> str:
        """A label of the user's own stays as it is."""
        return capital(self.label) if site_owner(self.label) else self.label


@dataclass(frozen=True)
class Report:
    sections: list[Section]
    person: Person = Person()  # noqa: RUF009 (it is frozen)
    examiner: str = ""
    notes: str = ""
    examined: datetime | None = None
    remarks: tuple[str, ...] = ()  # on its standing
    missing: tuple[str, ...] = ()  # sites
    one_person: bool = False  # the sections are known to be of one

    @classmethod
    def of_exam(
        cls, exam: Exam, sections: list[Section] | None = None, *, part: bool = False
    ) -> "Report":
        """It has the sites as they were saved, unless `sections` are given."""
        takes = exam.audible_takes()
        remarks = (exam.foreign_words, *remarks_on(exam), "A part of the exam only" if part else "")
        shown = {take.site for take in takes}
        missing = [] if part else [s for organ in ORGANS for s in organ.sites if s not in shown]
        sections = sections or list(map(Section.of_take, takes))
        about = (exam.person, exam.examiner, exam.notes, exam.started)
        return cls(sections, *about, tuple(filter(None, remarks)), tuple(missing), one_person=True)

    @classmethod
    def of_recordings(cls, sections: list[Section], notes: str = "") -> "Report":
        made_up = dict.fromkeys(e.organ for e in sections if e.excerpt.timeline.simulated)
        return cls(sections, notes=notes, remarks=(demo_words(made_up),) if made_up else ())

    def saying_what_is_corrected(self) -> "Report":
        remarks = (
            f"The {'rate and rhythm' if each.organ.has_beats else 'breaths and wheezes'} are from "
            "corrected marks"
            for each in self.sections
            if each.excerpt.timeline.is_corrected(each.excerpt.start, each.excerpt.end)
        )
        return replace(self, remarks=(*self.remarks, *dict.fromkeys(remarks)))

    @property
    def about(self) -> tuple[str, ...]:
        """Says who was examined, and by whom. What is not known is empty."""
        person, examiner = self.person, self.examiner and f"examiner: {self.examiner}"
        return (
            person.name,
            person.id and f"ID {person.id}",
            person.age and f"age {person.age}",
            examiner,
        )

    @property
    def organs(self) -> list[Organ]:
        return [organ for organ in ORGANS if self.of(organ)]

    def of(self, organ: Organ) -> list[Section]:
        return [each for each in self.sections if each.organ is organ]

    def excerpts(self, organ: Organ) -> Sections:
        return [(each.label, each.excerpt) for each in self.of(organ)]

    def _sentence(self, organ: Organ) -> str:
        missing = [site for site in self.missing if site in organ.sites]
        if not self.of(organ):  # only the heart is expected of every exam
            return "No heart site was taken." if missing and organ is HEART else ""
        sites = "sites were" if missing[1:] else "site was"
        words = organ.conclusion(self.excerpts(organ), one_person=self.one_person)
        return joined("; ", words, missing and f"the {listed(missing)} {sites} not taken") + "."

    @property
    def conclusion(self) -> str:
        """It has one sentence for each organ."""
        return joined(" ", *map(self._sentence, ORGANS)) if self.sections else "No site was taken."
