"""What an exam, or a set of recordings, comes to: in a few words, and as the matter of a report."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from stetho_rt.cardiac.rhythm.naming import BY_FINDING, name_by_findings
from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR
from stetho_rt.exam.lungs import lung_conclusion, lungs_heard, lungs_in_brief
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam, Take
from stetho_rt.exam.rhythm import Site, all_findings, pooled_rhythm, rhythm_in_brief
from stetho_rt.exam.sites import (
    ALL_SITES,
    LUNG_SITES,
    SITES,
    at_sites,
    listed,
    not_taken,
    site_title,
)
from stetho_rt.review.excerpt import Excerpt, excerpt
from stetho_rt.review.murmurs import STRIP_S
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.lungs import wheeze_call
from stetho_rt.words.results import MURMUR_HEADLINES
from stetho_rt.words.rhythm import ECG_ADVICE, rhythm_name
from stetho_rt.words.text import capital, clock_text, range_text

_LONG_S = 12 * STRIP_S  # in a recording longer than this, a murmur is told with its time


def finding_in_brief(exam: Exam) -> tuple[str, bool]:
    """For a list of exams: the words, and whether they tell of an odd rhythm or a wheeze."""
    calls = {take.site: take.summary.murmur for take in exam.takes()}
    clear = sum(call == "absent" for call in calls.values())
    if present := [site for site, call in calls.items() if call == "present"]:
        words = f"{MURMUR_HEADLINES['present']}: {', '.join(present)}"
    elif clear:
        some = f" at {clear} of {len(SITES)} sites" if clear < len(SITES) else ""
        words = MURMUR_HEADLINES["absent"] + some
    else:
        words = MURMUR_HEADLINES["unknown"] if calls else "No site taken"
    rhythm = rhythm_in_brief(exam.takes())
    if odd_rhythm := rhythm not in ("", REGULAR):  # the weightier goes first
        words = f"{words}; {rhythm}" if present else f"{capital(rhythm)}; {words.lower()}"
    heard = lungs_heard(exam)
    wheezes = any(wheeze_call(figures.findings) == "present" for _, figures in heard)
    if heard:
        lungs = lungs_in_brief(heard)
        words = f"{words}; {lungs.lower()}" if calls else lungs
    demo = any(take.simulated for take in exam.all_takes())
    words += " (not finished)" * (not exam.finished) + " (demo)" * demo
    return words, odd_rhythm or wheezes


def remarks_on(exam: Exam) -> list[str]:
    remarks = []
    if any(take.simulated for take in exam.all_takes()):
        remarks.append(f"DEMO: simulated {'heart ' * (not exam.takes(lungs=True))}sounds")
    if not exam.finished:
        remarks.append("The exam is not finished")
    if exam.amended:
        remarks.append(f"Amended {exam.amended:%Y-%m-%d %H:%M}; earlier reports are outdated")
    return remarks


@dataclass(frozen=True)
class Section:
    label: str  # a site, or what else it is called
    excerpt: Excerpt

    @classmethod
    def of_take(cls, take: Take) -> "Section":
        return cls(take.site, excerpt(take.recording()))

    @property
    def title(self) -> str:
        return site_title(self.label)

    @property
    def is_long(self) -> bool:
        return self.excerpt.end - self.excerpt.start > _LONG_S


def _at(sections: list[Section]) -> str:
    return at_sites([each.label for each in sections])


def _is_patterned(excerpt: Excerpt) -> bool:
    return excerpt.figures.rhythm not in (None, IRREGULARLY_IRREGULAR)


@dataclass(frozen=True)
class Report:
    sections: list[Section]
    person: Person = Person()  # noqa: RUF009 (it is frozen)
    examiner: str = ""
    notes: str = ""
    examined: datetime | None = None
    remarks: tuple[str, ...] = ()  # on its standing
    missing: tuple[str, ...] = ()  # sites
    one_heart: bool = False  # the sections are known to be of one person

    @classmethod
    def of_exam(
        cls, exam: Exam, sections: list[Section] | None = None, *, part: bool = False
    ) -> "Report":
        """Of its sites as they were saved, unless `sections` are given."""
        takes = exam.audible_takes() + exam.audible_takes(lungs=True)
        remarks = list(filter(None, (exam.foreign_words, *remarks_on(exam))))
        if part:
            remarks.append("A part of the exam only")
        shown = {take.site for take in takes}
        missing = () if part else tuple(site for site in ALL_SITES if site not in shown)
        sections = sections or list(map(Section.of_take, takes))
        about = (exam.person, exam.examiner, exam.notes, exam.started)
        return cls(sections, *about, tuple(remarks), missing, one_heart=True)

    @cached_property
    def of_heart(self) -> list[Section]:
        return [each for each in self.sections if not each.excerpt.figures.lungs]

    @cached_property
    def of_lungs(self) -> list[Section]:
        return [each for each in self.sections if each.excerpt.figures.lungs]

    def _where(self, call: str) -> str:
        chosen = [each for each in self.of_heart if each.excerpt.heard.call.call == call]
        if not chosen:
            return ""
        if len(self.of_heart) > 1 or chosen[0].label in SITES:
            return _at(chosen)
        if call != "present" or not chosen[0].is_long:
            return ""
        heard, count = chosen[0].excerpt.heard, chosen[0].excerpt.murmur_count
        several = f" in {count} places, most surely" * (count > 1)
        return f"{several} from about {clock_text(heard.start)} to {clock_text(heard.end)}"

    def _murmur_words(self) -> str:
        calls = {each.excerpt.heard.call.call for each in self.of_heart}
        if "present" in calls:
            return f"A murmur is suspected{self._where('present')}"
        if "absent" not in calls:
            return "The sound does not tell whether there is a murmur"
        unsure = f", but the sound does not tell{self._where('unknown')}" * ("unknown" in calls)
        return f"No murmur was heard{self._where('absent')}{unsure}"

    @cached_property
    def rhythm(self) -> str | None:
        """Of all its sections, if they are known to be of one heart."""
        excerpts = [each.excerpt for each in self.of_heart]
        if not self.one_heart and len(excerpts) > 1:
            return None
        return pooled_rhythm(
            [Site(e.figures, e.recording.timeline, e.start, e.end) for e in excerpts]
        )

    @property
    def _findings(self) -> Counter[str]:
        return all_findings(each.excerpt.figures for each in self.of_heart)

    def _named_rhythm(self) -> str:
        """Empty if it is not plain, or if the findings tell it."""
        excerpts = [each.excerpt for each in self.of_heart]
        named = [e for e in self.of_heart if e.excerpt.figures.rhythm == IRREGULARLY_IRREGULAR]
        if self.rhythm == IRREGULARLY_IRREGULAR:
            brief = all(each.excerpt.only_in_places for each in named) and bool(named)
            return f"{IRREGULARLY_IRREGULAR}{' in places' * brief}: {ECG_ADVICE}"
        if named and self.one_heart and (self.rhythm or any(map(_is_patterned, excerpts))):
            return f"irregular{_at(named)} only, so listen again"
        if named:
            return f"{IRREGULARLY_IRREGULAR}{_at(named)}: {ECG_ADVICE}"
        if any(each.irregular_in_places for each in excerpts):
            return "irregular in places"
        if name_by_findings(self._findings) or any(each.pauses.size for each in excerpts):
            return ""
        names = {rhythm_name(each.figures) for each in excerpts}
        regular = "regular rhythm" in names
        if self.rhythm != REGULAR and any(each.is_noteworthy for each in excerpts):
            return "irregular" + " in places" * regular
        return REGULAR if regular or self.rhythm == REGULAR else ""

    def _rhythm_words(self) -> str:
        excerpts = [each.excerpt for each in self.of_heart]
        rates = range_text(each.figures.bpm for each in excerpts if each.figures.bpm)
        if not rates:
            return "no heart rate was found"
        words = f"the rate is {rates} bpm"
        found = self._findings
        if self.rhythm == IRREGULARLY_IRREGULAR:  # no beat is early or late in it
            found -= Counter({kind: found[kind] for kind in BY_FINDING})
        heard = [findings_words(found)] if found else []
        if pauses := [length for each in excerpts for length in each.pauses.tolist()]:
            heard.append(f"{'pauses of up to' if pauses[1:] else 'a pause of'} {max(pauses):.1f} s")
        if heard:
            words += f", with {listed(heard)}"
        return f"{words}, and the rhythm is {name}" if (name := self._named_rhythm()) else words

    @property
    def shows_rhythm(self) -> bool:
        """Whether it is not regular, and so gets a strip."""
        if self.rhythm not in (None, REGULAR):
            return True
        return self._named_rhythm() != REGULAR and any(
            each.excerpt.is_noteworthy for each in self.of_heart
        )

    def _heart_conclusion(self) -> str:
        missing = [site for site in self.missing if site in SITES]
        if not self.of_heart:
            return "No heart site was taken." * bool(missing)
        parts = (self._murmur_words(), self._rhythm_words(), missing and not_taken(missing))
        return "; ".join(part for part in parts if part) + "."

    @property
    def conclusion(self) -> str:
        """One sentence for the heart, and one for the lungs."""
        if not self.sections:
            return "No site was taken."
        if not self.of_lungs:
            return self._heart_conclusion()
        heard = [(each.label, each.excerpt.figures) for each in self.of_lungs]
        lungs = lung_conclusion(heard, [site for site in self.missing if site in LUNG_SITES])
        return f"{self._heart_conclusion()} {lungs}".strip()
