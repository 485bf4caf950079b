"""Simulated series of RR intervals, with the truth for each: sinus rhythm, with ectopic or dropped
beats, and atrial fibrillation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from stetho_rt.cardiac.rhythm.network import BREAK, DROPPED, FIBRILLATION, NOT_NORMAL, PREMATURE
from stetho_rt.dsp.jit import Floats
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import UNKNOWN

_SHORTEST_RR_S = 0.2
_PLAINLY_EARLY = 0.88  # of the sinus interval; timing cannot be asked to show a later ectopic beat
_LONGEST_RUN = 45  # beats; after it, the new rate may be the usual one
_BEFORE_A_RUN = 5  # sinus beats; with fewer, there is no usual rate for a run to be early against


@dataclass
class Series:
    rr_s: Floats  # with `BREAK` where intervals are missing
    truth: np.ndarray  # a row for each, and a column for each of the network's outputs
    timed: np.ndarray

    def __getitem__(self, rows: slice | np.ndarray) -> "Series":
        return Series(self.rr_s[rows].copy(), self.truth[rows].copy(), self.timed[rows].copy())

    def __len__(self) -> int:
        return self.rr_s.size


def normal(rr_s: Floats) -> Series:
    return Series(rr_s, np.zeros((rr_s.size, 4), np.int8), np.ones(rr_s.size, bool))


def joined(*parts: Series) -> Series:
    columns = ((each.rr_s, each.truth, each.timed) for each in parts)
    return Series(*(np.concatenate(column) for column in zip(*columns, strict=True)))


def a_break() -> Series:
    return Series(np.array([BREAK]), np.full((1, 4), UNKNOWN, np.int8), np.ones(1, bool))


def _correlated(rng: Rng, count: int, memory: float) -> Floats:
    noise = rng.standard_normal(count + 40) * np.sqrt(1 - memory**2)
    return lfilter([1], [1, -memory], noise)[40:]


def sinus(rng: Rng, count: int, rr_s: float, *, calm: bool = False) -> Floats:
    """Breathing, slower waves, and at times a change of rate. The vagus slows the heart within a
    beat, and lets it speed up over several.
    """
    vagal = min(1.0, (rr_s / 0.7) ** 2)
    swing = vagal * log_uniform(rng, 0.004, 0.09 if calm else 0.3)
    breath_s = rng.uniform(max(2.0, 2.8 * rr_s), max(7.0, 4 * rr_s))
    turns = rr_s / breath_s * np.exp(rng.uniform(0.02, 0.25) * _correlated(rng, count, 0.8))
    phase = 2 * np.pi * (np.cumsum(turns) + rng.random())
    breath = np.sin(phase + rng.uniform(0, 0.7) * np.sin(phase))
    depth = np.exp(rng.uniform(0, 0.4) * _correlated(rng, count, 0.85))
    waves = log_uniform(rng, 0.004, 0.07) * _correlated(rng, count, rng.uniform(0.8, 0.98))
    noise = (log_uniform(rng, 0.001, 0.018) + 0.1 * swing) * rng.standard_normal(count)
    log_rr = (swing * depth).clip(max=0.33) * breath + waves + noise
    if rng.random() < 0.25:
        change = rng.uniform(-0.5, 0.6)
        beats = log_uniform(rng, 1 + 12 * max(0.0, -change), 40)
        log_rr += change * ((np.arange(count) - rng.integers(count)) / beats).clip(0, 1)
    return rr_s * np.exp(log_rr)


@dataclass(frozen=True)
class _Focus:
    coupling_s: float
    jitter: float
    return_share: float  # of a sinus interval, after a beat that resets the pacemaker; else 0
    run_share: float  # the cycle of a run, over the coupling interval

    @classmethod
    def random(cls, rng: Rng, rr_s: float) -> "_Focus":
        coupling_s = max(0.27, rr_s * rng.uniform(0.42, 0.88))
        jitter, resets = log_uniform(rng, 0.008, 0.13), rng.random() < 0.42
        return cls(coupling_s, jitter, resets * rng.uniform(0.86, 1.35), rng.uniform(0.7, 1.1))


def _run_lengths(rng: Rng, count: int) -> np.ndarray:
    """How many ectopic beats follow each sinus beat. The pattern changes now and then."""
    lengths, first = np.zeros(count, int), 0
    couplets, runs = rng.choice([0, 0, 0.1, 0.4, 0.7]), rng.choice([0, 0, 0, 0.04, 0.25])
    habit = rng.dirichlet([0.6, 0.8, 0.5, 0.4])
    while first < count:
        part, kind = lengths[first : first + round(log_uniform(rng, 4, 90))], rng.choice(4, p=habit)
        if kind == 1:
            part[:] = rng.random(part.size) < log_uniform(rng, 0.02, 0.5)
        elif kind:  # bigeminy, trigeminy and so on
            part[:: 1 if kind == 2 else rng.integers(2, 5)] = 1
        first += part.size
    lengths *= 1 + (rng.random(count) < couplets)
    long_ones = np.exp(rng.uniform(1, rng.choice([2.2, 2.2, 4.6]), count)).astype(int)
    running = (lengths > 0) & (rng.random(count) < runs) & (np.arange(count) >= _BEFORE_A_RUN)
    return np.where(running, long_ones, lengths)


def with_ectopics(rng: Rng, sinus_s: Floats) -> Series:
    usual, rows, tick = float(np.median(sinus_s)), [], 0
    foci = [_Focus.random(rng, usual) for _ in range(rng.choice([1, 1, 2, 3]))]
    shares, follows = rng.dirichlet(np.ones(len(foci))), rng.uniform(0, 0.7)
    refractory_s, unsettled = rng.uniform(0.33, 0.6), log_uniform(rng, 0.008, 0.1)
    for length in _run_lengths(rng, sinus_s.size):
        rr_s, tick = sinus_s[tick % sinus_s.size], tick + 1
        if len(rows) >= sinus_s.size:
            break
        if not length:
            rows.append((rr_s, 0, 0, 0, 0))
            continue
        focus, wait_s = foci[rng.choice(len(foci), p=shares)], rr_s
        coupling_s = focus.coupling_s * (rr_s / usual) ** follows
        for beat in range(length):
            share = (focus.run_share if beat else 1) * np.exp(
                focus.jitter * rng.normal() / (1 + (beat > 2))
            )
            early_s = max(_SHORTEST_RR_S, min(coupling_s * share, 0.97 * rr_s))
            plain = 1 if early_s < _PLAINLY_EARLY * rr_s and beat < _LONGEST_RUN else UNKNOWN
            rows.append((early_s, 0, plain, 0, plain))
            wait_s -= early_s
        if focus.return_share:
            wait_s = rr_s * focus.return_share
        elif wait_s > refractory_s:  # interpolated: the next sinus beat gets through, a little late
            wait_s += rng.uniform(0, 0.08)
        while not focus.return_share and (
            wait_s <= refractory_s or (length > 1 and wait_s < 0.85 * rr_s)
        ):
            wait_s, tick = wait_s + sinus_s[tick % sinus_s.size], tick + 1
        rows.append((wait_s * np.exp(unsettled * rng.normal()), 0, 0, 0, rows[-1][-1]))
    table = np.array(rows)
    return Series(table[:, 0], table[:, 1:].astype(np.int8), np.ones(len(rows), bool))


def with_dropped_beats(rng: Rng, series: Series) -> Series:
    """Blocks of both Mobitz types, and sinus pauses."""
    count, kind = len(series), rng.integers(3)
    dropped = rng.random(count) < log_uniform(rng, 0.01, 0.3)
    if rng.random() < 0.4:
        dropped = (np.arange(count) % rng.integers(2, 12) == 0) & (rng.random(count) < 0.9)
    dropped &= ~series.truth.any(axis=1)
    stretch = (
        rng.normal(2, 0.02, count) + (rng.random(count) < 0.05),
        rng.normal(rng.uniform(1.55, 1.9), 0.04, count),
        np.exp(rng.uniform(0.5, rng.uniform(0.7, 1.7), count)),
    )[kind]
    series.rr_s = series.rr_s * np.where(dropped, stretch, 1)
    if kind == 1:  # Wenckebach: the first interval after the pause is the longest
        series.rr_s *= np.where(np.roll(dropped, 1) & ~dropped, rng.uniform(1.02, 1.15), 1)
    series.truth[dropped, DROPPED] = series.truth[dropped, NOT_NORMAL] = 1
    return series


def fibrillation(rng: Rng, count: int, rr_s: float) -> Series:
    """Nearly independent intervals: a refractory period and a random wait, by one of two paths."""
    spread = rng.uniform(0.1, 0.3)
    z = _correlated(rng, count, rng.uniform(-0.05, 0.25))
    skew = rng.uniform(-0.25, 0.5)
    waits = np.expm1(skew * z) / skew
    if rng.random() < 0.25:
        waits += rng.uniform(1, 3) * (rng.random(count) < rng.uniform(0.15, 0.7))
    intervals = (1 + spread * (waits - waits.mean()) / waits.std()).clip(0.42, 3.2)
    if rng.random() < 0.25:  # for a while, nearly every beat comes as soon as it can
        soonest, waiting = np.quantile(intervals, 0.1), _correlated(rng, count, 0.9)
        intervals = soonest + (intervals - soonest) * (0.85 + 0.45 * waiting).clip(0.25, 1.5)
    intervals *= rr_s * np.exp(rng.uniform(0, 0.08) * _correlated(rng, count, 0.95))
    if rng.random() < 0.3:  # ventricular beats among them
        early = rng.random(count) < log_uniform(rng, 0.01, 0.18)
        coupled = rr_s * rng.uniform(0.5, 0.8) * rng.normal(1, 0.05, count)
        intervals = np.where(early, coupled, intervals * np.where(np.roll(early, 1), 1.15, 1))
    series = normal(np.maximum(intervals, rng.normal(0.28, 0.02, count)))
    series.truth[:, FIBRILLATION] = series.truth[:, NOT_NORMAL] = 1
    return series


def as_tracked(rng: Rng, series: Series) -> Series:
    """With the tracker's faults: jitter, doubt, gaps, and missed, added or misplaced beats."""
    count, faults = len(series), rng.choice([0, 0, 0.004, 0.02, 0.06])
    jitter = log_uniform(rng, 0.0005, 0.012) * rng.standard_normal(count + 1)
    series = series[:]
    series.rr_s += np.diff(jitter) * (series.rr_s != BREAK)
    early = series.truth[:, PREMATURE] == 1
    unlike = early & (rng.random(count) < rng.choice([0, 0.05, 0.2, 0.7]))
    doubted = rng.random(count) < rng.choice([0, 0.005, 0.03, 0.12])
    series.timed &= ~(unlike | np.roll(unlike, 1) | doubted | np.roll(doubted, 1))
    parts, first = [], 0
    faint = early * rng.choice([0, 0, 0.05, 0.2])
    for at in np.flatnonzero(rng.random(count - 2) < faults + faint[:-2]):
        if at >= first and BREAK not in series.rr_s[at : at + 2]:
            kind = 0 if early[at] and faint[at] else rng.integers(5)
            parts += [series[first:at], _mistracked(rng, series[at : at + 2], kind)]
            first = at + 2
    series = joined(*parts, series[first:])
    for chance, fault in ((0.12, _halved), (0.08, _doubled), (0.06, _lost), (0.12, _begun_late)):
        if rng.random() < chance:
            at = 0 if fault is _begun_late or rng.random() < 0.5 else rng.integers(len(series) - 1)
            end = min(len(series), at + 2 * round(log_uniform(rng, 1, 12)))
            if BREAK not in series.rr_s[at:end]:
                series = joined(series[:at], fault(rng, series[at:end]), series[end:])
    return series


def _in_place_of(part: Series, rr_s: Floats, timed: np.ndarray) -> Series:
    made = normal(rr_s.clip(0.17))
    made.truth[:, FIBRILLATION], made.truth[:, NOT_NORMAL] = part.truth[0, FIBRILLATION], UNKNOWN
    made.truth[:, DROPPED], made.timed = UNKNOWN, timed
    return made


def _halved(rng: Rng, part: Series) -> Series:
    """The tracker takes every other S1 for an S2."""
    rr_s = np.add.reduceat(part.rr_s, np.arange(0, len(part), 2))[:6]
    return _in_place_of(part, rr_s, rng.random(rr_s.size) < 0.8)


def _doubled(rng: Rng, part: Series) -> Series:
    """It takes every S2 for an S1."""
    cut = rng.uniform(0.35, 0.5) + rng.normal(0, 0.03, len(part))
    rr_s = np.column_stack([cut * part.rr_s, (1 - cut) * part.rr_s]).ravel()
    return _in_place_of(part, rr_s, rng.random(rr_s.size) < 0.35)


def _lost(rng: Rng, part: Series) -> Series:
    """It follows noise."""
    rr_s = np.median(part.rr_s) * np.exp(rng.normal(-0.1, rng.uniform(0.15, 0.45), 2 * len(part)))
    return _in_place_of(part, rr_s.clip(max=2.6), rng.random(rr_s.size) < 0.15)


def _begun_late(rng: Rng, part: Series) -> Series:
    """Its first S1 was some other sound."""
    first = _in_place_of(part, part.rr_s[:1] * rng.uniform(0.2, 1.4), rng.random(1) < 0.6)
    return joined(first, part[1:])


def _mistracked(rng: Rng, pair: Series, kind: int) -> Series:
    (first, second), fibrillating = pair.rr_s, pair.truth[0, FIBRILLATION]
    cut, shift = rng.uniform(0.3, 0.7), rng.choice([-1, 1]) * rng.uniform(0.12, 0.4)
    if kind >= 3:
        return a_break()
    made = normal(
        np.array(
            (
                [first + second],
                [cut * first, (1 - cut) * first, second],
                [first * (1 + shift), second - first * shift],
            )[kind]
        ).clip(0.17)
    )
    made.truth[:, FIBRILLATION], made.truth[:, NOT_NORMAL] = fibrillating, 1
    # Timing cannot tell a missed beat from a dropped one, nor a misplaced one from an early one.
    made.truth[:, DROPPED] = UNKNOWN * (kind == 0)
    made.timed[:] = rng.random() < (0.5, 0.3, 0.15)[kind]
    if kind == 1:
        made.truth[-1], made.timed[-1] = pair.truth[1], pair.timed[1]
    return made
