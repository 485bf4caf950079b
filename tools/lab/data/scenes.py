"""Training scenes: hearts and noises, altered at random, with the truth for every frame."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation, label
from scipy.signal import sosfilt

from stetho_rt.cardiac.tracking.network import NO_HEART
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from tools.lab.data import devices, impostors, noises, splice
from tools.lab.data.corpus import recordings
from tools.lab.data.hearts import HeartMaker, sickened
from tools.lab.data.model_labels import heartless_breathing
from tools.lab.data.noises import Noises, Rng, log_uniform
from tools.lab.data.odd_hearts import odd_heart
from tools.lab.data.takes import UNKNOWN, Take, frame_peaks, phases_of

PHASE, ARTIFACT = range(2)  # the columns of the truth
_ODD_SHARE = 0.35  # of the hearts


@dataclass
class Scene:
    samples: Floats
    truth: np.ndarray  # a row for each frame
    joins: tuple[int, ...] = ()  # the frames at which another heart, or none, begins


def mishaps_of(take: Take) -> list[Floats]:
    """Stretches so much louder than the heart that it is lost in them."""
    runs, count = label(binary_closing(frame_peaks(take.samples) > 3.5, np.ones(9)))
    found = [np.flatnonzero(runs == run + 1) for run in range(count)]
    return [
        take.samples[max(0, frames[0] - 1) * FRAME : (frames[-1] + 3) * FRAME]
        for frames in found
        if 3 <= frames.size <= 100
    ]


class SceneMaker:
    """Makes scenes from the people on one side of the validation split."""

    def __init__(self, *, validation: bool = False, without: tuple[str, ...] = ()) -> None:
        self.hearts = HeartMaker(validation=validation, without=without)
        lungs = [r for r in recordings("lungs", "all") if r.is_validation == validation]
        self.noises = Noises(
            speech=noises.spoken(np.random.default_rng(int(validation)), 120),
            breaths=noises.breath_noises(lungs),
            mishaps=[cut for take in self.hearts.takes["children"] for cut in mishaps_of(take)],
            heartless=[r.samples() for r in heartless_breathing() if r.is_validation == validation],
        )

    def _heart(self, rng: Rng, frames: int) -> Scene:
        make = odd_heart if rng.random() < _ODD_SHARE else HeartMaker.any_heart
        take = make(self.hearts, rng, frames * FRAME_S)
        frames = min(frames, take.samples.size // FRAME)
        samples = take.samples[: frames * FRAME].astype(float)
        truth = np.full((frames, 2), UNKNOWN, np.int8)
        truth[:, PHASE] = phases = phases_of(take.sounds, take.spans, frames)
        # The recording's own noises have no label, so they teach the gate nothing.
        loud = binary_dilation(frame_peaks(samples) > 2.5, np.ones(15))
        truth[(phases != UNKNOWN) & ~loud, ARTIFACT] = 0
        samples = sickened(rng, samples, take)
        if rng.random() < 0.06:
            samples = devices.noise_gate(rng, samples)
        scene = Scene(samples, truth)
        if rng.random() < 0.05:
            self.add_rival(rng, scene)
        elif rng.random() < 0.42:
            self._add_background(rng, scene)
        if rng.random() < 0.33:
            for _ in range(rng.integers(1, 4)):
                self.add_artifact(rng, scene, int(rng.integers(frames)), log_uniform(rng, 0.7, 12))
        if rng.random() < 0.15:  # soft thumps, which must not pass for beats
            for _ in range(rng.integers(2, 9)):
                self._add_thump(rng, scene, int(rng.integers(frames)))
        if rng.random() < 0.04:  # a dropout
            first, count = int(rng.integers(frames)), round(log_uniform(rng, 1, 40))
            samples[first * FRAME : (first + count) * FRAME] = 0
            truth[first : first + count + 2, ARTIFACT] = UNKNOWN
        return scene

    def _add_background(self, rng: Rng, scene: Scene) -> None:
        makers = [self.noises.breath, self.noises.talk] * 2 + [noises.coloured] * 3
        makers.append(self.noises.breathing)
        noise = makers[rng.integers(len(makers))](rng, scene.samples.size)
        loudness = log_uniform(rng, 0.02, 0.55)
        scene.samples += loudness * noise / (np.percentile(frame_peaks(noise), 95) + 1e-9)

    @staticmethod
    def add_rival(rng: Rng, scene: Scene) -> None:
        """A noise with a beat of its own, which may be the louder. It may start late."""
        make = impostors.oscillator if rng.random() < 0.55 else impostors.puffing
        noise = log_uniform(rng, 0.2, 2.2) * noises.unit_peak(make(rng, scene.samples.size))
        start = int(rng.integers(len(scene.truth))) * (rng.random() < 0.2)
        scene.samples[start * FRAME :] += noise[start * FRAME :]
        scene.truth[start : start + 50, ARTIFACT] = UNKNOWN

    @staticmethod
    def _add_thump(rng: Rng, scene: Scene, frame: int) -> None:
        band = high_then_low_pass(20, log_uniform(rng, 60, 300), RATE_HZ)
        thump = noises.unit_peak(sosfilt(band, noises.knock(rng))) * rng.uniform(0.15, 0.9)
        noises.add_at(scene.samples, frame * FRAME_S, thump)
        marks = scene.truth[frame : frame + thump.size // FRAME + 1, ARTIFACT]
        marks[marks == 0] = UNKNOWN

    def add_artifact(self, rng: Rng, scene: Scene, frame: int, loudness: float) -> None:
        sound = self.noises.artifact(rng)
        sound = np.pad(sound, (FRAME // 2, 2 * FRAME))[: scene.samples.size - frame * FRAME]
        peaks = frame_peaks(sound)
        scale = loudness / (peaks.max() + 0.05)
        scene.samples[frame * FRAME :][: sound.size] += scale * sound
        heard = np.flatnonzero(peaks * scale > max(0.25, 0.06 * scale * peaks.max())) + frame
        truth = scene.truth
        truth[max(0, frame - 2) : frame + peaks.size + 3, ARTIFACT] = UNKNOWN
        if heard.size:
            truth[heard[0] : heard[-1] + 1, ARTIFACT] = 1

    def _no_heart(self, rng: Rng, frames: int, *, handled: bool) -> Scene:
        samples = impostors.without_heart(rng, self.noises, frames * FRAME) * log_uniform(
            rng, 0.003, 1.0
        )
        take = self.hearts.pick(rng)
        # A real background, or the network could tell a heart by the texture of a real recording.
        if rng.random() < 0.3 and splice.whole_cycles(take.sounds, take.samples.size):
            samples += splice.between_beats(take.samples, take.sounds, samples.size, rng)
        if rng.random() < 0.06:
            samples = devices.noise_gate(rng, samples)
        if rng.random() < 0.12:
            samples[rng.integers(samples.size) * rng.integers(2) :] = 0
        truth = np.full((frames, 2), UNKNOWN, np.int8)
        scene = Scene(samples, truth)
        if handled:  # the chest piece is lifted at one end and put on at the other
            for frame in (0, max(0, frames - int(rng.integers(5, 40)))):
                if rng.random() < 0.6:
                    self.add_artifact(rng, scene, frame, log_uniform(rng, 0.8, 15))
        truth[:, PHASE] = NO_HEART
        return scene

    def scene(self, rng: Rng, frames: int) -> Scene:
        parts: list[Scene] = []
        plan = rng.random()
        if plan < 0.2:
            parts.append(self._no_heart(rng, frames, handled=False))
        elif plan < 0.26:
            parts.append(self._no_heart(rng, int(rng.integers(30, frames // 2)), handled=True))
        elif plan < 0.33:
            parts.append(self._heart(rng, int(rng.integers(frames // 3, 3 * frames // 4))))
            parts.append(self._no_heart(rng, int(rng.integers(50, frames // 2)), handled=True))
        while (left := frames - sum(len(part.truth) for part in parts)) > 0:
            if parts and parts[-1].truth[-1, PHASE] != NO_HEART and rng.random() < 0.5:
                parts.append(self._no_heart(rng, int(rng.integers(15, 150)), handled=True))
            else:
                parts.append(self._heart(rng, max(left, 100)))
                parts[-1].samples *= log_uniform(rng, 0.3, 3)
        samples = np.concatenate([part.samples for part in parts])[: frames * FRAME]
        truth = np.concatenate([part.truth for part in parts])[:frames]
        joins = np.cumsum([len(part.truth) for part in parts[:-1]], dtype=int)
        return Scene(devices.recorded(rng, samples), truth, tuple(joins.tolist()))
