"""What the flight stages tell each other: one record per topic.

Attitudes and rates are relative to the reference frame; vectors are in body axes. Per-wheel fields use
their first entries. The plant's truth is not here, so that estimators and controllers cannot import it.
"""

import enum

from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Quaternion, Vector, WheelFloats, WheelIntegers


class Measurement(Record):
    """Everything that the flight software learns in one step."""

    time_ns: int
    attitude: Quaternion
    attitude_valid: bool
    # Against inertial space, as a gyro measures it.
    gyro_rad_s: Vector
    gyro_valid: bool
    wheel_speed_rad_s: WheelFloats
    wheel_speed_valid: WheelIntegers
    # The commands that were held over the step that ends now.
    applied_nm: WheelFloats
    applied_sigma_nm: WheelFloats
    # 0 where a wheel could not be commanded, as with a lost link.
    wheel_available: WheelIntegers
    # The echo of `Command.auxiliary_nm` and its sigma, for the same step.
    auxiliary_nm: Vector
    auxiliary_sigma_nm: float
    # Like `attitude`, each is valid only in the step in which a sample arrives.
    field_t: Vector
    field_valid: bool
    sun: Vector
    sun_valid: bool
    nadir_1: Vector
    nadir_1_valid: bool
    nadir_2: Vector
    nadir_2_valid: bool
    # The operator's standing orders: a `Mode` to hold, and an attitude to point at.
    requested_mode: int
    target_attitude: Quaternion
    target_valid: bool
    # Or a body axis to turn `Toward` something, and a second to keep near another. A direction is a place's
    # in the Earth's axes, in m, or a star's in inertial axes.
    target_toward: int
    target_axis: Vector
    target_direction: Vector
    target_second_toward: int
    target_second_axis: Vector
    target_second_direction: Vector


class Toward(enum.IntEnum):
    """Values of `Measurement.target_toward`."""

    NOTHING = 0
    SUN = 1
    NADIR = 2
    PLACE = 3
    STAR = 4
    VELOCITY = 5
    ORBIT_NORMAL = 6


class Sensor(enum.IntFlag):
    """The attitude sensors, as bits of `AttitudeEstimate.sensors_used` and `sensors_distrusted`."""

    STAR_TRACKER = 1
    MAGNETOMETER = 2
    SUN_SENSOR = 4
    HORIZON_1 = 8
    HORIZON_2 = 16


class AttitudeEstimate(Record):
    time_ns: int
    valid: bool
    attitude: Quaternion
    rate_rad_s: Vector
    # Torque on the body that the commands do not explain.
    torque_nm: Vector
    attitude_sigma_rad: Vector
    rate_sigma_rad_s: Vector
    # Sensors whose samples were fused in this step, and those that are stuck or contradict the others.
    sensors_used: int
    sensors_distrusted: int


class RateEstimate(Record):
    time_ns: int
    rate_rad_s: Vector
    # The observer is on its sliding surface, so the rate can be used.
    sliding: bool


class Health(enum.IntFlag):
    """Bits of `FaultEstimate.health`; none is set for a healthy wheel."""

    WEAK = 1
    BIASED = 2
    DEAD = 4
    # The wheel is at fault, but the data do not yet tell a loss from a bias.
    UNCERTAIN = 8
    # No link. This says nothing about the wheel itself.
    UNAVAILABLE = 16
    # Friction well above the stated one. A sudden rise is a bias until the wheel reverses.
    DRAGGING = 32


# The effectiveness below which a wheel is dead.
DEAD_BELOW = 0.04
# Wheels with these bits are not relied on for torque.
OUT_OF_SERVICE = int(Health.DEAD | Health.UNAVAILABLE)


class SensorHealth(enum.IntEnum):
    """What the diagnosis finds wrong with the star tracker, the gyro or a tachometer."""

    SOUND = 0
    # Some of its readings are wild. They are left out, and the others are used.
    OUTLIERS = 1
    STUCK = 2
    OFFSET = 3
    SILENT = 4


class Misfit(enum.IntFlag):
    """Bits of `FaultEstimate.misfit`: where the satellite is far from its nominal model."""

    INERTIA = 1
    ROTOR_INERTIA = 2
    DELAY = 4
    TRACKER_NOISE = 8
    TACHOMETER_NOISE = 16
    # The body moves in ways that no known torque explains, as with panels or slosh.
    MOTION = 32


UNEXPLAINED_MOTION = int(Misfit.MOTION)


class FaultEstimate(Record):
    time_ns: int
    # Wheel faults and disturbance together, from the sliding-mode reconstructor.
    lumped_torque_nm: Vector
    # The remaining fields come from the per-wheel diagnosis, and hold only when this is true.
    valid: bool
    attitude: Quaternion
    rate_rad_s: Vector
    attitude_sigma_rad: Vector
    rate_sigma_rad_s: Vector
    disturbance_nm: Vector
    wheel_speed_rad_s: WheelFloats
    effectiveness: WheelFloats
    effectiveness_sigma: WheelFloats
    bias_nm: WheelFloats
    bias_sigma_nm: WheelFloats
    # The torque that friction puts on the body.
    friction_nm: WheelFloats
    health: WheelIntegers
    # The wheels that still work do not span three axes.
    underactuated: bool
    # The sliding-mode observer has persistently contradicted this rate.
    rate_disagrees: bool
    # What has been learned of the satellite. The inertia is that with the rotors free: its diagonal, and its
    # yz, zx and xy elements.
    moments_kg_m2: Vector
    products_kg_m2: Vector
    # Each wheel's axis, times its true over its stated rotor inertia.
    axis_x: WheelFloats
    axis_y: WheelFloats
    axis_z: WheelFloats
    coulomb_nm: WheelFloats
    coulomb_sigma_nm: WheelFloats
    viscous_nm_s: WheelFloats
    viscous_sigma_nm_s: WheelFloats
    # Dead time and lag together.
    response_s: WheelFloats
    response_sigma_s: WheelFloats
    torque_noise_nm_sqrt_s: WheelFloats
    tachometer_noise_rad_s: WheelFloats
    # Twice across the boresight, then about it.
    tracker_noise_rad: Vector
    gyro_noise_rad_s: Vector
    gyro_bias_rad_s: Vector
    tracker_health: int
    gyro_health: int
    tachometer_health: WheelIntegers
    misfit: int
    # 1 where a misfit keeps the wheel from being judged in full, so that a health of 0 claims nothing.
    withheld: WheelIntegers
    # How often the filter has gone wrong and started again.
    resets: int


class Mode(enum.IntEnum):
    """Values of `Command.mode`."""

    # The scenario has no mission: the scheme is always in charge.
    NONE = 0
    RATE_DAMPING = 1
    ACQUISITION = 2
    SPIN_UP = 3
    # Earth pointing, on the wheels.
    STABILISATION = 4
    SLEW = 5
    # Holding a target, on the wheels.
    IMAGING = 6
    SAFE = 7
    # The wheels span only a plane, and the rods steer the third axis.
    TWO_WHEELS = 8
    # The same without rods: one body axis is held, and the turn about it is given up.
    ONE_AXIS = 9
    # The wheels span one axis or none.
    ONE_WHEEL = 10


class Command(Record):
    time_ns: int
    wheel_torque_nm: WheelFloats
    reference_attitude: Quaternion
    # In the axes of the reference attitude.
    reference_rate_rad_s: Vector
    reference_acceleration_rad_s2: Vector
    # What an adaptive law has learnt. `Scheme.reports` names the ones that it fills in.
    adaptive_gain: float
    assumed_effectiveness: WheelFloats
    assumed_bias_nm: WheelFloats
    mode: int
    # In safe mode, the chosen face is being turned to the Sun.
    faces_sun: bool
    dipole_am2: Vector
    # Mean torque over the step, which sets the width of each pulse.
    thruster_nm: Vector
    # The torque that rods and thrusters together are expected to give, and the doubt about a pulse's.
    auxiliary_nm: Vector
    auxiliary_sigma_nm: float


class WheelFeedback(Record):
    """How the step that starts at `time_ns` went for the wheels."""

    time_ns: int
    # The mean command over the step, within the torque limit and before any fault.
    applied_nm: WheelFloats
    # Doubt about that mean, as after a lost frame.
    applied_sigma_nm: WheelFloats
    available: WheelIntegers
    # 1 for a physical wheel: its measured speed drives the body in place of the wheel model.
    real: WheelIntegers
    # Of real wheels, at the end of the step. Without a fresh reading, the last one with speed_valid 0.
    speed_rad_s: WheelFloats
    speed_valid: WheelIntegers
    # Copied from the command.
    dipole_am2: Vector
    thruster_nm: Vector
    auxiliary_nm: Vector
    auxiliary_sigma_nm: float
