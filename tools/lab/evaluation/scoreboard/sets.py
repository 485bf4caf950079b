"""The labelled sets that are scored: the corpus's own, and the cases of the scripts beside it."""

import csv
import shutil
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType

import numpy as np

from stetho_rt.labelled.measures import Row, Table, read_table
from tools.lab.data.corpus import (
    CORPUS,
    LUNG_SETS,
    UNHEARD_DEVICES,
    WORK,
    Recording,
    digest_of,
    recordings,
    script_beside_corpus,
    table_rows,
)

_WITH_PEOPLE = ("children", "adults", *LUNG_SETS)
_FOR_SCORING = (
    "stethoscopes",
    "disturbed",
    "patients",
    "homemade",
    "teaching",
    "phone",
    "ecgs",
    "manikin",
)
_HEARTLESS = ("no_heart", "ambient")
_TRAINED_ON = ("valves", "lungs")  # these have no `test` split
# The ends of the range, which `make_hearts.py` leaves out: whose sounds, and between which rates.
_EXTREMES = {"very-slow": ("adult", 20, 32), "very-fast": ("child", 220, 300)}
_SAME_PERSON = {"202": "201"}  # in `arrhythmia`
# Validation has more hearts in each case, to choose by, and less of each arrhythmia, to be quick.
_HEARTS = {"test": 12, "validation": 24}
_ARRHYTHMIA_MINUTES = {"test": 30, "validation": 8}


@dataclass(frozen=True)
class LabelledSet:
    folder: Path
    split: str = "test"
    heart: str | None = None  # of a case: "adult", "child" or "murmur"
    lungs: bool = False  # it is heard in the lung mode

    @property
    def name(self) -> str:
        return f"lungs:{self.folder.name}" if self.lungs else self.folder.name

    def is_fair_to(self, release: str) -> bool:
        """It is false if that release could not hear the set, or had learnt a device left out."""
        if self.lungs:
            return release not in ("0.1.0", "0.2.0")
        if self.name.startswith("device-"):
            return release not in ("0.2.0", "0.3.0")
        return (self.name, release) != ("homemade", "0.1.0")  # which refused slow sampling

    @cached_property
    def rows(self) -> dict[str, Row]:
        listed = self.table("recordings")
        return {name: rows[0] for name, rows in listed.items() if rows[0]["split"] == self.split}

    def table(self, name: str) -> Table:
        return _table(self.folder / f"{name}.csv")

    def path(self, recording: str) -> Path:
        flac = self.folder / self.split / f"{recording}.flac"
        return flac if flac.exists() else flac.with_suffix(".wav")

    def person(self, recording: str) -> str:
        """A recording that was made from another has that one's name, and so its person."""
        return self.rows[recording].get("person") or _people().get(recording, recording)


_table = cache(read_table)


@cache
def _people() -> dict[str, str]:
    listed = (table_rows(CORPUS / name / "recordings.csv") for name in ("children", "adults"))
    return {row["recording"]: row["person"] for rows in listed for row in rows} | _SAME_PERSON


def _write_table(path: Path, rows: list[dict[str, str]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def pose_as_test(folder: Path, kept: list[Recording]) -> None:
    """Makes a set whose `test` split is these of `train`, so that the same scripts serve."""
    source, names = CORPUS / kept[0].collection, {each.name for each in kept}
    folder.mkdir(parents=True)
    (folder / "test").symlink_to(source.resolve() / "train")
    for table in source.glob("*.csv"):
        if rows := [row for row in table_rows(table) if row["recording"] in names]:
            _write_table(folder / table.name, rows)
    _write_table(folder / "recordings.csv", [each.row | {"split": "test"} for each in kept])


def _validation_corpus(folder: Path) -> None:
    for name in _WITH_PEOPLE:
        pose_as_test(folder / name, [r for r in recordings(name, "train") if r.is_validation])
    for device in UNHEARD_DEVICES:
        pose_as_test(
            folder / f"device-{device}",
            [r for r in recordings("stethoscopes", "train") if r.origin == device],
        )
    # The ECGs are too few to spare any, so the rhythm network has met all of these.
    pose_as_test(folder / "arrhythmia", recordings("arrhythmia", "train"))


def _write_extreme(script: ModuleType, folder: Path, corpus: Path, count: int) -> None:
    kind, slowest, fastest = _EXTREMES[folder.name]
    hearts, made = script.hearts(corpus, kind, count), []
    for heart, bpm in zip(hearts, np.linspace(slowest, fastest, len(hearts)), strict=True):
        samples, beats = heart.spliced([60 / bpm] * max(20, round(bpm / 2)))
        made.append((heart.name, "test", samples, [{"time": time} for time in beats]))
    script.write_set(folder, made)


def labelled_sets(split: str) -> list[LabelledSet]:
    """Of "test" or "validation". The cases are written once, into the training folder."""
    script, tested = script_beside_corpus("make_hearts"), split == "test"
    breaths = script_beside_corpus("make_breaths")
    digest = digest_of(*map(Path, (script.__file__, breaths.__file__, __file__)))
    folder = WORK / f"cases-{split}-{digest}"
    corpus = CORPUS if tested else folder / "corpus"
    if not (folder / "written").exists():
        shutil.rmtree(folder, ignore_errors=True)
        if not tested:
            _validation_corpus(corpus)
        for case in [*script.CASES, "arrhythmia"]:
            script.write_case(folder, case, corpus, _HEARTS[split], _ARRHYTHMIA_MINUTES[split])
        for case in _EXTREMES:
            _write_extreme(script, folder / case, corpus, 2 * _HEARTS[split])
        for case in breaths.CASES if tested else ():
            breaths.write_case(folder, case)
        (folder / "written").touch()
    found = [LabelledSet(corpus / name) for name in _WITH_PEOPLE]
    if tested:
        found += [LabelledSet(corpus / name) for name in (*_FOR_SCORING, *_HEARTLESS)]
        found += [LabelledSet(corpus / name, "all") for name in _TRAINED_ON]
        found += [LabelledSet(corpus / name, lungs=True) for name in (*LUNG_SETS, "manikin")]
        found += [LabelledSet(folder / case, lungs=True) for case in breaths.CASES]
    else:
        found += [LabelledSet(corpus / f"device-{device}") for device in UNHEARD_DEVICES]
    found.append(LabelledSet(folder / "arrhythmia"))
    cases = (script.CASES | _EXTREMES).items()
    return found + [LabelledSet(folder / case, heart=heart) for case, (heart, *_) in cases]
