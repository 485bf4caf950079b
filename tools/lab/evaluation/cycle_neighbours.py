"""The classifier of `lms-and-clustering`: each cycle takes the label of its three nearest."""

import numpy as np

from stetho_rt.dsp.jit import Floats
from stetho_rt.offline.papers.line_enhancer import segment_homomorphic
from stetho_rt.offline.papers.segments import cycles

NEIGHBOURS = 3


def cycle_statistics(signal: Floats, sample_rate: float) -> tuple[Floats, Floats]:
    """The cycles, and the mean, standard deviation and variance of each."""
    found = cycles(segment_homomorphic(signal, sample_rate))
    parts = [signal[round(row[0] * sample_rate) : round(row[-1] * sample_rate)] for row in found]
    return found, np.array([(part.mean(), part.std(), part.var()) for part in parts]).reshape(-1, 3)


def abnormal_cycles(statistics: Floats, known: Floats, known_abnormal: np.ndarray) -> np.ndarray:
    """The paper calls this k-means, but describes distances to labelled cycles."""
    distances = np.linalg.norm(statistics[:, None] - known, axis=2)
    votes: np.ndarray = known_abnormal[np.argsort(distances, axis=1)[:, :NEIGHBOURS]].sum(axis=1)
    return votes > NEIGHBOURS / 2
