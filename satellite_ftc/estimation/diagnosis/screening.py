"""Decides which of a step's readings the diagnosis uses, and what to make of one that has moved for good."""

import math

from satellite_ftc.attitude.quaternions import vector_part
from satellite_ftc.core.signals import Measurement
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.friction import watch_for_stall, watch_reading
from satellite_ftc.estimation.diagnosis.instruments import (
    Correction,
    Instrument,
    gyro_allowance,
    gyro_innovation,
    noise_variances,
    timing_impulse,
    tracker_innovation,
)
from satellite_ftc.estimation.diagnosis.monitor import (
    DISPLACED,
    OFFSET,
    SKIP,
    accept,
    has_just_jumped,
    note_silence,
    screen,
)
from satellite_ftc.estimation.diagnosis.noise import add_noise
from satellite_ftc.estimation.diagnosis.parameters import GATE_SIGMAS, LINEAR_RAD, SETTLING_S
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    RATE,
    Filter,
    part,
    variance_of,
    variances_of,
    wheel_speed,
)
from satellite_ftc.estimation.evidence import (
    TRACKER,
    Sighting,
)
from satellite_ftc.estimation.kalman import (
    add_block,
    block,
)
from satellite_ftc.kernels.algebra import diagonal, dot, largest, norm, square_root, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.types import Vector
from satellite_ftc.kernels.values import vector


@kernel
def _screen_tracker(ekf: Filter, correction: Correction, sighting: Sighting, sample: Vector) -> bool:
    P, monitor, axes = cells(ekf.table), correction.tracker.monitor, sighting.axes
    covariance = block(P, ATTITUDE.start) + ekf.latency_s**2 * block(P, RATE.start)
    of_filter = vector(
        dot(axes[0], covariance @ axes[0]),
        dot(axes[1], covariance @ axes[1]),
        dot(axes[2], covariance @ axes[2]),
    )
    innovation, sigma = (
        tracker_innovation(ekf, sighting),
        square_root(of_filter + noise_variances(correction.tracker)),
    )
    action = screen(monitor, sample, innovation, sigma, ekf.time_s)
    if action != DISPLACED:
        return action != SKIP
    # A small offset is more likely an error of the filter; a large one, the wrong stars.
    is_large = largest(innovation / sigma) > GATE_SIGMAS**2
    if is_large and ekf.time_s - monitor.used_s < SETTLING_S:
        monitor.health = OFFSET
        return False
    accept(monitor, zero(), ekf.time_s)
    correction.is_lost = is_large or norm(innovation) > LINEAR_RAD
    add_block(P, ATTITUDE.start, ATTITUDE.start, axes.T @ diagonal(innovation * innovation) @ axes)
    return not correction.is_lost


@kernel
def _screen_tachometer(
    ekf: Filter, tachometer: Instrument, bank: Bank, index: int, speed: float, dt: float
) -> bool:
    rotor, wheel, noise = ekf.body.wheels[index], ekf.wheels[index], tachometer.noises[0].variance
    innovation = speed - tachometer.offset - wheel_speed(ekf, index)
    variance = (variance_of(ekf, wheel.momentum) + timing_impulse(ekf, index) ** 2) / rotor.inertia**2 + noise
    action = screen(
        tachometer.monitor,
        vector(speed, 0.0, 0.0),
        vector(innovation, 0.0, 0.0),
        vector(math.sqrt(variance), 1.0, 1.0),
        ekf.time_s,
    )
    if action == DISPLACED:
        impulse, since_s = rotor.inertia * innovation, ekf.time_s - tachometer.monitor.used_s
        if abs(impulse) > min(since_s, SETTLING_S) * rotor.max_torque or tachometer.offset:
            tachometer.offset += innovation
            # Two such jumps that cancel are an offset that came and went.
            tachometer.offset *= tachometer.offset**2 > GATE_SIGMAS**2 * 2.0 * variance
            cells(ekf.table)[wheel.momentum, wheel.momentum] += rotor.inertia**2 * variance
        else:  # Either the rotor was struck and the body took the impulse, or only the reading moved.
            add_noise(ekf, bank.channels[ekf.wheels[index].impulse_channel].direction, impulse * impulse)
            cells(ekf.table)[wheel.momentum, wheel.momentum] += impulse * impulse
        accept(tachometer.monitor, zero(), ekf.time_s)
    if not tachometer.monitor.held:
        watch_reading(ekf, index, speed - tachometer.offset, noise, dt)
        watch_for_stall(ekf, index, speed * speed < GATE_SIGMAS**2 * noise, dt)
    return action != SKIP


@kernel
def _screen_gyro(ekf: Filter, gyro: Instrument, reading: Vector) -> bool:
    innovation, rate = gyro_innovation(ekf, reading), part(ekf, RATE)
    variances = variances_of(ekf, RATE.start) + variances_of(ekf, ekf.gyro_bias) + gyro_allowance(ekf)
    variances += variances_of(ekf, ekf.gyro_scale) * rate * rate + noise_variances(gyro)
    action = screen(gyro.monitor, reading, innovation, square_root(variances), ekf.time_s)
    if action == DISPLACED:
        # Either the body was struck, or the bias moved. The attitude will tell.
        for first in (RATE.start, ekf.gyro_bias):
            add_block(cells(ekf.table), first, first, diagonal(innovation * innovation))
        accept(gyro.monitor, zero(), ekf.time_s)
    return action != SKIP


@kernel
def screen_readings(
    ekf: Filter,
    correction: Correction,
    bank: Bank,
    tracker: Sighting,
    measurement: Measurement,
    distrusted: int,
    dt: float,
) -> None:
    """Set each instrument's `is_used`. `distrusted` has the attitude sensors that the others outvote."""
    has_sample = tracker.kind == TRACKER and tracker.is_fresh
    is_outvoted = has_sample and distrusted & TRACKER and correction.tracker.monitor.repeats == 0
    if is_outvoted:
        correction.tracker.monitor.health = OFFSET
    correction.tracker.is_used = (
        has_sample
        and not is_outvoted
        and _screen_tracker(ekf, correction, tracker, vector_part(measurement.attitude))
    )
    for index in range(ekf.body.wheel_count):
        tachometer, speed = correction.tachometers[index], measurement.wheel_speed_rad_s[index]
        tachometer.is_used = False
        if ekf.wheels[index].has_tachometer and measurement.wheel_speed_valid[index]:
            tachometer.is_used = _screen_tachometer(ekf, tachometer, bank, index, speed, dt)
        elif ekf.wheels[index].has_tachometer and measurement.wheel_available[index]:
            note_silence(tachometer.monitor, ekf.time_s)
    if ekf.gyro_bias:
        correction.gyro.is_used = measurement.gyro_valid and _screen_gyro(
            ekf, correction.gyro, measurement.gyro_rad_s
        )
        note_silence(correction.gyro.monitor, ekf.time_s)


@kernel
def is_waiting(ekf: Filter, correction: Correction) -> bool:
    """Whether some reading has just jumped, and is held back until the next."""
    waiting = has_just_jumped(correction.tracker.monitor, ekf.time_s) or has_just_jumped(
        correction.gyro.monitor, ekf.time_s
    )
    for index in range(ekf.body.wheel_count):
        waiting = waiting or has_just_jumped(correction.tachometers[index].monitor, ekf.time_s)
    return waiting
