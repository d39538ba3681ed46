"""Matrix algebra of any size inside kernels, on ordinary 2-D arrays.

Each function is written in NumPy, which is what it means and what runs uncompiled. Compiled, it works along
the rows in SIMD.
"""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import SliceType, unliteral
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, lower_builtin, overload, type_callable
from numba.np.arrayobj import populate_array

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import Table, words_at
from satellite_ftc.kernels.records import WORD_BYTES
from satellite_ftc.kernels.types import Array1, Array2, Floats
from satellite_ftc.kernels.values import MATRIX, VECTOR

#: An array that is multiplied is a multiple of this wide, and at most this high.
LANES = 32
MOST_ROWS = 256
# The left factor of a product is searched for what is not zero so many entries at a time.
_SCANNED = 8
# The rows and columns of a block. With its factors it takes 14 of AVX2's 16 registers; a third row spills.
_BLOCK_ROWS, _BLOCK_COLUMNS = 2, 16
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
    return words_at(table.address, int(table.rows * table.columns)).reshape(table.rows, table.columns)


def multiply(target: Array2, left: Array2, right: Array2, width: int) -> None:
    """Put left @ right in the target's first rows and `padded(width)` columns. Zeros in `left` cost nothing.

    Only as many rows of `right` are read as `left` has columns, and those lie outside the target.
    """
    target[: len(left), : padded(width)] = left @ right[: left.shape[1], : padded(width)]


def subtract_gram(target: Array2, factor: Array2) -> None:
    """target -= factor' @ factor, for as many rows as the target has. The factor lies outside it."""
    target -= factor[:, : len(target)].T @ factor


@kernel
def copy_row(target: Array1, source: Array1) -> None:
    for column in range(len(source)):
        target[column] = source[column]


def _array_at(context: Any, builder: Any, kind: Any, data: Any, shape: Sequence[Any]) -> Any:
    array, word = context.make_array(kind)(context, builder), _WORD(WORD_BYTES)
    strides = [builder.mul(size, word) for size in shape[1:]] + [word]
    populate_array(array, data=data, shape=shape, strides=strides, itemsize=word, meminfo=None)
    return array._getvalue()


def _load(builder: Any, address: Any, count: int) -> Any:
    lanes = ir.VectorType(ir.DoubleType(), count)
    return builder.load(builder.inttoptr(address, lanes.as_pointer()), align=WORD_BYTES)


def _store(builder: Any, address: Any, total: Any) -> None:
    numbers = builder.load(total)
    builder.store(numbers, builder.inttoptr(address, numbers.type.as_pointer()), align=WORD_BYTES)


def _accumulate(builder: Any, total: Any, weight: Any, row: Any) -> None:
    """Fused, and so rounded alike on every processor."""
    single = builder.insert_element(row.type(None), weight, ir.IntType(32)(0))
    weights = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), row.type.count)(None))
    kind, name = ir.FunctionType(row.type, [row.type] * 3), f"llvm.fma.v{row.type.count}f64"
    fused = cgutils.get_or_insert_function(builder.module, kind, name)
    builder.store(builder.call(fused, [weights, row, builder.load(total)]), total)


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
    """Room for the terms of one row, each of the type of `like`."""

    def generate(context: Any, builder: Any, signature: Any, _values: Sequence[Any]) -> Any:
        data = cgutils.alloca_once(
            builder, context.get_value_type(signature.return_type.dtype), MOST_ROWS + 1
        )
        return _array_at(context, builder, signature.return_type, data, [_WORD(MOST_ROWS + 1)])

    return types.Array(unliteral(like), 1, "C")(like), generate


@intrinsic
def _nonzero_bits(_context: Any, _address: Any) -> Any:
    """A bit for each of the _SCANNED numbers at an address that is not zero."""

    def generate(_target: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        numbers = _load(builder, values[0], _SCANNED)
        differ = builder.fcmp_unordered("!=", numbers, numbers.type(None))
        return builder.zext(builder.bitcast(differ, ir.IntType(_SCANNED)), _WORD)

    return types.int64(types.int64), generate


@intrinsic
def _sum_lanes(_context: Any, _target: Any, _first: Any, _count: Any, offsets: Any, weights: Any) -> Any:
    """Store at `target` the sum over k of weights[k] times the LANES numbers at first + offsets[k]."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        offsets, weights = (
            context.make_array(signature.args[i])(context, builder, values[i]).data for i in (3, 4)
        )
        total = cgutils.alloca_once_value(builder, ir.VectorType(ir.DoubleType(), LANES)(None))
        with cgutils.for_range(builder, values[2]) as term:
            address = builder.add(values[1], builder.load(builder.gep(offsets, [term.index])))
            weight = builder.load(builder.gep(weights, [term.index]))
            _accumulate(builder, total, weight, _load(builder, address, LANES))
        _store(builder, values[0], total)
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64, offsets, weights), generate


@overload(multiply, jit_options=_OPTIONS)
def _compiled_multiply(target: Any, left: Any, right: Any, width: Any) -> Any:
    def by_rows(target: Any, left: Any, right: Any, width: Any) -> None:
        offsets, weights, source = _on_stack(0), _on_stack(0.0), np.int64(right.ctypes.data)
        for i in range(len(left)):
            row, count = left[i], np.uint64(0)
            scanned = len(row) - len(row) % _SCANNED
            for first in range(0, scanned, _SCANNED):
                bits = _nonzero_bits(np.int64(row.ctypes.data) + first * WORD_BYTES)
                while bits:
                    j, bits = np.uint64(first + trailing_zeros(bits)), bits & (bits - 1)
                    offsets[count], weights[count] = np.int64(j) * right.strides[0], row[j]
                    count += np.uint64(1)
            for k in range(np.uint64(scanned), np.uint64(len(row))):
                offsets[count], weights[count] = np.int64(k) * right.strides[0], row[k]
                count += np.uint64(row[k] != 0.0)
            to = np.int64(target.ctypes.data) + i * target.strides[0]
            for skip in range(0, width * WORD_BYTES, LANES * WORD_BYTES):
                _sum_lanes(to + skip, source + skip, count, offsets, weights)

    return by_rows


@intrinsic
def _subtract_block(
    _context: Any, _target: Any, _factor: Any, _count: Any, _stride: Any, rows: Any, _skip: Any
) -> Any:
    """`subtract_gram` on some rows, which may repeat, from `skip` bytes into them."""

    def generate(context: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        target, factor, count, stride, rows, skip = values
        rows = cgutils.unpack_tuple(builder, rows)
        places = [builder.add(builder.add(target, skip), builder.mul(row, stride)) for row in rows]
        totals = [
            cgutils.alloca_once_value(builder, _load(builder, place, _BLOCK_COLUMNS)) for place in places
        ]
        with cgutils.for_range(builder, count) as term:
            start = builder.add(factor, builder.mul(term.index, stride))
            numbers = builder.fneg(_load(builder, builder.add(start, skip), _BLOCK_COLUMNS))
            weights = builder.inttoptr(start, ir.DoubleType().as_pointer())
            for row, total in zip(rows, totals, strict=True):
                _accumulate(builder, total, builder.load(builder.gep(weights, [row])), numbers)
        for place, total in zip(places, totals, strict=True):
            _store(builder, place, total)
        return context.get_dummy_value()

    return types.void(*[types.int64] * 4, rows, types.int64), generate


@overload(subtract_gram, jit_options=_OPTIONS)
def _compiled_gram(target: Any, factor: Any) -> Any:
    def by_blocks(target: Any, factor: Any) -> None:
        to, source, last = np.int64(target.ctypes.data), np.int64(factor.ctypes.data), len(target) - 1
        for i in range(0, len(target), _BLOCK_ROWS):
            rows = (i, min(i + 1, last))
            for skip in range(0, target.strides[0], _BLOCK_COLUMNS * WORD_BYTES):
                _subtract_block(to, source, len(factor), target.strides[0], rows, skip)

    return by_blocks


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
