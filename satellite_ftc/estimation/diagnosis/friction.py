"""Friction close to zero speed, where it jumps and sticks, and no smooth model holds."""

import math

from satellite_ftc.estimation.diagnosis.motor import latest_command
from satellite_ftc.estimation.diagnosis.parameters import (
    CONFIRMING_S,
    CORRELATION_S,
    DEAD_BELOW,
    GATE_SIGMAS,
    RUNAWAY_TORQUE,
    STATIC_FRICTION,
    TELLING_TORQUE,
)
from satellite_ftc.estimation.diagnosis.state import Filter, reset_state, sigma_of
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells

# A reading is smoothed over so many samples to tell whether its wheel stands still.
_SMOOTHED_SAMPLES = 5.0


@kernel
def breakaway_bound(ekf: Filter, index: int) -> float:
    """The most torque that it may take to free a wheel at rest."""
    coulomb = ekf.wheels[index].coulomb
    most = max(ekf.state[coulomb], 0.0) + 2.0 * sigma_of(ekf, coulomb)
    return float(max(STATIC_FRICTION * most, most + ekf.body.wheels[index].stiction))


@kernel
def watch_reading(ekf: Filter, index: int, speed: float, noise_variance: float, dt: float) -> None:
    wheel = ekf.wheels[index]
    wheel.smoothed_speed += (speed - wheel.smoothed_speed) / _SMOOTHED_SAMPLES
    is_still = wheel.smoothed_speed**2 < GATE_SIGMAS**2 * noise_variance / (2.0 * _SMOOTHED_SAMPLES - 1.0)
    wheel.still_s = wheel.still_s + dt if is_still else 0.0


@kernel
def is_surely_dead(effectiveness: float, sigma: float) -> bool:
    return max(effectiveness, 0.0) + 3.0 * sigma < DEAD_BELOW


@kernel
def watch_for_stall(ekf: Filter, index: int, is_still: bool, dt: float) -> None:
    """A rotor that stands still under a strong command is dead, be it seized or unpowered.

    At rest no smooth model tells effectiveness, bias and friction apart, so they are set to say that.
    """
    wheel, rotor, x = ekf.wheels[index], ekf.body.wheels[index], ekf.state
    is_pushed = (
        min(abs(wheel.motor_torque), abs(latest_command(ekf.commands, index)))
        > RUNAWAY_TORQUE * rotor.max_torque
    )
    wheel.stalled_s = wheel.stalled_s + dt if is_still and is_pushed and wheel.near_rest else 0.0
    is_known = is_surely_dead(x[wheel.effectiveness], sigma_of(ekf, wheel.effectiveness))
    if wheel.stalled_s > max(CONFIRMING_S, 1.5 * dt) and not is_known:
        reset_state(ekf, wheel.effectiveness, 0.0, (0.2 * DEAD_BELOW) ** 2)
        reset_state(ekf, wheel.bias, 0.0, 0.0)
        reset_state(ekf, wheel.drift, 0.0, 0.0)
        reset_state(
            ekf, wheel.coulomb, TELLING_TORQUE * rotor.max_torque, (TELLING_TORQUE * rotor.max_torque) ** 2
        )
        wheel.tested_bias = 0.0


@kernel
def is_parked(ekf: Filter, index: int, motor: float, drive: float) -> bool:
    """Whether the wheel stands still and nothing is about to free it, so that it surely gives no torque."""
    wheel = ekf.wheels[index]
    strongest = abs(ekf.state[wheel.effectiveness]) + 2.0 * sigma_of(ekf, wheel.effectiveness)
    if min(abs(drive), strongest * abs(motor)) > ekf.state[wheel.coulomb] / STATIC_FRICTION:
        wheel.still_s = 0.0
    return wheel.still_s > 10.0 * CORRELATION_S


@kernel
def _suspect_friction(ekf: Filter, index: int, speed: float) -> None:
    """A change of the bias may have been one of the friction, if that leaves the friction positive.

    Only a reversal tells the two apart, so the variance added here is one that the data so far cannot see.
    """
    wheel, P = ekf.wheels[index], cells(ekf.table)
    change, sense = ekf.state[wheel.bias] - wheel.tested_bias, math.copysign(1.0, speed)
    if ekf.state[wheel.coulomb] + sense * change > -0.5 * abs(change):
        P[wheel.bias, wheel.bias] += change * change
        P[wheel.coulomb, wheel.coulomb] += change * change
        P[wheel.bias, wheel.coulomb] -= sense * change * change
        P[wheel.coulomb, wheel.bias] -= sense * change * change
    wheel.tested_bias = ekf.state[wheel.bias]


@kernel
def watch_for_rest(ekf: Filter, index: int, speed: float, torque: float, dt: float) -> None:
    """Set `near_rest`: whether the direction of the friction is uncertain in this substep."""
    rotor, wheel = ekf.body.wheels[index], ekf.wheels[index]
    clearance = rotor.inertia * abs(speed) - abs(torque) * dt
    was_near = wheel.near_rest
    wheel.near_rest = clearance <= (3.0 * sigma_of(ekf, wheel.momentum) if wheel.has_tachometer else 0.0)
    if wheel.near_rest and not was_near and wheel.has_tachometer:
        _suspect_friction(ekf, index, speed)
