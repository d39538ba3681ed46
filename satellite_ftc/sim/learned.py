"""What the diagnosis has learned of the satellite, beside what was stated."""

import math
from typing import Any

from satellite_ftc.scenario.onboard import Onboard
from satellite_ftc.scenario.section import ARCSEC, RPM
from satellite_ftc.scenario.spacecraft import Wheel, free_inertia

Pair = dict[str, float | None]


def _pair(stated: float | None, learned: float, sigma: float | None = None) -> Pair:
    return {"stated": stated, "learned": float(learned), "sigma": None if sigma is None else float(sigma)}


def _of_wheel(onboard: Onboard, wheel: Wheel, number: int, row: Any) -> dict[str, Pair]:
    def pair(stated: float, quantity: str, unit: str) -> Pair:
        return _pair(
            stated, row[f"learned_{quantity}_{number}_{unit}"], row[f"{quantity}_sigma_{number}_{unit}"]
        )

    values = {
        "torque_scale": _pair(
            wheel.torque_scale, row[f"estimated_effectiveness_{number}"], row[f"effectiveness_sigma_{number}"]
        ),
        "delay_and_lag_s": pair(wheel.delay_s + wheel.lag_s, "response", "s"),
        "torque_noise_nm_sqrt_s": _pair(
            wheel.torque_noise_nm_sqrt_s, row[f"learned_torque_noise_{number}_nm_sqrt_s"]
        ),
    }
    # Without its speed, a wheel's friction cannot be told from a bias.
    if (tachometer := onboard.sensors.tachometer) and not wheel.ideal:
        values["coulomb_friction_nm"] = pair(wheel.coulomb_friction_nm, "coulomb", "nm")
        values["viscous_friction_nm_s"] = pair(wheel.viscous_friction_nm_s, "viscous", "nm_s")
        noise = row[f"learned_tachometer_noise_{number}_rad_s"]
        values["tachometer_noise_rpm"] = _pair(tachometer.sigma_rad_s / RPM, noise / RPM)
    return values


def learned_values(onboard: Onboard, row: Any) -> dict[str, Any]:
    """The summary's `learned` section, from a row of the trace."""
    moments, sensors = free_inertia(onboard.inertia_kg_m2, onboard.wheels).diagonal(), onboard.sensors
    values = {
        f"inertia_{axis}_kg_m2": _pair(float(moment), row[f"learned_moment_{axis}_kg_m2"])
        for axis, moment in zip("xyz", moments, strict=True)
    }
    if tracker := sensors.star_tracker:
        *across, about = (row[f"learned_tracker_noise_{axis}_rad"] / ARCSEC for axis in "xyz")
        roll = tracker.noise_arcsec if tracker.roll_noise_arcsec is None else tracker.roll_noise_arcsec
        values["tracker_noise_arcsec"] = _pair(tracker.noise_arcsec, math.hypot(*across) / math.sqrt(2.0))
        values["tracker_roll_noise_arcsec"] = _pair(roll, about)
    if sensors.gyro and "gyro_health" in row.dtype.names:
        noises = [row[f"learned_gyro_noise_{axis}_rad_s"] for axis in "xyz"]
        values["gyro_noise_deg_s"] = _pair(
            sensors.gyro.noise_deg_s, math.degrees(math.hypot(*noises) / math.sqrt(3.0))
        )
        for axis in "xyz":
            # A degree per hour is an arcsecond per second.
            values[f"gyro_bias_{axis}_deg_h"] = _pair(None, row[f"learned_gyro_bias_{axis}_rad_s"] / ARCSEC)
    wheels = [_of_wheel(onboard, wheel, number, row) for number, wheel in enumerate(onboard.wheels, 1)]
    return {"satellite": values, "wheels": wheels}
