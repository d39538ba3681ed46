"""What the diagnosis keeps of each sensor, and the innovations of their readings."""

from typing import Annotated

from satellite_ftc.estimation.diagnosis.monitor import (
    Monitor,
)
from satellite_ftc.estimation.diagnosis.noise import SensorNoise
from satellite_ftc.estimation.diagnosis.state import (
    RATE,
    Filter,
    part,
    response_of,
)
from satellite_ftc.estimation.diagnosis.wheel_model import timing_sigma
from satellite_ftc.estimation.evidence import (
    Sighting,
)
from satellite_ftc.estimation.kalman import (
    Update,
    triple,
)
from satellite_ftc.kernels.algebra import zero
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Slots, Vector
from satellite_ftc.kernels.values import vector


class Instrument(Record):
    monitor: Monitor
    # A tachometer uses the first.
    noises: Annotated[list[SensorNoise], Slots((3,))]
    is_used: bool
    # A jump of a tachometer's reading that no torque could have made, which is taken off its readings.
    offset: float


class Correction(Record):
    update: Update
    tracker: Instrument
    gyro: Instrument
    tachometers: Annotated[list[Instrument], PER_WHEEL]
    # The tracker has left the filter for good, which must start again from it.
    is_lost: bool


@kernel
def noise_variances(instrument: Instrument) -> Vector:
    return vector(instrument.noises[0].variance, instrument.noises[1].variance, instrument.noises[2].variance)


@kernel
def timing_impulse(ekf: Filter, index: int) -> float:
    """How far a wheel's momentum may be from the linear model, while it follows a change of command."""
    return 2.0 * timing_sigma(ekf, index) * ekf.wheels[index].swing


@kernel
def tracker_innovation(ekf: Filter, sighting: Sighting) -> Vector:
    late = triple(ekf.state, ekf.late_attitude) if ekf.late_attitude else zero()
    return sighting.axes @ (sighting.error - late)


@kernel
def gyro_innovation(ekf: Filter, reading: Vector) -> Vector:
    return (
        reading
        - (1.0 + triple(ekf.state, ekf.gyro_scale)) * part(ekf, RATE)
        - triple(ekf.state, ekf.gyro_bias)
    )


@kernel
def gyro_allowance(ekf: Filter) -> Vector:
    total = zero()
    for index in range(ekf.body.wheel_count):
        error = timing_impulse(ekf, index) * response_of(ekf, index)
        total += error * error
    return total
