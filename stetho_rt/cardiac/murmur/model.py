"""From an average cycle to a murmur call and its description: a few small networks together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.murmur.evidence import model_input
from stetho_rt.cardiac.weights import load_weights
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import MurmurCall

PHASES = ("systolic", "diastolic")
SPOILERS = {  # of the sound, and what to do about each
    "voices": "quiet, please",
    "coarse": "raise the gain",
    "pumping": "turn off automatic gain",
    "overdriven": "lower the gain",
}
DESCRIPTIONS = {  # of a systolic murmur
    "timing": ("holosystolic", "early-systolic", "mid-systolic", "late-systolic"),
    "shape": ("plateau", "decrescendo", "diamond", "crescendo"),
    "pitch": ("low", "medium", "high"),
    "loudness": ("soft", "loud"),
}
OUTPUTS = (*PHASES, *SPOILERS, *(word for words in DESCRIPTIONS.values() for word in words))
_POOR = "poor signal"
_TO_SAY, _TO_GO_ON_SAYING = 0.65, 0.45  # the probability of a descriptive word
_SURELY_SPOILED = 0.35  # the probability from which the whole margin is asked for
_SLIGHTLY = 0.25  # of that, below which none is
_CHILD_CYCLE_S, _ADULT_CYCLE_S = 0.55, 0.7
Answers = Mapping[str, float]  # a logit for each of `OUTPUTS` and "poor"; the mean "cycle_s"


@dataclass(frozen=True)
class Finding:
    call: MurmurCall
    probability: float | None
    reason: str | None = None
    phases: tuple[str, ...] = ()  # the louder first
    description: dict[str, str] = field(default_factory=dict)


def _with_neighbours(steps: Singles) -> Singles:
    """Each step beside the one before and the one after. The cycle is a circle."""
    ring = np.concatenate([steps[..., -1:, :], steps, steps[..., :1, :]], axis=-2)
    return np.concatenate([ring[..., :-2, :], steps, ring[..., 2:, :]], axis=-1)


def logits(weights: Mapping[str, Singles], steps: Singles, whole: Singles) -> Singles:
    """The first axis of each weight counts the networks."""
    context = whole[None] @ weights["context"] + weights["place"]
    first = np.maximum(_with_neighbours(steps) @ weights["first"] + context, 0)
    second = np.maximum(_with_neighbours(first) @ weights["second"] + weights["second_bias"], 0)
    hidden = second.reshape(len(second), 1, -1) @ weights["cycle"] + weights["cycle_bias"]
    hidden = np.maximum(hidden + whole[None] @ weights["whole"], 0)
    answers: Singles = (hidden @ weights["out"] + weights["out_bias"]).sum(axis=(0, 1))
    return answers


def _chance(logit: float) -> float:
    return 1 / (1 + math.exp(-max(logit, -40.0)))


def _described(answers: Answers, said: Mapping[str, str]) -> dict[str, str]:
    """A word needs more to be said than to stay, so that it does not come and go."""
    chosen = {}
    for name, words in DESCRIPTIONS.items():
        odds = {word: math.exp(min(answers[word], 40.0)) for word in words}
        total, best = sum(odds.values()) + 1e-30, max(odds, key=odds.__getitem__)
        if name in said:
            best = said[name]
        if odds[best] / total >= (_TO_GO_ON_SAYING if name in said else _TO_SAY):
            chosen[name] = best
    return chosen


@dataclass(frozen=True)
class Rules:
    """Chosen by cross-validation. The thresholds are logits."""

    systolic_above: float
    diastolic_above: float
    poor_above: float
    spoiled_margin: float  # by which a call on spoiled sound must clear its threshold
    # Healthy adults have fewer harmless murmurs than children, so less is enough at their rates.
    adult_relief: float = 0.0
    slope: float = 1.0  # these two calibrate the probability
    offset: float = 0.0

    def _excesses(self, answers: Answers) -> dict[str, float]:
        adult = (answers["cycle_s"] - _CHILD_CYCLE_S) / (_ADULT_CYCLE_S - _CHILD_CYCLE_S)
        relief = self.adult_relief * min(1.0, max(0.0, adult))
        thresholds = (self.systolic_above - relief, self.diastolic_above)
        return {
            phase: answers[phase] - above for phase, above in zip(PHASES, thresholds, strict=True)
        }

    def finding(self, answers: Answers, said: Mapping[str, str] | None = None) -> Finding:
        excesses = self._excesses(answers)
        excess = max(excesses.values())
        logit = max(answers[phase] for phase in PHASES)
        probability = round(_chance(self.slope * logit + self.offset), 4)
        causes = {name: _chance(answers[name]) for name in SPOILERS}
        spoiled, cause = (
            min(1.0, sum(causes.values()) / _SURELY_SPOILED),
            max(causes, key=causes.__getitem__),
        )
        # Coarse steps can round a murmur away; automatic gain swells each diastole into one.
        erased = cause == "coarse" and excess <= 0
        made_up = cause == "pumping" and excesses["systolic"] <= 0 < excess
        if spoiled == 1 and (erased or made_up):
            return Finding("unknown", probability, SPOILERS[cause])
        if spoiled > _SLIGHTLY and abs(excess) < spoiled * self.spoiled_margin:
            return Finding("unknown", probability, SPOILERS[cause] if spoiled == 1 else _POOR)
        if excess <= 0:
            if answers["poor"] > self.poor_above:
                return Finding("unknown", probability, _POOR)
            return Finding("absent", probability)
        phases = sorted((p for p in PHASES if excesses[p] > 0), key=lambda p: -excesses[p])
        words = _described(answers, said or {}) if "systolic" in phases else {}
        return Finding("present", probability, None, tuple(phases), words)


@cache
def trained() -> tuple[dict[str, Singles], Rules]:
    arrays = load_weights("murmur")
    rules = Rules(*arrays.pop("rules").tolist())
    return {name: array.astype(np.float32) for name, array in arrays.items()}, rules


def answers_of(weights: Mapping[str, Singles], cycles: Sequence[Cycle]) -> Answers:
    steps, whole = model_input(cycles)
    answers = dict(zip(OUTPUTS, logits(weights, steps, whole).tolist(), strict=True))
    # A line, because the examples of a poor signal are too few for a network.
    answers["poor"] = float(whole @ weights["poor"][:-1] + weights["poor"][-1])
    return answers | {"cycle_s": sum(each.rr_s for each in cycles) / len(cycles)}


def judge(cycles: Sequence[Cycle], said: Mapping[str, str]) -> Finding:
    """`said` is the description on show."""
    weights, rules = trained()
    return rules.finding(answers_of(weights, cycles), said)
