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
from tools.lab.data.corpus import LUNG_SETS, Part, recordings
from tools.lab.data.hearts import HeartMaker, sickened
from tools.lab.data.model_labels import heartless_lungs, published_takes, training_takes
from tools.lab.data.noises import Noises, Rng, log_uniform
from tools.lab.data.odd_hearts import odd_heart
from tools.lab.data.takes import UNKNOWN, Take, frame_peaks, phases_of

PHASE, ARTIFACT, BREATHING = range(COLUMNS := 3)  # of the truth
_ODD_SHARE = 0.42  # of the hearts
_BREATHS_SHARE = 0.25  # of the sounds without a heart


@dataclass
class Scene:
    samples: Floats
    truth: np.ndarray  # a row for each frame
    joins: tuple[int, ...] = ()  # the frames at which another heart, or none, begins


def blank_truth(frames: int) -> np.ndarray:
    return np.full((frames, COLUMNS), UNKNOWN, np.int8)


def scene_of(take: Take, frames: int) -> Scene:
    """It is shorter if the take is."""
    frames = min(frames, take.samples.size // FRAME)
    samples, truth = take.samples[: frames * FRAME].astype(float), blank_truth(frames)
    truth[:, PHASE] = phases = phases_of(take.sounds, take.spans, frames)
    # The recording's own noises have no label, so they teach the gate nothing.
    loud = binary_dilation(frame_peaks(samples) > 2.5, np.ones(15))
    truth[(phases != UNKNOWN) & ~loud, ARTIFACT] = 0
    if take.origin not in LUNG_SETS:
        truth[phases != UNKNOWN, BREATHING] = 0
    return Scene(samples, truth)


def joined(parts: list[Scene], frames: int) -> Scene:
    samples = np.concatenate([part.samples for part in parts])[: frames * FRAME]
    truth = np.concatenate([part.truth for part in parts])[:frames]
    joins = np.cumsum([len(part.truth) for part in parts[:-1]], dtype=int)
    return Scene(samples, truth, tuple(joins.tolist()))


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
    """Makes scenes from one part of the people, the devices and the kinds of room noise.

    With `published`, it uses nothing that is model-labelled.
    """

    def __init__(self, part: Part, *, published: bool = False) -> None:
        self.hearts = HeartMaker(published_takes() if published else training_takes(), part)
        heartless = [] if published else [r for r in heartless_lungs() if part.holds(r)]
        lungs = ([r.samples() for r in heartless if r.collection == name] for name in LUNG_SETS)
        self.noises = Noises(
            speech=noises.spoken(np.random.default_rng(part.value), 120),
            breaths=noises.breath_noises([r for r in recordings("lungs", "all") if part.holds(r)]),
            mishaps=[cut for take in self.hearts.takes["children"] for cut in mishaps_of(take)],
            lungs=[some for some in lungs if some],
            rooms=noises.room_noises(part),
        )

    def recorded(self, rng: Rng, frames: int) -> Scene:
        """Real recordings, at most through another chest piece and over a faint noise."""
        parts: list[Scene] = []
        while (left := frames - sum(len(part.truth) for part in parts)) > 0:
            parts.append(scene_of(self.hearts.natural(rng), max(left, 100)))
        scene = joined(parts, frames)
        scene.samples *= rng.choice([-1, 1])
        if rng.random() < 0.2:
            self.add_background(rng, scene, log_uniform(rng, 0.02, 0.3))
        if rng.random() < 0.25:
            self.add_artifact(rng, scene, int(rng.integers(frames)), log_uniform(rng, 0.7, 12))
        else:  # or their own soft noises, which have no label, would make the gate lax
            scene.truth[:, ARTIFACT] = UNKNOWN
        if rng.random() < 0.55:
            device = devices.strange if rng.random() < 0.3 else devices.device_response
            scene.samples = device(rng, scene.samples)
        return scene

    def heart(self, rng: Rng, take: Take, frames: int) -> Scene:
        scene = scene_of(take, frames)
        frames, truth = len(scene.truth), scene.truth
        scene.samples = sickened(rng, scene.samples, take)
        if rng.random() < 0.06:
            scene.samples = devices.noise_gate(rng, scene.samples)
        if rng.random() < 0.07:
            self.add_rival(rng, scene)
        elif rng.random() < 0.42:
            self.add_background(rng, scene, log_uniform(rng, 0.02, 0.6))
        if rng.random() < 0.38:
            for _ in range(rng.integers(1, 4)):
                self.add_artifact(rng, scene, int(rng.integers(frames)), log_uniform(rng, 0.7, 12))
        if rng.random() < 0.15:  # soft thumps, which must not pass for beats
            for _ in range(rng.integers(2, 9)):
                self._add_thump(rng, scene, int(rng.integers(frames)))
        if rng.random() < 0.04:  # a dropout
            first, count = int(rng.integers(frames)), round(log_uniform(rng, 1, 40))
            scene.samples[first * FRAME : (first + count) * FRAME] = 0
            truth[first : first + count + 2, ARTIFACT] = UNKNOWN
        return scene

    def add_background(self, rng: Rng, scene: Scene, loudness: float) -> None:
        breaths = [self.noises.breath, self._breaths]
        makers = [*breaths, self.noises.talk, self.noises.room, noises.coloured]
        noise = (make := makers[rng.integers(len(makers))])(rng, scene.samples.size)
        noise *= loudness / (np.percentile(frame_peaks(noise), 95) + 1e-9)
        if make in breaths:
            scene.truth[:, BREATHING] = UNKNOWN
        elif make == self.noises.room:  # its bangs are artifacts in other scenes
            scene.truth[binary_dilation(frame_peaks(noise) > 0.2, np.ones(9)), ARTIFACT] = UNKNOWN
        scene.samples += noise

    def _breaths(self, rng: Rng, count: int) -> Floats:
        return impostors.breaths(rng, self.noises, count)

    @staticmethod
    def add_rival(rng: Rng, scene: Scene) -> None:
        """A noise with a beat of its own, which may be the louder. It may start late."""
        make = impostors.oscillator if rng.random() < 0.55 else impostors.puffing
        noise = log_uniform(rng, 0.2, 2.2) * noises.unit_peak(make(rng, scene.samples.size))
        start = int(rng.integers(len(scene.truth))) * (rng.random() < 0.2)
        scene.samples[start * FRAME :] += noise[start * FRAME :]
        scene.truth[start : start + 50, ARTIFACT] = scene.truth[start:, BREATHING] = UNKNOWN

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

    def no_heart(
        self, rng: Rng, frames: int, *, handled: bool = False, breaths: bool | None = None
    ) -> Scene:
        breaths = rng.random() < _BREATHS_SHARE if breaths is None else breaths
        make, truth = impostors.breaths if breaths else impostors.without_heart, blank_truth(frames)
        samples = make(rng, self.noises, frames * FRAME) * log_uniform(rng, 0.003, 1.0)
        truth[:, BREATHING] = breaths
        take = self.hearts.pick(rng)
        # A real background, or the network could tell a heart by the texture of a real recording.
        if rng.random() < 0.3 and splice.whole_cycles(take.sounds, take.samples.size):
            floor = splice.between_beats(take.samples, take.sounds, samples.size, rng)
            if breaths and floor.std() > samples.std() / 2:
                truth[:, BREATHING] = UNKNOWN
            samples += floor
        if rng.random() < 0.06:
            samples = devices.noise_gate(rng, samples)
        if rng.random() < 0.12:
            muted = rng.integers(frames) * rng.integers(2)
            samples[muted * FRAME :], truth[muted:, BREATHING] = 0, 0
        scene = Scene(samples, truth)
        if handled:  # the chest piece is lifted at one end and put on at the other
            for frame in (0, max(0, frames - int(rng.integers(5, 40)))):
                if rng.random() < 0.6:
                    self.add_artifact(rng, scene, frame, log_uniform(rng, 0.8, 15))
        truth[:, PHASE] = NO_HEART
        return scene

    def any_heart(self, rng: Rng, frames: int) -> Scene:
        make = odd_heart if rng.random() < _ODD_SHARE else HeartMaker.any_heart
        return self.heart(rng, make(self.hearts, rng, frames * FRAME_S), frames)

    def scene(self, rng: Rng, frames: int) -> Scene:
        parts: list[Scene] = []
        plan = rng.random()
        if plan < 0.2:
            parts.append(self.no_heart(rng, frames))
        elif plan < 0.27:
            parts.append(self.no_heart(rng, int(rng.integers(30, frames // 2)), handled=True))
        elif plan < 0.35:
            parts.append(self.any_heart(rng, int(rng.integers(frames // 3, 3 * frames // 4))))
            parts.append(self.no_heart(rng, int(rng.integers(50, frames // 2)), handled=True))
        while (left := frames - sum(len(part.truth) for part in parts)) > 0:
            if parts and parts[-1].truth[-1, PHASE] != NO_HEART and rng.random() < 0.5:
                parts.append(self.no_heart(rng, int(rng.integers(15, 150)), handled=True))
            else:
                parts.append(self.any_heart(rng, max(left, 100)))
                parts[-1].samples *= log_uniform(rng, 0.3, 3)
        scene = joined(parts, frames)
        scene.samples = devices.recorded(rng, scene.samples)
        return scene
