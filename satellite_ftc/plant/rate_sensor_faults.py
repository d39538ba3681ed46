"""Faults of the tachometers and the gyro. They spoil a finished reading, simulated or real."""

from typing import Annotated, cast

from satellite_ftc.core.signals import Measurement
from satellite_ftc.core.stage import OK, Part
from satellite_ftc.kernels.algebra import zero
from satellite_ftc.kernels.kernel import Kernel, kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import PER_WHEEL, Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.plant.ailments import SILENT, STUCK, ZERO, Ailments, afflict, ailments_of
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.schema import Scenario


class RateSensor(Record):
    ailments: Ailments
    has_reported: bool
    reported: Vector


class RateSensorFaults(Record):
    wheel_count: int
    tachometers: Annotated[list[RateSensor], PER_WHEEL]
    gyro: RateSensor


def rate_sensor_fault_parts(scenario: Scenario) -> list[Part]:
    """To run after the sensors. Without such faults there is none."""
    if all(fault.family == "attitude" for fault in scenario.sensor_faults):
        return []
    names = ["gyro", *(f"tachometer_{index + 1}" for index in range(len(scenario.wheels)))]
    gyro, *tachometers = (RateSensor.new(ailments=ailments_of(name, scenario)) for name in names)
    memory = RateSensorFaults.new(wheel_count=len(tachometers), tachometers=tachometers, gyro=gyro)
    return [Part(step_rate_sensor_faults, memory)]


def compile_rate_sensor_faults() -> None:
    """A service may add such a fault in flight, when there is no time to compile."""
    cast(Kernel, step_rate_sensor_faults).address  # noqa: B018


@kernel
def _report(sensor: RateSensor, reading: Vector, time_ns: int) -> bool:
    """Returns whether there is a sample. Without one, `reported` keeps the last."""
    state, error = afflict(sensor.ailments, time_ns)
    if state == SILENT:
        return False
    if state == ZERO:
        sensor.reported = zero()
    elif state != STUCK or not sensor.has_reported:
        sensor.reported = reading + error
    sensor.has_reported = True
    return True


@kernel
def step_rate_sensor_faults(faults: RateSensorFaults, _truth: Truth, measurement: Measurement) -> int:
    for i in range(faults.wheel_count):
        tachometer = faults.tachometers[i]
        if tachometer.ailments.count:
            if measurement.wheel_speed_valid[i]:
                reading = vector(measurement.wheel_speed_rad_s[i], 0.0, 0.0)
                measurement.wheel_speed_valid[i] = _report(tachometer, reading, measurement.time_ns)
            measurement.wheel_speed_rad_s[i] = tachometer.reported[0]
    if faults.gyro.ailments.count and measurement.gyro_valid:
        measurement.gyro_valid = _report(faults.gyro, measurement.gyro_rad_s, measurement.time_ns)
        measurement.gyro_rad_s = faults.gyro.reported
    return OK
