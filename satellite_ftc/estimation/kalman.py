"""Kalman filter steps on the leading block of a covariance array.

Both filters keep the attitude error in states 0-2 and the rate error in states 3-5.
"""

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Array1, Array2, Matrix, Vector
from satellite_ftc.kernels.values import components, matrix, vector

ATTITUDE = 0
RATE = 3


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
def subtract_outer(covariance: Array2, size: int, spread: Array1, weight: float) -> None:
    """covariance -= weight * spread spread'."""
    for i in range(size):
        scale = weight * spread[i]
        for j in range(size):
            covariance[i, j] -= scale * spread[j]
