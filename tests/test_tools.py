"""The tools are run seldom, so a change elsewhere could break one unseen."""

import pkgutil
from importlib import import_module

import numpy as np
import pytest

import tools.lab
from stetho_rt.cardiac.tracking import frontend
from tests.support import heart, run
from tools.lab.evaluation import stages


def test_every_tool_imports():
    names = [each.name for each in pkgutil.walk_packages(tools.lab.__path__, "tools.lab.")]
    without_torch = [name for name in names if not name.endswith("fit")]
    assert len([import_module(name) for name in without_torch]) > 40


@pytest.mark.parametrize("stage", stages._STAGES)
def test_the_ablation_can_switch_each_stage_off(monkeypatch, stage):
    """It reaches into the engine's state by name, which no type check follows."""
    samples = heart(8)
    samples[np.arange(6100, samples.size, 900)] = 20 * samples.max()
    with_it = run(samples)
    monkeypatch.setattr(frontend, "process", stages._without([stage]))
    assert run(samples) != with_it
