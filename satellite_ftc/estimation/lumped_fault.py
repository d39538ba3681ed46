"""The residual and sliding-mode fault reconstructor of Xiao et al. 2015, eqs. 19 and 24-25.

Implicit Euler makes the sliding mode exact and free of chatter. The paper's coordinates, the quaternion's
vector part, are singular half a turn from their origin, so the origin moves when the body gets far from it.
"""

import math

from satellite_ftc.attitude.quaternions import IDENTITY, derivative, kinematics_matrix, relative
from satellite_ftc.core.signals import AttitudeEstimate, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.dynamics.body import Body, commanded_torque, drift_torque, nominal_body, wheel_momentum
from satellite_ftc.dynamics.scales import given_or, mean_max_torque
from satellite_ftc.kernels.algebra import clip, inverse
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Quaternion, Vector
from satellite_ftc.kernels.values import quaternion, vector
from satellite_ftc.scenario.estimation import FaultReconstructor
from satellite_ftc.scenario.onboard import Onboard

# The origin moves at a quarter of a turn.
LEAST_SCALAR_PART = math.sqrt(0.5)


class Gains(Record):
    kr: float
    l1: float
    l2: float
    l3: float
    l4: float
    l5: float
    power: float


class Reconstructor(Record):
    body: Body
    gains: Gains
    wait_s: float
    started: bool
    time_ns: int
    origin: Quaternion
    # The previous step's inputs.
    attitude: Quaternion
    rate: Vector
    stored: Vector
    residual: Vector
    xi1: Vector
    xi2: Vector


def reconstructor_part(settings: FaultReconstructor, onboard: Onboard) -> Part:
    torque = mean_max_torque(onboard)
    gains = Gains.new(
        **settings.model_dump(include={"kr", "l2", "l3", "l4", "power"}),
        l1=given_or(settings.l1, 3.16e-3 * torque),
        l5=given_or(settings.l5, 7.06e-4 * torque),
    )
    memory = Reconstructor.new(
        body=nominal_body(onboard), gains=gains, wait_s=settings.start_s, origin=IDENTITY
    )
    return Part(step_reconstructor, memory)


@kernel
def _generalised(
    body: Body, e: Quaternion, attitude: Quaternion, rate: Vector, stored: Vector, torque: Vector
) -> tuple[Vector, Vector]:
    """Jg, and its rate of change without faults: F' D u - H3."""
    f_transposed = inverse(kinematics_matrix(e)).T
    momentum = f_transposed @ (body.free_inertia @ rate)
    # F changes as -F P_dot F, and P is linear in the quaternion.
    changing_axes = kinematics_matrix(derivative(e, rate)).T @ momentum
    return momentum, f_transposed @ (torque + drift_torque(body, attitude, rate, stored) - changing_axes)


@kernel
def _reach(gains: Gains, injection: float, dt: float) -> float:
    """The switching terms of eq. 25 over a step, stopping at the error that the injection reveals."""
    size = abs(injection)
    return math.copysign(min(dt * (gains.l4 * size**gains.power + gains.l5), size / gains.kr), injection)


@kernel
def _observe(memory: Reconstructor, dt: float) -> None:
    gains = memory.gains
    mismatch = memory.xi1 + dt * gains.kr * memory.xi2 - (1.0 + dt * gains.kr) * memory.residual
    xi_v = clip(mismatch / dt, gains.l1)
    error = (mismatch - dt * xi_v) / (1.0 + (gains.kr + gains.l2) * dt + gains.kr * gains.l3 * dt * dt)
    memory.xi1 = memory.residual + error
    switching = vector(_reach(gains, xi_v[0], dt), _reach(gains, xi_v[1], dt), _reach(gains, xi_v[2], dt))
    memory.xi2 = memory.xi2 - dt * gains.l3 * error - switching


@kernel
def _move_origin(memory: Reconstructor, lumped: Vector) -> None:
    memory.origin = memory.attitude
    memory.xi2 = -(inverse(kinematics_matrix(quaternion(1.0, 0.0, 0.0, 0.0))).T @ lumped)
    memory.xi1 = memory.residual = memory.xi2


@kernel
def step_reconstructor(
    memory: Reconstructor,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    estimate: FaultEstimate,
) -> int:
    body, kr = memory.body, memory.gains.kr
    dt = (measurement.time_ns - memory.time_ns) / NS_PER_S if memory.started else 0.0
    stored = wheel_momentum(body, measurement.wheel_speed_rad_s)
    memory.wait_s -= dt
    if dt > 0.0 and memory.wait_s < -dt + 1e-9:
        before, now = relative(memory.origin, memory.attitude), relative(memory.origin, filtered.attitude)
        if min(before[0], now[0]) > 0.5 * LEAST_SCALAR_PART:
            torque = commanded_torque(body, measurement)
            jg0, slope0 = _generalised(body, before, memory.attitude, memory.rate, memory.stored, torque)
            jg1, slope1 = _generalised(body, now, filtered.attitude, observed.rate_rad_s, stored, torque)
            unexplained = 0.5 * dt * (slope0 + slope1) - (jg1 - jg0)
            memory.residual = (memory.residual + kr * unexplained) / (1.0 + kr * dt)
            _observe(memory, dt)
            estimate.lumped_torque_nm = -(kinematics_matrix(now).T @ memory.xi2)
    memory.started, memory.time_ns = filtered.valid, measurement.time_ns
    memory.attitude, memory.rate, memory.stored = filtered.attitude, observed.rate_rad_s, stored
    if relative(memory.origin, memory.attitude)[0] < LEAST_SCALAR_PART:
        _move_origin(memory, estimate.lumped_torque_nm)
    estimate.time_ns = measurement.time_ns
    return OK
