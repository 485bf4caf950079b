"""The rhythm of any stretch of a timeline, judged again from its beats."""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from stetho_rt.cardiac.cycles import Cycle, Peaks
from stetho_rt.cardiac.rhythm.figures import RECENT_S, WholeFigures
from stetho_rt.cardiac.rhythm.judge import RhythmJudge, Verdict
from stetho_rt.cardiac.rhythm.naming import BY_FINDING, name_by_findings
from stetho_rt.events import REGULAR
from stetho_rt.results.timeline import Timeline

_NEXT_BEAT_S = 3.0  # a verdict waits for it
_SILENT_DIASTOLE = Peaks(s1=1.0, s2=1.0, diastole=0.0, next_s1=1.0, lead_s=0.0)


def _cycles(timeline: Timeline, start: float, end: float) -> Iterator[Cycle]:
    """A timeline keeps no loudness, so a timed interval is taken to hide no beat."""
    previous_rr_s = None
    for (before, _, _), (time, rr_s, systole_s) in pairwise(
        timeline.beats.between(start, end).tolist()
    ):
        timed = rr_s > 0
        yield Cycle(
            time,
            rr_s if timed else time - before,
            unbroken=timed,
            peaks=_SILENT_DIASTOLE,
            timed=timed,
            previous_rr_s=previous_rr_s,
            systole_s=systole_s if 0 < systole_s < rr_s else None,
        )
        previous_rr_s = rr_s if timed else None


def _judged(judge: RhythmJudge, cycles: Iterable[Cycle]) -> Iterator[Verdict]:
    for cycle in cycles:
        yield from judge.add(cycle)
    yield from judge.end_run()


def verdicts(
    timeline: Timeline, start: float, end: float, *, one_heart: bool = False
) -> Iterator[Verdict]:
    """Judges the intervals that lie within the stretch, in the light of the minute before it.

    Each position is judged alone, unless all are known to be of `one_heart`.
    """
    starts = np.array([each.start for each in timeline.positions]) - 0.001
    first = max(start - RECENT_S, starts[starts <= start].max(initial=-math.inf))
    last, judge = end + _NEXT_BEAT_S, RhythmJudge()
    for run in pairwise([first, *starts[(starts > first) & (starts < last)], last]):
        for verdict in _judged(judge, _cycles(timeline, *run)):
            if verdict.cycle.start >= start and verdict.cycle.end < end:
                yield verdict
        judge = judge if one_heart else RhythmJudge()


def pooled(stretches: Iterable[tuple[Timeline, float, float]]) -> Iterator[Verdict]:
    """Judges one heart at several sites."""
    judge = RhythmJudge()
    for stretch in stretches:
        yield from _judged(judge, _cycles(*stretch))


def rhythm_figures(judged: Iterable[Verdict], findings: Mapping[str, int]) -> dict[str, Any]:
    """Gives fields for a `Summary`. The name follows the `findings`, which had the sound too."""
    whole = WholeFigures()
    for index, verdict in enumerate(judged):
        if index == 0:  # the interval before it lies outside
            verdict.previous_nn_s = verdict.cycle.previous_rr_s = None
        whole.add_cycle(verdict.cycle)
        whole.add_verdict(verdict)
    fields = whole.fields()
    if (name := fields.get("rhythm")) in (REGULAR, *BY_FINDING.values()):
        fields["rhythm"] = name_by_findings(findings) or (name if name == REGULAR else None)
    return fields
