"""Missed alarms and their delay, on real sounds spliced to dangerous rhythms; and false alarms."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from stetho_rt import Alarm, Event
from stetho_rt.alarms.limits import DEFAULT_LIMITS
from stetho_rt.alarms.rules import HEART_ALARMS, NO_BEATS, PAUSE, RATE_HIGH, RATE_LOW, Alarms
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from tools.lab.data import impostors, lung_sounds, noises, splice
from tools.lab.data.corpus import Recording, recordings
from tools.lab.data.noises import Rng
from tools.lab.evaluation.engine_runs import events_from, events_in, events_of
from tools.lab.evaluation.scoreboard.sets import labelled_sets

Results = Iterator[dict[str, Any]]
_HEARTS = 40
_STEADY_S = 20
# Between the sounds: steady noise, or pieces of the recording's own diastoles, murmurs and all.
BACKGROUNDS = ("plain", "own")
_AGES = {"Neonate": "newborn", "Infant": "newborn", "Adolescent": "adult", "Young Adult": "adult"}
_HEARTLESS = ("no_heart", "ambient")
_SETS = (
    "children",
    "adults",
    "stethoscopes",
    "disturbed",
    "patients",
    "teaching",
    "homemade",
    "phone",
    "breathing",
    *_HEARTLESS,
)
# The spans in which `make_hearts.py` wants an alarm of high priority.
ALARMS_DUE_S = {
    "standstill": [(20, 31)],
    "arrest": [(20, 28)],
    "ventilated-arrest": [(20, 30)],
    "second-pause": [(20, 31), (39, 55)],
}


@dataclass(frozen=True)
class Danger:
    """After a steady start, `intervals` repeat. The alarm is due `within_s` from there."""

    intervals: tuple[float, ...]
    alarm: str
    within_s: float
    priority: str | None = None
    age: str = "adult"
    level: float = 1.0  # of its sounds, against those before


_FIBRILLATION = tuple(np.random.default_rng(0).lognormal(np.log(0.37), 0.2, 60).clip(0.26))
DANGERS = {
    "pauses of 3.2 s": Danger((3.2, 0.9, 0.9, 0.9), PAUSE, 10),
    "one pause of 4.5 s": Danger((4.5, *[0.8] * 20), PAUSE, 10),
    "one pause of 6 s": Danger((6.0, *[0.8] * 20), PAUSE, 10),
    "dropped beats, 41 bpm": Danger((1.1, 1.1, 2.2), RATE_LOW, 20),
    "22 bpm": Danger((60 / 22,), RATE_LOW, 20, "high"),
    "adult, 180 bpm": Danger((60 / 180,), RATE_HIGH, 10),
    "adult, 180 bpm, a quarter as loud": Danger((60 / 180,), RATE_HIGH, 15, level=0.25),
    "fibrillation at 160 bpm": Danger(_FIBRILLATION, RATE_HIGH, 15),
    "infant, 280 bpm": Danger((60 / 280,), RATE_HIGH, 10, age="newborn"),
}


def heart_alarms(events: list[Event], age: str) -> list[Alarm]:
    alarms = Alarms(DEFAULT_LIMITS[age])
    changes = (alarm for event in events for alarm in alarms.observe(event))
    return [each for each in changes if each.active and each.name in HEART_ALARMS]


@cache
def hearts(age: str, split: str) -> list[Recording]:
    """One recording each of different people, chosen by lot among those that can be spliced."""
    collections = ("children",) if age == "newborn" else ("adults", "stethoscopes")
    pool = {
        each.row["person"]: each
        for collection in collections
        for each in recordings(collection, split)
        if len(splice.whole_cycles(each.sounds, 99 * RATE_HZ)) >= 12
    }
    chosen = np.random.default_rng(0).permutation(sorted(pool))[:_HEARTS]
    return [pool[person] for person in chosen]


def spliced(
    heart: Recording,
    intervals: Floats,
    seconds: float,
    background: str,
    level: Floats | float = 1.0,
) -> Floats:
    rhythm = replace(splice.steady_rhythm(intervals), level=np.ones(intervals.size) * level)
    # A beat before a pause does not know of it.
    systole_s = np.minimum(rhythm.systole_s, np.r_[rhythm.systole_s[0], rhythm.systole_s[:-1]])
    rhythm, rng = replace(rhythm, systole_s=systole_s), np.random.default_rng(heart.person_hash)
    samples, sounds = splice.splice(heart.samples(), heart.sounds, rhythm, seconds, rng)
    if background == "own":
        return samples
    return splice.sounds_alone(samples / np.percentile(np.abs(samples), 99.8), sounds, rng)


def endangered(heart: Recording, danger: Danger, background: str) -> Floats:
    steady_s = 60 / 141 if danger.age == "newborn" else 0.8
    steady = np.full(round(_STEADY_S / steady_s), steady_s)
    intervals = np.r_[steady, np.resize(danger.intervals, 200)]
    level = np.where(np.arange(intervals.size) > steady.size, danger.level, 1)
    return spliced(heart, intervals, _STEADY_S + danger.within_s + 1, background, level)


def delay_s(heart: Recording, danger: Danger, background: str) -> float:
    delays = [
        each.at - _STEADY_S
        for each in heart_alarms(events_from(endangered(heart, danger, background)), danger.age)
        if each.name == danger.alarm and danger.priority in (None, each.priority)
    ]
    return next((each for each in delays if each > 0), np.inf)


def missed(split: str = "test") -> Results:
    for background, (name, danger) in product(BACKGROUNDS, DANGERS.items()):
        delays = {
            each.name: delay_s(each, danger, background) for each in hearts(danger.age, split)
        }
        timely = [each for each in delays.values() if each <= danger.within_s]
        yield {
            "rhythm": name,
            "background": background,
            "hearts": len(delays),
            "raised_in_time": len(timely),
            "delay_p50_s": round(float(np.median(timely)), 1) if timely else None,
            "delay_most_s": round(max(timely), 1) if timely else None,
            "missed": [each for each, delay in delays.items() if delay > danger.within_s],
        }


def _room(rng: Rng, count: int) -> Floats:
    """What a lifted chest piece hears, against a heart of level 1."""
    if rng.random() < 0.5:
        return 0.03 * rng.standard_normal(count)
    return noises.log_uniform(rng, 0.01, 0.2) * noises.coloured(rng, count)


def lifts(split: str = "test") -> Results:
    """The chest piece is off for 2 to 30 s. A lift has a rub at both ends, and a slip has none.

    No alarm of the heart is right. A slip that keeps the chest's own background is the sound of an
    arrest, so only one into the room's is tried.
    """
    for kind in ("lifts", "slips"):
        rng, alarmed, count = np.random.default_rng(0), defaultdict(list), 0
        for heart, background, _ in product(hearts("adult", split), BACKGROUNDS, range(3)):
            on = spliced(heart, np.full(40, 0.8), rng.uniform(15, 15.8), background)
            off = on.std() * _room(rng, round(noises.log_uniform(rng, 2, 30) * RATE_HZ))
            rubs = [np.abs(on).max() * noises.unit_peak(noises.rub(rng)) for _ in range(2)]
            between = np.r_[rubs[0], off, rubs[1]] if kind == "lifts" else off
            for name in {
                each.name for each in heart_alarms(events_from(np.r_[on, between, on]), "adult")
            }:
                alarmed[name].append(heart.name)
            count += 1
        yield {kind: count, **{name: len(some) for name, some in alarmed.items()}}


def arrested(heart: Recording, stop_s: float, rng: Rng) -> Floats:
    """At 75 bpm until about then, and then 10 s of its own background."""
    samples, sounds = splice.splice(
        heart.samples(), heart.sounds, splice.steady_rhythm(np.full(40, 0.8)), stop_s + 1, rng
    )
    s2_ends = sounds[(sounds[:, 2] == 1) & (sounds[:, 1] < stop_s), 1]
    stop, count = round((s2_ends[-1] + 0.15) * RATE_HZ), round((stop_s + 10) * RATE_HZ)
    background = splice.between_beats(heart.samples(), heart.sounds, count - stop, rng)
    return np.r_[samples[:stop], background]


def _outlasting(kind: str, split: str, rng: Rng, count: int) -> Floats:
    """The sets that are for scoring only have stand-ins in `train`."""
    if kind == "a motor":
        return noises.motor(rng, count)
    if kind == "a ventilator":
        return lung_sounds.gasping(rng, count)
    if kind == "a room's noise":
        chosen = recordings("room_noises", "train")
    elif kind == "breaths":
        chosen = recordings("manikin" if split == "test" else "breathing", split)
    elif split == "test":
        chosen = recordings("ambient", split)
    else:
        return noises.unit_rms(impostors.music(rng, count))
    samples = np.trim_zeros(chosen[rng.integers(len(chosen))].samples())
    return noises.unit_rms(noises.crop(rng, samples - samples.mean(), count))


def outlasted(split: str = "test") -> Results:
    """The heart stops, and a sound 6 dB under it goes on. `no_beats` is due within 10 s."""
    for kind in ("breaths", "a ventilator", "a motor", "music or speech", "a room's noise"):
        rng, timely, early = np.random.default_rng(0), 0, 0
        for heart in (chosen := hearts("adult", split)):
            on = arrested(heart, _STEADY_S, rng)
            samples = on + on[: _STEADY_S * RATE_HZ].std() / 2 * _outlasting(
                kind, split, rng, on.size
            )
            raised = [
                e.at for e in heart_alarms(events_from(samples), "adult") if e.name == NO_BEATS
            ]
            timely += any(at > _STEADY_S for at in raised)
            early += any(at <= _STEADY_S for at in raised)
        yield {
            "arrest_under": kind,
            "hearts": len(chosen),
            "raised_in_time": timely,
            "early": early,
        }


def is_timely(alarms: list[dict[str, Any]], case: str) -> bool:
    """As `make_hearts.py` states it for each case."""
    urgent = [each for each in alarms if each["priority"] == "high"]
    urgent = [each for each in urgent if each["name"] == NO_BEATS or not case.endswith("arrest")]
    return all(any(a < each["at"] <= b for each in urgent) for a, b in ALARMS_DUE_S[case])


def _is_borne_out(alarm: Alarm, beats: Floats) -> bool:
    """By the true beats of the 16 s before it, which is the longest that any alarm looks back."""
    if alarm.limit is None:
        edges = np.r_[beats[(beats > alarm.at - 16) & (beats < alarm.at)], alarm.at]
        return bool(
            edges.size < 2 or np.diff(edges).max() >= (3.9 if alarm.name == NO_BEATS else 2.9)
        )
    return _passed_limit(alarm, beats, fewest=2) is not False


def real_rhythms(split: str = "test") -> Results:
    """`arrhythmia`, against its true beats, with an adult's limits."""
    (case,) = (each for each in labelled_sets(split) if each.name == "arrhythmia")
    for part in ("test", "train") if split == "test" else ("test",):
        chosen, counts, false = replace(case, split=part), Counter[str](), Counter[str]()
        for name, row in chosen.rows.items():
            beats = np.array([each["time"] for each in chosen.table("beats")[name]])
            counts["seconds"] += round(float(row["seconds"]))
            for alarm in heart_alarms(events_in(chosen.path(name)), "adult"):
                counts["true" if (right := _is_borne_out(alarm, beats)) else "false"] += 1
                false[f"{name} {alarm.name}"] += not right
        yield {"set": f"arrhythmia/{part}", **_rates(counts), "which": +false}


def _passed_limit(alarm: Alarm, beats: Floats, fewest: int = 3) -> bool | None:
    """Whether the true rate did, in the 8 s before the alarm. None if it is not known."""
    assert alarm.limit is not None
    windows = (beats[(beats > now - 5) & (beats <= now)] for now in alarm.at - np.arange(9))
    true = [60 / np.diff(window).mean() for window in windows if window.size >= fewest]
    if not true:
        return None
    return bool(max(true) > alarm.limit if alarm.name == RATE_HIGH else min(true) < alarm.limit)


def _verdict(alarm: Alarm, recording: Recording) -> str:
    """A rate alarm is false if the labelled rate never passed the limit in the 8 s before.
    Nobody in the corpus is known to have a pause, so every such alarm counts as false.
    """
    if alarm.limit is None or recording.collection in _HEARTLESS:
        return "false"
    beats = recording.sounds[recording.sounds[:, 2] == 0, :2].mean(axis=1)
    return {None: "unlabelled", True: "true", False: "false"}[_passed_limit(alarm, beats)]


def false_alarms(split: str = "test") -> Results:
    """With the limits of each person's age. An alarm that gets more urgent counts once."""
    ages = {r.name: _AGES.get(r.row["age"], "child") for r in recordings("children", split)}
    total: Counter[str] = Counter()
    for collection in _SETS:
        counts, false = Counter[str](), []
        for recording in recordings(collection, split):
            raised = heart_alarms(events_of(recording), ages.get(recording.name, "adult"))
            counts["seconds"] += round(float(recording.row["seconds"]))
            for alarm in {each.name: each for each in reversed(raised)}.values():
                counts[verdict := _verdict(alarm, recording)] += 1
                false += [f"{recording.name} {alarm.name}"] * (verdict == "false")
        total += counts
        if counts:
            yield {"set": collection, **_rates(counts), "which": false}
    yield {"set": "all", **_rates(total)}


def _rates(counts: Counter[str]) -> dict[str, Any]:
    hours = counts["seconds"] / 3600
    verdicts = {name: counts[name] for name in ("true", "false", "unlabelled")}
    return {
        "hours": round(hours, 2),
        **verdicts,
        "false_per_hour": round(counts["false"] / hours, 2),
    }


def measure() -> Results:
    for part in (missed, outlasted, lifts, false_alarms, real_rhythms):
        yield from part()
