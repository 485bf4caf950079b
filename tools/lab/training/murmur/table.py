"""The murmur networks' inputs and truth, as arrays with a row for each view of an example."""

from dataclasses import dataclass

import numpy as np

from stetho_rt.cardiac.murmur.evidence import is_enough, model_input
from stetho_rt.cardiac.murmur.model import DESCRIPTIONS, FLAGS, PHASES
from tools.lab.data.corpus import LUNG_SETS
from tools.lab.data.takes import UNKNOWN
from tools.lab.training.murmur.examples import Example
from tools.lab.training.provenance import SEED

_VIEWS = 3  # of each example: all its cycles, and shorter runs, as a first call has them


@dataclass(frozen=True)
class Table:
    steps: np.ndarray
    whole: np.ndarray
    flags: np.ndarray  # and last, "poor" and "any"
    words: np.ndarray
    chance: np.ndarray  # of being drawn
    fold: np.ndarray
    degradation: np.ndarray  # its kind, or an empty name


def _worth(example: Example) -> float:
    """CirCor has the best labels, and its murmurs are scarce."""
    if example.recording is None and not any(map(example.labels.get, PHASES)):
        return 0.8  # clicks, splits and gallops, of which few real ones are labelled
    if example.altered or example.recording.collection in ("valves", *LUNG_SETS):
        return 0.4
    return 2.5 if example.labels.get("systolic") else 1.0


def table_of(examples: list[Example]) -> Table:
    rng, rows = np.random.default_rng(SEED), []
    for example in examples:
        labels = (example.labels.get(name) for name in (*FLAGS, "poor", "any"))
        flags = [UNKNOWN if each is None else each for each in labels]
        words = [
            choices.index(example.description[name]) if name in example.description else UNKNOWN
            for name, choices in DESCRIPTIONS.items()
        ]
        for view in range(_VIEWS if is_enough(cycles := example.cycles) else 0):
            count = int(rng.integers(min(4, len(cycles)), len(cycles) + 1)) if view else len(cycles)
            first = rng.integers(len(cycles) - count + 1)
            worth = _worth(example) * (1 if view else 2)
            inputs = model_input(cycles[first : first + count])
            rows.append((*inputs, flags, words, worth, example.fold, example.degradation or ""))
    return Table(*(np.array(column) for column in zip(*rows, strict=True)))
