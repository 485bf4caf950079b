"""The rate from 20 to 300 bpm, after a step, and after the chest piece is lifted."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import by_type
from stetho_rt.offline import analyze
from stetho_rt.sources.simulator.heart import Heart, Simulator
from tools.lab.data import noises, splice
from tools.lab.data.corpus import Recording, recordings

_HEARTS = 20
_SECONDS, _SETTLED_S, _STEP_S = 24, 12, 12


@cache
def _splicable(collection: str) -> list[Recording]:
    tested = recordings(collection, "test")
    return [r for r in tested if len(splice.whole_cycles(r.sounds, 99 * RATE_HZ)) >= 12]


def _spliced(index: int, rhythm: splice.Rhythm) -> tuple[Floats, Floats]:
    rng, pool = np.random.default_rng(index), _splicable(("children", "adults")[index % 2])
    recording = pool[rng.integers(len(pool))]
    return splice.splice(recording.samples(), recording.sounds, rhythm, _SECONDS, rng)


def _heart(kind: str, index: int, before: float, after: float) -> tuple[Floats, float]:
    """Its samples, and the start of its first cycle at the second rate."""
    if kind == "simulator":
        simulator = Simulator(Heart(bpm=before), RATE_HZ, seed=index)
        first = simulator.read(_STEP_S * RATE_HZ)
        simulator.heart, known = Heart(bpm=after), len(simulator.labels)
        rest = simulator.read((_SECONDS - _STEP_S) * RATE_HZ)
        return np.concatenate([first, rest]), simulator.labels[known].start
    count = round(_STEP_S * before / 60)
    rhythm = splice.steady_rhythm(np.repeat([60 / before, 60 / after], [count, 70]))
    return _spliced(index, rhythm)[0], count * 60 / before


def _fibrillation() -> dict[str, Any]:
    """Real sounds at 60 to 140 bpm, with independent intervals that spread by 22%."""
    rng, runs, sounds = np.random.default_rng(0), {}, {}
    for index in range(6 * _HEARTS):
        steady = splice.steady_rhythm(np.full(120, 60 / rng.uniform(60, 140)))
        rr_s = steady.rr_s * np.exp(0.22 * rng.standard_normal(120).clip(-2, 2))
        samples, rows = _spliced(index, replace(steady, rr_s=rr_s.clip(steady.systole_s + 0.13)))
        runs[str(index)] = by_type(analyze(samples, RATE_HZ).events)
        sounds[str(index)] = [
            {"kind": "S2" if k else "S1", "start": a, "end": b} for a, b, k in rows
        ]
    spans = {name: [{"start": 0, "end": _SECONDS}] for name in runs}
    return {"hearts": "spliced, fibrillating", **measures.score_rate(runs, sounds, spans)}


def _is_right(shown: Floats, bpm: float) -> np.ndarray:
    right: np.ndarray = np.abs(shown - bpm) <= max(5, bpm / 10)
    return right


def _lifting() -> dict[str, Any]:
    """Real recordings, cut at 12 s and followed by rubbing and a room's noise."""
    rng, waits = np.random.default_rng(0), []
    for recording in recordings("children", "test")[::3] + recordings("adults", "test")[::2]:
        heard = recording.samples()[: _STEP_S * RATE_HZ]
        after = noises.coloured(rng, 10 * RATE_HZ) * noises.log_uniform(rng, 0.01, 1)
        noises.add_at(after, 0, 8 * noises.unit_peak(noises.rub(rng)))
        rate = analyze(np.concatenate([heard, after * heard.std()]), RATE_HZ).rate
        rate = rate[rate["at"] >= _STEP_S]
        if heard.size == _STEP_S * RATE_HZ and rate["bpm"][0] > 0:
            waits.append(min(rate["at"][np.isnan(rate["bpm"])], default=np.inf) - _STEP_S)
    figures = {"median_s": np.median(waits), "worst_s": max(waits)}
    return {
        "lifts": len(waits),
        "blank_within_4_s": round(np.mean(np.less_equal(waits, 4)), 3),
        **figures,
    }


def sweep() -> Iterator[dict[str, Any]]:
    yield _lifting()
    yield _fibrillation()
    for kind in ("simulator", "spliced"):
        shown, true = [], []
        for bpm in (20, 25, *range(30, 301, 15)):
            for index in range(_HEARTS):
                rate = analyze(_heart(kind, index + bpm, bpm, bpm)[0], RATE_HZ).rate
                shown.append(rate["bpm"][(rate["at"] >= _SETTLED_S) & (rate["at"] % 1 == 0)])
                true.append(bpm)
        # Runs differ in length, because a spliced one ends with a whole cycle.
        rights = [_is_right(row, bpm) for row, bpm in zip(shown, true, strict=True)]
        ratios = np.concatenate([row / bpm for row, bpm in zip(shown, true, strict=True)])
        yield {
            "hearts": kind,
            "runs": len(true),
            "right": round(np.concatenate(rights).mean(), 4),
            "blank": round(np.isnan(ratios).mean(), 4),
            "halved_or_doubled": round((np.abs(np.log2(ratios)) > 0.75).mean(), 4),
            "not_always_right_at": [b for b, r in zip(true, rights, strict=True) if not r.all()],
        }
        for after in (120, 40):
            waits = []
            for index in range(_HEARTS):
                samples, step_s = _heart(kind, index, 80, after)
                rate = analyze(samples, RATE_HZ).rate
                times = rate["at"][_is_right(rate["bpm"], after) & (rate["at"] > step_s)]
                waits.append(times[0] - step_s if times.size else np.inf)
            figures = {"median_s": round(np.median(waits), 1), "worst_s": round(max(waits), 1)}
            yield {"hearts": kind, "step_from_80_to": after, **figures}
