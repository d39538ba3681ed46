"""The diagnosis filter's measurement models: attitude sensors, tachometers and the gyro."""

from satellite_ftc.core.signals import Measurement
from satellite_ftc.estimation.diagnosis.bank import Bank, score_hypotheses
from satellite_ftc.estimation.diagnosis.instruments import (
    Correction,
    gyro_allowance,
    gyro_innovation,
    timing_impulse,
    tracker_innovation,
)
from satellite_ftc.estimation.diagnosis.noise import SensorNoise, learn_sensor_noise
from satellite_ftc.estimation.diagnosis.state import (
    ATTITUDE,
    RATE,
    Filter,
    wheel_speed,
)
from satellite_ftc.estimation.evidence import (
    TRACKER,
    Evidence,
    Sighting,
    depends_on_attitude,
    gather_readings,
)
from satellite_ftc.estimation.kalman import (
    Update,
    block,
    depends_on,
    depends_on_triple,
    finish,
    observe,
)
from satellite_ftc.kernels.algebra import dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.matrices import cells
from satellite_ftc.kernels.types import Vector


@kernel
def _observe(ekf: Filter, update: Update, bank: Bank, residual: float, variance: float) -> float:
    table = cells(ekf.table)
    innovation = observe(update, table, residual, variance)
    score_hypotheses(bank, table[ekf.state_count + update.count - 1, ekf.state_count :], innovation)
    return innovation


@kernel
def _observe_and_learn(
    ekf: Filter, update: Update, bank: Bank, residual: float, noise: SensorNoise, allowance: float
) -> None:
    innovation = _observe(ekf, update, bank, residual, noise.variance + allowance)
    learn_sensor_noise(noise, innovation, noise.variance / update.variance)


@kernel
def _observe_tachometer(ekf: Filter, correction: Correction, bank: Bank, index: int, speed: float) -> None:
    """speed = momentum / rotor inertia - axis . rate"""
    rotor, update, noise = ekf.body.wheels[index], correction.update, correction.tachometers[index].noises[0]
    depends_on(update, ekf.wheels[index].momentum, 1.0 / rotor.inertia)
    depends_on_triple(update, RATE.start, -rotor.axis)
    allowance = (timing_impulse(ekf, index) / rotor.inertia) ** 2
    _observe_and_learn(ekf, update, bank, speed - wheel_speed(ekf, index), noise, allowance)


@kernel
def _observe_gyro(ekf: Filter, correction: Correction, bank: Bank, reading: Vector) -> None:
    """reading = (1 + scale) x rate + bias"""
    update, innovation, allowance = correction.update, gyro_innovation(ekf, reading), gyro_allowance(ekf)
    for axis in range(3):
        depends_on(update, RATE.start + axis, 1.0 + ekf.state[ekf.gyro_scale + axis])
        depends_on(update, ekf.gyro_scale + axis, ekf.state[RATE.start + axis])
        depends_on(update, ekf.gyro_bias + axis, 1.0)
        _observe_and_learn(ekf, update, bank, innovation[axis], correction.gyro.noises[axis], allowance[axis])


@kernel
def _observe_tracker(ekf: Filter, correction: Correction, bank: Bank, sighting: Sighting) -> None:
    """error = attitude error - latency x rate error + late attitude, about each of the tracker's axes"""
    update, innovation = correction.update, tracker_innovation(ekf, sighting)
    for axis in range(3):
        direction = sighting.axes[axis]
        depends_on_triple(update, ATTITUDE.start, direction)
        allowance = 0.0
        if ekf.late_attitude:
            # The late attitude's model is right to about a third.
            allowance = dot(direction, block(cells(ekf.table), ekf.late_attitude) @ direction) / 9.0
            depends_on_triple(update, RATE.start, -ekf.latency_s * direction)
            depends_on_triple(update, ekf.late_attitude, direction)
        _observe_and_learn(ekf, update, bank, innovation[axis], correction.tracker.noises[axis], allowance)


@kernel
def correct(
    ekf: Filter,
    correction: Correction,
    bank: Bank,
    evidence: Evidence,
    measurement: Measurement,
    believed: int,
) -> None:
    """After `screen_readings`. `believed` has the sensors of a direction whose samples may be used."""
    for index in range(ekf.body.wheel_count):
        if correction.tachometers[index].is_used:
            _observe_tachometer(
                ekf,
                correction,
                bank,
                index,
                measurement.wheel_speed_rad_s[index] - correction.tachometers[index].offset,
            )
    if correction.gyro.is_used:
        _observe_gyro(ekf, correction, bank, measurement.gyro_rad_s)
    if correction.tracker.is_used:
        _observe_tracker(ekf, correction, bank, evidence.sightings[0])
    gather_readings(evidence, believed & ~TRACKER)
    for k in range(evidence.count):
        reading = evidence.readings[k]
        depends_on_attitude(correction.update, reading)
        _observe(ekf, correction.update, bank, reading.residual, reading.variance)
    finish(correction.update, cells(ekf.table), ekf.state)
