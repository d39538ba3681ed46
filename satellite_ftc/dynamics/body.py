"""A rigid body with reaction wheels."""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np

from satellite_ftc.attitude.quaternions import to_body, turned
from satellite_ftc.core.signals import Measurement
from satellite_ftc.kernels.algebra import cross, skew, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Matrix, Quaternion, Vector, WheelFloats
from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.section import RPM, unit
from satellite_ftc.scenario.spacecraft import Wheel, free_inertia, inertia_matrix

# How long a typical burn of the thrusters lasts.
BURN_S = 2.0


class Rotor(Record):
    axis: Vector
    inertia: float
    max_torque: float
    max_speed: float
    coulomb_friction: float
    viscous_friction: float
    # What static friction adds to Coulomb friction at rest, and the speed over which that fades.
    stiction: float
    stribeck_speed: float
    # A command waits for the delay, and the motor then follows it with the lag.
    delay_s: float
    lag_s: float
    # True over stated torque.
    torque_scale: float
    torque_noise: float
    # A pure torque source: its inertia and speed are 0, and its speed limit infinite.
    ideal: bool


class Body(Record):
    # With the wheels locked, and with their rotors free.
    inertia: Matrix
    free_inertia: Matrix
    free_inertia_inverse: Matrix
    # Of the reference frame against inertial space, in its own axes.
    frame_rate: Vector
    wheel_count: int
    wheels: Annotated[list[Rotor], PER_WHEEL]


def body_of(inertia: Sequence[Any], wheels: Sequence[Wheel], orbit: Orbit | None) -> Body:
    free = free_inertia(inertia, wheels)
    rotors = [
        Rotor.new(
            axis=unit(wheel.axis),
            inertia=wheel.rotor_inertia_kg_m2,
            max_torque=wheel.max_torque_nm,
            max_speed=math.inf if wheel.ideal else wheel.max_speed_rpm * RPM,
            coulomb_friction=wheel.coulomb_friction_nm,
            viscous_friction=wheel.viscous_friction_nm_s,
            stiction=(wheel.static_friction_nm or wheel.coulomb_friction_nm) - wheel.coulomb_friction_nm,
            stribeck_speed=wheel.stribeck_speed_rpm * RPM,
            delay_s=wheel.delay_s,
            lag_s=wheel.lag_s,
            torque_scale=wheel.torque_scale,
            torque_noise=wheel.torque_noise_nm_sqrt_s,
            ideal=wheel.ideal,
        )
        for wheel in wheels
    ]
    return Body.new(
        inertia=inertia_matrix(inertia),
        free_inertia=free,
        free_inertia_inverse=np.linalg.inv(free),
        frame_rate=(0.0, -orbit.mean_motion_rad_s if orbit else 0.0, 0.0),
        wheel_count=len(wheels),
        wheels=rotors,
    )


def nominal_body(onboard: Onboard) -> Body:
    return body_of(onboard.inertia_kg_m2, onboard.wheels, onboard.orbit)


@kernel
def along_axes(body: Body, values: WheelFloats) -> Vector:
    """The sum of each wheel's value times its axis: D u for torques u."""
    total = zero()
    for i in range(body.wheel_count):
        total += values[i] * body.wheels[i].axis
    return total


@kernel
def wheel_momentum(body: Body, speeds: WheelFloats) -> Vector:
    """What spinning at these speeds adds to the locked body's momentum."""
    total = zero()
    for i in range(body.wheel_count):
        total += body.wheels[i].inertia * speeds[i] * body.wheels[i].axis
    return total


@kernel
def frame_rate_in_body(body: Body, attitude: Quaternion) -> Vector:
    return to_body(attitude, body.frame_rate)


@kernel
def drift_torque(body: Body, attitude: Quaternion, rate: Vector, stored: Vector) -> Vector:
    """The gyroscopic terms of Xiao et al. 2015, eq. 10, with the momentum `stored` in the wheels added.

    For a rate relative to the reference frame: free_inertia @ d(rate)/dt = applied torque + drift_torque.
    """
    frame_rate = frame_rate_in_body(body, attitude)
    inertial_rate = rate + frame_rate
    turning = body.free_inertia @ cross(rate, frame_rate)
    return turning - cross(inertial_rate, body.inertia @ inertial_rate + stored)


@kernel
def coast(
    body: Body, attitude: Quaternion, rate: Vector, torque: Vector, stored: Vector, dt: float
) -> tuple[Quaternion, Vector]:
    """An estimator's attitude and relative rate after `dt` under a held torque, by the midpoint rule."""
    half_rate = rate + 0.5 * dt * (
        body.free_inertia_inverse @ (torque + drift_torque(body, attitude, rate, stored))
    )
    half_attitude = turned(attitude, 0.5 * dt * rate)
    change = dt * (
        body.free_inertia_inverse @ (torque + drift_torque(body, half_attitude, half_rate, stored))
    )
    coning = dt / 12.0 * cross(rate, change)
    return turned(attitude, dt * (rate + 0.5 * change) + coning), rate + change


@kernel
def rate_jacobian(body: Body, inertial_rate: Vector, stored: Vector) -> Matrix:
    """How the gyroscopic acceleration changes with the inertial rate."""
    momentum = body.inertia @ inertial_rate + stored
    return body.free_inertia_inverse @ (skew(momentum) - skew(inertial_rate) @ body.free_inertia)


@kernel
def follow_command(rotor: Rotor, motor_torque: float, command: float, dt: float) -> tuple[float, float]:
    """A lagging motor's mean torque over `dt`, and its torque at the end."""
    if rotor.lag_s == 0.0:
        return command, command
    closed = -math.expm1(-dt / rotor.lag_s)
    gap = motor_torque - command
    return command + gap * closed * rotor.lag_s / dt, motor_torque - gap * closed


@kernel
def friction_torque(rotor: Rotor, coulomb: float, speed: float, drive: float, dt: float) -> float:
    """The mean torque that friction puts on the body over `dt`, while `drive` acts on the body too.

    Friction takes at most what stops the rotor, so it holds a wheel at rest without chatter.
    """
    stopping = rotor.inertia * speed / dt - drive
    sliding = coulomb + rotor.viscous_friction * abs(speed)
    if rotor.stiction > 0.0 and abs(speed) < 6.0 * rotor.stribeck_speed:
        sliding += rotor.stiction * math.exp(-((speed / rotor.stribeck_speed) ** 2))
    return math.copysign(min(abs(stopping), sliding), stopping)


@kernel
def stiction_speed(rotor: Rotor) -> float:
    """Above this, static friction has faded to a few parts in a thousand."""
    return 2.5 * rotor.stribeck_speed if rotor.stiction > 0.0 else 0.0


@kernel
def speed_limited_torque(rotor: Rotor, speed: float, dt: float) -> tuple[float, float]:
    """The least and greatest torque on the body that keep the rotor within its speed limit over `dt`."""
    if rotor.ideal:
        return -math.inf, math.inf
    per_speed = rotor.inertia / dt
    return min(0.0, (speed - rotor.max_speed) * per_speed), max(0.0, (speed + rotor.max_speed) * per_speed)


@kernel
def commanded_torque(body: Body, measurement: Measurement) -> Vector:
    """What healthy wheels, rods and thrusters would have put on the body over the step that ends now."""
    return along_axes(body, measurement.applied_nm) + measurement.auxiliary_nm


@kernel
def auxiliary_rate_variance(body: Body, measurement: Measurement, dt: float) -> Matrix:
    """The doubt that this step's pulses add to the rate. Their error is the same throughout a burn."""
    inverse = body.free_inertia_inverse
    return measurement.auxiliary_sigma_nm**2 * dt * max(dt, BURN_S) * (inverse @ inverse)
