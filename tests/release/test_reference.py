"""The reference is built from the docstrings, so each must be whole and its examples true."""

import doctest
import inspect
import re
from dataclasses import fields, is_dataclass

import numpy as np
import pytest

import stetho_rt
from stetho_rt import offline, widgets
from tools.lab.data.corpus import PROJECT


def public_objects():
    for module in stetho_rt, offline, widgets:
        for name in set(module.__all__) - {"__version__"}:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            for member, part in vars(value).items() if inspect.isclass(value) else ():
                own = inspect.isfunction(part) or isinstance(part, property)
                if own and member[0] != "_" and member != "sizeHint":
                    yield f"{module.__name__}.{name}.{member}", getattr(part, "fget", part)


OBJECTS = dict(sorted(public_objects()))
each_object = pytest.mark.parametrize("name", OBJECTS)


def section(value, heading):
    found = re.search(rf"^{heading}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(value), re.S | re.M)
    return found[1] if found else ""


def described(value, heading):
    return re.findall(r"^(\w+) : .+\n    \S", section(value, heading), re.M)


@each_object
def test_it_says_what_it_takes_and_returns(name):
    value = OBJECTS[name]
    if is_dataclass(value):
        shared = {each.name for each in fields(stetho_rt.Event)} - set(value.__annotations__)
        if value is stetho_rt.Summary:  # it refers to `Rate` for the variability
            shared |= set(described(stetho_rt.Rate, "Attributes"))
        assert {e.name for e in fields(value) if e.name[0] != "_"} - {"type"} <= shared | set(
            described(value, "Attributes")
        )
    elif value is not stetho_rt.StethoError:
        signature = inspect.signature(value)
        taken = [each for each in signature.parameters if each != "self" and each[0] != "_"]
        assert described(value, "Parameters") == taken
        assert bool(section(value, "Returns")) == (signature.return_annotation is not None)


@each_object
def test_its_example_runs_and_gives_what_it_says(name, monkeypatch, qapp):
    monkeypatch.chdir(PROJECT)
    names = {"np": np, "stetho_rt": stetho_rt, "offline": offline}
    test = doctest.DocTestParser().get_doctest(OBJECTS[name].__doc__, names, name, None, None)
    assert any(example.want for example in test.examples)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0
