"""Ten-second scenes for the lung network: real children, made-up lungs, and all that is neither."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.signal import resample_poly, sosfilt, welch

from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.dsp.filters.butterworth import high_then_low_pass
from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary import features
from stetho_rt.pulmonary.network import (
    BREATH,
    CRACKLES,
    LUNGS,
    ONSET,
    OUTPUTS,
    STEP_FRAMES,
    STEP_S,
    WHEEZE,
)
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tools.lab.data import devices, impostors, lung_sounds, noises
from tools.lab.data.corpus import CORPUS, Recording, recordings, table_rows
from tools.lab.data.noises import Noises, Rng, crop, log_uniform, unit_rms
from tools.lab.data.scenes import mishaps_of
from tools.lab.data.takes import UNKNOWN, take_of
from tools.lab.training.provenance import SEED

FOLDS = 4
NO_FOLD = -1
STEPS = 256
_COUNT = STEPS * STEP_FRAMES * FRAME
_KINDS = {WHEEZE: ("wheeze", "rhonchi", "stridor"), CRACKLES: ("crackle",)}
_LUNG_BAND = high_then_low_pass(100, 900, RATE_HZ, 4)


@dataclass(frozen=True)
class Scene:
    samples: Floats
    marks: dict[int, Floats]  # for breaths, wheezes and crackles: rows of start and end
    only_marked: tuple[int, ...] = ()  # kinds that may also be where no breath is marked
    unknown: tuple[int, ...] = ()  # outputs of which nothing is known
    lungs: bool = True
    fold: int = NO_FOLD


def fold_of(recording: Recording) -> int:
    return _folds()[recording.row["person"]]


@cache
def _folds() -> dict[str, int]:
    """People are dealt out in turn, from the most wheezes down, so that each fold has its share."""
    rows = [each.row for each in recordings("breathing", "train")]
    worth: Counter[str] = Counter()
    for row in rows:
        worth[row["person"]] += 1000 * int(row["wheeze"]) + 30 * int(row["crackles"]) + 1
    turns = [*range(FOLDS), *reversed(range(FOLDS))]
    ranked = sorted(worth, key=lambda person: (-worth[person], person))
    return {person: turns[index % len(turns)] for index, person in enumerate(ranked)}


def _spans(rows: list[tuple[float, float]]) -> Floats:
    return np.array(rows, float).reshape(-1, 2)


@cache
def real_scenes() -> list[Scene]:
    marked: dict[str, list[dict[str, str]]] = {}
    for row in table_rows(CORPUS / "breathing" / "breaths.csv"):
        marked.setdefault(row["recording"], []).append(row)
    scenes = []
    for each in recordings("breathing", "train"):
        rows = marked.get(each.name, [])
        marks = {
            output: _spans(
                [(r["start"], r["end"]) for r in rows if any(w in r["kind"] for w in words)]
            )
            for output, words in {BREATH: ("",), **_KINDS}.items()
        }
        has = tuple(
            k for k, name in ((WHEEZE, "wheeze"), (CRACKLES, "crackles")) if each.row[name] == "1"
        )
        unknown = (LUNGS,) if each.row["poor"] == "1" else ()
        scenes.append(Scene(each.samples(), marks, has, unknown, fold=fold_of(each)))
    return scenes


def _in_band(samples: Floats) -> Floats:
    """Scaled to an RMS of 1 in the lungs' band."""
    return samples / (sosfilt(_LUNG_BAND, samples).std() + 1e-9)


def _retimed(scene: Scene, twentieths: int, start: int) -> Scene:
    samples = scene.samples if twentieths == 20 else resample_poly(scene.samples, 20, twentieths)
    marks = {k: rows * 20 / twentieths - start / RATE_HZ for k, rows in scene.marks.items()}
    return replace(scene, samples=samples[start : start + _COUNT], marks=marks)


def _with_wheezes(rng: Rng, scene: Scene, spans: Floats) -> Scene:
    """Each stands 9 to 36 dB above the breath's own sound in its bin."""
    wheezer, samples, rows = lung_sounds.Wheezer(rng), scene.samples.copy(), []
    hz, density = welch(samples, RATE_HZ, nperseg=128)
    density = np.maximum(density, 1e-4 * density[4:].max())
    level, share = 10 ** (rng.uniform(9, 36) / 20), rng.uniform(0.5, 1.3)
    longest_s = rng.uniform(0.15, 0.3) if rng.random() < 0.25 else np.inf  # a squeak
    for index, (start, end) in enumerate(spans):
        if index and rng.random() > share:
            continue
        seconds = min(longest_s, max(0.2, (end - start) * rng.uniform(0.5, 1)))
        start += rng.uniform(0, max(0, end - start - seconds))
        for airway, pitch_hz in enumerate(wheezer.pitches_hz):
            gain = level * np.sqrt(np.interp(pitch_hz, hz, density) * 23) * rng.uniform(0.6, 1.2)
            noises.add_at(samples, start, gain * wheezer.sound(rng, seconds, airway))
        rows.append((max(start, 0), max(start, 0) + seconds))
    return replace(scene, samples=samples, marks=scene.marks | {WHEEZE: _spans(rows)})


def _with_crackles(rng: Rng, scene: Scene, spans: Floats) -> Scene:
    hz, per_s, rows = log_uniform(rng, 100, 650), log_uniform(rng, 5, 60), []
    band = high_then_low_pass(0.6 * hz, min(950, 1.6 * hz), RATE_HZ)
    level = log_uniform(rng, 3, 20) * sosfilt(band, scene.samples)[200:].std()
    samples, (first, last) = scene.samples.copy(), (rng.uniform(0, 0.5), rng.uniform(0.8, 1))
    for start, end in spans[spans[:, 0] > 0]:
        start, end = start + (end - start) * first, start + (end - start) * last
        noises.add_at(samples, start, level * lung_sounds.crackles(rng, end - start, hz, per_s))
        rows.append((start, end))
    return replace(scene, samples=samples, marks=scene.marks | {CRACKLES: _spans(rows)})


def _through_device(rng: Rng, samples: Floats) -> Floats:
    """Gentler than what hearts are given: an automatic gain or a gate leaves no breath to mark."""
    kind = rng.random()
    if kind < 0.75:
        samples = devices.device_response(rng, samples)
    samples = devices.levelled(samples)
    for distort, chance in ((devices.lung_mode, 0.1), (devices.ringing, 0.08)):
        if rng.random() < chance:
            samples = devices.levelled(distort(rng, samples))
    level = sosfilt(_LUNG_BAND, samples)[200:].std()
    if rng.random() < 0.4:
        hiss = (
            noises.coloured(rng, samples.size)
            if rng.random() < 0.4
            else rng.normal(size=samples.size)
        )
        samples = samples + log_uniform(rng, 0.003, 0.35) * level * hiss
    if rng.random() < 0.25:  # a hand and muscles, through a device that keeps their rumble
        band = high_then_low_pass(15, rng.uniform(25, 70), RATE_HZ, 2, rng.choice([2, 4]))
        rumble = _in_band(sosfilt(band, rng.standard_normal(samples.size)))
        samples = samples + log_uniform(rng, 0.1, 1.2) * level * rumble
    if rng.random() < 0.12:
        drone = noises.hum if rng.random() < 0.6 else noises.motor
        samples = samples + log_uniform(rng, 0.05, 1.5) * level * drone(rng, samples.size)
    if rng.random() < 0.05:
        samples = samples.clip(*np.array([-1, 1]) * rng.uniform(0.5, 1.5))
    return samples


class SceneMaker:
    def __init__(self) -> None:
        self._real = real_scenes()
        rows = [each.row for each in recordings("breathing", "train")]
        kinds = [(row["person"], row["wheeze"], row["crackles"]) for row in rows]
        like = Counter(kinds)  # a few children were recorded dozens of times
        odds = np.array([(1 + 2 * int(k[1]) + int(k[2])) / like[k] ** 0.4 for k in kinds])
        self._odds = odds / odds.sum()
        children = [r for r in recordings("children", "train") if len(r.sounds) > 8][::2]
        hearts = recordings("adults", "train") + recordings("phone", "train")
        self._hearts = [r.samples() for r in hearts]
        self._murmurs = [r.samples() for r in children if r.row["murmur"] == "present"]
        self._clinics = [r.samples() for r in children]
        self._noises = Noises(
            speech=noises.spoken(np.random.default_rng(0), 200),
            breaths=[np.random.default_rng(0).standard_normal(_COUNT)],
            mishaps=[cut for r in children for cut in mishaps_of(take_of(r))],
        )

    def _child(self, rng: Rng) -> Scene:
        scene = self._real[rng.choice(len(self._real), p=self._odds)]
        twentieths = 20 if rng.random() < 0.3 else int(rng.integers(13, 27))
        spare = max(RATE_HZ, scene.samples.size * 20 // twentieths - _COUNT)
        scene = _retimed(scene, twentieths, int(rng.integers(spare) * (rng.random() < 0.8)))
        breaths, kind = scene.marks[BREATH], rng.random()
        breaths = breaths[(breaths[:, 0] > 0) & (breaths[:, 1] < scene.samples.size / RATE_HZ)]
        if len(breaths) and not scene.only_marked:
            late = np.column_stack([breaths @ [0.5, 0.5], breaths @ [-0.1, 1.1]])
            if kind < 0.12:
                return _with_wheezes(rng, scene, late if rng.random() < 0.7 else breaths)
            if kind < 0.2:
                return _with_crackles(
                    rng, scene, np.column_stack([breaths[:, 0], breaths @ [0.3, 0.7]])
                )
        return scene

    def _made_up(self, rng: Rng) -> Scene:
        samples, rows = lung_sounds.breathing(rng, _COUNT)
        scene, kind = Scene(samples, {BREATH: rows[:, ::2]}), rng.random()
        rows = rows[(rows[:, 1] > 0) & (rows[:, 1] < _COUNT / RATE_HZ)]
        # A narrowed airway draws the breath out, for longer than the air itself is heard.
        longest = np.maximum(
            rows[:, 2] - rows[:, 1], rng.uniform(0.5, 1.4) * (rows[:, 1] - rows[:, 0])
        )
        inward, outward = rows[:, :2], np.column_stack([rows[:, 1], rows[:, 1] + longest])
        both = np.vstack([inward, outward])
        if kind < 0.38:
            drawn_out = scene.marks[BREATH].copy()
            drawn_out[np.isin(drawn_out[:, 0], rows[:, 0]), 1] = outward[:, 1]
            spans = (outward, inward, both)[rng.choice(3, p=(0.55, 0.2, 0.25))]
            return _with_wheezes(rng, replace(scene, marks={BREATH: drawn_out}), spans)
        if kind < 0.6:
            return _with_crackles(rng, scene, inward if rng.random() < 0.7 else both)
        return scene

    def _voices(self, rng: Rng, count: int) -> Floats:
        kind = rng.random()
        if kind < 0.4:
            sound = self._noises.talk(rng, count)
        elif kind < 0.7:
            sound = lung_sounds.crying(rng, count)
        elif kind < 0.85:
            sound = impostors.music(rng, count)
        else:
            sound = impostors.full_band(rng, self._noises, count)
        return unit_rms(noises.reverberate(rng, sound) if rng.random() < 0.6 else sound)

    def _floor(self, rng: Rng, count: int) -> Floats:
        spectrum = np.fft.rfft(crop(rng, self._clinics[rng.integers(len(self._clinics))], count))
        return np.fft.irfft(
            np.abs(spectrum) * np.exp(2j * np.pi * rng.random(spectrum.size)), count
        )

    def _disturbed(self, rng: Rng, scene: Scene) -> Scene:
        """Lungs with a heart in them, and now and then a voice or a knock, which are no wheeze."""
        samples, count = scene.samples, scene.samples.size
        level = sosfilt(_LUNG_BAND, samples)[200:].std()
        if rng.random() < (0.2 if scene.fold != NO_FOLD else 0.6):
            heart = crop(rng, self._hearts[rng.integers(len(self._hearts))], count)
            samples = samples + log_uniform(rng, 0.1, 2) * level * _in_band(heart)
        elif rng.random() < 0.15:  # real voices and cries
            clinic = crop(rng, self._clinics[rng.integers(len(self._clinics))], count)
            samples = samples + log_uniform(rng, 0.3, 1.5) * level * _in_band(clinic)
        if scene.fold != NO_FOLD and rng.random() < 0.2:  # another chest's hum, without its breaths
            samples = samples + log_uniform(rng, 0.1, 0.6) * level * _in_band(
                self._floor(rng, count)
            )
        if rng.random() < 0.12:
            voices = devices.device_response(rng, self._voices(rng, count))
            when = noises.wander(rng, count, 0.6, 1.5).clip(0, 1.5) ** rng.choice([0, 2])
            samples = samples + log_uniform(rng, 0.08, 1.5) * level * when * unit_rms(voices)
        if rng.random() < 0.12:
            knocks = noises.scatter(rng, count, self._noises.artifact, log_uniform(rng, 0.05, 0.5))
            samples = samples + log_uniform(rng, 1, 15) * level * knocks
        return replace(scene, samples=samples)

    def _heart_alone(self, rng: Rng) -> Floats:
        """A slow heart's murmur comes and goes like a fast child's breaths."""
        kind = rng.random()
        if kind < 0.2:
            heart = Heart(
                bpm=log_uniform(rng, 30, 130),
                murmur=rng.choice(list(SHAPES)),
                murmur_level=log_uniform(rng, 0.15, 1.5),
            )
            return simulate(heart, 11, RATE_HZ, seed=int(rng.integers(1 << 30)))[0]
        hearts = self._hearts if kind < 0.7 else self._murmurs
        samples = hearts[rng.integers(len(hearts))][: 2 * _COUNT]
        return resample_poly(samples, int(rng.integers(9, 21)), 10) if kind > 0.55 else samples

    def _no_lungs(self, rng: Rng) -> Scene:
        kind, count = rng.random(), int(_COUNT * min(1, rng.uniform(0.45, 2)))
        if kind < 0.32:
            return Scene(crop(rng, self._heart_alone(rng), count), {}, lungs=False)
        if kind < 0.42:  # real voices and cries, over a child whose breaths may well be heard
            samples = crop(rng, self._clinics[rng.integers(len(self._clinics))], count)
            return Scene(samples, {}, unknown=(BREATH, ONSET, LUNGS), lungs=False)
        front = (
            self._voices(rng, count)
            if kind < 0.78
            else impostors.mishandling(rng, self._noises, count)
        )
        if rng.random() < 0.4:  # as it comes through a chest piece
            band = high_then_low_pass(
                60, log_uniform(rng, 200, 600), RATE_HZ, 2, rng.choice([2, 4, 6])
            )
            front = sosfilt(band, front)
        floor = log_uniform(rng, 0.003, 0.7) * noises.coloured(rng, count)
        return Scene(unit_rms(front) + floor, {}, lungs=False)

    def scene(self, rng: Rng) -> Scene:
        kind = rng.random()
        if kind < 0.8:
            scene = self._disturbed(rng, self._child(rng) if kind < 0.66 else self._made_up(rng))
        else:
            scene = self._no_lungs(rng)
        return replace(scene, samples=_through_device(rng, scene.samples))


def _within(spans: Floats) -> np.ndarray:
    times = (np.arange(STEPS)[:, None] + 0.5) * STEP_S
    return ((times >= spans[:, 0]) & (times < spans[:, 1])).any(axis=1)


def truth_of(scene: Scene) -> np.ndarray:
    """A row for each step."""
    marks = {kind: scene.marks.get(kind, _spans([])) for kind in (BREATH, WHEEZE, CRACKLES)}
    truth = np.zeros((STEPS, OUTPUTS), np.int8)
    for kind, spans in marks.items():
        truth[:, kind] = _within(spans)
    truth[:, ONSET] = _within(marks[BREATH][:, :1] + [-0.12, 0.12])
    truth[:, LUNGS] = scene.lungs
    for kind in _KINDS:
        near = _within(marks[kind] + [-0.12, 0.12])
        unsure = near | (truth[:, BREATH] == 0) if kind in scene.only_marked else near
        truth[unsure & (truth[:, kind] == 0), kind] = UNKNOWN
    truth[:, scene.unknown] = UNKNOWN
    truth[scene.samples.size // (STEP_FRAMES * FRAME) :] = UNKNOWN
    return truth


def inputs_of(samples: Floats, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The spectra and the fine envelopes. After the end they are zero, as in the engine."""
    frames = np.zeros(steps * STEP_FRAMES, features.OUTPUT)
    heard = features.frames_of(samples)[: frames.size]
    frames[: heard.size] = heard
    fine = frames["fine"].reshape(-1, features.FINE_BANDS)
    return frames["spectrum"].astype(np.float16), fine.astype(np.float16)


@cache
def maker() -> SceneMaker:
    return SceneMaker()


def examples(number: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray, int]]:
    scene = maker().scene(np.random.default_rng([SEED, number]))
    return [(*inputs_of(scene.samples, STEPS), truth_of(scene), scene.fold)]
