"""What the headphones get: how much noise is taken out, and what is lost or made up on the way."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from stetho_rt import offline
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.events import Rate
from stetho_rt.hearing.heard import LOWEST_RATE_HZ, Heard
from stetho_rt.hearing.listening import Listening
from stetho_rt.offline.papers import filter_ranking
from stetho_rt.results.timeline import Timeline
from stetho_rt.review.playhead import spans_of
from tools.lab.data import noises
from tools.lab.data.corpus import CORPUS, Recording, recordings, script_beside_corpus
from tools.lab.evaluation.engine_runs import events_from

Results = Iterator[dict[str, Any]]
_PAPERS_HZ = filter_ranking.RATE_HZ
_FILTERS: dict[str, Callable[[Floats], Floats]] = {
    "LMS": offline.lms_filter,
    "LMS, normalised": partial(offline.lms_filter, normalized=True),
    "Mean": offline.mean_filter,
    "Gaussian": offline.gaussian_filter,
    "Median": offline.median_filter,
    "Despiking": offline.despike,
    "FIR band-pass": partial(offline.fir_filter, sample_rate=_PAPERS_HZ),
    "Butterworth band-pass": partial(offline.butterworth_filter, sample_rate=_PAPERS_HZ),
    "Spike removal": partial(offline.remove_spikes, sample_rate=_PAPERS_HZ),
}
_CLEAR_S = 0.02  # of the sounds on each side


def heard(samples: Floats, *, reduce_noise: bool) -> Floats:
    """Takes and gives 2 kHz, far below the limiter."""
    ears = Heard(RATE_HZ, Listening(volume_db=-40, reduce_noise=reduce_noise))
    out = np.concatenate([ears.push(samples.astype(np.float32)), ears.finish()])
    return resample_poly(out.astype(float), RATE_HZ, LOWEST_RATE_HZ)


def _papers_filters(scorer: ModuleType, work: Path) -> Results:
    """Each has its paper's settings, and gets the very mixtures that the scorer left behind."""
    murmurs = scorer.hearts(CORPUS, "murmur", 12)
    chosen = murmurs + scorer.hearts(CORPUS, "child", 6) + scorer.hearts(CORPUS, "adult", 6)
    plain = {
        (kind, each.name): scorer.at_2_khz(work / "plain" / f"{kind}-{each.name}.heard.wav")
        for kind in ("plain", *scorer.NOISES)
        for each in chosen
    }
    for name, apply in _FILTERS.items():
        after = {}
        for key, samples in plain.items():
            faster, peak = resample_poly(samples, _PAPERS_HZ, RATE_HZ), np.abs(samples).max()
            after[key] = peak * resample_poly(apply(faster / peak), RATE_HZ, _PAPERS_HZ)

        def gain_db(kind: str, heart: Any, after: Any = after) -> float:
            key, reference = (kind, heart.name), plain["plain", heart.name]
            return scorer.si_sdr_db(after[key], reference) - scorer.si_sdr_db(plain[key], reference)

        def kept_db(kind: str, heart: Any, after: Any = after) -> float:
            return scorer.murmur_kept_db(after[kind, heart.name], plain["plain", heart.name], heart)

        row = {f"gain_db_{k}": np.median([gain_db(k, h) for h in chosen]) for k in scorer.NOISES}
        row["gain_db"] = np.mean(list(row.values()))
        in_noise = [kept_db(kind, each) for kind in scorer.NOISES for each in murmurs]
        row["murmur_kept_db_in_noise"] = np.median(in_noise)
        row["murmur_kept_db_worst_in_quiet"] = min(kept_db("plain", each) for each in murmurs)
        yield {"filter": name, **{key: round(float(value), 2) for key, value in row.items()}}


def _diastole_kept_db(clip: Recording, rooms: list[Floats]) -> list[float]:
    """First in quiet, and then in each room. The engine says where diastole is."""
    samples, timeline = clip.samples(), Timeline()
    for event in events_from(samples):
        timeline.take(event)
    spans = (spans_of("diastole", timeline) + np.array([_CLEAR_S, -_CLEAR_S])) * RATE_HZ
    within = np.concatenate([np.arange(*span) for span in spans.astype(int) if span[0] > RATE_HZ])
    whole = heard(samples, reduce_noise=False)
    own, kept = whole[within], []
    for room in (np.zeros(1), *rooms):
        noise = noises.unit_rms(heard(np.resize(room, samples.size), reduce_noise=False))
        after = heard(samples + 100 * whole.std() * noise[: samples.size], reduce_noise=True)
        kept.append(20 * np.log10(max(1e-3, after[within] @ own / (own @ own))))
    return kept


def _teaching(scorer: ModuleType) -> Results:
    rng = np.random.default_rng(0)
    files = [sorted(CORPUS.glob(pattern)) for pattern in scorer.NOISES.values()]
    signs = {
        "diastolic murmur": lambda row: row["phase"] in ("diastolic", "both"),
        "gallop": lambda row: row["gallop"] == "1",
    }
    for sign, has_it in signs.items():
        kept = np.array(
            [
                _diastole_kept_db(clip, [scorer.at_2_khz(rng.choice(paths)) for paths in files * 3])
                for clip in recordings("teaching", "test")
                if has_it(clip.row)
            ]
        )
        figures = {
            "worst_in_quiet_db": kept[:, 0].min(),
            "in_noise_db": np.median(kept[:, 1:]),
            "worst_clip_in_noise_db": np.median(kept[:, 1:], axis=1).min(),
            "worst_tenth_in_noise_db": np.percentile(kept[:, 1:], 10),
        }
        yield {"sign": sign, "clips": len(kept), **{k: round(v, 2) for k, v in figures.items()}}


def _no_heart() -> Results:
    """The engine stands in for a listener: does it find a heart in what is left of a noise?"""
    rng = np.random.default_rng(0)
    sounds = {n: [e.samples() for e in recordings(n, "test")] for n in ("ambient", "no_heart")}
    sounds["hiss"] = [noises.coloured(rng, 20 * RATE_HZ) for _ in range(30)]
    for name, clips in sounds.items():
        row: dict[str, Any] = {"no_heart": name, "recordings": len(clips)}
        both = [[heard(each, reduce_noise=on) for each in clips] for on in (False, True)]
        for key, outputs in zip(("plain", "reduced"), both, strict=True):
            rates = [[e.bpm for e in events_from(x) if isinstance(e, Rate)] for x in outputs]
            row[f"with_a_rate_{key}"] = sum(map(any, rates))
        levels = [after.std() / (before.std() + 1e-20) for before, after in zip(*both, strict=True)]
        yield row | {"level_db": round(20 * np.log10(np.median(levels)), 1)}


def measure() -> Results:
    scorer = script_beside_corpus("score_hearing")
    with tempfile.TemporaryDirectory() as name:
        command = [sys.executable, "-m", "stetho_rt"]
        yield {"filter": "network", **scorer.score_hearing(command, Path(name), CORPUS)}
        yield from _papers_filters(scorer, Path(name))
    yield from _teaching(scorer)
    yield from _no_heart()
