"""Q: the learned noise of every channel, and allowances for what the model is known to leave out."""

from satellite_ftc.core.signals import Measurement
from satellite_ftc.dynamics.body import BURN_S, frame_rate_in_body
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.noise import add_noise, aim_outside_impulse, aim_wheel_impulse
from satellite_ftc.estimation.diagnosis.parameters import (
    CORRELATION_S,
    FADE_S,
    PARAMETER_WALK,
    SETTLING_S,
)
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    DISTURBANCE,
    RATE,
    Filter,
    part,
    response_of,
    variances_of,
)
from satellite_ftc.estimation.diagnosis.wheel_model import timing_sigma
from satellite_ftc.estimation.kalman import add_block
from satellite_ftc.kernels.algebra import dot, largest, outer, scaled_identity
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells


@kernel
def aim_impulses(ekf: Filter, bank: Bank, dt: float) -> None:
    """Their directions follow the estimated inertia and axes."""
    for axis in range(3):
        aim_outside_impulse(bank.channels[axis].direction, ekf, axis, dt)
    for index in range(ekf.body.wheel_count):
        aim_wheel_impulse(bank.channels[ekf.wheels[index].impulse_channel].direction, ekf, index, dt)


@kernel
def add_process_noise(
    ekf: Filter, bank: Bank, measurement: Measurement, turning_walk: float, dt: float, step_s: float
) -> None:
    """For a substep `dt` of a step of `step_s`."""
    aim_impulses(ekf, bank, dt)
    P, torque = cells(ekf.table), ekf.inertia @ ekf.acceleration
    # The linearisation leaves out the square of the inertia's error.
    nonlinear = largest(variances_of(ekf, ekf.moments)) ** 2 * dot(torque, torque) * CORRELATION_S
    pulses = measurement.auxiliary_sigma_nm**2 * max(step_s, BURN_S)
    for axis in range(3):
        channel = bank.channels[axis]
        add_noise(ekf, channel.direction, (channel.noise.density + nonlinear + pulses) * dt)
        # A mode shakes the body but gives no lasting push, so it must not slow the learning of one.
        P[DISTURBANCE.start + axis, DISTURBANCE.start + axis] += (
            (channel.noise.density - channel.noise.least) * dt / (1.5 * SETTLING_S) ** 2
        )
    for index in range(ekf.body.wheel_count):
        channel, wheel = bank.channels[ekf.wheels[index].impulse_channel], ekf.wheels[index]
        density = channel.noise.density + measurement.applied_sigma_nm[index] ** 2 * step_s
        add_noise(ekf, channel.direction, density * dt + wheel.impulse_variance)
        # Nobody knows how soon a developing bias will level off.
        P[wheel.drift, wheel.drift] += ekf.state[wheel.drift] ** 2 * dt / FADE_S
        # The turn that an error of timing leaves behind goes as its square.
        sigma, response = timing_sigma(ekf, index), response_of(ekf, index)
        variance = wheel.timing_variance + (wheel.swing * sigma) ** 2 * sigma * min(dt, sigma)
        add_block(P, ATTITUDE.start, ATTITUDE.start, variance * outer(response, response))
    for k in range(3 + ekf.body.wheel_count, bank.channel_count):
        add_noise(ekf, bank.channels[k].direction, bank.channels[k].noise.density * dt)
    add_block(P, ekf.moments, ekf.moments, scaled_identity(PARAMETER_WALK**2 * dt))
    if turning_walk > 0.0:
        rate = part(ekf, RATE) - frame_rate_in_body(ekf.body, ekf.attitude)
        add_block(
            P, DISTURBANCE.start, DISTURBANCE.start, scaled_identity(dt * turning_walk * dot(rate, rate))
        )
