"""Hamilton quaternions, scalar first, that rotate body vectors into the reference frame."""

import math

from satellite_ftc.kernels.algebra import cross, norm, outer, scaled_identity, skew
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.types import Matrix, Quaternion, Vector
from satellite_ftc.kernels.values import components, quaternion, vector

IDENTITY = (1.0, 0.0, 0.0, 0.0)


@kernel
def from_parts(scalar: float, v: Vector) -> Quaternion:
    x, y, z = components(v)
    return quaternion(scalar, x, y, z)


@kernel
def vector_part(q: Quaternion) -> Vector:
    _, x, y, z = components(q)
    return vector(x, y, z)


@kernel
def conjugate(q: Quaternion) -> Quaternion:
    w, x, y, z = components(q)
    return quaternion(w, -x, -y, -z)


@kernel
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    a, b, c, d = components(p)
    w, x, y, z = components(q)
    return quaternion(
        a * w - b * x - c * y - d * z,
        a * x + b * w + c * z - d * y,
        a * y - b * z + c * w + d * x,
        a * z + b * y - c * x + d * w,
    )


@kernel
def normalised(q: Quaternion) -> Quaternion:
    return q * (1.0 / math.sqrt(q @ q))


@kernel
def shortest(q: Quaternion) -> Quaternion:
    """Of q and -q, the one whose first non-zero component is positive: at most half a turn."""
    w, x, y, z = components(q)
    leading = w if w != 0.0 else x if x != 0.0 else y if y != 0.0 else z
    return -q if leading < 0.0 else q


@kernel
def relative(base: Quaternion, q: Quaternion) -> Quaternion:
    """The attitude q seen from `base`, the short way round."""
    return shortest(multiply(conjugate(base), q))


@kernel
def to_reference(q: Quaternion, v: Vector) -> Vector:
    """A body vector in reference axes."""
    twice = 2.0 * cross(vector_part(q), v)
    rotated: Vector = v + q[0] * twice + cross(vector_part(q), twice)
    return rotated


@kernel
def to_body(q: Quaternion, v: Vector) -> Vector:
    """A reference vector in body axes."""
    return to_reference(conjugate(q), v)


@kernel
def rotation_matrix(q: Quaternion) -> Matrix:
    """rotation_matrix(q) @ v equals to_reference(q, v)."""
    e = vector_part(q)
    rotation: Matrix = scaled_identity(2.0 * q[0] * q[0] - 1.0) + 2.0 * (outer(e, e) + q[0] * skew(e))
    return rotation


@kernel
def from_rotation_vector(rotation: Vector) -> Quaternion:
    half = 0.5 * norm(rotation)
    if half < 1e-4:  # The series is exact to rounding here, and has no 0 / 0.
        return from_parts(1.0 - 0.5 * half * half, (0.5 - half * half / 12.0) * rotation)
    return from_parts(math.cos(half), 0.5 * math.sin(half) / half * rotation)


@kernel
def to_rotation_vector(q: Quaternion) -> Vector:
    """Axis times angle, the short way round."""
    short = shortest(q)
    sine = norm(vector_part(short))
    if sine < 1e-4:
        return (2.0 + sine * sine / 3.0) * vector_part(short)
    return 2.0 * math.atan2(sine, short[0]) / sine * vector_part(short)


@kernel
def turned(q: Quaternion, rotation: Vector) -> Quaternion:
    """The attitude after a rotation about body axes."""
    return normalised(multiply(q, from_rotation_vector(rotation)))


@kernel
def rotation_between(start: Quaternion, end: Quaternion) -> Vector:
    """The rotation that `turned` needs to take `start` to `end`."""
    return to_rotation_vector(multiply(conjugate(start), end))


@kernel
def derivative(q: Quaternion, rate: Vector) -> Quaternion:
    """Xiao et al. 2015, eqs. 8-9."""
    return 0.5 * multiply(q, from_parts(0.0, rate))


@kernel
def kinematics_matrix(q: Quaternion) -> Matrix:
    """P, with which the vector part changes as P @ rate (Xiao et al. 2015, eq. 9)."""
    return 0.5 * (skew(vector_part(q)) + scaled_identity(q[0]))
