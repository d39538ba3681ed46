"""Vector and 3 x 3 matrix kernels."""

import math

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.kernels.values import components, matrix, vector


@kernel
def zero() -> Vector:
    return vector(0.0, 0.0, 0.0)


@kernel
def dot(a: Vector, b: Vector) -> float:
    return float(a @ b)


@kernel
def norm(v: Vector) -> float:
    return math.sqrt(v @ v)


@kernel
def largest(v: Vector) -> float:
    """The largest component by magnitude."""
    x, y, z = components(v)
    return max(abs(x), abs(y), abs(z))


@kernel
def cross(a: Vector, b: Vector) -> Vector:
    ax, ay, az = components(a)
    bx, by, bz = components(b)
    return vector(ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx)


@kernel
def clamp(value: float, low: float, high: float) -> float:
    """NaN stays NaN, so that a limit cannot hide a diverged value."""
    return low if value < low else high if value > high else value


@kernel
def clip(v: Vector, limit: float) -> Vector:
    x, y, z = components(v)
    return vector(clamp(x, -limit, limit), clamp(y, -limit, limit), clamp(z, -limit, limit))


@kernel
def tanh(v: Vector) -> Vector:
    x, y, z = components(v)
    return vector(math.tanh(x), math.tanh(y), math.tanh(z))


@kernel
def square_root(v: Vector) -> Vector:
    """Of variances, which rounding can leave just below zero."""
    x, y, z = components(v)
    return vector(math.sqrt(abs(x)), math.sqrt(abs(y)), math.sqrt(abs(z)))


@kernel
def unit_axis(index: int) -> Vector:
    return vector(1.0 if index == 0 else 0.0, 1.0 if index == 1 else 0.0, 1.0 if index == 2 else 0.0)


@kernel
def diagonal(v: Vector) -> Matrix:
    x, y, z = components(v)
    return matrix(vector(x, 0.0, 0.0), vector(0.0, y, 0.0), vector(0.0, 0.0, z))


@kernel
def scaled_identity(scale: float) -> Matrix:
    return diagonal(vector(scale, scale, scale))


@kernel
def skew(v: Vector) -> Matrix:
    """skew(a) @ b equals cross(a, b)."""
    x, y, z = components(v)
    return matrix(vector(0.0, -z, y), vector(z, 0.0, -x), vector(-y, x, 0.0))


@kernel
def outer(a: Vector, b: Vector) -> Matrix:
    x, y, z = components(a)
    return matrix(x * b, y * b, z * b)


@kernel
def inverse(m: Matrix) -> Matrix:
    cofactors = matrix(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1]))
    return cofactors.T / dot(m[0], cofactors[0])


@kernel
def solve_positive(m: Matrix, b: Vector) -> Vector:
    """Solve m x = b for a symmetric positive definite m by LDL', which stays accurate near singularity."""
    xx, xy, xz, _, yy, yz, _, _, zz = components(m)
    l_yx, l_zx = xy / xx, xz / xx
    d_y = yy - l_yx * xy
    l_zy = (yz - l_zx * xy) / d_y
    d_z = zz - l_zx * xz - l_zy * l_zy * d_y
    forward_y = b[1] - l_yx * b[0]
    z = (b[2] - l_zx * b[0] - l_zy * forward_y) / d_z
    y = forward_y / d_y - l_zy * z
    return vector(b[0] / xx - l_yx * y - l_zx * z, y, z)
