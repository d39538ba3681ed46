"""Matrix algebra of any size inside kernels, on ordinary 2-D arrays.

Each function is written in NumPy, which is what it means. Compiled, a product skips the zeros of its left
factor and works along the rows of its right one in SIMD.
"""

import ctypes
import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import SliceType, unliteral
from numba.extending import intrinsic, lower_builtin, overload, type_callable
from numba.np.arrayobj import populate_array

from satellite_ftc.kernels.pointers import Table
from satellite_ftc.kernels.records import WORD_BYTES
from satellite_ftc.kernels.types import Array2, Floats
from satellite_ftc.kernels.uncompiled import stands_in_for
from satellite_ftc.kernels.values import MATRIX, VECTOR

#: The right factor of a product is a multiple of this wide, and at most this high.
LANES = 8
MOST_ROWS = 256
# Where there is room this many columns are summed at once, which spreads the cost of fetching each weight.
_MANY_LANES = 32
# So many rows of a product share each pass over the right factor, while that part of it is in the cache.
_BLOCK = 8
_CACHE_LINE_BYTES = 64
_WORD = ir.IntType(64)
_OPTIONS = {"_nrt": False, "error_model": "numpy"}


def padded(columns: int) -> int:
    return -(-columns // LANES) * LANES


def aligned_zeros(rows: int, columns: int) -> Floats:
    spare = np.zeros(rows * columns + _CACHE_LINE_BYTES // WORD_BYTES)
    skip = -spare.ctypes.data % _CACHE_LINE_BYTES // WORD_BYTES
    return spare[skip : skip + rows * columns].reshape(rows, columns)


def cells(table: Table) -> Array2:
    """The array that a table refers to."""
    memory = (ctypes.c_double * int(table.rows * table.columns)).from_address(int(table.address))
    return np.ctypeslib.as_array(memory).reshape(table.rows, table.columns)


def add_product(target: Array2, keep: bool, scale: float, left: Array2, right: Array2) -> None:
    """Add scale * left @ right to the target, or to zero unless `keep`. The factors lie outside it."""
    target[:] = scale * left @ right + (target if keep else 0.0)


@stands_in_for(add_product)
def _in_compiled_order(target: Array2, keep: bool, scale: float, left: Array2, right: Array2) -> None:
    """BLAS rounds differently, and a closed loop soon amplifies that."""
    if not keep:
        target[:] = 0.0
    for j in np.flatnonzero(left.any(axis=0)):
        rows = np.flatnonzero(left[:, j])
        target[rows] += np.outer(scale * left[rows, j], right[j])


def _array_at(context: Any, builder: Any, kind: Any, data: Any, shape: Sequence[Any]) -> Any:
    array, word = context.make_array(kind)(context, builder), _WORD(WORD_BYTES)
    strides = [builder.mul(size, word) for size in shape[1:]] + [word]
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=word, meminfo=None)
    return array._getvalue()


type_callable(cells)(lambda _: lambda table: types.float64[:, ::1])


@lower_builtin(cells, types.Record)
def _compiled_cells(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
    address, rows, columns = (
        builder.load(cgutils.get_record_member(builder, values[0], signature.args[0].offset(name), _WORD))
        for name in ("address", "rows", "columns")
    )
    data = builder.inttoptr(address, ir.DoubleType().as_pointer())
    return _array_at(context, builder, signature.return_type, data, [rows, columns])


@intrinsic
def _on_stack(_context: Any, like: Any) -> Any:
    """Room for the terms of a block of rows, each of the type of `like`."""

    def generate(context: Any, builder: Any, signature: Any, _values: Sequence[Any]) -> Any:
        size = _BLOCK * (MOST_ROWS + 1)
        data = cgutils.alloca_once(builder, context.get_value_type(signature.return_type.dtype), size)
        return _array_at(context, builder, signature.return_type, data, [_WORD(size)])

    return types.Array(unliteral(like), 1, "C")(like), generate


@intrinsic(prefer_literal=True)
def _sum_lanes(
    _context: Any,
    width: Any,
    target: Any,
    keep: Any,
    first: Any,
    start: Any,
    end: Any,
    offsets: Any,
    weights: Any,
) -> Any:
    """To `width` numbers at `target`, add weights[k] times those at first + offsets[k], start <= k < end."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        lanes = ir.VectorType(ir.DoubleType(), width.literal_value)
        _, target, keep, first, start, end = values[:6]
        offsets, weights = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (6, 7)
        )
        target = builder.inttoptr(target, lanes.as_pointer())
        total = cgutils.alloca_once_value(builder, ir.Constant(lanes, None))
        with builder.if_then(keep):
            builder.store(builder.load(target, align=WORD_BYTES), total)
        with cgutils.for_range(builder, end, start=start) as term:
            address = builder.add(first, builder.load(builder.gep(offsets, [term.index])))
            row = builder.load(builder.inttoptr(address, lanes.as_pointer()), align=WORD_BYTES)
            weight = builder.load(builder.gep(weights, [term.index]))
            single = builder.insert_element(ir.Constant(lanes, None), weight, ir.IntType(32)(0))
            spread = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), lanes.count)(None))
            builder.store(builder.fadd(builder.load(total), builder.fmul(spread, row)), total)
        builder.store(builder.load(total), target, align=WORD_BYTES)
        return context.get_dummy_value()

    return types.void(width, types.int64, types.boolean, *[types.int64] * 3, offsets, weights), generate


@overload(add_product, jit_options=_OPTIONS)
def _compiled_product(target: Any, keep: Any, scale: Any, left: Any, right: Any) -> Any:
    def multiply(target: Any, keep: Any, scale: Any, left: Any, right: Any) -> None:
        offsets, weights, ends = _on_stack(0), _on_stack(0.0), _on_stack(0)
        width, source, ends[0] = right.shape[1], np.int64(right.ctypes.data), 0
        for top in range(0, len(left), _BLOCK):
            height, count = min(_BLOCK, len(left) - top), np.uint64(0)
            for i in range(height):
                row = left[top + i]
                for j in range(len(row)):
                    offsets[count], weights[count] = j * right.strides[0], scale * row[j]
                    count += np.uint64(row[j] != 0.0)
                ends[i + 1] = count
            column = 0
            while column < width:
                is_wide, skip = column + _MANY_LANES <= width, column * WORD_BYTES
                for i in range(height):
                    to = np.int64(target.ctypes.data) + (top + i) * target.strides[0] + skip
                    if is_wide:
                        _sum_lanes(
                            _MANY_LANES, to, keep, source + skip, ends[i], ends[i + 1], offsets, weights
                        )
                    else:
                        _sum_lanes(LANES, to, keep, source + skip, ends[i], ends[i + 1], offsets, weights)
                column += _MANY_LANES if is_wide else LANES

    return multiply


@overload(operator.setitem, jit_options=_OPTIONS)
def _compiled_block(array: Any, place: Any, value: Any) -> Any:
    """`F[RATE, DISTURBANCE] = matrix`, and a vector into part of a row or a column, as in NumPy."""

    def block(array: Any, place: Any, value: Any) -> None:
        for i in range(3):
            for j in range(3):
                array[place[0].start + i, place[1].start + j] = value[i][j]

    def column(array: Any, place: Any, value: Any) -> None:
        for i in range(3):
            array[place[0].start + i, place[1]] = value[i]

    def row(array: Any, place: Any, value: Any) -> None:
        for j in range(3):
            array[place[0], place[1].start + j] = value[j]

    def part(array: Any, place: Any, value: Any) -> None:
        for i in range(3):
            array[place.start + i] = value[i]

    if not isinstance(array, types.Array) or value not in (MATRIX, VECTOR):
        return None
    if value == MATRIX or array.ndim == 1:
        return block if value == MATRIX else part
    return column if isinstance(place[0], SliceType) else row
