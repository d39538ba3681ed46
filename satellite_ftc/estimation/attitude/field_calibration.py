"""The magnetometer's bias, from the field's strength alone, which does not depend on the attitude.

Left in, a bias of 100 nT would cost half a degree of yaw.
"""

import numpy as np

from satellite_ftc.attitude.directions import direction_of
from satellite_ftc.environment.magnetic_field import NANOTESLA
from satellite_ftc.kernels.algebra import dot, largest, norm, outer
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.scenario.sensors import Magnetometer

GATE_SIGMAS = 5.0
# The error of the onboard field model stays the same for about this long.
MODEL_MEMORY_S = 300.0
# In low orbit, each degree of the field is about half as strong as the one before.
DIPOLE_LEFT_OUT_T, FALL_PER_DEGREE = 9000.0 * NANOTESLA, 0.45
# The share of the bias that is never trusted to be calibrated away.
LASTING_SHARE = 0.1


class FieldCalibration(Record):
    noise_variance: float
    # Of what the model leaves out and the calibration cannot remove, on each axis.
    lasting_variance: float
    # The model's error, counted once for each sample that shares it.
    model_variance: float
    last_sample: Vector
    bias: Vector
    covariance: Matrix


def field_calibration_of(magnetometer: Magnetometer, period_s: float) -> FieldCalibration:
    bias, left_out = (
        magnetometer.bias_nt * NANOTESLA,
        DIPOLE_LEFT_OUT_T * FALL_PER_DEGREE**magnetometer.model_degree,
    )
    return FieldCalibration.new(
        noise_variance=(magnetometer.noise_nt * NANOTESLA) ** 2,
        lasting_variance=left_out**2 + (LASTING_SHARE * bias) ** 2,
        model_variance=left_out**2 * max(1.0, MODEL_MEMORY_S / period_s),
        covariance=bias**2 * np.eye(3),
    )


@kernel
def calibrate(calibration: FieldCalibration, sample: Vector, strength: float) -> Vector:
    """Learn from a sample and the strength that the model expects. Returns the sample without its bias."""
    along, innovation = direction_of(sample), norm(sample - calibration.bias) - strength
    spread = calibration.covariance @ along
    variance = dot(along, spread) + calibration.noise_variance
    is_new = largest(sample - calibration.last_sample) > 0.0
    if is_new and innovation**2 < GATE_SIGMAS**2 * (variance + calibration.lasting_variance):
        variance += calibration.model_variance
        calibration.bias += innovation / variance * spread
        calibration.covariance -= outer(spread, spread) / variance
    calibration.last_sample = sample
    return sample - calibration.bias


@kernel
def bias_variance(calibration: FieldCalibration) -> float:
    """Of the bias that remains, on a typical axis."""
    covariance = calibration.covariance
    return float(covariance[0][0] + covariance[1][1] + covariance[2][2]) / 3.0 + calibration.lasting_variance
