"""Train every shipped model from random weights and the corpus alone, in stages that build on each
other. Each file records the commit, the seed and the corpus that made it.
"""

import argparse
import os
import subprocess
import sys
from importlib import import_module

from stetho_rt.trained.weights import PEOPLE, shipped
from tools.lab.data.model_labels import TEACHER
from tools.lab.figures.measurements import measuring
from tools.lab.figures.pages import write_pages
from tools.lab.training.left_out import left_out_path
from tools.lab.training.provenance import provenance, stamp

STAGES = {
    "teacher": "tracker.train:train_teacher",
    "tracker": "tracker.train:train",
    "rate": "rate.train:train",
    "ecg": "ecg:train",
    "murmur": "murmur.train:train",
    "position": "position:train",
    "rhythm": "rhythm.train:train",
    "lungs": "lungs.train:train",
    "denoiser": "denoiser.train:train",
    "springer": "springer:train",
    "classifier": "classifier:train",
    "people": "people:list_them",
}
EXPERIMENTS = {
    "rate-kinds": "rate.train:leave_kinds_out",
    "rhythm-halves": "rhythm.train:cross_validate",
    "denoiser-left-out": "denoiser.train:try_left_out",
    "lung-devices": "lungs.train:leave_devices_out",
}


def _call(function: str, *arguments: object, **how: object) -> None:
    module, name = function.split(":")
    getattr(import_module(f"tools.lab.training.{module}"), name)(*arguments, **how)


def _run_stage(model: str, **how: object) -> None:
    out, made = {"teacher": TEACHER, "people": PEOPLE}.get(model) or shipped(model), provenance()
    _call(STAGES[model], out, **how)
    for path in (out, left_out_path(model)):
        if path.exists() and path.suffix == ".npz":
            stamp(model, path, made)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/train", description=__doc__)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--only", choices=(*STAGES, *EXPERIMENTS), help="one stage or experiment")
    which.add_argument("--from", choices=STAGES, dest="first", help="this stage and those after it")
    parser.add_argument("--resume", action="store_true", help="use cached features and checkpoints")
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1)
    options = parser.parse_args()
    how = {"resume": options.resume, "jobs": options.jobs}
    if options.only in EXPERIMENTS:
        with measuring(options.only):
            _call(EXPERIMENTS[options.only], **how)
        write_pages()
    elif options.only:
        with measuring(f"training-{options.only}"):
            _run_stage(options.only, **how)
        write_pages()
    else:
        passed_on = [f"--jobs={options.jobs}", *(["--resume"] if options.resume else [])]
        for model in list(STAGES)[list(STAGES).index(options.first or "teacher") :]:
            # Each runs in a new process, which loads the weights just trained.
            subprocess.run(
                [sys.executable, "-m", __spec__.name, *passed_on, f"--only={model}"], check=True
            )


if __name__ == "__main__":
    main()
