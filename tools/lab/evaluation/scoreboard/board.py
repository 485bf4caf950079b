"""Today's figures against the stored ones, with the same people resampled on both sides."""

import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from tools.lab.evaluation.scoreboard.figures import Figure, is_lower_better, scored
from tools.lab.evaluation.scoreboard.sets import labelled_sets

FORMAT = 1
FELL, ROSE = "WORSE", "better"
_DRAWS = 4000
_BY_CHANCE = 0.01  # for one figure, one way; there are over a hundred
Board = dict[str, dict[str, Figure]]


def _stored_path(split: str) -> Path:
    return Path(__file__).with_name(f"released-{split}.jsonl")


def verdict(name: str, then: Figure, now: Figure) -> str:
    """`FELL` or `ROSE` if nearly every resampling of the people agrees, and else nothing."""
    count = len(now.parts)
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _DRAWS)
    with np.errstate(invalid="ignore"):
        before, after = (drawn @ each.parts / (drawn @ each.wholes) for each in (then, now))
    gains = (after - before) * (-1 if is_lower_better(name) else 1)
    gains = gains[np.isfinite(gains)]
    if not gains.size:
        return ""
    low, high = np.quantile(gains, [_BY_CHANCE, 1 - _BY_CHANCE])
    return FELL if high < -1e-9 else ROSE if low > 1e-9 else ""


def compared(name: str, then: dict[str, Figure], now: dict[str, Figure]) -> list[tuple[str, ...]]:
    """Rows of set, figure, both values and the verdict. A figure that has gone has fallen."""
    rows = []
    for figure in now | then:
        old, new = then.get(figure), now.get(figure)
        if old and new and len(old.parts) != len(new.parts):
            raise SystemExit(f"{name} has other people than at the release; store that one again")
        said = verdict(figure, old, new) if old and new else FELL if old else "new"
        rows.append((name, figure, *(f"{f.value:g}" if f else "–" for f in (old, new)), said))
    return rows


def stored(split: str) -> tuple[str, Board]:
    if not _stored_path(split).exists():
        return "none", {}
    head, *lines = map(json.loads, _stored_path(split).read_text().splitlines())
    if head["format"] != FORMAT:
        raise SystemExit(f"{_stored_path(split)} has format {head['format']}, not {FORMAT}")
    board: Board = {}
    for line in lines:
        name, figure = line.pop("set"), line.pop("figure")
        board.setdefault(name, {})[figure] = Figure(**line)
    return head["release"], board


def _store(split: str, release: str, board: Board) -> None:
    lines = [{"format": FORMAT, "release": release}]
    for name, figures in board.items():
        lines += [{"set": name, "figure": k, **vars(each)} for k, each in figures.items()]
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    _stored_path(split).write_text(text.replace(".0,", ",").replace(".0]", "]"))


def run(split: str, *, only: list[str] | None, store: str | None, jobs: int) -> bool:
    """Prints the board. True unless a figure has fallen."""
    sets = {each.name: each for each in labelled_sets(split)}
    if unknown := set(only or ()) - sets.keys():
        raise SystemExit(f"there is no set {min(unknown)!r}; choose from {', '.join(sets)}")
    (release, released), names, board, fallen = stored(split), only or list(sets), {}, []
    line = "{:<15} {:<25} {:>8} {:>8}  {}".format
    print(line("set", "figure", release, "now", ""))
    with ProcessPoolExecutor(jobs) as workers:
        for name, figures in zip(names, workers.map(scored, map(sets.get, names)), strict=True):
            board[name] = figures
            for row in compared(name, released.get(name, {}), figures):
                print(line(*row), flush=True)
                fallen += [f"{name} {row[1]}"] * (row[-1] == FELL)
    print(f"worse than {release} by more than chance: {', '.join(fallen) or 'nothing'}")
    if store:
        _store(split, store, board)
    return not fallen
