"""What changed between two visits of one person. Only what both could tell is compared."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

from stetho_rt.errors import StethoError
from stetho_rt.exam.conclusion import Report
from stetho_rt.exam.record import Exam
from stetho_rt.organs import ORGANS, Organ
from stetho_rt.organs.organ import rates_in
from stetho_rt.results.excerpt import Excerpt
from stetho_rt.words.kinds import kind_of, rank_of
from stetho_rt.words.text import capital, range_text

_OTHER_RATE = 0.1  # a share; a rate differs by less from one minute to the next
_Sites = dict[str, Excerpt]


def in_order(exams: list[Exam]) -> list[Exam]:
    """Raises unless they are different visits of one person."""
    for one, other in combinations(exams, 2):
        if one.folder.resolve() == other.folder.resolve():
            raise StethoError(f"{one.folder} is given twice")
        if not one.person.is_same_as(other.person):
            raise StethoError("these exams are not of one person: their IDs or names differ")
    return sorted(exams, key=lambda each: each.started)


def _calls(organ: Organ, before: _Sites, after: _Sites) -> Iterator[str]:
    sought, sites = kind_of(organ.sought).one, defaultdict(list)
    for site in (each for each in organ.sites if each in before or each in after):
        pair = [visit[site].call if site in visit else "unknown" for visit in (before, after)]
        sites["unknown" if "unknown" in pair else " ".join(pair)].append(site)
    for calls, words in (
        ("absent present", f"a {sought} is now suspected{{}}, where none was heard"),
        ("present absent", f"the {sought} that was suspected{{}} is no longer heard"),
        ("present present", f"a {sought} is still suspected{{}}"),
        ("absent absent", f"there is still no {sought} heard{{}}"),
        ("unknown", "the visits cannot be compared{}, since one has no call there"),
    ):
        if sites[calls]:
            yield words.format(organ.at_sites(sites[calls]))
    still = sites["present present"]
    was, now = (organ.loudest([(e, visit[e]) for e in still]) for visit in (before, after))
    if was and now and not {*was} & {*now}:
        yield f"it is now loudest{organ.at_sites(now)}, and was{organ.at_sites(was)}"


def _rate(organ: Organ, before: _Sites, after: _Sites) -> Iterator[str]:
    was, now = (
        [r for e in visit.values() for r in rates_in(e.figures)] for visit in (before, after)
    )
    if was and now:
        ratio = (sum(now) / len(now)) / (sum(was) / len(was))
        how = (
            "about the same" if abs(ratio - 1) < _OTHER_RATE else "higher" if ratio > 1 else "lower"
        )
        figures = f"{range_text(now)} {organ.long_unit}, against {range_text(was)}"
        yield f"the {organ.rate_name} is {how}: {figures}"


def _rhythm_and_findings(organ: Organ, before: _Sites, after: _Sites) -> Iterator[str]:
    was, now = (organ.rhythm_in_brief([*visit.items()]) for visit in (before, after))
    if was and now:
        yield f"the rhythm is still {now}" if was == now else f"the rhythm was {was}; now: {now}"
    had, has = (
        {kind for e in visit.values() for kind, count in e.figures.findings.items() if count}
        for visit in (before, after)
    )
    for kind in sorted((had ^ has) - {organ.cycle, organ.sought, organ.masking}, key=rank_of):
        words = kind_of(kind).lasting or kind_of(kind).many
        yield f"heard only at the {'later' if kind in has else 'earlier'} visit: {words}"


def changes_between(earlier: Report, later: Report) -> list[str]:
    """Gives whole sentences."""
    said: list[str] = []
    for organ in ORGANS:
        before, after = dict(earlier.excerpts(organ)), dict(later.excerpts(organ))
        if before and after:
            for compare in (_calls, _rate, _rhythm_and_findings):
                said += compare(organ, before, after)
        elif before or after:
            said.append(f"only the {'later' if after else 'earlier'} visit has the {organ.name}")
    return [f"{capital(each)}." for each in said]
