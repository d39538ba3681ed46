"""Signs that a mapping or a scenario is wrong, which the diagnosis would report as faults of the wheels."""

import numpy as np

from satellite_ftc.scenario.schema import Scenario
from satellite_ftc.scenario.section import ARCSEC, RPM
from satellite_ftc.telemetry.cleaning import Series
from satellite_ftc.telemetry.measurements import Aligned

# No wheel gives much more than it is asked for, and hardly ever do all give much less.
_PLAUSIBLE_GAINS = (0.3, 1.5)
_SIGNIFICANT_SIGMAS = 5.0


def doubts_about_attitudes(attitude: Series, scenario: Scenario) -> list[str]:
    """Compares the scatter of the samples with the noise that the scenario gives."""
    tracker = scenario.sensors.star_tracker
    if tracker is None or len(attitude.values) < 20:
        return []
    # Third differences leave noise of sqrt(20) sigma, and next to nothing of a smooth motion.
    scatter = np.linalg.norm(np.diff(attitude.values, n=3, axis=0), axis=1)
    # A quaternion moves by half the angle, and the median length of a unit normal 3-vector is 1.538.
    sigma_arcsec = 2.0 * float(np.median(scatter)) / np.sqrt(20.0) / 1.538 / ARCSEC
    if sigma_arcsec <= 2.0 * max(tracker.noise_arcsec, tracker.roll_noise_arcsec or 0.0, 1.0):
        return []
    return [
        f"The attitude scatters by about {sigma_arcsec:.3g} arcsec, but sensors.star_tracker.noise_arcsec is "
        f"{tracker.noise_arcsec:g}. Raise it, or export more decimals: alarms may be false."
    ]


def doubts_about_wheels(steps: Aligned) -> list[str]:
    """Fits the torque that each wheel's speed shows to its commands."""
    gains = []
    for applied, shown, sigma, valid in zip(
        steps.applied.T, steps.shown.T, steps.applied_sigma.T, steps.speeds_valid.T
    ):
        sure = (sigma == 0.0) & valid & np.r_[False, valid[:-1]]
        if sure.sum() >= 20 and np.ptp(applied[sure]) > 1e-9:
            (gain, _), covariance = np.polyfit(applied[sure], shown[sure], 1, cov=True)
            if abs(gain) > _SIGNIFICANT_SIGMAS * np.sqrt(covariance[0, 0]):
                gains.append(float(gain))
    if len(gains) < 2:
        return []
    if max(gains) < 0.0:
        return ["Every wheel turns against its command. Check wheel_commands.torque_on in the mapping."]
    if not _PLAUSIBLE_GAINS[0] <= max(gains) <= _PLAUSIBLE_GAINS[1]:
        return [
            f"The strongest wheel's speed shows {max(gains):.3g} times its commanded torque. Check the "
            f"mapping's units (1 rad/s is {1 / RPM:.3g} rpm) and the wheels' inertia_kg_m2."
        ]
    return []
