"""A whole recording through the engine, with its cleaned signal alongside the events."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt.cardiac.tracking.frontend import CLEAN_DELAY_FRAMES
from stetho_rt.dsp.clock import FRAME, RATE_HZ
from stetho_rt.events import Event
from stetho_rt.formats.recording_options import Tuning
from stetho_rt.signal_tap import TappedEngine

Clean = NDArray[np.float32]


def run_engine(
    blocks: Iterable[ArrayLike], sample_rate: float, *, source: str, tuning: Tuning, signal: bool
) -> Iterator[tuple[Clean, list[Event]]]:
    """Runs of cleaned 2 kHz samples, on the input's clock, and the events that came with them.

    Without `signal`, the runs are empty.
    """
    pieces: list[Clean] = []
    engine = TappedEngine(
        sample_rate,
        lambda frames: pieces.append(frames["clean"].flatten()) if signal else None,
        with_padding=True,
        source=source,
        **tuning.options(),
    )
    position = -round(engine.delay_s * RATE_HZ) - CLEAN_DELAY_FRAMES * FRAME

    def take(end_s: float) -> Clean:
        nonlocal position
        samples = np.concatenate(pieces) if pieces else np.zeros(0, np.float32)
        pieces.clear()
        first, position = position, position + samples.size
        return samples[max(0, -first) : max(0, round(end_s * RATE_HZ) - first)]

    for block in blocks:
        events = engine.push(block)
        yield take(engine.seconds), events
    seconds, events = engine.seconds, engine.finish()
    yield take(seconds), events
