"""Training the comparison that tells a new position from the same one.

It learns from pairs of stretches of the murmur model's examples, so train that first.
"""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.cycles import SYSTOLE_STEPS, Cycle
from stetho_rt.cardiac.position.similarity import differences, signature
from stetho_rt.cardiac.position.watch import FEWEST_COMPARED, MOST_COMPARED, REFERENCE_CYCLES
from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import LUNG_SETS
from tools.lab.data.noises import Rng
from tools.lab.training.murmur.examples import Example, examples
from tools.lab.training.provenance import SEED

_PAIRS, _VALIDATION_PAIRS = 50_000, 12_000
# A false move only starts the findings afresh, and a missed one shows another patient's.
_FALSE_MOVES = (0.045, 0.003)  # across an interruption, and without one
_SAME, _OTHER_SITE, _OTHER_PERSON = "same position", "other site", "other person"
_MURMUR = "a murmur comes or goes"


def _is_of_lungs(example: Example) -> bool:
    return example.recording is not None and example.recording.collection in LUNG_SETS


def _louder(cycles: list[Cycle], log_energy: float) -> list[Cycle]:
    return [replace(each, spectrogram=each.spectrogram + np.float32(log_energy)) for each in cycles]


def _with_murmur(rng: Rng, cycles: list[Cycle]) -> list[Cycle]:
    """The same sounds, with a plain murmur between them."""
    murmur = np.full_like(cycles[0].spectrogram, -np.inf)
    steps = slice(2, SYSTOLE_STEPS - 1) if rng.random() < 0.7 else slice(SYSTOLE_STEPS + 3, -2)
    level = np.mean([each.spectrogram[0].max() for each in cycles]) - rng.uniform(1.5, 4.5)
    murmur[steps] = level - ((np.arange(murmur.shape[1]) - rng.uniform(4, 10)) / 3) ** 2
    return [replace(each, spectrogram=np.logaddexp(each.spectrogram, murmur)) for each in cycles]


def _level(cycles: list[Cycle]) -> float:
    return float(np.logaddexp.reduce(np.mean([signature(each) for each in cycles], axis=0), None))


class _Pairs:
    def __init__(self, found: list[Example]) -> None:
        self._any = [each for each in found if len(each.cycles) >= 8 and not _is_of_lungs(each)]
        self._recorded = [each for each in self._any if not each.altered]
        self._made_up = [each for each in self._any if each.recording is None]
        self._groups = defaultdict(list)
        for each in self._recorded:
            self._groups[each.recording.origin].append(each)
            self._groups[each.recording.person_hash].append(each)

    def _other(self, rng: Rng, first: Example) -> tuple[Example, str]:
        """On the same stethoscope, or it would be easy."""
        if first.recording is None:
            return self._made_up[rng.integers(len(self._made_up))], _OTHER_PERSON
        row = first.recording.row
        sites = [
            e
            for e in self._groups[first.recording.person_hash]
            if e.recording.row.get("site") != row.get("site")
        ]
        if sites and rng.random() < 0.4:
            return sites[rng.integers(len(sites))], _OTHER_SITE
        people = self._groups[first.recording.origin]
        return people[rng.integers(len(people))], _OTHER_PERSON

    def draw(self, rng: Rng) -> tuple[list[float], bool, int, str] | None:
        same, interrupted = rng.random() < 0.55, rng.random() < 0.5
        pool = self._any if same and rng.random() < 0.4 else self._recorded
        first = (pool := self._made_up if rng.random() < 0.04 else pool)[rng.integers(len(pool))]
        count = int(rng.choice([1, 2, 3, 3, 3, 4, 5, MOST_COMPARED]))
        cut = int(rng.integers(1, len(first.cycles) - count + 1))
        old = first.cycles[:cut][-REFERENCE_CYCLES:]
        if same:
            resumes = old[-1].end + interrupted * rng.uniform(0.5, 3.5)
            new, kind = [each for each in first.cycles if each.end > resumes][:count], _SAME
            if not new or new[0].end > resumes + 4:
                return None
            if rng.random() < 0.08:  # the gain is turned
                new = _louder(new, rng.normal(0, 1.2))
            elif (
                rng.random() < 0.07 and first.labels.get("systolic") == 0 and not first.degradation
            ):
                kind, comes = _MURMUR, rng.random() < 0.5
                old, new = (old, _with_murmur(rng, new)) if comes else (_with_murmur(rng, old), new)
        else:
            second, kind = self._other(rng, first)
            if second is first or (first.recording and first.recording.collection == "valves"):
                return None
            new = second.cycles[rng.integers(len(second.cycles) - count + 1) :][:count]
            if rng.random() < 0.6:
                new = _louder(new, _level(old) - _level(new) + rng.normal(0, 0.5))
        return differences(old, new, interrupted=interrupted), interrupted, len(new), kind

    def table(self, seed: int, count: int) -> list[np.ndarray]:
        rng = np.random.default_rng([SEED, seed])
        rows = filter(None, (self.draw(rng) for _ in range(count)))
        return [np.array(column) for column in zip(*rows, strict=True)]


def train(out: Path, *, jobs: int, **_: object) -> None:
    found = examples(jobs=jobs, resume=True)

    from tools.lab.training.small_fit import fit_small, logits  # torch and forks do not mix

    inputs, _interrupted, _counts, kinds = _Pairs([e for e in found if e.fold]).table(0, _PAIRS)
    arrays = fit_small(inputs, (kinds != _SAME)[:, None], np.ones(kinds.size))
    inputs, interrupted, counts, kinds = _Pairs([e for e in found if not e.fold]).table(
        1, _VALIDATION_PAIRS
    )
    answers, thresholds = logits(arrays, inputs)[:, 0], []
    for case, false_share in zip((True, False), _FALSE_MOVES, strict=True):
        rows = (interrupted == case) & (counts >= FEWEST_COMPARED)
        thresholds.append(float(np.quantile(answers[rows & (kinds == _SAME)], 1 - false_share)))
        called = {
            k: round((answers[rows & (kinds == k)] > thresholds[-1]).mean(), 3)
            for k in (_SAME, _OTHER_SITE, _OTHER_PERSON, _MURMUR)
        }
        print(
            json.dumps({"interrupted": case, "threshold": thresholds[-1], "called_a_move": called})
        )
    save_weights("position", out, arrays | {"thresholds": np.array(thresholds)})
