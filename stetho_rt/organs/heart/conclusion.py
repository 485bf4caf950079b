"""The rhythm of several sites together. A site of 15 s may leave open what four make plain."""

from collections import Counter
from collections.abc import Iterable

from stetho_rt.cardiac.rhythm.naming import BY_FINDING, name_by_findings
from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR
from stetho_rt.results.excerpt import Excerpt, Sections
from stetho_rt.results.heart_excerpt import HeartExcerpt
from stetho_rt.results.rhythm import pooled, rhythm_figures
from stetho_rt.words.kinds import findings_words
from stetho_rt.words.rhythm import ECG_ADVICE, rhythm_name
from stetho_rt.words.text import listed, range_text


def _findings(sites: Iterable[Excerpt]) -> Counter[str]:
    return sum((Counter(each.figures.findings) for each in sites), Counter[str]())


def _pooled_name(sites: list[HeartExcerpt]) -> str | None:
    """It is None if the rhythm is not plain, or if a release without names stored the sites."""
    sites = [each for each in sites if each.figures.bpm]
    if all(each.figures.excluded_intervals is None for each in sites):
        return None
    if len(sites) == 1 or all(each.figures.rhythm == REGULAR for each in sites):
        return sites[0].figures.rhythm
    judged = pooled((each.timeline, each.start, each.end) for each in sites)
    name: str | None = rhythm_figures(judged, _findings(sites)).get("rhythm")
    return name


class Rhythm:
    """The sites get one `name` only if they are known to be of `one_heart`."""

    def __init__(self, sections: Sections, *, one_heart: bool) -> None:
        labelled = [(label, each) for label, each in sections if isinstance(each, HeartExcerpt)]
        self._sites = sites = [each for _, each in labelled]
        self.name = _pooled_name(sites) if one_heart or len(sites) == 1 else None
        self.noteworthy_sites = [each for each in sites if each.is_noteworthy]
        names = [each.figures.rhythm for each in sites]
        odd = [label for label, each in labelled if each.figures.rhythm == IRREGULARLY_IRREGULAR]
        self.irregular_at = [] if self.name == IRREGULARLY_IRREGULAR else odd
        contradicted = bool(self.name or {*names} - {None, IRREGULARLY_IRREGULAR})
        self.listen_again = bool(self.irregular_at) and one_heart and contradicted

    @property
    def in_brief(self) -> str:
        if self.listen_again:
            return f"listen again: irregular at {', '.join(self.irregular_at)}"
        return IRREGULARLY_IRREGULAR if self.irregular_at else self.name or ""

    @property
    def is_noteworthy(self) -> bool:
        if self.name not in (None, REGULAR):
            return True
        return self._name_words("") != REGULAR and bool(self.noteworthy_sites)

    def _name_words(self, where: str) -> str:
        """They are empty if the rhythm is not plain, or if the findings tell it."""
        sites = self._sites
        if self.listen_again:
            return f"irregular{where} only, so listen again"
        if self.irregular_at or self.name == IRREGULARLY_IRREGULAR:
            brief = [e.only_in_places for e in sites if e.figures.rhythm == IRREGULARLY_IRREGULAR]
            where = where or (" in places" if brief and all(brief) else "")
            return f"{IRREGULARLY_IRREGULAR}{where}: {ECG_ADVICE}"
        if any(each.irregular_in_places for each in sites):
            return "irregular in places"
        if name_by_findings(_findings(sites)) or any(each.pauses.size for each in sites):
            return ""
        regular = any(rhythm_name(each.figures) == "regular rhythm" for each in sites)
        if self.name != REGULAR and self.noteworthy_sites:
            return "irregular in places" if regular else "irregular"
        return REGULAR if regular or self.name == REGULAR else ""

    def words(self, where: str) -> str:
        """Tells the rate and the rhythm. `where` names the sites of `irregular_at`."""
        if not (rates := range_text(each.figures.bpm for each in self._sites if each.figures.bpm)):
            return "no heart rate was found"
        words, found = f"the rate is {rates} bpm", _findings(self._sites)
        if self.name == IRREGULARLY_IRREGULAR:  # no beat is early or late in it
            found -= Counter({kind: found[kind] for kind in BY_FINDING})
        heard = [findings_words(found)] if found else []
        if pauses := [length for each in self._sites for length in each.pauses.tolist()]:
            heard.append(f"{'pauses of up to' if pauses[1:] else 'a pause of'} {max(pauses):.1f} s")
        if heard:
            words += f", with {listed(heard)}"
        return f"{words}, and the rhythm is {name}" if (name := self._name_words(where)) else words
