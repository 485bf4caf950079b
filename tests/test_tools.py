"""The tools are run seldom, so a change elsewhere could break one unseen."""

import pkgutil
from importlib import import_module

import tools.lab


def test_every_tool_imports():
    names = [each.name for each in pkgutil.walk_packages(tools.lab.__path__, "tools.lab.")]
    without_torch = [name for name in names if not name.endswith("fit")]
    assert len([import_module(name) for name in without_torch]) > 40
