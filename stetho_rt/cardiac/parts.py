"""What the heart's chain is built from. Training and ablations pass in parts of their own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from stetho_rt.cardiac.detection import Detector
from stetho_rt.cardiac.ecg import EcgWatch
from stetho_rt.cardiac.position.watch import PositionWatch
from stetho_rt.cardiac.rhythm.rate import RateMeter
from stetho_rt.cardiac.tracking import frontend, tracker


@dataclass(frozen=True)
class Parts:
    front_end: Callable[..., None] = frontend.process
    tracker: Callable[..., int] = tracker.process
    tracker_weights: Path | None = None  # by default, the shipped ones
    meter: Callable[[], RateMeter] = RateMeter
    watch: Callable[[], PositionWatch] = PositionWatch
    ecg: Callable[[bool], EcgWatch] = EcgWatch
    detectors: Sequence[Callable[[float], Detector]] | None = None  # by default, all there are
