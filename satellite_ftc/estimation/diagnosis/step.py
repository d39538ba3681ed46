"""One step of the diagnosis."""

import math

from satellite_ftc.attitude.quaternions import rotation_between
from satellite_ftc.core.signals import AttitudeEstimate, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK
from satellite_ftc.dynamics.body import frame_rate_in_body
from satellite_ftc.estimation.diagnosis.changes import (
    Bank,
    look_for_change,
    restart_all,
)
from satellite_ftc.estimation.diagnosis.constraints import apply_constraints
from satellite_ftc.estimation.diagnosis.correction import correct, fold_in
from satellite_ftc.estimation.diagnosis.prediction import predict, wheel_speed
from satellite_ftc.estimation.diagnosis.state import (
    BIAS,
    DISTURBANCE,
    EFFECTIVENESS,
    MOMENTUM,
    Filter,
    reset_state,
    variance_of,
    variances_of,
)
from satellite_ftc.estimation.diagnosis.verdicts import Verdicts, cross_check_rate, judge_wheels
from satellite_ftc.estimation.evidence import Evidence, compare, gather_readings
from satellite_ftc.estimation.kalman import ATTITUDE, RATE, Update, triple
from satellite_ftc.estimation.sky import Sky, sight_directions
from satellite_ftc.kernels.algebra import largest, norm, square_root
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S

# This filter is lost if the attitude filter, on starting again, finds it this many sigma off, or this vague.
LOST_SIGMAS = 6.0
LOST_SIGMA_RAD = 0.1
# The attitude filter's rate sigma, this many times over, makes a safe start.
START_RATE_MARGIN = 5.0


class Diagnosis(Record):
    ekf: Filter
    evidence: Evidence
    sky: Sky
    update: Update
    bank: Bank
    verdicts: Verdicts
    time_ns: int
    filter_was_valid: bool


@kernel
def step_directions(
    diagnosis: Diagnosis,
    measurement: Measurement,
    _filtered: AttitudeEstimate,
    _observed: RateEstimate,
    _estimate: FaultEstimate,
) -> int:
    sight_directions(diagnosis.sky, diagnosis.evidence, measurement)
    return OK


@kernel
def _is_lost(filtered: AttitudeEstimate, estimate: FaultEstimate) -> bool:
    sigma = largest(estimate.attitude_sigma_rad)
    apart = norm(rotation_between(estimate.attitude, filtered.attitude))
    return sigma > LOST_SIGMA_RAD or apart > LOST_SIGMAS * (sigma + largest(filtered.attitude_sigma_rad))


@kernel
def _start(diagnosis: Diagnosis, measurement: Measurement, filtered: AttitudeEstimate) -> None:
    """From the attitude filter's fix, and the wheel speeds. What is known of the wheels' health is kept."""
    ekf = diagnosis.ekf
    ekf.attitude = filtered.attitude
    rate = filtered.rate_rad_s + frame_rate_in_body(ekf.body, ekf.attitude)
    for axis in range(3):
        variance = max(filtered.attitude_sigma_rad[axis] ** 2, diagnosis.evidence.tracker_variance)
        reset_state(ekf, ATTITUDE + axis, 0.0, variance)
        sigma = START_RATE_MARGIN * filtered.rate_sigma_rad_s[axis]
        reset_state(ekf, RATE + axis, rate[axis], sigma * sigma if sigma else variance_of(ekf, RATE + axis))
    for wheel in range(ekf.body.wheel_count):
        inertia, momentum = ekf.body.wheels[wheel].inertia, ekf.wheels[wheel].first_state + MOMENTUM
        if measurement.wheel_speed_valid[wheel]:
            variance = inertia**2 * (ekf.tachometer_variance + variance_of(ekf, RATE))
            reset_state(ekf, momentum, inertia * measurement.wheel_speed_rad_s[wheel], variance)
    restart_all(diagnosis.bank, ekf)


@kernel
def _publish(ekf: Filter, estimate: FaultEstimate) -> None:
    estimate.attitude = ekf.attitude
    estimate.rate_rad_s = triple(ekf.state, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
    estimate.attitude_sigma_rad = square_root(variances_of(ekf, ATTITUDE))
    estimate.rate_sigma_rad_s = square_root(variances_of(ekf, RATE))
    estimate.disturbance_nm = triple(ekf.state, DISTURBANCE)
    for wheel in range(ekf.body.wheel_count):
        first = ekf.wheels[wheel].first_state
        estimate.wheel_speed_rad_s[wheel] = wheel_speed(ekf, wheel)
        estimate.effectiveness[wheel] = ekf.state[first + EFFECTIVENESS]
        estimate.effectiveness_sigma[wheel] = math.sqrt(abs(variance_of(ekf, first + EFFECTIVENESS)))
        estimate.bias_nm[wheel] = ekf.state[first + BIAS]
        estimate.bias_sigma_nm[wheel] = math.sqrt(abs(variance_of(ekf, first + BIAS)))
        estimate.friction_nm[wheel] = ekf.wheels[wheel].passive_torque


@kernel
def step_diagnosis(
    diagnosis: Diagnosis,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    estimate: FaultEstimate,
) -> int:
    ekf, dt = diagnosis.ekf, (measurement.time_ns - diagnosis.time_ns) / NS_PER_S
    estimate.time_ns = diagnosis.time_ns = measurement.time_ns
    has_new_fix, diagnosis.filter_was_valid = (
        filtered.valid and not diagnosis.filter_was_valid,
        filtered.valid,
    )
    if not estimate.valid or (has_new_fix and _is_lost(filtered, estimate)):
        if not filtered.valid:
            return OK
        _start(diagnosis, measurement, filtered)
        estimate.valid, dt = True, 0.0
    elif dt > 0.0:
        predict(ekf, measurement, dt)
        rate = triple(ekf.state, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
        compare(diagnosis.evidence, measurement, ekf.attitude, rate, rate - estimate.rate_rad_s)
        gather_readings(diagnosis.evidence, filtered.sensors_used if filtered.valid else 0)
        correct(ekf, diagnosis.update, diagnosis.bank, diagnosis.evidence, measurement, dt)
        look_for_change(diagnosis.bank, ekf, dt)
        apply_constraints(diagnosis.bank, ekf)
        fold_in(ekf)
    _publish(ekf, estimate)
    judge_wheels(diagnosis.verdicts, diagnosis.bank, ekf, measurement, estimate)
    cross_check_rate(diagnosis.verdicts, observed, estimate, max(dt, 0.0))
    return OK
