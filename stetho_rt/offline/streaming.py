"""A whole recording through the engine, with its cleaned signal alongside the events."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from stetho_rt.dsp.jit import Singles
from stetho_rt.events import Event
from stetho_rt.pipeline import Pipeline


def run_engine(
    engine: Pipeline, blocks: Iterable[ArrayLike]
) -> Iterator[tuple[Singles, list[Event]]]:
    """Gives runs of cleaned samples, if the engine keeps them, with the events of each."""

    def with_signal(events: list[Event]) -> tuple[Singles, list[Event]]:
        return engine.signals.clean if engine.keeps_signals else np.zeros(0, np.float32), events

    for block in blocks:
        yield with_signal(engine.push(block))
    yield with_signal(engine.finish())
