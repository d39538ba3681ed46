"""Takes a step's readings into the filter, one scalar at a time, and scores the hypotheses on them."""

import math

from satellite_ftc.attitude.quaternions import turned
from satellite_ftc.core.signals import Measurement
from satellite_ftc.estimation.diagnosis.changes import Bank, score_hypotheses
from satellite_ftc.estimation.diagnosis.prediction import add_impulse_noise, product_matrix, wheel_speed
from satellite_ftc.estimation.diagnosis.state import (
    MOMENTS,
    MOMENTUM,
    PRODUCTS,
    Filter,
    add_variance,
    set_triple,
    variance_of,
)
from satellite_ftc.estimation.evidence import MAX_READINGS, Evidence, depends_on_attitude
from satellite_ftc.estimation.kalman import (
    ATTITUDE,
    RATE,
    Update,
    depends_on,
    depends_on_triple,
    finish,
    observe,
    triple,
)
from satellite_ftc.kernels.algebra import diagonal, inverse, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.types import MAX_WHEELS

MAX_SCALARS = MAX_READINGS + MAX_WHEELS
# A speed that this many times the torque limit could not have reached is a glitch, until it repeats.
IMPOSSIBLE_TORQUE = 4.0
MOST_REJECTED_SPEEDS = 3


@kernel
def _take_reading(ekf: Filter, update: Update, bank: Bank, residual: float, variance: float) -> None:
    innovation = observe(update, cells(ekf.table), residual, variance)
    score_hypotheses(bank, cells(ekf.table)[ekf.size + update.count - 1, ekf.first_hypothesis :], innovation)


@kernel
def _screen_speed(ekf: Filter, wheel: int, speed: float, dt: float) -> bool:
    """Whether to believe a tachometer."""
    rotor, model = ekf.body.wheels[wheel], ekf.wheels[wheel]
    momentum = model.first_state + MOMENTUM
    jump = rotor.inertia * (speed - wheel_speed(ekf, wheel))
    sigma = math.sqrt(variance_of(ekf, momentum) + rotor.inertia**2 * ekf.tachometer_variance)
    if abs(jump) > IMPOSSIBLE_TORQUE * rotor.max_torque * dt + 8.0 * sigma:
        model.rejected_speeds += 1
        if model.rejected_speeds <= MOST_REJECTED_SPEEDS:
            return False
        # Either the rotor seized and the body took the impulse, or only the reading moved.
        add_impulse_noise(ekf, wheel, jump * jump)
        add_variance(ekf, momentum, jump * jump)
    model.rejected_speeds = 0
    return True


@kernel
def correct(
    ekf: Filter, update: Update, bank: Bank, evidence: Evidence, measurement: Measurement, dt: float
) -> None:
    believed = 0
    for wheel in range(ekf.body.wheel_count):
        fitted = measurement.wheel_speed_valid[wheel] and ekf.body.wheels[wheel].inertia > 0.0
        if fitted and _screen_speed(ekf, wheel, measurement.wheel_speed_rad_s[wheel], dt):
            believed |= 1 << wheel
    for k in range(evidence.count):
        reading = evidence.readings[k]
        depends_on_attitude(update, reading)
        _take_reading(ekf, update, bank, reading.residual, reading.variance)
    for wheel in range(ekf.body.wheel_count):
        if believed & (1 << wheel):
            rotor = ekf.body.wheels[wheel]
            depends_on(update, ekf.wheels[wheel].first_state + MOMENTUM, 1.0 / rotor.inertia)
            depends_on_triple(update, RATE, -rotor.axis)
            residual = measurement.wheel_speed_rad_s[wheel] - wheel_speed(ekf, wheel)
            _take_reading(ekf, update, bank, residual, ekf.tachometer_variance)
    finish(update, cells(ekf.table), ekf.state)


@kernel
def fold_in(ekf: Filter) -> None:
    """Move the corrections of attitude and inertia out of the state vector, into what they correct."""
    body = ekf.body
    ekf.attitude = turned(ekf.attitude, triple(ekf.state, ATTITUDE))
    change = diagonal(triple(ekf.state, MOMENTS)) + product_matrix(triple(ekf.state, PRODUCTS))
    body.inertia += change
    body.free_inertia += change
    body.free_inertia_inverse = inverse(body.free_inertia)
    for first in (ATTITUDE, MOMENTS, PRODUCTS):
        set_triple(ekf, first, zero())
