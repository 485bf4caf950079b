"""Simulated series of RR intervals, with the truth for each: sinus rhythm, with ectopic or dropped
beats, and atrial fibrillation and flutter.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d
from scipy.signal import lfilter

from stetho_rt.cardiac.rhythm.network import BREAK, DROPPED, FIBRILLATION, NOT_NORMAL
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


def _vagal_bursts(rng: Rng, count: int, rr_s: float, swing: float) -> Floats:
    """Log intervals of a young heart. Breathing in silences the vagus, which comes back at once."""
    period_s, unevenness = rng.uniform(max(2.0, 3 * rr_s), max(6.0, 5 * rr_s)), rng.uniform(0, 0.3)
    breaths = np.cumsum(period_s * np.exp(unevenness * rng.standard_normal(count)))
    depths = np.exp(rng.uniform(0, 0.35) * rng.standard_normal(count)).clip(max=1.4)
    fastest, slowest = (inward := rng.uniform(0.25, 0.6)), inward + rng.uniform(0.05, 0.3)
    at_rest = rng.uniform(-0.2, 1)
    now, log_rr = breaths[0] + period_s * rng.random(), np.empty(count)
    for beat in range(count):
        breath, phase = divmod(np.interp(now, breaths, np.arange(count)), 1)
        level = np.interp(phase, (0, fastest, slowest, 1), (at_rest, -1, 1, at_rest))
        log_rr[beat] = swing * (at_rest + depths[int(breath)] * (level - at_rest) - at_rest / 2)
        now += rr_s * np.exp(log_rr[beat])
    return log_rr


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
    if not calm and 0.45 < rr_s < 1.3 and rng.random() < 0.45:
        log_rr = (
            _vagal_bursts(rng, count, rr_s, vagal * rng.uniform(0.08, 0.32)) + waves + noise / 2
        )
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
    # A beat is early only if the sinus rhythm itself never comes so soon.
    soonest_s = 0.97 * minimum_filter1d(sinus_s, 13)
    for length in _run_lengths(rng, sinus_s.size):
        rr_s, tick = sinus_s[now := tick % sinus_s.size], tick + 1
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
            is_early = early_s < min(_PLAINLY_EARLY * rr_s, soonest_s[now])
            plain = 1 if is_early and beat < _LONGEST_RUN else UNKNOWN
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


def with_late_beats(rng: Rng, series: Series) -> Series:
    """As after a sigh or a swallow: too soon for a dropped beat, and no sign of flutter."""
    late = (rng.random(len(series)) < log_uniform(rng, 0.02, 0.15)) & ~series.truth.any(axis=1)
    series.rr_s[late] *= rng.normal(rng.uniform(1.15, 1.42), rng.uniform(0, 0.04), late.sum())
    series.truth[late, NOT_NORMAL] = UNKNOWN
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
    return _without_pattern(np.maximum(intervals, rng.normal(0.28, 0.02, count)))


def _without_pattern(rr_s: Floats) -> Series:
    series = normal(rr_s)
    series.truth[:, FIBRILLATION] = series.truth[:, NOT_NORMAL] = 1
    return series


def flutter(rng: Rng, count: int) -> Series:
    """Every second to sixth wave of an even atrial rhythm gets through, in no fixed order."""
    ratios = np.arange(lowest := rng.choice([2, 2, 2, 3]), lowest + rng.integers(2, 5))
    shares = 0.6 * rng.dirichlet(np.full(ratios.size, 1.5)) + 0.4 / ratios.size
    blocks = rng.choice(ratios, count, p=shares)
    for beat in np.flatnonzero(rng.random(count) < rng.uniform(-0.3, 0.35)):
        blocks[beat] = blocks[beat - 1]
    # The node conducts more slowly when it has had less rest.
    delays = rng.uniform(0, 0.12) / blocks + log_uniform(rng, 0.001, 0.02) * rng.normal(size=count)
    return _without_pattern(rng.uniform(0.17, 0.26) * blocks + delays - np.roll(delays, 1))


def with_ventricular_beats(rng: Rng, series: Series) -> Series:
    """In fibrillation. They keep their coupling, favour the beat after a long interval, and hold up
    the next conducted one (Pritchett et al. 1980).
    """
    rr_s, usual = series.rr_s.copy(), float(np.median(series.rr_s))
    couplings = np.maximum(0.3, usual * rng.uniform(0.45, 0.85, rng.choice([1, 1, 2, 3])))
    jitter, hold_up = log_uniform(rng, 0.015, 0.12), rng.uniform(1, 1.55)
    chances = log_uniform(rng, 0.03, 0.5) * np.exp(0.5 * _correlated(rng, len(series), 0.95))
    liking, couplets, early = rng.uniform(0, 2.5), rng.choice([0, 0.05, 0.3]), False
    for beat in np.flatnonzero(series.truth[:, FIBRILLATION] == 1):
        chance = couplets if early else min(0.8, chances[beat] * (rr_s[beat - 1] / usual) ** liking)
        if rng.random() < chance:
            rr_s[beat], early = rng.choice(couplings) * np.exp(jitter * rng.normal()), True
        elif early:
            rr_s[beat], early = rr_s[beat] * hold_up, False
    return Series(rr_s, series.truth, series.timed)
