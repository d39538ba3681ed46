"""Kernels on directions in space."""

import math

from satellite_ftc.kernels.algebra import cross, dot, norm, unit_axis
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Vector


@kernel
def direction_of(v: Vector) -> Vector:
    return v / norm(v)


@kernel
def angle_between(a: Vector, b: Vector) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


@kernel
def limited(v: Vector, longest: float) -> Vector:
    """The same direction, at most this long."""
    length = norm(v)
    return v if length <= longest else longest / length * v


@kernel
def perpendicular(direction: Vector) -> Vector:
    """Some unit vector at right angles to a unit vector."""
    return direction_of(cross(direction, unit_axis(0 if abs(direction[0]) < 0.7 else 1)))


@kernel
def turn_between(start: Vector, end: Vector) -> Vector:
    """The shortest rotation, as axis times angle, that takes one unit vector to another."""
    normal = cross(start, end)
    axis = direction_of(normal) if norm(normal) > 1e-12 else perpendicular(start)
    return angle_between(start, end) * axis
