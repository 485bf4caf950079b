"""What each weights file records of how it was made, so that anyone can make it again."""

import json
import subprocess
from pathlib import Path

import numpy as np

from stetho_rt.trained.weights import PROVENANCE, load_weights, save_weights
from tools.lab.data.corpus import CORPUS, PROJECT, digest_of

SEED = 3  # of every stage
_MADE = (":!*.npz", ":!tools/lab/figures/measured")  # by the earlier stages of the same run


def _git(*arguments: str) -> str:
    return subprocess.check_output(["git", *arguments], cwd=PROJECT, text=True).strip()


def provenance() -> dict[str, str | int]:
    """The corpus goes by a digest of its tables, which list every recording and label."""
    changed = _git("status", "--porcelain", "--", "stetho_rt", "tools", *_MADE)
    commit = _git("rev-parse", "--short=12", "HEAD")
    return {
        "commit": f"{commit} with changes" if changed else commit,
        "seed": SEED,
        "corpus": digest_of(*sorted(CORPUS.glob("*/*.csv"))),
    }


def stamp(model: str, path: Path, made: dict[str, str | int]) -> None:
    save_weights(model, path, load_weights(model, path) | {PROVENANCE: json.dumps(made)})


def stamp_of(path: Path) -> dict[str, str | int] | None:
    with np.load(path) as file:
        return json.loads(str(file[PROVENANCE])) if PROVENANCE in file else None
