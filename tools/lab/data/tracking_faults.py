"""What the tracker's mistakes do to a series of RR intervals."""

import numpy as np

from stetho_rt.cardiac.rhythm.network import BREAK, DROPPED, FIBRILLATION, NOT_NORMAL, PREMATURE
from stetho_rt.dsp.jit import Floats
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.rhythms import Series, a_break, joined, normal
from tools.lab.data.takes import UNKNOWN


def as_tracked(rng: Rng, series: Series) -> Series:
    """With the tracker's faults: jitter, doubt, gaps, and missed, added or misplaced beats."""
    count, faults = len(series), rng.choice([0, 0, 0.004, 0.02, 0.06])
    jitter = log_uniform(rng, 0.0005, 0.012) * rng.standard_normal(count + 1)
    series = series[:]
    series.rr_s += np.diff(jitter) * (series.rr_s != BREAK)
    soon = (series.truth[:, FIBRILLATION] == 1) & (series.rr_s < 0.72 * np.median(series.rr_s))
    early = soon | (series.truth[:, PREMATURE] == 1)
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
        # An added beat that is sure of itself is timed just as an interpolated one is.
        made.truth[0, PREMATURE] = UNKNOWN * made.timed[0]
        made.truth[-1], made.timed[-1] = pair.truth[1], pair.timed[1]
    return made
