"""Training the teacher, and then the tracker, each from random weights."""

import shutil
from pathlib import Path

from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import WORK, Part
from tools.lab.training.left_out import left_out_path
from tools.lab.training.tracker.scene_pool import pool_of, written_shards

_TEACHER_SHARDS, _TEACHER_STEPS = 24, 1600
_KNOWN_SHARDS, _KNOWN_STEPS = 130, 7600
_ALL_SHARDS, _STEPS = 110, 12_000
_REUSED_SHARDS = 30  # of the first stage, in the second
_RARE_SHARDS, _USUAL_SHARDS, _LAST_STEPS = 28, 92, 2000


def _folder(name: str, *, resume: bool) -> Path:
    if not resume:
        shutil.rmtree(WORK / name, ignore_errors=True)
    return WORK / name


def train_teacher(out: Path, *, resume: bool, jobs: int) -> None:
    folder = _folder("teacher", resume=resume)
    known, left_out = (
        written_shards(folder, part, count, jobs=jobs, mix="teacher")
        for part, count in ((Part.KNOWN, _TEACHER_SHARDS), (Part.LEFT_OUT, 1))
    )

    from tools.lab.training.tracker.fit import Fit, Schedule, Teacher  # torch and forks do not mix

    fit = Fit(Teacher, Schedule(_TEACHER_STEPS, batch=24, peak_rate=8e-3), folder / "checkpoint.pt")
    arrays = fit.run(pool_of(known), pool_of(left_out), until=_TEACHER_STEPS, jobs=jobs)
    save_weights("teacher", out, arrays)


def train(out: Path, *, resume: bool, jobs: int) -> None:
    """The first stage leaves people and devices out, and the second goes on with all of them.

    The third is short and gentle, and a quarter of its scenes are of the rarer kinds.
    """
    folder = _folder("tracker", resume=resume)
    known, left_out, everyone = (
        written_shards(folder, part, count, jobs=jobs)
        for part, count in (
            (Part.KNOWN, _KNOWN_SHARDS),
            (Part.LEFT_OUT, 2),
            (Part.ALL, _ALL_SHARDS),
        )
    )
    rare = written_shards(folder / "rare", Part.ALL, _RARE_SHARDS, jobs=jobs, mix="rare")

    from tools.lab.training.tracker.fit import Fit, Schedule, Tracker  # torch and forks do not mix

    fit, validation = (
        Fit(Tracker, Schedule(_STEPS, batch=48, peak_rate=6e-3), folder / "checkpoint.pt"),
        pool_of(left_out),
    )
    if fit.step <= _KNOWN_STEPS:
        arrays = fit.run(pool_of(known), validation, until=_KNOWN_STEPS, jobs=jobs)
        save_weights("tracker", left_out_path("tracker"), arrays)
    if fit.step < _STEPS:
        fit.run(pool_of(everyone + known[:_REUSED_SHARDS]), validation, until=_STEPS, jobs=jobs)
    fit.schedule = Schedule(_LAST_STEPS, batch=48, peak_rate=1.2e-3, after=_STEPS)
    pool = pool_of(rare + everyone[: _USUAL_SHARDS // 2] + known[-_USUAL_SHARDS // 2 :])
    save_weights("tracker", out, fit.run(pool, validation, until=_STEPS + _LAST_STEPS, jobs=jobs))
