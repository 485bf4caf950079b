"""Training the rhythm network, and the experiment that scores it on ECGs that it has not met."""

from functools import partial
from pathlib import Path

from stetho_rt.cardiac.detectors.rhythm import RhythmDetector
from stetho_rt.cardiac.parts import Parts
from stetho_rt.labelled.measures import by_type
from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import WORK
from tools.lab.evaluation.engine_runs import events_in
from tools.lab.evaluation.rhythm import scores_of, spliced_ecgs
from tools.lab.figures.measurements import note
from tools.lab.training.rhythm.examples import Examples, ecgs, healthy

_SERIES, _UPDATES = 60_000, 10_000
# Each half has one of the two people with fibrillation. 201 and 202 are one person.
_FIRST_HALF = ("101", "104", "111", "116", "117", "201", "202", "208", "230")


def train(out: Path, *, jobs: int, resume: bool, without: tuple[str, ...] = ()) -> None:
    heard = [pair for pair in healthy(jobs=jobs, resume=resume) if not pair[0].is_validation]
    examples = Examples([series for name, series in ecgs().items() if name not in without], heard)

    from tools.lab.training.rhythm.fit import fit  # torch and forks do not mix

    save_weights("rhythm", out, fit(*examples.batch(_SERIES), _UPDATES))


def cross_validate(*, jobs: int, resume: bool) -> None:
    """Trains without each half of the training ECGs in turn, and scores that half."""
    spliced, runs = spliced_ecgs("train"), {}
    halves = (_FIRST_HALF, tuple(name for name in ecgs() if name not in _FIRST_HALF))
    for number, half in enumerate(halves):
        out = WORK / f"rhythm-half-{number}.npz"
        if not (resume and out.exists()):
            train(out, jobs=jobs, resume=resume or number > 0, without=half)
        organ = HeartOrgan(Parts(detectors=[partial(RhythmDetector, weights=out)]))
        runs |= {name: by_type(events_in(spliced.path(name), organ)) for name in half}
    for scores in scores_of(runs):
        note(scores)
