"""Arithmetic on 32 neighbouring dates at once, as vectors of 16-bit sums that saturate at `UNREACHABLE`.

It is written in LLVM's own vector type, which compiles for any processor. numba finds no such code for loops
this short. Arrays are flat, and nothing checks their bounds.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from orbitour.compiled import inline

LANES = 32
LENGTHS = 6  # That a leg may have: 1 to 6 steps of the grid.
UNREACHABLE = 2**16 - 1
CODE_SHIFT = 4  # A leg's 8-bit code c stands for c²/2⁴ units, so that cheap legs are the finer resolved.

_SUM, _MASK = ir.IntType(16), ir.IntType(LANES)
_SUMS, _CODES = ir.VectorType(_SUM, LANES), ir.VectorType(ir.IntType(8), LANES)


@inline
def relax(
    sums: np.ndarray, out: int, source: int, step: int, codes: np.ndarray, first: int, stride: int
) -> None:
    """sums[out + lane] = min over k of sums[source + k·step + lane] + codes[first + k·stride + lane]."""
    _relax(sums, out, source, step, codes, first, stride)


@inline
def least_sum(sums: np.ndarray, one: int, other: int) -> tuple[int, int]:
    """The least of sums[one + lane] + sums[other + lane], and the lane midway between those that have it."""
    return _least_sum(sums, one, other)


@inline
def open_lanes(sums: np.ndarray, out: int, low: int, high: int) -> None:
    """sums[out + lane] = 0 from lane `low` to lane `high`, which fit into 16 bits, and else `UNREACHABLE`."""
    _open_lanes(sums, out, low, high)


def _place(builder: Any, data: Any, index: Any, vector: Any) -> Any:
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


def _load(builder: Any, data: Any, index: Any, vector: Any) -> Any:
    return builder.load(_place(builder, data, index, vector), align=1)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    prototype = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, prototype, f"llvm.{name}"), values)


def _in_every_lane(builder: Any, value: Any) -> Any:
    first = builder.insert_element(_SUMS(None), value, _MASK(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_MASK, LANES)(None))


def _add(builder: Any, one: Any, other: Any) -> Any:
    return _call(builder, f"uadd.sat.v{LANES}i16", _SUMS, one, other)


@intrinsic
def _relax(_: Any, sums: Any, out: Any, source: Any, step: Any, codes: Any, first: Any, stride: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        sums_data = context.make_array(sums)(context, builder, values[0]).data
        codes_data = context.make_array(codes)(context, builder, values[4]).data
        source, first, least = values[2], values[5], _SUMS([UNREACHABLE] * LANES)
        for _ in range(LENGTHS):
            code = builder.zext(_load(builder, codes_data, first, _CODES), _SUMS)
            leg = builder.lshr(builder.mul(code, code), _SUMS([CODE_SHIFT] * LANES))
            total = _add(builder, _load(builder, sums_data, source, _SUMS), leg)
            least = _call(builder, f"umin.v{LANES}i16", _SUMS, least, total)
            source, first = builder.add(source, values[3]), builder.add(first, values[6])
        builder.store(least, _place(builder, sums_data, values[1], _SUMS), align=1)
        return context.get_dummy_value()

    whole = types.intp
    return types.none(sums, whole, whole, whole, codes, whole, whole), generate


@intrinsic
def _least_sum(_: Any, sums: Any, one: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(sums)(context, builder, values[0]).data
        total = _add(builder, *(_load(builder, data, index, _SUMS) for index in values[1:]))
        least = _call(builder, f"vector.reduce.umin.v{LANES}i16", _SUM, total)
        mask = builder.bitcast(builder.icmp_unsigned("==", total, _in_every_lane(builder, least)), _MASK)
        first, after = builder.cttz(mask, cgutils.true_bit), builder.ctlz(mask, cgutils.true_bit)
        middle = builder.lshr(builder.add(first, builder.sub(_MASK(LANES - 1), after)), _MASK(1))
        results = [builder.zext(value, cgutils.intp_t) for value in (least, middle)]
        return context.make_tuple(builder, signature.return_type, results)

    return types.UniTuple(types.intp, 2)(sums, types.intp, types.intp), generate


@intrinsic
def _open_lanes(_: Any, sums: Any, out: Any, low: Any, high: Any) -> Any:
    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data, lanes = context.make_array(sums)(context, builder, values[0]).data, _SUMS(list(range(LANES)))
        low, high = (_in_every_lane(builder, builder.trunc(value, _SUM)) for value in values[2:])
        closed = builder.or_(builder.icmp_signed("<", lanes, low), builder.icmp_signed(">", lanes, high))
        builder.store(builder.sext(closed, _SUMS), _place(builder, data, values[1], _SUMS), align=1)
        return context.get_dummy_value()

    return types.none(sums, types.intp, types.intp, types.intp), generate
