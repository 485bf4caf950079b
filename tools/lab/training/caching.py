"""Work that is slow to redo, kept in the training folder for `--resume`."""

import pickle
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any

from tools.lab.data.corpus import WORK


def kept(name: str, make: Callable[[], Any], *, resume: bool) -> Any:
    path = WORK / f"{name}.pickle"
    if resume and path.exists():
        return pickle.loads(path.read_bytes())
    made = make()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(pickle.dumps(made))
    return made


def gathered(
    name: str, make: Callable[[Any], list[Any]], tasks: Iterable[Any], *, jobs: int, resume: bool
) -> list[Any]:
    """All that `make` gives for the tasks, on several cores."""

    def gather() -> list[Any]:
        with ProcessPoolExecutor(jobs) as workers:
            return [each for group in workers.map(make, tasks, chunksize=20) for each in group]

    return kept(name, gather, resume=resume)
