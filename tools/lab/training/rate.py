"""Training the decision whether to show a rate, and which reading of it.

Its thresholds come from a curve of wrong against blank on the validation people.
"""

import json
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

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
from stetho_rt.trained.weights import save_weights
from tools.lab.data import splice
from tools.lab.data.hard_scenes import music_scene, racing_scene
from tools.lab.data.model_labels import SECOND_TRACKER, training_recordings, training_takes
from tools.lab.data.noises import log_uniform
from tools.lab.data.odd_hearts import ectopic, odd_heart, tic_tac
from tools.lab.data.scenes import PHASE, Scene, SceneMaker
from tools.lab.data.takes import UNKNOWN, Take, phases_of
from tools.lab.training.caching import gathered
from tools.lab.training.tracker.scene_pool import any_scene, scene_maker

_SCENES, _VALIDATION_SCENES, _SCENE_FRAMES = 15_000, 2400, 17 * FRAMES_PER_S
_PAUSING_S = 32
_ONE_SOUND = (1.2, 0.9, -0.7)  # similarity and alternation
_PLAINLY_ALTERNATING = 0.7
_GRACE_S = 2.0  # after a heart has ended, in which its rate is neither right nor wrong
# A beat at the window's edge may fall on either side. Each is a shift of its start, and a delay.
_WINDOWS = ((-0.05, estimates.REPORTING_DELAY_S - 0.08), (0.05, estimates.REPORTING_DELAY_S + 0.08))
_WINDOWS += ((-0.05, _WINDOWS[1][1]), (0.05, _WINDOWS[0][1]))
_COST = {"blank": 1, "wrong": 5, "false": 6}  # the last is a rate without a heart
# Such a rate is rare in life and common in our scenes, and a false one is an alarm at once.
_RACING_BPM, _FALSE_RACING_WORTH = 240, 4.0
_AS_GOOD = 1.005
_WORTH = {"recorded": 2.0, "scene": 1.0, "no heart": 4.0}


@dataclass(frozen=True)
class Run:
    """Every half second of one scene or recording at which there was something to weigh."""

    kind: str
    validation: bool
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


def run_of(scene: Scene, kind: str, validation: bool, **parts: Any) -> Run:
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
    if (scene.truth[:, PHASE] == NO_HEART).all():
        kind = "no heart"
    known = sum(
        not np.isnan(rr_s).any() for now, rr_s in truth.items() if now >= estimates.WINDOW_S
    )
    return Run(
        kind, validation, times, found, inputs, np.array([truth[t] for t in times.tolist()]), known
    )


def _pausing(rng: np.random.Generator, maker: SceneMaker) -> Scene:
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


def _plain(rng: np.random.Generator, maker: SceneMaker) -> Scene:
    """Any rate or kind of heart on a good device, where most scenes are degraded in some way."""
    seconds, kind = _SCENE_FRAMES * FRAME_S + 1, rng.random()
    if kind < 0.62:  # early beats are the likeliest to be tracked well and yet doubted
        take = odd_heart(maker.hearts, rng, seconds, ectopic if kind < 0.35 else None)
    elif kind < 0.7:
        take = maker.hearts.simulated(rng, seconds)
    else:
        take = maker.hearts.pick_to_splice(rng)
        rhythm = splice.steady_rhythm(np.full(120, 60 / rng.uniform(20, splice.FASTEST_BPM)))
        samples, sounds = splice.splice(take.samples, take.sounds, rhythm, seconds, rng)
        take = Take(samples, sounds, np.array([[0, seconds]]), take.origin)
    phases = phases_of(take.sounds, take.spans, _SCENE_FRAMES)
    scene = Scene(take.samples[: _SCENE_FRAMES * FRAME].astype(float), np.c_[phases, phases])
    if rng.random() < 0.15:
        maker.add_rival(rng, scene)
    for _ in range(rng.choice([0, 0, 1, 2])):
        maker.add_artifact(rng, scene, int(rng.integers(phases.size)), log_uniform(rng, 1.5, 10))
    return scene


def _misled(rng: np.random.Generator, maker: SceneMaker, validation: bool) -> Run:
    """Evenly spaced sounds, with a tracker that is told they are alike, and so doubles some.

    A new heart may mislead it in this way, but those that it was trained on seldom do.
    """
    alternation = 0.0
    while alternation < _PLAINLY_ALTERNATING:  # or the decision would learn to doubt every heart
        take = odd_heart(maker.hearts, rng, _SCENE_FRAMES * FRAME_S + 1, tic_tac)
        take = take.sped_up(int(rng.integers(16, 21)))
        samples = take.samples[: _SCENE_FRAMES * FRAME]
        alternation = frontend.frames_of(samples)["features"][
            :, features.first("alternation")
        ].mean()
    scene = Scene(samples, phases_of(take.sounds, take.spans, samples.size // FRAME)[:, None])
    columns = slice(features.first("similarity"), None)

    def as_one_sound(box: Records, weights: Records, front: Records, *rest: Any) -> int:
        told = front.copy()
        told["features"][:, columns] = _ONE_SOUND
        return tracker.process(box, weights, told, *rest)

    return run_of(scene, "scene", validation, tracker=as_one_sound)


def _scene_run(number: int, validation: bool) -> Run:
    rng, maker = np.random.default_rng([7, number, validation]), scene_maker(validation=validation)
    match number % 12:
        case 1 | 7:  # the tracker refuses most, so few would be left to learn from
            scene = music_scene(rng, maker, _SCENE_FRAMES)
        case 2:
            scene = _pausing(rng, maker)
        case 3 | 8 | 9:
            scene = _plain(rng, maker)
        case 4:
            scene = racing_scene(rng, maker, _SCENE_FRAMES)
        case 5:
            return _misled(rng, maker, validation)
        case 10:  # the second tracker takes a ventilator for a heart, as this one may
            scene = racing_scene(rng, maker, _SCENE_FRAMES)
            return run_of(scene, "scene", validation, tracker_weights=SECOND_TRACKER)
        case _:
            scene = any_scene(rng, maker, _SCENE_FRAMES)
    return run_of(scene, "scene", validation)


def _make(task: tuple[str | int, bool]) -> list[Run]:
    which, validation = task
    if isinstance(which, int):
        return [_scene_run(which, validation)]
    take = training_takes()[which]
    samples = take.samples[: 30 * RATE_HZ]
    phases = phases_of(take.sounds, take.spans, samples.size // FRAME)
    scene = Scene(samples.astype(float), np.column_stack([phases, phases]))
    rng = np.random.default_rng(samples.size)
    for _ in range(rng.choice([0, 0, 1, 3])):  # the commonest noise is no move, and changes no rate
        frame = int(rng.integers(phases.size))
        scene_maker(validation=validation).add_artifact(
            rng, scene, frame, log_uniform(rng, 1.5, 10)
        )
    return [run_of(scene, "recorded", validation)]


def _is_right(run: Run) -> np.ndarray:
    true_bpm = 60 / run.true_rr_s[:, None]
    near = np.abs(60 / run.readings[..., None] - true_bpm) <= np.maximum(4, 0.08 * true_bpm)
    return (near & (true_bpm > 0)).any(axis=2)


def _outcome(
    runs: list[Run], probabilities: list[np.ndarray], off_below: float
) -> dict[str, float]:
    """Shares of the known time from 5 s on, as the meter would have shown it."""
    tally = {kind: np.zeros(3) for kind in _WORTH}
    for run, rows in zip(runs, probabilities, strict=True):
        shown_at, counts = -1.0, tally[run.kind]
        chooser = rate.Chooser(_on_above(off_below), off_below)
        counts[2] += run.known_ticks
        for now, found, true_s, row in zip(
            run.times, run.readings, run.true_rr_s, rows, strict=True
        ):
            if rr_s := chooser.choose(now, found, row, on_show=now - shown_at < 0.6):
                shown_at, bpm = now, 60 / rr_s
                if now >= estimates.WINDOW_S and not np.isnan(true_s).any():
                    counts[int((abs(bpm - 60 / true_s) > np.maximum(5, 6 / true_s)).all())] += 1
    figures = {"false": tally["no heart"][1] / tally["no heart"][2]}
    cost = _COST["false"] * figures["false"]
    for kind in ("recorded", "scene"):
        right, wrong = tally[kind][:2] / tally[kind][2]
        figures |= {f"{kind}_wrong": wrong, f"{kind}_blank": 1 - right - wrong}
        cost += _WORTH[kind] * (_COST["blank"] * (1 - right - wrong) + _COST["wrong"] * wrong)
    return {name: round(float(v), 4) for name, v in (figures | {"cost": cost}).items()}


def _on_above(off_below: float) -> float:
    """Starting to show takes half the doubt that going on may have."""
    return 1 - (1 - off_below) / 2


def _fitted(runs: list[Run], *, periodicity: bool) -> dict[str, np.ndarray]:
    from tools.lab.training.small_fit import fit_small, logits  # torch and forks do not mix

    train = [run for run in runs if not run.validation and run.times.size]
    known = ~np.isnan(np.concatenate([run.true_rr_s for run in train])).any(axis=1)
    inputs = np.concatenate([run.inputs for run in train])[known]
    truth = np.concatenate([_is_right(run) for run in train])[known]
    worth = np.concatenate([np.full(r.times.size, _WORTH[r.kind]) for r in train])[known]
    racing = np.concatenate([run.readings[:, 0] for run in train])[known] < 60 / _RACING_BPM
    worth = worth * np.where(racing & ~truth.any(axis=1), _FALSE_RACING_WORTH, 1)
    used = slice(None if periodicity else -estimates.PERIODICITY_INPUTS)
    arrays = fit_small(
        inputs[:, used], truth[:, : None if periodicity else -1], worth, 96, 12_000, 0.3
    )
    held_out = [run for run in runs if run.validation]
    probabilities = [
        expit(logits(arrays, run.inputs[:, used])).tolist() if run.times.size else []
        for run in held_out
    ]
    curve = {
        t: _outcome(held_out, probabilities, t) for t in (0.5, 0.6, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95)
    }
    # The curve is flat at its lowest. Of equals take the laxest: unheard devices are doubted more.
    least = min(each["cost"] for each in curve.values())
    best = min(threshold for threshold in curve if curve[threshold]["cost"] <= _AS_GOOD * least)
    for threshold in curve if periodicity else [best]:
        row = {"periodicity": periodicity, "threshold": threshold, "chosen": threshold == best}
        print(json.dumps(row | curve[threshold]), flush=True)
    return arrays | {"thresholds": np.array([_on_above(best), best])}


def train(out: Path, *, resume: bool, jobs: int) -> None:
    takes = training_takes()
    recorded = [r for r in training_recordings() if r.name in takes and r.collection != "valves"]
    tasks = [
        (each.name, each.is_validation)
        for index, each in enumerate(recorded)
        if each.is_validation or index % 2 == 0 or takes[each.name].diseased or each.origin == "f"
    ]
    tasks += [(n, False) for n in range(_SCENES)] + [(n, True) for n in range(_VALIDATION_SCENES)]
    runs = gathered("rate-runs", _make, tasks, jobs=jobs, resume=resume)
    _fitted(runs, periodicity=False)  # only to measure what the second evidence is worth
    save_weights("rate", out, _fitted(runs, periodicity=True))
