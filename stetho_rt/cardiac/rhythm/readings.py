"""The ways to read a rate from the recent cycles, and the evidence for and against each."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from stetho_rt.cardiac.cycles import PAUSE_S, Cycle
from stetho_rt.cardiac.rhythm.second_opinion import Opinion

WINDOW_S, MEMORY_S = 5.0, 22.0
_EARLIER_S = 12.0  # from which the usual cycle is known
REPORTING_DELAY_S = 0.45
_PAUSE_FACTOR = 1.6  # over the shortest cycle between two pauses
_SAME_PATTERN = 0.08
_ALIKE, _UNALIKE_WEIGHT = 0.15, 0.02
_PLAUSIBLE = 0.5  # certainty
_AGREEMENT = 0.25


class Readings(NamedTuple):
    """Each is a mean cycle in seconds, and they are in the order of preference."""

    every_cycle: float
    believed: float  # the sure cycles, and those that agree with them
    since_trouble: float  # the latest run of sure cycles
    periodicity: float


def _recurs(cycles: list[Cycle], period: int) -> bool:
    pairs = zip(cycles, cycles[period:], strict=False)
    return all(abs(again.rr_s / first.rr_s - 1) < _SAME_PATTERN for first, again in pairs)


def _whole_round(cycles: Sequence[Cycle], now: float) -> list[Cycle]:
    """Where pauses recur in a pattern, 5 s would hold one or not by chance."""
    pauses = [n for n, each in enumerate(cycles) if each.rr_s >= PAUSE_S and each.unbroken]
    if len(pauses) < 2:
        return []
    rounds = list(cycles)[pauses[-2] + 1 : pauses[-1] + 1]
    due = rounds[-1].end + (rounds[-1].end - rounds[0].start) + 1.5
    pausing = rounds[-1].rr_s > _PAUSE_FACTOR * min(each.rr_s for each in rounds)
    recurs = pausing and now < due and _recurs(list(cycles)[pauses[-2] :], len(rounds))
    return rounds if recurs else []


def counted(cycles: Sequence[Cycle], now: float) -> list[Cycle]:
    """Those of the last 5 s, and at least two; or else a whole round of a pattern of pauses."""
    if rounds := _whole_round(cycles, now):
        return rounds
    recent = [each for each in cycles if each.end - each.rr_s >= now - WINDOW_S]
    if len(recent) < 2:
        recent = [each for each in list(cycles)[-2:] if each.end > now - WINDOW_S - cycles[-1].rr_s]
    return recent


def up_to_now(rr_s: float, cycles: Sequence[Cycle], now: float) -> float:
    """The mean cycle, with the beat that may have come too lately to be reported yet.

    It counts by the share of earlier cycles that, having lasted this long, would be over now.
    Those that came after a cycle like the last one weigh most. A pause foretells no beat: the
    silence may as well be a lift.
    """
    last, lasting, over, over_s = cycles[-1], 0.0, 0.0, 0.0
    waited_s = now - last.end
    for before, each in pairwise(cycles):
        if each.timed and waited_s - REPORTING_DELAY_S < each.rr_s < PAUSE_S:
            weight = 1.0 if abs(before.rr_s / last.rr_s - 1) < _ALIKE else _UNALIKE_WEIGHT
            lasting += weight
            if each.rr_s <= waited_s:
                over, over_s = over + weight, over_s + weight * each.rr_s
    if not over or _whole_round(cycles, now):
        return rr_s
    count = sum(each.end - each.rr_s >= now - WINDOW_S for each in cycles)
    return rr_s + over / lasting * (over_s / over - rr_s) / (count + 1) if count >= 2 else rr_s


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def _doubt(probability: float) -> float:
    """On a scale that tells 0.99 from 0.999."""
    return math.log(1.002 - min(probability, 1.0)) / 3 + 1


def _apart(a: float, b: float) -> float:
    return min(1.0, 2 * abs(math.log(a / b)))


def _unevenness(cycles_s: list[float]) -> float:
    """Of a steady heart it is near -1, whatever a few cycles do; and 0 if it is not known."""
    if len(cycles_s) < 3:
        return 0.0
    usual = _median(cycles_s)
    return math.log(_median([abs(each / usual - 1) for each in cycles_s]) + 0.01) / 2 + 1


def _describe(recent: list[Cycle], total_s: float) -> list[float]:
    """How sure the tracker was of these cycles, and how even they are."""
    count, mean_s = len(recent), total_s / len(recent)
    certainty = confidence = s2 = match = unbroken = timed = spread = s2_loudness = missed = 0.0
    for each in recent:
        certainty += each.certainty * each.rr_s
        unbroken += each.unbroken * each.rr_s
        confidence += each.confidence
        s2 += each.s2_confidence
        s2_loudness += math.log(each.s2_loudness + 0.03)
        missed += each.missed
        match += each.match
        timed += each.timed
        spread += abs(each.rr_s - mean_s)
    systoles = [each.systole_s for each in recent if each.systole_s] or [0.0]
    return [
        math.log(count),
        total_s / WINDOW_S,
        math.log(mean_s),
        _doubt(certainty / total_s),
        _doubt(min(each.certainty for each in recent)),
        _doubt(recent[-1].certainty),
        _doubt(confidence / count),
        _doubt(min(each.confidence for each in recent)),
        _doubt(s2 / count),
        match / count,
        recent[-1].match,
        _doubt(recent[-1].confidence),
        timed / count,
        unbroken / total_s,
        5 * spread / total_s,
        _apart(max(each.rr_s for each in recent), mean_s),
        _apart(min(each.rr_s for each in recent), mean_s),
        min(1.0, 8 * (max(systoles) - min(systoles))),
        _median(systoles) / mean_s**0.6 * 3 - 1,
        min(1.0, 6 * abs(_median(systoles) / mean_s - 0.5)),
        len(systoles) / count,
        s2_loudness / count / 2,
        _doubt(1 - missed / count),
        max(each.missed for each in recent),
    ]


def weigh(
    cycles: Sequence[Cycle], opinion: Opinion, now: float
) -> tuple[Readings, list[float]] | None:
    """The readings, and the inputs from which the decision judges them."""
    if not (recent := counted(cycles, now)):
        return None
    total_s = sum(each.rr_s for each in recent)
    earlier = [each.rr_s for each in cycles if each.end > now - _EARLIER_S and each.sure]
    sure = [each.rr_s for each in recent if each.sure]
    usual = _median(sure if len(sure) >= 2 else earlier or [each.rr_s for each in recent])
    believed = sure + [
        each.rr_s
        for each in recent
        if not each.sure
        and each.certainty >= _PLAUSIBLE
        and abs(each.rr_s / usual - 1) <= _AGREEMENT
    ]
    latest = []
    for each in reversed(recent):
        if not each.sure:
            break
        latest.append(each.rr_s)
    believed_s = sum(believed) / len(believed) if believed else usual
    latest_s = sum(latest) / len(latest) if latest else believed_s
    readings = Readings(total_s / len(recent), believed_s, latest_s, opinion.period_s)
    waited_s = now - cycles[-1].end - REPORTING_DELAY_S
    inputs = _describe(recent, total_s)
    inputs += [sum(part) / total_s for part in (sure, believed, latest)]
    inputs += [min(len(latest), 5) / 5, sum(earlier) / _EARLIER_S]
    inputs += [min(waited_s / believed_s, 4.0) / 2, min(waited_s, 4.0) / 2]
    inputs += [_doubt(opinion.heart), _doubt(opinion.heart_lately)]
    inputs += [opinion.artifact, opinion.artifact_lately, max(opinion.din, -12.0) / 3]
    inputs += [opinion.likeness, opinion.alternation]
    inputs += [_apart(readings[0], believed_s), _apart(latest_s, believed_s)]
    inputs += [_apart(_median(earlier), believed_s) if earlier else 0.0]
    inputs += [_unevenness(earlier), _unevenness([each.rr_s for each in recent])]
    # The second opinion comes last; see `PERIODICITY_INPUTS`.
    inputs += [opinion.strength, opinion.at(believed_s / 2), opinion.at(2 * believed_s)]
    inputs += [opinion.at(each) for each in readings[:3]]
    inputs += [_apart(each, opinion.period_s) for each in readings[:3]]
    return readings, inputs


PERIODICITY_INPUTS = 9
