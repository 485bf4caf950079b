"""Events of releases up to 0.3.0 have no fingerprint. Their marks must fall on the sound instead:
where today's engine hears those heart sounds too, or that release's hears those breaths.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.jit import Floats, Singles
from stetho_rt.dsp.validity import hold_over_invalid
from stetho_rt.events import BREATH, Event, Finding, Sound
from stetho_rt.formats.audio_file import AudioFile
from stetho_rt.organs import Organ
from stetho_rt.pipeline import Pipeline
from stetho_rt.review.parts import Part

_PROBE_S, _LEAD_S, _BLOCK_S = 30, 5, 20
_UNSETTLED_S = 0.5  # before a probe's end
_AGREEING_SHARE = 0.6  # of the marks in a block; by chance it is about 0.2
_ODD_BLOCKS_SHARE = 0.2  # releases differ where the sound is poor
_PARTED = 4  # in score, which is seven misses in a row


class _Rule(NamedTuple):
    near_s: float
    fewest: int  # marks that can be judged
    may_thin: bool  # a later engine may mark fewer; breaths are too few to allow for that


def _rule_for(organ: Organ) -> _Rule:
    return _Rule(0.03, 4, True) if organ.has_beats else _Rule(0.05, 1, False)


def mark_times(events: Iterable[Event], organ: Organ) -> Floats:
    """Gives the middles of heart sounds, or the starts of breaths."""
    if organ.has_beats:
        return np.sort([(each.start + each.end) / 2 for each in events if isinstance(each, Sound)])
    return np.sort([e.start for e in events if isinstance(e, Finding) and e.kind == BREATH])


def _heard_in(blocks: Iterable[Singles], part: Part) -> Floats:
    if part.organ.has_beats:
        engine = Pipeline(part.sample_rate, part.organ, part.tuning)
        events = [event for block in blocks for event in engine.push(block)]
        return mark_times(events + engine.finish(), part.organ)
    from stetho_rt.review.released_breaths import breath_starts  # which few ever need

    hold_over_invalid(sound := np.concatenate([np.zeros(0), *blocks]), 0.0)
    return breath_starts(sound, part.sample_rate)


def _blocks(file: AudioFile, until_s: float) -> Iterator[Singles]:
    while (left := round((until_s - file.position_s) * file.sample_rate)) > 0:
        if not (block := file.read(left)).size:
            return
        yield block


def _probes(part: Part, most_s: float) -> Iterator[tuple[float, float, Floats]]:
    """Gives the start and end of each, with its marks. The last is at the sound's end."""
    length = part.seconds if part.seconds <= most_s else min(most_s, _PROBE_S)
    count = int(most_s // length) if length < part.seconds else 1
    with part.open() as file:
        for start in sorted(np.linspace(part.seconds - length, 0, count).tolist()):
            file.seek(origin := max(0, math.floor(start - _LEAD_S)))
            heard = _heard_in(_blocks(file, start + length), part)
            yield start, start + length - _UNSETTLED_S, origin + heard


def falls_on_sound_until(stored: Floats, part: Part, most_s: float, *, changed: bool) -> float:
    """It is infinite if they all do. A sound whose length has `changed` must agree to its end."""
    near_s, fewest, may_thin = _rule_for(part.organ)
    if stored.size < fewest or not part.seconds:
        return 0.0 if changed else math.inf
    times, hits, verdicts = list[float](), list[bool](), list[bool]()
    for start, end, heard in _probes(part, most_s):
        edges = np.linspace(start, end, max(1, round((end - start) / _BLOCK_S)) + 1)
        for first, last in pairwise(edges):
            marks, now = (each[(each >= first) & (each < last)] for each in (stored, heard))
            hit = (np.abs(marks[:, None] - heard) <= near_s).any(axis=1)
            times, hits = [*times, *marks.tolist()], [*hits, *hit.tolist()]
            if marks.size >= fewest:
                possible = min(marks.size, max(now.size, fewest)) if may_thin else marks.size
                verdicts.append(hit.sum() >= _AGREEING_SHARE * possible)
    scores = np.cumsum([0, *(np.array(hits) - _AGREEING_SHARE)])
    behind, odd = np.maximum.accumulate(scores) - scores, int(_ODD_BLOCKS_SHARE * len(verdicts))
    if verdicts.count(False) <= odd and (odd or behind.max() < 3 * _PARTED) and not changed:
        return math.inf
    # A steady heart may fall into step again after a cut, so the first run of misses ends it.
    if parted := np.flatnonzero(behind > _PARTED).tolist():
        scores = scores[: parted[0]]
    elif verdicts and all(verdicts) and behind[-1] < _PARTED / 2:
        return math.inf
    return times[np.argmax(scores) - 1] if scores.max() >= _PARTED / 2 else 0.0
