"""Training scenes: hearts and noises, altered at random, with the truth for every frame."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_closing, binary_dilation, binary_erosion, label
from scipy.signal import resample_poly, sosfilt

from stetho_rt.cardiac.tracking.network import NO_HEART
from stetho_rt.dsp.clock import FRAME, FRAME_S, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import Heart, murmur_sound, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES, MurmurShape
from tools.lab.data import noises, splice, teaching_sounds
from tools.lab.data.corpus import Recording, recordings
from tools.lab.data.noises import Noises, Rng, log_uniform

UNKNOWN = -1
PHASE, ARTIFACT = range(2)  # the columns of the truth
_ORIGIN_SHARES = {"children": 0.5, "a": 0.2, "b": 0.13, "d": 0.04, "e": 0.13}
_VALVE_DISEASES = ("AD", "MPC", "MVP", "Pathologic")
_AUDIBLE = high_then_low_pass(25, 600, RATE_HZ)


@dataclass
class Scene:
    samples: Floats  # scaled so that a heart sound peaks near 1
    truth: np.ndarray  # a row for each frame
    origins: set[str]


@dataclass(frozen=True)
class Take:
    samples: Floats
    sounds: Floats
    spans: Floats
    origin: str
    diseased: bool = False


def frame_peaks(samples: Floats) -> Floats:
    audible = sosfilt(_AUDIBLE, samples[: samples.size // FRAME * FRAME] - samples[0])
    peaks: Floats = np.abs(audible).reshape(-1, FRAME).max(axis=1)
    return peaks


def phases_of(sounds: Floats, spans: Floats, frames: int) -> np.ndarray:
    times = (np.arange(frames) + 0.5) * FRAME_S
    last = np.maximum(np.searchsorted(sounds[:, 0], times) - 1, 0)
    phases = 2 * sounds[last, 2] + (times >= sounds[last, 1])
    phases = np.where(times < sounds[0, 0], (2 * sounds[0, 2] - 1) % 4, phases)
    inside = ((times[:, None] >= spans[:, 0]) & (times[:, None] <= spans[:, 1])).any(axis=1)
    return np.where(inside, phases, UNKNOWN).astype(np.int8)


def _sound_peak(peaks: Floats, sounds: Floats) -> float:
    """The usual peak of the louder of the two sounds."""
    edges = (sounds[:, :2] / FRAME_S).astype(int).clip(0, peaks.size - 1)
    each = np.array([peaks[start : end + 1].max() for start, end in edges])
    return float(np.percentile(each, 75)) + 1e-9


def take_of(recording: Recording) -> Take:
    samples, row = recording.samples(), recording.row
    diseased = row.get("murmur") == "present" or row.get("diagnosis") in _VALVE_DISEASES
    samples = (samples - np.median(samples)) / _sound_peak(frame_peaks(samples), recording.sounds)
    return Take(samples, recording.sounds, recording.spans, recording.origin, diseased)


def _mishaps(take: Take) -> list[Floats]:
    """Stretches so much louder than the heart that it is lost in them."""
    runs, count = label(binary_closing(frame_peaks(take.samples) > 3.5, np.ones(9)))
    found = [np.flatnonzero(runs == run + 1) for run in range(count)]
    return [
        take.samples[max(0, frames[0] - 1) * FRAME : (frames[-1] + 3) * FRAME]
        for frames in found
        if 3 <= frames.size <= 100
    ]


def _speed_up(take: Take, twentieths: int) -> Take:
    if twentieths == 20:
        return take
    scale = 20 / twentieths
    samples, sounds = resample_poly(take.samples, 20, twentieths), take.sounds * [scale, scale, 1]
    return Take(samples, sounds, take.spans * scale, take.origin)


def device_response(rng: Rng, samples: Floats) -> Floats:
    """A random chest piece and microphone: tilt, ripple, and the edges of a bell or a phone."""
    size = 1 << (samples.size + 1000).bit_length()
    hz, knots = np.fft.rfftfreq(size, 1 / RATE_HZ), np.geomspace(15, 1000, 10)
    gains_db = rng.uniform(-5, 6) * np.log2(knots / 80) + rng.normal(0, 3.5, knots.size)
    response = np.interp(hz, knots, 10 ** (gains_db / 20)).astype(complex)
    if rng.random() < 0.4:
        s = 1j * hz / log_uniform(rng, 25, 160)
        response *= (s**2 / (s**2 + 1.41 * s + 1)) ** rng.integers(1, 3)
    if rng.random() < 0.35:
        s = 1j * hz / log_uniform(rng, 130, 700)
        response /= (s**2 + 1.41 * s + 1) ** rng.integers(1, 3)
    if rng.random() < 0.15:  # a device that samples at 1 kHz or so
        response *= np.clip((rng.uniform(400, 750) - hz) / 50, 0, 1)
    return np.fft.irfft(np.fft.rfft(samples, size) * response)[: samples.size]


def breath_noises(lungs: list[Recording]) -> list[Floats]:
    """Without the lowest band, where a breath recording holds its own heart."""
    return [sosfilt(high_then_low_pass(70, 900, RATE_HZ, 4), each.samples()) for each in lungs]


class SceneMaker:
    """Makes scenes from the people on one side of the validation split."""

    def __init__(self, *, validation: bool = False) -> None:
        labelled = recordings("children", "train") + recordings("adults", "train")
        self.takes: dict[str, list[Take]] = {origin: [] for origin in _ORIGIN_SHARES}
        for recording in labelled:
            if recording.is_validation == validation and len(recording.sounds) >= 6:
                self.takes[recording.origin].append(take_of(recording))
        lungs = [r for r in recordings("lungs", "all") if r.is_validation == validation]
        self.noises = Noises(
            speech=noises.spoken(np.random.default_rng(int(validation)), 120),
            breaths=breath_noises(lungs),
            mishaps=[cut for take in self.takes["children"] for cut in _mishaps(take)],
        )

    def _pick(self, rng: Rng) -> Take:
        takes = self.takes[rng.choice(list(_ORIGIN_SHARES), p=list(_ORIGIN_SHARES.values()))]
        return takes[rng.integers(len(takes))]

    def _natural(self, rng: Rng) -> Take:
        take = _speed_up(self._pick(rng), 20 if rng.random() < 0.35 else int(rng.integers(16, 26)))
        first, last = take.spans[rng.integers(len(take.spans))]
        start = max(0.0, rng.uniform(first - 4, max(first, last - 10)))
        start = round(start * RATE_HZ) / RATE_HZ
        samples = take.samples[round(start * RATE_HZ) :]
        sounds = take.sounds - [start, start, 0]
        return Take(samples, sounds, take.spans - start, take.origin)

    def _spliced(self, rng: Rng, seconds: float) -> Take:
        bpm = log_uniform(rng, 28, 228) if rng.random() < 0.7 else rng.uniform(50, 228)
        while True:
            take = self._pick(rng)
            own_bpm = 60 / np.median(take.sounds[2:, 0] - take.sounds[:-2, 0])
            speed = 20 * (bpm / own_bpm) ** rng.uniform(0, 0.4) * rng.uniform(0.9, 1.1)
            take = _speed_up(take, int(np.clip(speed, 15, 30)))
            if len(splice.whole_cycles(take.sounds, take.samples.size)) >= 4:
                break
        rhythm = splice.random_rhythm(rng, seconds + 2, bpm)
        rows = take.sounds
        if rng.random() < 0.08:  # one cycle in a loop
            rows = rows[rng.choice(splice.whole_cycles(rows, take.samples.size)) :][:3]
        samples, sounds = splice.splice(take.samples, rows, rhythm, seconds + 2, rng)
        skipped = int(rng.integers(2 * RATE_HZ))
        sounds -= [skipped / RATE_HZ, skipped / RATE_HZ, 0]
        spans = np.array([[0, seconds]])
        return Take(samples[skipped:], sounds, spans, take.origin)

    @staticmethod
    def _simulated(rng: Rng, seconds: float) -> Take:
        bpm = log_uniform(rng, 28, 228)
        heart = Heart(
            bpm=bpm,
            breathing=rng.uniform(0, 0.06),
            ectopic_share=rng.choice([0, 0, 0, 0.2]) * (bpm < 150),
            irregularity=rng.choice([0, 0, 0, 0.2]) * (bpm < 160),
            alternate_level=rng.choice([1, 1, 1, rng.uniform(0.2, 0.7)]),
            split_s2_s=rng.uniform(0, 0.06) * min(1, 80 / bpm),
            s3_level=rng.choice([0, 0, rng.uniform(0.1, 0.6)]) * (bpm < 130),
            murmur=str(rng.choice(list(SHAPES))) if rng.random() < 0.4 else None,
            murmur_level=log_uniform(rng, 0.12, 0.9),
            noise_level=log_uniform(rng, 0.001, 0.06),
        )
        samples, labels = simulate(heart, seconds + 3, RATE_HZ, seed=int(rng.integers(1 << 30)))
        skipped = int(rng.integers(RATE_HZ))
        sounds = np.array([(each.start, each.end, each.kind == "S2") for each in labels], float)
        sounds -= [skipped / RATE_HZ, skipped / RATE_HZ, 0]
        return Take(samples[skipped:] / 0.3, sounds, np.array([[0, seconds]]), "simulator")

    @staticmethod
    def _bursts(rng: Rng, seconds: float) -> Take:
        made = teaching_sounds.burst_heart(rng, seconds, log_uniform(rng, 29, 225))
        return Take(*made, np.array([[0, seconds]]), "simulator")

    def _take(self, rng: Rng, seconds: float) -> tuple[Take, float]:
        """A heart, and the chance that it is given a murmur."""
        kind = rng.random()
        if kind < 0.9:
            return self._natural(rng) if kind < 0.61 else self._spliced(rng, seconds), 0.1
        if kind < 0.945:
            return self._simulated(rng, seconds), 0.1
        return self._bursts(rng, seconds), 0.4

    def _heart(self, rng: Rng, frames: int) -> Scene:
        take, murmur_chance = self._take(rng, frames * FRAME_S)
        frames = min(frames, take.samples.size // FRAME)
        samples = take.samples[: frames * FRAME].copy()
        truth = np.full((frames, 2), UNKNOWN, np.int8)
        truth[:, PHASE] = phases = phases_of(take.sounds, take.spans, frames)
        # The recording's own noises have no label, so they teach the gate nothing.
        loud = binary_dilation(frame_peaks(samples) > 2.5, np.ones(15))
        truth[(phases != UNKNOWN) & ~loud, ARTIFACT] = 0
        if rng.random() < murmur_chance:
            add_murmur(rng, samples, take.sounds, SHAPES[str(rng.choice(list(SHAPES)))])
        if rng.random() < 0.07:
            _add_gallop(rng, samples, take.sounds)
        if rng.random() < 0.06:
            samples = teaching_sounds.noise_gate(rng, samples)
        scene = Scene(samples, truth, {take.origin})
        if rng.random() < 0.45:
            self._add_background(rng, scene)
        if rng.random() < 0.4:
            for _ in range(rng.integers(1, 4)):
                self._add_artifact(rng, scene, int(rng.integers(frames)), log_uniform(rng, 0.7, 12))
        if rng.random() < 0.15:  # soft thumps, which must not pass for beats
            for _ in range(rng.integers(2, 9)):
                self._add_thump(rng, scene, int(rng.integers(frames)))
        if rng.random() < 0.04:  # a dropout
            first, count = int(rng.integers(frames)), round(log_uniform(rng, 1, 40))
            samples[first * FRAME : (first + count) * FRAME] = 0
            truth[first : first + count + 2, ARTIFACT] = UNKNOWN
        return scene

    def _add_background(self, rng: Rng, scene: Scene) -> None:
        makers = [self.noises.breath] * 3 + [noises.coloured] * 3 + [self.noises.talk]
        noise = makers[rng.integers(len(makers))](rng, scene.samples.size)
        loudness = log_uniform(rng, 0.02, 0.55)
        scene.samples += loudness * noise / (np.percentile(frame_peaks(noise), 95) + 1e-9)

    @staticmethod
    def _add_thump(rng: Rng, scene: Scene, frame: int) -> None:
        band = high_then_low_pass(20, log_uniform(rng, 60, 300), RATE_HZ)
        thump = noises.unit_peak(sosfilt(band, noises.knock(rng))) * rng.uniform(0.15, 0.9)
        noises.add_at(scene.samples, frame * FRAME_S, thump)
        marks = scene.truth[frame : frame + thump.size // FRAME + 1, ARTIFACT]
        marks[marks == 0] = UNKNOWN

    def _add_artifact(self, rng: Rng, scene: Scene, frame: int, loudness: float) -> None:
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
        samples = self.noises.without_heart(rng, frames * FRAME) * log_uniform(rng, 0.003, 1.0)
        take, origins = self._pick(rng), set()
        # A real background, or the network could tell a heart by the texture of a real recording.
        if rng.random() < 0.3 and splice.whole_cycles(take.sounds, take.samples.size):
            samples += splice.between_beats(take.samples, take.sounds, samples.size, rng)
            origins.add(take.origin)
        if rng.random() < 0.06:
            samples = teaching_sounds.noise_gate(rng, samples)
        if rng.random() < 0.12:
            samples[rng.integers(samples.size) * rng.integers(2) :] = 0
        truth = np.full((frames, 2), UNKNOWN, np.int8)
        scene = Scene(samples, truth, origins)
        if handled:  # the chest piece is lifted at one end and put on at the other
            for frame in (0, max(0, frames - int(rng.integers(5, 40)))):
                if rng.random() < 0.6:
                    self._add_artifact(rng, scene, frame, log_uniform(rng, 0.8, 15))
        truth[:, PHASE] = NO_HEART
        return scene

    def scene(self, rng: Rng, frames: int) -> Scene:
        parts: list[Scene] = []
        plan = rng.random()
        if plan < 0.15:
            parts.append(self._no_heart(rng, frames, handled=False))
        elif plan < 0.22:
            parts.append(self._no_heart(rng, int(rng.integers(30, frames // 2)), handled=True))
        elif plan < 0.3:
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
        origins = set().union(*(part.origins for part in parts))
        return Scene(_recorded(rng, samples), truth, origins)


def add_murmur(rng: Rng, samples: Floats, sounds: Floats, shape: MurmurShape) -> None:
    level, pitch = log_uniform(rng, 0.15, 1.2), round(rng.uniform(0.7, 1.4), 1)
    edges = np.round((sounds[:, :2].mean(axis=1)) * RATE_HZ).astype(int)
    for start, end, kind in zip(edges[:-1], edges[1:], sounds[:-1, 2], strict=True):
        if kind == shape.diastolic and start >= 0 and 100 < end - start < 2 * RATE_HZ:
            room = samples[start:end]
            room += level * murmur_sound(shape, end - start, RATE_HZ, rng, pitch)[: room.size]


def _add_gallop(rng: Rng, samples: Floats, sounds: Floats) -> None:
    """A third sound after each S2, or a fourth before each S1."""
    t = np.arange(-100, 100) / RATE_HZ
    thud = np.sin(2 * np.pi * rng.uniform(25, 60) * t) * np.exp(-((t / 0.018) ** 2))
    thud *= rng.uniform(0.15, 0.7)
    third, offset_s = rng.random() < 0.6, rng.uniform(0.11, 0.18)
    centres = sounds[:, :2].mean(axis=1)
    for s2, s1, kind in zip(centres[:-1], centres[1:], sounds[:-1, 2], strict=True):
        if kind == 1 and s2 > 0 and s1 - s2 > 0.28:
            noises.add_at(samples, (s2 + offset_s if third else s1 - 0.7 * offset_s) - 0.05, thud)


def _recorded(rng: Rng, samples: Floats) -> Floats:
    """What a device does to the sound on its way in."""
    if rng.random() < 0.7:
        silent = binary_erosion(samples == 0, np.ones(3), iterations=20)
        samples = np.where(silent, 0, device_response(rng, samples))
    peak = np.percentile(np.abs(samples), 99.5) + 1e-9
    samples = samples / peak * rng.choice([-1, 1])
    if rng.random() < 0.2:
        samples *= noises.wander(rng, samples.size, rng.uniform(0.2, 1), rng.uniform(0.1, 0.6))
    if rng.random() < 0.1:
        samples += log_uniform(rng, 0.01, 1.5) * noises.hum(rng, samples.size)
    elif rng.random() < 0.12:
        samples = samples.clip(*(np.array([-1, 1]) * log_uniform(rng, 0.25, 2)))
    if rng.random() < 0.25:
        samples += log_uniform(rng, 1e-4, 0.03) * rng.standard_normal(samples.size)
    elif rng.random() < 0.08:
        step = log_uniform(rng, 0.003, 0.06)
        samples = np.round(samples / step) * step
    return samples * log_uniform(rng, 0.003, 0.5)
