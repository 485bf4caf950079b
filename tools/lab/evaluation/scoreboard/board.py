"""Today's figures against the best of any release, with the same people resampled on both sides."""

import json
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tools.lab.evaluation.scoreboard.figures import Figure, is_lower_better, scored
from tools.lab.evaluation.scoreboard.listeners import RELEASES, Listener
from tools.lab.evaluation.scoreboard.sets import labelled_sets
from tools.lab.figures.measurements import keep, measured

FORMAT = 2
FELL, ROSE = "WORSE", "better"
_DRAWS = 4000
_BY_CHANCE = 0.01  # for one figure, one way; there are about two hundred
# A release that made no such claim could make no false one, which is no record to beat.
_CLAIMED_SINCE = {
    **dict.fromkeys(("fibrillation_false", "ectopy_called_regular"), "0.3.0"),
    **dict.fromkeys(("gallop_false", "healthy_with_gallop", "false_ecgs"), "0.4.0"),
    "crackles_false": "0.4.0",
}
Board = dict[str, dict[str, Figure]]


def _stored_path(split: str) -> Path:
    return Path(__file__).with_name(f"best-{split}.jsonl")


def _is_before(release: str, other: str) -> bool:
    return [*map(int, release.split("."))] < [*map(int, other.split("."))]


def verdict(name: str, then: Figure, now: Figure) -> str:
    """`FELL` or `ROSE` if nearly every resampling of the people agrees, and else nothing."""
    if now.value == then.value:  # a median can stand still while each person's own moves
        return ""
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
    """Rows of set, figure, the best and its release, today's value, and the verdict.

    A figure that has gone has fallen.
    """
    rows = []
    for figure in now | then:
        old, new = then.get(figure), now.get(figure)
        if old and new and len(old.parts) != len(new.parts):
            raise SystemExit(
                f"{name} has other people than its records; delete those, and store again"
            )
        said = verdict(figure, old, new) if old and new else FELL if old else "new"
        best, today = (f"{each.value:g}" if each else "–" for each in (old, new))
        rows.append((name, figure, best, old.release if old else "", today, said))
    return rows


def stored(split: str) -> Board:
    if not _stored_path(split).exists():
        return {}
    head, *lines = map(json.loads, _stored_path(split).read_text().splitlines())
    if head["format"] != FORMAT:
        raise SystemExit(f"{_stored_path(split)} has format {head['format']}, not {FORMAT}")
    board: Board = {}
    for line in lines:
        name, figure = line.pop("set"), line.pop("figure")
        board.setdefault(name, {})[figure] = Figure(**line)
    return board


def best_of(then: dict[str, Figure], now: dict[str, Figure], release: str) -> dict[str, Figure]:
    """A record stands until it is beaten, so that small falls cannot add up unseen."""
    best = dict(then)
    for name, figure in now.items():
        if _is_before(release, _CLAIMED_SINCE.get(name, release)):
            continue
        old, sign = then.get(name), -1 if is_lower_better(name) else 1
        if not old or sign * (figure.value - old.value) > 0:
            best[name] = replace(figure, release=release)
    return best


def _store(split: str, release: str, scores: Board) -> None:
    board, lines = stored(split), [{"format": FORMAT}]
    board |= {name: best_of(board.get(name, {}), now, release) for name, now in scores.items()}
    for name, figures in board.items():
        lines += [{"set": name, "figure": k, **vars(each)} for k, each in figures.items()]
    text = "".join(json.dumps(line, separators=(",", ":")) + "\n" for line in lines)
    _stored_path(split).write_text(text.replace(".0,", ",").replace(".0]", "]"))


def _keep_for_the_manual(split: str, rows: list[tuple[str, ...]]) -> None:
    """The sets that were not scored this time keep their last figures."""
    heads = ("set", "figure", "best", "of", "now", "verdict")
    new = [dict(zip(heads, row, strict=True)) for row in rows]
    for row in new:
        row |= {head: None if row[head] == "–" else float(row[head]) for head in ("best", "now")}
    name, scored_sets = f"scoreboard-{split}", {row["set"] for row in new}
    old = [row for row in measured(name) if row["set"] not in scored_sets]
    keep(name, sorted(old + new, key=lambda row: row["set"]))


def run(
    split: str, listener: Listener, *, only: list[str] | None, store: str | None, jobs: int
) -> bool:
    """Prints the board. True unless a figure has fallen."""
    sets = {each.name: each for each in labelled_sets(split)}
    if unknown := set(only or ()) - sets.keys():
        raise SystemExit(f"there is no set {min(unknown)!r}; choose from {', '.join(sets)}")
    chosen = [sets[name] for name in only or sets]
    chosen = [each for each in chosen if not store or each.is_fair_to(store)]
    best, scores, rows = stored(split), {}, []
    line = "{:<20} {:<25} {:>8} {:<5} {:>8}  {}".format
    print(line("set", "figure", "best", "of", "now", ""))
    with ProcessPoolExecutor(jobs) as workers:
        found = workers.map(partial(scored, listener=listener), chosen)
        for labelled, figures in zip(chosen, found, strict=True):
            scores[name := labelled.name] = figures
            for row in compared(name, best.get(name, {}), figures):
                print(line(*row), flush=True)
                rows.append(row)
    fallen = [f"{name} {figure}" for name, figure, *_, said in rows if said == FELL]
    if store not in RELEASES:
        _keep_for_the_manual(split, rows)
    print(f"worse than the best release by more than chance: {', '.join(fallen) or 'nothing'}")
    if store:
        _store(split, store, scores)
    return not fallen
