"""Train the shipped models, in the order in which they build on each other. All are seeded."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from stetho_rt.cardiac.weights import shipped

MODELS = ("tracker", "murmur", "springer", "classifier")


def _train(model: str, out: Path, *, resume: bool, jobs: int) -> None:
    if model == "tracker":
        from tools.lab.training.train_tracker import train_tracker

        train_tracker(out, resume=resume, jobs=jobs)
    elif model == "murmur":
        from tools.lab.training.train_murmur import train_murmur

        train_murmur(out, resume=resume, jobs=jobs)
    elif model == "springer":
        from tools.lab.training.train_springer import train_springer

        train_springer(out)
    else:
        from tools.lab.evaluation.valves import train_classifier

        train_classifier(out, resume=resume, jobs=jobs)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/train", description=__doc__)
    parser.add_argument("--only", choices=(*MODELS, "unheard"), help="one model, or the experiment")
    parser.add_argument("--resume", action="store_true", help="use cached features and checkpoints")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    if options.only == "unheard":
        from tools.lab.training.train_tracker import leave_stethoscopes_out

        leave_stethoscopes_out(resume=options.resume, jobs=options.jobs)
    elif options.only:
        _train(options.only, shipped(options.only), resume=options.resume, jobs=options.jobs)
    else:
        for model in MODELS:  # each in a new process, which loads the weights just trained
            command = [
                sys.executable,
                "-m",
                "tools.lab.training.train",
                *sys.argv[1:],
                "--only",
                model,
            ]
            subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
