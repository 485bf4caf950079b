"""From an average cycle to a murmur call and its description, by an ensemble of small CNNs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import chain, product
from pathlib import Path

import numpy as np

from stetho_rt.cardiac.cycles import Cycle
from stetho_rt.cardiac.murmur.evidence import model_input
from stetho_rt.dsp.jit import Singles
from stetho_rt.events import GALLOP, Call
from stetho_rt.trained.weights import load_weights

PHASES = ("systolic", "diastolic")
CLAIMS = ("absent", *PHASES)
POOR = "poor signal"
SPOILED = "spoiled"  # in any way, which is what a way that was never learnt has to go by
DEGRADATIONS = {  # of the sound, and what to do about each
    "voices": "quiet, please",
    "breaths": "loud breathing",
    "noise": "too much noise",
    "quantised": "raise the gain",
    "agc": "turn off automatic gain",
    "clipped": "lower the gain",
    "suppressed": "turn off noise suppression",
    "hum": "move away from the hum",
    "filtered": "set the filter to heart",
    SPOILED: POOR,
}
DESCRIPTIONS = {  # of a systolic murmur
    "timing": ("holosystolic", "early-systolic", "mid-systolic", "late-systolic"),
    "shape": ("plateau", "decrescendo", "diamond", "crescendo"),
    "pitch": ("low", "medium", "high"),
    "loudness": ("soft", "loud"),
}
FLAGS = (*PHASES, GALLOP, *DEGRADATIONS)
OUTPUTS = (*FLAGS, *(word for words in DESCRIPTIONS.values() for word in words))
_WORD_ON, _WORD_OFF = 0.65, 0.45  # hysteresis on the probability of a descriptive word
# A degradation's margin ramps in between these logits. One that was never learnt shows only as a
# faint suspicion, so the ramp starts early.
_NO_MARGIN, _FULL_MARGIN = -4.5, 1.0
_NAME_CAUSE_ABOVE = 0.35
_CHILD_CYCLE_S, _ADULT_CYCLE_S = 0.55, 0.7
Outputs = Mapping[str, float]  # a logit for each of `OUTPUTS` and "poor"; the mean "cycle_s"


@dataclass(frozen=True)
class Screening:
    call: Call
    probability: float | None
    reason: str | None = None
    phases: tuple[str, ...] = ()  # the louder first
    description: dict[str, str] = field(default_factory=dict)


def _with_neighbours(steps: Singles) -> Singles:
    """Gives the windows of a circular convolution of width 3."""
    ring = np.concatenate([steps[..., -1:, :], steps, steps[..., :1, :]], axis=-2)
    return np.concatenate([ring[..., :-2, :], steps, ring[..., 2:, :]], axis=-1)


def logits(weights: Mapping[str, Singles], steps: Singles, scalars: Singles) -> Singles:
    """Summed over the ensemble, which is the first axis of each weight."""
    context = scalars[None] @ weights["context"] + weights["place"]
    first = np.maximum(_with_neighbours(steps) @ weights["first"] + context, 0)
    second = np.maximum(_with_neighbours(first) @ weights["second"] + weights["second_bias"], 0)
    hidden = second.reshape(len(second), 1, -1) @ weights["cycle"] + weights["cycle_bias"]
    hidden = np.maximum(hidden + scalars[None] @ weights["whole"], 0)
    outputs: Singles = (hidden @ weights["out"] + weights["out_bias"]).sum(axis=(0, 1))
    return outputs


def _sigmoid(logit: float) -> float:
    return 1 / (1 + math.exp(-max(logit, -40.0)))


def margin_weights(outputs: Outputs) -> dict[str, float]:
    """Gives the share of each degradation's margin that applies."""
    shares = ((outputs[name] - _NO_MARGIN) / (_FULL_MARGIN - _NO_MARGIN) for name in DEGRADATIONS)
    return {
        name: min(1.0, share) for name, share in zip(DEGRADATIONS, shares, strict=True) if share > 0
    }


def _described(outputs: Outputs, shown: Mapping[str, str]) -> dict[str, str]:
    chosen = {}
    for name, words in DESCRIPTIONS.items():
        odds = {word: math.exp(min(outputs[word], 40.0)) for word in words}
        total, best = sum(odds.values()) + 1e-30, max(odds, key=odds.__getitem__)
        if name in shown:
            best = shown[name]
        if odds[best] / total >= (_WORD_OFF if name in shown else _WORD_ON):
            chosen[name] = best
    return chosen


@dataclass(frozen=True)
class Rules:
    """Decision thresholds on the logits, chosen by cross-validation."""

    systolic_above: float
    diastolic_above: float
    poor_above: float
    gallop_above: float = math.inf
    # Healthy adults have fewer harmless murmurs than children, so less is enough at their rates.
    adult_relief: float = 0.0
    slope: float = 1.0  # Platt scaling of the probability
    offset: float = 0.0
    # By degradation and claim: how far past its threshold a logit must be, or the call is unknown.
    margins: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def claims(self, outputs: Outputs) -> dict[str, float]:
        """Gives how far past its threshold each phase is that has a murmur, or else "absent"."""
        adult = (outputs["cycle_s"] - _CHILD_CYCLE_S) / (_ADULT_CYCLE_S - _CHILD_CYCLE_S)
        relief = self.adult_relief * min(1.0, max(0.0, adult))
        excesses = {
            "systolic": outputs["systolic"] - self.systolic_above + relief,
            "diastolic": outputs["diastolic"] - self.diastolic_above,
        }
        positive = {phase: excess for phase, excess in excesses.items() if excess > 0}
        return positive or {"absent": -max(excesses.values())}

    def call(self, outputs: Outputs, shown: Mapping[str, str] | None = None) -> Screening:
        claims, degradations = self.claims(outputs), margin_weights(outputs)
        logit = max(outputs[phase] for phase in PHASES)
        probability = round(_sigmoid(self.slope * logit + self.offset), 4)
        against = {
            claim: [
                k for k, v in degradations.items() if excess < v * self.margins.get((k, claim), 0)
            ]
            for claim, excess in claims.items()
        }
        if not (upheld := [claim for claim in claims if not against[claim]]):
            causes = set(chain(*against.values())) - {SPOILED} or set(DEGRADATIONS) - {SPOILED}
            cause = max(sorted(causes), key=outputs.__getitem__)
            named = _sigmoid(outputs[cause]) > _NAME_CAUSE_ABOVE
            return Screening("unknown", probability, DEGRADATIONS[cause] if named else POOR)
        if "absent" in claims:
            if outputs["poor"] > self.poor_above:
                return Screening("unknown", probability, POOR)
            return Screening("absent", probability)
        phases = sorted(upheld, key=lambda phase: -claims[phase])
        words = _described(outputs, shown or {}) if "systolic" in phases else {}
        return Screening("present", probability, None, tuple(phases), words)


@cache
def trained(path: Path | None = None) -> tuple[dict[str, Singles], Rules]:
    arrays = load_weights("murmur", path)
    margins = dict(zip(product(DEGRADATIONS, CLAIMS), arrays.pop("margins").tolist(), strict=True))
    rules = replace(Rules(*arrays.pop("rules").tolist()), margins=margins)
    return {name: array.astype(np.float32) for name, array in arrays.items()}, rules


def outputs_of(weights: Mapping[str, Singles], cycles: Sequence[Cycle]) -> Outputs:
    steps, scalars = model_input(cycles)
    outputs = dict(zip(OUTPUTS, logits(weights, steps, scalars).tolist(), strict=True))
    # Logistic regression: too few examples of a poor signal for a network.
    outputs["poor"] = float(scalars @ weights["poor"][:-1] + weights["poor"][-1])
    outputs[SPOILED] = max(outputs[name] for name in DEGRADATIONS)
    return outputs | {"cycle_s": sum(each.rr_s for each in cycles) / len(cycles)}


def gallop_evidence(outputs: Outputs) -> float:
    """Gives its logit, less whatever says that the sound is spoiled: a device can add a sound."""
    return outputs[GALLOP] - max(0.0, outputs[SPOILED])
