"""The whole product: its wheel, its stamina, its accuracy and its manual."""

import os
import pickle
import subprocess
import sys
import zipfile

import pytest

from stetho_rt.labelled import measures
from stetho_rt.organs import ORGANS
from tests.support import needs_corpus, only, parse_events
from tools.lab.benchmarks import soak
from tools.lab.data.corpus import CORPUS, PROJECT, recordings
from tools.lab.evaluation import corpus_measures, engine_runs
from tools.lab.evaluation.engine_runs import labels, rows_of, runs_of, tracking_scores
from tools.lab.evaluation.scoreboard import board
from tools.lab.evaluation.scoreboard.figures import figures_of
from tools.lab.evaluation.scoreboard.sets import LabelledSet


@pytest.fixture(scope="module", autouse=True)
def _each_recording_is_run_once(tmp_path_factory, worker_id):
    """The workers share the events, in a folder that is new for each run of the tests."""
    own, run = tmp_path_factory.getbasetemp(), engine_runs.events_in
    folder = (own if worker_id == "master" else own.parent) / "events"

    def events_in(path, organ):
        kept = folder / organ.name / path.relative_to(CORPUS)
        if not kept.exists():
            kept.parent.mkdir(parents=True, exist_ok=True)
            (own / "draft").write_bytes(pickle.dumps(run(path, organ)))
            (own / "draft").replace(kept)
        return pickle.loads(kept.read_bytes())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine_runs, "events_in", events_in)
        yield


def test_the_wheel_runs_outside_the_checkout_with_nowhere_to_write(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=PROJECT, check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    # Permissions do not stop root, but a file where a folder must go stops anyone.
    blocked = site / "stetho_rt" / "__pycache__"
    blocked.write_text("")
    env = {"PATH": os.environ["PATH"], "HOME": str(blocked), "PYTHONPATH": str(site)}
    script = """
import stetho_rt.cli, sys
from stetho_rt.offline.classifiers.model import Classifier
from stetho_rt.sources.profiles import Profiles
assert stetho_rt.__file__.startswith(sys.argv.pop(1))
assert len(Profiles().all) == 4 and Classifier.load()
stetho_rt.cli.main()
"""
    call = ["monitor", "demo:100", PROJECT / "recordings" / "systolic-murmur.wav", "--headless"]
    command = [sys.executable, "-c", script, site, *call, "--speed=0", "--seconds=15", "--events=-"]
    command += ["--serve=0"]  # which reads the viewer's files
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    summaries = sorted(only(parse_events(result.stdout), "summary"), key=lambda each: each["bed"])
    assert [each["bpm"] for each in summaries] == pytest.approx([100, 84], abs=2)
    assert [each["murmur"] for each in summaries] == ["absent", "present"]


def tracking_of(collection):
    return tracking_scores(recordings(collection, "test")[:: 4 if collection == "children" else 2])


@pytest.mark.parametrize("organ", ORGANS, ids=lambda each: each.name)
def test_a_short_soak_loses_nothing(organ):
    result = soak.simulated(1, organ)
    assert soak.is_sound(result), result


@needs_corpus
@pytest.mark.parametrize(
    ("collection", "f1"),
    [("children", 0.983), ("adults", 0.977)],
)
def test_the_sounds_have_not_slipped(collection, f1):
    assert tracking_of(collection)["sound_f1"] >= f1


@needs_corpus
@pytest.mark.parametrize(("collection", "right"), [("children", 0.988), ("adults", 0.98)])
def test_the_rate_and_the_delays_have_not_slipped(collection, right):
    figures = tracking_of(collection)
    assert figures["rate_right"] >= right
    assert figures["rate_wrong"] <= 0.005
    assert figures["sound_delay_p95_s"] <= 0.4
    assert figures["rate_first_p50_s"] <= 3


@needs_corpus
@pytest.mark.parametrize("collection", ["children", "adults"])
def test_tracking_is_no_worse_than_in_any_release(collection):
    """By the scoreboard's rule: against the best release, on all people, and beyond chance."""
    figures = figures_of(LabelledSet(CORPUS / collection), runs_of(recordings(collection, "test")))
    released = board.stored("test")[collection]
    for name in ("sound_f1", "rate_right", "rate_wrong", "rate_shown"):
        assert board.verdict(name, released[name], figures[name]) != board.FELL, name
    assert figures["rate_right"].value >= 0.98
    assert figures["sound_delay_p95_s"].value <= 0.4
    assert figures["rate_first_p50_s"].value <= 3


@needs_corpus
def test_the_gate_and_beat_timing_have_not_slipped():
    runs = runs_of(recordings("disturbed", "test"))
    figures = corpus_measures.score_gate(
        runs, rows_of("disturbed"), labels("disturbed", "artifacts")
    )
    assert figures["artifacts_caught"] >= 0.98
    assert figures["clean_time_kept"] >= 0.97
    figures = corpus_measures.score_no_heart(
        runs_of(recordings("no_heart", "test")), rows_of("no_heart")
    )
    assert figures["false_rate_time"] == 0
    assert figures["false_murmurs"] <= 0.02
    r_peaks = labels("adults", "r_peaks")
    runs = runs_of(each for each in recordings("adults", "test") if r_peaks.get(each.name))
    figures = corpus_measures.score_intervals(runs, r_peaks)
    assert figures["rr_error_p50_ms"] <= 3
    assert figures["rmssd_error_p50_ms"] <= 4


@needs_corpus
def test_murmur_screening_has_not_slipped():
    chosen = recordings("children", "test")
    figures = measures.score_murmur(runs_of(chosen), {each.name: each.row for each in chosen})
    assert figures["murmur_weighted_accuracy"] >= 0.81
    assert figures["murmur_auroc"] >= 0.97
