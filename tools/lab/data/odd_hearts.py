"""Hearts that do not go lub-dub, spliced from real sounds."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, sosfilt, sosfiltfilt
from scipy.signal.windows import hann, tukey

from stetho_rt.cardiac.tracking.network import DIASTOLE, S1, S2
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import systole_s
from tools.lab.data import noises, splice
from tools.lab.data.hearts import HeartMaker
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import Take, frame_peaks, phases_of, scaled

Kind = Callable[[Rng, Take, float], Take]
_LEAD_S = 2.0  # a take begins anywhere in this much more


def _levels(take: Take) -> tuple[float, float, float]:
    """The usual peak of S1, of S2, and of a frame between them."""
    peaks = frame_peaks(take.samples)
    phases, sounds = phases_of(take.sounds, take.spans, peaks.size), maximum_filter1d(peaks, 5)
    s1, s2 = (np.median(sounds[phases == phase]) for phase in (S1, S2))
    return float(s1), float(s2), float(np.median(peaks[phases == DIASTOLE]))


def _systoles(rng: Rng, rr_s: Floats) -> Floats:
    """Each follows the wait before it, and leaves room for a diastole."""
    usual = np.median(rr_s)
    filling = usual + rng.uniform(0.1, 0.8) * (np.minimum(np.roll(rr_s, 1), 1.5 * usual) - usual)
    systoles = np.array([systole_s(each) for each in filling]) * rng.uniform(0.85, 1.18)
    return np.minimum(systoles, 0.67 * rr_s)


def _spliced(
    rng: Rng, source: Take, rhythm: splice.Rhythm, seconds: float, s2: Floats | float
) -> Take:
    """`rhythm.level` is of each S1, and `s2` of each S2. The background stays as it was."""
    faster = source.towards(60 / np.median(rhythm.rr_s), rng.uniform(0, 0.3), rng.uniform(0.9, 1.1))
    source = faster if splice.whole_cycles(faster.sounds, faster.samples.size) else source
    even = replace(rhythm, level=np.ones(rhythm.rr_s.size))
    samples, sounds = splice.splice(source.samples, source.sounds, even, seconds, rng)
    levels = np.column_stack(np.broadcast_arrays(rhythm.level, s2)).ravel()[: len(sounds)]
    # What rings on after a sound, and leads up to it, is softened with it.
    middles = sounds[:, :2].mean(axis=1)
    room = np.minimum(np.diff(middles, prepend=-1), np.diff(middles, append=seconds + 1))
    half, ramp = np.minimum(rng.uniform(0.06, 0.11), 0.4 * room), np.minimum(0.03, 0.09 * room)
    knots = middles[:, None] + np.column_stack([-half - ramp, -half, half, half + ramp])
    between = np.full(levels.size, rng.choice([0, 1]))
    gains = np.column_stack([between, levels, levels, between])
    gain = np.interp(np.arange(samples.size) / RATE_HZ, knots.ravel(), gains.ravel())
    background = splice.between_beats(source.samples, source.sounds, samples.size, rng)
    samples = gain * samples + np.sqrt(1 - np.minimum(gain**2, 1)) * background
    sounds[levels == 0, :2] = middles[levels == 0, None]  # a sound of no length is none
    return Take(samples, sounds, np.array([[0, seconds]]), source.origin, source.diseased)


def _drifting(rng: Rng, bpm: float, seconds: float, jitter: float) -> Floats:
    count = int(1.5 * seconds * bpm / 60) + 8
    drift = np.geomspace(1, rng.choice([1, rng.uniform(0.88, 1.3)]), count)
    return 60 / bpm * drift * (1 + jitter * rng.standard_normal(count))


def _swelling(rng: Rng, rr_s: Floats, most_db: float) -> Floats:
    breath = np.sin(2 * np.pi * np.cumsum(rr_s) / rng.uniform(1.1, 4) + rng.uniform(0, 7))
    return 10 ** ((rng.uniform(0, most_db) * breath + rng.normal(0, 0.6, rr_s.size)) / 20)


def one_sound(rng: Rng, source: Take, seconds: float) -> Take:
    """After exercise, or at the apex: a loud S1 that swells with the breath, and hardly an S2."""
    bpm = rng.uniform(110, 202) if rng.random() < 0.75 else rng.uniform(50, 120)
    rr_s = _drifting(rng, bpm, seconds, rng.choice([0.003, 0.015, 0.015, 0.1 * (bpm < 160)]))
    s1 = _swelling(rng, rr_s, 5) * log_uniform(rng, 1, 2.2)
    rhythm = splice.Rhythm(rr_s, _systoles(rng, rr_s), s1)
    s2 = log_uniform(rng, 0.02, 0.5) * _swelling(rng, rr_s, 3)
    return _spliced(rng, source, rhythm, seconds, s2)


def tic_tac(rng: Rng, source: Take, seconds: float) -> Take:
    """Systole is as long as diastole, so only the sounds themselves tell one beat from two."""
    bpm = rng.uniform(92, 128) if rng.random() < 0.75 else rng.uniform(120, 170)
    rr_s = _drifting(rng, bpm, seconds, log_uniform(rng, 0.002, 0.02))
    rhythm = splice.Rhythm(rr_s, rng.uniform(0.45, 0.55) * rr_s, _swelling(rng, rr_s, 2))
    s1, s2, _ = _levels(source)
    evened = np.clip(s1 / (s2 + 1e-9), 0.3, 2.5) ** rng.choice([0, rng.uniform(0.5, 1), 1])
    return _spliced(rng, source, rhythm, seconds, evened * log_uniform(rng, 0.8, 1.25))


def _twin_sounds(rng: Rng, source: Take, seconds: float) -> Take:
    """The hardest tic-tac: S2 is S1 backwards and a little softer, so only waveforms differ."""
    gaps_s = _drifting(rng, 2 * rng.uniform(98, 130), seconds, log_uniform(rng, 0.002, 0.02))
    lead, evens = rng.uniform(-0.08, 0.08), np.arange(gaps_s.size) % 2 == 0
    gaps_s *= 1 + np.where(evens, lead, -lead)
    levels = np.where(evens, 1, rng.choice([-1, 1]) * rng.uniform(0.6, 0.95)) * _swelling(
        rng, gaps_s, 1.5
    )
    take = _spliced(rng, source, splice.Rhythm(gaps_s, 0.55 * gaps_s, levels), seconds, 0.0)
    middles = take.sounds[::2, :2].mean(axis=1)
    half = round(0.45 * gaps_s.min() * RATE_HZ)
    for middle in np.round(middles[1::2] * RATE_HZ).astype(int):
        sound = take.samples[middle - half : middle + half]
        sound += tukey(sound.size, 0.3) * (sound[::-1] - sound)
    return replace(take, sounds=np.c_[middles - 0.05, middles + 0.05, ~evens[: middles.size]])


def ectopic(rng: Rng, source: Take, seconds: float) -> Take:
    """Early beats, which may be too empty to open a valve, and so have no S2."""
    bpm = rng.uniform(48, 115)
    rr_s = _drifting(rng, bpm, seconds, 0.015)
    every, first = int(rng.choice([2, 2, 2, 3, 4, 7])), int(rng.integers(1, bpm / 7))
    early = np.zeros(rr_s.size, bool)
    early[first::every] = True
    if rng.random() < 0.35:  # singly, in couplets and in runs
        early = rng.random(rr_s.size) < rng.uniform(0.1, 0.4)
    usual, coupling, makes_up = rr_s.copy(), rng.uniform(0.48, 0.8), rng.choice([1, 1, 0.4])
    next_is_early = np.roll(early, -1)
    rr_s = np.where(early, usual * (1 + makes_up * (1 - coupling)), usual)
    rr_s = np.where(next_is_early, np.maximum(coupling * usual, 0.33), rr_s)
    unlike = rng.choice([-1, 1])  # upside down, as a beat from the ventricles sounds otherwise
    s1 = np.where(early, unlike * log_uniform(rng, 0.55, 1.4), 1) * _swelling(rng, rr_s, 1.5)
    s2 = np.where(early, 0 if rng.random() < 0.5 else log_uniform(rng, 0.1, 0.8), 1)
    return _spliced(rng, source, splice.Rhythm(rr_s, _systoles(rng, rr_s), s1), seconds, s2)


def fibrillating(rng: Rng, source: Take, seconds: float) -> Take:
    """The shorter the wait, the weaker the S2."""
    bpm = rng.uniform(60, 190)
    rr_s = _drifting(rng, bpm, seconds, 0)
    rr_s = (rr_s * np.exp(rng.uniform(0.13, 0.35) * rng.standard_normal(rr_s.size))).clip(0.25, 2.2)
    s2 = np.interp(np.roll(rr_s, 1) * bpm / 60, (0.55, 0.95), (rng.uniform(0.03, 0.4), 1))
    s1 = np.exp(rng.uniform(0.05, 0.3) * rng.standard_normal(rr_s.size))
    return _spliced(rng, source, splice.Rhythm(rr_s, _systoles(rng, rr_s), s1), seconds, s2)


def _add_thuds(rng: Rng, take: Take, times: Floats, level: float) -> None:
    """The dull sound of a filling ventricle: the lowest of this heart's own S1s, cut short."""
    low = sosfiltfilt(butter(2, rng.uniform(45, 85), fs=RATE_HZ, output="sos"), take.samples)
    half, thuds = round(rng.uniform(0.03, 0.06) * RATE_HZ), []
    for middle in np.round(take.sounds[2:-2:2, :2].mean(axis=1) * RATE_HZ).astype(int)[:8]:
        at = middle - 60 + int(np.abs(low[middle - 60 : middle + 60]).argmax())
        loudest = np.abs(take.samples[middle - 120 : middle + 120]).max()
        thuds.append(loudest * noises.unit_peak(low[at - half : at + half] * hann(2 * half)))
    for time in times[times > 0.1] if thuds else ():
        thud = level * rng.normal(1, 0.12) * thuds[rng.integers(len(thuds))]
        noises.add_at(take.samples, time - half / RATE_HZ, thud)


def four_sounds(rng: Rng, source: Take, seconds: float) -> Take:
    """A slow heart, in which the atrial and the third sound stand well apart from the two."""
    bpm = log_uniform(rng, 25, 58)
    rr_s = _drifting(rng, bpm, seconds, rng.uniform(0.005, 0.04))
    systoles = np.full(rr_s.size, min(rng.uniform(0.36, 0.58), 0.38 * 60 / bpm))
    rhythm = splice.Rhythm(rr_s, systoles, np.ones(rr_s.size))
    take = _spliced(rng, source, rhythm, seconds, 1.0)
    middles = take.sounds[:, :2].mean(axis=1)
    if rng.random() < 0.85:
        lead_s = rng.uniform(0.1, min(0.42, 0.24 * 60 / bpm))
        _add_thuds(rng, take, middles[::2] - lead_s, rng.uniform(0.15, 0.7))
    if rng.random() < 0.7:
        _add_thuds(rng, take, middles[1::2] + rng.uniform(0.12, 0.22), rng.uniform(0.15, 0.55))
    return take


def galloping(rng: Rng, source: Take, seconds: float) -> Take:
    """A fast heart whose third and fourth sounds fall together, and may be as loud as S1."""
    rr_s = _drifting(rng, rng.uniform(85, 145), seconds, log_uniform(rng, 0.003, 0.02))
    rhythm = splice.Rhythm(rr_s, _systoles(rng, rr_s) * 0.93, _swelling(rng, rr_s, 1.5))
    take = _spliced(rng, source, rhythm, seconds, 1.0)
    middles = take.sounds[:, :2].mean(axis=1)
    s2, s1 = middles[1:-1:2], middles[2::2]
    after_s = np.minimum(rng.uniform(0.11, 0.19), rng.uniform(0.45, 0.62) * (s1 - s2))
    _add_thuds(rng, take, s2 + after_s, log_uniform(rng, 0.3, 1.2))
    return take


def _changing(rng: Rng, source: Take, seconds: float) -> Take:
    """A rhythm that leaps fills the heart less, and so its sounds are suddenly softer."""
    steady_s = _drifting(rng, rng.uniform(55, 110), seconds, 0.015)[: rng.integers(4, 11)]
    fast_s = _drifting(rng, rng.uniform(135, 230), seconds, rng.choice([0.005, 0.02, 0.16]))
    rr_s = np.r_[steady_s, fast_s.clip(0.23)]
    levels = _swelling(rng, rr_s, 2)
    levels[steady_s.size + 1 :] *= log_uniform(rng, 0.15, 0.9)
    systoles = np.minimum(
        np.array([systole_s(each) for each in rr_s]) * rng.uniform(0.9, 1.15), 0.6 * rr_s
    )
    return _spliced(
        rng,
        source,
        splice.Rhythm(rr_s, systoles, levels),
        seconds,
        levels * log_uniform(rng, 0.5, 1.1),
    )


def _blocked(rng: Rng, source: Take, seconds: float) -> Take:
    """The atria beat on, whether or not the ventricles follow."""
    atrial_s = _drifting(rng, rng.uniform(55, 105), seconds, 0.012)
    atria, kind = np.cumsum(np.r_[0, atrial_s]), rng.random()
    if kind < 0.25:
        beats = np.arange(0, atria[-1], 60 / rng.uniform(25, 50))
    else:
        follows = rng.random(atria.size) > (rng.uniform(0.1, 0.4) if kind < 0.55 else 0)
        follows[rng.integers(4, 14) :][: rng.integers(2, 6) * (kind > 0.55)] = False
        beats = np.unique(np.r_[0, atria[follows], atria[::8]])
    rr_s = np.diff(beats)
    systoles = np.full(rr_s.size, systole_s(min(1.5, rr_s.min())))
    rhythm = splice.Rhythm(rr_s, systoles, np.ones(rr_s.size))
    take = _spliced(rng, source, rhythm, seconds, 1.0)
    _add_thuds(rng, take, atria - rng.uniform(0.08, 0.22), log_uniform(rng, 0.12, 0.45))
    return take


def metal_valve(rng: Rng, source: Take, seconds: float) -> Take:
    """It clicks as it closes, far louder than what is left of the heart's own sound."""
    rhythm = splice.random_rhythm(rng, seconds, rng.uniform(50, 130))
    take = _spliced(rng, source, rhythm, seconds, 1.0)
    for kind in [[0], [1], [0, 1]][rng.integers(3)]:
        click, lag_s = log_uniform(rng, 1.5, 15) * noises.click(rng), rng.uniform(-0.025, 0.01)
        for middle in take.sounds[take.sounds[:, 2] == kind, :2].mean(axis=1).clip(0):
            noises.add_at(take.samples, middle + lag_s, rng.normal(1, 0.15) * click)
    return take


def racing(rng: Rng, source: Take, seconds: float) -> Take:
    """An infant's tachycardia, which may start at any beat."""
    bpm = rng.uniform(205, splice.FASTEST_BPM)
    rr_s = _drifting(rng, bpm, seconds, log_uniform(rng, 0.001, 0.015))
    rr_s[: rng.choice([0, 0, rng.integers(14)])] *= rng.uniform(1.5, 2.3)
    systoles = np.array([systole_s(each) for each in rr_s]) * rng.uniform(0.9, 1.2)
    rhythm = splice.Rhythm(rr_s, np.minimum(systoles, 0.6 * rr_s), _swelling(rng, rr_s, 1.5))
    return _spliced(rng, source, rhythm, seconds, 1.0)


_SHARES = {
    one_sound: 0.2,
    tic_tac: 0.19,
    _twin_sounds: 0.06,
    ectopic: 0.17,
    fibrillating: 0.1,
    four_sounds: 0.08,
    galloping: 0.05,
    _changing: 0.06,
    _blocked: 0.07,
    metal_valve: 0.02,
}


def odd_heart(hearts: HeartMaker, rng: Rng, seconds: float, make: Kind | None = None) -> Take:
    """Its S1 stands out, since nothing else will tell where the beats are."""
    contrast = rng.uniform(2.5, 8)
    while True:
        s1, _, background = _levels(source := hearts.pick_to_splice(rng))
        if s1 > contrast * background:
            return made_odd(rng, source, seconds, make)


def made_odd(rng: Rng, source: Take, seconds: float, make: Kind | None = None) -> Take:
    make = make or list(_SHARES)[rng.choice(len(_SHARES), p=list(_SHARES.values()))]
    take = make(rng, source, seconds + _LEAD_S)
    if make is metal_valve:
        return take
    samples = take.samples
    if rng.random() < (0.55 if make in (one_sound, tic_tac, _twin_sounds) else 0.15):
        band = high_then_low_pass(rng.uniform(18, 35), log_uniform(rng, 90, 250), RATE_HZ, 2, 4)
        samples = sosfilt(band, samples)
    return replace(take, samples=scaled(samples, take.sounds)).from_time(rng.uniform(0, _LEAD_S))
