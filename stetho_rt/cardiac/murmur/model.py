"""From an average cycle to a murmur call and its description: a few small networks, averaged."""

import math
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from stetho_rt.cardiac.murmur.cycle_bank import model_input
from stetho_rt.cardiac.weights import load_weights
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import MurmurCall

PRESENT, POOR_SIGNAL = 0, 1
DESCRIPTIONS = {
    "phase": ("systolic", "diastolic"),
    "timing": ("holosystolic", "early-systolic", "mid-systolic", "late-systolic"),
    "shape": ("plateau", "decrescendo", "diamond", "crescendo"),
    "pitch": ("low", "medium", "high"),
    "loudness": ("soft", "loud"),
}
_ENDS = (2 + np.cumsum([len(words) for words in DESCRIPTIONS.values()])).tolist()
COLUMNS = {
    name: slice(end - len(words), end)
    for (name, words), end in zip(DESCRIPTIONS.items(), _ENDS, strict=True)
}
OUTPUTS = _ENDS[-1]


@dataclass(frozen=True)
class Finding:
    call: MurmurCall
    probability: float | None
    reason: str | None = None
    description: dict[str, str] = field(default_factory=dict)


def logits(weights: dict[str, np.ndarray], steps: Singles, whole: Singles) -> Singles:
    """The first axis of each weight counts the networks."""
    each_step = np.maximum(steps @ weights["step"] + weights["step_bias"], 0)
    hidden = each_step.reshape(len(each_step), 1, -1) @ weights["cycle"]
    hidden = np.maximum(hidden + whole[None] @ weights["whole"] + weights["cycle_bias"], 0)
    answers: Singles = (hidden @ weights["out"] + weights["out_bias"]).sum(axis=(0, 1)) / len(
        hidden
    )
    return answers


@dataclass(frozen=True)
class Rules:
    """Chosen by cross-validation."""

    slope: float  # these two calibrate the probability
    offset: float
    present_above: float
    poor_above: float
    shown: tuple[str, ...]  # the descriptions that beat always guessing the commonest

    def finding(self, answers: list[float]) -> Finding:
        odds = math.exp(min(30.0, self.slope * answers[PRESENT] + self.offset))
        probability = round(odds / (1 + odds), 4)
        if probability < self.present_above:
            if answers[POOR_SIGNAL] > self.poor_above:
                return Finding("unknown", probability, "poor signal")
            return Finding("absent", probability)
        words = {}
        for name in self.shown:
            scores = answers[COLUMNS[name]]
            words[name] = DESCRIPTIONS[name][scores.index(max(scores))]
        if words.get("phase") == "diastolic":  # the rest was learnt from systolic murmurs
            words = {"phase": "diastolic"}
        return Finding("present", probability, None, words)


@cache
def trained() -> tuple[dict[str, np.ndarray], Rules]:
    arrays = load_weights("murmur")
    slope, offset, present_above, poor_above = arrays.pop("rules").tolist()
    rules = Rules(slope, offset, present_above, poor_above, tuple(arrays.pop("shown").tolist()))
    return {name: array.astype(np.float32) for name, array in arrays.items()}, rules


def judge(pictures: Singles, extras: Singles) -> Finding:
    weights, rules = trained()
    return rules.finding(logits(weights, *model_input(pictures, extras)).tolist())
