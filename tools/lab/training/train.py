"""Train the shipped models, in the order in which they build on each other. All are seeded."""

import argparse
import os
import subprocess
import sys
from importlib import import_module

from stetho_rt.trained.weights import shipped

MODELS = {
    "tracker": "training.tracker.train",
    "rate": "training.rate",
    "murmur": "training.murmur.train",
    "position": "training.position",
    "rhythm": "training.rhythm.train",
    "lungs": "training.lungs.train",
    "springer": "training.springer",
    "classifier": "training.classifier",
}
EXPERIMENTS = {
    "unheard": ("tracker", "leave_stethoscopes_out"),
    "rhythm-halves": ("rhythm", "cross_validate"),
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/train", description=__doc__)
    parser.add_argument("--only", choices=(*MODELS, *EXPERIMENTS), help="one model or experiment")
    parser.add_argument("--resume", action="store_true", help="use cached features and checkpoints")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    how = {"resume": options.resume, "jobs": options.jobs}
    if options.only in EXPERIMENTS:
        model, function = EXPERIMENTS[options.only]
        getattr(import_module(f"tools.lab.{MODELS[model]}"), function)(**how)
    elif options.only:
        import_module(f"tools.lab.{MODELS[options.only]}").train(shipped(options.only), **how)
    else:
        for model in MODELS:  # each in a new process, which loads the weights just trained
            command = [sys.executable, "-m", __spec__.name, *sys.argv[1:], "--only", model]
            subprocess.run(command, check=True)


if __name__ == "__main__":
    main()
