"""The diagnosis filter's model: how state, covariance and hypotheses move over one step."""

import math

from satellite_ftc.core.signals import Measurement
from satellite_ftc.dynamics.body import (
    auxiliary_rate_variance,
    coast,
    follow_command,
    frame_rate_in_body,
    friction_torque,
    rate_jacobian,
    speed_limited_torque,
)
from satellite_ftc.estimation.diagnosis.friction import (
    TELLING_TORQUE,
    is_parked,
    static_friction,
    watch_for_rest,
)
from satellite_ftc.estimation.diagnosis.state import (
    BIAS,
    BIAS_DRIFT,
    COULOMB,
    DISTURBANCE,
    DISTURBANCE_DRIFT,
    EFFECTIVENESS,
    EFFECTIVENESS_DRIFT,
    FADE_RATE,
    MOMENTS,
    MOMENTUM,
    PRODUCTS,
    VISCOUS,
    Filter,
    add_covariance,
    add_variance,
    set_triple,
)
from satellite_ftc.estimation.kalman import ATTITUDE, RATE, triple
from satellite_ftc.kernels.algebra import clamp, cross, diagonal, dot, scaled_identity, skew, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import cell
from satellite_ftc.kernels.rows import RowSum, add_term, add_terms, apply_sum, begin, set_cell
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.kernels.values import components, matrix, vector

# Relative doubt about a motor's lag.
LAG_TOLERANCE = 0.3
# Random walks per second: of effectiveness, and of a drift relative to its own size; both squared.
EFFECTIVENESS_WALK = 1e-9
DRIFT_WALK = 1e-5
# How long the disturbance is expected to stay lively after it surprised the filter.
LIVELY_S = 30.0


@kernel
def wheel_speed(ekf: Filter, wheel: int) -> float:
    """Relative to the body."""
    rotor = ekf.body.wheels[wheel]
    if rotor.inertia == 0.0:
        return 0.0
    momentum: float = ekf.state[ekf.wheels[wheel].first_state + MOMENTUM]
    return momentum / rotor.inertia - dot(rotor.axis, triple(ekf.state, RATE))


@kernel
def _next_row(ekf: Filter, target: int, keep: float) -> RowSum:
    """Start the next row of the transition, with `keep` times the row's old value."""
    row = ekf.transition[ekf.transition_rows]
    ekf.transition_rows += 1
    begin(row, target)
    add_term(row, target, keep)
    return row


@kernel
def _wheel_torque(ekf: Filter, wheel: int, measurement: Measurement, dt: float) -> None:
    """Predict a wheel's mean torque on the body, and put its error in the wheel's working row."""
    rotor, model = ekf.body.wheels[wheel], ekf.wheels[wheel]
    x, first, speed = ekf.state, model.first_state, wheel_speed(ekf, wheel)
    command, was = measurement.applied_nm[wheel], model.motor_torque
    motor, model.motor_torque = follow_command(rotor, was, command, dt)
    effectiveness = x[first + EFFECTIVENESS] + 0.5 * dt * x[first + EFFECTIVENESS_DRIFT]
    drive = effectiveness * motor + x[first + BIAS] + 0.5 * dt * x[first + BIAS_DRIFT]
    doubt = (measurement.applied_sigma_nm[wheel] * dt) ** 2 + (LAG_TOLERANCE * (motor - command) * dt) ** 2

    torque, held, is_telling = drive, False, True
    if model.has_friction:
        coulomb, rotor.viscous_friction = max(x[first + COULOMB], 0.0), max(x[first + VISCOUS], 0.0)
        friction = friction_torque(rotor, coulomb, speed, drive, dt)
        torque, held = drive + friction, abs(friction) < coulomb
        watch_for_rest(ekf, wheel, speed, torque, dt)
        if is_parked(ekf, wheel, measurement, motor, drive, dt):
            torque, held, doubt = rotor.inertia * speed / dt, True, 0.0
        elif model.near_rest:
            static = static_friction(ekf, wheel)
            doubt += (2.0 * static * dt) ** 2
            # A motor that should turn the rotor and does not is telling, so it is not taken as held.
            is_telling = max(abs(drive), abs(motor + x[first + BIAS])) > TELLING_TORQUE * static
            held = held and not is_telling
    if rotor.inertia > 0.0:
        least, greatest = speed_limited_torque(rotor, speed, dt)
        if not least <= torque <= greatest:
            torque, held = clamp(torque, least, greatest), True
    # A held wheel gives nothing in the next step: its torque in this one only corrects the estimated speed.
    model.torque, model.passive_torque = torque, -drive if held else torque - drive
    model.impulse_variance = model.impulse_walk * dt + doubt

    error = _next_row(ekf, ekf.size + wheel, 0.0)
    if held:  # At rest or at its limit, the wheel ends at a known speed, whatever drives it.
        add_term(error, first + MOMENTUM, 1.0 / dt)
    if held or not is_telling:
        return
    add_term(error, first + EFFECTIVENESS, motor)
    add_term(error, first + EFFECTIVENESS_DRIFT, 0.5 * dt * motor)
    add_term(error, first + BIAS, 1.0)
    add_term(error, first + BIAS_DRIFT, 0.5 * dt)
    if model.has_friction:
        add_term(error, first + COULOMB, math.copysign(1.0, torque - drive))
        add_term(error, first + VISCOUS, speed)


@kernel
def _drift(ekf: Filter, level: int, drift: int, dt: float) -> None:
    add_term(_next_row(ekf, level, 1.0), drift, dt)
    ekf.state[level] += dt * ekf.state[drift]


@kernel
def _advance_wheel(ekf: Filter, wheel: int, dt: float) -> None:
    first = ekf.wheels[wheel].first_state
    if ekf.body.wheels[wheel].inertia > 0.0:
        add_term(_next_row(ekf, first + MOMENTUM, 1.0), ekf.size + wheel, -dt)
        ekf.state[first + MOMENTUM] -= dt * ekf.wheels[wheel].torque
    rate = ekf.state[first + FADE_RATE] = max(ekf.state[first + FADE_RATE], 0.0)
    remaining = 1.0 / (1.0 + rate * dt)
    for level, drift in ((EFFECTIVENESS, EFFECTIVENESS_DRIFT), (BIAS, BIAS_DRIFT)):
        _drift(ekf, first + level, first + drift, dt)
        ekf.state[first + drift] *= remaining
        fading = -dt * remaining * ekf.state[first + drift]
        add_term(_next_row(ekf, first + drift, remaining), first + FADE_RATE, fading)


@kernel
def product_matrix(v: Vector) -> Matrix:
    """Times the yz, zx and xy products of inertia, this gives their part of (inertia @ v)."""
    x, y, z = components(v)
    return matrix(vector(0.0, z, y), vector(z, 0.0, x), vector(y, x, 0.0))


@kernel
def _body_transition(ekf: Filter, rate: Vector, acceleration: Vector, stored: Vector, dt: float) -> None:
    """How errors of attitude and rate grow, about the mean inertial rate and acceleration of the step."""
    body, spin = ekf.body, skew(rate)
    torque_rows = ekf.size + body.wheel_count
    angle_rows = torque_rows + 3
    by_moments = -(diagonal(acceleration) + spin @ diagonal(rate))
    by_products = -(product_matrix(acceleration) + spin @ product_matrix(rate))
    by_rate = body.free_inertia @ rate_jacobian(body, rate, stored)
    for axis in range(3):
        torque = _next_row(ekf, torque_rows + axis, 0.0)
        add_term(torque, DISTURBANCE + axis, 1.0)
        add_terms(torque, RATE, by_rate[axis])
        add_terms(torque, MOMENTS, by_moments[axis])
        add_terms(torque, PRODUCTS, by_products[axis])
        for wheel in range(body.wheel_count):
            spin_axis = body.wheels[wheel].axis
            add_term(torque, ekf.size + wheel, spin_axis[axis])
            add_term(torque, ekf.wheels[wheel].first_state + MOMENTUM, cross(spin_axis, rate)[axis])
    turning = scaled_identity(1.0) - dt * spin + 0.5 * dt * dt * (spin @ spin)
    for axis in range(3):
        angle = _next_row(ekf, angle_rows + axis, 0.0)
        add_terms(angle, ATTITUDE, turning[axis])
        add_term(angle, RATE + axis, 0.5 * dt)
    for axis in range(3):
        add_terms(_next_row(ekf, RATE + axis, 1.0), torque_rows, dt * body.free_inertia_inverse[axis])
        angle = _next_row(ekf, ATTITUDE + axis, 0.0)
        add_term(angle, angle_rows + axis, 1.0)
        add_term(angle, RATE + axis, 0.5 * dt)


@kernel
def _advance_body(ekf: Filter, auxiliary: Vector, dt: float) -> None:
    body, rate = ekf.body, triple(ekf.state, RATE)
    wheel_torque, stored = auxiliary, zero()
    for wheel in range(body.wheel_count):
        rotor, torque = body.wheels[wheel], ekf.wheels[wheel].torque
        wheel_torque += torque * rotor.axis
        if rotor.inertia > 0.0:
            stored += (rotor.inertia * wheel_speed(ekf, wheel) - 0.5 * dt * torque) * rotor.axis
    total = wheel_torque + triple(ekf.state, DISTURBANCE) + 0.5 * dt * triple(ekf.state, DISTURBANCE_DRIFT)
    relative_rate = rate - frame_rate_in_body(body, ekf.attitude)
    ekf.attitude, relative_rate = coast(body, ekf.attitude, relative_rate, total, stored, dt)
    next_rate = relative_rate + frame_rate_in_body(body, ekf.attitude)
    set_triple(ekf, RATE, next_rate)
    _body_transition(ekf, 0.5 * (rate + next_rate), (next_rate - rate) / dt, stored, dt)
    for axis in range(3):
        _drift(ekf, DISTURBANCE + axis, DISTURBANCE_DRIFT + axis, dt)


@kernel
def _carry_table(ekf: Filter) -> None:
    """Covariance to F P F', and hypotheses to F S."""
    table = ekf.table
    for k in range(ekf.transition_rows):
        apply_sum(table, ekf.transition[k], table.columns)
    for i in range(ekf.size):
        for j in range(i):
            lower = cell(table, i, j)
            set_cell(table, i, j, cell(table, j, i))
            set_cell(table, j, i, lower)
    for k in range(ekf.transition_rows):
        apply_sum(table, ekf.transition[k], ekf.first_hypothesis)
    for i in range(ekf.size):
        for j in range(i):
            set_cell(table, j, i, cell(table, i, j))


@kernel
def add_impulse_noise(ekf: Filter, wheel: int, variance: float) -> None:
    """An unknown impulse between a rotor and the body: what one gains, the other loses."""
    rotor, momentum = ekf.body.wheels[wheel], ekf.wheels[wheel].first_state + MOMENTUM
    response = ekf.body.free_inertia_inverse @ rotor.axis
    for i in range(3):
        for j in range(3):
            add_covariance(ekf, RATE + i, RATE + j, variance * response[i] * response[j])
        if rotor.inertia > 0.0:
            add_covariance(ekf, RATE + i, momentum, -variance * response[i])
            add_covariance(ekf, momentum, RATE + i, -variance * response[i])
    if rotor.inertia > 0.0:
        add_variance(ekf, momentum, variance)


@kernel
def _add_process_noise(ekf: Filter, dt: float) -> None:
    ekf.extra_disturbance_walk /= 1.0 + dt / LIVELY_S
    for axis in range(3):
        add_variance(ekf, DISTURBANCE_DRIFT + axis, dt * (ekf.disturbance_walk + ekf.extra_disturbance_walk))
    for wheel in range(ekf.body.wheel_count):
        model = ekf.wheels[wheel]
        first = model.first_state
        add_impulse_noise(ekf, wheel, model.impulse_variance)
        add_variance(ekf, first + EFFECTIVENESS, dt * EFFECTIVENESS_WALK)
        add_variance(ekf, first + BIAS, dt * model.bias_walk)
        for drift in (first + EFFECTIVENESS_DRIFT, first + BIAS_DRIFT):
            add_variance(ekf, drift, dt * DRIFT_WALK * ekf.state[drift] ** 2)
        if model.has_friction:
            add_variance(ekf, first + COULOMB, dt * model.friction_walk)


@kernel
def _add_alignment_noise(ekf: Filter, dt: float) -> None:
    """A tilted wheel leaks torque sideways, which would otherwise look like a lively disturbance."""
    body, square = ekf.body, 0.0
    rate = triple(ekf.state, RATE) - frame_rate_in_body(body, ekf.attitude)
    for wheel in range(body.wheel_count):
        model = ekf.wheels[wheel]
        square += model.torque**2 + ekf.state[model.first_state + MOMENTUM] ** 2 * dot(rate, rate)
    response = body.free_inertia_inverse @ body.free_inertia_inverse
    for axis in range(3):
        add_variance(ekf, RATE + axis, dt * ekf.alignment_walk * square * response[axis][axis])


@kernel
def _add_manoeuvre_noise(ekf: Filter, measurement: Measurement, dt: float) -> None:
    """Thrusters err, and the surroundings' torque changes as the body turns in them."""
    rate = triple(ekf.state, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
    of_pulses = auxiliary_rate_variance(ekf.body, measurement, dt)
    for axis in range(3):
        add_variance(ekf, RATE + axis, of_pulses[axis][axis])
        add_variance(ekf, DISTURBANCE + axis, dt * ekf.turning_walk * dot(rate, rate))


@kernel
def predict(ekf: Filter, measurement: Measurement, dt: float) -> None:
    ekf.transition_rows = 0
    for wheel in range(ekf.body.wheel_count):
        _wheel_torque(ekf, wheel, measurement, dt)
    _advance_body(ekf, measurement.auxiliary_nm, dt)
    for wheel in range(ekf.body.wheel_count):
        _advance_wheel(ekf, wheel, dt)
    _carry_table(ekf)
    _add_process_noise(ekf, dt)
    _add_alignment_noise(ekf, dt)
    if ekf.turning_walk > 0.0:
        _add_manoeuvre_noise(ekf, measurement, dt)
