"""What the lung sites come to, in words."""

from collections.abc import Sequence

from stetho_rt.events import Summary
from stetho_rt.exam.record import Exam
from stetho_rt.exam.sites import LUNG_SITES, at_sites, not_taken
from stetho_rt.words.lungs import WHEEZE_HEADLINES, wheeze_call
from stetho_rt.words.text import range_text

Heard = Sequence[tuple[str, Summary]]  # each with its site, or what else it is called


def lungs_heard(exam: Exam) -> Heard:
    return [(take.site, take.summary) for take in exam.takes(lungs=True)]


def _with_call(heard: Heard, call: str) -> list[str]:
    return [label for label, figures in heard if wheeze_call(figures.findings) == call]


def lungs_in_brief(heard: Heard) -> str:
    """For a list of exams."""
    if present := _with_call(heard, "present"):
        return f"{WHEEZE_HEADLINES['present']}: {', '.join(present)}"
    if clear := len(_with_call(heard, "absent")):
        some = f" ({clear} of {len(LUNG_SITES)} sites judged)" if clear < len(LUNG_SITES) else ""
        return WHEEZE_HEADLINES["absent"] + some
    return WHEEZE_HEADLINES["unknown"]


def _wheeze_words(heard: Heard) -> str:
    def where(call: str) -> str:
        named = len(heard) > 1 or heard[0][0] in LUNG_SITES
        return at_sites(_with_call(heard, call)) if named else ""

    if _with_call(heard, "present"):
        return f"a wheeze is suspected{where('present')}"
    if not _with_call(heard, "absent"):
        return "too few breaths were heard to tell whether there is a wheeze"
    words = f"no wheeze was heard{where('absent')}"
    if _with_call(heard, "unknown"):
        return f"{words}, but too few breaths were heard{where('unknown')}"
    return words


def lung_conclusion(heard: Heard, missing: list[str]) -> str:
    """One sentence."""
    rates = range_text(e.breaths_per_minute for _, e in heard if e.breaths_per_minute)
    breathing = f"there are {rates} breaths a minute" if rates else "no breathing rate was found"
    parts = (_wheeze_words(heard), breathing, missing and not_taken(missing))
    return f"In the lungs, {'; '.join(part for part in parts if part)}."
