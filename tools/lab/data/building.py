"""Lay out the downloads of CirCor, PhysioNet 2016 and ICBHI 2017 as the corpus that tools/train
and tools/evaluate read. Whoever the shipped weights were trained on goes into `train`, and all
others into `test`.
"""

import argparse
import csv
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np
import soundfile
from scipy.signal import resample_poly

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.formats.companions import companions
from stetho_rt.formats.folder_search import expand
from stetho_rt.formats.r_peaks import r_peaks
from stetho_rt.labelled.measures import Row
from stetho_rt.labelled.pairing import folders_of_download, reference_for
from stetho_rt.labelled.subjects import CINC, CIRCOR, Subject, subject_of
from stetho_rt.labelled.truth import TABLES, Truth, truth_from
from tools.lab.data.corpus import UNHEARD_DEVICES

_RATES_HZ = {"children": 2000, "adults": 2000, "stethoscopes": 2000, "ecgs": 2000}
_RATES_HZ |= {"icbhi": 4000, "lungs": 4000}
_OTHERS = {
    "breathing": "SPRSound",
    "adult_lungs": "KAUH",
    "room_noises": "ESC-50",
    "phone": "the PASCAL challenge",
    "valves": "Yaseen, Son and Kwon",
    "arrhythmia": "the MIT-BIH Arrhythmia Database",
    "patients": "BMD-HS",
    "teaching": "the libraries of Michigan and Washington",
    "ambient": "GTZAN music/speech",
    "no_heart": "the PASCAL challenge and ESC-50",
    "manikin": "HLS-CMDS",
    "homemade": "two GitHub projects",
    "disturbed": "mixtures of the others",
}
_ECG_S = 20


class Layout:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self.tables: dict[tuple[str, str], list[Row]] = defaultdict(list)

    def add(
        self, collection: str, name: str, split: str, sound: tuple[np.ndarray, int], row: Row
    ) -> None:
        samples, rate_hz = sound
        samples = resample_poly(np.nan_to_num(samples), _RATES_HZ[collection], rate_hz)
        (folder := self._folder / collection / split).mkdir(parents=True, exist_ok=True)
        samples /= max(1, np.abs(samples).max())
        soundfile.write(folder / f"{name}.flac", samples, _RATES_HZ[collection], "PCM_24")
        about = {"split": split, "seconds": samples.size / _RATES_HZ[collection]}
        self.note(collection, "recordings", name, [about | row])

    def note(self, collection: str, table: str, name: str, rows: list[Row]) -> None:
        self.tables[collection, table] += [{"recording": name, **row} for row in rows]

    def write_tables(self) -> None:
        for (collection, table), rows in self.tables.items():
            if rows:
                with (self._folder / collection / f"{table}.csv").open(
                    "w", newline="", encoding="utf-8"
                ) as file:
                    writer = csv.DictWriter(file, [*rows[0]])
                    writer.writeheader()
                    writer.writerows(map(_rounded, rows))


def _rounded(row: Row) -> Row:
    return {key: round(each, 3) if isinstance(each, float) else each for key, each in row.items()}


@cache
def _qualities(folder: Path) -> dict[str, list[str]]:
    """Gives each record's class, and whether it is usable."""
    tables = (e for each in folders_of_download(folder) for e in each.glob("REFERENCE*SQI.csv"))
    return {row[0]: row[1:] for path in tables for row in csv.reader(path.read_text().split())}


def _about(path: Path, subject: Subject, truth: Truth) -> tuple[str, Row]:
    """Gives its set, and its row there."""
    facts = defaultdict(str, subject.facts)
    if subject.collection == CIRCOR:
        row = {"subject": subject.visit, "person": subject.person, "site": facts["site"]}
        row |= {
            "age": facts["Age"],
            "subject_murmur": subject.murmur,
            "murmur": subject.murmur_here,
        }
        for phase in ("systolic", "diastolic"):
            for each in ("timing", "shape", "grading", "pitch"):
                row[f"{phase}_{each}"] = facts[f"{phase.title()} murmur {each}"]
        return "children", row
    if subject.collection == CINC:
        label, usable = _qualities(path.absolute().parent).get(path.stem, ["", "1"])
        row = {"person": subject.person, "source": path.stem[0], "diagnosis": facts["Diagnosis"]}
        row |= {"abnormal": int(label == "1"), "usable": usable}
        return "stethoscopes" if row["source"] in UNHEARD_DEVICES else "adults", row
    return "icbhi", truth.row | {"person": subject.person, "device": facts["device"]}


def _add(layout: Layout, path: Path, subject: Subject) -> None:
    truth = truth_from(name := path.stem, reference_for(path), subject)
    if not truth.reference:
        raise StethoError(f"{path}: no labels were found for it")
    collection, row = _about(path, subject, truth)
    split = "train" if subject.was_trained_on else "test"
    with open_audio(path) as file:
        ecg = next((each for each in companions(file) if each.is_ecg), None)
        sound = np.concatenate([*file.blocks()]), file.sample_rate
    layout.add(collection, name, split, sound, row)
    for table in TABLES:
        layout.note(collection, table, name, truth.tables[table])
    if collection == "icbhi" and split == "train":
        layout.add("lungs", name, "all", sound, row)
    if ecg:
        peaks = r_peaks(ecg.blocks(), ecg.rate_hz).tolist()
        layout.note(collection, "r_peaks", name, [{"time": time} for time in peaks])
        opening = np.concatenate([*ecg.blocks()])[: round(_ECG_S * ecg.rate_hz)]
        layout.add("ecgs", name, split, (opening, round(ecg.rate_hz)), {})


def build(downloads: list[Path], out: Path) -> Iterator[str]:
    """Gives what there is to say, as it goes."""
    layout, done = Layout(out), set()
    for path in expand(downloads):
        if path.stem not in done and (subject := subject_of(path)):
            done.add(path.stem)
            try:
                _add(layout, path, subject)
            except StethoError as error:
                yield f"left out: {error}"
    layout.write_tables()
    for name in _RATES_HZ:
        count = len(layout.tables[name, "recordings"])
        yield f"{name}: {count} recordings" if count else f"{name}: its download was not given"
    yield from (f"{name}: cannot be built; it comes from {of}" for name, of in _OTHERS.items())


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/build-corpus", description=__doc__)
    parser.add_argument("downloads", nargs="+", type=Path, help="folders, as they were unpacked")
    parser.add_argument("--out", required=True, type=Path, help="a new or empty folder")
    options = parser.parse_args()
    if missing := [each for each in options.downloads if not each.is_dir()]:
        sys.exit(f"{missing[0]} is no folder")
    if options.out.exists() and (options.out.is_file() or any(options.out.iterdir())):
        sys.exit(f"{options.out} is not empty; name a new folder")
    for words in build(options.downloads, options.out):
        print(words, flush=True)


if __name__ == "__main__":
    main()
