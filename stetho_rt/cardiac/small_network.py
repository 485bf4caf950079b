"""A network of one hidden layer, for the decisions that are learnt rather than set by hand."""

import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from stetho_rt.dsp.jit import Singles
from stetho_rt.trained.weights import load_weights


@dataclass(frozen=True)
class SmallNetwork:
    hidden: Singles
    hidden_bias: Singles
    out: Singles
    out_bias: Singles
    thresholds: Singles  # chosen on validation people; the caller gives them their meaning

    def probabilities(self, inputs: list[float] | Singles) -> list[float]:
        hidden = np.maximum(np.array(inputs, np.float32) @ self.hidden + self.hidden_bias, 0)
        logits = (hidden @ self.out + self.out_bias).tolist()
        return [1 / (1 + math.exp(-max(logit, -40.0))) for logit in logits]


@cache
def trained(name: str, path: Path | None = None) -> SmallNetwork:
    return SmallNetwork(**{k: v.astype(np.float32) for k, v in load_weights(name, path).items()})
