"""The body's rate and the noise of its sensors, from the attitude or the gyro."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import null_space
from scipy.ndimage import median_filter

from satellite_ftc.attitude.arrays import relative_attitudes, rotation_vectors, vectors_in_body
from satellite_ftc.kernels.types import Floats
from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import ARCSEC, unit
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.identification.figures import Figure
from satellite_ftc.telemetry.identification.observations import Observations, seconds
from satellite_ftc.telemetry.identification.scatter import scatter_of, trimmed_rms

# A change of rate is a jump of the reading if it exceeds so many sigma, and what the wheels could have done.
_JUMP_SIGMAS = 8.0


@dataclass(frozen=True)
class Motion:
    times: Floats
    #: Against inertial space, in body axes: the mean over each interval between two times.
    rates: Floats
    #: False where the reading jumped, as with a new target or a spike.
    is_sound: NDArray[np.bool_]
    #: A gyro's readings at `times`.
    readings: Floats | None = None

    def rate_about(self, axis: Floats, times: Floats) -> Floats:
        if self.readings is not None:
            is_kept = np.r_[self.is_sound, False] | np.r_[False, self.is_sound]
            return np.asarray(np.interp(times, self.times[is_kept], self.readings[is_kept] @ axis))
        middles = 0.5 * (self.times[1:] + self.times[:-1])
        rates: Floats = np.interp(times, middles[self.is_sound], self.rates[self.is_sound] @ axis)
        return rates


def motion_from(stated: Scenario, attitude: Series | None, gyro: Series | None) -> Motion | None:
    """A gyro comes first, since its readings do not depend on the target or on exact time stamps."""
    if gyro:
        times, rates = seconds(gyro), 0.5 * (gyro.values[1:] + gyro.values[:-1])
    elif attitude:
        times, attitudes, turns = _turns(attitude)
        frame_rate = np.array([0.0, -stated.orbit.mean_motion_rad_s if stated.orbit else 0.0, 0.0])
        in_body = vectors_in_body(attitudes, frame_rate)
        rates = turns / np.diff(times)[:, None] + 0.5 * (in_body[1:] + in_body[:-1])
    else:
        return None
    if len(rates) < 2:
        return None
    inertia = np.array(stated.spacecraft.inertia_kg_m2)
    least_moment = (inertia if inertia.ndim == 1 else inertia.diagonal()).min()
    reach = sum(wheel.max_torque_nm for wheel in stated.wheels) / least_moment * np.diff(times)
    departure = np.linalg.norm(rates - median_filter(rates, (5, 1), mode="mirror"), axis=1)
    is_sound = departure <= reach + _JUMP_SIGMAS * trimmed_rms(np.diff(rates, axis=0))
    if not gyro:
        # Beyond this, a turn between two samples no longer gives the mean rate.
        is_sound &= np.linalg.norm(turns, axis=1) < 1.0
    return Motion(times, rates, is_sound, gyro.values if gyro else None) if is_sound.any() else None


def sensor_noises(seen: Observations) -> dict[str, Figure]:
    """By their keys under a scenario's `sensors`."""
    figures, tracker, gyro = {}, seen.stated.sensors.star_tracker, seen.stated.sensors.gyro
    if tracker:
        boresight = np.array([unit(tracker.boresight)])
        roll = tracker.noise_arcsec if tracker.roll_noise_arcsec is None else tracker.roll_noise_arcsec
        for key, stated, axes in (
            ("star_tracker.noise_arcsec", tracker.noise_arcsec, null_space(boresight)),
            ("star_tracker.roll_noise_arcsec", roll, boresight.T),
        ):
            figures[key] = _attitude_noise(seen.attitude, stated, axes)
    if seen.gyro:
        figures["gyro.noise_deg_s"] = scatter_of(seconds(seen.gyro), seen.gyro.values).figure(
            gyro.noise_deg_s if gyro else 0.0, rounding_variance(seen.gyro), math.radians(1.0)
        )
    return figures


def rounding_variance(series: Series) -> float:
    return float(np.median(series.rounding)) ** 2 / 12.0


def _attitude_noise(attitude: Series | None, stated: float, axes: Floats) -> Figure:
    if attitude is None:
        return Figure(stated, why_not="no attitude about all three axes is logged")
    times, _, turns = _turns(attitude)
    angles = np.cumsum(turns @ axes, axis=0)
    return scatter_of(times[1:], angles, may_walk=False).figure(stated, rounding_variance(attitude), ARCSEC)


def _turns(attitude: Series) -> tuple[Floats, Floats, Floats]:
    """The times, the unit quaternions, and the rotation vector from each to the next."""
    # A logger that is faster than the sensor repeats its last reading.
    is_fresh = np.r_[True, np.diff(attitude.values, axis=0).any(axis=1)]
    is_fresh[-1] |= is_fresh.sum() < 2
    attitudes = attitude.values[is_fresh] / np.linalg.norm(attitude.values[is_fresh], axis=1, keepdims=True)
    steps = relative_attitudes(attitudes[:-1], attitudes[1:])
    return seconds(attitude)[is_fresh], attitudes, rotation_vectors(steps)
