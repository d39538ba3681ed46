"""Notices where the satellite is not the one that its data sheets describe."""

import math

from satellite_ftc.core.signals import FaultEstimate, Misfit, RateEstimate
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.parameters import CROSS_CHECK_WINDOW_S
from satellite_ftc.estimation.diagnosis.state import Filter, response_of
from satellite_ftc.kernels.algebra import largest, norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Vector

INERTIA, ROTOR_INERTIA, DELAY, TRACKER_NOISE, TACHOMETER_NOISE, MOTION = map(int, Misfit)


class Limits(Record):
    """How far the learned values may be from the stated ones."""

    # Of the logarithms of the body's response to a wheel, and of the wheel's to its command.
    inertia: float
    effectiveness: float
    delay_s: float
    tracker_noise_rad: Vector
    tachometer_noise_rad_s: float
    body_noise: float


class CrossCheck(Record):
    rate_tolerance: float
    # The observer knows nothing of a wheel's delay, and lags by this for each second of it.
    tolerance_per_s: float
    mean_rate_difference: Vector
    # Time left for the observer to reach the rate for the first time.
    grace_s: float


@kernel
def _with_hysteresis(misfit: int, flag: int, share_of_limit: float) -> int:
    return misfit | flag if share_of_limit > 1.0 else misfit & ~flag if share_of_limit < 0.7 else misfit


@kernel
def _judge_inertias(limits: Limits, ekf: Filter, misfit: int) -> int:
    """A wrong rotor inertia changes how a wheel's speed follows its command, but not how the body does."""
    of_body = of_rotor = 0.0
    for index in range(ekf.body.wheel_count):
        rotor, effectiveness = ekf.body.wheels[index], ekf.state[ekf.wheels[index].effectiveness]
        response = math.log(norm(response_of(ekf, index)) / norm(ekf.body.free_inertia_inverse @ rotor.axis))
        strength = math.log(max(effectiveness / rotor.torque_scale, 1e-3))
        explained = min(abs(response), abs(strength)) if response * strength < 0.0 else 0.0
        of_rotor, of_body = of_rotor + explained / ekf.body.wheel_count, max(of_body, abs(response))
    misfit = _with_hysteresis(misfit, ROTOR_INERTIA, of_rotor / limits.effectiveness)
    return _with_hysteresis(misfit, INERTIA, 0.0 if misfit & ROTOR_INERTIA else of_body / limits.inertia)


@kernel
def judge_model(limits: Limits, ekf: Filter, bank: Bank, estimate: FaultEstimate) -> None:
    """After the learned values are published."""
    late = noisy = 0.0
    for index in range(ekf.body.wheel_count):
        stated_s = ekf.body.wheels[index].delay_s + ekf.body.wheels[index].lag_s
        late = max(late, abs(estimate.response_s[index] - stated_s) - 2.0 * estimate.response_sigma_s[index])
        noisy = max(noisy, estimate.tachometer_noise_rad_s[index])
    unexplained = 0.0
    for axis in range(3):
        unexplained = max(unexplained, bank.channels[axis].noise.density)
    misfit = _judge_inertias(limits, ekf, estimate.misfit)
    misfit = _with_hysteresis(misfit, DELAY, late / limits.delay_s)
    misfit = _with_hysteresis(misfit, MOTION, (unexplained / limits.body_noise) ** 0.125)
    misfit = _with_hysteresis(misfit, TACHOMETER_NOISE, noisy / limits.tachometer_noise_rad_s)
    estimate.misfit = _with_hysteresis(
        misfit, TRACKER_NOISE, largest(estimate.tracker_noise_rad / limits.tracker_noise_rad)
    )


@kernel
def cross_check_rate(check: CrossCheck, observed: RateEstimate, estimate: FaultEstimate, dt: float) -> None:
    """The sliding-mode observer shares neither states nor wheel model with this filter."""
    late_s = 0.0
    for response_s in estimate.response_s:
        late_s = max(late_s, response_s)
    tolerance = check.rate_tolerance + check.tolerance_per_s * late_s
    difference = observed.rate_rad_s - estimate.rate_rad_s
    check.grace_s = 0.0 if largest(difference) < tolerance and dt > 0.0 else check.grace_s - dt
    if not observed.sliding or check.grace_s > 0.0:
        return
    check.mean_rate_difference += min(1.0, dt / CROSS_CHECK_WINDOW_S) * (
        difference - check.mean_rate_difference
    )
    hysteresis = 0.5 if estimate.rate_disagrees else 1.0
    estimate.rate_disagrees = largest(check.mean_rate_difference) > hysteresis * tolerance
