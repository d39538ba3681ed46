"""Rotation maths on whole columns of a trace, in plain numpy. The last axis holds the components."""

import numpy as np

from satellite_ftc.kernels.types import Floats


def relative_attitudes(base: Floats, attitude: Floats) -> Floats:
    """Each attitude seen from its base."""
    a, b, c, d = np.moveaxis(base, -1, 0)
    w, x, y, z = np.moveaxis(attitude, -1, 0)
    parts = [
        a * w + b * x + c * y + d * z,
        a * x - b * w - c * z + d * y,
        a * y + b * z - c * w - d * x,
        a * z - b * y + c * x - d * w,
    ]
    return np.stack(parts, axis=-1)


def vectors_in_body(attitude: Floats, vectors: Floats) -> Floats:
    twice = 2.0 * np.cross(vectors, attitude[..., 1:])
    rotated: Floats = vectors + attitude[..., :1] * twice + np.cross(twice, attitude[..., 1:])
    return rotated


def euler_angles(attitude: Floats) -> Floats:
    """Roll, pitch and yaw in radians, of the yaw-pitch-roll sequence (Xiao et al. 2015, eq. 7)."""
    w, x, y, z = np.moveaxis(attitude, -1, 0)
    roll = np.arctan2(2.0 * (w * x + y * z), w * w - x * x - y * y + z * z)
    pitch = np.arcsin(np.clip(2.0 * (w * y - z * x), -1.0, 1.0))
    yaw = np.arctan2(2.0 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.stack([roll, pitch, yaw], axis=-1)


def rotation_vectors(attitude: Floats) -> Floats:
    """Of the shorter way round."""
    w, vector = attitude[..., :1], attitude[..., 1:]
    sine = np.linalg.norm(vector, axis=-1, keepdims=True).clip(1e-150)
    vectors: Floats = np.copysign(2.0 * np.arctan2(sine, np.abs(w)) / sine, w) * vector
    return vectors
