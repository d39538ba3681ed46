"""The satellite's motion, and the reference frame that turns with it.

Inertial axes are those of the equator and equinox of date. The reference frame turns at the mean motion, in
the plane that the orbit has at t = 0. So on an elliptical orbit the Earth swings about its z axis by the
equation of the centre, and a plane that drifts leaves it behind.
"""

import math

from satellite_ftc.attitude.quaternions import from_rotation_vector, to_reference
from satellite_ftc.kernels.algebra import cross
from satellite_ftc.kernels.kernel import kernel
from satellite_ftc.kernels.pointers import Table, table_of, vector_at
from satellite_ftc.kernels.records import Record
from satellite_ftc.kernels.types import Matrix, Vector
from satellite_ftc.kernels.values import matrix, vector
from satellite_ftc.scenario.orbit import Orbit
from satellite_ftc.scenario.tle import TRACK_STEP_S, track_of


class Elements(Record):
    semi_major_axis_m: float
    eccentricity: float
    mean_motion: float
    mean_anomaly: float
    # Unit vectors in inertial axes: to the perigee, a quarter of a turn ahead of it, and the orbit's normal.
    perigee: Vector
    ahead: Vector
    normal: Vector
    # Without J2, the first is the mean motion and the others are 0.
    anomaly_rate: float
    perigee_rate: float
    node_rate: float
    # What SGP4 makes of a TLE. It has no rows without one, and after its end the elements take over.
    track: Table
    track_start_s: float


def elements_of(orbit: Orbit) -> Elements:
    node, tilt, argument = map(math.radians, (orbit.raan_deg, orbit.inclination_deg, orbit.perigee_deg))
    to_node = vector(math.cos(node), math.sin(node), 0.0)
    to_apex = vector(-math.sin(node) * math.cos(tilt), math.cos(node) * math.cos(tilt), math.sin(tilt))
    anomaly_rate, perigee_rate, node_rate = orbit.secular_rates_rad_s
    track = track_of(orbit.tle, orbit.epoch) if orbit.tle else None
    return Elements.new(
        anomaly_rate=anomaly_rate,
        perigee_rate=perigee_rate,
        node_rate=node_rate,
        **{"track": table_of(track.states), "track_start_s": track.start_s} if track else {},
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
def _on_ellipse(elements: Elements, time_s: float) -> tuple[Vector, Vector]:
    a, e = elements.semi_major_axis_m, elements.eccentricity
    anomaly = _eccentric_anomaly((elements.mean_anomaly + elements.anomaly_rate * time_s) % math.tau, e)
    cosine, sine, minor = math.cos(anomaly), math.sin(anomaly), math.sqrt(1.0 - e * e) * elements.ahead
    speed = a * elements.anomaly_rate / (1.0 - e * cosine)
    return (
        a * ((cosine - e) * elements.perigee + sine * minor),
        speed * (cosine * minor - sine * elements.perigee),
    )


@kernel
def _carried(position: Vector, velocity: Vector, rate: Vector, time_s: float) -> tuple[Vector, Vector]:
    """By axes that have turned at this rate."""
    turn = from_rotation_vector(time_s * rate)
    return to_reference(turn, position), to_reference(turn, velocity + cross(rate, position))


@kernel
def _on_track(track: Table, rows: float) -> tuple[Vector, Vector]:
    """By Hermite's cubic, which is good to a metre in low orbit."""
    row = int(rows)
    s, start, chord = (
        rows - row,
        vector_at(track, row, 0),
        vector_at(track, row + 1, 0) - vector_at(track, row, 0),
    )
    first, last = TRACK_STEP_S * vector_at(track, row, 3), TRACK_STEP_S * vector_at(track, row + 1, 3)
    square, cube = 3.0 * chord - 2.0 * first - last, first + last - 2.0 * chord
    return start + s * (first + s * (square + s * cube)), (
        first + s * (2.0 * square + 3.0 * s * cube)
    ) / TRACK_STEP_S


@kernel
def position_and_velocity(elements: Elements, time_s: float) -> tuple[Vector, Vector]:
    """In inertial axes, in m and m/s."""
    rows = (time_s - elements.track_start_s) / TRACK_STEP_S
    if 0.0 <= rows < elements.track.rows - 1:
        return _on_track(elements.track, rows)
    position, velocity = _on_ellipse(elements, time_s)
    if elements.anomaly_rate == elements.mean_motion and elements.perigee_rate == 0.0:
        return position, velocity
    position, velocity = _carried(position, velocity, elements.perigee_rate * elements.normal, time_s)
    return _carried(position, velocity, vector(0.0, 0.0, elements.node_rate), time_s)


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
