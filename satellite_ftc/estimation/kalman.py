"""What both Kalman filters share: the measurement update, and blocks of a covariance.

Both keep the attitude error in states 0-2 and the rate error in states 3-5.
"""

import math
from typing import Annotated

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import MOST_ROWS, multiply, subtract_gram
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Array1, Array2, Floats, Integers, Matrix, Slots, Vector
from satellite_ftc.kernels.values import components, matrix, vector

ATTITUDE = 0
RATE = 3


class Update(Record):
    """One step's readings. It works on a table that has the covariance P at its top left.

    Below P the table has a spare row for each reading. Columns to the right of P are corrected along with it.
    """

    size: int
    count: int
    innovations: Annotated[Floats, Slots((MOST_ROWS,))]
    # Of the latest innovation.
    variance: float
    # H of the next reading, and the states in which it is not zero.
    sensitivity: Annotated[Floats, Slots((1, MOST_ROWS))]
    terms: int
    states: Annotated[Integers, Slots((MOST_ROWS,))]


@kernel
def triple(values: Array1, first: int) -> Vector:
    return vector(values[first], values[first + 1], values[first + 2])


@kernel
def column_triple(array: Array2, first: int, column: int) -> Vector:
    return vector(array[first, column], array[first + 1, column], array[first + 2, column])


@kernel
def set_column_triple(array: Array2, first: int, column: int, value: Vector) -> None:
    array[first, column], array[first + 1, column], array[first + 2, column] = components(value)


@kernel
def variances(covariance: Array2, first: int) -> Vector:
    return vector(
        covariance[first, first], covariance[first + 1, first + 1], covariance[first + 2, first + 2]
    )


@kernel
def block(covariance: Array2, first: int) -> Matrix:
    return matrix(
        triple(covariance[first], first),
        triple(covariance[first + 1], first),
        triple(covariance[first + 2], first),
    )


@kernel
def add_block(covariance: Array2, row: int, column: int, value: Matrix) -> None:
    """Add a block and, off the diagonal, its mirror image."""
    for i in range(3):
        for j in range(3):
            covariance[row + i, column + j] += value[i][j]
            if row != column:
                covariance[column + j, row + i] += value[i][j]


@kernel
def transpose(covariance: Array2, size: int) -> None:
    for i in range(size):
        for j in range(i):
            covariance[i, j], covariance[j, i] = covariance[j, i], covariance[i, j]


@kernel
def symmetrise(covariance: Array2, size: int) -> None:
    """Rounding would otherwise grow into an asymmetry that the updates amplify."""
    for i in range(size):
        for j in range(i):
            covariance[j, i] = covariance[i, j]


@kernel
def depends_on(update: Update, state: int, slope: float) -> None:
    """Set one entry of H, the sensitivity of the next reading."""
    update.sensitivity[0, state], update.states[update.terms] = slope, state
    update.terms += 1


@kernel
def depends_on_triple(update: Update, first: int, slopes: Vector) -> None:
    for axis in range(3):
        depends_on(update, first + axis, slopes[axis])


@kernel
def _sensed(update: Update, row: Array1) -> float:
    total = 0.0
    for k in range(update.terms):
        total += update.sensitivity[0, update.states[k]] * row[update.states[k]]
    return total


@kernel
def observe(update: Update, table: Array2, residual: float, noise_variance: float) -> float:
    """Take a scalar reading, given the step's earlier ones. Returns its innovation in sigmas."""
    h, row = update.sensitivity, update.size + update.count
    for earlier in range(update.count):
        overlap = _sensed(update, table[update.size + earlier])
        h[0, update.size + earlier] = -overlap
        residual -= overlap * update.innovations[earlier]
    multiply(table[row:], h[:, :row], table, table.shape[1])
    update.variance = max(_sensed(update, table[row]), 0.0) + noise_variance
    scale = 1.0 / math.sqrt(update.variance)
    for column in range(table.shape[1]):
        table[row, column] *= scale
    for k in range(update.terms):
        h[0, update.states[k]] = 0.0
    update.innovations[update.count] = residual * scale
    update.count, update.terms = update.count + 1, 0
    return residual * scale


@kernel
def finish(update: Update, table: Array2, state: Array1) -> None:
    """x += U' z and P -= U' U, where U has a row H P / sigma for each reading, and z their innovations."""
    size, whitened = update.size, table[update.size : update.size + update.count]
    for k in range(update.count):
        for i in range(size):
            state[i] += whitened[k, i] * update.innovations[k]
    if update.count:
        subtract_gram(table[:size], whitened)
    update.count = 0
