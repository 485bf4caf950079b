"""Four estimates of the mean RR interval, and the features by which one is chosen."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.intervals import LONG_RR_S, NO_BEATS_S
from stetho_rt.cardiac.rhythm.autocorrelation import RateEvidence

WINDOW_S, MEMORY_S = 5.0, 22.0
_EARLIER_S = 12.0  # the window of the fallback median
REPORTING_DELAY_S = 0.45
_PAUSE_FACTOR = 1.6  # over the shortest cycle between two pauses
_SAME_PATTERN = 0.08
_SIMILAR_RR, _DISSIMILAR_WEIGHT = 0.15, 0.02
_INLIER_CERTAINTY = 0.5
_INLIER_TOLERANCE = 0.25  # of the median RR


class Estimates(NamedTuple):
    """Each is a mean cycle in seconds, and they are in the order of preference."""

    every_cycle: float
    inliers: float  # the reliable cycles, and others near their median
    latest_run: float  # the latest run of reliable cycles
    periodicity: float  # from the autocorrelation


def _recurs(cycles: list[Cycle], period: int) -> bool:
    pairs = zip(cycles, cycles[period:], strict=False)
    return all(abs(again.rr_s / first.rr_s - 1) < _SAME_PATTERN for first, again in pairs)


def _pause_period(cycles: Sequence[Cycle], now: float) -> list[Cycle]:
    """The last whole period of a recurring pattern of pauses, which a 5 s window would alias."""
    pauses = [n for n, each in enumerate(cycles) if each.rr_s >= LONG_RR_S and each.unbroken]
    if len(pauses) < 2:
        return []
    period = list(cycles)[pauses[-2] + 1 : pauses[-1] + 1]
    due = period[-1].end + (period[-1].end - period[0].start) + 1.5
    pausing = period[-1].rr_s > _PAUSE_FACTOR * min(each.rr_s for each in period)
    recurs = pausing and now < due and _recurs(list(cycles)[pauses[-2] :], len(period))
    return period if recurs else []


def counted(cycles: Sequence[Cycle], now: float) -> list[Cycle]:
    """Those of the last 5 s, and at least two; or else one period of a pattern of pauses."""
    if period := _pause_period(cycles, now):
        return period
    recent = [each for each in cycles if each.end - each.rr_s >= now - WINDOW_S]
    if len(recent) < 2:
        recent = [each for each in list(cycles)[-2:] if each.end > now - WINDOW_S - cycles[-1].rr_s]
        recent = [each for each in recent if each.rr_s < NO_BEATS_S]  # one stop is no slow rate
    return recent


def with_pending_beat(rr_s: float, cycles: Sequence[Cycle], now: float) -> float:
    """The mean RR, corrected for a beat that may have occurred within the reporting delay.

    That beat is weighted by its hazard: of the earlier cycles that lasted this long, the share
    that would have ended by now. Those that followed a cycle like the last one weigh most. Long
    intervals predict nothing, since the silence may as well be a lift.
    """
    last, at_risk, ended, ended_s = cycles[-1], 0.0, 0.0, 0.0
    elapsed_s = now - last.end
    for before, each in pairwise(cycles):
        if each.timed and elapsed_s - REPORTING_DELAY_S < each.rr_s < LONG_RR_S:
            weight = 1.0 if abs(before.rr_s / last.rr_s - 1) < _SIMILAR_RR else _DISSIMILAR_WEIGHT
            at_risk += weight
            if each.rr_s <= elapsed_s:
                ended, ended_s = ended + weight, ended_s + weight * each.rr_s
    if not ended or _pause_period(cycles, now):
        return rr_s
    count = sum(each.end - each.rr_s >= now - WINDOW_S for each in cycles)
    return rr_s + ended / at_risk * (ended_s / ended - rr_s) / (count + 1) if count >= 2 else rr_s


def _median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def _log_complement(probability: float) -> float:
    """Scaled log(1 - p), which tells 0.99 from 0.999."""
    return math.log(1.002 - min(probability, 1.0)) / 3 + 1


def _log_distance(a: float, b: float) -> float:
    return min(1.0, 2 * abs(math.log(a / b)))


def _dispersion(cycles_s: list[float]) -> float:
    """The log of the relative median absolute deviation: near -1 if steady, 0 if unknown."""
    if len(cycles_s) < 3:
        return 0.0
    median_s = _median(cycles_s)
    return math.log(_median([abs(each / median_s - 1) for each in cycles_s]) + 0.01) / 2 + 1


def _cycle_features(recent: list[Cycle], total_s: float) -> list[float]:
    """The tracker's confidence in these cycles, and their regularity."""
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
        _log_complement(certainty / total_s),
        _log_complement(min(each.certainty for each in recent)),
        _log_complement(recent[-1].certainty),
        _log_complement(confidence / count),
        _log_complement(min(each.confidence for each in recent)),
        _log_complement(s2 / count),
        match / count,
        recent[-1].match,
        _log_complement(recent[-1].confidence),
        timed / count,
        unbroken / total_s,
        5 * spread / total_s,
        _log_distance(max(each.rr_s for each in recent), mean_s),
        _log_distance(min(each.rr_s for each in recent), mean_s),
        min(1.0, 8 * (max(systoles) - min(systoles))),
        _median(systoles) / mean_s**0.6 * 3 - 1,
        min(1.0, 6 * abs(_median(systoles) / mean_s - 0.5)),
        len(systoles) / count,
        s2_loudness / count / 2,
        _log_complement(1 - missed / count),
        max(each.missed for each in recent),
    ]


def estimate(
    cycles: Sequence[Cycle], evidence: RateEvidence, now: float
) -> tuple[Estimates, list[float]] | None:
    """The estimates, and the inputs of the network that scores them."""
    if not (recent := counted(cycles, now)):
        return None
    total_s = sum(each.rr_s for each in recent)
    earlier = [each.rr_s for each in cycles if each.end > now - _EARLIER_S and each.reliable]
    reliable = [each.rr_s for each in recent if each.reliable]
    median_s = _median(
        reliable if len(reliable) >= 2 else earlier or [each.rr_s for each in recent]
    )
    inliers = reliable + [
        each.rr_s
        for each in recent
        if not each.reliable
        and each.certainty >= _INLIER_CERTAINTY
        and abs(each.rr_s / median_s - 1) <= _INLIER_TOLERANCE
    ]
    latest = []
    for each in reversed(recent):
        if not each.reliable:
            break
        latest.append(each.rr_s)
    inliers_s = sum(inliers) / len(inliers) if inliers else median_s
    latest_s = sum(latest) / len(latest) if latest else inliers_s
    estimates = Estimates(total_s / len(recent), inliers_s, latest_s, evidence.period_s)
    elapsed_s = now - cycles[-1].end - REPORTING_DELAY_S
    inputs = _cycle_features(recent, total_s)
    inputs += [sum(part) / total_s for part in (reliable, inliers, latest)]
    inputs += [min(len(latest), 5) / 5, sum(earlier) / _EARLIER_S]
    inputs += [min(elapsed_s / inliers_s, 4.0) / 2, min(elapsed_s, 4.0) / 2]
    inputs += [_log_complement(evidence.heart), _log_complement(evidence.heart_last_second)]
    inputs += [
        evidence.artifact,
        evidence.artifact_last_second,
        max(evidence.high_band_level, -12.0) / 3,
    ]
    inputs += [evidence.similarity, evidence.alternation, _log_complement(1 - evidence.breathing)]
    inputs += [_log_distance(estimates[0], inliers_s), _log_distance(latest_s, inliers_s)]
    inputs += [_log_distance(_median(earlier), inliers_s) if earlier else 0.0]
    inputs += [_dispersion(earlier), _dispersion([each.rr_s for each in recent])]
    inputs += [evidence.strength, evidence.at(inliers_s / 2), evidence.at(2 * inliers_s)]
    inputs += [evidence.at(each) for each in estimates[:3]]
    inputs += [_log_distance(each, evidence.period_s) for each in estimates[:3]]
    return estimates, inputs
