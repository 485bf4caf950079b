import csv

import numpy as np
import pytest
import soundfile

from stetho_rt.offline import analyze
from stetho_rt.sources.simulator.heart import Heart, Label, Simulator, simulate
from stetho_rt.sources.simulator.murmur_shapes import SHAPES, murmur_named
from tests.support import found_share, rms
from tools.lab.data.corpus import PROJECT


def test_samples_do_not_depend_on_how_they_are_read():
    settings = Heart(murmur="rumble", ectopic_share=0.2, spikes_per_minute=30)
    simulator = Simulator(settings, 4000, seed=5)
    pieces = [simulator.read(count) for count in (0, 1, 7, 3000, 16_992)]
    np.testing.assert_array_equal(np.concatenate(pieces), simulate(settings, 5, seed=5)[0])


@pytest.mark.parametrize("bpm", [30, 72, 220])
def test_the_labels_hold_the_sounds_at_the_rate_asked_for(bpm):
    samples, labels = simulate(Heart(bpm=bpm), 60)
    inside = np.zeros(samples.size, bool)
    for label in labels:
        inside[round(label.start * 4000) : round(label.end * 4000)] = True
    assert np.sum(samples[inside] ** 2) > 0.9 * np.sum(samples**2)
    starts = [label.start for label in labels if label.kind == "S1"]
    assert 60 / np.diff(starts).mean() == pytest.approx(bpm, rel=0.01)


@pytest.mark.parametrize("kind", SHAPES)
def test_a_murmur_sounds_in_its_own_phase(kind):
    samples, labels = simulate(Heart(murmur=kind), 2)
    edges = [round(4000 * t) for each in labels[:3] for t in (each.start, each.end + 0.03)]
    systole, diastole = rms(samples[edges[1] : edges[2]]), rms(samples[edges[3] : edges[4]])
    assert diastole > 2 * systole if SHAPES[kind].diastolic else systole > 2 * diastole


def test_murmurs_go_by_their_clinical_names_too():
    assert [murmur_named(name) for name in ("AS", "Mitral stenosis", "none")] == [
        "diamond",
        "rumble",
        None,
    ]


@pytest.mark.parametrize(
    "path", sorted((PROJECT / "recordings").glob("*.wav")), ids=lambda p: p.name
)
def test_the_shipped_recordings_match_their_labels(path):
    with path.with_suffix(".csv").open() as file:
        rows = list(csv.DictReader(file))
    labels = [Label(row["kind"], float(row["start"]), float(row["end"])) for row in rows]
    result = analyze(path)
    if result.summary.lungs:
        found = [each for each in result.events if each.type == "finding"]
        for label in labels:
            middle = (label.start + label.end) / 2
            assert sum(e.kind == label.kind and e.start < middle < e.end for e in found) == 1
    else:
        assert found_share(labels, result.sounds[["kind", "start", "end"]].tolist()) > 0.9
    with soundfile.SoundFile(path) as sound:
        assert "simulated" in sound.comment.lower()
