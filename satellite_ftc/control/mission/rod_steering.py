"""The rods steer the axes that the wheels no longer can, and unload the wheels with what freedom is left.

Their torque is always across the field, so the dipole is a compromise. docs/two-wheels.md has the reasons.
"""

import math

from satellite_ftc.attitude.directions import direction_of, perpendicular
from satellite_ftc.attitude.quaternions import to_body, to_rotation_vector
from satellite_ftc.control.allocation.least_squares import EFFORT_WEIGHT, Allocation, allocate
from satellite_ftc.control.authority import Authority, assess_authority, authority_of
from satellite_ftc.control.laws.disturbance import Disturbance, disturbance_of, track_disturbance
from satellite_ftc.control.learned import adopt_learned_body
from satellite_ftc.control.mission.momentum_plan import Plan, plan_of, unloading_dipole, update_plan
from satellite_ftc.control.reference import tracking_error
from satellite_ftc.core.signals import Command, FaultEstimate, Measurement
from satellite_ftc.dynamics.body import Body, drift_torque, frame_rate_in_body, nominal_body, wheel_momentum
from satellite_ftc.kernels.algebra import clamp, clip, cross, dot, largest, norm, unit_axis
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Matrix, Vector
from satellite_ftc.kernels.values import matrix, vector
from satellite_ftc.scenario.actuators import MagneticRods
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import RPM

# "Full torque" is that of one rod across the field. The weights and shares are by trial in low orbits.

# Braking plans on this share of it, since the field may turn towards the axis meanwhile.
BRAKING = 0.3
# The rate loop's gain is at most the first, and the rate's uncertainty may stir up this share of full torque.
GREATEST_GAIN_PER_S = 0.3
STIRRED_TORQUE = 0.1
# The angle loop's gain as a fraction of the rate loop's.
ANGLE_GAIN = 0.3
# A turn of the body slower than this share of the orbit's makes no torque that matters.
SLOW_TURN = 0.2
# The field's model and the rods' alignment are right to about this share.
LEAST_TOLERANCE = 0.01
# With one wheel: the loop's frequency in units of the orbit's, the angle beyond which it hurries no more, and
# the weight of unloading.
ONE_WHEEL_PACE = 3.0
ONE_WHEEL_ANGLE_RAD = 0.5
ONE_WHEEL_WEIGHT = 0.3
# That wheel holds this share of its capacity if it lies along the target's turn, and none below this cosine.
BIAS_SHARE = 0.1
BIAS_COSINE = 0.8


class Steering(Record):
    body: Body
    authority: Authority
    disturbance: Disturbance
    plan: Plan
    dipoles: Allocation
    max_dipole: float
    tolerance: float
    # The share of the steps in which the rods do not rest for the magnetometer.
    duty: float
    greatest_gain: float
    unloading_s: float
    orbit_rate: float
    time_s: float
    bias: float


def steering_of(rods: MagneticRods, onboard: Onboard) -> Steering:
    assert onboard.orbit is not None
    magnetometer = onboard.sensors.magnetometer
    period_s = onboard.period_s(magnetometer) if magnetometer else math.inf
    return Steering.new(
        body=nominal_body(onboard),
        authority=authority_of(onboard),
        disturbance=disturbance_of(onboard),
        plan=plan_of(rods, onboard.orbit),
        dipoles=Allocation.new(count=3),
        max_dipole=rods.max_dipole_am2,
        tolerance=max(rods.tolerance, LEAST_TOLERANCE),
        duty=1.0 - onboard.step_s / period_s,
        greatest_gain=min(GREATEST_GAIN_PER_S, 0.25 / onboard.step_s),
        unloading_s=rods.unloading_s,
        orbit_rate=onboard.orbit.mean_motion_rad_s,
        bias=BIAS_SHARE
        * min(wheel.rotor_inertia_kg_m2 * wheel.max_speed_rpm * RPM for wheel in onboard.wheels),
    )


@kernel
def prepare_steering(steering: Steering, measurement: Measurement, fault: FaultEstimate) -> None:
    """Call it in every step with a valid diagnosis, so that the disturbance is known once it is needed."""
    time_s = measurement.time_ns / NS_PER_S
    dt, steering.time_s = max(time_s - steering.time_s, 0.0), time_s
    adopt_learned_body(steering.body, fault)
    track_disturbance(steering.disturbance, steering.body, measurement, fault, dt)
    assess_authority(steering.authority, steering.body, fault)


@kernel
def _known_torque(steering: Steering, fault: FaultEstimate) -> Vector:
    body = steering.body
    stored = wheel_momentum(body, fault.wheel_speed_rad_s)
    known = drift_torque(body, fault.attitude, fault.rate_rad_s, stored) + steering.disturbance.torque
    for i in range(body.wheel_count):  # A wheel out of service still brakes, or pushes.
        known += (fault.bias_nm[i] + fault.friction_nm[i]) * body.wheels[i].axis
    return known


@kernel
def _steering_torque(steering: Steering, fault: FaultEstimate, command: Command, full: float) -> float:
    """Along the normal of the wheels' plane: a braking curve and a rate loop about the free axis."""
    normal, axis = steering.authority.normal, steering.authority.free_axis
    error, rate_error, acceleration = tracking_error(command, fault.attitude, fault.rate_rad_s)
    angle, rate = -dot(to_rotation_vector(error), axis), dot(rate_error, axis)
    inertia = norm(steering.body.free_inertia @ normal)
    gain = min(steering.greatest_gain, STIRRED_TORQUE * full / inertia / largest(fault.rate_sigma_rad_s))
    deceleration = BRAKING * full / inertia
    knee = deceleration / (ANGLE_GAIN * gain)
    root = math.sqrt(2.0 * deceleration * abs(angle) + knee * knee)
    closing = gain * (math.copysign(root - knee, angle) - rate) - deceleration / root * rate
    return inertia * (closing + dot(acceleration, axis)) - dot(normal, _known_torque(steering, fault))


@kernel
def _with_two_wheels(steering: Steering, fault: FaultEstimate, command: Command, field: Vector) -> Vector:
    """The dipole nearest to the plan's that gives the steering torque, or nearly where that would be dear."""
    body, normal, plan = steering.body, steering.authority.normal, steering.plan
    dipole, rods = steering.duty * steering.max_dipole, steering.dipoles.actuators
    update_plan(plan, body, fault, command, normal, steering.disturbance.torque, dipole)
    unloading = unloading_dipole(plan, wheel_momentum(body, fault.wheel_speed_rad_s), field, dipole)
    full, lever = dipole * plan.strength, cross(field, normal) / plan.strength
    # Asking for more than the field allows would only fill the wheels.
    most = 1.5 * norm(lever)
    wanted = clamp(_steering_torque(steering, fault, command, full) / full, -most, most)
    weight = plan.weight * math.sqrt(EFFORT_WEIGHT) * unit_axis(0)
    for i in range(3):
        rods[i].column, rods[i].preferred, rods[i].low, rods[i].high = (
            lever[i] * weight,
            unloading[i],
            -1.0,
            1.0,
        )
    allocate(steering.dipoles, wanted * weight)
    return steering.max_dipole * vector(rods[0].command, rods[1].command, rods[2].command)


@kernel
def _compromise(steering: Steering, axes: Matrix, wanted: Vector, weights: Vector, field: Vector) -> Vector:
    """The dipole whose torques about the rows of `axes` are nearest to these shares of full torque."""
    rods = steering.dipoles.actuators
    for i in range(3):
        rods[i].column = weights * (axes @ cross(unit_axis(i), direction_of(field)))
        rods[i].preferred, rods[i].low, rods[i].high = 0.0, -1.0, 1.0
    allocate(steering.dipoles, weights * clip(wanted, 2.0))
    return steering.max_dipole * vector(rods[0].command, rods[1].command, rods[2].command)


@kernel
def _with_one_wheel(steering: Steering, fault: FaultEstimate, command: Command, field: Vector) -> Vector:
    """A loop that is slow enough for the field to turn meanwhile."""
    body, axis = steering.body, steering.authority.wheel_axis
    error, rate_error, _ = tracking_error(command, fault.attitude, fault.rate_rad_s)
    pace, to_go = ONE_WHEEL_PACE * steering.orbit_rate, clip(-to_rotation_vector(error), ONE_WHEEL_ANGLE_RAD)
    torque = body.free_inertia @ (pace * (pace * to_go - 2.0 * rate_error)) - _known_torque(steering, fault)
    # A wheel along the axis of the target's turn can hold momentum for nothing, which stiffens the other two.
    turn = command.reference_rate_rad_s + frame_rate_in_body(body, command.reference_attitude)
    along = dot(axis, turn) / math.hypot(norm(turn), SLOW_TURN * steering.orbit_rate)
    bias = (
        math.copysign(steering.bias * max(abs(along) - BIAS_COSINE, 0.0) / (1.0 - BIAS_COSINE), along) * axis
    )
    turning = fault.rate_rad_s + frame_rate_in_body(body, fault.attitude)
    torque += to_body(error, cross(turn, bias)) - cross(turning, bias) + pace * (to_body(error, bias) - bias)
    first = perpendicular(axis)
    second = cross(axis, first)
    stored = dot(axis, wheel_momentum(body, fault.wheel_speed_rad_s) - bias)
    wanted = vector(dot(first, torque), dot(second, torque), -stored / steering.unloading_s)
    full = steering.duty * steering.max_dipole * norm(field)
    weights = vector(1.0, 1.0, ONE_WHEEL_WEIGHT)
    return _compromise(steering, matrix(first, second, axis), wanted / full, weights, field)


@kernel
def steering_dipole(steering: Steering, fault: FaultEstimate, command: Command, field: Vector) -> Vector:
    """For one or two wheels in service."""
    if steering.authority.span == 2:
        return _with_two_wheels(steering, fault, command, field)
    return _with_one_wheel(steering, fault, command, field)
