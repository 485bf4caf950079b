"""Measure accuracy on the corpus. Each result is one line of JSON."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt import Event, Murmur
from stetho_rt.events import event_from_json
from tools.lab.data.corpus import CORPUS, Recording, recordings
from tools.lab.evaluation import alarms, changes, measures, papers, rates, stages, valves
from tools.lab.training.murmur.examples import described, is_healthy_adult
from tools.lab.training.murmur.train import description_scores

Results = Iterator[dict[str, Any]]
_SETS = (
    "children",
    "adults",
    "stethoscopes",
    "disturbed",
    "patients",
    "teaching",
    "no_heart",
    "ambient",
)


def _finding(events: list[Event]) -> Murmur:
    """The summary's call, with the description of the best-founded event that agrees."""
    call = Murmur(at=events[-1].at, call=events[-1].murmur, probability=None)
    agreeing = (each for each in events if isinstance(each, Murmur) and each.call == call.call)
    return max(agreeing, key=lambda each: each.beats, default=call)


def _against_other_sites(runs: list[tuple[Recording, list[Event]]]) -> dict[str, Any]:
    """`patients` has no labelled beats, but each exam has four sites, taken minutes apart."""
    exams = defaultdict(list)
    for recording, events in runs:
        if events[-1].bpm:
            exams[recording.row["subject"]].append(events[-1].bpm)
    apart = [
        abs(bpm / np.median(rates[:n] + rates[n + 1 :]) - 1)
        for rates in exams.values()
        if len(rates) > 2
        for n, bpm in enumerate(rates)
    ]
    within = {f"within_{share:.0%}": int(np.less(apart, share).sum()) for share in (0.15, 0.3)}
    return {"rates_against_other_sites": len(apart), **within}


def live() -> Results:
    """Through the command line, as a user would."""
    for name in _SETS:
        with tempfile.TemporaryDirectory() as folder:
            command = ["-m", "stetho_rt", "analyze", CORPUS / name / "test", "--out", folder]
            subprocess.run([sys.executable, *command], check=True, stdout=subprocess.DEVNULL)
            yield {"set": name, **measures.score(CORPUS / name, Path(folder))}
            runs = []
            for each in recordings(name, "test"):
                lines = Path(folder, f"{each.name}.jsonl").read_text().splitlines()
                runs.append((each, [event for event in map(event_from_json, lines) if event]))
        found = [(recording.row, _finding(events)) for recording, events in runs]
        if name == "adults":
            yield {"healthy_adults": Counter(f.call for row, f in found if is_healthy_adult(row))}
        if name == "patients":
            exams: dict[str, dict[str, bool]] = defaultdict(lambda: defaultdict(bool))
            for row, finding in found:
                lesion = "several" if "+" in row["valves"] else row["valves"]
                exams[lesion][row["subject"]] |= finding.call == "present"
            yield {"exams_flagged": {k: f"{sum(v.values())} of {len(v)}" for k, v in exams.items()}}
            yield _against_other_sites(runs)
        if name == "children":
            pairs = [(described(row), vars(f)) for row, f in found if f.call == "present"]
            yield {"descriptions": description_scores(pairs)}


def main() -> None:
    parts: dict[str, Callable[[], Results]] = {
        "live": live,
        "rates": rates.sweep,
        "alarms": alarms.measure,
        "slow": stages.slow_sampling,
        "ablation": stages.ablation,
        "positions": changes.positions,
        "spoiled": changes.spoiled,
        "segmenters": papers.segmenters,
        "gate": papers.gate,
        "cycles": papers.cycle_classifier,
        "classifier": papers.five_class_model,
        "valves": lambda: valves.experiment(jobs=os.cpu_count() or 1, resume=options.resume),
    }
    parser = argparse.ArgumentParser(prog="tools/evaluate", description=__doc__)
    parser.add_argument("part", nargs="?", default="live", choices=[*parts, "all"])
    parser.add_argument("--resume", action="store_true", help="use cached features")
    options = parser.parse_args()
    for name in parts if options.part == "all" else [options.part]:
        for result in parts[name]():
            print(json.dumps(result), flush=True)


if __name__ == "__main__":
    main()
