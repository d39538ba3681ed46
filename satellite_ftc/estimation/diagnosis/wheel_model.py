"""A wheel's part of the prediction: the torque that it puts on the body, and its rows of the Jacobians.

torque = effectiveness x m + bias + coulomb x sign(speed) + viscous x speed
"""

import math

from satellite_ftc.dynamics.body import friction_torque, speed_limited_torque, stiction_speed
from satellite_ftc.estimation.diagnosis.friction import breakaway_bound, is_parked, watch_for_rest
from satellite_ftc.estimation.diagnosis.motor import follow_commands, latest_command
from satellite_ftc.estimation.diagnosis.parameters import (
    CORRELATION_S,
    CREEPING_S,
    FADE_S,
    TELLING_TORQUE,
    TORQUE_RIPPLE,
)
from satellite_ftc.estimation.diagnosis.state import (
    RATE,
    Filter,
    torque_column,
    variance_of,
    variance_of_sum,
    wheel_speed,
)
from satellite_ftc.kernels.algebra import clamp
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.values import components


@kernel
def timing_sigma(ekf: Filter, index: int) -> float:
    """Of the time that a wheel takes to follow a command. The split into delay and lag counts for less."""
    wheel = ekf.wheels[index]
    return math.sqrt(variance_of_sum(ekf, wheel.delay, 1.0, wheel.lag) + 0.1 * variance_of(ekf, wheel.delay))


@kernel
def watch_command(ekf: Filter, index: int, dt: float) -> None:
    """Set `swing`. While it is large, the speed depends on delay and lag in a way that is far from linear."""
    wheel, x, command = ekf.wheels[index], ekf.state, latest_command(ekf.commands, index)
    following_s = max(x[wheel.delay] + x[wheel.lag], 0.0) + 3.0 * timing_sigma(ekf, index)
    remaining = following_s / (following_s + dt)
    wheel.swing = max(remaining * wheel.swing, abs(command - wheel.smoothed_command))
    wheel.smoothed_command = command + remaining * (wheel.smoothed_command - command)


@kernel
def _outweighs_friction(ekf: Filter, index: int, drive: float) -> bool:
    telling = 1.5 * breakaway_bound(ekf, index) + TELLING_TORQUE * ekf.body.wheels[index].max_torque
    return max(abs(drive), abs(ekf.wheels[index].motor_torque)) >= telling


@kernel
def _resist(ekf: Filter, index: int, drive: float, dt: float) -> tuple[float, float, bool]:
    """The torque after friction and the speed limit; the sense of sliding, 0 if they hold the wheel; and
    whether the speed says anything of the drive."""
    rotor, wheel, x = ekf.body.wheels[index], ekf.wheels[index], ekf.state
    if rotor.ideal:
        return drive, 1.0, True
    speed, is_observable = wheel_speed(ekf, index), True
    sense = math.copysign(1.0, speed)
    torque = drive + sense * x[wheel.coulomb] + x[wheel.viscous] * speed
    watch_for_rest(ekf, index, speed, torque, dt)
    if wheel.near_rest:
        stopping, bound = rotor.inertia * speed / dt, breakaway_bound(ekf, index)
        if is_parked(ekf, index, wheel.motor_torque, drive):
            return stopping, 0.0, False
        friction = friction_torque(rotor, max(x[wheel.coulomb], 0.0), speed, drive, dt)
        torque, sense = drive + friction, math.copysign(1.0, stopping - drive)
        wheel.impulse_variance += bound * bound * dt * CORRELATION_S
        is_observable = _outweighs_friction(ekf, index, drive)
        if not is_observable and abs(stopping - drive) <= abs(friction):
            return stopping, 0.0, False
    elif abs(speed) < stiction_speed(rotor):
        # Static friction fades with speed, along a curve that is known only roughly.
        fading = (speed / rotor.stribeck_speed) ** 2
        torque += sense * rotor.stiction * math.exp(-fading)
        wheel.impulse_variance += (0.5 * rotor.stiction) ** 2 * math.exp(-fading) * dt * CREEPING_S
        # The controller answers that error with a command, which would look like a loss or a bias.
        is_observable = _outweighs_friction(ekf, index, drive)
    least, greatest = speed_limited_torque(rotor, speed, dt)
    if wheel.is_speed_known and not least <= torque <= greatest:
        return clamp(torque, least, greatest), 0.0, False
    return torque, sense, is_observable


@kernel
def advance_wheel(ekf: Filter, index: int, dt: float) -> None:
    """Move a wheel's states over a substep, and find its mean torque with that torque's Jacobian T."""
    rotor, wheel, x = ekf.body.wheels[index], ekf.wheels[index], ekf.state
    F, T = cells(ekf.transition), cells(ekf.torque_jacobian)[index]
    m, mean_slopes, x[wheel.motor], end_slopes = follow_commands(
        ekf.commands, index, ekf.time_s, dt, x[wheel.motor], x[wheel.delay], x[wheel.lag]
    )
    F[wheel.motor, wheel.motor], F[wheel.motor, wheel.delay], F[wheel.motor, wheel.lag] = components(
        end_slopes
    )
    effectiveness, wheel.motor_torque = x[wheel.effectiveness], m
    drive = effectiveness * m + x[wheel.bias]
    wheel.impulse_variance = (TORQUE_RIPPLE * effectiveness * m) ** 2 * dt
    # A torque that changes within the substep turns the body by another angle than its mean would.
    wheel.timing_variance = (effectiveness * (x[wheel.motor] - m) * dt * dt / 3.0) ** 2
    wheel.torque, sense, is_observable = _resist(ekf, index, drive, dt)
    # A held wheel's torque only corrects its estimated speed. Friction then cancels whatever drives it.
    wheel.passive_torque = wheel.torque - drive if sense else -drive

    driven, sliding = 1.0 if is_observable else 0.0, abs(sense)
    T[wheel.effectiveness], T[wheel.bias] = driven * m, driven
    T[wheel.motor], T[wheel.delay], T[wheel.lag] = components(driven * effectiveness * mean_slopes)
    if not rotor.ideal:
        by_speed = x[wheel.viscous] if sense else rotor.inertia / dt
        # Near rest, friction is learned only while it is hardly known, so that a wheel is freed at all.
        is_clear = not wheel.near_rest and abs(wheel_speed(ekf, index)) >= stiction_speed(rotor)
        unknown = math.sqrt(variance_of_sum(ekf, wheel.bias, sense, wheel.coulomb))
        is_learning = is_clear or unknown > 0.5 * abs(x[wheel.coulomb] + sense * x[wheel.bias])
        T[wheel.coulomb], T[wheel.viscous] = is_learning * sense, sliding * wheel_speed(ekf, index)
        T[wheel.momentum] = by_speed / rotor.inertia
        T[RATE] = (0.0 if sense else -by_speed) * rotor.axis
        # What the body gains, the rotor loses.
        x[wheel.momentum] -= dt * wheel.torque
        F[wheel.momentum, torque_column(ekf, index)] = -dt

    F[wheel.bias, wheel.drift], F[wheel.drift, wheel.drift] = dt, FADE_S / (FADE_S + dt)
    x[wheel.bias] += dt * x[wheel.drift]
    x[wheel.drift] *= FADE_S / (FADE_S + dt)
