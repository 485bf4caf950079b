"""What the rhythm network learns from: real ECGs, real healthy hearts, and simulated rhythms."""

from collections import defaultdict
from functools import cache

import numpy as np

from stetho_rt.cardiac import detection
from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.rhythm import network
from stetho_rt.cardiac.rhythm.judge import steps_for
from stetho_rt.cardiac.rhythm.network import (
    BREAK,
    DROPPED,
    FIBRILLATION,
    NOT_NORMAL,
    PREMATURE,
    SPAN,
)
from stetho_rt.organs.heart.organ import HeartOrgan
from tools.lab.data import rhythms
from tools.lab.data.corpus import Recording, recordings
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.rhythms import Series
from tools.lab.data.takes import UNKNOWN
from tools.lab.data.tracking_faults import as_tracked
from tools.lab.evaluation.engine_runs import events_in, labels
from tools.lab.evaluation.rhythm import named_adults
from tools.lab.evaluation.rhythm_measures import ECTOPIC, NORMAL, usual_interval
from tools.lab.training.caching import gathered
from tools.lab.training.provenance import SEED

_MOSTLY_ECTOPIC = 0.6  # of the beats, so that no sinus interval is there to be early against
_CHANGE_STEPS = 14  # after fibrillation begins or ends, in which either answer will do


def _from_ecg(beats: list[dict]) -> Series:
    series = rhythms.normal(np.diff([each["time"] for each in beats]))
    unusable = np.mean([each["label"] in ECTOPIC for each in beats]) > _MOSTLY_ECTOPIC
    for index, (truth, rr_s) in enumerate(zip(series.truth, series.rr_s, strict=True), 1):
        before, beat = beats[index - 1], beats[index]
        share = rr_s / (usual_interval(beats, index) or np.nan)
        if beat["rhythm"] == "AFIB":
            truth[[FIBRILLATION, NOT_NORMAL]] = 1
        elif beat["rhythm"] == "AFL":
            truth[:] = UNKNOWN
        elif unusable:
            truth[PREMATURE:] = UNKNOWN
        elif beat["label"] not in NORMAL:
            truth[[PREMATURE, NOT_NORMAL]] = 1 if share < 0.88 else UNKNOWN
        elif before["label"] not in NORMAL:
            truth[NOT_NORMAL] = series.truth[index - 2, NOT_NORMAL]
        elif share > 1.45:
            truth[[DROPPED, NOT_NORMAL]] = 1 if share > 1.6 else UNKNOWN
    return series


@cache
def ecgs() -> dict[str, Series]:
    beats = labels("arrhythmia", "beats")
    return {each.name: _from_ecg(beats[each.name]) for each in recordings("arrhythmia", "train")}


def _as_healthy(cycles: list[Cycle]) -> Series:
    """Nobody labelled ectopic beats here, so an interval that stands out is of unknown kind."""
    steps = [
        step
        for before, cycle in zip([None, *cycles], cycles, strict=False)
        for step in steps_for(before, cycle)
    ]
    series = rhythms.normal(np.array([rr_s for rr_s, _ in steps]))
    series.timed = np.array([timed for _, timed in steps])
    rr_s = np.where(series.rr_s == BREAK, np.nan, series.rr_s)
    with np.errstate(invalid="ignore"):
        before, after = np.r_[np.nan, rr_s[:-1]] / rr_s, np.r_[rr_s[1:], np.nan] / rr_s
        steady = np.mean(np.abs(np.log(before)) < 0.08) > 0.5
        early = (before > 1.17) & (after > 1.25) & (steady | (after > 1.7))
        long = np.fmax(before, after) < 1 / 1.7
        odd = np.abs(np.log(rr_s / np.nanmedian(rr_s))) > 0.45
    series.truth[early & series.timed, PREMATURE] = series.truth[long, DROPPED] = UNKNOWN
    series.truth[early | np.roll(early, 1) | long | odd | ~series.timed, NOT_NORMAL] = UNKNOWN
    series.truth[series.rr_s == BREAK] = UNKNOWN
    return series


def _heard(recording: Recording) -> list[tuple[Recording, Series]]:
    """Gives the cycles that a detector is given, by position."""
    positions: dict[detection.Detector, list[Cycle]] = defaultdict(list)

    class Collector(detection.Detector):
        def add(self, cycle: Cycle) -> list[detection.Found]:
            positions[self].append(cycle)
            return []

    has_rate = events_in(recording.path, HeartOrgan(Parts(detectors=[Collector])))[-1].bpm
    return [(recording, _as_healthy(c)) for c in positions.values() if has_rate and len(c) >= 8]


def healthy(*, jobs: int, resume: bool) -> list[tuple[Recording, Series]]:
    """Children, in whom fibrillation is very rare, and healthy adults."""
    kept_out = {each.row["person"] for some in named_adults().values() for each in some}
    adults = [
        each
        for each in recordings("adults", "train")
        if each.row["diagnosis"].startswith("Normal") and each.row["person"] not in kept_out
    ]
    chosen = recordings("children", "train") + adults
    return gathered("rhythm", _heard, chosen, jobs=jobs, resume=resume)


class Examples:
    def __init__(self, ecg_series: list[Series], heard: list[tuple[Recording, Series]]) -> None:
        self._ecgs, self._heard = ecg_series, [series for _, series in heard]
        self._by_person = defaultdict(list)
        for recording, series in heard:
            self._by_person[recording.person_hash].append(series)
        self._people = [recording.person_hash for recording, _ in heard]
        # The uneven ones are the ones to learn from.
        self._heard_shares = _shares([_unevenness(each) ** 1.5 for each in self._heard])
        self._ecg_shares = _shares(
            [0.15 + np.mean(e.truth[:, NOT_NORMAL] != 0) for e in self._ecgs]
        )

    def _ecg(self, rng: Rng) -> Series:
        series = self._ecgs[rng.choice(len(self._ecgs), p=self._ecg_shares)]
        first = rng.integers(len(series) - SPAN)
        while first and series.truth[first : first + 3, PREMATURE].all():  # not within a run
            first -= 1
        series = series[first : first + SPAN]
        middle = np.median(series.rr_s)
        series.rr_s = middle * (series.rr_s / middle) ** rng.uniform(0.85, 1.15)
        series.rr_s *= rng.uniform(0.78, 1.3)
        return series

    def _person(self, rng: Rng) -> Series:
        """One recording, and then others of the same person, as in an exam."""
        index = rng.choice(len(self._heard), p=self._heard_shares)
        own = self._by_person[self._people[index]]
        parts = [self._heard[index], *(own[i] for i in rng.permutation(len(own)))]
        parts = [part for n, part in enumerate(parts) if not n or part is not parts[0]]
        series = rhythms.joined(*(p for part in parts for p in (part, rhythms.a_break())))
        series.rr_s *= log_uniform(rng, 0.85, 1.45)
        return series[rng.integers(6) * rng.integers(2) :]

    def _sinus(self, rng: Rng, rr_s: float, *, calm: bool) -> np.ndarray:
        if rng.random() < 0.35:
            series = self._ecg(rng) if calm else self._person(rng)
            own = series.rr_s[~series.truth.any(axis=1) & series.timed]
            if own.size > 20:
                return np.resize(np.r_[own, own[::-1]], SPAN) * rr_s / np.median(own)
        return rhythms.sinus(rng, SPAN, rr_s, calm=calm)

    def _simulated(self, rng: Rng, kind: int) -> Series:
        if kind == 0:
            return rhythms.normal(self._sinus(rng, log_uniform(rng, 0.22, 2.0), calm=False))
        if kind == 3 and rng.random() < 0.2:
            return rhythms.flutter(rng, SPAN)
        if kind == 3:
            return rhythms.fibrillation(rng, SPAN, log_uniform(rng, 0.36, 1.35))
        sinus_s = self._sinus(rng, log_uniform(rng, 0.45, 1.35), calm=rng.random() < 0.75)
        if kind == 1 or rng.random() < 0.15:
            series = rhythms.with_ectopics(rng, sinus_s)
        else:
            series = rhythms.normal(sinus_s)
        if kind != 2:
            return series
        return (rhythms.with_late_beats if rng.random() < 0.3 else rhythms.with_dropped_beats)(
            rng, series
        )

    def _series(self, rng: Rng) -> Series:
        source = rng.random()
        if source < 0.2:
            return self._person(rng)
        if source < 0.42:
            series = self._ecg(rng)
        else:
            series = self._simulated(rng, kind := rng.choice(4, p=(0.2, 0.4, 0.1, 0.3)))
            series = series[rng.integers(4) :]  # or a pattern would be told by where it starts
            if rng.random() < 0.12:  # fibrillation begins or ends
                other = self._simulated(rng, rng.integers(2) if kind == 3 else 3)
                other.rr_s *= (np.median(series.rr_s) / np.median(other.rr_s)) ** 0.5
                series = rhythms.joined(series[: rng.integers(30, SPAN - 30)], other)
        if rng.random() < 0.55:
            series = rhythms.with_ventricular_beats(rng, series)
        for at in np.flatnonzero(np.diff(series.truth[:, FIBRILLATION])):
            series.truth[at + 1 : at + _CHANGE_STEPS] = UNKNOWN
        if rng.random() < 0.15:  # the sites of an exam
            count, parts = round(15 / np.median(series.rr_s)), []
            for first in range(0, len(series), count + 3):
                parts += [series[first : first + count], rhythms.a_break()]
                parts[-2].rr_s *= np.exp(0.04 * rng.normal())
            series = rhythms.joined(*parts)
        return as_tracked(rng, series)

    def batch(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Features and truth, by series and step. What an interval was is due one step later."""
        rng = np.random.default_rng(SEED)
        features = np.zeros((count, SPAN, network.FEATURES), np.float16)
        truth = np.full((count, SPAN, network.OUTPUTS), UNKNOWN, np.int8)
        for row in range(count):
            series, state = self._series(rng)[:SPAN], network.new_state()
            now = state["features"][0]
            for step, pair in enumerate(
                zip(series.rr_s.tolist(), series.timed.tolist(), strict=True)
            ):
                network.fill_features(state, *pair)
                features[row, step] = now
            truth[row, : len(series), FIBRILLATION] = series.truth[:, FIBRILLATION]
            truth[row, 1 : len(series), PREMATURE:] = series.truth[:-1, PREMATURE:]
        return features, truth


def _unevenness(series: Series) -> float:
    rr_s = series.rr_s[series.rr_s != BREAK]
    return 0.02 + min(0.2, float(np.abs(np.diff(np.log(rr_s))).mean()))


def _shares(weights: list[float]) -> np.ndarray:
    return np.array(weights) / sum(weights)
