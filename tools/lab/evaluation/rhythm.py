"""The rhythm, beyond the scoreboard: on training ECGs, real people, exams, and faint beats."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from stetho_rt import Event
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.exam.take_recorder import GOOD_S
from stetho_rt.labelled.measures import by_type
from stetho_rt.organs import HEART
from stetho_rt.organs.heart.conclusion import Rhythm
from stetho_rt.results.whole import Results as Whole
from tools.lab.data.corpus import CORPUS, Recording, recordings, script_beside_corpus
from tools.lab.evaluation.engine_runs import events_from, events_in, events_of
from tools.lab.evaluation.rhythm_measures import CASES, score_case, score_rhythm, starts_of
from tools.lab.evaluation.scoreboard.sets import LabelledSet, labelled_sets, pose_as_test

Results = Iterator[dict[str, Any]]
MOSTLY_ECTOPIC = "232"  # most of its beats are premature, so its usual interval is a premature one
# Recordings of `adults`, by how their ECGs look. They are model-labelled.
_NAMED = {
    "fibrillation": "a0031 a0033 a0036 a0066 a0078 a0172 a0224 a0240 a0256 a0267",
    "breathing variation": "a0007 a0011 a0135 a0140 a0225 a0243 a0294 a0352 a0393",
}
_SITES, _MOVE_S = 4, 5.0
_TRAIN_HEARTS = 150


def named_adults() -> dict[str, list[Recording]]:
    adults = {r.name: r for split in ("train", "test") for r in recordings("adults", split)}
    return {kind: [adults[name] for name in names.split()] for kind, names in _NAMED.items()}


def spliced_ecgs(split: str) -> LabelledSet:
    folder = next(each.folder for each in labelled_sets("test") if each.name == "arrhythmia")
    return LabelledSet(folder, split)


def scores_of(runs: dict[str, Any]) -> Results:
    """Of the training ECGs."""
    beats = spliced_ecgs("train").table("beats")
    yield {"ecgs": "all", **score_rhythm(runs, beats)}
    others = {name: run for name, run in runs.items() if name != MOSTLY_ECTOPIC}
    yield {"ecgs": f"all but {MOSTLY_ECTOPIC}", **score_rhythm(others, beats)}


def _exam_rhythm(sites: list[list[Event]]) -> str:
    excerpts = [("", HEART.excerpt(Whole("", HEART.trace, events))) for events in sites]
    return str(Rhythm(excerpts, one_heart=True).name)


def _real_people() -> Results:
    for kind, chosen in named_adults().items():
        yield {"ecg_looks_like": kind, **{r.name: events_of(r)[-1].rhythm for r in chosen}}
    children = [r for r in recordings("children", "test") if r.row["subject_murmur"] == "absent"]
    adults = [r for r in recordings("adults", "test") if r.row["diagnosis"].startswith("Normal")]
    groups = {"children without a murmur": children, "healthy adults": adults}
    groups |= {name: recordings(name, "test") for name in ("disturbed", "homemade", "patients")}
    for name, chosen in groups.items():
        runs = [events_of(each) for each in chosen]
        yield {"recordings": name, **Counter(str(events[-1].rhythm) for events in runs)}
        if chosen is children:
            exams = defaultdict(list)
            for recording, events in zip(chosen, runs, strict=True):
                exams[recording.row["subject"]].append(events)
            yield {"exams": name, **Counter(map(_exam_rhythm, exams.values()))}


def _exams() -> Results:
    """Each half hour of the test split, cut into exams of four takes."""
    ecgs, calls = spliced_ecgs("test"), defaultdict(Counter)
    for name in ecgs.rows:
        samples, beats = soundfile.read(ecgs.path(name))[0], ecgs.table("beats")[name]
        starts = np.arange(0, beats[-1]["time"] - GOOD_S, GOOD_S + _MOVE_S)
        for exam in starts[: starts.size // _SITES * _SITES].reshape(-1, _SITES):
            labels = {b["rhythm"] for b in beats if exam[0] <= b["time"] < exam[-1] + GOOD_S}
            if labels == {"AFIB"} or not labels & {"AFIB", "AFL"}:
                truth = "fibrillation" if "AFIB" in labels else "other"
                firsts = np.round(exam * RATE_HZ).astype(int)
                sites = [
                    events_from(samples[first:][: round(GOOD_S * RATE_HZ)]) for first in firsts
                ]
                calls["one take", truth].update(str(events[-1].rhythm) for events in sites)
                calls["four takes", truth][_exam_rhythm(sites)] += 1
    yield from ({"of": of, "ecg": truth, **counts} for (of, truth), counts in calls.items())


def _faint_beats() -> Results:
    """Every eleventh beat of a steady heart is made fainter, so that the tracker may miss it."""
    hearts = script_beside_corpus("make_hearts").hearts(CORPUS, "adult", 12)
    for level in (0.5, 0.3, 0.2, 0.1, 0.05, 0.0):
        loudness, called = np.array(([1.0] * 10 + [level]) * 6 + [1.0] * 3), 0
        for heart in hearts:
            samples = heart.spliced([0.8] * loudness.size, loudness, loudness)[0]
            called += starts_of(by_type(events_from(samples)), "dropped_beat").size
        yield {"faint_beats": 6 * len(hearts), "level": level, "called_dropped": called}


def _cases() -> Results:
    """Those of the scoreboard, from many more hearts."""
    script = script_beside_corpus("make_hearts")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("adults", "children"):
            pose_as_test(Path(folder, name), recordings(name, "train"))
        for case in CASES:
            (kind, make), runs, beats = script.CASES[case], {}, {}
            for heart in script.hearts(Path(folder), kind, _TRAIN_HEARTS):
                samples, times = make(heart)
                runs[heart.name] = by_type(events_from(0.8 * samples / np.abs(samples).max()))
                beats[heart.name] = [{"time": time} for time in times]
            yield {"case": case, "train_hearts": len(runs), "right": score_case(case, runs, beats)}


def measure() -> Results:
    ecgs = spliced_ecgs("train")
    yield from scores_of({name: by_type(events_in(ecgs.path(name))) for name in ecgs.rows})
    yield from _real_people()
    yield from _exams()
    yield from _cases()
    yield from _faint_beats()
