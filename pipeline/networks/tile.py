"""The innermost loop of a layer, in LLVM's terms: numba does not keep sums in vector registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# A tile has this many steps and outputs. It fits the registers of AVX2, AVX-512 and NEON alike.
STEPS, LANES = 6, 16

FLOATS = ir.VectorType(ir.FloatType(), LANES)
WORDS = ir.VectorType(ir.IntType(32), LANES)
FUSED = ["contract"]


@intrinsic
def sum_tile(
    _context: Any, source: Any, first: Any, kernel: Any, lane: Any, shape: Any, sums: Any
) -> Any:
    """Fill `LANES` outputs from `lane` on, in each of the `STEPS` rows of `sums`.

    Row `step` gets the sum, over all `tap` and `k`, of the products of
    `source[first + step * stride + tap * spacing + k]` and `kernel[tap, k]`. Those are floats, or
    else 32-bit words that each hold two 16-bit integers.
    """
    return types.void(source, types.int64, kernel, lane, shape, sums), _emit_tile


def _emit_tile(context: Any, build: ir.IRBuilder, signature: Any, arguments: Any) -> None:
    source, first, kernel, lane, shape, sums = (
        context.make_array(kind)(context, build, value).data
        if isinstance(kind, types.Array)
        else value
        for kind, value in zip(signature.args, arguments, strict=True)
    )
    taps, inputs, stride, spacing, width = cgutils.unpack_tuple(build, shape)
    in_pairs = signature.args[0].dtype == types.int32
    vector, add_products = (WORDS, _add_pairs) if in_pairs else (FLOATS, _add_floats)

    def after(pointer: Any, count: Any, size: Any) -> Any:
        return build.gep(pointer, [build.mul(count, size)])

    def lanes_of(row: Any, kind: ir.VectorType) -> Any:
        return build.bitcast(build.gep(row, [lane]), kind.as_pointer())

    def in_every_lane(value: Any) -> Any:
        single = build.insert_element(vector(None), value, ir.IntType(32)(0))
        return build.shuffle_vector(single, single, WORDS(None))

    steps = [width.type(step) for step in range(STEPS)]
    totals = [cgutils.alloca_once_value(build, vector(None)) for _ in steps]
    with cgutils.for_range(build, taps) as tap:
        start = after(build.gep(source, [first]), tap.index, spacing)
        rows = [after(start, step, stride) for step in steps]
        matrix = after(kernel, tap.index, build.mul(inputs, width))
        with cgutils.for_range(build, inputs) as k:
            weights = build.load(lanes_of(after(matrix, k.index, width), vector), align=4)
            for row, total in zip(rows, totals, strict=True):
                values = in_every_lane(build.load(build.gep(row, [k.index])))
                build.store(add_products(build, build.load(total), values, weights), total)
    for step, total in zip(steps, totals, strict=True):
        result = build.sitofp(build.load(total), FLOATS) if in_pairs else build.load(total)
        build.store(result, lanes_of(after(sums, step, width), FLOATS), align=4)


def _add_floats(build: ir.IRBuilder, total: Any, values: Any, weights: Any) -> Any:
    return build.fadd(total, build.fmul(values, weights, flags=FUSED), flags=FUSED)


def _add_pairs(build: ir.IRBuilder, total: Any, values: Any, weights: Any) -> Any:
    """LLVM knows this pattern: on x86 it is one instruction, `pmaddwd`, and an addition."""
    halves, wide = (ir.VectorType(ir.IntType(bits), 2 * LANES) for bits in (16, 32))
    products = build.mul(*(build.sext(build.bitcast(x, halves), wide) for x in (values, weights)))
    even, odd = (
        build.shuffle_vector(products, products, WORDS(list(range(half, 2 * LANES, 2))))
        for half in (0, 1)
    )
    return build.add(total, build.add(even, odd))
