"""Raw addresses inside kernels: calling a stage, reading its output, and tables of any size."""

import ctypes
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Vector
from satellite_ftc.kernels.uncompiled import stands_in_for
from satellite_ftc.kernels.values import vector

_WORD = ir.IntType(64)


@intrinsic
def call_address(_context: Any, address: Any, arguments: Any) -> Any:
    """Call a C function of integer-sized arguments that returns an int64."""

    def generate(_target: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        function = ir.FunctionType(_WORD, [_WORD] * len(arguments))
        return builder.call(
            builder.inttoptr(values[0], function.as_pointer()), cgutils.unpack_tuple(builder, values[1])
        )

    return types.int64(address, arguments), generate


@stands_in_for(call_address)
def _call_address(address: int, arguments: Sequence[int]) -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_int64] * len(arguments))(int(address))(*arguments)


@intrinsic
def read_word(_context: Any, address: Any) -> Any:
    """The 8 bytes at an address, as a float64 with the same bits."""

    def generate(_target: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        return builder.load(builder.inttoptr(values[0], ir.DoubleType().as_pointer()))

    return types.float64(address), generate


def words_at(address: int, count: int) -> Floats:
    """For the stand-ins of intrinsics."""
    return np.frombuffer(memoryview((ctypes.c_double * count).from_address(int(address))))


stands_in_for(read_word)(lambda address: words_at(address, 1)[0])


class Table(Record):
    """Refers to a 2-D float array. List the array in its `Part.tables`, which keeps it alive.

    Kernels may change its cells, but never these fields.
    """

    address: int
    rows: int
    columns: int


def table_of(array: Floats) -> Table:
    if array.ndim != 2 or array.dtype != np.float64 or not array.flags.c_contiguous:
        raise TypeError("a table is a C-contiguous 2-D float64 array")
    return Table.new(address=array.ctypes.data, rows=array.shape[0], columns=array.shape[1])


@intrinsic
def cell_address(_context: Any, table: Any, row: Any, column: Any) -> Any:
    """Tells the compiler that writing a cell cannot move the table, so that loops need not read it anew."""

    def generate(_target: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        def constant(field: str) -> Any:
            word = builder.load(cgutils.get_record_member(builder, values[0], table.offset(field), _WORD))
            word.set_metadata("invariant.load", builder.module.add_metadata([]))
            return word

        index = builder.add(builder.mul(values[1], constant("columns")), values[2])
        return builder.add(constant("address"), builder.mul(index, _WORD(8)))

    return types.int64(table, types.int64, types.int64), generate


@stands_in_for(cell_address)
def _cell_address(table: Table, row: int, column: int) -> int:
    rows, columns = table.rows, table.columns
    # Unchecked, a slip in a kernel that is being debugged would crash the debugger.
    if not (0 <= row < rows and 0 <= column < columns):
        raise IndexError(f"a table of {rows} by {columns} has no cell {row}, {column}")
    return table.address + 8 * (row * columns + column)


@kernel
def cell(table: Table, row: int, column: int) -> float:
    value: float = read_word(cell_address(table, row, column))
    return value


@kernel
def vector_at(table: Table, row: int, column: int) -> Vector:
    return vector(cell(table, row, column), cell(table, row, column + 1), cell(table, row, column + 2))
