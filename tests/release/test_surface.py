"""A program written against a release keeps working. Each folder here is named after one."""

import inspect
import json
from dataclasses import fields
from pathlib import Path

import pytest
import typer.main

import stetho_rt
from stetho_rt import offline, widgets
from stetho_rt.cli.app import app

RELEASES = sorted(Path(__file__).parent.glob("*/surface.json"))


def parameters(function):
    """With their places and defaults, since a caller relies on both."""
    return [
        (p.name if p.kind is p.KEYWORD_ONLY else f"{place}:{p.name}")
        + ("" if p.default is p.empty else f"={p.default!r}")
        for place, p in enumerate(inspect.signature(function).parameters.values())
    ]


def surface():
    found = {}
    for module in stetho_rt, offline, widgets:
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            is_exception = inspect.isclass(value) and issubclass(value, Exception)
            found[full] = parameters(value) if callable(value) and not is_exception else []
            for member, method in inspect.getmembers(value, inspect.isfunction):
                if inspect.isclass(value) and not member.startswith("_"):
                    found[f"{full}.{member}"] = parameters(method)
    for name, command in typer.main.get_command(app).commands.items():
        flags = (flag for option in command.params for flag in option.opts)
        found[f"stetho-rt {name}"] = [flag for flag in flags if flag.startswith("-")]
    return found


def breaks(released, now):
    """What has gone, and new arguments that an old call does not give."""
    found = [name for name in released if name not in now]
    for name in released.keys() & now.keys():
        found += [f"{name} {part}" for part in released[name] if part not in now[name]]
        added = (part for part in now[name] if part not in released[name])
        found += [f"{name} {part}" for part in added if "=" not in part and part[0] != "-"]
    return found


@pytest.mark.parametrize("path", RELEASES, ids=lambda path: path.parent.name)
def test_no_name_argument_default_or_flag_has_gone(path):
    assert breaks(json.loads(path.read_text()), surface()) == []


@pytest.mark.parametrize(
    "now",
    [{}, {"f": ["0:x"]}, {"f": ["0:x", "y=2"]}, {"f": ["1:x", "y=1"]}, {"f": ["0:x", "y=1", "z"]}],
)
def test_each_kind_of_break_is_noticed(now):
    assert breaks({"f": ["0:x", "y=1"]}, now)


def test_events_keep_their_type_names_and_each_type_is_public():
    def declared(base):
        return {c for each in base.__subclasses__() for c in {each} | declared(each)}

    classes = [each for each in declared(stetho_rt.Event) if each.__name__[0] != "_"]
    assert {each.__name__ for each in classes} <= set(stetho_rt.__all__)
    assert all(fields(each)[0].default == each.__name__.lower() for each in classes)
