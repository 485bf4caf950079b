"""The models that have never heard the validation people, which `tools/train` makes on its way.

The shipped models of the same names go on to learn from everyone.
"""

from functools import partial
from pathlib import Path

from stetho_rt.cardiac.detection import detector_types
from stetho_rt.cardiac.detectors.gallop import GallopDetector
from stetho_rt.cardiac.detectors.murmur import MurmurDetector
from stetho_rt.cardiac.parts import Parts
from stetho_rt.cardiac.rhythm.rate import RateMeter
from stetho_rt.organs.heart.organ import HeartOrgan
from tools.lab.data.corpus import LAB_WEIGHTS


def left_out_path(model: str) -> Path:
    return LAB_WEIGHTS / f"left-out-{model}.npz"


def left_out_weights(model: str) -> Path:
    if not left_out_path(model).exists():
        raise SystemExit(f"there is no {left_out_path(model)}; run tools/train --only {model}")
    return left_out_path(model)


def left_out_heart() -> HeartOrgan:
    meter = partial(RateMeter, left_out_weights("rate"))
    murmur = left_out_weights("murmur")
    detectors = [
        partial(each, weights=murmur) if each in (MurmurDetector, GallopDetector) else each
        for each in detector_types()
    ]
    tracker = left_out_weights("tracker")
    return HeartOrgan(Parts(tracker_weights=tracker, meter=meter, detectors=detectors))
