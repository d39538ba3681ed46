"""A satellite's characteristic sizes, from which default settings are derived."""

import math

import numpy as np

from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC
from satellite_ftc.scenario.spacecraft import inertia_matrix

# A perfect sensor would make the covariance singular.
LEAST_SIGMA_RAD = 1e-3 * ARCSEC
# No satellite turns this fast, so a state or an estimate that does has diverged.
DIVERGED_RATE_RAD_S = 50.0


def mean_inertia(onboard: Onboard) -> float:
    return float(np.trace(inertia_matrix(onboard.inertia_kg_m2)) / 3.0)


def mean_max_torque(onboard: Onboard) -> float:
    return float(np.mean([wheel.max_torque_nm for wheel in onboard.wheels]))


def attitude_sigma(onboard: Onboard) -> float:
    """Noise of one sample of the best attitude sensor, in radians."""
    sensors = onboard.sensors
    if sensors.star_tracker:
        return max(sensors.star_tracker.noise_arcsec * ARCSEC, LEAST_SIGMA_RAD)
    optical = [sensor.noise_deg for sensor in (sensors.sun_sensor, *sensors.horizon_sensors) if sensor]
    return max(math.radians(min(optical)), LEAST_SIGMA_RAD)


def given_or(setting: float | None, derived: float) -> float:
    return derived if setting is None else setting


def turning_walk(onboard: Onboard) -> float:
    """Times the squared rate: the squared random walk, in body axes, of the torque of the surroundings.

    It is 0 unless the flight software knows of an orbit's surroundings.
    """
    in_orbit = onboard.mission or onboard.magnetic_rods or onboard.sensors.see_directions
    # A typical torque of low orbit, which takes a fraction of a turn to change.
    return (2e-6 * mean_inertia(onboard)) ** 2 * 20.0 if in_orbit else 0.0
