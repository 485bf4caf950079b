"""The murmur call on degraded sound, against the call on the original.

The model was trained on our own degradations, so those beside the corpus are the fairer test.
"""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.dsp.jit import Floats
from stetho_rt.offline import analyze
from tools.lab.data import degradations
from tools.lab.data.corpus import CORPUS, script_beside_corpus

Copies = Iterator[tuple[Floats, dict[str, Floats]]]  # a sound, and its copies by degradation
_CHILDREN = 60  # without a murmur, and at most so many with one
_DEVICES = ("noise_gate", "dead_zone", "automatic_gain", "pump_hum", "lung_filter", "clicks")


def _hearts() -> list[Any]:
    script = script_beside_corpus("make_hearts")
    return [each for kind in ("child", "murmur") for each in script.hearts(CORPUS, kind, _CHILDREN)]


def _by_ours() -> Copies:
    rng = np.random.default_rng(0)
    for heart in _hearts():
        yield (
            heart.x,
            {kind: degradations.degraded(rng, kind, heart.x) for kind in degradations.KINDS},
        )


def _by_make_hearts() -> Copies:
    script = script_beside_corpus("make_hearts")
    for heart in _hearts():
        yield heart.x, {name: getattr(script, name)(heart)[0] for name in _DEVICES}


def _by_make_cases() -> Copies:
    script = script_beside_corpus("make_cases")
    speech = soundfile.read(min((CORPUS / "ambient" / "test").glob("speech*")))[0]
    with tempfile.TemporaryDirectory() as folder:
        script.spoiled(Path(folder), script.Takes(CORPUS / "children"), speech, _CHILDREN)
        for clean in sorted(Path(folder).glob("clean-*")):
            paths = sorted(Path(folder).glob(clean.name.replace("clean", "*")))
            copies = {path.name.partition("-")[0]: soundfile.read(path)[0] for path in paths}
            yield copies.pop("clean"), copies


def _call(samples: Floats) -> str:
    return analyze(samples, RATE_HZ).summary.murmur


def measure() -> Iterator[dict[str, Any]]:
    makers = {"ours": _by_ours, "make_hearts": _by_make_hearts, "make_cases": _by_make_cases}
    for name, make in makers.items():
        tally = defaultdict(lambda: defaultdict(Counter))
        for clean, copies in make():
            if (was := _call(clean)) != "unknown":
                for kind, samples in copies.items():
                    tally[kind][f"was_{was}"][_call(samples)] += 1
        yield from ({"generator": name, "degradation": k, **calls} for k, calls in tally.items())
