"""The papers' own methods, measured on the corpus beside ours."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from stetho_rt import offline
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.labelled import measures
from stetho_rt.offline.classifiers.features import fused
from stetho_rt.offline.classifiers.model import Classifier
from stetho_rt.offline.papers.cleaning import cleaned
from stetho_rt.offline.papers.signals import unit_peak
from tools.lab.data.corpus import Recording, recordings
from tools.lab.evaluation.cycle_neighbours import abnormal_cycles, cycle_statistics
from tools.lab.evaluation.engine_runs import labels
from tools.lab.training.murmur.examples import is_healthy_adult

Results = Iterator[dict[str, Any]]
_SEGMENTERS = {
    "live tracker": lambda x, rate: offline.analyze(x, rate).sounds,
    "segment_springer": offline.segment_springer,
    "segment_wavelet": lambda x, rate: offline.segment_wavelet(cleaned(x, rate), rate),
    "segment_peaks": lambda x, rate: offline.segment_peaks(cleaned(x, rate), rate),
    "segment_homomorphic": lambda x, rate: offline.segment_homomorphic(cleaned(x, rate), rate),
}


def segmenters() -> Results:
    """Each gets the denoising of `pcgcleaner`, unless it has its own."""
    for name, segment in _SEGMENTERS.items():
        row: dict[str, Any] = {"segmenter": name}
        for collection in ("children", "adults", "disturbed"):
            runs = {}
            for recording in recordings(collection, "test"):
                found = segment(*offline.load(recording.path))[["kind", "start", "end"]].tolist()
                sounds = [{"kind": k, "start": a, "end": b, "at": b} for k, a, b in found]
                runs[recording.name] = {"sound": sounds}
            truth = (labels(collection, table) for table in ("sounds", "spans"))
            row[collection] = measures.score_sounds(runs, *truth)["sound_f1"]
        yield row


def gate() -> Results:
    """A subsequence is bad if a mixed-in noise touches it. The live gate rejects one that
    holds any artifact.
    """
    rows = []
    for recording in recordings("disturbed", "test"):
        samples, rate = offline.load(recording.path)
        quality, noises = offline.analyze(samples, rate).quality, labels("disturbed", "artifacts")
        marked = quality[quality["state"] == "artifact"]
        for start, end, accepted, _ in offline.select_subsequences(samples, rate).tolist():
            bad = measures.overlap(noises[recording.name], start, end) > 0
            rows.append(
                (bad, accepted, not ((marked["end"] > start) & (marked["start"] < end)).any())
            )
    bad, *verdicts = np.array(rows).T
    for name, accepted in zip(("select_subsequences", "live gate"), verdicts, strict=True):
        yield {
            "gate": name,
            "subsequences": bad.size,
            "bad": int(bad.sum()),
            "false_acceptance": round(accepted[bad].mean(), 3),
            "false_rejection": round(1 - accepted[~bad].mean(), 3),
            "accuracy": round((accepted != bad).mean(), 3),
            "accepted_that_are_clean": round(1 - bad[accepted].mean(), 3),
        }


def _phone_signals(recording: Recording) -> tuple[np.ndarray, np.ndarray, int]:
    samples, rate = offline.load(recording.path)
    raw = unit_peak(samples.astype(float))
    return raw, offline.lms_filter(raw), rate


def cycle_classifier() -> Results:
    """`lms-and-clustering` on its own six recordings, with phone/train as the labelled cycles."""
    known: list[list[np.ndarray]] = [[], []]
    truth: list[list[bool]] = [[], []]
    for recording in recordings("phone", "train"):
        *signals, rate = _phone_signals(recording)
        for stage, signal in enumerate(signals):
            known[stage].append(cycle_statistics(signal, rate)[1])
            truth[stage] += [recording.row["label"] == "murmur"] * len(known[stage][-1])
    for recording in recordings("phone", "test"):
        raw, filtered, rate = _phone_signals(recording)
        row: dict[str, Any] = {"recording": recording.name, "label": recording.row["label"]}
        for stage, (name, signal) in enumerate((("raw", raw), ("lms", filtered))):
            statistics = cycle_statistics(signal, rate)[1]
            calls = abnormal_cycles(
                statistics, np.concatenate(known[stage]), np.array(truth[stage])
            )
            row[f"abnormal_{name}"] = f"{calls.sum()} of {calls.size}"
        snr = offline.segmental_snr(raw, filtered, rate, cycle_statistics(raw, rate)[0])
        row["segmental_snr_db"] = round(snr.mean(), 1) if snr.size else None
        summary = offline.analyze(recording.path).summary
        yield row | {"screening": summary.murmur, "probability": summary.murmur_probability}


def five_class_model() -> Results:
    """On healthy adults, and on the people of `patients` who have one lesion or none."""
    model, said = Classifier.load(), defaultdict(Counter)
    for recording in recordings("adults", "test") + recordings("patients", "test"):
        truth = "healthy adults" if is_healthy_adult(recording.row) else recording.row.get("valves")
        if truth and "+" not in truth:
            with open_audio(recording.path) as file:
                row = fused(model.features, file, None)
            said[truth]["no cycles" if row is None else model.predict(row) or "declined"] += 1
    yield from ({"recordings_of": truth, **counts} for truth, counts in said.items())
