"""What each stage before the network is worth, and what a slow sample rate costs."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from scipy.signal import resample_poly

from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.tracking import features, frontend
from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats, Records
from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import by_type
from stetho_rt.organs.heart.organ import HeartOrgan
from tools.lab.data.corpus import recordings
from tools.lab.evaluation.engine_runs import events_from, labels
from tools.lab.evaluation.scoreboard.figures import scored
from tools.lab.evaluation.scoreboard.listeners import today
from tools.lab.evaluation.scoreboard.sets import labelled_sets

Results = Iterator[dict[str, Any]]
# The features of each stage, and what the gate is told in place of its own output.
_STAGES = {
    "spikes": (["spike"], {"spike": False, "click": False}),
    "envelopes": (
        ["hilbert", "envelope", "expected_envelope", "periodicity", "period"],
        {"periodicity": 0},
    ),
    "wavelets": (["wavelets", "wavelet_ratio"], {"wavelet_ratio": 1}),
    "alternation": (["similarity", "alternation"], {}),
}
_SHOWN = {
    "stethoscopes": ("sound_f1", "rate_right"),
    "disturbed": ("rate_right", "artifacts_caught"),
    "clicks": ("rate_right", "calls_kept"),
    "tic-tac": ("rate_right", "rate_wrong"),
}


def front_end_without(stages: list[str]) -> Callable[[Records, Floats, Records], None]:
    def switched_off(box: Records, samples: Floats, ring: Records) -> None:
        for first in range(0, samples.size, RATE_HZ):
            for detector in ("clicks", "spikes") if "spikes" in stages else ():
                reference = box[detector]["reference"]
                reference["maxima"] = reference["level"] = 1e9  # so that nothing stands out
            frontend.process(box, samples[first : first + RATE_HZ], ring)
        for names, outputs in map(_STAGES.get, stages):
            for name in names:
                ring["features"][:, features.columns(name)] = 0
            for name, value in outputs.items():
                ring[name] = value

    return switched_off


def _tracking(name: str, runs: dict[str, measures.Table]) -> dict[str, Any]:
    truth = labels(name, "sounds"), labels(name, "spans")
    figures = measures.score_sounds(runs, *truth) | measures.score_rate(runs, *truth)
    return {key: figures[key] for key in ("sound_f1", "rate_right", "rate_wrong")}


def ablation() -> Results:
    """Nothing is trained again, so this is what the shipped models lean on."""
    sets = [each for each in labelled_sets("test") if each.name in _SHOWN]
    for stages in ([], *([name] for name in _STAGES), list(_STAGES)):
        row: dict[str, Any] = {"without": stages}
        organ = HeartOrgan(Parts(front_end=front_end_without(stages)))
        for each in sets:
            figures = scored(each, partial(today, heart=organ))
            row[each.name] = {name: figures[name].value for name in _SHOWN[each.name]}
        yield row


def slow_sampling() -> Results:
    for rate_hz in (333, 500):
        for name in ("children", "adults"):
            runs = {}
            for each in recordings(name, "test"):
                slow = resample_poly(each.samples(), rate_hz, RATE_HZ)
                runs[each.name] = by_type(events_from(slow, rate_hz))
            yield {"sample_rate": rate_hz, "set": name, **_tracking(name, runs)}
