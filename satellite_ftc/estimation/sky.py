"""Pairs each sample of magnetometer, sun sensor and horizon sensors with what the ephemeris expects."""

import math

from satellite_ftc.attitude.directions import direction_of
from satellite_ftc.core.signals import Measurement, Sensor
from satellite_ftc.environment.ephemeris import Ephemeris, move_to, nadir, onboard_ephemeris
from satellite_ftc.estimation.attitude.field_calibration import (
    FieldCalibration,
    bias_variance,
    calibrate,
    field_calibration_of,
)
from satellite_ftc.estimation.evidence import LEAST_DIRECTION_SIGMA_RAD, TRACKER, Evidence
from satellite_ftc.kernels.algebra import norm
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import NS_PER_S, Vector
from satellite_ftc.kernels.values import vector
from satellite_ftc.scenario.onboard import Onboard

_MAGNETOMETER, _SUN_SENSOR, _HORIZON_1 = map(int, (Sensor.MAGNETOMETER, Sensor.SUN_SENSOR, Sensor.HORIZON_1))


class Sky(Record):
    ephemeris: Ephemeris
    calibration: FieldCalibration


def sky_of(onboard: Onboard) -> Sky:
    if not onboard.sensors.see_directions:
        return Sky.new()
    calibration = FieldCalibration.new()
    if magnetometer := onboard.sensors.magnetometer:
        calibration = field_calibration_of(magnetometer, onboard.period_s(magnetometer))
    return Sky.new(ephemeris=onboard_ephemeris(onboard), calibration=calibration)


@kernel
def _sample(kind: int, measurement: Measurement) -> tuple[bool, Vector]:
    if kind == _MAGNETOMETER:
        return measurement.field_valid, measurement.field_t
    if kind == _SUN_SENSOR:
        return measurement.sun_valid, measurement.sun
    if kind == _HORIZON_1:
        return measurement.nadir_1_valid, measurement.nadir_1
    return measurement.nadir_2_valid, measurement.nadir_2


@kernel
def sight_directions(sky: Sky, evidence: Evidence, measurement: Measurement) -> None:
    now = sky.ephemeris.now
    for k in range(evidence.sensor_count):
        sighting = evidence.sightings[k]
        if sighting.kind == TRACKER:
            continue
        valid, seen = _sample(sighting.kind, measurement)
        sighting.is_fresh = valid and 0.0 < norm(seen) < math.inf
        if not sighting.is_fresh:
            continue
        move_to(sky.ephemeris, measurement.time_ns / NS_PER_S - sighting.latency_steps * evidence.step_s)
        expected = now.to_sun if sighting.kind == _SUN_SENSOR else nadir(now)
        if sighting.kind == _MAGNETOMETER:
            expected, strength = now.field, norm(now.field)
            seen = calibrate(sky.calibration, seen, strength)
            variance = max(sky.calibration.noise_variance / strength**2, LEAST_DIRECTION_SIGMA_RAD**2)
            sighting.noise_variances = vector(variance, variance, variance)
            sighting.bias_variance = bias_variance(sky.calibration) / strength**2
        sighting.seen, sighting.expected = direction_of(seen), direction_of(expected)
