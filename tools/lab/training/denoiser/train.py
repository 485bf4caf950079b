"""Training the denoiser, and trying its recipe on people, devices and rooms that it never met."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stetho_rt.dsp.clock import RATE_HZ
from stetho_rt.trained.weights import save_weights
from tools.lab.data.corpus import WORK, Part
from tools.lab.figures.measurements import note
from tools.lab.training.caching import gathered
from tools.lab.training.denoiser.sounds import Sounds, maker, sounds
from tools.lab.training.provenance import SEED

_POOLS = {Part.ALL: 14_000, Part.KNOWN: 12_000, Part.LEFT_OUT: 600}
_UPDATES, _TRIAL_UPDATES = 21_000, 1000


def _pool(part: Part, **how: Any) -> list[Sounds]:
    maker(part)  # the workers inherit what it loads
    name = f"denoiser-{part.name.lower()}"
    return gathered(name, partial(sounds, part), range(_POOLS[part]), **how)


def _fitted(part: Part, updates: int, **how: Any) -> Any:
    pool, checkpoint = _pool(part, **how), WORK / f"denoiser-{part.name.lower()}.pt"
    from tools.lab.training.denoiser.fit import fit

    if not how["resume"]:
        checkpoint.unlink(missing_ok=True)
    return fit(pool, updates, SEED, checkpoint)


def train(out: Path, **how: Any) -> None:
    save_weights("denoiser", out, _fitted(Part.ALL, _UPDATES, **how).arrays())


def _si_sdr_db(heard: np.ndarray, hearts: np.ndarray) -> np.ndarray:
    heard, hearts = (each[:, RATE_HZ : heard.shape[1]] for each in (heard, hearts))
    own = hearts * (heard * hearts).sum(1, keepdims=True) / (hearts**2).sum(1, keepdims=True)
    return 10 * np.log10((own**2).sum(1) / ((heard - own) ** 2).sum(1))


def scored(model: Any, pool: list[Sounds]) -> dict[str, float]:
    """Each noise is as loud as its heart."""
    import torch

    from tools.lab.training.denoiser.fit import kept_of, reduced

    *arrays, kinds = map(np.array, zip(*pool, strict=True))
    hearts, signs, noises = (torch.from_numpy(each).float() for each in arrays)
    mixed, has_sign = hearts + noises, signs.std(dim=1) > 0.01
    with torch.no_grad():
        gains, in_quiet = model(mixed), model(hearts)
    after, before = (_si_sdr_db(x.numpy(), hearts.numpy()) for x in (reduced(mixed, gains), mixed))
    figures = {"gain_db": np.median(after - before)}
    figures |= {kind: np.median((after - before)[kinds == kind]) for kind in sorted({*kinds})}
    for name, each in (("kept_db_in_noise", gains), ("kept_db_in_quiet", in_quiet)):
        kept_db = 20 * kept_of(signs, each)[has_sign].log10().numpy()
        figures |= {name: np.median(kept_db), f"{name}_worst_tenth": np.percentile(kept_db, 10)}
    return {str(name): round(float(value), 2) for name, value in figures.items()}


def try_left_out(**how: Any) -> None:
    """A short run, by which changes to the recipe are chosen."""
    left_out = _pool(Part.LEFT_OUT, **how)
    note(scored(_fitted(Part.KNOWN, _TRIAL_UPDATES, **how), left_out))
