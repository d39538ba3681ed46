"""What the diagnosis does about friction close to zero speed, where it jumps and cannot be modelled well."""

import math

from satellite_ftc.core.signals import Measurement
from satellite_ftc.dynamics.body import stiction_speed
from satellite_ftc.estimation.diagnosis.state import (
    BIAS,
    COULOMB,
    EFFECTIVENESS,
    MOMENTUM,
    Filter,
    add_covariance,
    add_variance,
    variance_of,
)
from satellite_ftc.kernels.kernel import kernel

# Near rest, only a torque this many times the static friction says anything of the wheel's health.
TELLING_TORQUE = 4.0
# A bias above this share of the torque limit is not taken for friction.
LARGEST_FRICTION = 0.1
# A wheel is parked once its tachometer, smoothed over some samples, has shown no speed for this long.
PARKED_AFTER_S = 5.0
SMOOTHED_SAMPLES = 5.0


@kernel
def static_friction(ekf: Filter, wheel: int) -> float:
    coulomb: float = ekf.state[ekf.wheels[wheel].first_state + COULOMB]
    return max(coulomb, 0.0) + ekf.body.wheels[wheel].stiction


@kernel
def is_parked(
    ekf: Filter, wheel: int, measurement: Measurement, motor: float, drive: float, dt: float
) -> bool:
    """Whether the wheel stands still and nothing is about to free it, so that it surely gives no torque."""
    model, first = ekf.wheels[wheel], ekf.wheels[wheel].first_state
    if measurement.wheel_speed_valid[wheel]:
        model.smoothed_speed += (
            measurement.wheel_speed_rad_s[wheel] - model.smoothed_speed
        ) / SMOOTHED_SAMPLES
    # 4.5 sigma of the smoothed reading.
    is_still = (
        measurement.wheel_speed_valid[wheel] and model.smoothed_speed**2 < 2.25 * ekf.tachometer_variance
    )
    strongest = abs(ekf.state[first + EFFECTIVENESS]) + 2.0 * math.sqrt(
        abs(variance_of(ekf, first + EFFECTIVENESS))
    )
    is_idle = min(abs(drive), strongest * abs(motor)) < 0.5 * static_friction(ekf, wheel)
    model.still_s = model.still_s + dt if is_still and is_idle else 0.0
    return model.still_s > PARKED_AFTER_S


@kernel
def _suspect_friction(ekf: Filter, wheel: int, speed: float) -> None:
    """A new bias that opposed the spin may have been friction all along.

    Only a reversal tells the two apart, so the doubt added here is one that the data so far cannot see.
    """
    rotor, model = ekf.body.wheels[wheel], ekf.wheels[wheel]
    bias, coulomb = model.first_state + BIAS, model.first_state + COULOMB
    new = ekf.state[bias] - model.tested_bias
    if new * speed > 0.0 and rotor.coulomb_friction < abs(new) < LARGEST_FRICTION * rotor.max_torque:
        add_variance(ekf, bias, new * new)
        add_variance(ekf, coulomb, new * new)
        add_covariance(ekf, bias, coulomb, -math.copysign(new * new, speed))
        add_covariance(ekf, coulomb, bias, -math.copysign(new * new, speed))
        model.tested_bias = ekf.state[bias]


@kernel
def watch_for_rest(ekf: Filter, wheel: int, speed: float, torque: float, dt: float) -> None:
    """Set `near_rest`: whether the size or the direction of the friction is in doubt during this step."""
    rotor, model = ekf.body.wheels[wheel], ekf.wheels[wheel]
    beyond = rotor.inertia * (abs(speed) - stiction_speed(rotor)) - abs(torque) * dt
    was_near, sigma = model.near_rest, math.sqrt(abs(variance_of(ekf, model.first_state + MOMENTUM)))
    model.near_rest = beyond < 3.0 * sigma
    if model.near_rest and not was_near:
        _suspect_friction(ekf, wheel, speed)
