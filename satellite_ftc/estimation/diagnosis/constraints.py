"""What a Gaussian filter cannot express: some states have bounds, and the attitude is no vector."""

import math

from satellite_ftc.attitude.quaternions import turned
from satellite_ftc.estimation.diagnosis.bank import Bank
from satellite_ftc.estimation.diagnosis.parameters import (
    CLOSING_SHRINK,
    CLOSING_SIGMAS,
    CONFIRMING_S,
    DEAD_BELOW,
    LONGEST_DELAY_S,
)
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    DISTURBANCE,
    Filter,
    part,
    refresh_inertia,
    sigma_of,
    variance_of,
)
from satellite_ftc.estimation.kalman import Update, depends_on, finish, observe
from satellite_ftc.kernels.algebra import clamp, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells


@kernel
def _project(ekf: Filter, state: int, low: float, high: float) -> None:
    """Move an impossible value to its bound, and all that is correlated with it along."""
    bounded, variance = clamp(ekf.state[state], low, high), variance_of(ekf, state)
    excess = ekf.state[state] - bounded
    if excess != 0.0 and variance > 0.0:
        P = cells(ekf.table)
        for i in range(ekf.state_count):
            ekf.state[i] -= excess / variance * P[state, i]
    ekf.state[state] = bounded


@kernel
def close_unconfirmed(ekf: Filter, bank: Bank, update: Update) -> None:
    """Set to zero a bias or a drift that a merge opened and the data have not borne out."""
    for k in range(bank.channel_count):
        channel = bank.channels[k]
        if channel.opened_sigma > 0.0 and ekf.time_s - channel.changed_s > 2.0 * CONFIRMING_S:
            state = channel.direction.states[0]
            sigma = sigma_of(ekf, state)
            if (
                0.0 < sigma * CLOSING_SHRINK < channel.opened_sigma
                and abs(ekf.state[state]) < CLOSING_SIGMAS * sigma
            ):
                depends_on(update, state, 1.0)
                observe(update, cells(ekf.table), -ekf.state[state], 1e-6 * sigma * sigma)
                finish(update, cells(ekf.table), ekf.state)
                channel.opened_sigma = 0.0


@kernel
def bound_disturbance(ekf: Filter, bank: Bank) -> None:
    """Without tachometers it could grow for ever, with biases that cancel it."""
    for index in range(ekf.body.wheel_count):
        if ekf.wheels[index].has_tachometer:
            return
    most = 3.0 * bank.channels[0].largest
    for axis in range(3):
        _project(ekf, DISTURBANCE.start + axis, -most, most)
        _project(ekf, ekf.drift + axis, -most / CONFIRMING_S, most / CONFIRMING_S)


@kernel
def apply_constraints(ekf: Filter) -> None:
    x = ekf.state
    for index in range(ekf.body.wheel_count):
        wheel = ekf.wheels[index]
        _project(ekf, wheel.effectiveness, -DEAD_BELOW, math.inf)
        # The model of sticking has no negative friction, so nothing there would correct such a value.
        # A wheel that is not said to stick may truly lie on that bound, which would then skew its bias.
        if wheel.near_rest and ekf.body.wheels[index].stiction > 0.0:
            _project(ekf, wheel.coulomb, 0.0, math.inf)
        _project(ekf, wheel.lag, 0.0, LONGEST_DELAY_S)
        _project(ekf, wheel.delay, 0.0, LONGEST_DELAY_S)
    # One projection can push another state back out.
    for index in range(ekf.body.wheel_count):
        for state in (ekf.wheels[index].lag, ekf.wheels[index].delay):
            x[state] = clamp(x[state], 0.0, LONGEST_DELAY_S)
    ekf.attitude = turned(ekf.attitude, part(ekf, ATTITUDE))
    x[ATTITUDE] = zero()
    refresh_inertia(ekf)
