"""The gyroless multiplicative EKF: attitude, rate, and the torque that the commands do not explain.

In place of a gyro it propagates Euler's equation with the applied commands and the tachometers' momentum.
Direction sensors are too coarse to follow a faulty wheel, so where they are fitted it takes the wheels'
torque from the tachometers as well.
"""

import math
from typing import Annotated

import numpy as np

from satellite_ftc.attitude.quaternions import IDENTITY, turned
from satellite_ftc.core.signals import AttitudeEstimate, Measurement
from satellite_ftc.core.stage import OK, Part, Stage
from satellite_ftc.dynamics.body import (
    Body,
    auxiliary_rate_variance,
    coast,
    commanded_torque,
    frame_rate_in_body,
    nominal_body,
    rate_jacobian,
    wheel_momentum,
)
from satellite_ftc.dynamics.scales import (
    DIVERGED_RATE_RAD_S,
    given_or,
    mean_inertia,
    mean_max_torque,
    turning_walk,
)
from satellite_ftc.estimation.attitude.first_fix import Fix, find_fix
from satellite_ftc.estimation.attitude.screening import (
    Screen,
    forget_verdicts,
    note_arrivals,
    screen_of,
    screen_samples,
)
from satellite_ftc.estimation.evidence import (
    MAX_READINGS,
    TRACKER,
    Evidence,
    compare,
    depends_on_attitude,
    evidence_of,
    gather_readings,
)
from satellite_ftc.estimation.kalman import (
    ATTITUDE,
    RATE,
    Update,
    add_block,
    block,
    column_triple,
    finish,
    observe,
    set_column_triple,
    symmetrise,
    transpose,
    triple,
    variances,
)
from satellite_ftc.estimation.sky import Sky, sight_directions, sky_of
from satellite_ftc.kernels.algebra import (
    dot,
    largest,
    norm,
    scaled_identity,
    skew,
    solve_positive,
    square_root,
    zero,
)
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import padded
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Floats, Matrix, Quaternion, Slots, Vector
from satellite_ftc.scenario.onboard import Onboard

TORQUE = 6
SIZE = 9
INITIAL_RATE_SIGMA_RAD_S = math.radians(2.0)
# The filter has fallen behind when its innovations, averaged over this long, reach this many sigma.
LAG_WINDOW_S = 1.0
LAG_SIGMAS = 5.0
# Beyond this the linearisation fails, and the filter starts again.
LOST_SIGMA_RAD = math.radians(20.0)
# With direction sensors, a start counts after this many updates, with the rate known this well.
SETTLING_STEPS = 10
SETTLED_RATE_SIGMA_RAD_S = math.radians(0.1)
# Relative doubt about the inertia, and how long the body typically accelerates the same way.
INERTIA_TOLERANCE = 0.03
MANOEUVRE_S = 5.0


class AttitudeFilter(Record):
    body: Body
    evidence: Evidence
    screen: Screen
    sky: Sky
    fix: Fix
    sees_directions: bool
    follows_tachometers: bool
    # Of the momentum that the tachometers give.
    stored_variance: float
    turning_walk: float
    torque_walk: float
    torque_jump: float
    initial_torque_sigma: float
    started: bool
    # Steps since the start in which samples were fused.
    fused_steps: int
    time_ns: int
    attitude: Quaternion
    rate: Vector
    torque: Vector
    # What the tachometers show beyond the commands, smoothed; zero unless it follows them.
    uncommanded: Vector
    stored: Vector
    mean_innovation: Vector
    covariance: Annotated[Floats, Slots((SIZE + MAX_READINGS, padded(SIZE)))]
    update: Update
    correction: Annotated[Floats, Slots((SIZE,))]


class PassThrough(Record):
    unused: int


def build_attitude_filter(onboard: Onboard) -> Stage[AttitudeEstimate]:
    settings = onboard.estimation.attitude_filter
    output = AttitudeEstimate.new(attitude=IDENTITY)
    if settings is None:
        return Stage(output, [Part(step_pass_through, PassThrough.new())])
    body, sensors = nominal_body(onboard), onboard.sensors
    rotors = np.array([wheel.rotor_inertia_kg_m2 for wheel in onboard.wheels])
    follows = bool(sensors.see_directions and sensors.tachometer and rotors.all())
    tachometer_sigma = sensors.tachometer.sigma_rad_s if sensors.tachometer else 0.0
    # At worst every wheel gives the opposite of its greatest command.
    surprise = 2.0 * len(rotors) * mean_max_torque(onboard) / np.linalg.eigvalsh(body.free_inertia)[0]
    memory = AttitudeFilter.new(
        body=body,
        evidence=evidence_of(onboard, 0.0),
        screen=screen_of(onboard, 0.0 if follows else surprise),
        sky=sky_of(onboard),
        fix=Fix.new(variance=math.inf),
        sees_directions=sensors.see_directions,
        follows_tachometers=follows,
        stored_variance=np.square(tachometer_sigma * rotors).sum() / 3.0,
        turning_walk=turning_walk(onboard),
        torque_walk=given_or(settings.torque_walk_nm_per_sqrt_s, 2.4e-8 * mean_inertia(onboard)),
        torque_jump=given_or(settings.torque_jump_nm, 0.078 * mean_max_torque(onboard)),
        initial_torque_sigma=1e-5 * mean_inertia(onboard),
        attitude=IDENTITY,
        update=Update.new(size=SIZE),
    )
    directions = [Part(step_directions, memory)] if sensors.see_directions else []
    return Stage(output, [*directions, Part(step_attitude_filter, memory)])


@kernel
def step_pass_through(_memory: PassThrough, measurement: Measurement, estimate: AttitudeEstimate) -> int:
    estimate.time_ns, estimate.sensors_used = measurement.time_ns, TRACKER * measurement.attitude_valid
    if measurement.attitude_valid:
        estimate.attitude, estimate.valid = measurement.attitude, True
    return OK


@kernel
def step_directions(ekf: AttitudeFilter, measurement: Measurement, _estimate: AttitudeEstimate) -> int:
    if not ekf.started:
        find_fix(ekf.evidence, ekf.screen, ekf.fix)
    sight_directions(ekf.sky, ekf.evidence, measurement)
    return OK


@kernel
def _forget(ekf: AttitudeFilter, variance: float) -> None:
    """All but the attitude, which has this variance, and the rate."""
    ekf.torque = ekf.mean_innovation = zero()
    forget_verdicts(ekf.screen)
    for i in range(SIZE):
        for j in range(SIZE):
            ekf.covariance[i, j] = 0.0
    add_block(ekf.covariance, ATTITUDE, ATTITUDE, scaled_identity(variance))
    add_block(ekf.covariance, RATE, RATE, scaled_identity(INITIAL_RATE_SIGMA_RAD_S**2))
    add_block(ekf.covariance, TORQUE, TORQUE, scaled_identity(ekf.initial_torque_sigma**2))


@kernel
def _start(ekf: AttitudeFilter, measurement: Measurement) -> None:
    """From the tracker if it has a new sample, or else from two directions, or not yet."""
    first = ekf.evidence.sightings[0]
    if first.kind == TRACKER and ekf.screen.sensors[0].is_new:
        moved = INITIAL_RATE_SIGMA_RAD_S * first.latency_steps * ekf.evidence.step_s
        ekf.attitude, variance = measurement.attitude, largest(first.noise_variances) + moved * moved
        ekf.screen.believed = TRACKER
    elif ekf.fix.variance < math.inf:
        ekf.attitude, variance, ekf.rate = ekf.fix.attitude, ekf.fix.variance, zero()
    else:
        return
    ekf.started, ekf.fused_steps, ekf.fix.variance = True, 0, math.inf
    _forget(ekf, variance)


@kernel
def _transition(ekf: AttitudeFilter, turning: Matrix, coupling: Matrix, dt: float) -> None:
    """Carry each column of the covariance over one step."""
    covariance, inverse_inertia = ekf.covariance, ekf.body.free_inertia_inverse
    for column in range(SIZE):
        angle, rate = column_triple(covariance, ATTITUDE, column), column_triple(covariance, RATE, column)
        change = dt * (coupling @ rate + inverse_inertia @ column_triple(covariance, TORQUE, column))
        set_column_triple(covariance, ATTITUDE, column, turning @ angle + dt * (rate + 0.5 * change))
        set_column_triple(covariance, RATE, column, rate + change)


@kernel
def _follow_tachometers(ekf: AttitudeFilter, measurement: Measurement, stored: Vector, dt: float) -> Vector:
    """The torque of wheels, rods and thrusters, with the doubts that this way of finding it brings."""
    body, inverse_inertia = ekf.body, ekf.body.free_inertia_inverse
    # The speeds are relative to the body, so their change acts on the inertia with the wheels locked.
    known = (ekf.stored - stored) / dt + measurement.auxiliary_nm
    torque = body.free_inertia @ solve_positive(body.inertia, known)
    ekf.uncommanded += min(1.0, dt / MANOEUVRE_S) * (
        torque - commanded_torque(body, measurement) - ekf.uncommanded
    )
    twice = inverse_inertia @ inverse_inertia
    add_block(ekf.covariance, ATTITUDE, ATTITUDE, ekf.stored_variance * dt * dt * twice)
    doubt = INERTIA_TOLERANCE * norm(commanded_torque(body, measurement) + ekf.uncommanded)
    add_block(ekf.covariance, RATE, RATE, doubt * doubt * dt * MANOEUVRE_S * twice)
    return torque


@kernel
def _predict(ekf: AttitudeFilter, measurement: Measurement, stored: Vector, dt: float) -> None:
    body = ekf.body
    inertial_rate = ekf.rate + frame_rate_in_body(body, ekf.attitude)
    if ekf.follows_tachometers:
        torque = _follow_tachometers(ekf, measurement, stored, dt) + ekf.torque
    else:
        torque = commanded_torque(body, measurement) + ekf.torque
    mean_stored = 0.5 * (ekf.stored + stored)
    ekf.attitude, ekf.rate = coast(body, ekf.attitude, ekf.rate, torque, mean_stored, dt)

    spin = skew(dt * inertial_rate)
    turning = scaled_identity(1.0) - spin + 0.5 * (spin @ spin)
    coupling = rate_jacobian(body, inertial_rate, mean_stored)
    _transition(ekf, turning, coupling, dt)
    transpose(ekf.covariance, SIZE)
    _transition(ekf, turning, coupling, dt)
    symmetrise(ekf.covariance, SIZE)

    # A random-walk torque, integrated once into the rate and twice into the attitude.
    walk = ekf.torque_walk**2 + ekf.turning_walk * dot(ekf.rate, ekf.rate)
    inverse_inertia = body.free_inertia_inverse
    twice = inverse_inertia @ inverse_inertia
    add_block(ekf.covariance, TORQUE, TORQUE, scaled_identity(walk * dt))
    add_block(ekf.covariance, RATE, TORQUE, walk * dt**2 / 2.0 * inverse_inertia)
    add_block(ekf.covariance, ATTITUDE, TORQUE, walk * dt**3 / 6.0 * inverse_inertia)
    add_block(ekf.covariance, RATE, RATE, walk * dt**3 / 3.0 * twice)
    add_block(ekf.covariance, ATTITUDE, RATE, walk * dt**4 / 8.0 * twice)
    add_block(ekf.covariance, ATTITUDE, ATTITUDE, walk * dt**5 / 20.0 * twice)
    if measurement.auxiliary_sigma_nm > 0.0:
        add_block(ekf.covariance, RATE, RATE, auxiliary_rate_variance(body, measurement, dt))


@kernel
def _correct(ekf: AttitudeFilter) -> Vector:
    """Take in the evidence. Returns the innovations in sigmas, as a vector in body axes."""
    innovations = zero()
    for i in range(SIZE):
        ekf.correction[i] = 0.0
    for k in range(ekf.evidence.count):
        reading = ekf.evidence.readings[k]
        depends_on_attitude(ekf.update, reading)
        innovations += (
            observe(ekf.update, ekf.covariance, reading.residual, reading.variance) * reading.direction
        )
    finish(ekf.update, ekf.covariance, ekf.correction)
    frame_rate = frame_rate_in_body(ekf.body, ekf.attitude)
    ekf.attitude = turned(ekf.attitude, triple(ekf.correction, ATTITUDE))
    # The rate error is that of the inertial rate, which a corrected attitude must not change.
    ekf.rate += triple(ekf.correction, RATE) + frame_rate - frame_rate_in_body(ekf.body, ekf.attitude)
    ekf.torque += triple(ekf.correction, TORQUE)
    return innovations


@kernel
def _catch_up(ekf: AttitudeFilter, innovations: Vector, dt: float) -> None:
    """After a torque jump the filter trusts its model too much: widen the covariance as that jump would."""
    weight = min(1.0, dt / LAG_WINDOW_S)
    ekf.mean_innovation += weight * (innovations - ekf.mean_innovation)
    if largest(ekf.mean_innovation) > LAG_SIGMAS * math.sqrt(weight / (2.0 - weight)):
        response = ekf.torque_jump * LAG_WINDOW_S * ekf.body.free_inertia_inverse
        add_block(ekf.covariance, TORQUE, TORQUE, scaled_identity(ekf.torque_jump**2))
        add_block(ekf.covariance, RATE, RATE, response @ response)
        add_block(ekf.covariance, ATTITUDE, ATTITUDE, 0.25 * LAG_WINDOW_S**2 * (response @ response))
        ekf.mean_innovation = zero()


@kernel
def _advance(ekf: AttitudeFilter, measurement: Measurement, stored: Vector, dt: float) -> None:
    evidence, screen, covariance, rate = ekf.evidence, ekf.screen, ekf.covariance, ekf.rate
    attitude = ekf.attitude
    _predict(ekf, measurement, stored, dt)
    compare(evidence, measurement, ekf.attitude, ekf.rate, ekf.rate - rate)
    screen_samples(
        screen, evidence, block(covariance, ATTITUDE), block(covariance, RATE), dt, ekf.fused_steps > 0
    )
    gather_readings(evidence, screen.believed)
    _catch_up(ekf, _correct(ekf), dt)
    ekf.fused_steps += screen.believed != 0
    is_finite = norm(ekf.torque) + norm(ekf.uncommanded) + norm(variances(covariance, RATE)) < math.inf
    if not (is_finite and norm(ekf.rate) < DIVERGED_RATE_RAD_S and ekf.attitude @ ekf.attitude > 0.0):
        ekf.attitude, ekf.rate, ekf.uncommanded, evidence.steps = attitude, zero(), zero(), 0
        _forget(ekf, LOST_SIGMA_RAD**2)
        ekf.started = False
    if screen.filter_is_wrong or largest(variances(covariance, ATTITUDE)) > LOST_SIGMA_RAD**2:
        ekf.started = False


@kernel
def step_attitude_filter(ekf: AttitudeFilter, measurement: Measurement, estimate: AttitudeEstimate) -> int:
    dt = (measurement.time_ns - ekf.time_ns) / NS_PER_S
    stored = wheel_momentum(ekf.body, measurement.wheel_speed_rad_s)
    note_arrivals(ekf.screen, ekf.evidence, measurement, max(dt, 0.0))
    if not ekf.started:
        _start(ekf, measurement)
    elif dt > 0.0:
        _advance(ekf, measurement, stored, dt)
    ekf.time_ns, ekf.stored = measurement.time_ns, stored
    estimate.time_ns, estimate.torque_nm = measurement.time_ns, ekf.torque + ekf.uncommanded
    estimate.attitude, estimate.rate_rad_s = ekf.attitude, ekf.rate
    estimate.sensors_used, estimate.sensors_distrusted = ekf.screen.believed, ekf.screen.distrusted
    estimate.attitude_sigma_rad = square_root(variances(ekf.covariance, ATTITUDE))
    estimate.rate_sigma_rad_s = square_root(variances(ekf.covariance, RATE))
    settled = (
        ekf.fused_steps >= SETTLING_STEPS and largest(estimate.rate_sigma_rad_s) < SETTLED_RATE_SIGMA_RAD_S
    )
    is_credible = ekf.started and not ekf.screen.needs_confirming
    estimate.valid = is_credible and (estimate.valid or settled or not ekf.sees_directions)
    return OK
