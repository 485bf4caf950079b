"""A whole recording through the engine, with its cleaned signal alongside the events."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stetho_rt.engine import Engine
from stetho_rt.events import Event
from stetho_rt.formats.recording_options import Tuning

Clean = NDArray[np.float32]


def run_engine(
    blocks: Iterable[ArrayLike], sample_rate: float, *, source: str, tuning: Tuning, signal: bool
) -> Iterator[tuple[Clean, list[Event]]]:
    """Runs of cleaned samples, on the input's clock, and the events that came with them.

    Without `signal`, the runs are empty.
    """
    engine = Engine(sample_rate, source=source, keep_signals=signal, **tuning.options())

    def with_signal(events: list[Event]) -> tuple[Clean, list[Event]]:
        return engine.signals.clean if signal else np.zeros(0, np.float32), events

    for block in blocks:
        yield with_signal(engine.push(block))
    yield with_signal(engine.finish())
