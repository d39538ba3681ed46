"""Attitudes in any form as quaternions that rotate body vectors into the reference frame, scalar first."""

import numpy as np
from scipy.spatial.transform import Rotation

from satellite_ftc.core.errors import InputError
from satellite_ftc.kernels.types import Floats
from satellite_ftc.telemetry.mapping import Attitude

# A matrix further than this from orthonormal is a dropout's zeros, or no rotation.
_MATRIX_TOLERANCE = 0.05
#: At most, the angle by which an error of 1 in one component turns the attitude.
ANGLE_PER_COMPONENT = {"quaternion": 2.0, "mrp": 4.0, "euler": 1.0, "rotation_vector": 1.0, "matrix": 1.0}


def quaternions(values: Floats, settings: Attitude, name: str) -> Floats:
    """From a row per sample, in radians. A row that is no attitude gives zeros, and an empty one NaN."""
    inverse = [1.0, -1.0, -1.0, -1.0] if settings.rotates == "reference_to_body" else 1.0
    if settings.form == "quaternion":
        return values * inverse
    usable = np.abs(values).max(axis=1) < 1e9
    if settings.form == "matrix":
        usable[usable] = _are_rotations(values[usable].reshape(-1, 3, 3), name)
    result = np.zeros((len(values), 4))
    result[np.isnan(values).all(axis=1)] = np.nan
    if usable.any():
        result[usable] = np.roll(_rotations(values[usable], settings).as_quat(), 1, axis=1) * inverse
    return result


def _rotations(values: Floats, settings: Attitude) -> Rotation:
    if settings.sequence:
        return Rotation.from_euler(
            settings.sequence if settings.extrinsic else settings.sequence.upper(), values
        )
    if settings.form == "matrix":
        return Rotation.from_matrix(values.reshape(-1, 3, 3))
    return Rotation.from_mrp(values) if settings.form == "mrp" else Rotation.from_rotvec(values)


def _are_rotations(matrices: Floats, name: str) -> np.ndarray:
    errors = np.abs(matrices @ matrices.transpose(0, 2, 1) - np.eye(3)).max(axis=(1, 2))
    are_rotations: np.ndarray = (errors < _MATRIX_TOLERANCE) & (np.linalg.det(matrices) > 0.0)
    if 2 * are_rotations.sum() < matrices.any(axis=(1, 2)).sum():
        raise InputError(f"{name}: these are not rotation matrices. List the nine columns row by row.")
    return are_rotations
