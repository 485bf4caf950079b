import csv

import numpy as np
import pytest
import soundfile

from stetho_rt import offline, open_stream
from tests.support import cli, heart_file, lungs, only, parse_events, read_events, started, wait_for
from tools.lab.benchmarks.rig import RATE_HZ
from tools.lab.data.corpus import PROJECT
from tools.lab.data.lung_sounds import gasping

EXAMPLE = PROJECT / "recordings" / "lungs-wheeze.wav"
QUICKLY = ("--headless", "--speed", "0", "--events", "-")


def kinds_in(result):
    return {each["type"] for each in parse_events(result.stdout)}


def test_the_demo_is_recorded_as_lungs_and_only_the_monitor_overrules_that(tmp_path):
    demo = cli(
        "demo", "--lungs", "--seconds", "30", "--record", path := tmp_path / "x.wav", *QUICKLY
    )
    assert "20 breaths a minute throughout, 4 wheezes" in demo.stderr
    assert parse_events(cli("replay", path, *QUICKLY).stdout)[1:] == parse_events(demo.stdout)[1:]
    for result in (cli("replay", path, "--heart", *QUICKLY), cli("monitor", path, *QUICKLY)):
        assert kinds_in(result) & {"rate", "breathing"} == {"rate"}


def test_analyze_takes_each_file_for_what_it_was_recorded_of(tmp_path):
    heart = heart_file(tmp_path / "heart.wav")
    result = cli("analyze", heart, EXAMPLE, "--out", out := tmp_path / "out", "--format", "all")
    assert ("murmur" in result.stdout, "wheezes" in result.stdout) == (True, True)
    assert "the lungs get no beats, measures, circor, wfdb, cycles" in result.stderr
    assert sorted(each.name.removeprefix(EXAMPLE.stem) for each in out.glob("lungs*")) == [
        *(".clean.wav", ".heard.wav", ".jsonl", ".labels.txt", ".pdf", ".png")
    ]
    assert soundfile.info(out / f"{EXAMPLE.stem}.clean.wav").duration == 30
    rows = csv.DictReader((out / "summary.csv").read_text("utf-8-sig").splitlines())
    assert [round(float(row["breaths_per_minute"] or 0)) for row in rows] == [0, 20]


def test_a_stream_gives_the_events_of_an_analysis_and_no_alarm():
    with open_stream(EXAMPLE, speed=0, lungs=True) as stream:
        events = list(stream)
    analysis, recent = offline.analyze(EXAMPLE), stream.recent(5)
    assert events == list(analysis.events)
    assert (recent.start, recent.clean.tolist()) == (25, analysis.signal[-20_000:].tolist())


def test_live_through_the_virtual_device(rig, tmp_path):
    log, played = tmp_path / "events.jsonl", tmp_path / "played.wav"
    soundfile.write(played, lungs(10, RATE_HZ, per_minute=36), RATE_HZ)
    with started("live", "--lungs", "--headless", "--events", log) as process:
        wait_for(lambda: only(read_events(log), "breathing"))
        rig.play(played).wait()
        process.terminate()
        assert process.wait(20) == 0
    summary = read_events(log)[-1]
    assert summary["breaths_per_minute"] == pytest.approx(36, abs=3)
    assert summary["findings"]["wheeze"] == 2


@pytest.mark.parametrize("command", [["analyze"], ["replay", "--headless", "--speed=0"]])
def test_breaths_heard_as_a_heart_point_to_the_option(tmp_path, command):
    soundfile.write(
        path := tmp_path / "back.wav", 0.1 * gasping(np.random.default_rng(0), 30_000), 2000
    )
    assert "sounds like breathing, --lungs gives" in cli(*command, path).stderr
