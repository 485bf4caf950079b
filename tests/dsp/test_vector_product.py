import numba
import numpy as np
import pytest

from stetho_rt.dsp import vector_product


@pytest.mark.parametrize("newest", [(0, 0), (99, 0)], ids=["loops", "vectors"])
@pytest.mark.parametrize(("width", "dtype"), [(24, "f4"), (64, "i2")])
def test_a_new_numba_gets_plain_loops_with_the_same_sums(monkeypatch, newest, width, dtype):
    if newest > (0, 0) and numba.version_info.short > vector_product.NEWEST_NUMBA:
        pytest.skip("this numba is newer than those that the vectors were tested on")
    monkeypatch.setattr(vector_product, "NEWEST_NUMBA", newest)
    add_rows, rng = vector_product.rows_adder(width), np.random.default_rng(0)
    assert (add_rows is vector_product._in_loops) == (newest == (0, 0))
    panel, rows = (
        rng.integers(-99, 99, (40, width)).astype(dtype),
        rng.integers(40, size=30, dtype="u4"),
    )
    values, out = rng.normal(size=30).astype("f4"), np.full(width + 1, 7, "f4")
    numba.njit(lambda *given: add_rows(*given))(panel, rows, values, 20, out)
    assert out == pytest.approx([*values[:20] @ panel[rows[:20]], 7], abs=1e-3)
