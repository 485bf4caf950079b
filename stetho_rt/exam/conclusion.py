"""What an exam, or a set of recordings, comes to: in a few words, and as the matter of a report."""

from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from stetho_rt.exam.person import Person
from stetho_rt.exam.record import SITES, Exam
from stetho_rt.review.excerpt import Excerpt, excerpt
from stetho_rt.review.murmurs import STRIP_S
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.results import MURMUR_HEADLINES
from stetho_rt.words.text import clock_text

_LONG_S = 12 * STRIP_S  # in a recording longer than this, a murmur is told with its time


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def finding_words(exam: Exam) -> str:
    """For a list of exams."""
    calls = {take.site: take.summary.murmur for take in exam.takes()}
    clear = sum(call == "absent" for call in calls.values())
    if present := [site for site, call in calls.items() if call == "present"]:
        words = f"{MURMUR_HEADLINES['present']}: {', '.join(present)}"
    elif clear:
        some = f" at {clear} of {len(SITES)} sites" if clear < len(SITES) else ""
        words = MURMUR_HEADLINES["absent"] + some
    else:
        words = MURMUR_HEADLINES["unknown"] if calls else "No site taken"
    demo = any(take.simulated for take in exam.takes())
    return words + " (not finished)" * (not exam.finished) + " (demo)" * demo


def remarks_on(exam: Exam) -> list[str]:
    remarks = []
    if any(take.simulated for take in exam.takes()):
        remarks.append("DEMO: simulated heart sounds")
    if not exam.finished:
        remarks.append("The exam is not finished")
    if exam.amended:
        remarks.append(f"Amended {exam.amended:%Y-%m-%d %H:%M}; earlier reports are outdated")
    return remarks


@dataclass(frozen=True)
class Section:
    label: str  # a site, or what else it is called
    excerpt: Excerpt

    @property
    def title(self) -> str:
        return self.label.title() if self.label in SITES else self.label

    @property
    def is_long(self) -> bool:
        return self.excerpt.end - self.excerpt.start > _LONG_S


@dataclass(frozen=True)
class Report:
    sections: list[Section]
    person: Person = Person()  # noqa: RUF009 (it is frozen)
    examiner: str = ""
    notes: str = ""
    examined: datetime | None = None
    remarks: tuple[str, ...] = ()  # on its standing
    missing: tuple[str, ...] = ()  # sites

    @classmethod
    def of_exam(
        cls, exam: Exam, sections: list[Section] | None = None, *, part: bool = False
    ) -> "Report":
        """Of its sites as they were saved, unless `sections` are given."""
        takes, remarks = exam.takes(), remarks_on(exam)
        if part:
            remarks.append("A part of the exam only")
        missing = () if part else tuple(site for site in SITES if site not in exam.sites)
        sections = sections or [Section(take.site, excerpt(take.recording())) for take in takes]
        about = (exam.person, exam.examiner, exam.notes, exam.started)
        return cls(sections, *about, tuple(remarks), missing)

    def _where(self, call: str) -> str:
        chosen = [each for each in self.sections if each.excerpt.heard.call.call == call]
        labels = [each.label for each in chosen]
        if labels and all(label in SITES for label in labels):
            return f" at the {_listed(labels)} site{'s' * (len(labels) > 1)}"
        if len(self.sections) > 1:
            return f" in {_listed(labels)}" if labels else ""
        if not chosen or call != "present" or not chosen[0].is_long:
            return ""
        heard, count = chosen[0].excerpt.heard, chosen[0].excerpt.murmur_count
        several = f" in {count} places, most surely" * (count > 1)
        return f"{several} from about {clock_text(heard.start)} to {clock_text(heard.end)}"

    def _murmur_words(self) -> str:
        calls = {each.excerpt.heard.call.call for each in self.sections}
        if "present" in calls:
            return f"A murmur is suspected{self._where('present')}"
        if "absent" not in calls:
            return "The sound does not tell whether there is a murmur"
        unsure = f", but the sound does not tell{self._where('unknown')}" * ("unknown" in calls)
        return f"No murmur was heard{self._where('absent')}{unsure}"

    def _rhythm_words(self) -> str:
        excerpts = [each.excerpt for each in self.sections]
        rates = sorted({round(each.figures.bpm) for each in excerpts if each.figures.bpm})
        if not rates:
            return "no heart rate was found"
        words = f"the rate is {rates[0]}{f' to {rates[-1]}' * (len(rates) > 1)} bpm"
        rhythms = [each.figures.irregular for each in excerpts]
        if pauses := [length for each in excerpts for length in each.pauses.tolist()]:
            some = "pauses of up to" if pauses[1:] else "a pause of"
            return f"{words}, with {some} {max(pauses):.1f} s"
        if any(rhythms) or any(each.irregular_in_places for each in excerpts):
            return f"{words}, and the rhythm is irregular{' in places' * (False in rhythms)}"
        return f"{words}, and the rhythm is regular" if False in rhythms else words

    @property
    def conclusion(self) -> str:
        """One sentence."""
        if not self.sections:
            return "No site was taken."
        parts = [self._murmur_words(), self._rhythm_words()]
        counts = sum(
            (Counter(each.excerpt.figures.findings) for each in self.sections), Counter[str]()
        )
        if counts:
            parts.append(f"also heard: {findings_words(counts)}")
        if missing := list(self.missing):
            parts.append(
                f"the {_listed(missing)} site{'s were' if missing[1:] else ' was'} not taken"
            )
        return "; ".join(parts) + "."
