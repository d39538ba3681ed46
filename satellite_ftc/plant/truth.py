"""The plant's output. Only the sensor models, the metrics and the reports read it."""

from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Quaternion, Vector, WheelFloats, WheelIntegers


class Truth(Record):
    time_ns: int
    # Relative to the reference frame; the rate is in body axes.
    attitude: Quaternion
    rate_rad_s: Vector
    wheel_speed_rad_s: WheelFloats
    effectiveness: WheelFloats
    bias_nm: WheelFloats
    # These three are means over the step that ends now.
    delivered_nm: WheelFloats
    disturbance_nm: Vector
    # Disturbance plus all wheel torque that was not commanded: what the reconstructor estimates.
    lumped_torque_nm: Vector
    # The wheel bridge's account of that step, on its way to the sensors.
    applied_nm: WheelFloats
    applied_sigma_nm: WheelFloats
    wheel_available: WheelIntegers
    wheel_real: WheelIntegers
    wheel_speed_valid: WheelIntegers
    auxiliary_nm: Vector
    auxiliary_sigma_nm: float
    # What the rods and thrusters really gave over that step.
    dipole_am2: Vector
    thruster_nm: Vector
    # The share of the Sun's disc in view; 0 where the scenario has nothing that depends on it.
    sunlight: float
    # The Coulomb friction that faults add.
    added_friction_nm: WheelFloats
