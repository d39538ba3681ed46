"""The sensor stage: turns the truth into what the flight software is allowed to know."""

import math

import numpy as np

from satellite_ftc.attitude.quaternions import IDENTITY, to_body
from satellite_ftc.core.signals import Measurement
from satellite_ftc.core.stage import OK, Part, Stage
from satellite_ftc.dynamics.body import nominal_body
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.random import Stream, normal, normal_vector, stream
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Vector, WheelIntegers
from satellite_ftc.plant.attitude_sensors import attitude_sensors_part
from satellite_ftc.plant.rate_sensor_faults import rate_sensor_fault_parts
from satellite_ftc.plant.truth import Truth
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import ARCSEC, RPM
from satellite_ftc.scenario.sensors import Gyro


class WheelTelemetry(Record):
    wheel_count: int
    has_tachometer: WheelIntegers
    sigma: float
    resolution: float
    noise: Stream


class GyroModel(Record):
    frame_rate: Vector
    sigma: float
    bias: Vector
    # Of the bias's change over one step.
    walk_sigma: float
    scale: Vector
    scale_sigma: float
    noise: Stream


def _gyro_part(gyro: Gyro, scenario: Scenario) -> Part:
    model = GyroModel.new(
        frame_rate=nominal_body(scenario.onboard).frame_rate,
        sigma=math.radians(gyro.noise_deg_s),
        # A degree per hour is an arcsecond per second.
        bias=ARCSEC * np.array(gyro.bias_deg_h),
        walk_sigma=ARCSEC * gyro.bias_walk_deg_h_per_sqrt_s * math.sqrt(scenario.step_ns / NS_PER_S),
        scale=1.0 + np.array(gyro.scale_error),
        scale_sigma=gyro.scale_noise,
        noise=stream(scenario.seed, "gyro"),
    )
    return Part(step_gyro, model)


def build_sensors(scenario: Scenario) -> Stage[Measurement]:
    tachometer = scenario.sensors.tachometer
    telemetry = WheelTelemetry.new(
        wheel_count=len(scenario.wheels),
        has_tachometer=[tachometer is not None and not wheel.ideal for wheel in scenario.wheels],
        sigma=tachometer.noise_rpm * RPM if tachometer else 0.0,
        resolution=tachometer.step_rpm * RPM if tachometer else 0.0,
        noise=stream(scenario.seed, "tachometer"),
    )
    parts = [Part(step_wheel_telemetry, telemetry), attitude_sensors_part(scenario)]
    if scenario.sensors.gyro:
        parts.append(_gyro_part(scenario.sensors.gyro, scenario))
    return Stage(Measurement.new(attitude=IDENTITY), parts + rate_sensor_fault_parts(scenario))


@kernel
def step_gyro(gyro: GyroModel, truth: Truth, measurement: Measurement) -> int:
    inertial_rate = truth.rate_rad_s + to_body(truth.attitude, gyro.frame_rate)
    scale = gyro.scale + gyro.scale_sigma * normal_vector(gyro.noise)
    measurement.gyro_rad_s = scale * (inertial_rate + gyro.bias) + gyro.sigma * normal_vector(gyro.noise)
    measurement.gyro_valid = True
    gyro.bias += gyro.walk_sigma * normal_vector(gyro.noise)
    return OK


@kernel
def _tachometer_reading(telemetry: WheelTelemetry, speed: float) -> float:
    if telemetry.sigma > 0.0:
        speed += telemetry.sigma * normal(telemetry.noise)
    if telemetry.resolution > 0.0:
        return telemetry.resolution * math.floor(speed / telemetry.resolution + 0.5)
    return speed


@kernel
def step_wheel_telemetry(telemetry: WheelTelemetry, truth: Truth, measurement: Measurement) -> int:
    measurement.time_ns = truth.time_ns
    measurement.auxiliary_nm, measurement.auxiliary_sigma_nm = truth.auxiliary_nm, truth.auxiliary_sigma_nm
    for i in range(telemetry.wheel_count):
        measurement.applied_nm[i] = truth.applied_nm[i]
        measurement.applied_sigma_nm[i] = truth.applied_sigma_nm[i]
        measurement.wheel_available[i] = truth.wheel_available[i]
        if telemetry.has_tachometer[i]:
            speed = truth.wheel_speed_rad_s[i]
            # A physical wheel's speed has been through a real tachometer already.
            measurement.wheel_speed_rad_s[i] = (
                speed if truth.wheel_real[i] else _tachometer_reading(telemetry, speed)
            )
            measurement.wheel_speed_valid[i] = truth.wheel_speed_valid[i]
    return OK
