"""Weighted sums of the rows of a table, in SIMD. All of the diagnosis's matrix work is done with them."""

from collections.abc import Sequence
from typing import Annotated, Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import aligned_zeros as aligned_zeros
from satellite_ftc.kernels.pointers import Table, cell_address, words_at
from satellite_ftc.kernels.records import WORD_BYTES, Record
from satellite_ftc.kernels.types import Floats, Integers, Slots, Vector
from satellite_ftc.kernels.uncompiled import stands_in_for

# Rows are summed this many columns at a time, so widths are multiples of it.
LANES = 16
# Where there is room, this many at a time, which spreads the cost of fetching each weight.
_MANY_LANES = 64
MAX_TERMS = 64


class RowSum(Record):
    """Sets the row `target` to a weighted sum of rows, which may include itself."""

    target: int
    count: int
    rows: Annotated[Integers, Slots((MAX_TERMS,))]
    weights: Annotated[Floats, Slots((MAX_TERMS,))]


def padded(columns: int) -> int:
    return -(-columns // LANES) * LANES


@intrinsic
def _write_word(_context: Any, address: Any, value: Any) -> Any:
    def generate(target: Any, builder: Any, _signature: Any, values: Sequence[Any]) -> Any:
        builder.store(values[1], builder.inttoptr(values[0], ir.DoubleType().as_pointer()))
        return target.get_dummy_value()

    return types.void(address, types.float64), generate


@intrinsic(prefer_literal=True)
def _sum_lanes(
    _context: Any, width: Any, target: Any, first: Any, stride: Any, count: Any, rows: Any, weights: Any
) -> Any:
    """Store at `target` the sum over k of weights[k] times `width` numbers from first + stride * rows[k]."""

    def generate(context: Any, builder: Any, signature: Any, values: Sequence[Any]) -> Any:
        lanes, values = ir.VectorType(ir.DoubleType(), width.literal_value), values[1:]
        rows, weights = (
            context.make_array(signature.args[i + 1])(context, builder, values[i]).data for i in (4, 5)
        )
        total = cgutils.alloca_once_value(builder, ir.Constant(lanes, None))
        with cgutils.for_range(builder, values[3]) as term:
            offset = builder.mul(values[2], builder.load(builder.gep(rows, [term.index])))
            row = builder.load(builder.inttoptr(builder.add(values[1], offset), lanes.as_pointer()), align=8)
            weight = builder.load(builder.gep(weights, [term.index]))
            single = builder.insert_element(ir.Constant(lanes, None), weight, ir.IntType(32)(0))
            spread = builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), lanes.count)(None))
            builder.store(builder.fadd(builder.load(total), builder.fmul(spread, row)), total)
        builder.store(builder.load(total), builder.inttoptr(values[0], lanes.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(width, target, first, stride, count, rows, weights), generate


stands_in_for(_write_word)(lambda address, value: words_at(address, 1).fill(value))


@stands_in_for(_sum_lanes)
def _sum_words(width: int, target: int, first: int, stride: int, count: int, rows: Any, weights: Any) -> None:
    words_at(target, width)[:] = sum(
        weights[k] * words_at(first + stride * rows[k], width) for k in range(count)
    )


@kernel
def set_cell(table: Table, row: int, column: int, value: float) -> None:
    _write_word(cell_address(table, row, column), value)


@kernel
def begin(total: RowSum, target: int) -> None:
    total.target, total.count = target, 0


@kernel
def add_term(total: RowSum, row: int, weight: float) -> None:
    if weight != 0.0:
        total.rows[total.count], total.weights[total.count] = row, weight
        total.count += 1


@kernel
def add_terms(total: RowSum, first_row: int, weights: Vector) -> None:
    for axis in range(3):
        add_term(total, first_row + axis, weights[axis])


@kernel
def apply_sum(table: Table, total: RowSum, width: int) -> None:
    """On the first `width` columns."""
    stride, count, rows, weights = WORD_BYTES * table.columns, total.count, total.rows, total.weights
    to_target, start = total.target * stride, table.address
    narrow, end = start + (width - width % _MANY_LANES) * WORD_BYTES, start + width * WORD_BYTES
    for first in range(start, narrow, _MANY_LANES * WORD_BYTES):
        _sum_lanes(_MANY_LANES, first + to_target, first, stride, count, rows, weights)
    for first in range(narrow, end, LANES * WORD_BYTES):
        _sum_lanes(LANES, first + to_target, first, stride, count, rows, weights)
