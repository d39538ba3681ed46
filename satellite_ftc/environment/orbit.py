"""Two-body motion, and the reference frame that turns with it.

Inertial axes are those of the equator and equinox of date. The reference frame turns at the mean motion, so
on an elliptical orbit the Earth swings about its z axis by the equation of the centre.
"""

import math

from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.kernels.values import matrix, vector
from satellite_ftc.scenario.orbit import Orbit


class Elements(Record):
    semi_major_axis_m: float
    eccentricity: float
    mean_motion: float
    mean_anomaly: float
    # Unit vectors in inertial axes: to the perigee, a quarter of a turn ahead of it, and the orbit's normal.
    perigee: Vector
    ahead: Vector
    normal: Vector


def elements_of(orbit: Orbit) -> Elements:
    node, tilt, argument = map(math.radians, (orbit.raan_deg, orbit.inclination_deg, orbit.perigee_deg))
    to_node = vector(math.cos(node), math.sin(node), 0.0)
    to_apex = vector(-math.sin(node) * math.cos(tilt), math.cos(node) * math.cos(tilt), math.sin(tilt))
    return Elements.new(
        semi_major_axis_m=orbit.semi_major_axis_m,
        eccentricity=orbit.eccentricity,
        mean_motion=orbit.mean_motion_rad_s,
        mean_anomaly=math.radians(orbit.mean_anomaly_deg),
        perigee=math.cos(argument) * to_node + math.sin(argument) * to_apex,
        ahead=math.cos(argument) * to_apex - math.sin(argument) * to_node,
        normal=(math.sin(node) * math.sin(tilt), -math.cos(node) * math.sin(tilt), math.cos(tilt)),
    )


@kernel
def _mean_anomaly(elements: Elements, time_s: float) -> float:
    return (elements.mean_anomaly + elements.mean_motion * time_s) % math.tau


@kernel
def _eccentric_anomaly(mean: float, eccentricity: float) -> float:
    """Kepler's equation by Newton's method, which converges from pi for any ellipse."""
    anomaly = mean if eccentricity < 0.5 else math.pi
    for _ in range(50):
        change = (anomaly - eccentricity * math.sin(anomaly) - mean) / (
            1.0 - eccentricity * math.cos(anomaly)
        )
        anomaly -= change
        if abs(change) < 1e-12:
            break
    return anomaly


@kernel
def position_and_velocity(elements: Elements, time_s: float) -> tuple[Vector, Vector]:
    """In inertial axes, in m and m/s."""
    a, e = elements.semi_major_axis_m, elements.eccentricity
    anomaly = _eccentric_anomaly(_mean_anomaly(elements, time_s), e)
    cosine, sine, minor = math.cos(anomaly), math.sin(anomaly), math.sqrt(1.0 - e * e) * elements.ahead
    speed = a * elements.mean_motion / (1.0 - e * cosine)
    return (
        a * ((cosine - e) * elements.perigee + sine * minor),
        speed * (cosine * minor - sine * elements.perigee),
    )


@kernel
def inertial_to_reference(elements: Elements, time_s: float) -> Matrix:
    mean = _mean_anomaly(elements, time_s)
    cosine, sine = math.cos(mean), math.sin(mean)
    up = cosine * elements.perigee + sine * elements.ahead
    return matrix(cosine * elements.ahead - sine * elements.perigee, -elements.normal, -up)


@kernel
def nadir_pitch(elements: Elements, time_s: float) -> tuple[float, float, float]:
    """The turn about the reference frame's y axis that points z at the Earth, and its two derivatives."""
    e, n = elements.eccentricity, elements.mean_motion
    if e == 0.0:
        return 0.0, 0.0, 0.0
    mean = _mean_anomaly(elements, time_s)
    anomaly = _eccentric_anomaly(mean, e)
    root, sine = math.sqrt(1.0 - e * e), math.sin(anomaly)
    closeness = 1.0 / (1.0 - e * math.cos(anomaly))
    lead = e * sine + 2.0 * math.atan2(e * sine, 1.0 + root - e * math.cos(anomaly))
    return -lead, n * (1.0 - root * closeness**2), 2.0 * n * n * root * e * sine * closeness**4
