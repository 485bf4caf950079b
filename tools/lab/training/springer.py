"""Training the logistic regression of the reference segmenter."""

from pathlib import Path

import numpy as np
from sklearn.linear_model import LogisticRegression

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.offline.papers import springer
from stetho_rt.offline.papers.cleaning import cleaned
from stetho_rt.offline.papers.signals import resampled
from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import recordings
from tools.lab.data.takes import UNKNOWN, phases_of


def train(out: Path, **_: object) -> None:
    rows, phases = [], []
    for recording in recordings("children", "train")[::4] + recordings("adults", "train")[::2]:
        if len(recording.sounds):
            signal = resampled(recording.samples(), RATE_HZ, springer.RATE_HZ)
            features = springer.features(cleaned(signal, springer.RATE_HZ))
            truth = phases_of(recording.sounds, recording.spans, len(features))
            rows.append(features[truth != UNKNOWN])
            phases.append(truth[truth != UNKNOWN])
    # Balanced classes make its outputs likelihoods, which is what a decoder wants.
    model = LogisticRegression(class_weight="balanced", max_iter=300)
    model.fit(np.concatenate(rows), np.concatenate(phases))
    save_weights("springer", out, {"slopes": model.coef_.T, "offsets": model.intercept_})
