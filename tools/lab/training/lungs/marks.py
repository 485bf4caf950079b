"""A stretch of sound with what is known of it, and the recorded ones that scenes are made from."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.pulmonary.network import BREATH, LUNGS, ONSET, OTHER_TONES, TURN, WHEEZE
from tools.lab.data.corpus import CORPUS, LUNG_SETS, Recording, recordings, table_rows
from tools.lab.data.takes import UNKNOWN

FOLDS = 4
NO, YES, SOMEWHERE = 0, 1, 2  # the last is for a span that holds it, at a moment that is not marked
ALWAYS = [(-1e4, 1e4)]
_WHEEZES = ("wheeze", "rhonchi", "stridor")
_FEWEST_MARKS, _EVEN = 4, 0.25  # each interval is that near their median


@dataclass(frozen=True)
class Scene:
    """Each mark is a start, an end, an output and its value. Later ones overrule earlier ones.

    Where there is none, the value is `NO`. A mark of `TURN` is one whole breath, up to the next.
    """

    samples: Floats
    marks: Floats

    @property
    def seconds(self) -> float:
        return self.samples.size / RATE_HZ

    def marked(self, output: int, spans: ArrayLike, value: int = YES) -> "Scene":
        rows = np.array(spans, float).reshape(-1, 2)
        more = np.column_stack([rows, np.tile([output, value], (len(rows), 1))])
        return replace(self, marks=np.vstack([self.marks, more]))

    def with_breaths(self, spans: ArrayLike) -> "Scene":
        rows = np.array(spans, float).reshape(-1, 2)
        return self.marked(BREATH, rows).marked(ONSET, rows[:, :1] + [-0.12, 0.12])

    def unknown(self, *outputs: int) -> "Scene":
        scene = self
        for output in outputs:
            scene = scene.marked(output, ALWAYS, UNKNOWN)
        return scene

    def spans(self, output: int, *values: int) -> Floats:
        chosen = (self.marks[:, 2] == output) & np.isin(self.marks[:, 3], values or YES)
        return self.marks[chosen, :2]

    def has(self, output: int) -> bool:
        return bool(self.spans(output, YES, SOMEWHERE).size)

    def retimed(self, samples: Floats, pace: float, later_s: float) -> "Scene":
        """The marks follow the samples, which are `pace` times as long, and begin `later_s` in."""
        return Scene(samples, self.marks * [pace, pace, 1, 1] + [later_s, later_s, 0, 0])


def bare(samples: Floats) -> Scene:
    return Scene(samples, np.zeros((0, 4)))


def cycles_from(starts: ArrayLike) -> Floats:
    starts = np.sort(np.array(starts, float))
    return np.column_stack([starts[:-1], starts[1:]])


def marked_rate(starts: ArrayLike) -> float | None:
    """Gives breaths a minute, if the marks are so even that no breath can have been left out."""
    intervals = np.diff(cycles_from(starts)).ravel()
    if intervals.size + 1 < _FEWEST_MARKS:
        return None
    is_even = np.abs(intervals / np.median(intervals) - 1).max() <= _EVEN
    return 60 / intervals.mean() if is_even else None


def fold_of(recording: Recording) -> int:
    """A room's noise has no person, so it goes by its kind."""
    if recording.collection not in LUNG_SETS:
        return recording.person_hash % FOLDS
    return _folds(recording.collection)[recording.row["person"]]


@cache
def _folds(collection: str) -> dict[str, int]:
    """People are dealt out in turn, from the most wheezes down, so that each fold has its share."""
    worth: Counter[str] = Counter()
    for row in (each.row for each in recordings(collection, "train")):
        worth[row["person"]] += 1000 * int(row["wheeze"]) + 30 * int(row["crackles"]) + 1
    turns = [*range(FOLDS), *reversed(range(FOLDS))]
    ranked = sorted(worth, key=lambda person: (-worth[person], person))
    return {person: turns[index % len(turns)] for index, person in enumerate(ranked)}


@cache
def _marked_breaths(collection: str) -> dict[str, list[dict[str, str]]]:
    marked = defaultdict(list)
    for row in table_rows(CORPUS / collection / "breaths.csv"):
        marked[row["recording"]].append(row)
    return marked


def _spans(recording: Recording, *words: str) -> Floats:
    rows = _marked_breaths(recording.collection)[recording.name]
    found = [(r["start"], r["end"]) for r in rows if any(w in r["kind"] for w in words or [""])]
    spans = np.array(found, float).reshape(-1, 2)
    return spans[np.argsort(spans[:, 0])]


def _partly_marked(scene: Scene, recording: Recording) -> Scene:
    """Some breaths are marked, for as long as they sound. The others may wheeze too."""
    breaths = _spans(recording)
    if recording.row["wheeze"] == "1":
        scene = scene.unknown(WHEEZE).marked(WHEEZE, breaths, NO)
        scene = scene.marked(WHEEZE, _spans(recording, *_WHEEZES))
    scene, cycles = scene.with_breaths(breaths).unknown(TURN), cycles_from(breaths[:, 0])
    if marked_rate(breaths[:, 0]):
        scene = scene.marked(TURN, cycles)
    return scene.unknown(LUNGS, OTHER_TONES) if recording.row["poor"] == "1" else scene


def _in_cycles(scene: Scene, recording: Recording) -> Scene:
    """Every moment belongs to a breath. The first and the last are cut, or hold speech."""
    cycles = _spans(recording)[1:-1]
    if (lengths := np.diff(cycles).ravel()).size:
        cycles = cycles[lengths < 2 * np.median(lengths)]
    scene = scene.unknown(BREATH, ONSET, TURN, OTHER_TONES).marked(TURN, cycles)
    scene = scene.marked(BREATH, cycles @ [[0.9, 0.72], [0.1, 0.28]])
    scene = scene.marked(BREATH, cycles @ [[0.09, 0.03], [0.91, 0.97]], NO)
    scene = scene.marked(ONSET, cycles @ [[0.8, 0.12], [0.2, 0.88]], NO)
    wheezing = _spans(recording, *_WHEEZES)
    scene = scene.marked(OTHER_TONES, np.vstack([cycles, wheezing]), NO)
    return scene.marked(WHEEZE, wheezing, SOMEWHERE)


def _as_a_whole(scene: Scene, recording: Recording) -> Scene:
    if recording.row["wheeze"] == "1":
        scene = scene.marked(WHEEZE, [(0, scene.seconds)], SOMEWHERE)
    return scene.unknown(BREATH, ONSET, TURN)


def scene_of(recording: Recording) -> Scene:
    """Each set is labelled in its own way."""
    read = {"breathing": _partly_marked, "icbhi": _in_cycles, "adult_lungs": _as_a_whole}
    return read[recording.collection](bare(recording.samples()).marked(LUNGS, ALWAYS), recording)
