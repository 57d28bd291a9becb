"""The innermost loop of a layer, in LLVM's terms: numba does not keep sums in vector registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numba.extending import intrinsic

# A tile has this many steps and outputs. It fits the registers of AVX2 and NEON, and of AVX-512
# twice over. No result depends on it.
STEPS = 6
_FEATURES = config.CPU_FEATURES or get_host_cpu_features()  # type: ignore[attr-defined]
LANES = 32 if "+avx512bw" in _FEATURES else 16

FLOATS = ir.VectorType(ir.FloatType(), LANES)
WORDS = ir.VectorType(ir.IntType(32), LANES)
FUSED = ["contract"]


@intrinsic
def fill_tile(
    _context: Any, source: Any, first: Any, layer: Any, lane: Any, added: Any, out: Any, at: Any
) -> Any:
    """Fill `LANES` outputs from `lane` on, in each of the `STEPS` rows of `out` from `at` on.

    `layer` is (kernel, units, bias, floor, taps, inputs, stride, spacing, width). Row `step` starts
    as the sum, over all `tap` and `k`, of the products of
    `source[first + step * stride + tap * spacing + k]` and `kernel[tap, k]`. Those are floats, or
    else 32-bit words that each hold two 16-bit integers. It gets its units, bias and floor, and
    then what `added` has in the same place, unless that is empty.
    """
    place = types.int64
    return types.void(source, place, layer, place, added, out, place), _emit_tile


def _emit_tile(context: Any, build: ir.IRBuilder, signature: Any, arguments: Any) -> None:
    def unwrapped(kinds: Any, values: Any) -> list[Any]:
        return [
            context.make_array(kind)(context, build, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(kinds, values, strict=True)
        ]

    source, first, layer, lane, added, out, at = unwrapped(signature.args, arguments)
    kernel, units, bias, floor, taps, inputs, stride, spacing, width = unwrapped(
        signature.args[2], cgutils.unpack_tuple(build, layer)
    )
    any_added = context.make_array(signature.args[4])(context, build, arguments[4]).nitems
    in_pairs = signature.args[0].dtype == types.int32
    vector, add_products = (WORDS, _add_pairs) if in_pairs else (FLOATS, _add_floats)

    def after(pointer: Any, count: Any, size: Any) -> Any:
        return build.gep(pointer, [build.mul(count, size)])

    def lanes_of(row: Any, kind: ir.VectorType) -> Any:
        return build.bitcast(build.gep(row, [lane]), kind.as_pointer())

    def floats_of(row: Any) -> Any:
        return build.load(lanes_of(row, FLOATS), align=4)

    def in_every_lane(value: Any) -> Any:
        empty = ir.VectorType(value.type, LANES)(None)
        single = build.insert_element(empty, value, ir.IntType(32)(0))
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
    units, bias, floor = floats_of(units), floats_of(bias), in_every_lane(floor)
    for step, total in zip(steps, totals, strict=True):
        value = build.sitofp(build.load(total), FLOATS) if in_pairs else build.load(total)
        value = build.fadd(build.fmul(value, units), bias)
        value = build.select(build.fcmp_ordered(">", value, floor), value, floor)
        place = build.add(at, build.mul(step, width))
        target = lanes_of(build.gep(out, [place]), FLOATS)
        with build.if_else(cgutils.is_not_null(build, any_added)) as (residual, plain):
            with residual:
                build.store(build.fadd(value, floats_of(build.gep(added, [place]))), target, 4)
            with plain:
                build.store(value, target, align=4)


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
