"""The tools are run seldom, so a change elsewhere could break one unseen."""

import pkgutil
from importlib import import_module

import numpy as np
import pytest

import tools.lab
from stetho_rt.cardiac.parts import Parts
from stetho_rt.organs.heart.organ import HeartOrgan
from stetho_rt.trained.weights import load_weights, save_weights
from tests.support import heart, run
from tools.lab import wheels
from tools.lab.benchmarks import usage
from tools.lab.data.scenes import Scene, blank_truth
from tools.lab.evaluation import stages
from tools.lab.evaluation.engine_runs import events_from
from tools.lab.training import provenance
from tools.lab.training.murmur.examples import clear_cycles
from tools.lab.training.rate.examples import run_of


def test_every_tool_imports():
    names = [each.name for each in pkgutil.walk_packages(tools.lab.__path__, "tools.lab.")]
    with_torch = ("fit", "networks", "denoiser.mixing", "denoiser.muon")
    without_torch = [name for name in names if not name.endswith(with_torch)]
    assert len([import_module(name) for name in without_torch]) > 40


@pytest.mark.parametrize("platform", wheels.PLATFORMS)
def test_only_systems_that_need_an_older_release_are_kept_to_one(platform):
    def allows(name, version):
        wanted = wheels.requirements_on(platform, "3.12")
        return all(version in each.specifier for each in wanted if each.name == name)

    assert allows("av", "19.1") == (platform != "Apple silicon, macOS 13")
    assert allows("PyQt6", "6.12") == (platform in ("Windows", "Apple silicon, macOS 14"))


def test_the_soak_sees_a_leak_and_takes_no_dropped_library_pages_for_one():
    dropped = [(290.0, 150.0), (240.0, 150.0), (260.0, 150.0)]
    leaking = [(290.0, 150.0), (240.0, 150.0), (230.0, 160.0)]
    growths = [usage.memory_figures(each, 1)["memory_growth_mb"] for each in (dropped, leaking)]
    assert growths == [0, 10]


@pytest.mark.parametrize("stage", stages._STAGES)
def test_the_ablation_can_switch_each_stage_off(stage):
    """It reaches into the engine's state by name, which no type check follows."""
    samples = heart(8)
    samples[np.arange(6100, samples.size, 900)] = 20 * samples.max()

    def without(*names):
        organ = HeartOrgan(Parts(front_end=stages.front_end_without(list(names))))
        return events_from(samples, 2000, organ)

    assert without(stage) != without() == run(samples)


def test_training_gets_the_cycles_and_the_readings_of_a_heart_through_the_engines_parts():
    samples = heart(10, bpm=60)
    assert [each.rr_s for each in clear_cycles(samples)][-5:] == pytest.approx([1] * 5, abs=0.06)
    noted = run_of(Scene(samples, blank_truth(500)), "recorded", False)
    assert noted.readings[-5:, 0] == pytest.approx(1, abs=0.06)


def test_a_stamp_says_how_weights_were_made_and_leaves_them_as_they_were(tmp_path):
    save_weights("rate", path := tmp_path / "rate.npz", {"out": np.arange(3)})
    assert provenance.stamp_of(path) is None
    provenance.stamp("rate", path, made := {"commit": "abc", "seed": 3, "corpus": "def"})
    assert provenance.stamp_of(path) == made
    assert {k: v.tolist() for k, v in load_weights("rate", path).items()} == {"out": [0, 1, 2]}
