"""The readings that the engine weighs in scenes and recordings, each with the true rate."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.position.watch import PositionDecision, PositionWatch
from stetho_rt.cardiac.rhythm import estimates, rate
from stetho_rt.cardiac.tracking import features, frontend, tracker
from stetho_rt.cardiac.tracking.network import NO_HEART, S1
from stetho_rt.dsp.clock import FRAME, FRAME_S, FRAMES_PER_S, RATE_HZ
from stetho_rt.dsp.jit import Records
from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.pipeline import Pipeline
from stetho_rt.sources.simulator.heart import systole_s
from tools.lab.data import devices, splice
from tools.lab.data.corpus import LUNG_SETS, Part, Recording
from tools.lab.data.hard_scenes import (
    any_scene,
    arrest_scene,
    breathing_scene,
    lung_scene,
    music_scene,
    racing_scene,
    repeated_scene,
    sick_scene,
)
from tools.lab.data.model_labels import training_recordings, training_takes
from tools.lab.data.noises import Rng, log_uniform
from tools.lab.data.odd_hearts import ectopic, odd_heart, tic_tac
from tools.lab.data.scenes import PHASE, Scene, SceneMaker, blank_truth, scene_of
from tools.lab.data.takes import UNKNOWN, Take, is_diseased, phases_of
from tools.lab.training.caching import gathered
from tools.lab.training.left_out import left_out_weights
from tools.lab.training.provenance import SEED
from tools.lab.training.tracker.scene_pool import scene_maker

_SCENES, _LEFT_OUT_SCENES, _SCENE_FRAMES = 12_000, 3600, 17 * FRAMES_PER_S
_LUNG_VERSIONS = 5  # of each adult's recording: as it is, and faster or slower through a device
_BREATHS_S = 60 / 45  # in a lung recording, a longer cycle is taken for a breath
_PAUSING_S = 32
_ONE_SOUND = (1.2, 0.9, -0.7)  # similarity and alternation
_PLAINLY_ALTERNATING = 0.7
_GRACE_S = 2.0  # after a heart has ended, in which its rate is neither right nor wrong
# A beat at the window's edge may fall on either side. Each is a shift of its start, and a delay.
_WINDOWS = ((-0.05, estimates.REPORTING_DELAY_S - 0.08), (0.05, estimates.REPORTING_DELAY_S + 0.08))
_WINDOWS += ((-0.05, _WINDOWS[1][1]), (0.05, _WINDOWS[0][1]))


@dataclass(frozen=True)
class Run:
    """Every half second of one scene or recording at which there was something to weigh."""

    kind: str  # of `TROUBLES`, or "recorded"
    left_out: bool
    heartless: bool
    times: np.ndarray
    readings: np.ndarray
    inputs: np.ndarray
    true_rr_s: np.ndarray  # by each window; NaN where it is unknown, and infinite without a heart
    known_ticks: int  # those without anything to weigh included


def _true_rr_s(scene: Scene, beats: np.ndarray, now: float, delay_s: float) -> float:
    """By the engine's own window, over the beats that it can have heard by now."""
    heard = now - delay_s
    last = round(heard / FRAME_S)
    first = max([0, *(join for join in scene.joins if join < last)])
    phases = scene.truth[max(first, last - 5 * FRAMES_PER_S) : last, PHASE]
    if not phases.size or (phases == UNKNOWN).any():
        return np.nan
    times = beats[(beats >= first * FRAME_S) & (beats <= heard)].tolist()
    cycles = [Cycle(b, b - a) for a, b in pairwise(times) if b > now - estimates.MEMORY_S]
    if cycles and (counted := estimates.counted(cycles, now)):
        unlabelled = scene.truth[round(counted[0].start / FRAME_S) : last, PHASE] == UNKNOWN
        return np.nan if unlabelled.any() else float(np.mean([each.rr_s for each in counted]))
    settled = first == 0 or (last - first) * FRAME_S > _GRACE_S
    return np.inf if settled and phases[-1] == NO_HEART else np.nan


class _OnePosition(PositionWatch):
    def take_cycle(self, cycle: Cycle) -> PositionDecision:
        return PositionDecision()


def run_of(scene: Scene, kind: str, left_out: bool, **parts: Any) -> Run:
    """`parts` replace those of the engine."""
    rows = []

    class Noting(rate.RateMeter):
        def read(self, now: float, evidence: rate.RateEvidence) -> None:
            if weighed := self.estimate(now, evidence):
                rows.append((now, *weighed))

    organ = HeartOrgan(Parts(meter=Noting, watch=_OnePosition, **parts))
    Pipeline(RATE_HZ, organ).push(scene.samples)
    edges = np.flatnonzero(np.diff(scene.truth[:, PHASE] == S1, prepend=False, append=False))
    beats = edges.reshape(-1, 2).mean(axis=1) * FRAME_S
    truth = {
        now: [_true_rr_s(scene, beats, now + shift, delay + shift) for shift, delay in _WINDOWS]
        for now in np.arange(1, len(scene.truth) // 25 + 1) / 2
    }
    rows = [row for row in rows if row[0] in truth]
    times, found, inputs = (np.array([row[k] for row in rows], np.float32) for k in range(3))
    known = sum(
        not np.isnan(rr_s).any() for now, rr_s in truth.items() if now >= estimates.WINDOW_S
    )
    heartless = bool((scene.truth[:, PHASE] == NO_HEART).all())
    true_rr_s = np.array([truth[t] for t in times.tolist()])
    return Run(kind, left_out, heartless, times, found, inputs, true_rr_s, known)


def _pausing(rng: Rng, maker: SceneMaker, _: int) -> Scene:
    """Pauses or dropped beats that recur, which ordinary scenes are too short for."""
    take = maker.hearts.pick_to_splice(rng)
    usual_s = rng.uniform(0.55, 1.3)
    pause_s = 2 * usual_s if rng.random() < 0.5 else rng.uniform(2, 6)
    round_s = [*[usual_s] * rng.integers(0, 6), pause_s]
    rr_s = np.r_[np.full(rng.integers(12), rng.uniform(0.6, 1)), np.resize(round_s, 60)]
    rhythm = splice.Rhythm(
        rr_s, np.full(rr_s.size, systole_s(min(usual_s, rr_s[0]))), np.ones(rr_s.size)
    )
    samples, sounds = splice.splice(take.samples, take.sounds, rhythm, _PAUSING_S, rng)
    if rng.random() < 0.5:
        samples = splice.sounds_alone(samples, sounds, rng)
    phases = phases_of(sounds, np.array([[0, _PAUSING_S]]), samples.size // FRAME)
    return Scene(samples, phases[:, None])


def _plain(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """Any rate or kind of heart on a good device, where most scenes are degraded in some way."""
    seconds, kind = frames * FRAME_S + 1, rng.random()
    if kind < 0.6:  # early beats are the likeliest to be tracked well and yet doubted
        take = odd_heart(maker.hearts, rng, seconds, ectopic if kind < 0.35 else None)
    elif kind < 0.68:
        take = maker.hearts.simulated(rng, seconds)
    elif kind < 0.84:
        take = maker.hearts.spliced(rng, seconds)
    else:
        take = maker.hearts.pick_to_splice(rng)
        rhythm = splice.steady_rhythm(np.full(120, 60 / rng.uniform(20, splice.FASTEST_BPM)))
        samples, sounds = splice.splice(take.samples, take.sounds, rhythm, seconds, rng)
        take = Take(samples, sounds, np.array([[0, seconds]]), take.origin)
    scene = scene_of(take, frames)
    if rng.random() < 0.15:
        maker.add_rival(rng, scene)
    for _ in range(rng.choice([0, 0, 1, 2])):
        maker.add_artifact(rng, scene, int(rng.integers(frames)), log_uniform(rng, 1.5, 10))
    return scene


def _evenly_spaced(rng: Rng, maker: SceneMaker, frames: int) -> Scene:
    """Its sounds plainly alternate, or the decision would learn to doubt every heart."""
    while True:
        take = odd_heart(maker.hearts, rng, frames * FRAME_S + 1, tic_tac)
        scene = scene_of(take.sped_up(int(rng.integers(16, 21))), frames)
        heard = frontend.frames_of(scene.samples)["features"]
        if heard[:, features.first("alternation")].mean() >= _PLAINLY_ALTERNATING:
            return scene


def _misled(box: Records, weights: Records, front: Records, *rest: Any) -> int:
    """The tracker is told that all sounds are alike, and so doubles some rates.

    A new heart may mislead it in this way, but those that it was trained on seldom do.
    """
    told = front.copy()
    told["features"][:, features.first("similarity") :] = _ONE_SOUND
    return tracker.process(box, weights, told, *rest)


TROUBLES = {  # how each is made, and its share of the scenes
    "music": (music_scene, 0.08),  # the tracker refuses most, so few are left to learn from
    "noise": (lambda rng, maker, frames: maker.no_heart(rng, frames, breaths=False), 0.05),
    "breaths": (lung_scene, 0.04),
    "under breaths": (breathing_scene, 0.04),
    "pauses": (_pausing, 0.06),
    "arrests": (arrest_scene, 0.03),
    "odd hearts": (_plain, 0.23),
    "repeated": (repeated_scene, 0.05),
    "muffled or drowned": (sick_scene, 0.07),
    "racing": (racing_scene, 0.13),
    "misled": (_evenly_spaced, 0.06),
    "mixed": (any_scene, 0.16),
}


def _scene_run(rng: Rng, left_out: bool, weights: Path | None) -> Run:
    kind = str(rng.choice(list(TROUBLES), p=[share for _, share in TROUBLES.values()]))
    scene = TROUBLES[kind][0](rng, _maker(left_out), _SCENE_FRAMES)
    follow = _misled if kind == "misled" else tracker.process
    return run_of(scene, kind, left_out, tracker=follow, tracker_weights=weights)


def _recorded_run(rng: Rng, take: Take, left_out: bool, weights: Path | None) -> Run:
    scene = scene_of(take, 30 * FRAMES_PER_S)
    for _ in range(rng.choice([0, 0, 1, 3])):  # the commonest noise is no move, and changes no rate
        frame = int(rng.integers(len(scene.truth)))
        _maker(left_out).add_artifact(rng, scene, frame, log_uniform(rng, 1.5, 10))
    return run_of(scene, "recorded", left_out, tracker_weights=weights)


def _lung_run(rng: Rng, recording: Recording, weights: Path | None, *, altered: bool) -> Run:
    """It may hold a heart, so all that is known is that a slow reading is wrong."""
    samples = recording.samples()[: 25 * RATE_HZ]
    if altered:
        samples = devices.device_response(rng, resample_poly(samples, int(rng.integers(7, 12)), 10))
    scene = Scene(samples, blank_truth(samples.size // FRAME))
    run = run_of(scene, "breaths", Part.LEFT_OUT.holds(recording), tracker_weights=weights)
    if run.times.size:
        run.true_rr_s[run.readings[:, 0] > _BREATHS_S] = np.inf
    return replace(run, heartless=True, known_ticks=max(0, 2 * samples.size // RATE_HZ - 9))


def _maker(left_out: bool) -> SceneMaker:
    return scene_maker(Part.LEFT_OUT if left_out else Part.KNOWN)


def _make(task: tuple[int, Recording | bool]) -> list[Run]:
    """What was left out goes to the tracker that has never heard it, and so errs as in real use."""
    number, what = task
    rng = np.random.default_rng([SEED, 7, number])
    left_out = what if isinstance(what, bool) else Part.LEFT_OUT.holds(what)
    weights = left_out_weights("tracker") if left_out or rng.random() < 0.3 else None
    if isinstance(what, bool):
        return [_scene_run(rng, left_out, weights)]
    take = training_takes().get(what.name)
    runs = [_recorded_run(rng, take, left_out, weights)] if take else []
    if what.collection in LUNG_SETS:
        versions = range(1 if what.collection == "breathing" else _LUNG_VERSIONS)
        runs += [_lung_run(rng, what, weights, altered=bool(each)) for each in versions]
    return runs


def examples(*, jobs: int, resume: bool) -> list[Run]:
    recorded = [
        each
        for index, each in enumerate(training_recordings())
        if each.collection != "valves"
        and (
            index % 2
            or each.collection in ("icbhi", "adult_lungs")
            or is_diseased(each.row)
            or Part.LEFT_OUT.holds(each)
        )
    ]
    for left_out in (False, True):
        _maker(left_out)  # once, before the workers need it
    tasks = enumerate([*recorded, *[False] * _SCENES, *[True] * _LEFT_OUT_SCENES])
    return gathered("rate-runs", _make, tasks, jobs=jobs, resume=resume)
