"""Turns the filter's estimates into each wheel's health. A flag needs both size and certainty."""

import math
from typing import Annotated

from satellite_ftc.core.signals import OUT_OF_SERVICE, FaultEstimate, Health, Measurement, RateEstimate
from satellite_ftc.dynamics.body import Body
from satellite_ftc.estimation.diagnosis.changes import Bank, jump_probability
from satellite_ftc.estimation.diagnosis.state import (
    BIAS,
    BIAS_DRIFT,
    COULOMB,
    EFFECTIVENESS,
    Filter,
    variance_of,
)
from satellite_ftc.kernels.algebra import cross, dot, largest
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import cell
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, PER_WHEEL, Vector
from satellite_ftc.scenario.spacecraft import LEAST_SPAN

WEAK, BIASED, DEAD = int(Health.WEAK), int(Health.BIASED), int(Health.DEAD)
UNCERTAIN, UNAVAILABLE = int(Health.UNCERTAIN), int(Health.UNAVAILABLE)
DRAGGING = int(Health.DRAGGING)

ALARM_SIGMAS = 4.0
CERTAIN = 0.8
# A sudden bias of this share of the torque limit is named if it is seen again within so many steps.
LEAST_JUMP = 0.12
CONFIRMING_STEPS = 3
# As a share of the torque limit.
RUNAWAY_BIAS = 0.6
BIAS_SETTLES_S = 8.0
DEAD_BELOW = 0.04
ALIVE_ABOVE = 0.06
CROSS_CHECK_WINDOW_S = 5.0


class Thresholds(Record):
    least_loss: float
    least_bias: float
    least_friction: float


class Verdicts(Record):
    wheels: Annotated[list[Thresholds], PER_WHEEL]
    rate_tolerance: float
    mean_rate_difference: Vector
    # Time left for the observer to reach the rate for the first time.
    grace_s: float


@kernel
def _with_hysteresis(health: int, flag: int, size: float, sigma: float, least: float) -> int:
    if size > least and size - ALARM_SIGMAS * sigma > 0.5 * least:
        return health | flag
    return health & ~flag if size + 0.5 * sigma < 0.8 * least else health


@kernel
def _misdelivers(ekf: Filter, wheel: int, limits: Thresholds) -> bool:
    """Whether the torque is certainly wrong at the present command, whatever the kind of fault."""
    first, command = ekf.wheels[wheel].first_state, ekf.wheels[wheel].motor_torque
    e, b = first + EFFECTIVENESS, first + BIAS
    error = abs((ekf.state[e] - 1.0) * command + ekf.state[b])
    variance = (
        command * command * variance_of(ekf, e) + 2.0 * command * cell(ekf.table, e, b) + variance_of(ekf, b)
    )
    least = max(limits.least_loss * abs(command), limits.least_bias)
    return bool(error > least and error - ALARM_SIGMAS * math.sqrt(abs(variance)) > 0.5 * least)


@kernel
def _wheel_health(bank: Bank, ekf: Filter, wheel: int, limits: Thresholds, estimate: FaultEstimate) -> int:
    health: int = estimate.health[wheel] & ~UNAVAILABLE
    effectiveness, sigma = estimate.effectiveness[wheel], estimate.effectiveness_sigma[wheel]
    bias, bias_sigma = abs(estimate.bias_nm[wheel]), estimate.bias_sigma_nm[wheel]
    model = ekf.wheels[wheel]
    first = model.first_state
    jump = jump_probability(bank, first + BIAS) + jump_probability(bank, first + BIAS_DRIFT)
    if jump > 0.5:
        model.bias_changed_ns = estimate.time_ns
    # While the command chases a growing bias, the wheel looks as if it did not follow that command.
    if bias <= 1.5 * bias_sigma or estimate.time_ns - model.bias_changed_ns > BIAS_SETTLES_S * NS_PER_S:
        health = _with_hysteresis(health, WEAK, 1.0 - effectiveness, sigma, limits.least_loss)
    health = _with_hysteresis(health, BIASED, bias, bias_sigma, limits.least_bias)
    # Just after a jump, its kind can be certain while its onset, and so its size, is not.
    # Noise fakes such a jump about once in a million steps, but not one that the next step bears out.
    if model.steps_to_confirm > 0 and bias > max(
        limits.least_bias, LEAST_JUMP * ekf.body.wheels[wheel].max_torque
    ):
        health |= BIASED
    model.steps_to_confirm = CONFIRMING_STEPS if jump > CERTAIN else max(model.steps_to_confirm - 1, 0)
    if ekf.wheels[wheel].has_friction:
        coulomb = ekf.wheels[wheel].first_state + COULOMB
        excess = ekf.state[coulomb] - ekf.body.wheels[wheel].coulomb_friction
        doubt = math.sqrt(abs(variance_of(ekf, coulomb)))
        health = _with_hysteresis(health, DRAGGING, excess, doubt, limits.least_friction)
    # A runaway wheel's command stays at its limit, so the effectiveness never becomes certain.
    overpowering = max(effectiveness + 3.0 * sigma, RUNAWAY_BIAS) * ekf.body.wheels[wheel].max_torque
    has_run_away = health & WEAK and bias - 3.0 * bias_sigma > overpowering
    if has_run_away or max(effectiveness, 0.0) + 3.0 * sigma < DEAD_BELOW:
        health |= DEAD
    elif effectiveness - 2.0 * sigma > ALIVE_ABOVE:
        health &= ~DEAD
    cleared = (
        1.0 - effectiveness + 2.0 * sigma < limits.least_loss and bias + 2.0 * bias_sigma < limits.least_bias
    )
    if cleared or health & (WEAK | BIASED | DRAGGING):
        return health & ~UNCERTAIN
    return health | UNCERTAIN if _misdelivers(ekf, wheel, limits) else health


@kernel
def spans_three_axes(body: Body, estimate: FaultEstimate) -> bool:
    """Whether some three wheels in service have independent axes."""
    for i in range(body.wheel_count):
        for j in range(i):
            for k in range(j):
                if not (estimate.health[i] | estimate.health[j] | estimate.health[k]) & OUT_OF_SERVICE:
                    volume = dot(cross(body.wheels[i].axis, body.wheels[j].axis), body.wheels[k].axis)
                    if abs(volume) > LEAST_SPAN:
                        return True
    return False


@kernel
def judge_wheels(
    verdicts: Verdicts, bank: Bank, ekf: Filter, measurement: Measurement, estimate: FaultEstimate
) -> None:
    for wheel in range(ekf.body.wheel_count):
        if measurement.wheel_available[wheel]:
            estimate.health[wheel] = _wheel_health(bank, ekf, wheel, verdicts.wheels[wheel], estimate)
        else:
            estimate.health[wheel] |= UNAVAILABLE
    estimate.underactuated = not spans_three_axes(ekf.body, estimate)


@kernel
def cross_check_rate(verdicts: Verdicts, observed: RateEstimate, estimate: FaultEstimate, dt: float) -> None:
    """The sliding-mode observer shares neither states nor wheel model with this filter."""
    difference = observed.rate_rad_s - estimate.rate_rad_s
    verdicts.grace_s = (
        0.0 if largest(difference) < verdicts.rate_tolerance and dt > 0.0 else verdicts.grace_s - dt
    )
    if not observed.sliding or verdicts.grace_s > 0.0:
        return
    verdicts.mean_rate_difference += min(1.0, dt / CROSS_CHECK_WINDOW_S) * (
        difference - verdicts.mean_rate_difference
    )
    hysteresis = 0.5 if estimate.rate_disagrees else 1.0
    estimate.rate_disagrees = largest(verdicts.mean_rate_difference) > hysteresis * verdicts.rate_tolerance
