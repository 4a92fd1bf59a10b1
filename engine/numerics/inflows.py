"""The innermost loop of every sparse method: the four sums of one slice. In plain terms,

    for entry in range(start, end):
        sums[entry % 4] += rate[entry] * values[source[entry]]

It is written in LLVM's own instructions, so that each row of four is one vector operation. Written
as four sums in Python, uniformisation took up to 1.5 times as long, and sweeps up to 1.4 times.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from engine.core.arrays import Vector
from engine.numerics.compiled import Offsets
from engine.numerics.slices import WIDTH

_ROW, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(64)
_ALIGNMENT = 8  # bytes: a row is aligned only as its doubles are


def _gathered(builder: Any, sources: Any, values: Any, entry: Any) -> Any:
    """values[sources[entry : entry + WIDTH]]"""
    row = _ROW([0.0] * WIDTH)
    for column in map(_INDEX, range(WIDTH)):
        state = builder.load(builder.gep(sources, [builder.add(entry, column)]))
        value = builder.load(builder.gep(values, [builder.zext(state, _INDEX)]))
        row = builder.insert_element(row, value, column)
    return row


def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    *arrays, start, end = arguments
    sources, rates, values = (
        context.make_array(kind)(context, builder, array).data
        for kind, array in zip(signature.args, arrays, strict=False)
    )
    sums = cgutils.alloca_once_value(builder, _ROW([0.0] * WIDTH))  # type: ignore[no-untyped-call]
    with cgutils.for_range_slice(builder, start, end, _INDEX(WIDTH)) as (entry, _):
        place = builder.bitcast(builder.gep(rates, [entry]), _ROW.as_pointer())
        row = builder.load(place, align=_ALIGNMENT)
        flows = builder.fmul(row, _gathered(builder, sources, values, entry))
        builder.store(builder.fadd(builder.load(sums), flows), sums)
    total = builder.load(sums)
    each = [builder.extract_element(total, _INDEX(column)) for column in range(WIDTH)]
    return context.make_tuple(builder, signature.return_type, each)


def _typed(_context, source, rate, values, _start, _end):  # type: ignore[no-untyped-def]
    result = types.UniTuple(types.float64, WIDTH)  # type: ignore[no-untyped-call]
    return result(source, rate, values, types.int64, types.int64), _generate


# For kernels only.
inflows = cast(
    "Callable[[Offsets, Vector, Vector, int, int], tuple[float, float, float, float]]",
    intrinsic(_typed),
)
