"""The rhythm of an exam's sites together. A site of 15 s may leave open what four make plain."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stetho_rt.events import IRREGULARLY_IRREGULAR, REGULAR, Summary
from stetho_rt.exam.record import Take
from stetho_rt.review.rhythm import pooled, rhythm_figures
from stetho_rt.review.timeline import Timeline


class Site(NamedTuple):
    figures: Summary
    timeline: Timeline
    start: float
    end: float


def all_findings(summaries: Iterable[Summary]) -> Counter[str]:
    return sum((Counter(each.findings) for each in summaries), Counter[str]())


def pooled_rhythm(sites: Sequence[Site]) -> str | None:
    """None if it is not plain, and for sites that a release without names stored."""
    sites = [each for each in sites if each.figures.bpm]
    summaries = [each.figures for each in sites]
    if all(each.excluded_intervals is None for each in summaries):
        return None
    if len(sites) == 1 or all(each.rhythm == REGULAR for each in summaries):
        return summaries[0].rhythm
    judged = pooled((each.timeline, each.start, each.end) for each in sites)
    name: str | None = rhythm_figures(judged, all_findings(summaries)).get("rhythm")
    return name


def rhythm_of(takes: Iterable[Take]) -> str | None:
    """From their events alone, so no sound is read."""
    sites = []
    for take in takes:
        timeline = Timeline()
        for event in take.events:
            if event.type in ("sound", "beat"):
                timeline.take(event)
        sites.append(Site(take.summary, timeline, 0.0, take.summary.seconds))
    return pooled_rhythm(sites)


def rhythm_in_brief(takes: Sequence[Take]) -> str:
    """The pooled name, unless a site disagrees with it. Empty if there is nothing to say."""
    name = rhythm_of(takes)
    odd = [take.site for take in takes if take.summary.rhythm == IRREGULARLY_IRREGULAR]
    if odd and name != IRREGULARLY_IRREGULAR:
        return f"listen again: irregular at {', '.join(odd)}"
    return name or ""
