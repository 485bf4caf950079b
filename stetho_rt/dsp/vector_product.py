"""A matrix product written in LLVM's vector types, with its sums held in registers.

From plain loops, LLVM stores the sums after every few rows and uses only half of a wide register.
The vectors here are portable: each processor gets the widest that it has. They rest on numba's
inner workings, so a numba that is newer than those tested gets the plain loops.
"""

import math
from typing import Any

import numba
import numpy as np

from stetho_rt.dsp.jit import kernel
from stetho_rt.dsp.linking import NEWEST_NUMBA

PANEL = 64  # the most outputs at a time


def rows_adder(width: int) -> Any:
    """Gives `out[:width] = sum(values[i] * panel[rows[i]] for i in range(count))`, for a kernel.

    The width is a multiple of 8. All arrays are contiguous. `panel` is int16 or float32, `rows`
    uint32, and the others float32.
    """
    return _in_vectors(width) if numba.version_info.short <= NEWEST_NUMBA else _in_loops


@kernel
def _in_loops(panel: Any, rows: Any, values: Any, count: int, out: Any) -> None:
    sums = out[: panel.shape[1]]
    sums[:] = 0
    for i in range(count):
        row, value = panel[rows[i]], values[i]
        for k in range(sums.size):
            sums[k] += value * np.float32(row[k])


def _in_vectors(width: int) -> Any:
    from llvmlite import ir
    from numba.core import cgutils

    lanes = math.gcd(width, 16)

    @numba.extending.intrinsic  # type: ignore[untyped-decorator]
    def add_rows(_context: Any, panel: Any, rows: Any, values: Any, count: Any, out: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            def data(index: int) -> Any:
                array_type = context.make_array(signature.args[index])
                return array_type(context, builder, arguments[index]).data

            vector, word = ir.VectorType(ir.FloatType(), lanes), ir.IntType(32)

            def part(start: Any, index: int) -> Any:
                kind = ir.VectorType(start.type.pointee, lanes)
                return builder.bitcast(builder.gep(start, [word(index * lanes)]), kind.as_pointer())

            sums = [cgutils.alloca_once_value(builder, vector(None)) for _ in range(width // lanes)]
            with cgutils.for_range(builder, arguments[3]) as loop:
                row, value = (builder.load(builder.gep(data(k), [loop.index])) for k in (1, 2))
                start = builder.gep(data(0), [builder.mul(row, word(width))])
                first = builder.insert_element(vector(None), value, word(0))
                spread = builder.shuffle_vector(first, first, ir.VectorType(word, lanes)(None))
                for index, total in enumerate(sums):
                    weights = builder.load(part(start, index), align=2)
                    weights = weights if weights.type == vector else builder.sitofp(weights, vector)
                    product = builder.fmul(weights, spread, flags=["contract"])
                    builder.store(
                        builder.fadd(builder.load(total), product, flags=["contract"]), total
                    )
            for index, total in enumerate(sums):
                builder.store(builder.load(total), part(data(4), index), align=4)
            return context.get_dummy_value()

        return numba.void(panel, rows, values, numba.int64, out), generate

    return add_rows


add_rows = rows_adder(PANEL)
