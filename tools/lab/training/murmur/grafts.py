"""Murmurs and other sounds, grafted on to a healthy heart at levels that can be heard in it."""

from typing import NamedTuple

import numpy as np

from stetho_rt.dsp.clock import FRAME
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import GALLOP
from tools.lab.data import added_sounds
from tools.lab.data.noises import Rng
from tools.lab.data.takes import Take, phases_of

_ROOM_FOR_A_MURMUR_S = 0.22  # in a shorter diastole, the two sounds would hide it
_PLAIN_GALLOP = 2.5  # in amplitude, over what the recording already has at that time and pitch
_TIMING = dict(
    zip(
        added_sounds.SYSTOLIC,
        ("holosystolic", "early-systolic", "mid-systolic", "late-systolic"),
        strict=True,
    )
)


class Graft(NamedTuple):
    samples: Floats
    labels: dict[str, int | None]  # those that it changes
    description: dict[str, str]


def _contrast(take: Take, sound: Floats, sounding: np.ndarray) -> float:
    """Gives the sound's amplitude over the recording's, between the heart sounds, at its pitch."""
    frames = sound.size // FRAME
    between = np.repeat(phases_of(take.sounds, take.spans, frames) % 2 == 1, FRAME)
    mask = np.convolve(
        np.pad(between, (0, sound.size - between.size)) * sounding, np.hanning(50), "same"
    )
    size = sound.size // 128 * 128
    own, rest = (
        (np.abs(np.fft.rfft((mask * x)[:size].reshape(-1, 128) * np.hanning(128))) ** 2).sum(axis=0)
        for x in (sound, take.samples)
    )
    core = own >= 0.1 * own.max()
    return float(np.sqrt((own[core] / (rest[core] + 1e-12)).max() + 1e-12))


def _level_for(rng: Rng, take: Take, sound: Floats, outline: Floats) -> float:
    """From barely above what the recording already has, to loud."""
    faintest = float(np.clip(1.5 / _contrast(take, sound, outline > 0.4), 0.02, 0.7))
    loudest = min(2.0, 20 * faintest + rng.choice([0.3, 0.3, 1.5]))
    return faintest * (loudest / faintest) ** (rng.random() ** 1.4)


def _murmur_kinds(rng: Rng, take: Take) -> list[str]:
    systolic, diastolic = (
        str(rng.choice(kinds)) for kinds in (added_sounds.SYSTOLIC, added_sounds.DIASTOLIC)
    )
    choices = [[systolic], [diastolic], [systolic, diastolic], [added_sounds.CONTINUOUS]]
    kinds = choices[rng.choice(4, p=[0.3, 0.52, 0.13, 0.05])]
    diastoles_s = np.diff(take.sounds[:, :2].mean(axis=1))[take.sounds[:-1, 2] == 1]
    if np.percentile(diastoles_s, 30) < _ROOM_FOR_A_MURMUR_S:
        return [kind for kind in kinds if kind == systolic]
    return kinds


def extra_labels(kind: str, take: Take, sound: Floats) -> dict[str, int | None]:
    """A third or fourth sound is a gallop if it stands out. A faint one may go either way."""
    if kind not in ("s3", "s4") or not sound.any():
        return {}
    plain = _contrast(take, sound, np.abs(sound) > 0.2 * np.abs(sound).max()) > _PLAIN_GALLOP
    return {GALLOP: 1 if plain else None}


def grafted(rng: Rng, take: Take, chance: float) -> Graft:
    """Gives it murmurs with this chance, and perhaps a sound that is none."""
    samples, count = take.samples.astype(float), take.samples.size
    kinds, labels, words = _murmur_kinds(rng, take) if rng.random() < chance else [], {}, {}
    if set(kinds) & set(added_sounds.SYSTOLIC) and rng.random() < 0.25:
        samples = added_sounds.softened(rng, samples, take.sounds)
    for kind in kinds:
        sound, outline = added_sounds.murmur(rng, kind, take.sounds, count)
        samples += _level_for(rng, take, sound, outline) * sound
        if kind not in added_sounds.DIASTOLIC:
            labels["systolic"] = 1
        if kind in added_sounds.SYSTOLIC:
            words = {"shape": kind, "timing": _TIMING[kind]}
        else:
            labels["diastolic"] = 1
    if rng.random() < (0.45 if "rumble" in kinds or not kinds else 0.2):
        extras = [*added_sounds.EXTRA_SOUNDS, "s3", "s4", "s3", "s4"]
        extra = "snap" if "rumble" in kinds else str(rng.choice(extras))
        sound = added_sounds.extra_sound(rng, extra, take.sounds, count)
        samples, labels = samples + sound, labels | extra_labels(extra, take, sound)
    return Graft(samples, labels, words)
