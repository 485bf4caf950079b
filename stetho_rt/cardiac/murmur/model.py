"""From an average cycle to a murmur call and its description: a few small networks together."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, product

import numpy as np

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.murmur.evidence import model_input
from stetho_rt.cardiac.weights import load_weights
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import MurmurCall

PHASES = ("systolic", "diastolic")
CLAIMS = ("absent", *PHASES)
SPOILERS = {  # of the sound, and what to do about each
    "voices": "quiet, please",
    "coarse": "raise the gain",
    "pumping": "turn off automatic gain",
    "overdriven": "lower the gain",
    "suppressed": "turn off noise suppression",
    "hum": "move away from the hum",
    "filtered": "set the filter to heart",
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
_UNSPOILED, _SPOILED = 0.1, 0.6  # the probabilities between which a spoiler's margin comes in
_WORTH_NAMING = 0.35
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


def spoiling(answers: Answers) -> dict[str, float]:
    """The share of each spoiler's margin that applies."""
    shares = ((_chance(answers[name]) - _UNSPOILED) / (_SPOILED - _UNSPOILED) for name in SPOILERS)
    return {
        name: min(1.0, share) for name, share in zip(SPOILERS, shares, strict=True) if share > 0
    }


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
    # Healthy adults have fewer harmless murmurs than children, so less is enough at their rates.
    adult_relief: float = 0.0
    slope: float = 1.0  # these two calibrate the probability
    offset: float = 0.0
    # By how much a claim must clear its threshold under a spoiler. Each errs in its own way.
    margins: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def _excesses(self, answers: Answers) -> dict[str, float]:
        adult = (answers["cycle_s"] - _CHILD_CYCLE_S) / (_ADULT_CYCLE_S - _CHILD_CYCLE_S)
        relief = self.adult_relief * min(1.0, max(0.0, adult))
        thresholds = (self.systolic_above - relief, self.diastolic_above)
        return {
            phase: answers[phase] - above for phase, above in zip(PHASES, thresholds, strict=True)
        }

    def finding(self, answers: Answers, said: Mapping[str, str] | None = None) -> Finding:
        excesses, spoilers = self._excesses(answers), spoiling(answers)
        logit = max(answers[phase] for phase in PHASES)
        probability = round(_chance(self.slope * logit + self.offset), 4)
        heard = {phase: excess for phase, excess in excesses.items() if excess > 0}
        claims = heard or {"absent": -max(excesses.values())}
        against = {
            claim: [k for k, v in spoilers.items() if lead < v * self.margins.get((k, claim), 0)]
            for claim, lead in claims.items()
        }
        if not (standing := [claim for claim in claims if not against[claim]]):
            cause = max(chain(*against.values()), key=answers.__getitem__)
            named = _chance(answers[cause]) > _WORTH_NAMING
            return Finding("unknown", probability, SPOILERS[cause] if named else _POOR)
        if not heard:
            if answers["poor"] > self.poor_above:
                return Finding("unknown", probability, _POOR)
            return Finding("absent", probability)
        phases = sorted(standing, key=lambda phase: -heard[phase])
        words = _described(answers, said or {}) if "systolic" in phases else {}
        return Finding("present", probability, None, tuple(phases), words)


@cache
def trained() -> tuple[dict[str, Singles], Rules]:
    arrays = load_weights("murmur")
    margins = dict(zip(product(SPOILERS, CLAIMS), arrays.pop("margins").tolist(), strict=True))
    rules = replace(Rules(*arrays.pop("rules").tolist()), margins=margins)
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
