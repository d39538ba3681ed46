"""Starting the filter, and starting it again when it has gone wrong."""

import math
from typing import Annotated

from satellite_ftc.attitude.quaternions import normalised, rotation_between
from satellite_ftc.core.signals import AttitudeEstimate, Measurement
from satellite_ftc.dynamics.body import frame_rate_in_body
from satellite_ftc.dynamics.scales import DIVERGED_RATE_RAD_S
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.instruments import Correction, Instrument
from satellite_ftc.estimation.diagnosis.monitor import accept
from satellite_ftc.estimation.diagnosis.noise import forget_sensor_noise
from satellite_ftc.estimation.diagnosis.parameters import GATE_SIGMAS, LINEAR_RAD, NOISE_TOLERANCE, RATE_RAD_S
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    RATE,
    Filter,
    part,
    refresh_inertia,
    reset_state,
    variances_of,
)
from satellite_ftc.estimation.kalman import triple
from satellite_ftc.kernels.algebra import cross, dot, largest, norm, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import MOST_ROWS, cells
from satellite_ftc.kernels.pointers import Table
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Floats, Quaternion, Slots, Vector

# No data sheet is wrong by more than this factor, so an estimate beyond it has diverged.
_IMPOSSIBLE = 30.0


class Prior(Record):
    state: Annotated[Floats, Slots((MOST_ROWS,))]
    covariance: Table


@kernel
def has_diverged(ekf: Filter, prior: Prior) -> bool:
    """Written so that a NaN anywhere counts."""
    P, J, total = cells(ekf.table), ekf.inertia, float(ekf.attitude @ ekf.attitude)
    for state in range(ekf.state_count):
        total += abs(ekf.state[state]) + abs(P[state, state])
    is_sound = total < 1e100 and norm(part(ekf, RATE)) < DIVERGED_RATE_RAD_S
    is_sound = is_sound and largest(
        triple(ekf.state, ekf.moments) - triple(prior.state, ekf.moments)
    ) < math.log(_IMPOSSIBLE)
    is_sound = is_sound and dot(J[0], cross(J[1], J[2])) > 0.0 and J[0][1] ** 2 < J[0][0] * J[1][1]
    for index in range(ekf.body.wheel_count):
        rotor, wheel = ekf.body.wheels[index], ekf.wheels[index]
        is_sound = (
            is_sound
            and abs(ekf.state[wheel.bias]) + abs(ekf.state[wheel.coulomb]) < _IMPOSSIBLE * rotor.max_torque
        )
        is_sound = is_sound and 1.0 / _IMPOSSIBLE < norm(triple(ekf.state, wheel.axis)) < _IMPOSSIBLE
    return not is_sound


@kernel
def has_left_fix(ekf: Filter, filtered: AttitudeEstimate) -> bool:
    """Whether a new fix of the attitude filter is better than this filter's attitude."""
    sigma = math.sqrt(largest(variances_of(ekf, ATTITUDE.start)))
    apart = norm(rotation_between(ekf.attitude, filtered.attitude))
    return sigma > LINEAR_RAD or apart > GATE_SIGMAS * (sigma + largest(filtered.attitude_sigma_rad))


@kernel
def _forget(instrument: Instrument, time_s: float) -> None:
    instrument.offset = 0.0
    accept(instrument.monitor, zero(), time_s)
    for axis in range(3):
        forget_sensor_noise(instrument.noises[axis])


@kernel
def reset_everything(ekf: Filter, prior: Prior, bank: Bank, correction: Correction) -> None:
    """Back to the data sheets."""
    table, covariance = cells(ekf.table), cells(prior.covariance)
    for i in range(len(table)):
        for j in range(table.shape[1]):
            table[i, j] = covariance[i, j] if max(i, j) < ekf.state_count else 0.0
    for i in range(ekf.state_count):
        ekf.state[i] = prior.state[i]
    for index in range(ekf.body.wheel_count):
        wheel = ekf.wheels[index]
        wheel.corrected_impulse = wheel.tested_bias = wheel.passive_torque = wheel.motor_torque = 0.0
        wheel.smoothed_speed = wheel.smoothed_command = wheel.swing = 0.0
        _forget(correction.tachometers[index], ekf.time_s)
    _forget(correction.tracker, ekf.time_s)
    _forget(correction.gyro, ekf.time_s)
    for k in range(bank.channel_count):
        noise = bank.channels[k].noise
        noise.density, noise.tests, bank.channels[k].opened_sigma = noise.typical, 0.0, 0.0
    refresh_inertia(ekf)


@kernel
def reset_motion(ekf: Filter, attitude: Quaternion, inertial_rate: Vector) -> None:
    """Take a rough attitude and rate, and keep all that is known of the wheels."""
    ekf.attitude = normalised(attitude)
    for axis in range(3):
        reset_state(ekf, ATTITUDE.start + axis, 0.0, LINEAR_RAD**2)
        reset_state(ekf, RATE.start + axis, inertial_rate[axis], RATE_RAD_S**2)
        if ekf.late_attitude:
            reset_state(ekf, ekf.late_attitude + axis, 0.0, 0.0)


@kernel
def start_from(ekf: Filter, filtered: AttitudeEstimate, least_variance: float) -> None:
    """The attitude filter trusts the stated noise, so its sigmas are widened."""
    reset_motion(
        ekf, filtered.attitude, filtered.rate_rad_s + frame_rate_in_body(ekf.body, filtered.attitude)
    )
    P = cells(ekf.table)
    for axis in range(3):
        angle, rate = ATTITUDE.start + axis, RATE.start + axis
        P[angle, angle] = NOISE_TOLERANCE**2 * max(filtered.attitude_sigma_rad[axis] ** 2, least_variance)
        if filtered.rate_sigma_rad_s[axis] > 0.0:
            P[rate, rate] = (NOISE_TOLERANCE * filtered.rate_sigma_rad_s[axis]) ** 2


@kernel
def reset_wheel_speeds(ekf: Filter, correction: Correction, measurement: Measurement) -> None:
    for index in range(ekf.body.wheel_count):
        rotor, wheel, speed = ekf.body.wheels[index], ekf.wheels[index], measurement.wheel_speed_rad_s[index]
        if (
            wheel.has_tachometer
            and measurement.wheel_speed_valid[index]
            and abs(speed) < 2.0 * rotor.max_speed
        ):
            variance = correction.tachometers[index].noises[0].variance + largest(
                variances_of(ekf, RATE.start)
            )
            reset_state(ekf, wheel.momentum, rotor.inertia * speed, rotor.inertia**2 * variance)
