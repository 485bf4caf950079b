import os
import subprocess
import sys

import numba
import pytest

from stetho_rt.dsp import jit, linking


@pytest.fixture
def package(tmp_path, monkeypatch):
    (tmp_path / "dsp").mkdir()
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(jit, "_PACKAGE", tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    ("changed", "caches"),
    [("dsp/deep/stage.py", 2), ("dsp/design.py", 2), ("constants.py", 2), ("dsp/unrelated.py", 1)],
)
def test_the_cache_goes_by_the_kernels_and_all_that_they_import(package, changed, caches):
    (package / "dsp" / "deep").mkdir()
    for name, text in {
        "dsp/deep/stage.py": "from stetho_rt.dsp import (\n    design,\n)\n@kernel\n",
        "dsp/design.py": "from stetho_rt.constants import ORDER\n",
        "constants.py": "ORDER = 2\n",
        "dsp/unrelated.py": "",
    }.items():
        (package / name).write_text(text)
    before = jit.cache_folder.__wrapped__()
    (package / changed).write_text((package / changed).read_text() + "CHANGED = True\n")
    assert len({before, jit.cache_folder.__wrapped__()}) == caches


def test_with_nowhere_to_write_kernels_still_run(package, monkeypatch):
    (package / "__pycache__").write_text("a file, in the way of the folder")
    monkeypatch.setenv("XDG_CACHE_HOME", str(package / "__pycache__"))
    monkeypatch.setattr(jit, "cache_folder", jit.cache_folder.__wrapped__)
    assert jit.cache_folder() is None
    assert jit.kernel(lambda x: 2 * x)(21) == 42


@pytest.mark.parametrize("setting", ["CPU_NAME", "CPU_FEATURES", "version"])
def test_another_processor_or_numba_is_known_to_need_compiling(package, monkeypatch, setting):
    before = jit.cache_folder.__wrapped__()
    owner, name = (numba, "__version__") if setting == "version" else (numba.config, setting)
    monkeypatch.setattr(owner, name, "other")
    assert jit.cache_folder.__wrapped__() != before


SCRIPT = """
from stetho_rt.dsp import jit, validity
import numpy as np
cached = jit.is_cached("validity.hold_over_invalid")
print(cached, validity.hold_over_invalid(np.r_[1, np.nan], 0.0))
"""


def test_files_that_a_power_cut_has_damaged_are_compiled_again(tmp_path):
    def run():
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", SCRIPT], env=env, text=True).strip()

    assert (run(), run()) == ("False 1", "True 1")
    for ending, damage in (
        ("nbi", lambda _: b""),
        ("nbi", lambda x: bytes(len(x))),
        ("nbc", lambda x: x[:999]),
    ):
        (path,) = tmp_path.rglob(f"*.{ending}")
        path.write_bytes(damage(path.read_bytes()))
        assert run() == "False 1"


@pytest.mark.parametrize("numba_is_known", [True, False])
def test_kernels_call_each_other_on_any_numba(tmp_path, monkeypatch, numba_is_known):
    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(jit, "callee_options", linking.callee_options.__wrapped__)
    if not numba_is_known:
        monkeypatch.setattr(linking, "NEWEST_NUMBA", (0, 0))
        assert jit.callee_options() == {}

    @jit.kernel
    def double(x):
        return 2 * x

    @jit.kernel
    def odd(x):
        return double(x) + 1

    @jit.kernel
    def outer(x):
        return odd(x) * double(x)

    assert outer(3) == 42
    assert ["outer" in each.name for each in tmp_path.rglob("*.nbi")] == [True]
    assert (odd(3), double(3)) == (7, 6)
