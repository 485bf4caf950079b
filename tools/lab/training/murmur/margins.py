"""Choosing the margin that each claim needs under each spoiler, from cross-validated answers."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

from stetho_rt.cardiac.murmur.model import CLAIMS, PHASES, SPOILERS, Answers, Rules, spoiling
from tools.lab.training.murmur.examples import Example

Judged = list[tuple[Example, Answers | None]]
_MARGINS = (0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 12)
_OPPOSITE_COST = 30  # in calls that are withheld
_AS_RECORDED_WORTH = 2.0  # of all unspoiled sound, against all that is spoiled


def _at_stake(judged: Judged, rules: Rules) -> list[tuple[str | None, str, Answers]]:
    """The spoiler, the true call and the answers, where the call was right before any spoiling."""
    right, found = {}, []
    for example, answers in judged:
        murmur = any(example.labels.get(name) for name in (*PHASES, "any"))
        truth = "present" if murmur else "absent"
        if not (answers and example.recording) or example.recording.collection == "valves":
            continue
        name = example.recording.name
        if not example.altered and rules.finding(answers).call == truth:
            right[name] = truth
        if right.get(name) == truth and (example.spoiler or not example.altered):
            found.append((example.spoiler, truth, answers))
    return found


def _outcome(rules: Rules, truth: str, answers: Answers) -> str:
    call = rules.finding(answers).call
    return "kept" if call == truth else call if call == "unknown" else "opposite"


def with_margins(judged: Judged, rules: Rules) -> tuple[Rules, dict[str, Any]]:
    """Hearts with a murmur and without count alike, and so do the spoilers."""
    cases = _at_stake(judged, rules)
    counts = Counter(case[:2] for case in cases)
    worth = {k: (1 / len(SPOILERS) if k[0] else _AS_RECORDED_WORTH) / n for k, n in counts.items()}
    costs = {"kept": 0, "unknown": 1, "opposite": _OPPOSITE_COST}
    margins = dict.fromkeys(product(SPOILERS, CLAIMS), 0.0)
    for spoiler, claim in 2 * list(margins):
        touched, totals = [case for case in cases if spoiler in spoiling(case[2])], {}
        for margin in _MARGINS:
            tried = replace(rules, margins=margins | {(spoiler, claim): margin})
            totals[margin] = sum(worth[c[:2]] * costs[_outcome(tried, *c[1:])] for c in touched)
        margins[spoiler, claim] = min(totals, key=totals.__getitem__)
    rules, tally = replace(rules, margins=margins), defaultdict(lambda: defaultdict(Counter))
    for spoiler, truth, answers in cases:
        tally[spoiler or "as recorded"][truth][_outcome(rules, truth, answers)] += 1
    for spoiler in SPOILERS:
        tally[spoiler]["margins"] = {claim: margins[spoiler, claim] for claim in CLAIMS}
    return rules, tally
