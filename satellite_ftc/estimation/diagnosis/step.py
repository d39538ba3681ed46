"""One step of the diagnosis: predict, screen, correct, look for a change, and judge."""

import math
from typing import Annotated

from satellite_ftc.core.signals import AttitudeEstimate, FaultEstimate, Measurement, RateEstimate
from satellite_ftc.core.stage import OK
from satellite_ftc.dynamics.body import frame_rate_in_body
from satellite_ftc.estimation.diagnosis.bank import Bank, restart_all
from satellite_ftc.estimation.diagnosis.changes import look_for_change
from satellite_ftc.estimation.diagnosis.constraints import (
    apply_constraints,
    bound_disturbance,
    close_unconfirmed,
)
from satellite_ftc.estimation.diagnosis.correction import correct
from satellite_ftc.estimation.diagnosis.instruments import Correction
from satellite_ftc.estimation.diagnosis.misfit import (
    INERTIA,
    MOTION,
    ROTOR_INERTIA,
    CrossCheck,
    Limits,
    cross_check_rate,
    judge_model,
)
from satellite_ftc.estimation.diagnosis.monitor import OUTLIERS, is_held_back
from satellite_ftc.estimation.diagnosis.motor import remember
from satellite_ftc.estimation.diagnosis.parameters import MOST_SUBSTEPS, SETTLING_S, SUBSTEP_S
from satellite_ftc.estimation.diagnosis.prediction import advance_state, advance_table
from satellite_ftc.estimation.diagnosis.process_noise import add_process_noise, aim_impulses
from satellite_ftc.estimation.diagnosis.publishing import publish
from satellite_ftc.estimation.diagnosis.resets import (
    Prior,
    has_diverged,
    has_left_fix,
    reset_everything,
    reset_motion,
    reset_wheel_speeds,
    start_from,
)
from satellite_ftc.estimation.diagnosis.screening import is_waiting, screen_readings
from satellite_ftc.estimation.diagnosis.state import RATE, Filter, part
from satellite_ftc.estimation.diagnosis.verdicts import (
    UNAVAILABLE,
    Verdict,
    departs_from_the_start,
    health_of,
    judge_wheel,
    note_what_is_shown,
    spans_three_axes,
)
from satellite_ftc.estimation.diagnosis.wheel_model import watch_command
from satellite_ftc.estimation.evidence import Evidence, compare, note_uneven_turn
from satellite_ftc.estimation.sky import Sky, sight_directions
from satellite_ftc.kernels.algebra import clamp, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, WheelFloats


class Diagnosis(Record):
    ekf: Filter
    prior: Prior
    evidence: Evidence
    sky: Sky
    correction: Correction
    bank: Bank
    verdicts: Annotated[list[Verdict], PER_WHEEL]
    limits: Limits
    cross_check: CrossCheck
    # See `scales.turning_walk`.
    turning_walk: float
    predicted_momenta: WheelFloats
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
def _predict(diagnosis: Diagnosis, measurement: Measurement, dt: float) -> None:
    ekf = diagnosis.ekf
    row = remember(ekf.commands, ekf.time_s)
    for index in range(ekf.body.wheel_count):
        limit = ekf.body.wheels[index].max_torque
        ekf.commands.commands[row, index] = clamp(measurement.applied_nm[index], -limit, limit)
    substeps = math.ceil(clamp(dt / SUBSTEP_S - 0.25, 1.0, MOST_SUBSTEPS))
    rate = part(ekf, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
    first, turn = part(ekf, RATE), zero()
    for _ in range(substeps):
        for index in range(ekf.body.wheel_count):
            watch_command(ekf, index, dt / substeps)
        advance_state(ekf, measurement.auxiliary_nm, dt / substeps)
        turn += dt / substeps * (part(ekf, RATE) - 0.5 * dt / substeps * ekf.acceleration)
        advance_table(ekf)
        add_process_noise(ekf, diagnosis.bank, measurement, diagnosis.turning_walk, dt / substeps, dt)
    next_rate = part(ekf, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
    note_uneven_turn(diagnosis.evidence, turn - 0.5 * dt * (first + part(ekf, RATE)))
    compare(diagnosis.evidence, measurement, ekf.attitude, next_rate, next_rate - rate)


@kernel
def _correct(diagnosis: Diagnosis, measurement: Measurement, filtered: AttitudeEstimate, dt: float) -> None:
    ekf, correction, bank, evidence = diagnosis.ekf, diagnosis.correction, diagnosis.bank, diagnosis.evidence
    for index in range(ekf.body.wheel_count):
        diagnosis.predicted_momenta[index] = ekf.state[ekf.wheels[index].momentum]
    screen_readings(
        ekf, correction, bank, evidence.sightings[0], measurement, filtered.sensors_distrusted, dt
    )
    correct(ekf, correction, bank, evidence, measurement, filtered.sensors_used if filtered.valid else 0)
    look_for_change(bank, ekf, is_waiting(ekf, correction), dt)
    close_unconfirmed(ekf, bank, correction.update)
    bound_disturbance(ekf, bank)
    apply_constraints(ekf)
    for index in range(ekf.body.wheel_count):
        if correction.tachometers[index].is_used:
            wheel = ekf.wheels[index]
            wheel.corrected_impulse = diagnosis.predicted_momenta[index] - ekf.state[wheel.momentum]


@kernel
def _judge(diagnosis: Diagnosis, measurement: Measurement, estimate: FaultEstimate, dt: float) -> None:
    ekf = diagnosis.ekf
    judge_model(diagnosis.limits, ekf, diagnosis.bank, estimate)
    is_settled = ekf.time_s - diagnosis.bank.merged_s > SETTLING_S
    departing = 0
    for index in range(ekf.body.wheel_count):
        departing += departs_from_the_start(diagnosis.verdicts[index], ekf, diagnosis.bank, index)
    # Wheels seldom fail together. Until the body has shown whether they did, the data sheet is in question.
    is_in_question = 2 * departing >= ekf.body.wheel_count
    for index in range(ekf.body.wheel_count):
        verdict, monitor = diagnosis.verdicts[index], diagnosis.correction.tachometers[index].monitor
        # Without its tachometer a wheel is seen only through the body, whose model must then fit.
        is_read = ekf.wheels[index].has_tachometer and monitor.health <= OUTLIERS
        is_seen = not is_in_question and (is_read or not estimate.misfit & (INERTIA | MOTION))
        is_available, fits = measurement.wheel_available[index], not estimate.misfit & ROTOR_INERTIA
        if is_available and is_seen and not (is_read and is_held_back(monitor)):
            if is_settled:
                note_what_is_shown(verdict, ekf, index)
            judge_wheel(verdict, ekf, diagnosis.bank, index, fits, dt)
        estimate.health[index] = health_of(verdict) | (0 if is_available else UNAVAILABLE)
        estimate.withheld[index] = not (is_seen and fits) or verdict.is_untried
    estimate.underactuated = not spans_three_axes(ekf.body, estimate)


@kernel
def _recover(
    diagnosis: Diagnosis, measurement: Measurement, filtered: AttitudeEstimate, estimate: FaultEstimate
) -> None:
    """Start again, as far as is needed, if the filter has gone wrong."""
    ekf, correction = diagnosis.ekf, diagnosis.correction
    has_new_fix = filtered.valid and not diagnosis.filter_was_valid
    follows_tracker = ekf.time_s - correction.tracker.monitor.sampled_s < SETTLING_S
    if has_diverged(ekf, diagnosis.prior):
        estimate.valid = False
    elif correction.is_lost:
        reset_motion(ekf, measurement.attitude, part(ekf, RATE))
    elif has_new_fix and not follows_tracker and has_left_fix(ekf, filtered):
        reset_motion(
            ekf, filtered.attitude, filtered.rate_rad_s + frame_rate_in_body(ekf.body, filtered.attitude)
        )
    else:
        return
    restart_all(diagnosis.bank, ekf)
    correction.is_lost, estimate.resets = False, estimate.resets + 1


@kernel
def step_diagnosis(
    diagnosis: Diagnosis,
    measurement: Measurement,
    filtered: AttitudeEstimate,
    observed: RateEstimate,
    estimate: FaultEstimate,
) -> int:
    ekf, dt = diagnosis.ekf, max(measurement.time_ns - diagnosis.time_ns, 0) / NS_PER_S
    estimate.time_ns = diagnosis.time_ns = measurement.time_ns
    if estimate.valid and dt > 0.0:
        _predict(diagnosis, measurement, dt)
        _correct(diagnosis, measurement, filtered, dt)
        _recover(diagnosis, measurement, filtered, estimate)
    elif filtered.valid and not estimate.valid:
        diagnosis.evidence.steps = 0
        reset_everything(ekf, diagnosis.prior, diagnosis.bank, diagnosis.correction)
        start_from(ekf, filtered, diagnosis.evidence.tracker_variance)
        reset_wheel_speeds(ekf, diagnosis.correction, measurement)
        aim_impulses(ekf, diagnosis.bank, 0.0)
        restart_all(diagnosis.bank, ekf)
        estimate.valid, dt = not has_diverged(ekf, diagnosis.prior), 0.0
    diagnosis.filter_was_valid = filtered.valid
    if estimate.valid:
        publish(ekf, diagnosis.correction, diagnosis.bank, estimate)
        _judge(diagnosis, measurement, estimate, dt)
        cross_check_rate(diagnosis.cross_check, observed, estimate, dt)
    return OK
