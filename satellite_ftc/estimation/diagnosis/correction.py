"""Takes a step's readings into the filter, one scalar at a time, and scores the hypotheses on them."""

import math
from typing import Annotated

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
from satellite_ftc.estimation.evidence import MAX_READINGS, Evidence
from satellite_ftc.estimation.kalman import ATTITUDE, RATE, triple
from satellite_ftc.kernels.algebra import diagonal, inverse, zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import cell
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.rows import RowSum, add_term, add_terms, apply_sum, begin
from satellite_ftc.kernels.types import MAX_WHEELS, Floats, Slots

MAX_SCALARS = MAX_READINGS + MAX_WHEELS
# A speed that this many times the torque limit could not have reached is a glitch, until it repeats.
IMPOSSIBLE_TORQUE = 4.0
MOST_REJECTED_SPEEDS = 3


class Correction(Record):
    """Reading k leaves its row of H P, and of H S, in the table's working row k."""

    count: int
    inverse_variances: Annotated[Floats, Slots((MAX_SCALARS,))]
    # Each innovation over its variance.
    weights: Annotated[Floats, Slots((MAX_SCALARS,))]
    sensitivity: RowSum


@kernel
def _project(ekf: Filter, sensitivity: RowSum, terms: int, row: int) -> float:
    total = 0.0
    for k in range(terms):
        total += sensitivity.weights[k] * cell(ekf.table, row, sensitivity.rows[k])
    return total


@kernel
def _take_reading(ekf: Filter, correction: Correction, bank: Bank, residual: float, variance: float) -> None:
    """The table itself is corrected once, after all readings, so allow here for the earlier ones."""
    sensitivity, terms = correction.sensitivity, correction.sensitivity.count
    sensitivity.target = row = ekf.size + correction.count
    for earlier in range(correction.count):
        overlap = _project(ekf, sensitivity, terms, ekf.size + earlier)
        add_term(sensitivity, ekf.size + earlier, -overlap * correction.inverse_variances[earlier])
        residual -= overlap * correction.weights[earlier]
    apply_sum(ekf.table, sensitivity, ekf.table.columns)
    inverse_variance = 1.0 / (_project(ekf, sensitivity, terms, row) + variance)
    correction.inverse_variances[correction.count] = inverse_variance
    correction.weights[correction.count] = residual * inverse_variance
    correction.count += 1
    score_hypotheses(bank, ekf, row, residual, inverse_variance)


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
def _finish(ekf: Filter, correction: Correction) -> None:
    table, total = ekf.table, ekf.scratch
    for i in range(ekf.size):
        begin(total, i)
        add_term(total, i, 1.0)
        for k in range(correction.count):
            spread = cell(table, ekf.size + k, i)
            add_term(total, ekf.size + k, -spread * correction.inverse_variances[k])
            ekf.state[i] += spread * correction.weights[k]
        if total.count > 1:
            apply_sum(table, total, table.columns)


@kernel
def correct(
    ekf: Filter, correction: Correction, bank: Bank, evidence: Evidence, measurement: Measurement, dt: float
) -> None:
    sensitivity, believed = correction.sensitivity, 0
    for wheel in range(ekf.body.wheel_count):
        fitted = measurement.wheel_speed_valid[wheel] and ekf.body.wheels[wheel].inertia > 0.0
        if fitted and _screen_speed(ekf, wheel, measurement.wheel_speed_rad_s[wheel], dt):
            believed |= 1 << wheel
    correction.count = 0
    for k in range(evidence.count):
        reading = evidence.readings[k]
        sensitivity.count = 0
        add_terms(sensitivity, ATTITUDE, reading.direction)
        add_terms(sensitivity, RATE, -reading.age_s * reading.direction)
        _take_reading(ekf, correction, bank, reading.residual, reading.variance)
    for wheel in range(ekf.body.wheel_count):
        if believed & (1 << wheel):
            rotor = ekf.body.wheels[wheel]
            sensitivity.count = 0
            add_term(sensitivity, ekf.wheels[wheel].first_state + MOMENTUM, 1.0 / rotor.inertia)
            add_terms(sensitivity, RATE, -rotor.axis)
            residual = measurement.wheel_speed_rad_s[wheel] - wheel_speed(ekf, wheel)
            _take_reading(ekf, correction, bank, residual, ekf.tachometer_variance)
    _finish(ekf, correction)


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
