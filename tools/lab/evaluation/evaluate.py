"""Measure accuracy on the corpus. The scoreboard fails if a figure is worse than the best
of any release by more than chance. The other parts print lines of JSON. The figures are written
into the manual.
"""

import argparse
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from stetho_rt.organs import HEART
from tools.lab.evaluation import (
    alarms,
    beat_times,
    changes,
    degraded,
    findings,
    hearing,
    lungs,
    papers,
    rates,
    rhythm,
    stages,
    stored,
    valves,
)
from tools.lab.evaluation.scoreboard import board as scoreboard
from tools.lab.evaluation.scoreboard import listeners
from tools.lab.figures.measurements import measuring, note
from tools.lab.figures.pages import write_pages
from tools.lab.training.left_out import left_out_heart

Results = Iterator[dict[str, Any]]
_BOARD = "scoreboard"


@contextmanager
def _listener(release: str | None, *, validation: bool) -> Iterator[listeners.Listener]:
    """An earlier release is run from the project's history."""
    if release in listeners.RELEASES:
        with listeners.checked_out(release) as folder:
            yield partial(listeners.released, folder=folder)
    else:
        yield partial(listeners.today, heart=left_out_heart() if validation else HEART)


def main() -> None:
    parts: dict[str, Callable[[], Results]] = {
        "findings": findings.measure,
        "rates": rates.sweep,
        "rhythm": rhythm.measure,
        "lungs": lambda: lungs.measure(options.jobs),
        "hearing": hearing.measure,
        "beats": beat_times.measure,
        "alarms": alarms.measure,
        "slow": stages.slow_sampling,
        "ablation": stages.ablation,
        "positions": changes.positions,
        "stored": stored.measure,
        "degraded": degraded.measure,
        "segmenters": papers.segmenters,
        "gate": papers.gate,
        "cycles": papers.cycle_classifier,
        "classifier": papers.five_class_model,
        "valves": lambda: valves.experiment(jobs=options.jobs, resume=options.resume),
    }
    parser = argparse.ArgumentParser(prog="tools/evaluate", description=__doc__)
    parser.add_argument("part", nargs="?", default=_BOARD, choices=[_BOARD, *parts, "all"])
    parser.add_argument(
        "--validation",
        action="store_true",
        help="score the people and devices left out of training",
    )
    parser.add_argument("--sets", nargs="+", metavar="NAME", help="score only these")
    parser.add_argument(
        "--store", metavar="RELEASE", help="keep those of its scores that are the best yet"
    )
    parser.add_argument("--resume", action="store_true", help="use cached features")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options, passed = parser.parse_args(), True
    if options.part in (_BOARD, "all"):
        split = "validation" if options.validation else "test"
        with _listener(options.store, validation=options.validation) as listener:
            passed = scoreboard.run(
                split, listener, only=options.sets, store=options.store, jobs=options.jobs
            )
    for name, measure in parts.items():
        with measuring(name):
            for result in measure() if options.part in (name, "all") else ():
                note(result)
    write_pages()
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
