"""Lungs for a scene: recorded, recorded and breathed at another pace, or made up."""

from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.signal import istft, resample_poly, sosfilt, stft, welch

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary.network import BREATH, LUNGS, ONSET, TURN, WHEEZE
from tools.lab.data import lung_sounds, noises
from tools.lab.data.corpus import Recording
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.lungs.marks import ALWAYS, Scene, bare, cycles_from, scene_of

PER_MINUTE = (4.3, 90.0)  # a little beyond the rates that are shown
_WINDOW, _HOP = 128, 32


def _with_wheezes(rng: Rng, scene: Scene, spans: Floats) -> Scene:
    """Each stands 7 to 36 dB above the breath's own sound in its bin."""
    wheezer, samples, rows = lung_sounds.Wheezer(rng), scene.samples.copy(), []
    if rng.random() < 0.35:  # or a steady pitch would be taken for a machine's
        wheezer.steady(rng.uniform(0.05, 0.4))
    hz, density = welch(samples, RATE_HZ, nperseg=128, detrend=False)
    density = np.maximum(density, 1e-4 * density[4:].max())
    level, share = 10 ** (rng.triangular(7, 12, 36) / 20), rng.uniform(0.6, 1.4)
    longest_s = rng.uniform(0.15, 0.4) if rng.random() < 0.3 else 4.0  # a squeak, or not
    place, part = rng.random(), rng.uniform(0.5, 1)  # it keeps to these, breath after breath
    for index, (start, end) in enumerate(spans):
        if index and rng.random() > share:
            continue
        seconds = min(longest_s, max(0.2, (end - start) * part * rng.uniform(0.75, 1.1)))
        start += max(0, end - start - seconds) * np.clip(rng.normal(place, 0.12), 0, 1)
        for airway, pitch_hz in enumerate(wheezer.pitches_hz):
            gain = level * np.sqrt(np.interp(pitch_hz, hz, density) * 23) * rng.uniform(0.6, 1.2)
            noises.add_at(samples, start, gain * wheezer.sound(rng, seconds, airway))
        rows.append((start, start + seconds))
    return replace(scene, samples=samples).marked(WHEEZE, rows)


def _with_crackles(rng: Rng, scene: Scene, spans: Floats) -> Scene:
    hz, per_s = log_uniform(rng, 100, 650), log_uniform(rng, 5, 60)
    band = high_then_low_pass(0.6 * hz, min(950, 1.6 * hz), RATE_HZ)
    level = log_uniform(rng, 3, 20) * sosfilt(band, scene.samples)[200:].std()
    samples, (first, last) = scene.samples.copy(), (rng.uniform(0, 0.5), rng.uniform(0.8, 1))
    for start, end in spans:
        start, end = start + (end - start) * first, start + (end - start) * last
        noises.add_at(samples, start, level * lung_sounds.crackles(rng, end - start, hz, per_s))
    return replace(scene, samples=samples)


def _made_ill(rng: Rng, scene: Scene, inward: Floats, outward: Floats, share: float) -> Scene:
    """Gives that share of lungs a wheeze, and a few crackles, which are none."""
    inward, outward = (
        s[(s[:, 0] > 0) & (s[:, 0] < scene.seconds - 0.3)] for s in (inward, outward)
    )
    kind, both = rng.random() / share, np.vstack([inward, outward])
    if scene.has(WHEEZE) or not (inward.size and outward.size):
        return scene
    if kind < 1:
        return _with_wheezes(rng, scene, (outward, inward, both)[rng.choice(3, p=(0.6, 0.2, 0.2))])
    return (
        _with_crackles(rng, scene, inward if rng.random() < 0.7 else both) if kind < 1.3 else scene
    )


def _halves(scene: Scene) -> tuple[Floats, Floats]:
    """Gives roughly where the air goes in, and where it goes out."""
    if scene.spans(BREATH, UNKNOWN).size:
        cycles = scene.spans(TURN)
        return cycles @ [[1, 0.65], [0, 0.35]], cycles @ [[0.58, 0.15], [0.42, 0.85]]
    breaths = scene.spans(BREATH)
    return breaths @ [[1, 0.35], [0, 0.65]], breaths @ [[0.5, -0.1], [0.5, 1.1]]


def made_up(rng: Rng, count: int) -> Scene:
    per_minute = PER_MINUTE if rng.random() < 0.6 else (9, 45)
    samples, rows = lung_sounds.breathing(rng, count, per_minute, harsh=rng.random() < 0.15)
    scene = bare(samples).marked(LUNGS, ALWAYS).with_breaths(rows[:, ::2])
    scene = scene.unknown(TURN).marked(TURN, cycles_from(rows[:, 0]))
    # A narrowed airway draws the breath out, for longer than the air itself is heard.
    longest = np.maximum(rows[:, 2] - rows[:, 1], rng.uniform(0.5, 1.9) * (rows[:, 1] - rows[:, 0]))
    ends = np.minimum(rows[:, 1] + longest, np.r_[rows[1:, 0], np.inf] - 0.1)
    outward = np.column_stack([rows[:, 1], ends])
    scene = _made_ill(rng, scene, rows[:, :2], outward, 0.36)
    return scene.marked(BREATH, outward) if scene.has(WHEEZE) else scene


class RecordedLungs:
    def __init__(self, chosen: list[Recording]) -> None:
        self._scenes = [scene_of(each) for each in chosen]
        kinds = [(r.row["person"], r.row["wheeze"], r.row["crackles"]) for r in chosen]
        like = Counter(kinds)  # a few people were recorded dozens of times
        wheezing = np.array([wheeze == "1" for _, wheeze, _ in kinds])
        self._odds = np.where(wheezing, 0.35 / wheezing.mean(), 0.65 / (1 - wheezing.mean()))
        self._odds /= np.array([like[kind] for kind in kinds]) ** 0.4
        self._even = np.array([len(s.spans(TURN)) > 2 and not s.has(WHEEZE) for s in self._scenes])

    def _one(self, rng: Rng, odds: Floats) -> Scene:
        return self._scenes[rng.choice(len(odds), p=odds / odds.sum())]

    def as_recorded(self, rng: Rng, count: int) -> Scene:
        """It may be shorter than `count`."""
        scene = self._one(rng, self._odds)
        twentieths = 20 if rng.random() < 0.3 else int(rng.integers(13, 28))
        samples = resample_poly(scene.samples, 20, twentieths)
        start = int(rng.integers(max(RATE_HZ, samples.size - count)) * (rng.random() < 0.85))
        scene = scene.retimed(samples[start:][:count], 20 / twentieths, -start / RATE_HZ)
        return _made_ill(rng, scene, *_halves(scene), 0.15)

    def at_another_pace(self, rng: Rng, count: int) -> Scene:
        """Its breaths in any order, each drawn out or hurried at the same pitch, between rests."""
        source = self._one(rng, self._odds * self._even)
        spectra = np.abs(stft(source.samples, nperseg=_WINDOW, noverlap=_WINDOW - _HOP)[2])
        cycles, frame_s = source.spans(TURN), _HOP / RATE_HZ
        heard = np.arange(*(cycles[[0, -1], [0, 1]] / frame_s).astype(int))
        loudness = np.convolve(np.log(spectra[6:40] + 1e-12).mean(axis=0), np.ones(5), "same")
        quiet = heard[np.argsort(loudness[heard])[: int(heard.size * rng.uniform(0.1, 0.3))]]
        frames = rng.choice(quiet, count // _HOP + 2)
        period_s, jitter = 60 / log_uniform(rng, *PER_MINUTE), log_uniform(rng, 0.02, 0.14)
        longest_s = np.median(np.diff(cycles)) * log_uniform(rng, 0.9, 2.5)
        scene, now = bare(np.zeros(0)).marked(LUNGS, ALWAYS), -rng.uniform(0, period_s)
        while now < count / RATE_HZ:
            start, end = cycles[rng.integers(len(cycles))]
            length_s = period_s * np.exp(jitter * rng.standard_normal())
            pace = min(length_s, longest_s, 7) / (end - start)
            moments = (np.arange(frames.size) * frame_s - now) / pace + start
            within = (moments >= start) & (moments < end)
            frames[within] = np.minimum(moments[within] / frame_s, spectra.shape[1] - 1)
            own = source.marks[np.isin(source.marks[:, 2], (BREATH, ONSET))]
            own = own[(own[:, 1] > start + 0.05) & (own[:, 0] < end - 0.15)]
            own[:, :2] = now + (own[:, :2].clip(start - 0.12, end) - start) * pace
            scene = Scene(scene.samples, np.vstack([scene.marks, own]))
            scene = scene.marked(ONSET, [(now - 0.12, now + 0.12)])
            scene = scene.marked(TURN, [(now, now + length_s)])
            now += length_s
        phases = np.exp(2j * np.pi * rng.random((len(spectra), frames.size)))
        samples = istft(spectra[:, frames] * phases, nperseg=_WINDOW, noverlap=_WINDOW - _HOP)[1]
        scene = replace(scene, samples=samples[:count])
        sounding = scene.spans(TURN)
        sounding[:, 1] = np.minimum(sounding[:, 1], sounding[:, 0] + min(longest_s, 7))
        inward, outward = sounding @ [[1, 0.65], [0, 0.35]], sounding @ [[0.58, 0.2], [0.42, 0.8]]
        return _made_ill(rng, scene, inward, outward, 0.25)
