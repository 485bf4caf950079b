"""Hearts to train on: as recorded, spliced to any rhythm, or made up; healthy or sick."""

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import Heart, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES
from tools.lab.data import added_sounds, splice, teaching_sounds
from tools.lab.data.corpus import Part
from tools.lab.data.model_labels import training_recordings
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.takes import Take, frame_peaks

_ORIGIN_SHARES = {
    "children": 0.42,
    "a": 0.16,
    "b": 0.09,
    "c": 0.035,
    "d": 0.04,
    "e": 0.09,
    "f": 0.095,
    "valves": 0.05,
    "phone": 0.03,
    "breathing": 0.025,
    "icbhi": 0.012,
    "adult_lungs": 0.012,
}
_SICK_FIRST = 0.3  # the chance that only the diseased are drawn from


def sickened(rng: Rng, samples: Floats, take: Take) -> Floats:
    """Perhaps with murmurs, clicks or gallops, at times so loud that they drown the two sounds."""
    sounds, count, kind = take.sounds, samples.size, rng.random()
    if take.origin == "valves" or rng.random() > (0.6 if take.origin == "bursts" else 0.3):
        return samples
    systolic, diastolic = (
        str(rng.choice(kinds)) for kinds in (added_sounds.SYSTOLIC, added_sounds.DIASTOLIC)
    )
    murmurs = ([[], [systolic], [diastolic], [systolic, diastolic], [added_sounds.CONTINUOUS]])[
        np.searchsorted([0.25, 0.52, 0.77, 0.92], kind)
    ]
    if systolic in murmurs and rng.random() < 0.45:
        samples = added_sounds.softened(rng, samples, sounds)
    for name in murmurs:
        level = log_uniform(rng, 0.15, 2.0 if name == systolic else 1.4)
        samples = samples + level * added_sounds.murmur(rng, name, sounds, count)[0]
    if not murmurs or rng.random() < 0.3:
        extra = "snap" if "rumble" in murmurs else str(rng.choice(added_sounds.EXTRA_SOUNDS))
        samples = samples + added_sounds.extra_sound(rng, extra, sounds, count)
    return samples / max(1.0, float(np.percentile(frame_peaks(samples), 93)))


class HeartMaker:
    def __init__(self, takes: dict[str, Take], part: Part) -> None:
        self.takes: dict[str, list[Take]] = {}
        for each in training_recordings():
            if part.holds(each) and each.name in takes:
                self.takes.setdefault(each.origin, []).append(takes[each.name])
        self._sick = {k: [each for each in v if each.diseased] for k, v in self.takes.items()}
        shares = np.array([_ORIGIN_SHARES[origin] for origin in self.takes])
        self._shares = shares / shares.sum()

    def pick(self, rng: Rng) -> Take:
        origin = list(self.takes)[rng.choice(len(self.takes), p=self._shares)]
        takes = (rng.random() < _SICK_FIRST and self._sick[origin]) or self.takes[origin]
        return takes[rng.integers(len(takes))]

    def pick_to_splice(self, rng: Rng) -> Take:
        while not splice.can_splice(take := self.pick(rng)):
            pass
        return take

    def natural(self, rng: Rng) -> Take:
        take = self.pick(rng)
        first, last = take.spans[rng.integers(len(take.spans))]
        take = take.from_time(max(0.0, rng.uniform(first - 3, max(first, last - 10))))
        return take.sped_up(20 if rng.random() < 0.35 else int(rng.integers(16, 26)))

    def spliced(self, rng: Rng, seconds: float) -> Take:
        bpm = splice.random_bpm(rng)
        while True:
            take = self.pick(rng).towards(bpm, rng.uniform(0, 0.4), rng.uniform(0.9, 1.1))
            if splice.can_splice(take):
                break
        rhythm, rows = splice.random_rhythm(rng, seconds + 2, bpm), take.sounds
        if rng.random() < 0.1:  # one cycle in a loop
            rows = rows[rng.choice(splice.whole_cycles(rows, take.samples.size)) :][:3]
        samples, sounds = splice.splice(take.samples, rows, rhythm, seconds + 2, rng)
        if rng.random() < 0.2 and not take.diseased:
            samples = splice.sounds_alone(samples, sounds, rng)
        spans = np.array([[0, seconds + 2]])
        return Take(samples, sounds, spans, take.origin, take.diseased).from_time(rng.uniform(0, 2))

    @staticmethod
    def simulated(rng: Rng, seconds: float, *, healthy: bool = False) -> Take:
        bpm = splice.random_bpm(rng)
        heart = Heart(
            bpm=bpm,
            breathing=rng.uniform(0, 0.06),
            ectopic_share=rng.choice([0, 0, 0, 0.2]) * (bpm < 150),
            irregularity=rng.choice([0, 0, 0, 0.2]) * (bpm < 160),
            alternate_level=rng.choice([1, 1, 1, rng.uniform(0.2, 0.7)]),
            split_s2_s=rng.uniform(0, 0.06) * min(1, 80 / bpm),
            s3_level=rng.choice([0, 0, rng.uniform(0.1, 0.6)]) * (bpm < 130 and not healthy),
            murmur=str(rng.choice(list(SHAPES))) if rng.random() < 0.4 and not healthy else None,
            murmur_level=log_uniform(rng, 0.12, 0.9),
            noise_level=log_uniform(rng, 0.001, 0.06),
        )
        samples, labels = simulate(heart, seconds + 3, RATE_HZ, seed=int(rng.integers(1 << 30)))
        skipped = int(rng.integers(RATE_HZ))
        sounds = np.array([(each.start, each.end, each.kind == "S2") for each in labels], float)
        sounds -= [skipped / RATE_HZ, skipped / RATE_HZ, 0]
        return Take(samples[skipped:] / 0.3, sounds, np.array([[0, seconds]]), "simulator")

    @staticmethod
    def bursts(rng: Rng, seconds: float, *, healthy: bool = False) -> Take:
        bpm = splice.random_bpm(rng) if rng.random() < 0.5 else rng.uniform(55, 100)
        return Take(
            *teaching_sounds.burst_heart(rng, seconds, bpm, healthy=healthy),
            np.array([[0, seconds]]),
            "bursts",
        )

    def any_heart(self, rng: Rng, seconds: float) -> Take:
        kind = rng.random()
        if kind < 0.9:
            return self.natural(rng) if kind < 0.48 else self.spliced(rng, seconds)
        return self.simulated(rng, seconds) if kind < 0.935 else self.bursts(rng, seconds)
