"""Real S1s and S2s, cut and joined to a chosen rhythm."""

from dataclasses import dataclass

import numpy as np
from scipy.signal.windows import tukey

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import systole_s
from tools.lab.data import noises
from tools.lab.data.takes import Take

SLOWEST_BPM, FASTEST_BPM = 18, 315
_LONGEST_RR_S = 6.5
_FADE = 24  # samples on each side of a joint
_RISE = np.sin(np.pi / 2 * (np.arange(2 * _FADE) + 0.5) / (2 * _FADE))  # equal power


@dataclass(frozen=True)
class Rhythm:
    rr_s: Floats
    systole_s: Floats
    level: Floats


def steady_rhythm(rr_s: Floats) -> Rhythm:
    return Rhythm(rr_s, np.array([systole_s(rr) for rr in rr_s]), np.ones(rr_s.size))


def random_bpm(rng: np.random.Generator) -> float:
    kind = rng.random()
    if kind < 0.45:
        return float(rng.uniform(50, 150))
    if kind < 0.8:
        return float(np.exp(rng.uniform(np.log(SLOWEST_BPM), np.log(FASTEST_BPM))))
    return float(rng.uniform(130, FASTEST_BPM))


def _disturb(rng: np.random.Generator, rr_s: Floats, level: Floats, bpm: float) -> None:
    count, kind = rr_s.size, rng.random()
    if kind < 0.3 and 35 < bpm < 190:  # fibrillation
        rr_s *= np.exp(rng.uniform(0.1, 0.32) * rng.standard_normal(count).clip(-1.8, 2.6))
        rr_s.clip(0.27, out=rr_s)
        level *= np.exp(rng.uniform(0.1, 0.4) * rng.standard_normal(count))
    elif kind < 0.44 and bpm < 150:  # ectopics
        early = np.flatnonzero(rng.random(count // 2 - 1) < rng.choice([0.2, 0.4, 1.0])) * 2
        taken = rr_s[early] * rng.uniform(0.2, 0.45)
        rr_s[early] -= taken
        rr_s[early + 1] += taken * rng.choice([0.3, 1.0])
        level[early + 1] = rng.uniform(0.4, 1.4)
    elif kind < 0.51:  # dropped beats
        rr_s[rng.random(count) < rng.choice([0.15, 0.35])] *= 2
    elif kind < 0.59:  # pauses
        pauses = rng.random(count) < rng.uniform(8, 25) / bpm
        rr_s[pauses] = rng.uniform(2, 6.3, pauses.sum())
    elif kind < 0.68:
        level[::2] = rng.uniform(0.2, 0.7)
    elif kind < 0.73 and 50 < bpm < 150:  # flutter, of which only some waves get through
        rr_s[:] = rng.uniform(0.18, 0.28) * rng.choice(
            [2, 3, 4, 5], count, p=rng.dirichlet([2, 1, 2, 0.3])
        )


def random_rhythm(rng: np.random.Generator, seconds: float, bpm: float) -> Rhythm:
    """Any of: breathing, a step or ramp, fibrillation, ectopics, pauses, alternating beats."""
    count = int(seconds * FASTEST_BPM / 60) + 8
    usual = np.full(count, 60 / bpm)
    if rng.random() < 0.3:  # from another rate, or to one
        change = np.clip(
            (np.cumsum(usual) - rng.uniform(3, 10)) / rng.choice([0.01, 0.01, 5]), 0, 1
        )
        other = np.clip(random_bpm(rng) / bpm, 0.3, 2.4)
        usual /= other ** (change if rng.random() < 0.5 else 1 - change)
    breath = np.sin(2 * np.pi * np.cumsum(usual) / rng.uniform(2.5, 6) + rng.uniform(0, 7))
    swing = rng.choice([0, 0.03, 0.1]) * np.minimum(1, (usual / 0.6) ** 2)
    rr_s = usual * (1 + swing * (breath + 0.2 * rng.standard_normal(count)))
    level = np.ones(count)
    _disturb(rng, rr_s, level, bpm)
    rr_s = rr_s.clip(60 / FASTEST_BPM, _LONGEST_RR_S)
    memory = rng.uniform(0.15, 0.6)
    filling = (1 - memory) * usual + memory * np.minimum(np.roll(rr_s, 1), 1.6 * usual)
    systole = np.array([systole_s(rr) for rr in filling]) * rng.uniform(0.82, 1.14)
    latest = np.minimum(np.maximum(rr_s - 0.125, 0.52 * rr_s), 0.64 * rr_s)
    return Rhythm(rr_s, np.minimum(systole, latest), level)


def whole_cycles(sounds: Floats, length: int) -> list[int]:
    """The rows at which an S1, S2, S1 run of ordinary timing starts."""
    if len(sounds) < 3:
        return []
    centres, kinds = sounds[:, :2].mean(axis=1), sounds[:, 2]
    rr_s, systole = centres[2:] - centres[:-2], centres[1:-1] - centres[:-2]
    fits = (kinds[:-2] == 0) & (kinds[1:-1] == 1) & (kinds[2:] == 0)
    if not fits.any():
        return []
    fits &= abs(rr_s / np.median(rr_s[fits]) - 1) < 0.3
    fits &= abs(systole - np.median(systole[kinds[:-2] == 0])) < 0.04
    fits &= (centres[:-2] > 0.3) & (centres[2:] < length / RATE_HZ - 0.3)
    return [int(row) for row in np.flatnonzero(fits)]


def can_splice(take: Take) -> bool:
    return len(whole_cycles(take.sounds, take.samples.size)) >= 4


def _fit_interval(
    first: int, last: int, quiet: tuple[int, int], wanted: int, rng: np.random.Generator
) -> list[tuple[int, int]]:
    """Pieces that lead from sample `first` to `last` in `wanted` samples.

    Only the `quiet` stretch between the two sounds is repeated, and it is the first to be cut.
    """
    low, high = quiet
    middle, extra = (low + high) // 2, wanted - (last - first)
    if extra <= 0:
        head = min(max(middle - first + extra // 2, wanted // 3), 2 * wanted // 3)
        return [(first, head), (last - (wanted - head), wanted - head)]
    pieces = [(first, middle - first)]
    low, high = min(low, middle - 30), max(high, middle + 30)
    while extra:
        length = min(extra, int(rng.integers((high - low) // 2, high - low)))
        pieces.append((int(rng.integers(low, high - length + 1)), length))
        extra -= length
    return [*pieces, (middle, last - middle)]


def splice(
    samples: Floats, sounds: Floats, rhythm: Rhythm, seconds: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """A 2 kHz recording that begins in the middle of an S1, and its sounds."""
    cycles = whole_cycles(sounds, samples.size)
    offset, total = int(rng.integers(len(cycles))), round(seconds * RATE_HZ)
    edges = np.round(sounds[:, :2] * RATE_HZ).astype(int)
    centres = edges.sum(axis=1) // 2
    out, placed, now = np.zeros(total + 9 * RATE_HZ), [], 0
    gains: list[tuple[float, float]] = []
    rows = [cycles[(offset + beat) % len(cycles)] for beat in range(rhythm.rr_s.size + 1)]
    for beat, row in enumerate(rows[:-1]):
        if now >= total:
            break
        systole = round(rhythm.systole_s[beat] * RATE_HZ)
        diastole = round(rhythm.rr_s[beat] * RATE_HZ) - systole
        for kind, wanted in enumerate((systole, diastole)):
            here = row + kind
            gap = edges[here + 1, 0] - edges[here, 1]
            quiet = (edges[here, 1] + gap // 3, edges[here + 1, 0] - gap // 4)
            pieces = _fit_interval(centres[here], centres[here + 1], quiet, wanted, rng)
            if kind:  # lead into the S1 that really comes next
                length = min(pieces[-1][1], round(0.12 * RATE_HZ))
                pieces[-1] = (pieces[-1][0], pieces[-1][1] - length)
                pieces.append((centres[rows[beat + 1]] - length, length))
            half = min(edges[here, 1] - edges[here, 0], 0.62 * min(systole, diastole)) / 2
            placed.append(((now - half) / RATE_HZ, (now + half) / RATE_HZ, kind))
            gains.append((now + kind * half, rhythm.level[beat]))
            for start, length in pieces:
                _overlay(out, now, samples, start, length)
                now += length
        gains.append((now - min(diastole / 3, 0.1 * RATE_HZ), rhythm.level[beat]))
    gain = np.interp(np.arange(total), *zip(*gains, strict=True))
    return out[_FADE : _FADE + total] * gain, np.array(placed)


def sounds_alone(samples: Floats, sounds: Floats, rng: np.random.Generator) -> Floats:
    """Only the two sounds, over a steady floor, as from a device with strong noise reduction."""
    kept, widening = np.zeros(samples.size), rng.uniform(1, 1.4)
    for start, end, _ in sounds:
        half = round(widening * (end - start) / 2 * RATE_HZ)
        first = round((start + end) / 2 * RATE_HZ) - half
        if 0 <= first <= samples.size - 2 * half:
            kept[first : first + 2 * half] += tukey(2 * half, 0.5)
    floor = noises.coloured(rng, kept.size) if rng.random() < 0.5 else rng.normal(size=kept.size)
    return samples * kept.clip(0, 1) + noises.log_uniform(rng, 0.001, 0.05) * floor


def between_beats(samples: Floats, sounds: Floats, count: int, rng: np.random.Generator) -> Floats:
    """The background of a recording with its heart cut out: late diastoles, end to end."""
    edges = np.round(sounds[:, :2] * RATE_HZ).astype(int)
    cycles, out, now = whole_cycles(sounds, samples.size), np.zeros(count + 4 * RATE_HZ), 0
    while now < count:
        row = cycles[rng.integers(len(cycles))]
        start, gap = edges[row + 1, 1], max(edges[row + 2, 0] - edges[row + 1, 1], 200)
        length = int(gap * rng.uniform(0.25, 0.45))
        _overlay(out, now, samples, start + int(gap * rng.uniform(0.25, 0.35)), length)
        now += length
    return out[2 * _FADE :][:count]


def _overlay(out: Floats, at: int, samples: Floats, start: int, length: int) -> None:
    """Fade from what is in `out` to a piece. One that merely continues it is not faded."""
    piece = samples[start - _FADE : start + length + _FADE]
    old = out[at : at + 2 * _FADE].copy()
    out[at : at + piece.size] = piece
    if old[0] != piece[0] or not np.array_equal(old, piece[: 2 * _FADE]):
        out[at : at + 2 * _FADE] = old * _RISE[::-1] + piece[: 2 * _FADE] * _RISE
