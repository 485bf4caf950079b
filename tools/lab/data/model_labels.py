"""Training labels, checked and extended by the teacher. Scoring never uses these.

The teacher is a network that hears a whole recording. Where it and the published labels disagree
throughout, the length of systole decides, since it varies little at a given rate. Stretches and
sets without labels are model-labelled, where the teacher is sure of a run of ordinary cycles.
"""

import multiprocessing
import pickle
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import pairwise

import numpy as np

from stetho_rt.cardiac.tracking.network import S1, S2
from stetho_rt.dsp.clock import FRAME_S, RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.sources.simulator.heart import systole_s
from tools.lab.data.corpus import (
    LAB_WEIGHTS,
    LUNG_SETS,
    UNHEARD_DEVICES,
    WORK,
    Recording,
    digest_of,
    recordings,
)
from tools.lab.data.takes import Take, inside, is_diseased, scaled

TEACHER = LAB_WEIGHTS / "teacher.npz"
_MATCH_S = 0.06
_SURE, _SURE_THROUGHOUT = 0.6, 0.85
_CLEARLY_LIKELIER = 0.06  # in the logarithm of systole
_SHORTEST_RUN = 7  # sounds
_SLOWEST_IN_LUNGS_S = 1.15  # a longer cycle in a lung recording may be a breath
_STRAY_CYCLES_PER_S = 0.35
_LOOP_S = 15
_NO_SPANS = np.zeros((0, 2))


def _heard(samples: Floats) -> Floats:
    """Rows of start, end, kind and confidence."""
    from tools.lab.training.tracker.networks import phases_by_teacher  # only workers load torch

    posteriors = phases_by_teacher(TEACHER, samples)
    phases = posteriors.argmax(axis=1)
    edges = np.flatnonzero(np.diff(phases, prepend=-1, append=-1))
    rows = [
        (start * FRAME_S, end * FRAME_S, phases[start] == S2, posteriors[start:end].max())
        for start, end in pairwise(edges)
        if phases[start] in (S1, S2) and end - start > 1
    ]
    return np.array(rows).reshape(-1, 4)


def _centres(sounds: Floats) -> Floats:
    return (sounds[:, 0] + sounds[:, 1]) / 2


def _timing(sounds: Floats) -> tuple[float, float]:
    """The median cycle and systole, or NaN."""
    centres, kinds = _centres(sounds), sounds[:, 2]
    rows = np.flatnonzero((kinds[:-2] == 0) & (kinds[1:-1] == 1) & (kinds[2:] == 0))
    if not rows.size:
        return np.nan, np.nan
    cycles, systoles = centres[rows + 2] - centres[rows], centres[rows + 1] - centres[rows]
    return float(np.median(cycles)), float(np.median(systoles))


def _oddness(sounds: Floats) -> float:
    cycle_s, heard_s = _timing(sounds)
    return abs(np.log(heard_s / systole_s(cycle_s))) if cycle_s > 0 else np.inf


def _is_plain(sounds: Floats) -> bool:
    """Systole has its usual length, and is too short to be diastole."""
    cycle_s, heard_s = _timing(sounds)
    return _oddness(sounds) < 0.2 and heard_s < 0.45 * cycle_s


def _matched(sounds: Floats, others: Floats) -> np.ndarray:
    near = np.abs(_centres(sounds)[:, None] - _centres(others)) <= _MATCH_S
    return (near & (sounds[:, 2, None] == others[:, 2])).any(axis=1)


def _sure_runs(heard: Floats, timing: tuple[float, float]) -> list[Floats]:
    """Runs of sure sounds that take turns at about the given cycle and systole."""
    if len(heard) < _SHORTEST_RUN or np.isnan(timing[0]):
        return []
    (cycle_s, usual_s), steps = timing, np.diff(_centres(heard))
    ordinary = np.where(
        heard[:-1, 2] == 0,
        np.abs(steps - usual_s) < 0.045,
        np.abs(steps + usual_s - cycle_s) < 0.3 * cycle_s,
    )
    linked = ordinary & (np.diff(heard[:, 2]) != 0)
    linked &= np.minimum(heard[1:, 3], heard[:-1, 3]) >= _SURE
    runs = np.split(heard[:, :3], np.flatnonzero(~linked) + 1)
    return [run for run in runs if len(run) >= _SHORTEST_RUN]


def _without_skips(sounds: Floats, spans: Floats, heard: Floats) -> Floats:
    """Cut out each long gap between labels in which the network is sure of a whole cycle."""
    sure = _centres(heard[heard[:, 3] >= _SURE_THROUGHOUT])
    edges = [spans.ravel()]
    for start, end in zip(sounds[:-1, 1], sounds[1:, 0], strict=True):
        within = ((spans[:, 0] < start) & (end < spans[:, 1])).any()
        if within and ((sure > start + _MATCH_S) & (sure < end - _MATCH_S)).sum() >= 2:
            edges.append(np.array([start, end]))
    return np.sort(np.concatenate(edges)).reshape(-1, 2)


def _checked(recording: Recording, heard: Floats, tally: Counter[str]) -> tuple[Floats, Floats]:
    sounds, spans = recording.sounds, recording.spans
    within = heard[inside(_centres(heard), spans)]
    sure = len(within) >= max(4, 0.7 * len(sounds)) and within[:, 3].mean() >= _SURE_THROUGHOUT
    timing = _timing(sounds)
    if sure and _matched(within, sounds).mean() < 0.5:
        lead = _oddness(sounds) - _oddness(within)
        if lead > -_CLEARLY_LIKELIER:
            likelier = lead > _CLEARLY_LIKELIER
            tally["replaced" if likelier else "left out"] += 1
            sounds, spans = sounds[:0], _NO_SPANS
            timing = _timing(within) if likelier else (np.nan, np.nan)
        else:
            return sounds, spans
    spans = _without_skips(sounds, spans, heard)
    tally["published seconds"] += round(np.diff(spans).sum())
    free = heard[~inside(_centres(heard), spans + np.array([-0.15, 0.15]))]
    return _extended(sounds, spans, _sure_runs(free, timing), tally)


def _extended(
    sounds: Floats, spans: Floats, runs: list[Floats], tally: Counter[str]
) -> tuple[Floats, Floats]:
    added = np.array([(run[0, 0], run[-1, 1]) for run in runs]).reshape(-1, 2)
    tally["model-labelled seconds"] += round(np.diff(added).sum())
    sounds = np.concatenate([sounds[~inside(_centres(sounds), added)], *runs])
    return sounds[np.argsort(sounds[:, 0])], np.concatenate([spans, added])


def _looped(recording: Recording, tally: Counter[str]) -> tuple[Floats, Floats, Floats]:
    """A clip of `valves` is whole cycles, mostly from an S1 on, which checks the teacher."""
    clip = recording.samples()
    samples, clip_s = np.resize(clip, _LOOP_S * RATE_HZ), clip.size / RATE_HZ
    heard = _heard(samples)
    timing, starts = _timing(heard), _centres(heard[heard[:, 2] == 0])
    from_s1 = (((starts + 0.03) % clip_s) < 0.17).sum() >= starts.size // 3
    whole = any(abs(cycles * timing[0] / clip_s - 1) < 0.08 for cycles in (2, 3))
    runs = _sure_runs(heard, timing) if whole and (from_s1 or _is_plain(heard)) else []
    return samples, *_extended(heard[:0, :3], _NO_SPANS, runs, tally)


def _is_heartless(heard: Floats, seconds: float) -> bool:
    """The teacher hears hardly a cycle."""
    cycles = np.diff(_centres(heard[heard[:, 2] == 0]))
    return bool((cycles < _SLOWEST_IN_LUNGS_S).sum() <= _STRAY_CYCLES_PER_S * seconds)


def _take(recording: Recording, samples: Floats, sounds: Floats, spans: Floats) -> Take | None:
    sounds = sounds[sounds[:, 1] > sounds[:, 0]]  # a few published ones end before they start
    if len(sounds) < 6:
        return None
    samples = scaled(samples, sounds).astype(np.float32)
    return Take(samples, sounds, spans, recording.origin, is_diseased(recording.row))


def _labelled(recording: Recording) -> tuple[Take | None, bool, Counter[str]]:
    """Gives its take, whether it is a lung recording without a heart, and what was done."""
    tally: Counter[str] = Counter()
    if recording.collection == "valves":
        return _take(recording, *_looped(recording, tally)), False, tally
    samples, of_lungs = recording.samples(), recording.collection in LUNG_SETS
    if recording.origin in UNHEARD_DEVICES:  # the teacher is no judge of these
        return _take(recording, samples, recording.sounds, recording.spans), False, tally
    heard = _heard(samples)
    if len(recording.sounds):
        return _take(recording, samples, *_checked(recording, heard, tally)), False, tally
    breaths = of_lungs and _timing(heard)[0] > _SLOWEST_IN_LUNGS_S
    runs = _sure_runs(heard, _timing(heard)) if _is_plain(heard) and not breaths else []
    take = _take(recording, samples, *_extended(heard[:0, :3], _NO_SPANS, runs, tally))
    heartless = of_lungs and not take and _is_heartless(heard, samples.size / RATE_HZ)
    tally[f"{recording.collection} with a heart"] += bool(take)
    tally[f"{recording.collection} without"] += heartless
    return take, heartless, tally


def training_recordings() -> list[Recording]:
    sets = ("children", "adults", "stethoscopes", "phone", *LUNG_SETS)
    trained_on = [each for name in sets for each in recordings(name, "train")]
    return trained_on + recordings("valves", "all")


def published_takes() -> dict[str, Take]:
    """By the recording's name. The teacher learns from these alone."""
    chosen = (each for each in training_recordings() if len(each.sounds))
    return {r.name: take for r in chosen if (take := _take(r, r.samples(), r.sounds, r.spans))}


@cache
def _labels() -> tuple[dict[str, Take], set[str]]:
    if not TEACHER.exists():
        raise SystemExit(f"there is no {TEACHER}; run tools/train --only teacher")
    path = WORK / f"labels-{digest_of(TEACHER)}.pickle"
    if not path.exists():
        chosen = training_recordings()
        with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as workers:
            takes, heartless, tallies = zip(
                *workers.map(_labelled, chosen, chunksize=50), strict=True
            )
        print(f"labels: {dict(sum(tallies, Counter()))}", flush=True)
        labels = (
            {each.name: take for each, take in zip(chosen, takes, strict=True) if take},
            {each.name for each, without in zip(chosen, heartless, strict=True) if without},
        )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(pickle.dumps(labels))
    return pickle.loads(path.read_bytes())


def training_takes() -> dict[str, Take]:
    """By the recording's name. Cached on disk."""
    return _labels()[0]


def heartless_lungs() -> list[Recording]:
    """Most lung recordings hold a faint heart. These do not."""
    return [each for each in training_recordings() if each.name in _labels()[1]]
