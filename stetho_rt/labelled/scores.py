"""The figures of a group of recordings, how sure each is, and which recordings did worst."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from stetho_rt.labelled import measures
from stetho_rt.labelled.measures import Row, Runs, Share, Table
from stetho_rt.labelled.truth import Truth

_DRAWS, _TAIL = 1000, 0.025
_FEWEST_PEOPLE = 5  # of fewer, resampling says nothing
_MOST_NAMED, _GOOD_F1, _MUCH_WRONG = 5, 0.9, 0.1


def figures_of(runs: Runs, truths: dict[str, Truth]) -> Row:
    """Gives those that the labels allow."""
    rows = {name: truths[name].row for name in runs}

    def table(kind: str) -> Table:
        return {name: truths[name].tables[kind] for name in runs}

    def those(which: Table | dict[str, bool]) -> Runs:
        return {name: run for name, run in runs.items() if which[name]}

    figures, sounds, spans = Row(), table("sounds"), table("spans")
    beats = {name: each or sounds[name] for name, each in table("beats").items()}
    if some := those(sounds):
        figures |= measures.score_sounds(some, sounds, spans)
    if some := those(beats):
        figures |= measures.score_rate(some, beats, spans)
    if some := those({name: bool(row.get("subject_murmur")) for name, row in rows.items()}):
        figures["murmur_subjects"] = len({rows[name]["subject"] for name in some})
        figures |= measures.score_murmur(some, {name: rows[name] for name in some})
    if some := those({name: not truths[name].is_of_lungs for name in runs}):
        figures["rate_shown"] = measures.score_shown(some, rows)
    if some := those({name: truths[name].is_of_lungs for name in runs}):
        figures |= measures.score_lungs(some, rows, {})
    if some := those({name: truths[name].marks_breaths for name in runs}):
        figures["breath_f1"] = measures.score_lungs(some, rows, table("breaths"))["breath_f1"]
    return figures


def _intervals(runs: Runs, truths: dict[str, Truth], people: list[list[str]]) -> Row:
    """People are drawn again and again, each with all their recordings."""
    own = [figures_of({name: runs[name] for name in names}, truths) for names in people]
    count, counts = len(people), {}
    drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _DRAWS)
    for figure in {name: None for each in own for name in each if isinstance(each[name], Share)}:
        shares = (each.get(figure) for each in own)
        pairs = np.array([(0, 0) if e is None else (e.part, e.whole) for e in shares])
        if np.count_nonzero(pairs[:, 1]) >= _FEWEST_PEOPLE:
            counts[figure] = (drawn @ pairs).T
    rows = {name: {"murmur": truths[name].row.get("murmur")} for name in runs}
    wins, *sides = measures.murmur_wins(runs, rows)
    place = {name: number for number, names in enumerate(people) for name in names}
    if min(len({place[name] for name in side}) for side in sides) >= _FEWEST_PEOPLE:
        present, absent = (drawn[:, [place[name] for name in side]] for side in sides)
        won = (present @ wins * absent).sum(axis=1)
        counts["murmur_auroc"] = np.array([won, present.sum(axis=1) * absent.sum(axis=1)])
    return {
        name: np.quantile(parts[wholes > 0] / wholes[wholes > 0], [_TAIL, 1 - _TAIL])
        .round(4)
        .tolist()
        for name, (parts, wholes) in counts.items()
    }


def scored(runs: Runs, truths: dict[str, Truth]) -> Row:
    people = defaultdict(list)
    for name in runs:
        people[truths[name].row["person"]].append(name)
    intervals = _intervals(runs, truths, [*people.values()]) if people else {}
    counts = {"recordings": len(runs), "people": len(people)}
    return counts | figures_of(runs, truths) | {"intervals": intervals}


def _faults(run: Table, truth: Truth) -> Iterator[tuple[str, float, str]]:
    """Gives each with its figure's family, and how bad it is."""
    figures = figures_of({"": run}, {"": truth})
    if (f1 := figures.get("sound_f1")) is not None and f1 < _GOOD_F1:
        yield "sounds", 1 - f1, f"S1 and S2 have an F1 of {f1:.2f}"
    if (wrong := figures.get("rate_wrong") or 0) > _MUCH_WRONG:
        yield "rate", wrong, f"the rate is wrong {wrong:.0%} of the time"
    said, labelled = measures.call_of(run), truth.row.get("murmur")
    if {said, labelled} == {"present", "absent"}:
        chance = run["summary"][-1]["murmur_probability"]
        yield "murmur", abs(chance - 0.5), f"a murmur is called {said}, and labelled {labelled}"
    if figures.get("wheeze_found") == 0:
        yield "wheeze", 0, "its wheeze is not found"
    if figures.get("wheeze_false"):
        yield "wheeze", len(measures.findings(run, "wheeze")), "a wheeze is found, and not labelled"
    if figures.get("breathing_wrong"):
        said, labelled = run["summary"][-1]["breaths_per_minute"], truth.row["per_minute"]
        words = f"{said:.0f} breaths a minute are counted, and {float(labelled):.0f} labelled"
        yield "breathing", abs(float(said) - float(labelled)), words


def worst_of(runs: Runs, truths: dict[str, Truth]) -> list[Row]:
    """Names a few for each family of figures."""
    families = defaultdict(list)
    for name, run in runs.items():
        for family, badness, why in _faults(run, truths[name]):
            families[family].append((-badness, name, why))
    chosen = (each for faults in families.values() for each in sorted(faults)[:_MOST_NAMED])
    return [{"recording": name, "why": why} for _, name, why in chosen]
