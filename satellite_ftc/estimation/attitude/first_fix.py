"""An attitude from two directions and no prior (the TRIAD method), to start the filter without a tracker."""

import math

from satellite_ftc.attitude.directions import angle_between, turn_between
from satellite_ftc.attitude.quaternions import from_rotation_vector, multiply, to_reference
from satellite_ftc.estimation.attitude.screening import Screen
from satellite_ftc.estimation.evidence import TRACKER, Evidence, Sighting
from satellite_ftc.kernels.algebra import cross, dot
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Quaternion

# Directions closer to parallel than this, 20 degrees, leave the turn about them too uncertain.
LEAST_SINE = 0.34
# The two samples may have arrived this far apart, while the body turned at about this rate.
OLDEST_S = 1.0
UNKNOWN_RATE_RAD_S = math.radians(2.0)
AGREEMENT_SIGMAS = 4.0


class Fix(Record):
    attitude: Quaternion
    # Infinite while there is none.
    variance: float


@kernel
def triad(first: Sighting, second: Sighting) -> Quaternion:
    """Matches the first direction exactly, and turns about it to bring the second as close as it can."""
    axis = first.expected
    aligned = from_rotation_vector(turn_between(first.seen, axis))
    have, want = cross(axis, to_reference(aligned, second.seen)), cross(axis, second.expected)
    angle = math.atan2(dot(axis, cross(have, want)), dot(have, want))
    return multiply(from_rotation_vector(angle * axis), aligned)


@kernel
def _variance(sighting: Sighting, age_s: float, step_s: float) -> float:
    turned = UNKNOWN_RATE_RAD_S * (age_s + sighting.latency_steps * step_s)
    return float(sighting.noise_variances[0] + sighting.bias_variance + turned * turned)


@kernel
def find_fix(evidence: Evidence, screen: Screen, fix: Fix) -> None:
    """From the best pair of recent samples whose angle is that of their predictions."""
    fix.variance = math.inf
    for i in range(evidence.sensor_count):
        for j in range(evidence.sensor_count):
            first, second = evidence.sightings[i], evidence.sightings[j]
            ages = screen.sensors[i].age_s, screen.sensors[j].age_s
            if first.kind == TRACKER or second.kind == TRACKER or max(ages) > OLDEST_S:
                continue
            angle = angle_between(first.expected, second.expected)
            of_first = _variance(first, ages[0], evidence.step_s)
            both = of_first + _variance(second, ages[1], evidence.step_s)
            mismatch = angle_between(first.seen, second.seen) - angle
            if math.sin(angle) > LEAST_SINE and mismatch**2 < AGREEMENT_SIGMAS**2 * both:
                variance = of_first + both / math.sin(angle) ** 2
                if variance < fix.variance:
                    fix.attitude, fix.variance = triad(first, second), variance
